//! The store as one node's copy of what PostgreSQL holds.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use rusqlite::Connection;
use vcpx_cluster::{Address, Cluster, Error, Link, Mirror, Space, Sql, Trouble, View, files, is_node_folder};

use crate::store::{self, STATE_FILE, companion_of};
use crate::{Change, Store, StoreError, copy_database};

/// The name of `state.sqlite` in the log.
pub(crate) const SPACE: &str = "state";

pub(crate) struct Node {
    cluster: Arc<Cluster>,
    mirror: Mirror,
}

impl Store {
    /// Opens a node's folder, and catches up. If the database is down, a folder that has caught up before opens as it is.
    pub fn join(folder: &Path, address: &Address) -> Result<Self, StoreError> {
        let lock = store::lock(folder)?;
        if !is_node_folder(folder) && [STATE_FILE, "items"].iter().any(|name| folder.join(name).exists()) {
            return Err(StoreError::NotACopy);
        }
        let cluster = Cluster::join(address, folder)?;
        let node = Node { mirror: Mirror::new(&cluster.database, space()), cluster };
        let store = Self::open_locked(folder, lock, Some(node))?;
        let caught_up = store.catch_up();
        if Mirror::mark(&store.reader.lock())?.position == 0 {
            // The first node of all.
            caught_up.and_then(|()| store.write(None, |_, _| Ok(())))?;
        } else if caught_up.as_ref().is_err_and(|error| !error.is_passing()) {
            caught_up?;
        }
        Ok(store)
    }

    /// None for a single server.
    pub fn cluster(&self) -> Option<&Arc<Cluster>> {
        self.node.as_ref().map(|node| &node.cluster)
    }

    /// Whether a view shows a change that this copy may lack.
    pub fn is_behind(&self, view: &View) -> Result<bool, StoreError> {
        let Some(node) = &self.node else { return Ok(false) };
        Ok(node.mirror.is_behind(&self.reader.lock(), view)?)
    }

    /// Takes in all that other nodes have changed so far, but for the files of new tables.
    pub fn catch_up(&self) -> Result<(), StoreError> {
        if self.node.as_ref().map_or(Ok(false), |node| node.mirror.catch_up(&self.writer.lock()))? {
            self.generation.fetch_add(1, SeqCst);
        }
        Ok(())
    }

    /// Call it before opening a table's file. A node fetches one that it lacks, which holds up no other tenant.
    pub fn provide(&self, path: &Path) -> Result<(), StoreError> {
        match self.cluster().zip(path.file_name().and_then(|name| name.to_str())) {
            Some((cluster, file)) if !path.exists() => Ok(fetch(&cluster.database.read()?, file, self.table_folder())?),
            _ => Ok(()),
        }
    }

    pub(crate) fn write_as_node<T>(
        &self,
        node: &Node,
        link: Option<Link>,
        work: impl FnOnce(&Connection, &dyn Sql) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let (writing, writer) = (node.mirror.lock(link)?, self.writer.lock());
        let attempt = || {
            writing.begin(&writer)?;
            let outcome = work(&writer, &writing.link)?;
            writing.commit(&writer)?;
            Ok(outcome)
        };
        attempt().inspect_err(|_| drop(writer.execute_batch("ROLLBACK")))
    }

    /// Sends the files of the tables that `changes` put, and removes those of the ones that they replace.
    pub(crate) fn exchange_files(&self, link: &Link, tenant: &str, changes: &[Change]) -> Result<(), StoreError> {
        for change in changes {
            let (Change::PutTable { kind, name, .. } | Change::DeleteTable { kind, name }) = change else { continue };
            let query = "SELECT file FROM table_files WHERE tenant = ? AND kind = ? AND name = ?";
            for file in self.list(query, [tenant, kind, name], |row| row.get::<_, String>(0))? {
                [companion_of(&file), file].iter().try_for_each(|name| files::delete(link, name))?;
            }
            if let Change::PutTable { file, .. } = change {
                // It is open, and its indexes may still be in its write-ahead log.
                let copy =
                    tempfile::Builder::new().prefix("sending-").tempfile_in(self.table_folder())?.into_temp_path();
                copy_database(&self.table_folder().join(file), &copy)?;
                send(link, (file, &copy), self.table_folder())?;
            }
        }
        Ok(())
    }
}

pub(crate) fn space() -> Space {
    Space::new(SPACE.to_owned(), &["documents", "document_parts", "forwarded"])
}

/// A table's file from `path`, and its companion from `folder` if it has one.
pub(crate) fn send(link: &Link, (file, path): (&str, &Path), folder: &Path) -> Result<(), Error> {
    files::put(link, file, path)?;
    let companion = companion_of(file);
    if folder.join(&companion).exists() { files::put(link, &companion, &folder.join(&companion)) } else { Ok(()) }
}

/// The table's own file comes last, so that it stands for both.
pub(crate) fn fetch(link: &Link, file: &str, folder: &Path) -> Result<(), Error> {
    check_file_name(file)?;
    files::get(link, &companion_of(file), folder)?;
    let missing = || Error::new(Trouble::Failed, format!("the database lacks the table file {file}"));
    files::get(link, file, folder)?.then_some(()).ok_or_else(missing)
}

/// A list of tables from elsewhere must not lead out of the folder.
pub(crate) fn check_file_name(file: &str) -> Result<(), Error> {
    if !file.starts_with('.') && file.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte)) {
        return Ok(());
    }
    Err(Error::new(Trouble::Failed, format!("the stored data is damaged: {file:?} is no name for a table's file")))
}
