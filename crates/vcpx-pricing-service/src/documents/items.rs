//! Adding, changing, copying and deleting items.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use vcpx_api::{Notice, Text, each, required};
use vcpx_pricing::{Cause, Message};
use vcpx_tables::quote;

use super::copy::Mapping;
use super::read::Trees;
use super::revision::{Echo, Outcome, Revision};
use super::state::no_item;
use crate::answer::Select;
use crate::operations::Context;
use crate::request::{ItemInput, OrderItem};
use crate::{Refusal, Reply};

const MAX_ID_LENGTH: usize = 36;

#[derive(Deserialize)]
#[serde(expecting = "an object with items")]
struct ItemsInput {
    /// SAP's schema for new items has both names.
    #[serde(alias = "elements")]
    items: Option<Vec<ItemInput>>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct ItemsResult {
    #[serde(skip_serializing_if = "Option::is_none")]
    items: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deleted_items: Option<Vec<Named>>,
    messages: Vec<Notice>,
}

#[derive(Serialize)]
struct Named {
    id: String,
}

pub(crate) fn create(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let items = revision.incoming()?;
        let ids = ids(&items);
        revision.add(items)?;
        revision.state.arrange();
        Ok(trees(ids, None))
    })
}

pub(crate) fn update(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let (items, indexes, edition) = (revision.incoming()?, revision.state.indexes(), revision.state.next_serial());
        let ids = ids(&items);
        for item in items {
            if item.parent.is_some() {
                return Err(Refusal::invalid(item.place, "PATCH takes a flat list; PUT changes the hierarchy"));
            }
            let index = *indexes.get(item.input.id()).ok_or_else(|| no_item(item.input.id()))?;
            revision.revise(index, item, edition);
        }
        revision.state.arrange();
        Ok(Echo::of(move |outcome| {
            let items: Vec<_> =
                chosen(outcome, &ids).map(|index| outcome.view.stored_item(index, &Select::default())).collect();
            Ok(ItemsResult { items: Some(to_raw_value(&items)?), deleted_items: None, messages: outcome.messages() })
        }))
    })
}

/// Each tree of the request replaces the one of its id. Other main items stay.
pub(crate) fn put(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let (items, indexes, edition) = (revision.incoming()?, revision.state.indexes(), revision.state.next_serial());
        let (ids, mut new) = (ids(&items), Vec::new());
        for item in items {
            match indexes.get(item.input.id()) {
                Some(&index) => {
                    revision.state.order.items[index].parent.clone_from(&item.parent);
                    revision.revise(index, item, edition);
                }
                None => new.push(item),
            }
        }
        revision.add(new)?;
        let is_left_out = |item: &OrderItem| {
            !ids.contains(item.input.id()) && item.parent.as_ref().is_some_and(|id| ids.contains(id))
        };
        let deleted = revision.remove(is_left_out);
        Ok(trees(ids, Some(deleted)))
    })
}

pub(crate) fn delete(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| revision.delete(&[context.call.id(1)]))
}

pub(crate) fn delete_several(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let items = required(revision.body::<ItemsInput>()?.items, "items")?;
        revision.delete(&each("items", &items, |item| check_id(item.id.as_ref(), "id"))?)
    })
}

/// The copy has the records and the manual conditions of the original.
pub(crate) fn copy(context: &Context<'_>) -> Result<Reply, Refusal> {
    #[derive(Default, Deserialize)]
    #[serde(rename_all = "camelCase", expecting = "an object with subItemMapping")]
    struct CopyInput {
        target_item_external_id: Option<Text>,
        target_item_sort_order: Option<i64>,
        sub_item_mapping: Option<Vec<Mapping>>,
    }
    Revision::make(context, |revision| {
        let input: CopyInput = if context.call.body.is_empty() { CopyInput::default() } else { revision.body()? };
        let (first, all) = (revision.state.index_of(context.call.id(1))?, &revision.state.order.items);
        let mut sources = HashSet::from([context.call.id(1)]);
        let mut last = first;
        while let Some(item) =
            all.get(last + 1).filter(|item| item.parent.as_deref().is_some_and(|id| sources.contains(id)))
        {
            sources.insert(item.input.id());
            last += 1;
        }
        sources.remove(context.call.id(1));
        let given = input.sub_item_mapping.unwrap_or_default();
        let mut mappings = Mapping::index("subItemMapping", &given, &sources)?;
        let main = Mapping {
            source_item_id: None,
            target_item_id: Text::of(context.call.id(2)),
            target_item_external_id: input.target_item_external_id,
            target_item_sort_order: input.target_item_sort_order.or(Some(context.pricer.circumstances.clock_millis)),
        };
        check_id(main.target_item_id.as_ref(), "targetItemId")?;
        mappings.insert(context.call.id(1), &main);

        let (mut copies, mut new_ids, unmapped) = (all[first..=last].to_vec(), HashMap::new(), Mapping::default());
        for item in &mut copies {
            let mapping = mappings.get(item.input.id()).copied().unwrap_or(&unmapped);
            let id = mapping.target_item_id.clone().unwrap_or_else(|| Text(uuid::Uuid::new_v4().to_string()));
            new_ids.insert(item.input.id().to_owned(), id.0.clone());
            item.parent = item.parent.take().map(|parent| new_ids.get(&parent).cloned().unwrap_or(parent));
            (item.input.id, item.input.external_id) = (Some(id), mapping.target_item_external_id.clone());
            item.input.sort_order = mapping.target_item_sort_order.or(item.input.sort_order);
        }
        let ids = ids(&copies);
        revision.add(copies)?;
        revision.state.arrange();
        Ok(trees(ids, None))
    })
}

impl Revision<'_, '_> {
    /// The items of the request's body, each before its sub-items.
    fn incoming(&mut self) -> Result<Vec<OrderItem>, Refusal> {
        let inputs = required(self.body::<ItemsInput>()?.items, "items")?;
        let mut items =
            OrderItem::flatten(inputs, "items", self.terms(), self.context.pricer.ticket.limits().document_items)?;
        let mut seen = HashSet::new();
        for item in &mut items {
            let id = check_id(item.input.id.as_ref(), "id").map_err(|refusal| refusal.within(&item.place))?;
            if !seen.insert(id.to_owned()) {
                return Err(
                    Refusal::invalid("id", format!("another item has the id {}", quote(id))).within(&item.place)
                );
            }
            item.input.price_agreements.iter_mut().flatten().for_each(|agreement| _ = agreement.identify());
        }
        Ok(items)
    }

    fn add(&mut self, items: Vec<OrderItem>) -> Result<(), Refusal> {
        let (mut taken, edition) = (self.state.indexes(), self.state.next_serial());
        for mut item in items {
            if taken.insert(item.input.id().to_owned(), 0).is_some() {
                let text = format!("the document already has an item {}", quote(item.input.id()));
                return Err(Refusal::forbidden("id", text).within(&item.place));
            }
            item.input.sort_order.get_or_insert(self.context.pricer.circumstances.clock_millis);
            item.key = self.state.next_serial().into();
            item.edition = if item.edition == 0 { edition } else { item.edition };
            self.state.order.items.push(item);
        }
        Ok(())
    }

    /// What decides on an item's records has them looked for again, in `edition`.
    fn revise(&mut self, index: usize, given: OrderItem, edition: u32) {
        let item = &mut self.state.order.items[index];
        let before = item.input.clone();
        item.input.update(given.input);
        item.place = given.place;
        let now = &item.input;
        if (&before.attributes, &before.access_date_list, before.product())
            != (&now.attributes, &now.access_date_list, now.product())
        {
            item.edition = edition;
        }
        if before.external_conditions != now.external_conditions {
            item.changes.retain(|identity, _| !identity.starts_with("manual/"));
        }
        if before.product() != now.product() && !std::mem::take(&mut item.changes).is_empty() {
            let text = format!(
                "item {} is another product now, so the changes to its conditions are dropped",
                quote(now.id())
            );
            self.notes.push(Message::warning(Cause::Manual, text));
        }
    }

    fn delete(&mut self, ids: &[&str]) -> Result<Echo, Refusal> {
        let (indexes, doomed) = (self.state.indexes(), ids.iter().copied().collect::<HashSet<_>>());
        if let Some(unknown) = ids.iter().find(|id| !indexes.contains_key(**id)) {
            return Err(no_item(unknown));
        }
        let deleted_items = Some(self.remove(|item| doomed.contains(item.input.id())));
        Ok(Echo::of(|outcome| Ok(ItemsResult { items: None, deleted_items, messages: outcome.messages() })))
    }

    /// With their sub-items.
    fn remove(&mut self, is_doomed: impl Fn(&OrderItem) -> bool) -> Vec<Named> {
        let removed = self.state.order.items.extract_if(.., |item| is_doomed(item));
        let removed: Vec<_> = removed.map(|item| item.input.id().to_owned()).collect();
        removed.into_iter().chain(self.state.arrange()).map(|id| Named { id }).collect()
    }
}

pub(super) fn check_id<'a>(id: Option<&'a Text>, field: &str) -> Result<&'a str, Refusal> {
    Text::required(id, field)?;
    let id = id.map(|id| id.0.as_str()).filter(|id| id.chars().count() <= MAX_ID_LENGTH);
    id.ok_or_else(|| Refusal::invalid(field, format!("it is longer than {MAX_ID_LENGTH} characters")))
}

fn ids(items: &[OrderItem]) -> HashSet<String> {
    items.iter().map(|item| item.input.id().to_owned()).collect()
}

fn chosen(outcome: &Outcome<'_>, ids: &HashSet<String>) -> impl Iterator<Item = usize> {
    outcome
        .view
        .order
        .items
        .iter()
        .enumerate()
        .filter(|(_, item)| ids.contains(item.input.id()))
        .map(|(index, _)| index)
}

fn trees(ids: HashSet<String>, deleted_items: Option<Vec<Named>>) -> Echo {
    Echo::of(move |outcome| {
        let indexes: Vec<_> = chosen(outcome, &ids).collect();
        let mut trees = Trees::after(Vec::new());
        for &index in &indexes {
            let parent =
                outcome.view.priced.document.items[index].parent.and_then(|parent| indexes.binary_search(&parent).ok());
            trees.add(&outcome.view.stored_item(index, &Select::default()), parent)?;
        }
        Ok(ItemsResult {
            items: Some(serde_json::from_slice(&trees.finish())?),
            deleted_items,
            messages: outcome.messages(),
        })
    })
}
