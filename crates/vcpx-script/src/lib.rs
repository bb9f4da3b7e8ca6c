//! The worker: a confined process that runs uploaded JavaScript on Boa.
//!
//! A worker talks to its host over standard input and output, in the messages of [`protocol`].
//! It never opens a file, a socket or a database. This crate serves the `vcpx` binary; its Rust
//! interface is not meant for other programs.

pub mod protocol;

pub use crate::allocator::CountingAllocator;
pub use crate::platform::{
    ask_to_stop, keep_files_private, linger_on, own_executable, raise_open_file_limit, room_for_polling,
};
pub use crate::worker::run_worker;

mod allocator;
mod baseline;
mod blame;
mod builtins;
mod channel;
mod decimal;
mod engine;
mod failure;
mod guard;
mod header;
mod heap;
mod json;
mod outline;
mod platform;
mod realm;
mod review;
mod rewrite;
mod sap;
mod values;
mod worker;
