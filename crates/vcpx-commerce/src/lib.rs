//! A shop's types, items, ImpEx files and bundle rules.
//!
//! A [`Shop`] is one tenant's SQLite file. All work on it is a [`Session`], which is one transaction.
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub use crate::bundles::BundleQuery;
pub use crate::fault::{Fault, Ground, Note, Notes};
pub use crate::impex::{Report, Settings, check};
pub use crate::products::ProductQuery;
pub use crate::seed::Seed;
pub use crate::session::{Search, Session};
pub use crate::store::{Access, Shop};
use crate::types::Types;

mod bundles;
mod fault;
mod finder;
mod impex;
mod json;
mod prices;
mod products;
mod scalar;
mod seed;
mod session;
mod store;
mod tables;
mod types;
mod value;

/// An items.xml or an ImpEx file.
#[derive(Debug, Clone, PartialEq)]
pub struct SourceFile {
    /// For messages.
    pub name: String,
    /// Decoded.
    pub text: String,
}
