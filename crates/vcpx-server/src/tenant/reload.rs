//! Bringing a tenant's live state up to the store: at a start, and after another node's change.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::MutexGuard;
use vcpx_configuration_service::{Build, Library};
use vcpx_store::{
    ArchiveContent, ArchiveRecord, BuildRecord, RoutineSwitches, Sampling, Store, StoreError, companion_of,
};
use vcpx_tables::{Catalogue, Table};

use super::setup::{DESTINATION, REMOTE_FUNCTIONS, service_of, unpack};
use super::successor::Successor;
use super::{ChangeError, Setup, Tenant};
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
            match self.successor(stored, &before).and_then(|next| next.go_live(self, || Ok(revision))) {
                Ok(()) => break,
                // A later change may have taken a file away, before this node has heard of it.
                Err(_) if self.store.catch_up().and_then(|()| self.store.revision(self.id()))? != revision => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn successor(&self, stored: Stored, before: &Setup) -> Result<Successor, ChangeError> {
        let mut next = Successor::of(before);
        next.redeploys = !self.is_loaded() || stored.remote_functions != before.remote_functions;
        next.reschedules = true;
        (next.setup.sampling, next.setup.switches) = (stored.sampling, stored.switches);
        (next.setup.remote_functions, next.setup.replication) = (stored.remote_functions, stored.replication);
        next.follow_tables(&self.store, &stored.table_files, &before.deployment.tables)?;
        next.follow_archives(stored.active)?;
        next.follow_builds(stored.builds, &before.library)?;
        next.follow_destinations(stored.destinations)?;
        Ok(next)
    }
}

/// Each keeps what has not changed.
impl Successor {
    fn follow_tables(&mut self, store: &Store, files: &[PathBuf], before: &Catalogue) -> Result<(), ChangeError> {
        let listed: HashSet<_> = files.iter().map(PathBuf::as_path).collect();
        for gone in before.iter().filter(|table| !listed.contains(table.path())) {
            self.remove_table(gone.kind(), gone.name());
            self.obsolete.push(companion_of(&gone.path().to_string_lossy()).into());
        }
        let open: HashSet<_> = before.iter().map(|table| table.path()).collect();
        for path in files.iter().filter(|path| !open.contains(path.as_path())) {
            store.provide(path)?;
            let unreadable =
                |error| ChangeError::Stored(format!("the table file {} cannot be read: {error}", path.display()));
            let table = Table::open(path).map_err(unreadable)?;
            if let Ok(predecessor) = before.find(table.kind(), table.name().as_str()) {
                table.inherit_indexes(predecessor);
            }
            self.put_table(Arc::new(table));
        }
        Ok(())
    }

    fn follow_archives(&mut self, stored: Vec<(ArchiveRecord, Option<ArchiveContent>)>) -> Result<(), ChangeError> {
        let Setup { deployment, active, .. } = &mut self.setup;
        let before = std::mem::take(active);
        for (record, content) in stored {
            let service = service_of(&record)?;
            if before.get(&service) != Some(&record.guid) {
                deployment.archives.insert(service, Arc::new(unpack(&record, content)?));
            }
            active.insert(service, record.guid);
        }
        deployment.archives.retain(|service, _| active.contains_key(service));
        self.redeploys |= *active != before;
        Ok(())
    }

    fn follow_builds(
        &mut self,
        stored: BTreeMap<String, Option<BuildRecord>>,
        before: &Library,
    ) -> Result<(), ChangeError> {
        for retired in before.iter().filter(|build| !stored.contains_key(&build.guid)) {
            self.setup.library.remove(retired.id);
            self.redeploys = true;
        }
        for record in stored.into_values().flatten() {
            self.setup.library.insert(Arc::new(Build::restore(record).map_err(ChangeError::Stored)?));
            self.redeploys = true;
        }
        Ok(())
    }

    fn follow_destinations(&mut self, stored: BTreeMap<String, DestinationSettings>) -> Result<(), ChangeError> {
        let mut before = std::mem::take(&mut self.setup.destinations);
        for (name, settings) in stored {
            // It holds a token and connections.
            let same = before.remove(&name).filter(|own| own.settings == settings);
            let destination = same.map_or_else(|| Destination::new(settings).map(Arc::new), Ok);
            self.setup.destinations.insert(name, destination.map_err(ChangeError::Stored)?);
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
