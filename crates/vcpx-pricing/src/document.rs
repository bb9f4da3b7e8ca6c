//! What is to be priced. Every number in it must pass [`is_in_range`](crate::is_in_range).

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::{Calculation, Currency, Record, RoutineId, Routines, ScaleBasis, Unit};

/// A quote, a cart or an order.
#[derive(Debug)]
pub struct Document {
    /// Of every value.
    pub currency: Currency,
    /// The company's.
    pub local_currency: Currency,
    /// Whether the items' group conditions are pooled. A header amount is shared out regardless.
    pub pools_items: bool,
    /// Conditions for all items.
    pub header_conditions: Vec<Manual>,
    /// Each before its sub-items.
    pub items: Vec<Item>,
}

/// One product in a quantity.
#[derive(Debug)]
pub struct Item {
    /// For messages.
    pub id: String,
    /// The index of the item that it is a part of, which is a smaller one.
    pub parent: Option<usize>,
    /// In the sales unit.
    pub quantity: Quantity,
    /// Of the whole quantity. A weight or a volume of zero counts as 1.
    pub gross_weight: Quantity,
    /// The same.
    pub net_weight: Quantity,
    /// The same.
    pub volume: Quantity,
    /// For MARM.
    pub product: String,
    /// The product's.
    pub base_unit: Unit,
    /// They come before MARM's.
    pub alternate_units: Vec<AlternateUnit>,
    /// By names such as `KOMK-VKORG`.
    pub attributes: BTreeMap<String, Vec<String>>,
    /// By names such as `KOMK-PRSDT`.
    pub dates: BTreeMap<String, Date>,
    /// The exchange rate type.
    pub rate_type: String,
    /// The day of the exchange rate.
    pub rate_date: Date,
    /// Each key once.
    pub variants: Vec<Variant>,
    /// It is priced, but left out of the document's totals.
    pub is_statistical: bool,
    /// For rates by the month, year, day or week.
    pub period: Option<Period>,
    /// Conditions that the caller supplies.
    pub manual_conditions: Vec<Manual>,
    /// Records that the caller supplies.
    pub agreements: Vec<Agreement>,
    /// By [`Line::identity`](crate::Line::identity).
    pub changes: BTreeMap<String, Change>,
    /// Which [edition](crate::MasterData::edition) of the condition records it is priced with.
    pub edition: u32,
}

/// An amount of a unit.
#[derive(Debug, Clone, PartialEq)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Quantity {
    pub value: Decimal,
    pub unit: Unit,
}

/// One of `unit` is `numerator / denominator` base units. Both are positive.
#[derive(Debug, Clone)]
#[expect(missing_docs, reason = "the type's text says it")]
pub struct AlternateUnit {
    pub unit: Unit,
    pub numerator: Decimal,
    pub denominator: Decimal,
}

/// A key that a configuration has set, and what its condition is multiplied by.
#[derive(Debug, Clone)]
#[expect(missing_docs, reason = "the type's text says it")]
pub struct Variant {
    pub key: String,
    pub factor: Decimal,
}

/// A price, a discount or a surcharge, before it meets a base.
#[derive(Debug, Clone)]
pub struct Rate {
    /// How it gives a value.
    pub calculation: Calculation,
    /// Money, or a share.
    pub amount: Decimal,
    /// None for a share.
    pub currency: Option<Currency>,
    /// What the amount is for, if the calculation is per unit.
    pub per: Option<Quantity>,
}

/// A condition that the caller supplies.
#[derive(Debug)]
pub struct Manual {
    /// Tells it from the others of its item or header.
    pub id: String,
    /// Its condition type.
    pub type_id: String,
    /// Its rate.
    pub rate: Rate,
    /// In place of the type's text.
    pub description: Option<String>,
}

/// A record that stands in for those in the tables while it is valid.
#[derive(Debug)]
pub struct Agreement {
    /// The first day and the last.
    pub validity: [Option<Date>; 2],
    /// The record, then its supplements.
    pub records: Vec<Arc<Record>>,
}

/// What a person has done to a line that was found.
#[derive(Debug)]
pub enum Change {
    /// It has this rate, and no scale.
    Rate(Rate),
    /// It has this fixed amount as its value, whatever its factor and its value routine say.
    Value(Rate),
    /// It is gone.
    Deleted,
}

/// Which custom routines are skipped.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Switches {
    /// All of them.
    pub ignore_all: bool,
    /// Those that no script implements.
    pub ignore_missing: bool,
}

/// The time that an item is rented or subscribed for. Both ends count.
#[derive(Debug, Clone, Copy)]
pub struct Period {
    /// The first day.
    pub start: Date,
    /// The last, which is not before the first.
    pub end: Date,
    /// Later days of a month do not count. Zero for the calendar's length.
    pub days_per_month: u16,
    /// The same for a year.
    pub days_per_year: u16,
}

impl Item {
    /// The first value of an attribute, unless it is blank.
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        Some(self.attributes.get(name)?.first()?.trim()).filter(|value| !value.is_empty())
    }
}

impl Switches {
    /// Whether `routine` is not to run, and not to be missed.
    pub fn skips(self, routine: RoutineId, routines: &dyn Routines) -> bool {
        routine.is_custom() && (self.ignore_all || (self.ignore_missing && !routines.implements(routine)))
    }
}

impl Rate {
    /// Those of its currency, or of a share.
    #[inline]
    pub fn decimals(&self) -> u32 {
        self.currency.as_ref().map_or(self.calculation.share_decimals(), Currency::decimals)
    }

    pub(crate) fn same_terms(&self, other: &Self) -> bool {
        (self.calculation, &self.currency, &self.per) == (other.calculation, &other.currency, &other.per)
    }
}

impl Period {
    /// Its length in months, years, days or weeks, as a numerator and a denominator.
    pub(crate) fn length(self, unit: ScaleBasis) -> (i64, i64) {
        let days = self.start.duration_until(self.end).as_hours() / 24 + 1;
        match unit {
            ScaleBasis::Months => self.in_parts(self.days_per_month, Date::last_of_month, |day| day.day().into()),
            ScaleBasis::Years => self.in_parts(self.days_per_year, Date::last_of_year, Date::day_of_year),
            ScaleBasis::Weeks => (days, 7),
            _ => (days, 1),
        }
    }

    fn in_parts(self, limit: u16, last_of_part: fn(Date) -> Date, number_in_part: fn(Date) -> i16) -> (i64, i64) {
        let ((mut above, mut below), mut next) = ((0, 1), Some(self.start));
        while let Some(first) = next.filter(|first| *first <= self.end) {
            let last = last_of_part(first);
            let whole = if limit > 0 { limit.into() } else { i64::from(number_in_part(last)) };
            // A February that is covered to its end has all of its 30 days.
            let reached = if last <= self.end { whole } else { whole.min(number_in_part(self.end).into()) };
            let counted = (reached - i64::from(number_in_part(first)) + 1).max(0);
            // Without a limit only the first and the last part can be broken, so `below` stays small.
            if counted != whole && below % whole != 0 {
                (above, below) = (above * whole, below * whole);
            }
            above += counted * below / whole;
            next = last.tomorrow().ok();
        }
        (above, below)
    }
}
