//! What several nodes share through PostgreSQL, which does all of the coordination.
//!
//! A [`Cluster`] is one node's membership. A [`Mirror`] keeps a SQLite file the same on every node, through a change
//! log. [`Sql`] runs one statement on either database, for what is not copied. Every method blocks, and must not be
//! called from a future. This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub mod files;
pub mod schema;

pub use crate::address::Address;
pub use crate::cluster::{Cluster, Leader, View};
pub use crate::database::Database;
pub use crate::error::{Error, Trouble, explain};
pub use crate::folder::is_node_folder;
pub use crate::link::Link;
pub use crate::log::Mark;
pub use crate::mirror::{Mirror, Space, Writing};
pub use crate::sql::{Parameter, Row, Sql};

mod address;
mod cluster;
mod crossing;
mod database;
mod error;
mod folder;
mod link;
mod log;
mod mirror;
mod rows;
mod sql;
mod watcher;
