//! Changing a tenant: all at once, or not at all.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::MutexGuard;
use tempfile::TempPath;
use uuid::Uuid;
use vcpx_replication::key_of;
use vcpx_store::{Change, Lease, Stamp, StoreError, companion_of};
use vcpx_tables::{Catalogue, LoadError, Table, TableFile, TableKind, TableName};

use super::successor::Successor;
use super::{ChangeError, Setup, Tenant};

/// Of a line of the audit log.
const MAX_SUBJECT_BYTES: usize = 4000;

/// A table that is on disk, and is removed again unless an edit with it is committed.
pub(crate) struct PreparedTable {
    pub(crate) table: Arc<Table>,
    file: String,
    companion: Option<PathBuf>,
    is_live: bool,
}

/// Changes that take effect together at [`Edit::commit`]: first on disk, then for new requests.
pub(crate) struct Edit<'a> {
    pub(super) tenant: &'a Tenant,
    pub(super) next: Successor,
    by: &'a str,
    changes: Vec<Change>,
    added: Vec<PreparedTable>,
    pub(crate) lease: Lease<'a>,
    _turn: [MutexGuard<'a, ()>; 2],
}

impl Tenant {
    /// The slow part of putting a table, which needs no lock.
    pub(crate) fn prepare_table(&self, loaded: TableFile) -> Result<PreparedTable, ChangeError> {
        let file = format!("{}.sqlite", Uuid::new_v4().simple());
        let unwritten = |error: LoadError| match error.is_full() {
            true => StoreError::Io(std::io::ErrorKind::StorageFull.into()).into(),
            false => ChangeError::Stored(format!("the table cannot be stored: {error}")),
        };
        let table = loaded.keep(&self.store.table_folder().join(&file)).map_err(unwritten)?;
        if let Ok(predecessor) = self.snapshot().tables.find(table.kind(), table.name().as_str()) {
            table.inherit_indexes(predecessor);
        }
        Ok(PreparedTable { table: Arc::new(table), file, companion: None, is_live: false })
    }

    /// Waits for any other edit of this tenant, on any node. `by` is for the audit log.
    pub(crate) fn edit_as<'a>(&'a self, by: &'a str) -> Result<Edit<'a>, ChangeError> {
        let editing = self.editing.lock();
        // So that the other nodes do not wait while this one fetches a large table.
        self.refresh()?;
        let (lease, switching) = (self.store.lease(self.id())?, self.switching.lock());
        self.reload(&switching)?;
        Ok(Edit {
            tenant: self,
            next: Successor::of(&self.live().setup),
            by,
            changes: Vec::new(),
            added: Vec::new(),
            lease,
            _turn: [switching, editing],
        })
    }
}

impl Edit<'_> {
    /// As it will be.
    pub(crate) fn setup(&self) -> &Setup {
        &self.next.setup
    }

    /// The tables as scripts will see them.
    pub(crate) fn listed_tables(&self) -> Result<Catalogue, ChangeError> {
        Ok(self.next.setup.deployed(&self.tenant.store)?.tables)
    }

    /// The tables as they will be stored.
    pub(crate) fn tables(&self) -> &Catalogue {
        &self.next.setup.deployment.tables
    }

    pub(crate) fn stamp(&self) -> Stamp {
        Stamp { at: jiff::Timestamp::now(), by: self.by.to_owned() }
    }

    pub(crate) fn change(&mut self, change: Change) {
        self.changes.push(change);
    }

    pub(crate) fn audit(&mut self, action: &'static str, mut subject: String) {
        if subject.len() > MAX_SUBJECT_BYTES {
            subject.replace_range(subject.floor_char_boundary(MAX_SUBJECT_BYTES).., "...");
        }
        self.change(Change::Audit { action, subject });
    }

    pub(crate) fn put_table(&mut self, prepared: PreparedTable) {
        let table = &prepared.table;
        self.forget_replica(key_of(table.kind(), table.name().as_str()));
        self.change(Change::PutTable {
            kind: table.kind().plural(),
            name: table.name().to_string(),
            file: prepared.file.clone(),
        });
        self.next.put_table(Arc::clone(table));
        self.added.push(prepared);
    }

    pub(crate) fn delete_table(&mut self, kind: TableKind, name: &TableName) {
        self.forget_replica(key_of(kind, name.as_str()));
        self.change(Change::DeleteTable { kind: kind.plural(), name: name.to_string() });
        self.next.remove_table(kind, name);
    }

    pub(crate) fn commit(mut self) -> Result<(), ChangeError> {
        if self.changes.is_empty() && !self.next.redeploys {
            return Ok(());
        }
        let stamp = self.stamp();
        self.next.go_live(self.tenant, || {
            let revision = self.lease.apply(&self.changes, &stamp)?;
            self.added.iter_mut().for_each(|prepared| prepared.is_live = true);
            Ok(revision)
        })
    }

    pub(super) fn put_entry(&mut self, kind: &'static str, name: &str, body: &impl serde::Serialize) {
        let body = serde_json::to_string(body).expect("an entry has only texts, numbers and lists");
        self.change(Change::PutEntry { kind, name: name.to_owned(), body });
    }
}

impl PreparedTable {
    /// Keeps a file with the table, under a name that the clean-up at a start takes for part of it, and gives that name.
    pub(crate) fn keep_beside(&mut self, folder: &Path, file: TempPath) -> std::io::Result<String> {
        let name = companion_of(&self.file);
        file.persist(self.companion.insert(folder.join(&name)))?;
        Ok(name)
    }
}

impl Drop for PreparedTable {
    fn drop(&mut self) {
        if !self.is_live {
            self.table.retire();
            self.companion.iter().for_each(|path| drop(std::fs::remove_file(path)));
        }
    }
}
