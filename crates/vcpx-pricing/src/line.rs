//! A line of an item: where it comes from, and what it is worth.

use std::sync::Arc;

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::{
    Access, Calculation, Change, ConditionType, Conversion, Currency, Inactive, Manual, Rate, Record, Scale, ScaleType,
    Step, Variant,
};

/// A condition or a subtotal of one item.
#[derive(Debug, Clone)]
pub struct Line<'a> {
    /// Its step.
    pub step: &'a Step,
    /// From 1, among the lines of its step's number.
    pub counter: u32,
    /// Where it comes from.
    pub source: Source<'a>,
    /// It is a copy of a line of the main item.
    pub(crate) is_inherited: bool,
    /// The key that found it.
    pub variant: Option<&'a Variant>,
    /// For a slice of a graduated scale, the index of its level.
    pub level: Option<usize>,
    /// What a person has done to it.
    pub(crate) change: Option<&'a Change>,
    /// After scales and routines.
    pub rate: Rate,
    /// Money or a quantity, as the calculation has it.
    pub base: Decimal,
    /// What the item has of the scale's basis.
    pub scale_base: Option<Decimal>,
    /// What its group has, which the scale is then read with.
    pub pooled_scale_base: Option<Decimal>,
    /// In the document's currency.
    pub value: Decimal,
    /// The part of the value that makes a group add up.
    pub rounding_difference: Decimal,
    /// For a rate by the month, year, day or week.
    pub duration_factor: Option<Decimal>,
    /// A graduated slice's share of the scale base.
    pub share: Option<Decimal>,
    /// If the rate is in another currency, and can be converted.
    pub conversion: Option<Arc<Conversion>>,
    /// It is not in the net value.
    pub is_statistical: bool,
    /// Its flag, and the reason in words.
    pub inactive: Option<(Inactive, Arc<str>)>,
    /// Orders the lines of a step by their source, alike in every item.
    pub(crate) rank: (u8, usize),
    /// Among the automatic lines of its step with its variant key.
    pub(crate) ordinal: usize,
    /// The flag that it starts each valuation with.
    pub(crate) held: Option<(Inactive, Arc<str>)>,
    /// An earlier valuation has shown that a later price turns it off.
    pub(crate) is_doomed: bool,
    /// It could not be valued, and is worth nothing.
    pub(crate) is_broken: bool,
    /// A switch has skipped a routine of it.
    pub(crate) is_unfinished: bool,
    /// The item's quantity in the rate's unit, which a base routine does not change.
    pub quantity: Option<Decimal>,
}

/// Where a line comes from.
#[derive(Debug, Clone)]
pub enum Source<'a> {
    /// Its step has no condition type.
    Subtotal,
    /// It has no rate: its type has no access sequence, or the search failed.
    Blank,
    /// A search, and the record or supplement that it gave.
    Record(Arc<Hit<'a>>, Arc<Record>),
    /// The caller, for this item.
    Manual(&'a Manual),
    /// The caller, for all items.
    Header(&'a Manual),
}

/// A row of a condition table that an item has matched, or a price agreement.
#[derive(Debug)]
pub struct Hit<'a> {
    /// None for a price agreement.
    pub access: Option<&'a Access>,
    /// The row's value in each of the access's fields.
    pub values: Vec<String>,
    /// The first day and the last.
    pub validity: [Option<Date>; 2],
    /// The record's own rate, then its supplements.
    pub(crate) records: Vec<Arc<Record>>,
}

impl<'a> Line<'a> {
    pub(crate) fn new(step: &'a Step, source: Source<'a>, rank: (u8, usize)) -> Self {
        Self {
            step,
            counter: 1,
            source,
            is_inherited: false,
            variant: None,
            level: None,
            change: None,
            rate: Rate { calculation: Calculation::Fixed, amount: Decimal::ZERO, currency: None, per: None },
            base: Decimal::ZERO,
            scale_base: None,
            pooled_scale_base: None,
            value: Decimal::ZERO,
            rounding_difference: Decimal::ZERO,
            duration_factor: None,
            share: None,
            conversion: None,
            is_statistical: step.is_statistical,
            inactive: None,
            rank,
            ordinal: 0,
            held: None,
            is_doomed: false,
            is_broken: false,
            is_unfinished: false,
            quantity: None,
        }
    }

    /// Tells it from the other lines of its item, and stays when the item is priced again.
    /// Stored documents hold it, so its spelling is a stored format.
    pub fn identity(&self) -> String {
        let Step { number, counter, .. } = self.step;
        match &self.source {
            Source::Manual(manual) if !self.is_inherited => format!("manual/{}", manual.id),
            Source::Header(manual) => format!("header/{}", manual.id),
            _ => {
                let (id, key) =
                    (self.step.type_id().unwrap_or_default(), self.variant.map_or("", |variant| &variant.key));
                format!("step/{number}/{counter}/{id}/{}/{key}", self.ordinal)
            }
        }
    }

    /// None for a subtotal.
    pub fn condition_type(&self) -> Option<&'a ConditionType> {
        self.step.condition_type.as_deref()
    }

    /// Its record, if it has one.
    pub fn record(&self) -> Option<&Record> {
        if let Source::Record(_, record) = &self.source { Some(record) } else { None }
    }

    /// Its record's scale, unless a person has replaced the rate.
    pub fn scale(&self) -> Option<&Scale> {
        self.record()?.scale.as_ref().filter(|_| self.change.is_none())
    }

    /// None if it is active.
    pub fn flag(&self) -> Option<Inactive> {
        self.inactive.as_ref().map(|(flag, _)| *flag)
    }

    /// SAP's letter for where it comes from.
    pub fn origin(&self) -> &'static str {
        match &self.source {
            _ if self.is_inherited => "B",
            Source::Subtotal => " ",
            Source::Record(_, record) if record.position > 1 => "F",
            Source::Blank | Source::Record(..) => "A",
            Source::Manual(_) => "C",
            Source::Header(_) => "D",
        }
    }

    /// SAP's letter for whether it is automatic.
    pub fn control(&self) -> &'static str {
        if self.is_by_hand() { "C" } else { "A" }
    }

    /// Whether a person has entered or changed it.
    pub fn is_by_hand(&self) -> bool {
        self.change.is_some() || matches!(self.source, Source::Manual(_) | Source::Header(_))
    }

    /// An amount of its rate, in the document's currency. None if that cannot be converted.
    pub fn converted(&self, amount: Decimal, document: &Currency) -> Option<Decimal> {
        match &self.rate.currency {
            Some(own) if own != document => self.conversion.as_ref()?.apply(amount).ok(),
            _ => Some(amount),
        }
    }

    /// Its value per unit of the item's `quantity`, or as a percentage of its base.
    pub fn normalized_rate(&self, quantity: Decimal, document: &Currency) -> Option<Decimal> {
        let value = crate::exact::Fraction::of(self.value);
        let worked_out = match self.rate.calculation {
            _ if self.is_broken => return None,
            Calculation::Fixed | Calculation::Formula => return Some(self.value),
            share if share.is_share() => {
                value.times(Decimal::ONE_HUNDRED).over(self.base).round(share.share_decimals())
            }
            _ => value.over(quantity).round(document.decimals()),
        };
        worked_out.ok().or_else(|| self.converted(self.rate.amount, document))
    }

    pub(crate) fn is_graduated(&self) -> bool {
        self.scale().is_some_and(|scale| scale.kind == ScaleType::Graduated)
    }

    /// Whether it is an active price that replaces all before it.
    pub(crate) fn is_deciding_price(&self) -> bool {
        self.inactive.is_none() && !self.is_statistical && self.condition_type().is_some_and(ConditionType::is_price)
    }

    /// Whether both are slices of one graduated scale.
    pub(crate) fn is_slice_beside(&self, other: &Self) -> bool {
        let place = |line: &Self| {
            Some((line.step.index, line.ordinal.checked_sub(line.level?), line.variant.map(std::ptr::from_ref)))
        };
        place(self).is_some() && place(self) == place(other)
    }

    /// What its variant key multiplies its value by.
    pub(crate) fn factor(&self) -> Decimal {
        self.variant
            .filter(|_| !matches!(self.change, Some(Change::Value(_))))
            .map_or(Decimal::ONE, |variant| variant.factor)
    }

    /// Why it does not count, if that was clear before it was valued.
    pub fn refusal(&self) -> Option<&str> {
        self.held.as_ref().filter(|(flag, _)| *flag == Inactive::Failed).map(|(_, reason)| &**reason)
    }

    pub(crate) fn displace(&mut self) {
        self.hold(Inactive::Displaced, "a manual entry replaces it");
    }

    pub(crate) fn hold(&mut self, flag: Inactive, reason: &str) {
        self.held = Some((flag, reason.into()));
        self.inactive.clone_from(&self.held);
    }
}
