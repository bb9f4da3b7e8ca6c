//! A backup is a zip of a single server's data folder, with a first entry that gives its format.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::Outcome;
use crate::problem::Problem;

const MANIFEST: &str = "vcpx-backup.json";
/// Each SQLite file in it has a version of its own.
const FORMAT: u64 = 1;

/// Only an earlier backup is overwritten. No folder is made, since a mistyped one would hide the backup.
pub(super) fn check_target(path: &Path) -> Result<(), Problem> {
    if path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Problem::in_file(path, "this is a folder").help("name a file in it"));
    }
    let folder = crate::files::folder_of(path);
    if !folder.is_dir() {
        return Err(Problem::new(format!("there is no folder {}", folder.display())).help("make it, or name another"));
    }
    if path.exists() && open(path).is_err() && path.metadata().is_ok_and(|own| own.is_dir() || own.len() > 0) {
        return Err(
            Problem::in_file(path, "this exists, and is no backup that this vcpx can replace").help("name a new file")
        );
    }
    Ok(())
}

/// The file appears only when it is whole, and on disk.
pub(super) fn write(folder: &Path, path: &Path) -> Outcome<()> {
    let mut names = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() && entry.file_name() != "lock" {
            names.push(entry.path().strip_prefix(folder)?.to_owned());
        }
    }
    let (file, temporary) = tempfile::NamedTempFile::new_in(folder)?.into_parts();
    let mut zip = ZipWriter::new(BufWriter::new(&file));
    let options = SimpleFileOptions::default().compression_level(Some(1)).large_file(true);
    zip.start_file(MANIFEST, options)?;
    let (release, now) = (env!("CARGO_PKG_VERSION"), jiff::Timestamp::now().to_string());
    let manifest = json!({"format": FORMAT, "vcpx": release, "created": now, "names": checksum(&names)});
    writeln!(zip, "{manifest}")?;
    for name in &names {
        zip.start_file_from_path(name, options)?;
        io::copy(&mut File::open(folder.join(name))?, &mut zip)?;
    }
    zip.finish()?.flush()?;
    file.sync_all()?;
    temporary.persist(path)?;
    let parent = folder.parent().and_then(|parent| File::open(parent).ok());
    Ok(parent.map_or(Ok(()), |parent| parent.sync_all())?)
}

/// Each entry is checked against its checksum.
pub(super) fn read(path: &Path, folder: &Path) -> Outcome<()> {
    let ((mut zip, manifest), mut names) = (open(path)?, Vec::new());
    zip.index_for_name("state.sqlite").ok_or("it lacks state.sqlite")?;
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index)?;
        let name = entry.enclosed_name().filter(|_| !entry.is_symlink()).ok_or("an entry leads out of the folder")?;
        if entry.is_file() && name != Path::new(MANIFEST) {
            let target = folder.join(&name);
            target.parent().into_iter().try_for_each(fs::create_dir_all)?;
            let mut file = File::create_new(target)?;
            io::copy(&mut entry, &mut file).map_err(|cause| format!("{}: {cause}", name.display()))?;
            file.sync_all()?;
            names.push(name);
        }
    }
    match manifest["names"].as_str() {
        Some(expected) if expected != checksum(&names) => Err("a file in it is missing, added or renamed".into()),
        _ => Ok(()),
    }
}

/// A zip has none for its entries' names, and under a damaged name a shop or the call records would be lost unseen.
fn checksum(names: &[PathBuf]) -> String {
    let spell = |name: &PathBuf| name.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/") + "\n";
    let mut lines: Vec<_> = names.iter().map(spell).collect();
    lines.sort();
    blake3::hash(lines.concat().as_bytes()).to_string()
}

/// Gives its manifest too.
fn open(path: &Path) -> Outcome<(ZipArchive<BufReader<File>>, Value)> {
    let foreign = |cause| format!("it is cut short, or was not made by `vcpx backup` ({cause})");
    let mut zip = ZipArchive::new(BufReader::new(File::open(path)?)).map_err(foreign)?;
    let manifest: Value = serde_json::from_reader(io::Read::take(zip.by_name(MANIFEST).map_err(foreign)?, 1 << 16))?;
    match &manifest["format"] {
        found if found.as_u64() == Some(FORMAT) => Ok((zip, manifest)),
        found => {
            Err(format!("it has format {found}, but this vcpx reads only format {FORMAT}; use a newer vcpx").into())
        }
    }
}
