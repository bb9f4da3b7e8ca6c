//! COMM_CFGKB, the table in which scripts see the knowledge bases.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vcpx_tables::{Budget, Catalogue, ReadSettings, Select, TableKind, TableName, TableSource, csv_line};

use crate::Library;

const NAME: &str = "COMM_CFGKB";
const COLUMNS: [&str; 3] = ["KBOBJNAME", "VERSION", "FROMDATE"];
const MAX_ROWS: usize = 1_000_000;

impl Library {
    /// `tables` with a row in COMM_CFGKB for each knowledge base. Rows that the table already has stay.
    /// Its file is in `folder` until the last snapshot with it is dropped.
    ///
    /// # Errors
    /// When the disk fails, or the table's own columns cannot hold the rows.
    pub fn listed_in(&self, tables: &Catalogue, folder: &Path) -> Result<Catalogue, String> {
        let mut listed = tables.clone();
        if self.iter().next().is_some() {
            let table = self.listing(tables, folder);
            listed.insert(Arc::new(table.map_err(|cause| format!("the rows of {NAME} cannot be added: {cause}"))?));
        }
        Ok(listed)
    }

    fn listing(&self, tables: &Catalogue, folder: &Path) -> Result<vcpx_tables::Table, Box<dyn std::error::Error>> {
        let given = tables.find(TableKind::Table, NAME).ok();
        let (mut header, mut rows) = (Vec::new(), Vec::<Vec<String>>::new());
        if let Some(given) = given {
            let mut budget =
                Budget { rows: MAX_ROWS, bytes: 1 << 30, deadline: Instant::now() + Duration::from_secs(60) };
            let all = given.select(&Select::default(), &mut budget)?;
            rows.extend(all.cells.chunks(all.columns.len()).map(|row| row.iter().map(ToString::to_string).collect()));
            header = all.columns;
        }
        let [name, version, valid_from] = COLUMNS.map(|column| {
            header.iter().position(|own| own == column).unwrap_or_else(|| {
                header.push(column.to_owned());
                header.len() - 1
            })
        });
        rows.iter_mut().for_each(|row| row.resize(header.len(), String::new()));
        let mut unlisted: HashSet<_> = self.iter().map(|build| build.id).collect();
        for row in &mut rows {
            if let Some(build) = self.iter().find(|build| build.has_key(&row[name], &row[version])) {
                row[valid_from] = build.base.header.valid_from.to_string();
                unlisted.remove(&build.id);
            }
        }
        let mut added: Vec<_> =
            self.iter().filter(|build| unlisted.contains(&build.id)).map(|build| &build.base.header).collect();
        added.sort_by_key(|own| (&own.name, own.valid_from, &own.version));
        for own in added {
            let mut row = vec![String::new(); header.len()];
            (row[name], row[version], row[valid_from]) =
                (own.name.clone(), own.version.clone(), own.valid_from.to_string());
            rows.push(row);
        }

        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        let line = |row: &Vec<String>| csv_line(row) + "\n";
        file.write_all(std::iter::once(&header).chain(&rows).map(line).collect::<String>().as_bytes())?;
        let (name, columns) =
            (TableName::new(NAME)?, header.into_iter().map(|column| (column, true)).collect::<Vec<_>>());
        let settings = ReadSettings::default().for_written_rows(&name, &columns, given.map(|given| &**given));
        let source =
            TableSource { path: file.path(), name, kind: TableKind::Table, settings: &settings, max_bytes: u64::MAX };
        Ok(source.load(folder, &mut |_| {})?.open_briefly()?)
    }
}
