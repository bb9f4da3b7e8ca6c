//! Bringing a tenant's live state up to the store: at a start, and after another node's change.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::MutexGuard;
use vcpx_configuration_service::Build;
use vcpx_pricing_service::PriceBook;
use vcpx_store::{
    ArchiveContent, ArchiveRecord, BuildRecord, RoutineSwitches, Sampling, Store, StoreError, companion_of,
};
use vcpx_tables::Table;

use super::setup::{DESTINATION, REMOTE_FUNCTIONS, service_of, unpack};
use super::{ChangeError, Live, Setup, Tenant};
use crate::outbound::{Destination, DestinationSettings, RemoteFunction};
use crate::replication::Definitions;

/// A tenant at one revision. What is live already comes without its content.
struct Stored {
    revision: i64,
    sampling: Sampling,
    switches: RoutineSwitches,
    table_files: Vec<PathBuf>,
    active: Vec<(ArchiveRecord, Option<ArchiveContent>)>,
    builds: BTreeMap<String, Option<BuildRecord>>,
    destinations: BTreeMap<String, DestinationSettings>,
    remote_functions: Vec<RemoteFunction>,
    replication: Definitions,
}

impl Tenant {
    /// Whether it is live as the store has it. It waits for no edit.
    pub(crate) fn is_current(&self) -> Result<bool, ChangeError> {
        let stored = self.store.revision(self.id())?;
        Ok(*self.revision.lock() == Some(stored))
    }

    /// False on a node that lacks a table's file, and has not been able to fetch it since its start.
    pub(crate) fn is_loaded(&self) -> bool {
        self.revision.lock().is_some()
    }

    /// It blocks, and can take as long as a table takes to fetch.
    pub(crate) fn refresh(&self) -> Result<(), ChangeError> {
        self.reload(&self.switching.lock())
    }

    pub(super) fn reload(&self, _switching: &MutexGuard<'_, ()>) -> Result<(), ChangeError> {
        while !self.is_current()? {
            let before = self.live().setup;
            let stored = self.store.at_once(|| Stored::read(&self.store, self.id(), &before))?;
            let revision = stored.revision;
            match self.go_live(stored, &before) {
                Ok(()) => {
                    *self.revision.lock() = Some(revision);
                    break;
                }
                // A later change may have taken a file away, before this node has heard of it.
                Err(_) if self.store.catch_up().and_then(|()| self.store.revision(self.id()))? != revision => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn go_live(&self, stored: Stored, before: &Setup) -> Result<(), ChangeError> {
        let Stored {
            sampling, switches, table_files, active, builds, destinations, remote_functions, replication, ..
        } = stored;
        let mut next = Setup {
            sampling,
            switches,
            remote_functions,
            replication,
            destinations: BTreeMap::new(),
            ..before.clone()
        };
        let gone: Vec<_> =
            before.deployment.tables.iter().filter(|own| !table_files.iter().any(|path| path == own.path())).collect();
        gone.iter().for_each(|table| drop(next.deployment.tables.remove(table.kind(), table.name())));
        let mut redeploys = !self.is_loaded() || !gone.is_empty() || next.remote_functions != before.remote_functions;
        for path in table_files.iter().filter(|path| before.deployment.tables.iter().all(|own| own.path() != *path)) {
            self.store.provide(path)?;
            let unreadable =
                |error| ChangeError::Stored(format!("the table file {} cannot be read: {error}", path.display()));
            let table = Table::open(path).map_err(unreadable)?;
            before
                .deployment
                .tables
                .find(table.kind(), table.name().as_str())
                .iter()
                .for_each(|own| table.inherit_indexes(own));
            next.deployment.tables.insert(Arc::new(table));
            redeploys = true;
        }

        next.active.clear();
        for (record, content) in active {
            let service = service_of(&record)?;
            if before.active.get(&service) != Some(&record.guid) {
                next.deployment.archives.insert(service, Arc::new(unpack(&record, content)?));
            }
            next.active.insert(service, record.guid);
        }
        next.deployment.archives.retain(|service, _| next.active.contains_key(service));
        redeploys |= next.active != before.active;

        for retired in before.library.iter().filter(|build| !builds.contains_key(&build.guid)) {
            next.library.remove(retired.id);
            redeploys = true;
        }
        for record in builds.into_values().flatten() {
            next.library.insert(Arc::new(Build::restore(record).map_err(ChangeError::Stored)?));
            redeploys = true;
        }
        for (name, settings) in destinations {
            // It holds a token and connections.
            let same = before.destinations.get(&name).filter(|own| own.settings == settings).cloned();
            let destination = same.map_or_else(|| Destination::new(settings).map(Arc::new), Ok);
            next.destinations.insert(name, destination.map_err(ChangeError::Stored)?);
        }

        let book = match redeploys {
            true => Arc::new(PriceBook::resident(Arc::new(next.deployed(&self.store)?))),
            false => self.live().book,
        };
        let _replaced = std::mem::replace(&mut *self.live.write(), Live { book, setup: Arc::new(next) });
        self.schedule.lock().follow(&self.live().setup.replication);
        for table in gone {
            table.retire();
            drop(std::fs::remove_file(companion_of(&table.path().to_string_lossy())));
        }
        Ok(())
    }
}

impl Stored {
    fn read(store: &Store, tenant: &str, before: &Setup) -> Result<Self, StoreError> {
        let with_content = |record: ArchiveRecord| {
            let is_new = before.active.values().all(|guid| *guid != record.guid);
            let content = if is_new { store.archive_content(tenant, &record.guid)? } else { None };
            Ok((record, content))
        };
        let with_record = |guid: String| {
            let is_new = before.library.iter().all(|build| build.guid != guid);
            Ok((guid.clone(), if is_new { store.build(tenant, &guid)? } else { None }))
        };
        let active = store.archives(tenant)?.into_iter().filter(|record| record.active);
        Ok(Self {
            revision: store.revision(tenant)?,
            sampling: store.sampling(tenant)?,
            switches: store.switches(tenant)?,
            table_files: store.table_files(tenant)?,
            active: active.map(with_content).collect::<Result<_, StoreError>>()?,
            builds: store.live_builds(tenant)?.into_iter().map(with_record).collect::<Result<_, StoreError>>()?,
            destinations: store.entries(tenant, DESTINATION)?,
            remote_functions: store.entries(tenant, REMOTE_FUNCTIONS)?.remove("").unwrap_or_default(),
            replication: super::replicas::restore(store, tenant)?,
        })
    }
}
