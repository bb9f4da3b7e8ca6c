//! What a case brings in place of the project's tables: rows, or the answers to its selects.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use vcpx_host::{Failure, Limit, SelectRecord};
use vcpx_tables::{Catalogue, LoadError, ReadSettings, Table, TableKind, TableName, TableSource};
use vcpx_yaml::{Content, Fault, Key, Node};

use super::Surroundings;
use crate::problem::Problem;

pub(super) const TABLE_KEYS: [(TableKind, &str); 2] =
    [(TableKind::Table, "tables"), (TableKind::VariantTable, "variant_tables")];

/// Rows that are loaded when a case first needs them, as any table file is.
pub(crate) struct OwnTable {
    pub(crate) kind: TableKind,
    pub(crate) name: TableName,
    text: String,
    settings: ReadSettings,
    file: PathBuf,
    /// For each line of `text`, its line in `file`.
    lines: Vec<usize>,
    loaded: OnceLock<Result<Arc<Table>, Problem>>,
}

impl OwnTable {
    pub(super) fn read(
        kind: TableKind,
        key: &Key,
        rows: &Node,
        file: &Path,
        around: Surroundings<'_>,
    ) -> Result<Self, Fault> {
        let name = TableName::new(&key.name).map_err(|error| Fault::new(key.at, error.to_string()))?;
        let settings = around.settings.for_table(kind, &name);
        let model = around.deployment.tables.find(kind, name.as_str()).ok();
        let (text, settings, lines) = match &rows.content {
            Content::Scalar(csv) => {
                let lines = (key.at.line + 1..).take(csv.text.lines().count()).collect();
                (csv.text.clone(), settings.for_decoded_text(), lines)
            }
            Content::List(rows) => {
                let columns = columns(key, rows, model)?;
                let (text, lines) = write_rows(&columns, rows, key.at.line, kind)?;
                (text, settings.for_written_rows(&name, &columns, model.map(Arc::as_ref)), lines)
            }
            _ => {
                return Err(rows.fault(format!("{name} must be a list of rows, or the text of a table file after `|`")));
            }
        };
        Ok(Self { kind, name, text, settings, file: file.to_owned(), lines, loaded: OnceLock::new() })
    }

    /// Its files are in `folder` until the last case with it is dropped.
    pub(crate) fn load(&self, folder: &Path) -> Result<Arc<Table>, Problem> {
        let load = || {
            let mut csv = tempfile::NamedTempFile::new_in(folder)?;
            csv.write_all(self.text.as_bytes())?;
            let (name, kind, settings) = (self.name.clone(), self.kind, &self.settings);
            TableSource { path: csv.path(), name, kind, settings, max_bytes: u64::MAX }
                .load(folder, &mut |_| {})?
                .open_briefly()
        };
        let explain = |error| match error {
            LoadError::Content { message, line, help } => {
                let line = line.and_then(|line| self.lines.get(line as usize - 1)).or(self.lines.first());
                let message = format!("{} {}: {message}", self.kind, self.name);
                Problem::in_table(&self.file, LoadError::Content { message, line: line.map(|line| *line as u64), help })
            }
            other => Problem::in_table(&self.file, other),
        };
        self.loaded.get_or_init(|| load().map(Arc::new).map_err(explain)).clone()
    }
}

/// Rows under a misspelt name would be passed over, and the project's table would answer.
pub(super) fn check_name(
    kind: TableKind,
    key: &Key,
    project: &Catalogue,
    is_read: impl Fn(&str) -> bool,
) -> Result<(), Fault> {
    if project.find(kind, &key.name).is_ok() {
        return Ok(());
    }
    if let Some((other, place)) = TABLE_KEYS.into_iter().find(|(other, _)| project.find(*other, &key.name).is_ok()) {
        return Err(
            Fault::new(key.at, format!("{} is a {other}", key.name)).help(format!("put its rows under `{place}`"))
        );
    }
    match vcpx_tables::nearest(&key.name, project.iter().map(|table| table.name().as_str())) {
        Some(nearest) if !is_read(&key.name) => {
            Err(Fault::new(key.at, format!("neither the project nor a script has a {kind} {}", key.name))
                .help(format!("did you mean {nearest}?")))
        }
        _ => Ok(()),
    }
}

/// The project's columns or else the first row's, each with whether a row gives it as a text that
/// could pass for something else.
fn columns(key: &Key, rows: &[Node], model: Option<&Arc<Table>>) -> Result<Vec<(String, bool)>, Fault> {
    let mut columns: Vec<_> = match (model, rows.first()) {
        (Some(model), _) => model.columns().iter().map(|column| (column.name().to_owned(), false)).collect(),
        (None, Some(first)) => {
            first.entries("a row")?.iter().map(|(key, _)| (key.name.to_uppercase(), false)).collect()
        }
        (None, None) => {
            return Err(Fault::new(key.at, format!("{} has no rows, and no file that shows its columns", key.name))
                .help("give its header as a text, as in \"LAND1,RATE\""));
        }
    };
    for row in rows {
        for (key, cell) in row.entries("a row")? {
            let Some((_, is_text)) = columns.iter_mut().find(|(name, _)| *name == key.name.to_uppercase()) else {
                let names = || columns.iter().map(|(name, _)| name.as_str());
                let help = vcpx_tables::nearest(&key.name, names()).map_or_else(
                    || format!("it has {}", names().collect::<Vec<_>>().join(", ")),
                    |name| format!("did you mean {name}?"),
                );
                let holder = if model.is_some() { "the project's table" } else { "the first row" };
                return Err(Fault::new(key.at, format!("{holder} has no column {:?}", key.name)).help(help));
            };
            *is_text |= matches!(&cell.content, Content::Scalar(given) if given.number.is_none() && given.text.parse::<serde_json::Number>().is_ok());
        }
    }
    Ok(columns)
}

fn write_rows(
    columns: &[(String, bool)],
    rows: &[Node],
    line: usize,
    kind: TableKind,
) -> Result<(String, Vec<usize>), Fault> {
    let (mut text, mut lines) = (String::new(), Vec::new());
    let mut write = |cells: Vec<String>, line| {
        let row = vcpx_tables::csv_line(&cells);
        lines.extend(row.lines().map(|_| line));
        text += &(row + "\n");
    };
    write(columns.iter().map(|(name, _)| name.clone()).collect(), line);
    for row in rows {
        let entries = row.entries("a row")?;
        let cell = |(name, _): &(String, bool)| match entries.iter().find(|(key, _)| key.name.to_uppercase() == *name) {
            None => Ok(String::new()),
            Some((_, cell)) if kind == TableKind::VariantTable || cell.is_null() => {
                Ok(cell.items().iter().map(|part| part.text(name)).collect::<Result<Vec<_>, _>>()?.join(";"))
            }
            Some((_, cell)) => cell.text(name).map(str::to_owned),
        };
        write(columns.iter().map(cell).collect::<Result<_, Fault>>()?, row.start.line);
    }
    Ok((text, lines))
}

/// Reads `selects`, as `vcpx logs --save` writes them.
pub(super) fn read_selects(node: &Node) -> Result<Vec<SelectRecord>, Fault> {
    let read = |node: &Node| {
        node.known_entries("a select", &["select", "columns", "rows", "error", "limit"])?;
        let get = |key| node.entry(key).map(|(_, value)| value);
        let text = get("select").ok_or_else(|| node.fault("this needs `select`"))?.text("select")?.to_owned();
        match (get("columns"), get("rows"), get("error")) {
            (Some(columns), Some(rows), None) => {
                let columns = columns.items().iter().map(|column| column.text("a column").map(str::to_uppercase));
                let cells = |row: &Node| row.items().iter().map(Node::to_json).collect::<Result<Vec<_>, _>>();
                let values: Vec<_> = rows.items().iter().map(cells).collect::<Result<_, _>>()?;
                SelectRecord::answered(text, columns.collect::<Result<_, _>>()?, &values)
                    .map_err(|index| rows.items()[index].fault("a row must be a list with one cell for each column"))
            }
            (None, None, Some(error)) => {
                let limit = get("limit").map(|limit| {
                    Limit::from_setting(limit.text("limit")?).ok_or_else(|| limit.fault("there is no such limit"))
                });
                Ok(SelectRecord::failed(
                    text,
                    Failure { limit: limit.transpose()?, ..Failure::new(error.text("error")?) },
                ))
            }
            _ => Err(node.fault("a select needs either `columns` and `rows`, or `error`")),
        }
    };
    node.items().iter().map(read).collect()
}
