//! Archives of scripts, and the pool of workers that runs them.
//!
//! No user code is parsed or run in the host's own process. A caller gets a [`Ticket`] from
//! [`Host::in_turn`] or [`Host::try_admit`], turns it into a [`Request`], and makes that request's calls.
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub use vcpx_script::protocol::{
    Circumstances, Failure, Finding, Limit, LogLevel, LogLine, Position, Question, Rule, Severity, Subject,
};

pub use crate::archive::Archive;
pub use crate::check::{Check, Target};
pub use crate::compare::{Difference, Extent, is_same_number};
pub use crate::deployment::{Deployment, LookupError, ServiceType};
pub use crate::drill::answer_messages;
pub use crate::escort::Escort;
pub use crate::json::{Input, InputError};
pub use crate::limits::{Limits, spell_size, spell_time};
pub use crate::log::RequestLog;
pub use crate::pool::{Host, Ticket, TurnError};
pub use crate::questions::{Model, NoModel};
pub use crate::record::{CallRecord, Errand, Keep, SelectRecord};
pub use crate::request::{CallError, Request, present_circumstances};
pub use crate::sources::{Sources, SourcesError};
pub use crate::trial::{Trial, Verdict};

mod archive;
mod check;
mod compare;
mod demise;
mod deployment;
mod drill;
mod escort;
mod exchange;
mod json;
mod library;
mod limits;
mod log;
mod pool;
mod queries;
mod questions;
mod record;
mod request;
mod sources;
mod trial;
mod turns;
mod watchdog;
mod worker;
