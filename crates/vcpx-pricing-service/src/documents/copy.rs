//! Copying a document without pricing it.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use serde_json::Value;
use vcpx_api::{Source, Text, each};
use vcpx_store::Parts;
use vcpx_tables::quote;

use super::items::check_id;
use super::read::{self, OUTLINE};
use super::state::State;
use super::{HEADER, ITEM, STATE, item_part};
use crate::operations::Context;
use crate::request::read_body;
use crate::{Refusal, Reply};

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with itemMapping and source")]
struct CopyInput {
    item_mapping: Option<Vec<Mapping>>,
    source: Option<Source>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with sourceItemId and targetItemId")]
pub(super) struct Mapping {
    pub(super) source_item_id: Option<Text>,
    pub(super) target_item_id: Option<Text>,
    pub(super) target_item_external_id: Option<Text>,
    pub(super) target_item_sort_order: Option<i64>,
}

impl Mapping {
    /// By the id of the source, which must be one of `sources`.
    pub(super) fn index<'a>(
        field: &str,
        list: &'a [Self],
        sources: &HashSet<&str>,
    ) -> Result<HashMap<&'a str, &'a Self>, Refusal> {
        let mut index = HashMap::new();
        each(field, list, |mapping| {
            check_id(mapping.target_item_id.as_ref(), "targetItemId")?;
            match mapping.source_item_id.as_ref().map_or("", |id| &id.0) {
                id if !sources.contains(id) => {
                    Err(Refusal::invalid("sourceItemId", format!("no item {} is being copied", quote(id))))
                }
                id if index.insert(id, mapping).is_some() => {
                    Err(Refusal::invalid("sourceItemId", format!("{} comes twice", quote(id))))
                }
                _ => Ok(()),
            }
        })?;
        Ok(index)
    }
}

pub(crate) fn copy(context: &Context<'_>) -> Result<Reply, Refusal> {
    let mut parts = HashMap::new();
    let wanted = [Parts::Named(STATE), Parts::Named(HEADER), Parts::Under(ITEM)];
    let original =
        context.shelf().find(&wanted, &mut |name, body| _ = parts.insert(name.to_owned(), body.to_owned()))?;
    let body = &context.call.body;
    let input: CopyInput = if body.is_empty() { CopyInput::default() } else { read_body(body, &mut Vec::new())? };
    let mut take = |name: &str| parts.remove(name).unwrap_or_default();
    let (mut state, mut header) = (State::read(&take(STATE))?, serde_json::from_str::<Value>(&take(HEADER))?);

    let ids: Vec<_> = state.order.items.iter().map(|item| item.input.id().to_owned()).collect();
    let mappings = input.item_mapping.unwrap_or_default();
    let mappings = Mapping::index("itemMapping", &mappings, &ids.iter().map(String::as_str).collect())?;
    let new_id =
        |id: &str| mappings.get(id).and_then(|mapping| mapping.target_item_id.clone()).map_or(id.to_owned(), |id| id.0);
    let mut taken = HashSet::new();
    if let Some(twice) = ids.iter().map(|id| new_id(id)).find(|id| !taken.insert(id.clone())) {
        return Err(Refusal::invalid(
            "itemMapping",
            format!("two items of the copy would have the id {}", quote(&twice)),
        ));
    }
    let rename = |id: &mut Value| *id = id.as_str().map(new_id).into();
    let rename_messages = |owner: &mut Value| {
        let messages = owner["messages"].as_array_mut().into_iter().flatten();
        messages.filter_map(|message| message.get_mut("context")).for_each(rename);
    };
    for item in &mut state.order.items {
        (item.input.id, item.parent) = (Text::of(&new_id(item.input.id())), item.parent.as_deref().map(new_id));
    }
    header[OUTLINE].as_array_mut().into_iter().flatten().filter_map(|entry| entry.get_mut(0)).for_each(rename);
    rename_messages(&mut header);
    let items = ids.iter().map(|id| {
        let mut body = take(&item_part(id));
        if mappings.contains_key(id.as_str()) {
            let mut item: Value = serde_json::from_str(&body)?;
            rename(&mut item["id"]);
            rename_messages(&mut item);
            body = item.to_string();
        }
        Ok((item_part(&new_id(id)), body))
    });

    let mut heading = context.shelf().first(&original.subject, Source::parts(input.source)?.or(original.source))?;
    heading.status = original.status;
    let own = [(STATE, serde_json::to_string(&state)?), (HEADER, header.to_string())];
    context
        .shelf()
        .save(&heading, Some(&mut own.into_iter().map(|(name, body)| Ok((name.to_owned(), body))).chain(items)))?;
    let mut document = read::document(&heading, header);
    document.shift_remove("conditions");
    Ok(Reply { version: Some(heading.version), ..Reply::of(&document)? })
}
