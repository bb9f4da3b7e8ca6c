//! A person's files: finding them, reading one within a limit, and writing so that none is ever half written.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::problem::Problem;
use crate::terminal;

/// Makes the file, or replaces it with its permissions kept.
pub(crate) fn replace(path: &Path, content: &[u8]) -> Result<(), Problem> {
    let write = || {
        let existing = fs::metadata(path).ok();
        // Such as /dev/stdout.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fs::write(path, content);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let file = draft(&target, content)?;
        existing.map(|existing| file.as_file().set_permissions(existing.permissions())).transpose()?;
        file.persist(target).map(drop).map_err(|refusal| refusal.error)
    };
    write().map_err(|error| unwritable(path, &error))
}

/// Makes the file, unless there is one.
pub(crate) fn create(path: &Path, content: &[u8]) -> Result<(), Problem> {
    let made = draft(path, content).and_then(|file| file.persist_noclobber(path).map_err(|refusal| refusal.error));
    made.map(drop).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists if path.exists() => {
            Problem::new(format!("{} exists, and is not replaced", path.display()))
        }
        _ => unwritable(path, &error),
    })
}

/// The folder that a path is in, which is `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    let folder = folder_of(path);
    fs::create_dir_all(folder)?;
    // Opened as any new file is, and not for its owner alone.
    let mut file = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    file.write_all(content)?;
    Ok(file)
}

fn unwritable(path: &Path, error: &io::Error) -> Problem {
    Problem::new(format!("cannot write {}: {error}", path.display()))
}

/// A file, or standard input for `-`, with its name for messages. Past `limit`, only one more byte is read.
pub(crate) fn read_input(path: &Path, limit: usize) -> Result<(Vec<u8>, &Path), Problem> {
    let read = |source: &mut dyn Read| {
        let mut bytes = Vec::new();
        source.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let (bytes, name) = match path.to_str() {
        Some("-") => (read(&mut io::stdin()), Path::new("standard input")),
        _ => (fs::File::open(path).and_then(|mut file| read(&mut file)), path),
    };
    match bytes.map_err(|error| Problem::unreadable(name, &error))? {
        bytes if bytes.is_empty() => Err(Problem::in_file(name, "the input is empty")),
        bytes => Ok((bytes, name)),
    }
}

/// The files in and below `folder` that have one of `extensions`, in the order of their paths, and the others.
pub(crate) fn find(folder: &Path, extensions: &[&str]) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Problem> {
    // Excel keeps a file `~$NAME.xlsx` beside an open workbook, and editors `NAME~`.
    let is_wanted = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        entry.depth() == 0 || !(name.starts_with(['.', '~']) || name.ends_with('~') || name.starts_with("readme"))
    };
    let mut files = Vec::new();
    for entry in
        walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted)
    {
        let entry = entry.map_err(|error| Problem::new(format!("cannot read {}: {error}", folder.display())))?;
        files.extend(entry.file_type().is_file().then(|| entry.into_path()));
    }
    Ok(files.into_iter().partition(|path| has_extension(path, extensions)))
}

/// For the others that [`find`] gives.
pub(crate) fn warn_of_skipped(paths: &[PathBuf], reason: &str) {
    for path in paths {
        terminal::tell(format_args!("warning: {} is skipped: {reason}", terminal::printable(&path.to_string_lossy())));
    }
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}
