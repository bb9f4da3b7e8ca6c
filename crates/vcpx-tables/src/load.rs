//! The second pass over a file: its cells, converted and written to a new SQLite file.

use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::Connection;
use tempfile::TempPath;

use crate::key::Key;
use crate::name::quote;
use crate::read::Reader;
use crate::spelling::is_digits;
use crate::survey::{Plan, plan_columns};
use crate::{Cell, Entry, LoadError, ReadSettings, Table, TableKind, TableName, table};

/// A file to load as a table.
#[derive(Debug)]
pub struct TableSource<'a> {
    /// The file. Its form is found from its bytes, not its name.
    pub path: &'a Path,
    /// The table's name, which selects the dictionary's column types.
    pub name: TableName,
    /// Whether cells may be lists, intervals and wildcards.
    pub kind: TableKind,
    /// What the file cannot settle.
    pub settings: &'a ReadSettings,
    /// The most that the file may hold, or a workbook unpack to.
    pub max_bytes: u64,
}

/// A loaded table under a temporary name, which is removed unless it is kept.
#[derive(Debug)]
pub struct TableFile {
    file: TempPath,
    notes: Vec<String>,
}

impl TableSource<'_> {
    /// Loads the file into a new SQLite file in `folder`, in constant memory. `progress` gets the
    /// share of the work done, from 0 to 1, after every row.
    ///
    /// # Errors
    /// When the file is faulty or ambiguous, or the disk fails. Nothing is left behind.
    pub fn load(&self, folder: &Path, progress: &mut dyn FnMut(f64)) -> Result<TableFile, LoadError> {
        self.load_while(folder, &mut |share| {
            progress(share);
            true
        })
    }

    /// As [`Self::load`], but it gives up as soon as `goes_on` says no.
    ///
    /// # Errors
    /// Also when it gives up.
    pub fn load_while(&self, folder: &Path, goes_on: &mut dyn FnMut(f64) -> bool) -> Result<TableFile, LoadError> {
        let mut progress =
            |share| if goes_on(share) { Ok(()) } else { Err(LoadError::content("the load is cancelled")) };
        self.check_size()?;
        let reader = Reader::open(self)?;
        let mut notes = reader.notes.clone();
        let plans = plan_columns(&reader, self, &mut notes, &mut |share| progress(share * 0.3))?;

        let file = tempfile::Builder::new().prefix("loading-").tempfile_in(folder)?.into_temp_path();
        let connection = Connection::open(&file)?;
        let columns: Vec<_> = plans.iter().map(|plan| plan.column.clone()).collect();
        let mut insert = connection.prepare(&table::begin(&connection, self.kind, &columns)?)?;
        let mut rows = 0;
        reader.read(|row, share| {
            progress(0.3 + share * 0.7)?;
            for (index, (plan, (text, origin))) in plans.iter().zip(row.cells()).enumerate() {
                let cell = self.read_cell(plan, text, origin).map_err(|fault| self.explain(plan, row.line(), fault))?;
                let (key, compound) = match cell {
                    Cell::Empty => (None, None),
                    Cell::One(Entry::Value(value)) => (Some(Key::of(value)), None),
                    compound => (Some(Key::compound()), Some(compound.to_string())),
                };
                insert.raw_bind_parameter(index + 1, key)?;
                if self.kind == TableKind::VariantTable {
                    insert.raw_bind_parameter(plans.len() + index + 1, compound)?;
                }
            }
            rows += insert.raw_execute()?;
            Ok(())
        })?;
        drop(insert);
        table::finish(connection, self, rows, &notes)?;
        Ok(TableFile { file, notes })
    }

    /// A hash of `reader_version` and all else that decides what [`Self::load`] makes.
    ///
    /// # Errors
    /// When the file is too large or cannot be read.
    pub fn fingerprint(&self, reader_version: &str) -> Result<String, LoadError> {
        self.check_size()?;
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{:?}", (reader_version, &self.name, self.kind, self.settings)).as_bytes());
        hasher.update_reader(File::open(self.path)?)?;
        Ok(hasher.finalize().to_hex()[..32].to_owned())
    }

    /// Tells how to give `key` one of `values`.
    pub(crate) fn setting(&self, key: &str, values: &[&str]) -> String {
        if self.settings.is_literal {
            return if key == "amounts" {
                "give the source `amounts`"
            } else {
                "give the column another type in the source"
            }
            .to_owned();
        }
        let values: Vec<_> =
            values.iter().map(|value| if is_digits(value) { (*value).to_owned() } else { quote(value) }).collect();
        let is_bare = self.name.as_str().bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        let name = if is_bare { self.name.to_string() } else { quote(self.name.as_str()) };
        if self.settings.marks_header.is_some() {
            return format!("set {key} = {} under [tests.{name}] in vcpx.toml", values.join(" or "));
        }
        let section = self.kind.plural();
        format!(
            "set {key} = {} under [{section}.{name}] in vcpx.toml, or as a query parameter of the upload",
            values.join(" or ")
        )
    }

    /// Tells how to declare the type of `column`.
    pub(crate) fn declare(&self, column: &str, column_type: &str) -> String {
        if self.settings.marks_header.is_some() {
            return format!("write {column}:string in the header");
        }
        self.setting(&format!("columns.{column}"), &[column_type])
    }

    fn check_size(&self) -> Result<(), LoadError> {
        let size = std::fs::metadata(self.path)?.len();
        if size > self.max_bytes {
            let message =
                format!("the file has {size} bytes, over the limit of {} (limits.table_file)", self.max_bytes);
            return Err(LoadError::content(message));
        }
        Ok(())
    }

    fn explain(&self, plan: &Plan, line: u64, fault: String) -> LoadError {
        let name = plan.column.name();
        if self.settings.is_literal {
            return LoadError::content(format!("row {}, column {name}: {fault}", line - 1));
        }
        let error = LoadError::at(line, format!("column {name}: {fault}"));
        match plan.known {
            None => error.help(format!("correct it; if the column is text, {}", self.declare(name, "text"))),
            Some(_) => error,
        }
    }
}

impl TableFile {
    /// What the load guessed, for a person to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Gives the file its lasting name, durably, and opens it. If `path` exists, that file is
    /// opened instead: another process has loaded the same content.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn keep(self, path: &Path) -> Result<Table, LoadError> {
        File::options().write(true).open(&self.file)?.sync_all()?;
        match self.file.persist_noclobber(path) {
            Err(refusal) if refusal.error.kind() != io::ErrorKind::AlreadyExists => return Err(refusal.error.into()),
            _ => {}
        }
        // Windows cannot open a folder, and needs no such step.
        if let Some(folder) = path.parent().and_then(|folder| File::open(folder).ok()) {
            folder.sync_all()?;
        }
        Table::open(path)
    }

    /// Opens the file where it is, without waiting for the disk. It is removed with the table.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn open_briefly(self) -> Result<Table, LoadError> {
        let table = Table::open(&self.file)?;
        self.file.keep().map_err(|refusal| refusal.error)?;
        table.retire();
        Ok(table)
    }
}
