//! The part of an edit that concerns replication.

use vcpx_replication::key_of;
use vcpx_store::{Change, Store, StoreError};

use super::{Edit, PreparedTable};
use crate::replication::{CustomTable, Definitions, Replica, Source};

/// The kinds of the store's entries. Their JSON is part of its format.
const SOURCE: &str = "source";
const CUSTOM_TABLES: &str = "custom-tables";
const REPLICA: &str = "replica";

pub(super) fn restore(store: &Store, tenant: &str) -> Result<Definitions, StoreError> {
    Ok(Definitions {
        sources: store.entries(tenant, SOURCE)?,
        custom_tables: store.entries(tenant, CUSTOM_TABLES)?.remove("").unwrap_or_default(),
        replicas: store.entries(tenant, REPLICA)?,
    })
}

impl Edit<'_> {
    pub(crate) fn add_source(&mut self, source: Source) {
        self.put_entry(SOURCE, &source.name, &source);
        self.next.setup.replication.sources.insert(source.name.clone(), source);
        self.redefine();
    }

    /// Its tables stay, as ordinary ones.
    pub(crate) fn drop_source(&mut self, name: String) {
        self.next.setup.replication.sources.remove(&name);
        self.change(Change::DeleteEntry { kind: SOURCE, name });
        self.redefine();
    }

    /// Those that are no longer listed stay, as ordinary ones.
    pub(crate) fn put_custom_tables(&mut self, tables: Vec<CustomTable>) {
        self.put_entry(CUSTOM_TABLES, "", &tables);
        self.next.setup.replication.custom_tables = tables;
        self.redefine();
    }

    pub(crate) fn put_replica(&mut self, prepared: PreparedTable, replica: Replica) {
        let key = key_of(prepared.table.kind(), prepared.table.name().as_str());
        self.put_table(prepared);
        self.put_entry(REPLICA, &key, &replica);
        self.next.setup.replication.replicas.insert(key, replica);
    }

    /// Makes a table an ordinary one, if it is not.
    pub(super) fn forget_replica(&mut self, key: String) {
        if let Some(replica) = self.next.setup.replication.replicas.remove(&key) {
            self.next.obsolete.push(self.tenant.table_folder().join(replica.rows_file));
            self.change(Change::DeleteEntry { kind: REPLICA, name: key });
        }
    }

    fn redefine(&mut self) {
        self.next.reschedules = true;
        self.next.setup.replication.orphans().into_iter().for_each(|key| self.forget_replica(key));
    }
}
