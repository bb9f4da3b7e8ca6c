//! The part of an edit that concerns archives.

use std::sync::Arc;

use uuid::Uuid;
use vcpx_host::{Archive, ServiceType, SourcesError};
use vcpx_store::{ArchiveContent, ArchiveRecord, Change, TenantRecord};

use super::setup::{restore_archive, service_of};
use super::{ChangeError, Edit, Tenant};

impl Edit<'_> {
    /// Stores an inactive archive, and gives its guid.
    pub(crate) fn add_archive(
        &mut self,
        service: ServiceType,
        file_name: String,
        zip: Vec<u8>,
        archive: &Archive,
    ) -> String {
        let guid = Uuid::new_v4().to_string();
        let content = ArchiveContent { zip, functions: archive.functions().iter().cloned().collect() };
        self.audit("archive.upload", subject(service.code(), &file_name, &guid));
        self.change(Change::AddArchive { guid: guid.clone(), service_type: service.code(), file_name, content });
        guid
    }

    /// Activates a project's archive, and stores it unless an earlier start has.
    pub(crate) fn install_archive(&mut self, service: ServiceType, archive: Archive) -> Result<(), ChangeError> {
        let Tenant { store, record: TenantRecord { id, .. }, .. } = self.tenant;
        let zip = archive.sources().to_zip().map_err(|error: SourcesError| ChangeError::Stored(error.to_string()))?;
        let (file_name, mut stored) = (format!("project-{}.zip", service.folder()), None);
        for record in store.archives(id)?.into_iter().rev().filter(|record| record.file_name == file_name) {
            if record.service_type == service.code()
                && store.archive_content(id, &record.guid)?.is_some_and(|content| content.zip == zip)
            {
                stored = Some(record);
                break;
            }
        }
        let is_active = stored.as_ref().is_some_and(|record| record.active);
        let guid =
            stored.map_or_else(|| self.add_archive(service, file_name.clone(), zip, &archive), |record| record.guid);
        self.next.setup.active.insert(service, guid.clone());
        if !is_active {
            self.audit("archive.activate", subject(service.code(), &file_name, &guid));
            self.change(Change::Activate { guid });
        }
        self.next.deployment().archives.insert(service, Arc::new(archive));
        Ok(())
    }

    /// False if there is no such archive.
    pub(crate) fn activate(&mut self, guid: &str) -> Result<bool, ChangeError> {
        let Some(record) = self.audited("archive.activate", guid)? else { return Ok(false) };
        let archive = restore_archive(&self.tenant.store, self.tenant.id(), &record)?;
        self.next.deployment().archives.insert(service_of(&record)?, Arc::new(archive));
        self.next.setup.active.insert(service_of(&record)?, record.guid.clone());
        self.change(Change::Activate { guid: record.guid });
        Ok(true)
    }

    /// False if there is no such archive.
    pub(crate) fn deactivate(&mut self, guid: &str) -> Result<bool, ChangeError> {
        self.withdraw("archive.deactivate", guid, |guid| Change::Deactivate { guid })
    }

    /// False if there is no such archive.
    pub(crate) fn delete_archive(&mut self, guid: &str) -> Result<bool, ChangeError> {
        self.withdraw("archive.delete", guid, |guid| Change::DeleteArchive { guid })
    }

    fn withdraw(
        &mut self,
        action: &'static str,
        guid: &str,
        change: fn(String) -> Change,
    ) -> Result<bool, ChangeError> {
        let Some(record) = self.audited(action, guid)? else { return Ok(false) };
        if record.active {
            self.next.deployment().archives.remove(&service_of(&record)?);
            self.next.setup.active.remove(&service_of(&record)?);
        }
        self.change(change(record.guid));
        Ok(true)
    }

    fn audited(&mut self, action: &'static str, guid: &str) -> Result<Option<ArchiveRecord>, ChangeError> {
        let record = self.tenant.store.archive(self.tenant.id(), guid)?;
        record.iter().for_each(|record| self.audit(action, subject(&record.service_type, &record.file_name, guid)));
        Ok(record)
    }
}

fn subject(service: &str, file_name: &str, guid: &str) -> String {
    format!("{service} {file_name} ({guid})")
}
