//! The server's side of replication: what is to be read, when, and what becomes of it.
//!
//! Agents drive it. Each poll gets the tasks that are due, a task's tables are loaded and kept aside as they come,
//! and its end puts them live together. Only the definitions and the tables are stored; all else starts anew.

mod built_in;
mod definitions;
mod intake;
mod schedule;
mod status;

pub use self::built_in::Connections;
pub(crate) use self::built_in::{BUILT_IN, start_built_in};
pub(crate) use self::definitions::{CustomTable, Definitions, Replica, Source};
pub(crate) use self::intake::Unstaged;
pub(crate) use self::schedule::Schedule;
pub(crate) use self::status::{AgentStatus, SourceStatus};
