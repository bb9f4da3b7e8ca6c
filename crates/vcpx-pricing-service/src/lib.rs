//! SAP's pricing service without its HTTP: requests in, JSON out.
//!
//! The server and the command line both come through [`Pricer`], so they price alike.
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

use vcpx_api::{Ground, Refusal};
pub use vcpx_pricing::{Currency, Detail, Switches};

pub use crate::book::PriceBook;
pub use crate::missing::MissingRoutine;
pub use crate::operations::{Context, OPERATIONS, Reply, Route};
pub use crate::pricer::{Account, Pricer};
pub use crate::replay::{NetValues, STATELESS, is_pricing};
pub use crate::tables::{PRICING_TABLES, is_pricing_table};

mod answer;
mod book;
mod currencies;
mod describe;
mod documents;
mod gaps;
mod json;
mod missing;
mod number;
mod operations;
mod pricer;
mod refusal;
mod replay;
mod request;
mod scripts;
mod tables;
