//! What the store holds, and the ways to change it.

use jiff::Timestamp;

/// A tenant.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TenantRecord {
    /// What `X-Tenant` names it by.
    pub id: String,
    /// Whether it serves real business.
    pub productive: bool,
}

/// Which of a tenant's calls are recorded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sampling {
    /// False for none.
    pub enabled: bool,
    /// The share of the successful ones, from 0 to 1.
    pub rate: f64,
}

/// As a new tenant has it: every call.
impl Default for Sampling {
    fn default() -> Self {
        Self { enabled: true, rate: 1.0 }
    }
}

/// Which custom routines a tenant's pricing skips.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RoutineSwitches {
    /// All of them.
    pub ignore_all: bool,
    /// Those that no script implements.
    pub ignore_missing: bool,
}

/// When something was done, and by whom.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stamp {
    /// Stored to the millisecond.
    pub at: Timestamp,
    /// A caller's name.
    pub by: String,
}

/// An uploaded archive, without its content.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ArchiveRecord {
    /// Unique among all tenants.
    pub guid: String,
    /// `CFG`, `PRC` or `COM`.
    pub service_type: String,
    /// As given at the upload.
    pub file_name: String,
    /// The upload.
    pub uploaded: Stamp,
    /// True for at most one archive of a tenant and service type.
    pub active: bool,
    /// The last time that `active` changed.
    pub activation_changed: Option<Stamp>,
}

/// What an archive holds. It never changes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ArchiveContent {
    /// The bytes as uploaded.
    pub zip: Vec<u8>,
    /// The entry points, so that a restart needs to parse nothing.
    pub functions: Vec<String>,
}

/// One change to a tenant. A change to something that does not exist does nothing.
#[derive(Debug)]
#[expect(missing_docs, reason = "the fields are those of the records")]
pub enum Change {
    /// Adds an inactive archive.
    AddArchive { guid: String, service_type: &'static str, file_name: String, content: ArchiveContent },
    /// Activates an archive in place of the active one of its service type.
    Activate { guid: String },
    /// Deactivates an archive.
    Deactivate { guid: String },
    /// Removes an archive, active or not.
    DeleteArchive { guid: String },
    /// Makes `file`, which must already be on disk in the table folder, the named table.
    PutTable { kind: &'static str, name: String, file: String },
    /// Forgets a table. Its file is the caller's to remove.
    DeleteTable { kind: &'static str, name: String },
    /// Adds a live build of a knowledge base.
    AddBuild(crate::BuildRecord),
    /// Keeps a build only for the configurations that started on it.
    RetireBuild { guid: String },
    /// Adds a client.
    AddClient(crate::ClientRecord),
    /// Removes a client, and its tokens.
    DeleteClient { id: String },
    /// Adds or replaces a named piece of JSON, which is the caller's affair.
    PutEntry { kind: &'static str, name: String, body: String },
    /// Removes one.
    DeleteEntry { kind: &'static str, name: String },
    /// Adds a line to the audit log.
    Audit { action: &'static str, subject: String },
    /// Sets which calls are recorded.
    SetSampling(Sampling),
    /// Sets which routines are skipped.
    SetSwitches(RoutineSwitches),
}
