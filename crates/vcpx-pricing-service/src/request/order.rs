//! All that a price depends on, apart from tables and scripts.

use std::collections::{BTreeMap, HashMap};

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use vcpx_api::Text;
use vcpx_pricing::{Cause, Change, Customizing, Document, Item, Message};
use vcpx_tables::quote;

use super::item::check_count;
use super::{ConditionInput, ItemInput, Terms};
use crate::{Ground, Refusal};

/// A stateless request and a stored document both come to this, so they are priced alike.
/// Stored documents hold it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Order {
    pub(crate) procedure: String,
    pub(crate) currency: String,
    pub(crate) local_currency: String,
    pub(crate) rate_type: String,
    pub(crate) rate_date: Date,
    pub(crate) pools_items: bool,
    pub(crate) header_conditions: Vec<Entry>,
    /// Each before its sub-items.
    pub(crate) items: Vec<OrderItem>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct OrderItem {
    /// Without its sub-items.
    pub(crate) input: ItemInput,
    /// An item's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) parent: Option<String>,
    /// The ids of its conditions are made from this, so they outlast a copy under another id.
    pub(crate) key: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) entries: Vec<Entry>,
    /// By the line's identity.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) changes: BTreeMap<String, StoredChange>,
    pub(crate) edition: u32,
    /// Where it stands in this request, if it does.
    #[serde(skip)]
    pub(crate) place: String,
}

/// A condition that a person has entered.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) id: String,
    pub(crate) input: ConditionInput,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum StoredChange {
    Changed(Box<ConditionInput>),
    Deleted,
}

/// SAP has two names for many a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Stateless,
    Stored,
}

impl Dialect {
    pub(crate) fn pick<T>(self, stateless: T, stored: T) -> T {
        if self == Self::Stateless { stateless } else { stored }
    }
}

impl OrderItem {
    /// Each of `inputs`, followed by its sub-items.
    pub(crate) fn flatten(
        inputs: Vec<ItemInput>,
        field: &str,
        terms: Terms<'_>,
        most: usize,
    ) -> Result<Vec<Self>, Refusal> {
        let placed = |field: &str, parent: Option<&str>, inputs: Vec<ItemInput>| {
            let (field, parent) = (field.to_owned(), parent.map(str::to_owned));
            inputs.into_iter().enumerate().rev().map(move |(index, input)| Self {
                input,
                parent: parent.clone(),
                place: format!("{field}[{index}]"),
                ..Self::default()
            })
        };
        Order::check_size(inputs.len(), most)?;
        let (mut waiting, mut items) = (placed(field, None, inputs).collect::<Vec<_>>(), Vec::new());
        while let Some(mut item) = waiting.pop() {
            let id = Text::required(item.input.id.as_ref(), terms.dialect.pick("itemId", "id")).map(drop);
            id.and_then(|()| item.input.admit(terms)).map_err(|refusal| refusal.within(&item.place))?;
            (item.input.tax_value, item.input.messages) = (None, None);
            if let Some(parts) = item.input.sub_items.take() {
                Order::check_size(items.len() + waiting.len() + parts.len() + 1, most)?;
                waiting.extend(placed(&format!("{}.subItems", item.place), Some(item.input.id()), parts));
            }
            items.push(item);
        }
        Ok(items)
    }

    fn to_item(&self, order: &Order, customizing: &Customizing, dialect: Dialect) -> Result<Item, Refusal> {
        let mut item = Item { edition: self.edition, ..self.input.to_item(order, customizing, dialect)? };
        check_count("conditions", self.entries.len())?;
        for Entry { id, input } in &self.entries {
            let manual = input.to_manual(id.clone(), customizing)?;
            // A value that a person has entered holds against the step's value routine.
            item.changes.extend(input.value.map(|_| (format!("manual/{id}"), Change::Value(manual.rate.clone()))));
            item.manual_conditions.push(manual);
        }
        for (identity, change) in &self.changes {
            let change = match change {
                StoredChange::Deleted => Change::Deleted,
                StoredChange::Changed(input) if input.value.is_some() => {
                    Change::Value(input.to_rate(customizing, dialect)?)
                }
                StoredChange::Changed(input) => Change::Rate(input.to_rate(customizing, dialect)?),
            };
            item.changes.insert(identity.clone(), change);
        }
        Ok(item)
    }
}

impl Order {
    pub(crate) fn check_size(items: usize, most: usize) -> Result<(), Refusal> {
        if items > most {
            let text = format!("there are more than the limit of {most} (limits.document_items)");
            return Err(Refusal { ground: Ground::TooLarge, ..Refusal::invalid("items", text) });
        }
        Ok(())
    }

    pub(crate) fn to_document(&self, customizing: &Customizing, dialect: Dialect) -> Result<Document, Refusal> {
        let (mut indexes, mut items) = (HashMap::with_capacity(self.items.len()), Vec::with_capacity(self.items.len()));
        for given in &self.items {
            let id = given.input.id();
            let placed = |refusal: Refusal| match given.place.as_str() {
                "" => Refusal { text: format!("{} (in item {})", refusal.text, quote(id)), ..refusal },
                place => refusal.within(place),
            };
            let parent = given.parent.as_deref().and_then(|parent| indexes.get(parent)).copied();
            if indexes.insert(id, items.len()).is_some() {
                return Err(placed(Refusal::invalid(
                    dialect.pick("itemId", "id"),
                    format!("another item has the id {}", quote(id)),
                )));
            }
            items.push(Item { parent, ..given.to_item(self, customizing, dialect).map_err(placed)? });
        }
        check_count(dialect.pick("headerConditions", "conditions"), self.header_conditions.len())?;
        let header = self.header_conditions.iter().map(|entry| entry.input.to_manual(entry.id.clone(), customizing));
        Ok(Document {
            currency: customizing.currency(&self.currency),
            local_currency: customizing.currency(&self.local_currency),
            pools_items: self.pools_items,
            header_conditions: header.collect::<Result<_, _>>()?,
            items,
        })
    }

    /// What it asks for and does not get.
    pub(crate) fn notes(&self) -> impl Iterator<Item = Message> {
        let has_nodes =
            |item: &&OrderItem| item.input.customer_hierarchy.as_ref().is_some_and(|own| !own["rootId"].is_null());
        self.items.iter().find(has_nodes).into_iter().map(|item| {
            let id = quote(item.input.id());
            let text = format!(
                "the customerHierarchy of item {id} is not read; give its nodes as attributes, such as KOMK-HIENR01"
            );
            Message::warning(Cause::Request, text)
        })
    }
}

pub(crate) fn currency_code(text: Option<&Text>, field: &str) -> Result<String, Refusal> {
    let code = Text::required(text, field)?;
    if !(3..=5).contains(&code.len()) || !code.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) {
        return Err(Refusal::invalid(field, format!("{} is not a currency's code, such as EUR", quote(code))));
    }
    Ok(code.to_owned())
}
