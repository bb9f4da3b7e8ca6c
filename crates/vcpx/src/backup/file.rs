//! A backup is a zip of a single server's data folder, with a first entry that gives its format.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;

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
    let files = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().collect::<Result<Vec<_>, _>>()?;
    let (file, temporary) = tempfile::NamedTempFile::new_in(folder)?.into_parts();
    let mut zip = ZipWriter::new(BufWriter::new(&file));
    let options = SimpleFileOptions::default().compression_level(Some(1)).large_file(true);
    zip.start_file(MANIFEST, options)?;
    let manifest =
        json!({"format": FORMAT, "vcpx": env!("CARGO_PKG_VERSION"), "created": jiff::Timestamp::now().to_string()});
    writeln!(zip, "{manifest}")?;
    for entry in files.iter().filter(|entry| entry.file_type().is_file() && entry.file_name() != "lock") {
        zip.start_file_from_path(entry.path().strip_prefix(folder)?, options)?;
        io::copy(&mut File::open(entry.path())?, &mut zip)?;
    }
    zip.finish()?.flush()?;
    file.sync_all()?;
    temporary.persist(path)?;
    let parent = folder.parent().and_then(|parent| File::open(parent).ok());
    Ok(parent.map_or(Ok(()), |parent| parent.sync_all())?)
}

/// Each entry is checked against its checksum.
pub(super) fn read(path: &Path, folder: &Path) -> Outcome<()> {
    let mut zip = open(path)?;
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
        }
    }
    Ok(())
}

fn open(path: &Path) -> Outcome<ZipArchive<BufReader<File>>> {
    let foreign = |cause| format!("it is cut short, or was not made by `vcpx backup` ({cause})");
    let mut zip = ZipArchive::new(BufReader::new(File::open(path)?)).map_err(foreign)?;
    let manifest: Value = serde_json::from_reader(io::Read::take(zip.by_name(MANIFEST).map_err(foreign)?, 1 << 16))?;
    match &manifest["format"] {
        found if found.as_u64() == Some(FORMAT) => Ok(zip),
        found => {
            Err(format!("it has format {found}, but this vcpx reads only format {FORMAT}; use a newer vcpx").into())
        }
    }
}
