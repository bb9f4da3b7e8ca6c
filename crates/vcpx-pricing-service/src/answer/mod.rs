//! A priced document, in SAP's two spellings and in ours.

mod explanation;
mod pieces;
mod select;
mod stateless;
mod stored;
mod summary;

use std::collections::HashSet;

use rust_decimal::Decimal;
use serde::Serialize;
use vcpx_api::Notice;
use vcpx_pricing::{Currency, Exchange, Message, Priced, PricedItem, RoutineId, Severity, Switches, Totals};

pub(crate) use self::explanation::MAX_EXPLAINED_ITEMS;
pub(crate) use self::pieces::{notice, rate_unit, scale};
pub(crate) use self::select::{Select, choice};
pub(crate) use self::stored::{IDENTITY, condition_id};
use crate::number::Figure;
use crate::request::Order;

/// All that an answer is made from.
pub(crate) struct View<'a> {
    pub(crate) order: &'a Order,
    pub(crate) priced: &'a Priced<'a>,
    /// About the document as a whole.
    pub(crate) notes: &'a [Message],
    pub(crate) collected: &'a [(RoutineId, Exchange)],
    /// Of each step, in the request's language.
    pub(crate) names: &'a [Option<&'a str>],
    pub(crate) now: &'a str,
    pub(crate) switches: Switches,
}

/// The sums that a document and an item have alike.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Sums<'a> {
    calculation_status: &'static str,
    net_value: Figure,
    tax_value: Figure,
    gross_value: Figure,
    freight_value: Figure,
    conditions_with_purpose: Vec<Purpose<'a>>,
}

#[derive(Serialize)]
struct Purpose<'a> {
    purpose: &'a str,
    value: Figure,
}

#[derive(Serialize)]
struct Subtotal {
    flag: char,
    value: Figure,
}

impl<'a> View<'a> {
    pub(crate) fn status(&self) -> &'static str {
        status(self.priced.totals.severity.max(self.notes.iter().map(|note| note.severity).max()))
    }

    /// Each text once, with the first item that has it.
    pub(crate) fn messages(&self) -> impl Iterator<Item = (&'a Message, Option<&'a str>)> + use<'a> {
        let of_item =
            |item: &'a PricedItem<'a>| item.messages.iter().map(|message| (message, Some(item.item.id.as_str())));
        let mut seen = HashSet::new();
        let all = self.notes.iter().map(|note| (note, None)).chain(self.priced.items.iter().flat_map(of_item));
        all.filter(move |(message, _)| seen.insert(*message))
    }

    pub(crate) fn notices(&self) -> Vec<Notice> {
        self.messages().map(|(message, item)| notice(message, item, self.now)).collect()
    }

    pub(crate) fn item_notices(&self, item: &PricedItem<'_>) -> Vec<Notice> {
        item.messages.iter().map(|message| notice(message, Some(&item.item.id), self.now)).collect()
    }

    fn currency(&self) -> &'a Currency {
        &self.priced.document.currency
    }

    fn money(&self, amount: Decimal) -> Figure {
        Figure::new(amount, self.currency().decimals())
    }

    fn document_sums(&self) -> Sums<'a> {
        Sums { calculation_status: self.status(), ..self.sums(&self.priced.totals) }
    }

    fn sums(&self, totals: &Totals<'a>) -> Sums<'a> {
        let purpose = |(&purpose, &value)| Purpose { purpose, value: self.money(value) };
        Sums {
            calculation_status: status(totals.severity),
            net_value: self.money(totals.net),
            tax_value: self.money(totals.tax),
            gross_value: self.money(totals.net + totals.tax),
            freight_value: self.money(totals.freight),
            conditions_with_purpose: totals.purposes.iter().map(purpose).collect(),
        }
    }

    fn subtotals(&self, totals: &Totals<'_>) -> Vec<Subtotal> {
        totals.subtotals.iter().map(|(&flag, &value)| Subtotal { flag, value: self.money(value) }).collect()
    }
}

fn status(worst: Option<Severity>) -> &'static str {
    match worst {
        Some(Severity::Error) => "INCONSISTENT_WITH_ERRORS",
        Some(Severity::Warning) => "CONSISTENT_WITH_WARNINGS",
        Some(Severity::Info) | None => "CONSISTENT",
    }
}
