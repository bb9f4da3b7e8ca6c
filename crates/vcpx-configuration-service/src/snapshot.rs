//! The rows of variant tables as a build keeps them, so that a later upload cannot change a running configuration.

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use vcpx_configuration::{TableColumn, VariantTable};
use vcpx_tables::{Budget, Catalogue, Cell, ColumnType, Select, TableKind};

const FORMAT: u32 = 1;
/// A build holds its tables in memory.
const MAX_ROWS: u64 = 1_000_000;
const MAX_COLUMN_BYTES: usize = 512 << 20;
const MAX_COLUMN_TIME: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
struct Snapshot {
    format: u32,
    tables: Vec<(String, Vec<Column>)>,
}

#[derive(Serialize, Deserialize)]
struct Column {
    name: String,
    r#type: String,
    /// The different cells, as they are typed.
    cells: Vec<String>,
    /// For each row, the position of its cell.
    rows: Vec<u32>,
}

/// Takes a variant table into memory.
pub(crate) fn take(tables: &Catalogue, name: &str) -> Result<Arc<VariantTable>, String> {
    let table = tables
        .find(TableKind::VariantTable, name)
        .map_err(|error| error.to_string().replace("so use sap.db()", "and a dependency reads only variant tables"))?;
    if table.row_count() > MAX_ROWS {
        return Err(format!("variant table {name} has more than the {MAX_ROWS} rows that a dependency can use"));
    }
    let columns = table.columns().iter().map(|column| {
        let select = Select { columns: vec![column.name().to_owned()], ..Select::default() };
        let deadline = Instant::now() + MAX_COLUMN_TIME;
        let mut budget = Budget { rows: usize::MAX, bytes: MAX_COLUMN_BYTES, deadline };
        let all = table.select(&select, &mut budget).map_err(|error| format!("variant table {name}: {error}"))?.cells;
        let (mut positions, mut cells) = (HashMap::default(), Vec::new());
        let position = |cell: Cell| {
            *positions.entry(cell).or_insert_with_key(|cell| {
                cells.push(cell.clone());
                cells.len() as u32 - 1
            })
        };
        let of_row = all.into_iter().map(position).collect();
        TableColumn::new(column.name().to_owned(), column.column_type(), cells, of_row).ok_or_else(damaged)
    });
    Ok(Arc::new(VariantTable { name: table.name().to_string(), columns: columns.collect::<Result<_, _>>()? }))
}

pub(crate) fn write<'a>(tables: impl Iterator<Item = &'a VariantTable>) -> String {
    let column = |column: &TableColumn| Column {
        name: column.name().to_owned(),
        r#type: column.column_type().name().to_owned(),
        cells: column.cells().iter().map(Cell::to_string).collect(),
        rows: column.of_row().to_vec(),
    };
    let tables = tables.map(|table| (table.name.clone(), table.columns.iter().map(column).collect())).collect();
    serde_json::to_string(&Snapshot { format: FORMAT, tables }).expect("it has only texts and whole numbers")
}

pub(crate) fn read(json: &str) -> Result<HashMap<String, Arc<VariantTable>>, String> {
    let snapshot: Snapshot = serde_json::from_str(json).map_err(|error| error.to_string())?;
    if snapshot.format != FORMAT {
        return Err(format!("its variant tables have format {}; use a newer vcpx", snapshot.format));
    }
    let column = |column: Column| {
        let column_type = ColumnType::from_name(&column.r#type)?;
        let cells = column.cells.iter().map(|text| Cell::parse(text, column_type)).collect::<Option<_>>()?;
        TableColumn::new(column.name, column_type, cells, column.rows)
    };
    let table = |(name, columns): (String, Vec<Column>)| {
        let columns = columns.into_iter().map(column).collect::<Option<_>>().ok_or_else(damaged)?;
        Ok((name.clone(), Arc::new(VariantTable { name, columns })))
    };
    snapshot.tables.into_iter().map(table).collect()
}

fn damaged() -> String {
    "the rows of a variant table are damaged".to_owned()
}
