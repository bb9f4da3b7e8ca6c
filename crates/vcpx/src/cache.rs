//! Loaded tables, kept between runs under a hash of their content.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, SystemTime};

use tempfile::TempDir;
use vcpx_tables::Table;

use crate::problem::Problem;
use crate::tables::FoundTable;

const UNUSED_FOR: Duration = Duration::from_secs(30 * 24 * 3600);
/// Anything used more recently may be open in another process, and stays whatever the size.
const IN_USE_FOR: Duration = Duration::from_secs(3600);
const MAX_BYTES: u64 = 4 << 30;

pub(crate) struct Cache {
    folder: PathBuf,
    /// Tells one build from another, since a later one may read the same file better.
    reader_version: String,
    /// Once in a run, and only in one that adds a table.
    eviction: Once,
    _stand_in: Option<TempDir>,
}

impl Cache {
    /// Opens the user's cache folder or, where that cannot be written, a temporary one.
    pub(crate) fn open() -> Result<Self, Problem> {
        let chosen = std::env::var_os("VCPX_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let folder =
            chosen.or_else(|| Some(dirs::cache_dir()?.join("vcpx"))).map(|folder| folder.join("loaded-tables"));
        let is_writable =
            |folder: &PathBuf| fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).is_ok();
        let (folder, stand_in) = match folder.filter(is_writable) {
            Some(folder) => (folder, None),
            None => {
                let temporary = tempfile::tempdir().map_err(|error| {
                    Problem::new(format!("there is no folder to load tables into: {error}")).help("set VCPX_CACHE_DIR")
                })?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let built = vcpx_script::own_executable().and_then(fs::metadata).and_then(|binary| binary.modified()).ok();
        Ok(Self {
            folder,
            reader_version: format!("{} {built:?}", env!("CARGO_PKG_VERSION")),
            eviction: Once::new(),
            _stand_in: stand_in,
        })
    }

    /// Opens the table, and loads it first unless an earlier run has.
    pub(crate) fn table(&self, found: &FoundTable) -> Result<Table, Problem> {
        let fingerprint = || found.source().fingerprint(&self.reader_version).map_err(|error| found.problem(error));
        let key = fingerprint()?;
        let path = self.folder.join(format!("{key}.sqlite"));
        if File::options().write(true).open(&path).and_then(|file| file.set_modified(SystemTime::now())).is_ok() {
            match Table::open(&path) {
                Ok(table) => return Ok(table),
                Err(_) => Table::remove_file(&path),
            }
        }

        let loaded = found.load(&self.folder)?;
        if fingerprint()? != key {
            return Err(
                Problem::in_file(&found.path, "the file changed while it was read").help("run the command again")
            );
        }
        self.eviction.call_once(|| evict(&self.folder));
        loaded.keep(&path).map_err(|error| found.problem(error))
    }
}

/// Removes the least recently used tables. A failure only leaves the cache larger.
fn evict(folder: &Path) {
    let mut files: Vec<_> = (fs::read_dir(folder).into_iter().flatten().flatten())
        .filter(|entry| !entry.file_name().to_string_lossy().contains(".sqlite-"))
        .filter_map(|entry| {
            let metadata = entry.metadata().ok()?;
            Some((metadata.modified().ok()?.elapsed().ok()?, metadata.len(), entry.path()))
        })
        .collect();
    files.sort();
    let mut total = 0;
    for (age, size, path) in files {
        total += size;
        if age > UNUSED_FOR || (age > IN_USE_FOR && total > MAX_BYTES) {
            Table::remove_file(&path);
        }
    }
}
