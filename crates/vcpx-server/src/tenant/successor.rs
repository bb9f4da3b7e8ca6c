//! A tenant's next live state, as an edit or a reload makes it, and the switch to it.

use std::path::PathBuf;
use std::sync::Arc;

use vcpx_host::Deployment;
use vcpx_pricing_service::PriceBook;
use vcpx_tables::{Table, TableKind, TableName};

use super::{ChangeError, Live, Setup, Tenant};

/// Whoever makes one must hold the tenant's `switching` until it is live or dropped.
pub(super) struct Successor {
    pub(super) setup: Setup,
    /// Requests will see other archives or tables. Otherwise pricing keeps what it has read.
    pub(super) redeploys: bool,
    /// Sources or custom tables may have changed.
    pub(super) reschedules: bool,
    /// Files to remove once it is live.
    pub(super) obsolete: Vec<PathBuf>,
    replaced: Vec<Arc<Table>>,
}

impl Successor {
    pub(super) fn of(setup: &Setup) -> Self {
        Self { setup: setup.clone(), redeploys: false, reschedules: false, obsolete: Vec::new(), replaced: Vec::new() }
    }

    pub(super) fn deployment(&mut self) -> &mut Deployment {
        self.redeploys = true;
        &mut self.setup.deployment
    }

    pub(super) fn put_table(&mut self, table: Arc<Table>) {
        let replaced = self.deployment().tables.insert(table);
        self.replaced.extend(replaced);
    }

    pub(super) fn remove_table(&mut self, kind: TableKind, name: &TableName) {
        let replaced = self.deployment().tables.remove(kind, name);
        self.replaced.extend(replaced);
    }

    /// `store` makes it last, and gives its revision. That is the last step that can fail.
    pub(super) fn go_live(
        self,
        tenant: &Tenant,
        store: impl FnOnce() -> Result<i64, ChangeError>,
    ) -> Result<(), ChangeError> {
        let Self { setup, redeploys, reschedules, obsolete, replaced } = self;
        let book = match redeploys {
            true => Arc::new(PriceBook::resident(Arc::new(setup.deployed(&tenant.store)?))),
            false => tenant.live().book,
        };
        let revision = store()?;
        replaced.iter().for_each(|table| table.retire());
        // What it replaces is dropped after the lock, since that can take long.
        let _before = std::mem::replace(&mut *tenant.live.write(), Live { book, setup: Arc::new(setup) });
        if reschedules {
            tenant.schedule.lock().follow(&tenant.live().setup.replication);
        }
        obsolete.iter().for_each(|path| drop(std::fs::remove_file(path)));
        *tenant.revision.lock() = Some(revision);
        Ok(())
    }
}
