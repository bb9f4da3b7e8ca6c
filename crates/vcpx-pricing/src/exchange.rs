//! Exchange rates: direct, indirect, inverted, and by way of a third currency.

use std::collections::HashMap;
use std::sync::Arc;

use jiff::civil::Date;
use parking_lot::Mutex;
use rust_decimal::Decimal;

use crate::exact::Fraction;
use crate::master::{Row, Selection};
use crate::session::Session;
use crate::{Cause, Currency, Customizing, Item, Lack, MasterData, Message};

/// Of a rate that is worked out from two others.
const CROSS_RATE_DECIMALS: u32 = 11;
/// The document's own rate from its currency into the local one.
const OWN_RATE: &str = "KOMP-KURSK";

/// How a condition's currency became the document's.
#[derive(Debug)]
pub struct Conversion {
    /// Into the document's currency, or else into the local one.
    pub first: Leg,
    /// From the local currency into the document's.
    pub second: Option<Leg>,
    factor: Fraction,
}

/// One exchange rate, as it was applied.
#[derive(Debug, Clone)]
pub struct Leg {
    /// The rate type that had the rate.
    pub rate_type: String,
    /// What is converted.
    pub from: Currency,
    /// What it becomes.
    pub to: Currency,
    /// The rate is for so many of `from`.
    pub from_factor: Decimal,
    /// It gives so many of `to`.
    pub to_factor: Decimal,
    /// A negative one divides.
    pub rate: Decimal,
    /// None for the document's own rate.
    pub valid_from: Option<Date>,
    /// The day that it was looked up for.
    pub date: Date,
    /// It is worked out from two rates with the reference currency.
    pub is_cross_rate: bool,
    /// What it assumes, if anything.
    pub doubt: Option<Message>,
    factor: Fraction,
}

/// The rows of TCURR and TCURF for each pair that has any. A pair can have a row for every day.
#[derive(Debug, Default)]
pub(crate) struct Histories(Mutex<HashMap<[String; 4], Arc<[Entry]>>>);

#[derive(Debug)]
struct Entry {
    valid_from: Date,
    rate: Decimal,
    factors: Option<(Decimal, Decimal)>,
    /// Another rate type, and the day from which it stands in.
    redirect: Option<(String, Option<Date>)>,
}

/// What a conversion depends on, within one document.
pub(crate) type ConversionKey<'a> = (String, &'a str, Date, Date, Option<&'a str>);

impl Conversion {
    /// A rate or an amount in the document's currency, rounded.
    ///
    /// # Errors
    /// On overflow.
    pub(crate) fn apply(&self, amount: Decimal) -> Result<Decimal, Message> {
        self.factor.times(amount).round(self.second.as_ref().unwrap_or(&self.first).to.decimals())
    }

    pub(crate) fn factor(&self) -> &Fraction {
        &self.factor
    }
}

impl Leg {
    /// An amount of `from` in `to`, rounded.
    ///
    /// # Errors
    /// On overflow.
    pub fn apply(&self, amount: Decimal) -> Result<Decimal, Message> {
        self.factor.times(amount).round(self.to.decimals())
    }

    fn inverted(self) -> Self {
        let (from, to, from_factor, to_factor) = (self.to, self.from, self.to_factor, self.from_factor);
        Self { from, to, from_factor, to_factor, rate: -self.rate, factor: self.factor.inverse(), ..self }
    }
}

impl<'a> Session<'a, '_> {
    /// From the document's currency into `to`, if there is a rate in that direction.
    pub(crate) fn rate_out_of_document(&self, item: &Item, to: &Currency) -> Result<Option<Leg>, Message> {
        let rates = Rates { customizing: self.customizing, master: self.master, rate_type: &item.rate_type };
        rates.find(&self.document.currency, to, item.rate_date)
    }

    /// From `from` into the document's currency. `pricing_date` is for the leg into the local one.
    pub(crate) fn conversion(
        &mut self,
        item: &'a Item,
        from: &Currency,
        pricing_date: Date,
    ) -> Result<Arc<Conversion>, Message> {
        let own_rate = item.attribute(OWN_RATE);
        let key = (from.internal().to_owned(), item.rate_type.as_str(), item.rate_date, pricing_date, own_rate);
        let (to, local) = (&self.document.currency, &self.document.local_currency);
        let rates = Rates { customizing: self.customizing, master: self.master, rate_type: &item.rate_type };
        let find = || {
            let out_of_local = || match own_rate.map(read_own_rate).transpose()?.filter(|rate| !rate.is_zero()) {
                Some(rate) => Ok(Some(rates.leg(rates.rate_type, to, local, item.rate_date, rate, None)?.inverted())),
                None => rates.find(local, to, item.rate_date),
            };
            let direct = if from == local { out_of_local()? } else { rates.find(from, to, item.rate_date)? };
            if let Some(first) = direct {
                return Ok(Conversion { factor: first.factor.clone(), first, second: None });
            }
            if from == local || to == local {
                return Err(rates.missing(from, to, item.rate_date));
            }
            let nor_direct =
                |missing: Message| Message { text: format!("{}, nor from {from} to {to}", missing.text), ..missing };
            let first = rates.find(from, local, pricing_date)?;
            let first = first.ok_or_else(|| nor_direct(rates.missing(from, local, pricing_date)))?;
            let second = out_of_local()?.ok_or_else(|| nor_direct(rates.missing(local, to, item.rate_date)))?;
            Ok(Conversion { factor: first.factor.and(&second.factor), first, second: Some(second) })
        };
        self.conversions.entry(key).or_insert_with(|| find().map(Arc::new)).clone()
    }
}

/// ABAP writes the minus behind.
fn read_own_rate(text: &str) -> Result<Decimal, Message> {
    let rate =
        text.strip_suffix('-').map_or(text.parse().ok(), |digits| digits.parse().ok().map(|rate: Decimal| -rate));
    rate.ok_or_else(|| {
        Message::error(Cause::Currency, format!("{OWN_RATE} is {text:?}, which is not an exchange rate"))
    })
}

/// The rates of one rate type.
#[derive(Clone, Copy)]
pub(crate) struct Rates<'a> {
    pub(crate) customizing: &'a Customizing,
    pub(crate) master: &'a dyn MasterData,
    pub(crate) rate_type: &'a str,
}

impl Rates<'_> {
    pub(crate) fn find(self, from: &Currency, to: &Currency, date: Date) -> Result<Option<Leg>, Message> {
        let redirect = self.on(date, "TCURF", self.rate_type, from, to, |entry| entry.redirect.clone())?.flatten();
        let redirect = redirect.filter(|(_, start)| start.is_none_or(|start| start <= date));
        let rate_type = redirect.as_ref().map_or(self.rate_type, |(other, _)| other);
        let as_listed = |from, to| -> Result<Option<Leg>, Message> {
            let found =
                self.on(date, "TCURR", rate_type, from, to, |entry| (entry.rate, entry.valid_from, entry.factors))?;
            found
                .map(|(rate, since, factors)| self.leg(rate_type, from, to, date, rate, Some((since, factors))))
                .transpose()
        };
        if let Some(leg) = as_listed(from, to)? {
            return Ok(Some(leg));
        }

        let settings = Selection::read(self.master, "TCURV", &[("KURST", rate_type)], &["XINVR", "BWAER"]);
        let Some(settings) = settings.only(&format!("the rate type {rate_type}"))? else { return Ok(None) };
        let reference = settings.filled("BWAER").map(|code| self.customizing.currencies.in_table(code));
        let is_reference = reference.as_ref().is_some_and(|reference| reference == from || reference == to);
        if (settings.flag("XINVR")? || is_reference)
            && let Some(leg) = as_listed(to, from)?
        {
            return Ok(Some(leg.inverted()));
        }
        let Some(reference) = reference.as_ref().filter(|_| !is_reference) else { return Ok(None) };
        let either_way = |from, to| match as_listed(from, to)? {
            None => Ok::<_, Message>(as_listed(to, from)?.map(Leg::inverted)),
            leg => Ok(leg),
        };
        let Some((first, second)) = either_way(from, reference)?.zip(either_way(reference, to)?) else {
            return Ok(None);
        };
        let factor = first.factor.and(&second.factor);
        Ok(Some(Leg {
            to: second.to,
            from_factor: Decimal::ONE,
            to_factor: Decimal::ONE,
            rate: factor.round(CROSS_RATE_DECIMALS)?,
            valid_from: first.valid_from.max(second.valid_from),
            is_cross_rate: true,
            doubt: first.doubt.or(second.doubt),
            factor,
            ..first
        }))
    }

    pub(crate) fn missing(self, from: &Currency, to: &Currency, date: Date) -> Message {
        let rate_type = self.rate_type;
        Message::error(Cause::Currency, format!("TCURR has no rate of type {rate_type} on {date} from {from} to {to}"))
    }

    /// `listed` is the start and the factors of the rate's row in TCURR.
    fn leg(
        self,
        rate_type: &str,
        from: &Currency,
        to: &Currency,
        date: Date,
        rate: Decimal,
        listed: Option<(Date, Option<(Decimal, Decimal)>)>,
    ) -> Result<Leg, Message> {
        let pair = || format!("type {rate_type} on {date} from {from} to {to}");
        if rate.is_zero() {
            return Err(Message::error(Cause::Currency, format!("the rate in TCURR of {} is zero", pair())));
        }
        let factors = self.on(date, "TCURF", rate_type, from, to, |entry| entry.factors)?.flatten();
        let factors = factors.or(listed.and_then(|(_, factors)| factors));
        let has_table = || self.master.rows("TCURF", &[("KURST", "")], &[]).lack != Some(Lack::Table);
        let doubt = (factors.is_none() && has_table())
            .then(|| Message::warning(Cause::Currency, format!("TCURF has no factors of {}; 1:1 is assumed", pair())));
        let (from_factor, to_factor) = factors.unwrap_or((Decimal::ONE, Decimal::ONE));
        let quoted = if rate > Decimal::ZERO { Fraction::of(rate) } else { Fraction::of(-rate).inverse() };
        Ok(Leg {
            rate_type: rate_type.to_owned(),
            from: from.clone(),
            to: to.clone(),
            from_factor,
            to_factor,
            rate,
            valid_from: listed.map(|(since, _)| since),
            date,
            is_cross_rate: false,
            doubt,
            factor: quoted.times(to_factor).over(from_factor),
        })
    }

    /// What `pick` takes from the newest row of `table` that starts on or before `date`.
    fn on<T>(
        self,
        date: Date,
        table: &str,
        rate_type: &str,
        from: &Currency,
        to: &Currency,
        pick: impl FnOnce(&Entry) -> T,
    ) -> Result<Option<T>, Message> {
        let Histories(cache) = &self.customizing.histories;
        let key = [table, rate_type, from.internal(), to.internal()].map(str::to_owned);
        let known = cache.lock().get(&key).cloned();
        let entries = match known {
            Some(entries) => entries,
            None => {
                let pair = [("KURST", rate_type), ("FCURR", from.internal()), ("TCURR", to.internal())];
                let rows =
                    Selection::read(self.master, table, &pair, &["GDATU", "UKURS", "FFACT", "TFACT", "ABWCT", "ABWGA"]);
                let mut entries = rows.iter().map(read_entry).collect::<Result<Vec<_>, _>>()?;
                entries.sort_by_key(|entry| entry.valid_from);
                let entries: Arc<[Entry]> = entries.into();
                if !entries.is_empty() && self.master.check().is_ok() {
                    cache.lock().insert(key, Arc::clone(&entries));
                }
                entries
            }
        };
        match &entries[..entries.partition_point(|entry| entry.valid_from <= date)] {
            [.., a, b] if a.valid_from == b.valid_from => Err(Message::in_tables(format!(
                "{table} has several different rows of type {rate_type} from {from} to {to} for {}",
                a.valid_from
            ))),
            earlier => Ok(earlier.last().map(pick)),
        }
    }
}

fn read_entry(row: Row<'_>) -> Result<Entry, Message> {
    let valid_from = match 99_999_999u32.checked_sub(row.whole("GDATU")?) {
        Some(0) => Some(Date::MIN),
        digits => digits.and_then(|digits| format!("{digits:08}").parse().ok()),
    };
    let positive = |column| Ok::<_, Message>(row.number(column)?.filter(|factor| *factor > Decimal::ZERO));
    let start = row.date("ABWGA")?;
    Ok(Entry {
        valid_from: valid_from.ok_or_else(|| row.wrong("GDATU", "99999999 minus a date"))?,
        rate: row.number("UKURS")?.unwrap_or_default(),
        factors: positive("FFACT")?.zip(positive("TFACT")?),
        redirect: row.filled("ABWCT").map(|other| (other.to_owned(), start)),
    })
}
