//! The condition technique: finding the lines of each item, valuing them, and adding them up.
//!
//! It does no I/O. Tables come through [`MasterData`] and scripts through [`Routines`]. What is
//! wrong with either is part of the result: a line flagged X, and a [`Message`].
//! This crate serves the `vcpx` binary; its Rust interface is not meant for other programs.

pub use crate::codes::{Calculation, Inactive, RoutineId, RoutineKind, SUBTOTAL_FLAGS, ScaleBasis, ScaleType};
pub use crate::currency::Currency;
pub use crate::customizing::Customizing;
pub use crate::document::{
    Agreement, AlternateUnit, Change, Document, Item, Manual, Period, Quantity, Rate, Switches, Variant,
};
pub use crate::exact::{Rounding, is_in_range};
pub use crate::exchange::{Conversion, Leg};
pub use crate::line::{Hit, Line, Source};
pub use crate::master::{Amounts, Lack, MasterData, Rows};
pub use crate::message::{Cause, Message, Severity};
pub use crate::priced::{HeaderLine, Priced, PricedItem, Totals};
pub use crate::procedure::{
    Access, AccessField, ConditionType, FieldUse, Need, Procedure, ProcedureListing, Rights, Step, Texts,
};
pub use crate::record::{Level, Record, Scale};
pub use crate::routines::{Answer, Effects, Exchange, Reply, Routines, Scene};
pub use crate::session::{Engine, PricingError};
pub use crate::trace::{Detail, Event, Happening};
pub use crate::units::{QUANTITY_DECIMALS, Unit};

mod codes;
mod currency;
mod customizing;
mod document;
mod exact;
mod exchange;
mod exclusion;
mod find;
mod line;
mod master;
mod message;
mod priced;
mod procedure;
mod record;
mod routines;
mod session;
mod trace;
mod units;
mod value;
