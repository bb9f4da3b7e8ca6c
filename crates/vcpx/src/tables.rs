//! The table files in folders, and loading one in sight of a person.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use vcpx_tables::{LoadError, ReadSettings, TableFile, TableKind, TableName, TableSource};

use crate::files::has_extension;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::terminal::{self, Progress};

/// SAP's "spreadsheet" export is text that is named .xls. A real one gets a message, not silence.
const EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "xlsx", "xls"];

/// A table file that has been found but not read.
pub(crate) struct FoundTable {
    pub(crate) path: PathBuf,
    pub(crate) name: TableName,
    pub(crate) kind: TableKind,
    settings: ReadSettings,
    max_bytes: u64,
}

/// Lists the tables of `folders`. Of two with one name, the one in the later folder counts.
pub(crate) fn find(
    kind: TableKind,
    folders: impl IntoIterator<Item = PathBuf>,
    settings: &Settings,
) -> Result<Vec<FoundTable>, Problem> {
    let mut paths = BTreeMap::new();
    for folder in folders {
        paths.extend(list(&folder)?);
    }
    let max_bytes = settings.limits.table_file as u64;
    Ok(paths
        .into_iter()
        .map(|(name, path)| FoundTable { settings: settings.for_table(kind, &name), path, name, kind, max_bytes })
        .collect())
}

impl FoundTable {
    pub(crate) fn source(&self) -> TableSource<'_> {
        TableSource {
            path: &self.path,
            name: self.name.clone(),
            kind: self.kind,
            settings: &self.settings,
            max_bytes: self.max_bytes,
        }
    }

    pub(crate) fn load(&self, folder: &Path) -> Result<TableFile, Problem> {
        let Self { kind, name, .. } = self;
        let start = Instant::now();
        let mut progress = Progress::start(format!("loading {kind} {name}"));
        let file = self.source().load(folder, &mut |share| progress.set(share)).map_err(|error| self.problem(error))?;
        drop(progress);
        terminal::tell(format_args!("loaded {kind} {name} in {:.2} s", start.elapsed().as_secs_f64()));
        Ok(file)
    }

    pub(crate) fn show_notes(&self, notes: &[String]) {
        for note in notes {
            terminal::tell(terminal::printable(&format!("warning: {}: {note}", self.path.display())));
        }
    }

    pub(crate) fn problem(&self, error: LoadError) -> Problem {
        Problem::in_table(&self.path, error)
    }
}

fn list(folder: &Path) -> Result<BTreeMap<TableName, PathBuf>, Problem> {
    if folder.is_file() {
        return Err(Problem::in_file(folder, "this is a file").help("name the folder that holds the table files"));
    }
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| Problem::unreadable(folder, &error))?;
    paths.sort();

    let mut tables = BTreeMap::new();
    for path in paths {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let is_table = has_extension(&path, &EXTENSIONS);
        // Excel keeps a file `~$NAME.xlsx` beside an open workbook.
        if !is_table || stem.starts_with(['.', '~']) || stem.eq_ignore_ascii_case("README") || path.is_dir() {
            continue;
        }
        let name = TableName::new(&stem).map_err(|error| Problem::in_table(&path, error))?;
        if let Some(other) = tables.insert(name.clone(), path.clone()) {
            return Err(Problem::in_file(&path, format!("{} is the table {name} too", other.display()))
                .help("remove one of the two files"));
        }
    }
    Ok(tables)
}
