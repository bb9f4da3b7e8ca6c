//! Answers from a document's stored results.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value};
use vcpx_api::heading_fields;
use vcpx_pricing::Procedure;
use vcpx_store::{DocumentHeading, Parts};
use vcpx_tables::quote;

use super::state::no_item;
use super::{HEADER, item_part};
use crate::answer::{IDENTITY, Select, choice};
use crate::operations::Context;
use crate::{Refusal, Reply, describe};

/// In the stored header: each item's id with its parent's index, in order.
pub(super) const OUTLINE: &str = "outline";

const MAX_ATTEMPTS: usize = 10;

/// The fields of an item, and of its conditions, that come only on request.
const OF_ITEM: [(&str, &str); 6] = [
    (choice::ITEM_CONDITIONS, "conditions"),
    (choice::ATTRIBUTES, "attributes"),
    (choice::HIERARCHY, "customerHierarchy"),
    (choice::VARIANTS, "variantKeyFactors"),
    (choice::AGREEMENTS, "priceAgreements"),
    (choice::CONVERSIONS, "currencyConversions"),
];
const OF_CONDITION: [(&str, &str); 3] =
    [(choice::SCALE, "scale"), (choice::ACCESS, "successfulAccess"), (choice::CONVERSIONS, "currencyConversionId")];

pub(crate) fn read(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (select, language) = (Select::of_stored(&context.call.list("$select"))?, context.pricer.language);
    let procedure = if language == "en" { None } else { todays_procedure(context)? };
    let show = |owner: &mut Map<String, Value>| {
        for condition in owner.get_mut("conditions").and_then(Value::as_array_mut).into_iter().flatten() {
            publish(condition, procedure.as_deref(), language);
            condition.as_object_mut().into_iter().for_each(|condition| prune(condition, &OF_CONDITION, &select));
        }
    };
    // The header says which items to read, and a change may come in between.
    for _ in 0..MAX_ATTEMPTS {
        let mut header = Ok(Value::Null);
        let heading =
            context.shelf().find(&[Parts::Named(HEADER)], &mut |_, body| header = serde_json::from_str(body))?;
        let mut header = header?;
        let outline: Vec<(String, Option<usize>)> = serde_json::from_value(header[OUTLINE].take())?;
        let mut document = document(&heading, header);
        prune(&mut document, &[(choice::CONDITIONS, "conditions")], &select);
        show(&mut document);
        let mut json = serde_json::to_vec(&document)?;
        if select.has(choice::ITEMS) {
            json.pop();
            json.extend_from_slice(br#","items":"#);
            let names: Vec<_> = outline.iter().map(|(id, _)| item_part(id)).collect();
            let (mut trees, mut parents, mut fault) =
                (Trees::after(json), outline.iter().map(|(_, parent)| *parent), Ok(()));
            let parts: Vec<_> = names.iter().map(|name| Parts::Named(name)).collect();
            let again = context.shelf().find(&parts, &mut |_, body| {
                let added = serde_json::from_str(body).and_then(|mut item| {
                    prune(&mut item, &OF_ITEM, &select);
                    show(&mut item);
                    trees.add(&item, parents.next().flatten())
                });
                fault = std::mem::replace(&mut fault, Ok(())).and(added);
            })?;
            if again.version != heading.version {
                continue;
            }
            json = fault.map(|()| trees.finish())?;
            json.push(b'}');
        }
        return Ok(Reply { json, version: Some(heading.version), account: None });
    }
    Err(context.shelf().conflict())
}

pub(crate) fn read_header_condition(context: &Context<'_>) -> Result<Reply, Refusal> {
    read_condition(context, HEADER, context.call.id(1))
}

pub(crate) fn read_item_condition(context: &Context<'_>) -> Result<Reply, Refusal> {
    read_condition(context, &item_part(context.call.id(1)), context.call.id(2))
}

fn read_condition(context: &Context<'_>, part: &str, id: &str) -> Result<Reply, Refusal> {
    let mut owner = None;
    let heading =
        context.shelf().find(&[Parts::Named(part)], &mut |_, body| owner = Some(serde_json::from_str(body)))?;
    let mut condition = alone(&owner.ok_or_else(|| no_item(context.call.id(1)))??, id)?;
    let (procedure, language) = (todays_procedure(context)?, context.pricer.language);
    publish(&mut condition, procedure.as_deref(), language);
    let step =
        procedure.as_ref().zip(condition["conditionTypeId"].as_str()).and_then(|(procedure, id)| procedure.step_of(id));
    if let Some(own) = step.and_then(|step| step.condition_type.as_ref()) {
        let mut details = describe::type_details(own, language);
        (details["scaleBaseType"], details["currencyConversion"]) =
            (details["scaleBasis"].clone(), own.converts_value.into());
        condition["customizing"] = details;
    }
    Ok(Reply { version: Some(heading.version), ..Reply::of(&condition)? })
}

/// A stored condition of an item or of the header.
pub(super) fn find_condition<'a>(owner: &'a Value, id: &str) -> Result<&'a Value, Refusal> {
    let is_meant = |condition: &&Value| condition["id"].as_str().is_some_and(|own| own.eq_ignore_ascii_case(id));
    let found = owner["conditions"].as_array().into_iter().flatten().find(is_meant);
    found.ok_or_else(|| Refusal::unknown(format!("there is no condition {}", quote(id))))
}

/// A condition without its item, and so with its conversion in it.
pub(super) fn alone(owner: &Value, id: &str) -> Result<Value, Refusal> {
    let mut condition = find_condition(owner, id)?.clone();
    let number = condition.as_object_mut().and_then(|fields| fields.shift_remove("currencyConversionId"));
    let conversions = owner["currencyConversions"].as_array().into_iter().flatten();
    if let Some(Value::Object(mut conversion)) =
        conversions.into_iter().find(|own| Some(&own["id"]) == number.as_ref()).cloned()
    {
        conversion.shift_remove("id");
        condition["currencyConversion"] = conversion.into();
    }
    Ok(condition)
}

/// Takes out what is private, and translates the name unless a person has given it.
pub(super) fn publish(condition: &mut Value, procedure: Option<&Procedure>, language: &str) {
    condition.as_object_mut().map(|fields| fields.shift_remove(IDENTITY));
    let mut steps = procedure.into_iter().flat_map(|procedure| &procedure.steps).filter(|_| language != "en");
    let step = steps.find(|step| {
        condition["stepNumber"] == step.number
            && condition["conditionTypeId"].as_str() == step.type_id()
            && condition["conditionTypeName"].as_str() == step.name("en")
    });
    if let Some(step) = step {
        condition["conditionTypeName"] = step.name(language).into();
    }
}

pub(super) fn document(heading: &DocumentHeading, header: Value) -> Map<String, Value> {
    let mut fields = heading_fields(heading);
    if let Value::Object(header) = header {
        fields.extend(header.into_iter().filter(|(name, _)| name != OUTLINE));
    }
    fields
}

/// Writes an array of items with their `subItems`.
pub(super) struct Trees {
    json: Vec<u8>,
    /// The indexes of the items whose sub-items may still come.
    open: Vec<usize>,
    count: usize,
}

impl Trees {
    pub(super) fn after(mut json: Vec<u8>) -> Self {
        json.push(b'[');
        Self { json, open: Vec::new(), count: 0 }
    }

    /// Each comes before its sub-items. `parent` counts the items added before.
    pub(super) fn add(&mut self, item: &impl Serialize, parent: Option<usize>) -> serde_json::Result<()> {
        while self.open.pop_if(|last| Some(*last) != parent).is_some() {
            self.json.extend_from_slice(b"]}");
        }
        self.json.extend((self.json.last() != Some(&b'[')).then_some(b','));
        serde_json::to_writer(&mut self.json, item)?;
        self.json.pop();
        self.json.extend_from_slice(br#","subItems":["#);
        self.open.push(self.count);
        self.count += 1;
        Ok(())
    }

    pub(super) fn finish(mut self) -> Vec<u8> {
        self.json.extend(b"]}".repeat(self.open.len()).into_iter().chain([b']']));
        self.json
    }
}

fn prune(fields: &mut Map<String, Value>, optional: &[(&str, &str)], select: &Select) {
    optional.iter().filter(|(choice, _)| !select.has(choice)).for_each(|(_, field)| _ = fields.shift_remove(*field));
}

/// A document stays readable when its procedure has gone.
fn todays_procedure(context: &Context<'_>) -> Result<Option<Arc<Procedure>>, Refusal> {
    let id = context.shelf().find(&[], &mut |_, _| {})?.subject;
    Ok(context.pricer.book.open().and_then(|book| book.procedure(&id, Refusal::unknown)).ok())
}
