//! Files in, rows out.
#![cfg(test)]

mod properties;
mod reading;
mod selects;

use std::time::{Duration, Instant};

use tempfile::TempDir;
use vcpx_tables::{
    Budget, Cell, LoadError, ReadSettings, Select, SelectError, Table, TableKind, TableName, TableSource,
};

struct Loaded {
    table: Table,
    folder: TempDir,
}

/// `name` may carry settings, as in `T?decimal=comma`. A name that starts with VT is a variant table.
fn load(name: &str, content: impl AsRef<[u8]>) -> Result<Loaded, LoadError> {
    let (name, query) = name.split_once('?').unwrap_or((name, ""));
    let mut settings = ReadSettings::default();
    query.split('&').filter_map(|pair| pair.split_once('=')).for_each(|(key, value)| settings.set(key, value).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("upload");
    std::fs::write(&path, content).unwrap();
    let kind = if name.starts_with("VT") { TableKind::VariantTable } else { TableKind::Table };
    let source =
        TableSource { path: &path, name: TableName::new(name)?, kind, settings: &settings, max_bytes: 8 << 20 };
    let table = source.load(folder.path(), &mut |_| {})?.keep(&folder.path().join("table.sqlite"))?;
    Ok(Loaded { table, folder })
}

fn budget() -> Budget {
    Budget { rows: usize::MAX, bytes: usize::MAX, deadline: Instant::now() + Duration::from_secs(600) }
}

impl Loaded {
    fn rows(&self, select: &Select) -> Result<Vec<String>, SelectError> {
        let rows = self.table.select(select, &mut budget())?;
        Ok(rows
            .cells
            .chunks(rows.columns.len())
            .map(|row| row.iter().map(Cell::to_string).collect::<Vec<_>>().join("|"))
            .collect())
    }
}

/// The whole table on one line, or the refusal.
fn show(name: &str, content: impl AsRef<[u8]>) -> String {
    let loaded = match load(name, content) {
        Ok(loaded) => loaded,
        Err(error) => return error.to_string(),
    };
    let header: Vec<_> = loaded
        .table
        .columns()
        .iter()
        .map(|column| format!("{}:{}", column.name(), column.column_type().name()))
        .collect();
    [vec![header.join("|")], loaded.rows(&Select::default()).unwrap()].concat().join(" / ")
}
