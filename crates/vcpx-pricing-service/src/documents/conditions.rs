//! Conditions that a person enters, changes or deletes.

use serde::Deserialize;
use serde_json::{Value, json};
use vcpx_api::{Text, each, required};

use super::read::{alone, find_condition};
use super::revision::{Echo, Outcome, Revision};
use super::state::no_item;
use super::{HEADER, item_part};
use crate::answer::{IDENTITY, Select, condition_id};
use crate::operations::Context;
use crate::request::{ConditionInput, Entry, Level, Measure, StoredChange, check_count};
use crate::{Refusal, Reply};

#[derive(Deserialize)]
#[serde(expecting = "an object with conditions")]
struct Several {
    conditions: Option<Vec<ConditionInput>>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with condition")]
struct One {
    condition: Option<ConditionInput>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with conditions and items")]
struct Batch {
    conditions: Option<Vec<ConditionInput>>,
    items: Option<Vec<Reference>>,
}

/// An item with the conditions of it that are to be changed, or one of those.
#[derive(Deserialize)]
#[serde(expecting = "an object with id")]
struct Reference {
    id: Option<Text>,
    conditions: Option<Vec<Reference>>,
}

/// The index of an item, or None for the header.
type Owner = Option<usize>;

pub(crate) fn create(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| revision.create(Some(revision.state.index_of(context.call.id(1))?)))
}

pub(crate) fn create_in_header(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| revision.create(None))
}

pub(crate) fn update(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        revision.update(Some(revision.state.index_of(context.call.id(1))?), context.call.id(2))
    })
}

pub(crate) fn update_in_header(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| revision.update(None, context.call.id(1)))
}

pub(crate) fn delete(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        revision.strike(Some(revision.state.index_of(context.call.id(1))?), context.call.id(2))
    })
}

pub(crate) fn delete_in_header(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| revision.strike(None, context.call.id(1)))
}

pub(crate) fn put(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let batch = revision.body()?;
        Ok(by_item("itemId", revision.apply(&batch)?))
    })
}

pub(crate) fn put_list(context: &Context<'_>) -> Result<Reply, Refusal> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase", expecting = "an object with itemsConditionsList")]
    struct Batches {
        items_conditions_list: Option<Vec<Batch>>,
    }
    Revision::make(context, |revision| {
        let batches = required(revision.body::<Batches>()?.items_conditions_list, "itemsConditionsList")?;
        check_count("itemsConditionsList", batches.len())?;
        Ok(by_item("id", each("itemsConditionsList", &batches, |batch| revision.apply(batch))?.concat()))
    })
}

impl Revision<'_, '_> {
    fn create(&mut self, owner: Owner) -> Result<Echo, Refusal> {
        let inputs = required(self.body::<Several>()?.conditions, "conditions")?;
        let ids = each("conditions", &inputs, |input| self.enter(owner, input.clone()))?;
        Ok(Echo::of(move |outcome| {
            Ok(json!({"conditions": outcome.conditions(owner, &ids)?, "messages": outcome.messages()}))
        }))
    }

    fn update(&mut self, owner: Owner, id: &str) -> Result<Echo, Refusal> {
        let (stored, input) = (self.stored_owner(owner)?, required(self.body::<One>()?.condition, "condition")?);
        let id =
            self.change(owner, find_condition(&stored, id)?, input).map_err(|refusal| refusal.within("condition"))?;
        Ok(Echo::of(move |outcome| {
            Ok(json!({"condition": outcome.conditions(owner, &[id])?.pop(), "messages": outcome.messages()}))
        }))
    }

    fn strike(&mut self, owner: Owner, id: &str) -> Result<Echo, Refusal> {
        let stored = self.stored_owner(owner)?;
        let line = find_condition(&stored, id)?;
        permit(line, "deletionAllowed", "", "be deleted")?;
        match (self.entry_of(owner, line), owner) {
            (Some(index), _) => _ = self.entries(owner).remove(index),
            (None, item) => self.note_change(item, line, StoredChange::Deleted),
        }
        Ok(Echo::nothing())
    }

    /// A condition changes the listed lines of its type. In an item that lists none, it is entered.
    fn apply(&mut self, batch: &Batch) -> Result<Vec<(usize, Vec<String>)>, Refusal> {
        let (inputs, indexes) = (required(batch.conditions.as_ref(), "conditions")?, self.state.indexes());
        check_count("conditions", inputs.len())?;
        let targets = each("items", required(batch.items.as_ref(), "items")?, |item| {
            let id = Text::required(item.id.as_ref(), "id")?;
            Ok((*indexes.get(id).ok_or_else(|| no_item(id))?, item.conditions.as_deref().unwrap_or_default()))
        })?;
        let mut done = Vec::new();
        for (place, (index, listed)) in targets.into_iter().enumerate() {
            let stored = if listed.is_empty() { Value::Null } else { self.stored_owner(Some(index))? };
            let is_of = |line: &Value, input: &ConditionInput| {
                line["conditionTypeId"].as_str() == Text::filled(input.condition_type_id.as_ref())
            };
            let lines = each(&format!("items[{place}].conditions"), listed, |listed| {
                let line = find_condition(&stored, Text::required(listed.id.as_ref(), "id")?)?;
                let unmatched = || Refusal::invalid("id", "none of the request's conditions has this line's type");
                inputs.iter().any(|input| is_of(line, input)).then_some(line).ok_or_else(unmatched)
            })?;
            let ids = each("conditions", inputs, |input| {
                match lines.iter().filter(|line| is_of(line, input)).collect::<Vec<_>>() {
                    own if own.is_empty() => Ok(vec![self.enter(Some(index), input.clone())?]),
                    own => own.into_iter().map(|line| self.change(Some(index), line, input.clone())).collect(),
                }
            })?;
            done.push((index, ids.concat()));
        }
        Ok(done)
    }

    /// Gives the id of the line that it will have.
    fn enter(&mut self, owner: Owner, mut input: ConditionInput) -> Result<String, Refusal> {
        input.admit(self.terms(), self.level(owner))?;
        let id = self.state.next_serial().to_string();
        check_count("", self.entries(owner).len() + 1)?;
        self.entries(owner).push(Entry { id: id.clone(), input });
        Ok(condition_id(owner.map_or(0, |index| self.state.order.items[index].key), &format!("{}{id}", prefix(owner))))
    }

    /// What `input` leaves out stays as `line` has it. Gives the line's id.
    fn change(&mut self, owner: Owner, line: &Value, mut input: ConditionInput) -> Result<String, Refusal> {
        let given = Text::filled(input.calculation_type.as_ref());
        // A value has made the line a fixed amount, which a new rate undoes.
        let had = line["calculationType"].as_str().filter(|_| line["input"]["value"].is_null());
        if input.value.is_some() {
            permit(line, "changeOfValueAllowed", "value", "have its value changed")?;
        } else if input.rate.is_none() && input.rate_quantity.is_none() && given.is_none() {
            return Err(Refusal::invalid("", "it needs a rate or a value"));
        } else {
            permit(line, "changeOfRateAllowed", "rate", "have its rate changed")?;
        }
        let (terms, type_id) = (self.terms(), line["conditionTypeId"].as_str().unwrap_or_default());
        if Text::filled(input.condition_type_id.as_ref()).is_some_and(|id| id != type_id) {
            return Err(Refusal::invalid(
                "conditionTypeId",
                format!("the line's type is {type_id}, and cannot be changed"),
            ));
        }
        let own = terms.condition_type(type_id, "")?;
        if input.value.is_none() {
            if given.is_some() && given != had.or(own.calculation.map(|calculation| calculation.code())) {
                permit(line, "changeOfCalculationTypeAllowed", "calculationType", "have its calculation type changed")?;
            } else if let Some(had) = had {
                let [rate, per] = ["rate", "rateQuantity"].map(|field| Measure::deserialize(&line[field]).ok());
                let unit = rate.as_ref().and_then(|rate| rate.unit.clone());
                input.rate = input.rate.take().map(|new| Measure { unit: new.unit.or(unit), ..new }).or(rate);
                (input.calculation_type, input.rate_quantity) = (Text::of(had), input.rate_quantity.take().or(per));
            }
        }
        input.complete(own, terms, self.level(owner))?;
        input.condition_type_id = Text::of(type_id);
        match self.entry_of(owner, line) {
            Some(index) => {
                let entry = &mut self.entries(owner)[index].input;
                *entry = ConditionInput {
                    condition_type_name: input.condition_type_name.or(entry.condition_type_name.take()),
                    ..input
                };
            }
            None => self.note_change(owner, line, StoredChange::Changed(Box::new(input))),
        }
        Ok(line["id"].as_str().unwrap_or_default().to_owned())
    }

    /// The header has no lines of its own to change: all but its entries are sums.
    fn note_change(&mut self, owner: Owner, line: &Value, change: StoredChange) {
        if let Some((index, identity)) = owner.zip(line[IDENTITY].as_str()) {
            self.state.order.items[index].changes.insert(identity.to_owned(), change);
        }
    }

    fn entry_of(&mut self, owner: Owner, line: &Value) -> Option<usize> {
        let id = line[IDENTITY].as_str()?.strip_prefix(prefix(owner))?;
        self.entries(owner).iter().position(|entry| entry.id == id)
    }

    fn entries(&mut self, owner: Owner) -> &mut Vec<Entry> {
        let order = &mut self.state.order;
        owner.map_or(&mut order.header_conditions, |index| &mut order.items[index].entries)
    }

    fn level(&self, owner: Owner) -> Level<'_> {
        owner.map_or(Level::Header, |index| Level::Item(self.state.order.items[index].input.only_unit()))
    }

    fn stored_owner(&self, owner: Owner) -> Result<Value, Refusal> {
        self.stored(&owner.map_or(HEADER.to_owned(), |index| item_part(self.state.order.items[index].input.id())))
    }
}

impl Outcome<'_> {
    /// Refuses one that would not count, and one without a line, which could never be deleted.
    fn conditions(&self, owner: Owner, ids: &[String]) -> Result<Vec<Value>, Refusal> {
        if let Some(index) = owner {
            let (key, lines) = (self.view.order.items[index].key, &self.view.priced.items[index].lines);
            let mut meant = lines.iter().filter(|line| ids.contains(&condition_id(key, &line.identity())));
            meant.try_for_each(|line| {
                line.refusal().map_or(Ok(()), |reason| Err(Refusal::forbidden("", format!("{}: {reason}", line.step))))
            })?;
        }
        let item = owner.map(|index| json!(self.view.stored_item(index, &Select::all())));
        let find = |id: &String| {
            let unseen = |_| {
                Refusal::forbidden(
                    "conditions",
                    "a condition would have no line, because its step's requirement is false",
                )
            };
            let mut condition = alone(item.as_ref().unwrap_or(self.header), id).map_err(unseen)?;
            (self.translate)(&mut condition);
            Ok(condition)
        };
        ids.iter().map(find).collect()
    }
}

fn by_item(id_field: &'static str, done: Vec<(usize, Vec<String>)>) -> Echo {
    Echo::of(move |outcome| {
        let item = |(index, ids): &(usize, Vec<String>)| {
            let item = &outcome.view.priced.items[*index];
            let messages: Vec<_> = outcome.request_messages().chain(outcome.view.item_notices(item)).collect();
            Ok(
                json!({id_field: item.item.id, "conditions": outcome.conditions(Some(*index), ids)?, "messages": messages}),
            )
        };
        Ok(json!({"items": done.iter().map(item).collect::<Result<Vec<_>, Refusal>>()?}))
    })
}

/// How the identity of an entry's line begins.
fn prefix(owner: Owner) -> &'static str {
    if owner.is_some() { "manual/" } else { "header/" }
}

fn permit(line: &Value, right: &str, field: &str, deed: &str) -> Result<(), Refusal> {
    let reason = match line["origin"].as_str() {
        _ if line[right] == true => return Ok(()),
        Some(" ") => "it is a subtotal",
        Some("D") => "it is entered in the header",
        Some("E") => "it is the sum of the items' lines",
        _ if line.get("graduatedScaleFactor").is_some() => "it is a slice of a graduated scale",
        _ if field == "value" && line["changeOfRateAllowed"] == true => {
            "its type in T685A or the limits of its record allow only a rate"
        }
        _ => "its type in T685A does not allow that",
    };
    Err(Refusal::forbidden(field, format!("the line at step {} cannot {deed}, because {reason}", line["stepNumber"])))
}
