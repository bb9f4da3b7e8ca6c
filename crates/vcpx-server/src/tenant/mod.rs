//! A tenant's live state, kept in step with the store.

mod archives;
mod builds;
mod edit;
mod reload;
mod replicas;
mod setup;
mod successor;

use std::path::Path;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use tokio::sync::{Notify, Semaphore};
use vcpx_cluster::Leader;
use vcpx_commerce::Shop;
use vcpx_host::{Archive, Deployment, Limits, ServiceType};
use vcpx_pricing_service::PriceBook;
use vcpx_store::{RoutineSwitches, Sampling, Store, StoreError, TenantRecord};

pub(crate) use self::builds::{IfBroken, spell_fault};
pub(crate) use self::edit::{Edit, PreparedTable};
use self::setup::{Setup, restore_archive, service_of};
use crate::monitoring::Latencies;
use crate::node::Lag;
use crate::replication::Schedule;

/// The tenant of a request without `X-Tenant`.
pub const DEFAULT_TENANT: &str = "default";
/// More would only take the cores from calls.
const PARALLEL_TABLE_LOADS: usize = 2;

/// Why a tenant could not be opened or changed. It is as it was.
#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    /// The store failed.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A stored table or archive cannot be read or written.
    #[error("{0}")]
    Stored(String),
    /// A knowledge base is faulty, or would become so.
    #[error("{0}")]
    Refused(String),
}

pub(crate) struct Tenant {
    pub(crate) record: TenantRecord,
    pub(crate) latencies: Latencies,
    pub(crate) shop: Arc<Shop>,
    /// Events may be waiting.
    pub(crate) shop_changed: Notify,
    pub(crate) uploads: Arc<Semaphore>,
    pub(crate) table_loads: Arc<Semaphore>,
    /// Taken after `editing`, and never held for long.
    pub(crate) schedule: Mutex<Schedule>,
    pub(crate) lag: Lag,
    store: Arc<Store>,
    /// Replaced whole, so a request that has cloned it is untouched by any later change.
    live: RwLock<Live>,
    /// This process's edits wait here.
    editing: Mutex<()>,
    /// Held while the next live state is made: by a reload, or by an edit that has its lease. One that waits for that must
    /// not keep the tenant from following the others.
    switching: Mutex<()>,
    /// The store's that is live. None before the first load.
    revision: Mutex<Option<i64>>,
}

/// All that one request reads.
#[derive(Clone)]
pub(crate) struct Live {
    /// The archives and tables, with what pricing has read from them so far.
    pub(crate) book: Arc<PriceBook>,
    pub(crate) setup: Arc<Setup>,
}

impl Tenant {
    /// It is empty until it is refreshed.
    pub(crate) fn open(record: TenantRecord, store: Arc<Store>, limits: &Limits) -> Self {
        let shop = match store.cluster() {
            Some(cluster) => Shop::shared(store.folder(), &record.id, cluster),
            None => Shop::of(store.folder(), &record.id),
        };
        let mut setup = Setup::default();
        setup.deployment.tables = setup.deployment.tables.with_supplier(Arc::clone(&shop) as _);
        Self {
            schedule: Mutex::default(),
            lag: Lag::default(),
            live: RwLock::new(Live { book: Arc::new(PriceBook::resident(Arc::default())), setup: Arc::new(setup) }),
            latencies: Latencies::default(),
            uploads: Arc::new(Semaphore::new(limits.uploads)),
            table_loads: Arc::new(Semaphore::new(PARALLEL_TABLE_LOADS)),
            shop,
            shop_changed: Notify::new(),
            editing: Mutex::default(),
            switching: Mutex::default(),
            revision: Mutex::default(),
            record,
            store,
        }
    }

    pub(crate) fn id(&self) -> &str {
        &self.record.id
    }

    pub(crate) fn table_folder(&self) -> &Path {
        self.store.table_folder()
    }

    pub(crate) fn snapshot(&self) -> Arc<Deployment> {
        Arc::clone(self.live.read().book.deployment())
    }

    pub(crate) fn live(&self) -> Live {
        self.live.read().clone()
    }

    pub(crate) fn switches(&self) -> RoutineSwitches {
        self.live.read().setup.switches
    }

    pub(crate) fn sampling(&self) -> Sampling {
        self.live.read().setup.sampling
    }

    /// False on a node unless it is the one that runs replication and delivers events.
    pub(crate) fn is_led_here(&self) -> bool {
        self.store.cluster().is_none_or(|cluster| matches!(cluster.leader(), Leader::ThisNode(_)))
    }

    /// An uploaded archive, active or not.
    pub(crate) fn stored_archive(&self, guid: &str) -> Result<Option<(ServiceType, Archive)>, ChangeError> {
        let record = self.store.archive(self.id(), guid)?;
        record.map(|record| Ok((service_of(&record)?, restore_archive(&self.store, self.id(), &record)?))).transpose()
    }
}
