//! The durable state of all tenants, in a data folder.
//!
//! `state.sqlite` holds tenants, archives and the list of tables; each table is a file of its own
//! in `table-files`. A method that changes anything returns only when the change is on disk.
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub use crate::records::{ArchiveContent, ArchiveRecord, Change, Stamp, TenantRecord};
pub use crate::store::{Store, StoreError};

mod migrations;
mod records;
mod store;
