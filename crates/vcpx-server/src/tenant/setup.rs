//! All that a tenant's administrators have set up, as it is stored.

use std::collections::BTreeMap;
use std::sync::Arc;

use vcpx_configuration_service::Library;
use vcpx_host::{Archive, Deployment, Limits, ServiceType, Sources};
use vcpx_store::{ArchiveContent, ArchiveRecord, Change, RoutineSwitches, Sampling, Store};

use super::{ChangeError, Edit};
use crate::outbound::{Destination, RemoteFunction};
use crate::replication::Definitions;

/// The kinds of the store's entries. Their JSON is part of its format.
pub(super) const DESTINATION: &str = "destination";
pub(super) const REMOTE_FUNCTIONS: &str = "remote-functions";

/// A clone is a snapshot.
#[derive(Clone, Default)]
pub(crate) struct Setup {
    /// Without the rows that knowledge bases add, and without remote functions.
    pub(super) deployment: Deployment,
    /// The guids of the archives in `deployment`.
    pub(super) active: BTreeMap<ServiceType, String>,
    pub(crate) library: Library,
    pub(crate) destinations: BTreeMap<String, Arc<Destination>>,
    pub(crate) remote_functions: Vec<RemoteFunction>,
    pub(crate) replication: Definitions,
    pub(super) sampling: Sampling,
    pub(super) switches: RoutineSwitches,
}

impl Setup {
    /// The archives and tables as requests see them.
    pub(super) fn deployed(&self, store: &Store) -> Result<Deployment, ChangeError> {
        let tables =
            self.library.listed_in(&self.deployment.tables, store.table_folder()).map_err(ChangeError::Refused)?;
        let mut archives = self.deployment.archives.clone();
        for &service in ServiceType::ALL {
            let remote = self.remote_functions.iter().filter(|own| own.service_type == service.code());
            let remote: BTreeMap<_, _> = remote.map(|own| (own.function.clone(), own.destination.clone())).collect();
            if !remote.is_empty() {
                let local = archives
                    .get(&service)
                    .map_or_else(|| Archive::restore(Sources::empty(), []), |own| Archive::clone(own));
                archives.insert(service, Arc::new(local.with_destinations(remote)));
            }
        }
        Ok(Deployment { archives, tables })
    }
}

impl Edit<'_> {
    pub(crate) fn set_sampling(&mut self, sampling: Sampling) {
        self.next.setup.sampling = sampling;
        self.change(Change::SetSampling(sampling));
    }

    pub(crate) fn set_switches(&mut self, switches: RoutineSwitches) {
        self.next.setup.switches = switches;
        self.change(Change::SetSwitches(switches));
    }

    pub(crate) fn put_destination(&mut self, name: String, destination: Destination) {
        self.put_entry(DESTINATION, &name, &destination.settings);
        self.next.setup.destinations.insert(name, Arc::new(destination));
    }

    pub(crate) fn delete_destination(&mut self, name: String) {
        self.next.setup.destinations.remove(&name);
        self.change(Change::DeleteEntry { kind: DESTINATION, name });
    }

    pub(crate) fn put_remote_functions(&mut self, functions: Vec<RemoteFunction>) {
        self.put_entry(REMOTE_FUNCTIONS, "", &functions);
        (self.next.setup.remote_functions, self.next.redeploys) = (functions, true);
    }
}

pub(super) fn restore_archive(store: &Store, tenant: &str, record: &ArchiveRecord) -> Result<Archive, ChangeError> {
    unpack(record, store.archive_content(tenant, &record.guid)?)
}

pub(super) fn unpack(record: &ArchiveRecord, content: Option<ArchiveContent>) -> Result<Archive, ChangeError> {
    let unreadable =
        |cause: String| ChangeError::Stored(format!("the archive {} cannot be read: {cause}", record.guid));
    let content = content.ok_or_else(|| unreadable("it has no content".to_owned()))?;
    // It passed the limits of its day. Lowering them must not lose it.
    let mut limits = Limits::default();
    (limits.archive_zipped, limits.archive_unpacked, limits.archive_files) = (usize::MAX, usize::MAX, usize::MAX);
    let sources = Sources::from_zip(&content.zip, &limits).map_err(|error| unreadable(error.to_string()))?;
    Ok(Archive::restore(sources, content.functions))
}

pub(super) fn service_of(record: &ArchiveRecord) -> Result<ServiceType, ChangeError> {
    record.service_type.parse().map_err(ChangeError::Stored)
}
