//! Reads table files into SQLite, and runs selects on them.
//!
//! Each version of a table is one SQLite file whose rows never change. A [`Catalogue`] is a set of
//! such tables, so holding one is holding a snapshot, and replacing a table is swapping a pointer.
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub use crate::catalogue::Catalogue;
pub use crate::column::{Column, ColumnType};
pub use crate::error::{LoadError, SelectError};
pub use crate::filter::read_filter;
pub use crate::grid::{Grid, GridCell};
pub use crate::load::{TableFile, TableSource};
pub use crate::lookup::{KeyReader, Residence};
pub use crate::name::{TableKind, TableName, nearest, quote, suggestion};
pub use crate::read::encoding::decode_text;
pub use crate::select::{Budget, Direction, Predicate, Rows, Select, Test};
pub use crate::settings::{ReadSettings, csv_line};
pub use crate::sieve::Sieve;
pub use crate::table::Table;
pub use crate::value::{Cell, Entry, Value};
pub use crate::view::{Supplier, View};

mod catalogue;
mod column;
mod convert;
mod dictionary;
mod error;
mod filter;
mod grid;
mod index;
mod key;
mod load;
mod lookup;
mod name;
mod packed;
mod query;
mod read;
mod select;
mod settings;
mod sieve;
mod spelling;
mod survey;
mod table;
mod value;
mod view;
