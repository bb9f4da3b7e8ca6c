//! Scripts on disk.

use std::path::Path;

use super::{Collector, Sources, SourcesError, is_litter, is_script};
use crate::Limits;

impl Sources {
    /// Reads the .js files in and below a folder, of which there may be none.
    ///
    /// # Errors
    /// When one cannot be read or decoded, or together they pass the limits of an archive.
    pub fn from_folder(folder: &Path, limits: &Limits) -> Result<Self, SourcesError> {
        let mut collector = Collector::new(limits);
        let is_wanted = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0 || !(is_litter(&name) || name == "node_modules")
        };
        // Links are followed when a file is read. The walk does not, so it cannot go in circles.
        for entry in walkdir::WalkDir::new(folder).into_iter().filter_entry(is_wanted) {
            let entry = entry.map_err(|error| SourcesError(error.to_string()))?;
            let inside = entry.path().strip_prefix(folder).unwrap_or(entry.path());
            let path = inside.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
            if is_script(&path) && !entry.file_type().is_dir() {
                collector.read(path, entry.path())?;
            }
        }
        collector.finish()
    }

    /// Reads one script.
    ///
    /// # Errors
    /// As for [`Self::from_folder`].
    pub fn from_file(file: &Path, limits: &Limits) -> Result<Self, SourcesError> {
        let mut collector = Collector::new(limits);
        collector.read(file.file_name().unwrap_or_default().to_string_lossy().into_owned(), file)?;
        collector.finish()
    }
}

impl Collector<'_> {
    fn read(&mut self, path: String, file: &Path) -> Result<(), SourcesError> {
        let unreadable = |error| SourcesError(format!("cannot read {path}: {error}"));
        let metadata = std::fs::metadata(file).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(SourcesError(format!("{path} is not a regular file")));
        }
        self.reserve(&path, metadata.len())?;
        let bytes = std::fs::read(file).map_err(unreadable)?;
        self.add(path, &bytes)
    }
}
