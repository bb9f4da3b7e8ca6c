//! Opening `state.sqlite`, and transactions on it.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use jiff::Timestamp;
use parking_lot::{Mutex, ReentrantMutex};
use rusqlite::{Connection, Row};
use vcpx_cluster::{Database, Link, Sql, is_node_folder};

use crate::node::Node;
use crate::{RESTORE_PREFIX, StoreError, migrations};

pub(crate) const STATE_FILE: &str = "state.sqlite";
pub(crate) const TABLE_FOLDER: &str = "table-files";

/// An open data folder. One process at a time can hold it. Every method fails only with the disk or with PostgreSQL.
pub struct Store {
    pub(crate) writer: Mutex<Connection>,
    /// It waits for no change.
    pub(crate) reader: ReentrantMutex<Connection>,
    pub(crate) node: Option<Node>,
    pub(crate) generation: AtomicU64,
    table_folder: PathBuf,
    _lock: File,
}

/// Where the tables are that nodes do not copy.
#[derive(Clone, Copy)]
pub(crate) enum Place<'a> {
    File(&'a Mutex<Connection>),
    Shared(&'a std::sync::Arc<Database>),
}

/// How PostgreSQL is to begin a transaction.
type Opening = fn(&std::sync::Arc<Database>) -> Result<Link, vcpx_cluster::Error>;

impl Store {
    /// Opens a single server's folder, and makes or migrates it if need be.
    pub fn open(folder: &Path) -> Result<Self, StoreError> {
        let lock = lock(folder)?;
        if is_node_folder(folder) {
            return Err(StoreError::OnlyACopy);
        }
        let has_state = fs::metadata(folder.join(STATE_FILE)).is_ok_and(|file| file.len() > 0);
        if !has_state && fs::read_dir(folder.join(TABLE_FOLDER)).is_ok_and(|mut files| files.next().is_some()) {
            return Err(StoreError::StateLost);
        }
        Self::open_locked(folder, lock, None)
    }

    pub(crate) fn open_locked(folder: &Path, lock: File, node: Option<Node>) -> Result<Self, StoreError> {
        let mut writer = Connection::open(folder.join(STATE_FILE))?;
        writer
            .execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")
            .map_err(StoreError::StateUnreadable)?;
        migrations::migrate(&mut writer, migrations::STATE)?;
        // Before the log is made, since SQLite then syncs the folder that both are in.
        let table_folder = folder.join(TABLE_FOLDER);
        make_folder(&table_folder)?;
        writer.execute_batch("PRAGMA journal_mode = WAL;")?;
        writer.set_prepared_statement_cache_capacity(64);
        let (writer, reader) = (Mutex::new(writer), ReentrantMutex::new(Connection::open(folder.join(STATE_FILE))?));
        Ok(Self { writer, reader, node, generation: AtomicU64::new(0), table_folder, _lock: lock })
    }

    /// Where table files go, while they are uploaded and loaded too.
    pub fn table_folder(&self) -> &Path {
        &self.table_folder
    }

    /// The data folder.
    pub fn folder(&self) -> &Path {
        self.table_folder().parent().unwrap_or(Path::new("."))
    }

    /// Removes what a crash has left in the table folder. Call it before anything is loaded.
    pub fn remove_unlisted_table_files(&self) -> Result<(), StoreError> {
        let listed = listed_files(&self.reader.lock())?;
        for entry in fs::read_dir(&self.table_folder)? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if !listed.iter().any(|file| name.starts_with(file)) && entry.file_type()?.is_file() {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    /// It rises after each change but to documents, and before that change is acknowledged. What was read after one
    /// look at it can be used until it rises.
    pub fn generation(&self) -> u64 {
        self.generation.load(SeqCst)
    }

    /// All that `read` learns of tenants is of one moment. Other readers wait, so it should do nothing else.
    pub fn at_once<T>(&self, read: impl FnOnce() -> Result<T, StoreError>) -> Result<T, StoreError> {
        let reader = self.reader.lock();
        let _transaction = reader.unchecked_transaction()?;
        read()
    }

    pub(crate) fn list<T>(
        &self,
        query: &str,
        parameters: impl rusqlite::Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, StoreError> {
        Ok(self.reader.lock().prepare_cached(query)?.query_map(parameters, read)?.collect::<Result<_, _>>()?)
    }

    /// One transaction on what all nodes copy, as part of `link` if that is given. `work` also gets the documents.
    pub(crate) fn write<T>(
        &self,
        link: Option<Link>,
        work: impl FnOnce(&Connection, &dyn Sql) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let outcome = match &self.node {
            Some(node) => self.write_as_node(node, link, work),
            None => in_transaction(&self.writer, |connection| work(connection, connection)),
        };
        // A node catches up first, even if the change then fails.
        self.generation.fetch_add(1, SeqCst);
        outcome
    }

    pub(crate) fn documents_place(&self) -> Place<'_> {
        self.cluster().map_or(Place::File(&self.writer), |cluster| Place::Shared(&cluster.database))
    }
}

impl Place<'_> {
    pub(crate) fn read<T>(self, work: impl FnOnce(&dyn Sql) -> Result<T, StoreError>) -> Result<T, StoreError> {
        match self {
            Self::File(connection) => in_transaction(connection, |connection| work(connection)),
            Self::Shared(database) => work(&database.read()?),
        }
    }

    pub(crate) fn write<T>(self, work: impl FnOnce(&dyn Sql) -> Result<T, StoreError>) -> Result<T, StoreError> {
        self.write_with(Database::write, work)
    }

    pub(crate) fn write_with<T>(
        self,
        opening: Opening,
        work: impl FnOnce(&dyn Sql) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let Self::Shared(database) = self else { return self.read(work) };
        let link = opening(database)?;
        let outcome = work(&link)?;
        link.commit()?;
        Ok(outcome)
    }
}

fn in_transaction<T>(
    connection: &Mutex<Connection>,
    work: impl FnOnce(&Connection) -> Result<T, StoreError>,
) -> Result<T, StoreError> {
    let mut connection = connection.lock();
    let transaction = connection.transaction()?;
    let outcome = work(&transaction)?;
    transaction.commit()?;
    Ok(outcome)
}

/// It also makes the folder.
pub(crate) fn lock(folder: &Path) -> Result<File, StoreError> {
    make_folder(folder)?;
    if folder.read_dir()?.flatten().any(|entry| entry.file_name().to_string_lossy().starts_with(RESTORE_PREFIX)) {
        return Err(StoreError::Restoring);
    }
    let lock = File::options().create(true).append(true).open(folder.join("lock"))?;
    lock.try_lock().map(|()| lock).map_err(|error| match error {
        TryLockError::WouldBlock => StoreError::InUse,
        TryLockError::Error(error) => error.into(),
    })
}

fn make_folder(folder: &Path) -> std::io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    // It holds every tenant's prices.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

/// Of all tenants' tables.
pub(crate) fn listed_files(connection: &Connection) -> Result<Vec<String>, vcpx_cluster::Error> {
    <dyn Sql>::list(connection, "SELECT file FROM table_files", &[], |row| row.get(0))
}

/// The name of the file that a replicated table keeps beside its own.
pub fn companion_of(file: &str) -> String {
    format!("{file}.rows")
}

pub(crate) fn timestamp(row: &Row<'_>, index: usize) -> rusqlite::Result<Timestamp> {
    let millis = row.get(index)?;
    Timestamp::from_millisecond(millis).map_err(|_| rusqlite::Error::IntegralValueOutOfRange(index, millis))
}
