//! Copying all that the store holds: from a folder in use, and between a single server's folder and PostgreSQL.

use std::fs;
use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags};
use vcpx_cluster::{Link, Sql, is_node_folder};

use crate::calls::CALLS_FILE;
use crate::node::{SPACE, check_file_name, fetch, send, space};
use crate::store::{STATE_FILE, TABLE_FOLDER, companion_of, listed_files};
use crate::{CallStore, Store, StoreError};

/// How the name of a folder begins that a restore is working in. A data folder that holds one is not whole.
pub const RESTORE_PREFIX: &str = ".vcpx-restore-";
/// A table can be replaced between the copy of the list and that of its file.
const MAX_ROUNDS: usize = 20;
const BATCH_BYTES: usize = 4 << 20;
/// The tables that PostgreSQL holds as they are, with their columns.
const DOCUMENTS: &[(&str, &str)] = &[
    (
        "documents",
        "sequence, id, tenant, version, locked, created_at, updated_at, expires_at, source_application, source_type, \
         source_id, subject, status, build",
    ),
    ("document_parts", "document, name, body"),
    ("forwarded", "tenant, id, destination, expires_at"),
];
const CALLS: &[(&str, &str)] = &[
    ("call_counts", "tenant, last_call, success_bytes, failure_bytes"),
    ("calls", "tenant, id, failed, size, function, service_type, clock, micros, outcome, body"),
];

/// What a copy is made from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// A single server's folder, which may be in use.
    Folder(&'a Path),
    /// A transaction that sees one moment.
    Database(&'a Link),
}

impl Store {
    /// Fills the empty folder `to` as a single server would have, and changes nothing at the origin.
    pub fn copy(origin: Origin<'_>, to: &Path) -> Result<(), StoreError> {
        match origin {
            Origin::Folder(from) if is_node_folder(from) => return Err(StoreError::OnlyACopy),
            Origin::Folder(from) => copy_folder(from, to)?,
            Origin::Database(link) => {
                let (store, calls) = (Self::open(to)?, CallStore::open(to)?);
                let writer = store.writer.lock();
                if link.spaces()?.iter().any(|name| name == SPACE) {
                    space().download(&writer, link)?;
                }
                listed_files(&writer)?.iter().try_for_each(|file| fetch(link, file, store.table_folder()))?;
                drop(writer);
                store.documents_place().write(|sql| copy_tables(DOCUMENTS, link, sql))?;
                calls.place().write(|sql| copy_tables(CALLS, link, sql))?;
            }
        }
        // It refuses a newer format.
        CallStore::open(to).and(Self::open(to)).map(drop)
    }

    /// Whether a server has ever used a folder.
    pub fn is_in(folder: &Path) -> bool {
        folder.join(STATE_FILE).exists()
    }

    /// Makes `scratch` the data folder `to`. If that exists, as a disk of its own does, `scratch` must be in it. No server
    /// can open it before it is whole.
    pub fn move_folder(scratch: &Path, to: &Path) -> Result<(), StoreError> {
        let sync = |folder: &Path| fs::File::open(folder).map_or(Ok(()), |folder| folder.sync_all());
        let entries = fs::read_dir(scratch)?.collect::<Result<Vec<_>, _>>()?;
        entries.iter().try_for_each(|entry| sync(&entry.path()))?;
        if to.exists() {
            entries.iter().try_for_each(|entry| fs::rename(entry.path(), to.join(entry.file_name())))?;
            fs::remove_dir(scratch)?;
        } else {
            fs::rename(scratch, to)?;
        }
        Ok(sync(to).and(sync(&to.join("..")))?)
    }

    /// The files of all tenants' tables. It fails if one is not there.
    pub fn all_table_files(&self) -> Result<Vec<std::path::PathBuf>, StoreError> {
        let find = |file: String| {
            check_file_name(&file)?;
            let path = self.table_folder().join(&file);
            let missing = |error| std::io::Error::other(format!("the table file {file}: {error}"));
            Ok(fs::metadata(&path).map(|_| path).map_err(missing)?)
        };
        listed_files(&self.reader.lock())?.into_iter().map(find).collect()
    }

    /// Sends all of a single server's store to a database that has just got its schema.
    pub fn upload(&self, link: &Link) -> Result<(), StoreError> {
        space().upload(&self.reader.lock(), link)?;
        for file in listed_files(&self.reader.lock())? {
            send(link, (&file, &self.table_folder().join(&file)), self.table_folder())?;
        }
        self.documents_place().read(|sql| copy_tables(DOCUMENTS, sql, link))?;
        link.run("SELECT setval(pg_get_serial_sequence('documents', 'sequence'), max(sequence)) FROM documents", &[])?;
        CallStore::open(self.folder())?.place().read(|sql| copy_tables(CALLS, sql, link))
    }
}

/// Copies a SQLite file as it is at one moment, though others may be writing to it.
///
/// # Errors
/// When it is missing, or a disk fails.
pub fn copy_database(from: &Path, to: &Path) -> Result<(), StoreError> {
    // Opened only to read, it would leave its companions behind.
    let (from, mut to) = (Connection::open_with_flags(from, OpenFlags::SQLITE_OPEN_READ_WRITE)?, Connection::open(to)?);
    to.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")?;
    match Backup::new(&from, &mut to)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(StoreError::InUse),
    }
}

fn copy_folder(from: &Path, to: &Path) -> Result<(), StoreError> {
    let copy =
        |name: &str| if from.join(name).exists() { copy_database(&from.join(name), &to.join(name)) } else { Ok(()) };
    copy(CALLS_FILE)?;
    let mut round = 0;
    loop {
        round += 1;
        copy(STATE_FILE)?;
        let store = Store::open(to)?;
        let listed = listed_files(&store.reader.lock())?;
        let copied =
            listed.iter().try_for_each(|file| copy_table(file, &from.join(TABLE_FOLDER), store.table_folder()));
        if copied.is_ok() || round == MAX_ROUNDS || copied.as_ref().is_err_and(StoreError::is_full) {
            return copied.and_then(|()| store.remove_unlisted_table_files());
        }
    }
}

/// Its rows never change, so what an earlier round has copied stays.
fn copy_table(file: &str, from: &Path, to: &Path) -> Result<(), StoreError> {
    check_file_name(file)?;
    if to.join(file).exists() {
        return Ok(());
    }
    let companion = companion_of(file);
    if from.join(&companion).exists() {
        fs::copy(from.join(&companion), to.join(&companion))?;
    }
    copy_database(&from.join(file), &to.join(file)).inspect_err(|_| drop(fs::remove_file(to.join(file))))
}

fn copy_tables(tables: &[(&str, &str)], from: &dyn Sql, to: &dyn Sql) -> Result<(), StoreError> {
    for (table, columns) in tables {
        let places: Vec<_> = (1..=columns.split(',').count()).map(|number| format!("?{number}")).collect();
        let insert = format!("INSERT INTO {table} ({columns}) VALUES ({})", places.join(", "));
        let (mut batch, mut bytes) = (Vec::new(), 0);
        from.visit(&format!("SELECT {columns} FROM {table}"), &[], &mut |row| {
            let values = (0..places.len()).map(|index| row.get(index)).collect::<Result<Vec<Value>, _>>()?;
            bytes +=
                values.iter().map(|value| if let Value::Text(text) = value { text.len() } else { 32 }).sum::<usize>();
            batch.push(values);
            if bytes >= BATCH_BYTES {
                bytes = 0;
                to.run_each(&insert, &mut batch.drain(..))?;
            }
            Ok(())
        })?;
        to.run_each(&insert, &mut batch.into_iter())?;
    }
    Ok(())
}
