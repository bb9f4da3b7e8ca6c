//! Reading requests: from bytes to an [`Order`], and from an order to what the engine prices.

mod agreement;
mod body;
mod condition;
mod item;
mod order;
mod scalar;
mod stateless;

pub(crate) use self::agreement::{AgreementInput, admit_agreements};
pub(crate) use self::body::read_body;
pub(crate) use self::condition::{ConditionInput, Level, Terms};
pub(crate) use self::item::{ItemInput, check_count};
pub(crate) use self::order::{Dialect, Entry, Order, OrderItem, StoredChange, currency_code};
pub(crate) use self::scalar::{Measure, Number};
pub(crate) use self::stateless::StatelessInput;
