//! What a stored document is priced from.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use vcpx_pricing::Detail;
use vcpx_tables::quote;

use super::pins::{Editions, Pins};
use crate::answer::View;
use crate::book::OpenBook;
use crate::pricer::Job;
use crate::replay::DOCUMENTS;
use crate::request::{Dialect, Order, OrderItem};
use crate::{Account, Ground, Pricer, Refusal};

/// Of the state, and of the results beside it.
const FORMAT: u32 = 1;

/// The part `state` of a document, and the input of its recorded changes.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct State {
    format: u32,
    pub(super) order: Order,
    editions: BTreeMap<u32, Pins>,
    /// The last number that an item's key or an edition has taken.
    serial: u32,
}

impl State {
    pub(super) fn new(order: Order) -> Self {
        Self { format: FORMAT, order, editions: BTreeMap::new(), serial: 0 }
    }

    pub(super) fn read(text: &str) -> Result<Self, Refusal> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let read = serde_json::from_str::<Self>(text);
        let format = read
            .as_ref()
            .map(|state| state.format)
            .or_else(|_| serde_json::from_str(text).map(|Versioned { format }| format));
        match format {
            Ok(format) if format > FORMAT => Err(Refusal::new(
                Ground::Unprocessable,
                format!(
                    "the document has format {format}, but this vcpx reads only up to format {FORMAT}; use a newer vcpx"
                ),
            )),
            _ => read.map_err(|error| Refusal::new(Ground::Unprocessable, format!("the document is damaged: {error}"))),
        }
    }

    /// A number that nothing in this document has had.
    pub(super) fn next_serial(&mut self) -> u32 {
        self.serial = self.serial.wrapping_add(1);
        self.serial
    }

    pub(super) fn index_of(&self, id: &str) -> Result<usize, Refusal> {
        self.order.items.iter().position(|item| item.input.id() == id).ok_or_else(|| no_item(id))
    }

    /// For edits that name many items.
    pub(super) fn indexes(&self) -> HashMap<String, usize> {
        self.order.items.iter().enumerate().map(|(index, item)| (item.input.id().to_owned(), index)).collect()
    }

    /// Puts each item after its parent, and siblings in their sort order. An item whose parent has
    /// gone goes too. Gives the ids of those.
    pub(super) fn arrange(&mut self) -> Vec<String> {
        let mut children: BTreeMap<Option<String>, Vec<OrderItem>> = BTreeMap::new();
        self.order.items.sort_by_key(|item| item.input.sort_order);
        self.order.items.drain(..).rev().for_each(|item| children.entry(item.parent.clone()).or_default().push(item));
        let mut waiting = children.remove(&None).unwrap_or_default();
        while let Some(item) = waiting.pop() {
            waiting.extend(children.remove(&Some(item.input.id().to_owned())).unwrap_or_default());
            self.order.items.push(item);
        }
        children.values().flat_map(|items| items.iter().rev()).map(|item| item.input.id().to_owned()).collect()
    }

    /// `finish` also gets the state as JSON, with the records that this pricing has found.
    pub(super) fn price<T>(
        self,
        pricer: &Pricer<'_>,
        book: &OpenBook<'_>,
        finish: impl FnOnce(&View<'_>, &str) -> Result<T, Refusal>,
    ) -> Result<(T, Account), Refusal> {
        #[derive(Serialize)]
        struct Written<'a> {
            format: u32,
            order: &'a Order,
            editions: BTreeMap<u32, Pins>,
            serial: u32,
        }
        let (order, mut input) = (&self.order, String::new());
        Order::check_size(order.items.len(), pricer.ticket.limits().document_items)?;
        let master = Editions::new(&book.tables, order, self.editions);
        let job =
            Job { order, dialect: Dialect::Stored, book, master: &master, detail: Detail::Results, notes: Vec::new() };
        let (done, mut account) = pricer.price(job, DOCUMENTS, |view| {
            input = serde_json::to_string(&Written {
                format: FORMAT,
                order,
                editions: master.take_pins(),
                serial: self.serial,
            })?;
            finish(view, &input)
        })?;
        account.record.input = vcpx_host::Input::recorded(input);
        Ok((done, account))
    }
}

impl Pricer<'_> {
    pub(crate) fn replay_document(&self, state: &str) -> Result<Account, Refusal> {
        Ok(State::read(state)?.price(self, &self.book.open()?, |_, _| Ok(()))?.1)
    }
}

pub(super) fn no_item(id: &str) -> Refusal {
    Refusal::unknown(format!("the document has no item {}", quote(id)))
}
