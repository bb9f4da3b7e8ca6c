//! Items as JSON, for the routes, the command line and scripts.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::{Map, Value as Json, json};
use vcpx_tables::{quote, suggestion};

use crate::fault::Outcome;
use crate::scalar::Spelling;
use crate::session::{Change, Edit, Operation};
use crate::store::{Criterion, Items};
use crate::types::{Attribute, Kind, Storage, TypeId};
use crate::value::{Item, Pk, Value, spell_time};
use crate::{Fault, Ground};

/// How deep the keys of keys are shown.
const KEY_DEPTH: usize = 3;
const MAX_REMEMBERED: usize = 10_000;
/// In place of a key: the document id of an ImpEx row.
pub(crate) const DOCUMENT_ID: &str = "&ref";

pub(crate) struct Writer<'a> {
    items: &'a Items,
    references: HashMap<(Pk, usize), Json>,
    /// Names an item that is not named by its code.
    pub(crate) document_id: Option<fn(Pk) -> String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) items: &'a Items,
    pub(crate) document_ids: &'a dyn Fn(&str) -> Option<Pk>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(items: &'a Items) -> Self {
        Self { items, references: HashMap::default(), document_id: None }
    }

    /// With the attributes that are wanted, but no hidden or dynamic one.
    pub(crate) fn item(&mut self, item: &Item, is_wanted: impl Fn(&Attribute) -> bool) -> Outcome<Map<String, Json>> {
        let (mut all, items) = (Map::new(), self.items);
        for attribute in
            items.types[item.kind].attributes.iter().filter(|own| !own.modifiers.is_hidden && is_wanted(own))
        {
            let json = match attribute.storage {
                Storage::Dynamic(_) => continue,
                Storage::Type => items.types[item.kind].code.as_str().into(),
                _ => self.attribute(attribute, items.value(item, attribute, None)?.as_ref())?,
            };
            all.insert(attribute.name.clone(), json);
        }
        Ok(all)
    }

    /// With all but the attributes that are kept outside it, which a script fetches when it uses them.
    pub(crate) fn item_for_script(&mut self, item: &Item) -> Outcome<Map<String, Json>> {
        self.item(item, |own| !own.is_related())
    }

    /// A collection is never null, so that a script can loop over it.
    pub(crate) fn attribute(&mut self, attribute: &Attribute, value: Option<&Value>) -> Outcome<Json> {
        match value {
            Some(value) => self.value(value, KEY_DEPTH),
            None if attribute.is_localized || matches!(attribute.kind, Kind::Map(_)) => Ok(json!({})),
            None if attribute.kind.is_collection() => Ok(json!([])),
            None => Ok(Json::Null),
        }
    }

    fn value(&mut self, value: &Value, depth: usize) -> Outcome<Json> {
        Ok(match value {
            Value::Text(text) => text.as_str().into(),
            Value::Number(number) => number_of(*number),
            Value::Truth(truth) => (*truth).into(),
            Value::Time(time) => spell_time(*time).into(),
            Value::Item(pk) => self.reference(*pk, depth)?,
            Value::List(elements) => {
                elements.iter().map(|element| self.value(element, depth)).collect::<Outcome<_>>()?
            }
            Value::Map(entries) => {
                let entries =
                    entries.iter().map(|(key, value)| Ok((self.value(key, depth)?, self.value(value, depth)?)));
                let entries = entries.collect::<Outcome<Vec<_>>>()?;
                if entries.iter().any(|(key, _)| key.is_object() || key.is_array()) {
                    entries.into_iter().map(|(key, value)| json!({"key": key, "value": value})).collect()
                } else {
                    Json::Object(
                        entries.into_iter().map(|(key, value)| (text_of(&key).unwrap_or_default(), value)).collect(),
                    )
                }
            }
        })
    }

    fn reference(&mut self, pk: Pk, depth: usize) -> Outcome<Json> {
        if let Some(known) = self.references.get(&(pk, depth)) {
            return Ok(known.clone());
        }
        let (item, types) = (self.items.load(pk)?, &self.items.types);
        let json = match self.document_id {
            _ if types.is_coded(item.kind) => item.text("code").into(),
            Some(name) => json!({DOCUMENT_ID: name(pk)}),
            None => {
                let mut json = json!({"pk": pk, "itemtype": types[item.kind].code});
                for part in types[item.kind].unique_key().filter(|part| depth > 0 && !part.modifiers.is_hidden) {
                    json[&part.name] =
                        item.body.get(&part.key).map_or(Ok(Json::Null), |value| self.value(value, depth - 1))?;
                }
                json
            }
        };
        if self.references.len() == MAX_REMEMBERED {
            self.references.clear();
        }
        self.references.insert((pk, depth), json.clone());
        Ok(json)
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(items: &'a Items) -> Self {
        Self { items, document_ids: &|_| None }
    }

    /// What only vcpx can set is passed over, so that an answer can be sent back.
    pub(crate) fn changes(self, kind: TypeId, json: &Json) -> Outcome<Vec<Change>> {
        let mut changes = Vec::new();
        for (name, json) in json.as_object().ok_or_else(|| Fault::invalid("an item must be a JSON object"))? {
            let attribute = self.items.types[kind].find(name)?;
            if attribute.storage == Storage::Body || attribute.is_related() {
                self.add_changes(attribute, json, &mut changes).map_err(|fault| fault.at(&attribute.name))?;
            }
        }
        Ok(changes)
    }

    fn add_changes(self, attribute: &Arc<Attribute>, json: &Json, changes: &mut Vec<Change>) -> Outcome<()> {
        let by_language: Vec<_> = match json {
            _ if !attribute.is_localized => vec![(None, json)],
            Json::Null => self.items.languages()?.into_iter().map(|language| (Some(language.into()), json)).collect(),
            Json::Object(all) => {
                all.iter().map(|(code, json)| Ok((Some(self.language(code)?.into()), json))).collect::<Outcome<_>>()?
            }
            _ => return Err(Fault::invalid(r#"it is localized, so give it by language, as in {"en": ...}"#)),
        };
        for (language, json) in by_language {
            let operation = match json {
                Json::Object(lists) if attribute.kind.is_collection() => {
                    let mut edits = Vec::new();
                    for (verb, list) in lists {
                        let edit = [("add", Edit::Append), ("remove", Edit::Remove)]
                            .into_iter()
                            .find(|(name, _)| name == verb);
                        let (_, edit) = edit.ok_or_else(|| {
                            Fault::invalid("it must be a list, or an object with the lists add and remove")
                        })?;
                        edits.extend(
                            self.value(&attribute.kind, list)?
                                .iter()
                                .flat_map(Value::elements)
                                .map(|element| (edit, element.clone())),
                        );
                    }
                    Operation::Edit(edits)
                }
                _ => Operation::Set(self.value(&attribute.kind, json)?),
            };
            changes.push(Change { language, ..Change::new(attribute, operation) });
        }
        Ok(())
    }

    /// Its code as it is stored.
    pub(crate) fn language(self, code: &str) -> Outcome<String> {
        let known = self.items.languages()?;
        let found =
            known.iter().find(|own| *own == code).or_else(|| known.iter().find(|own| own.eq_ignore_ascii_case(code)));
        found.cloned().ok_or_else(|| {
            Fault::new(
                Ground::Unresolved,
                format!("there is no Language {}; there are {}", quote(code), known.join(", ")),
            )
        })
    }

    pub(crate) fn value(self, kind: &Kind, json: &Json) -> Outcome<Option<Value>> {
        let wrong = || Fault::invalid(format!("it must be a JSON value of the type {}", self.items.types.spell(kind)));
        let value = match (kind, json) {
            (_, Json::Null) => return Ok(None),
            (Kind::Item(kind), _) => Value::Item(self.reference(*kind, json)?.pk),
            (Kind::List(element) | Kind::Set(element), Json::Array(all)) => Value::List(
                all.iter().filter_map(|json| self.value(element, json).transpose()).collect::<Outcome<_>>()?,
            ),
            (Kind::Map(parts), Json::Object(_) | Json::Array(_)) => {
                let named =
                    json.as_object().into_iter().flatten().map(|(key, value)| (Json::from(key.as_str()), value));
                let listed = json.as_array().into_iter().flatten().map(|entry| (entry["key"].clone(), &entry["value"]));
                let mut entries = BTreeMap::new();
                for (key, value) in named.chain(listed) {
                    let key =
                        self.value(&parts.0, &key)?.ok_or_else(|| Fault::invalid("an entry of the map has no key"))?;
                    entries.extend(self.value(&parts.1, value)?.map(|value| (key, value)));
                }
                Value::Map(entries)
            }
            _ if !kind.is_single() => return Err(wrong()),
            _ => {
                let text = text_of(json).ok_or_else(wrong)?;
                Spelling::default()
                    .read(kind, &text)
                    .map_err(|cause| Fault::invalid(format!("{}: {cause}", quote(&text))))?
            }
        };
        Ok(value.unless_empty())
    }

    /// By its `pk`, by an object of its values, or by the text in its key.
    pub(crate) fn reference(self, kind: TypeId, json: &Json) -> Outcome<Item> {
        let types = &self.items.types;
        let missing = |more: String| {
            Fault::new(Ground::Unresolved, format!("there is no {} {}{more}", types[kind].code, brief(json)))
        };
        let mut found = match (json.as_i64().or(json["pk"].as_i64()), json[DOCUMENT_ID].as_str(), json) {
            (Some(pk), ..) => Vec::from_iter(self.items.get(pk)?),
            (_, Some(id), _) => {
                (self.document_ids)(id).map(|pk| self.items.load(pk)).into_iter().collect::<Outcome<_>>()?
            }
            (.., Json::String(text)) => {
                let named = types[kind].unique_key().chain(types[kind].get("code")).find(|own| own.kind == Kind::Text);
                let named = named
                    .ok_or_else(|| Fault::invalid(format!("no text names a {}; give its pk", types[kind].code)))?;
                self.items.find(kind, &[Criterion::new(named, Some(Value::text(text)))], 2)?
            }
            (.., Json::Object(values)) if !values.is_empty() => {
                let kind = json["itemtype"].as_str().map_or(Ok(kind), |code| types.find(code))?;
                self.items.find(kind, &self.criteria(kind, json)?, 2)?
            }
            _ => {
                return Err(Fault::invalid(format!(
                    "give a {} by its pk, its code, or an object of its key",
                    types[kind].code
                )));
            }
        };
        found.retain(|item| types.is_a(item.kind, kind));
        match (found.pop(), found.is_empty()) {
            (Some(item), true) => Ok(item),
            (Some(_), false) => Err(Fault::invalid(format!(
                "more than one {} is {}; give more of its key",
                types[kind].code,
                brief(json)
            ))),
            (None, _) => Err(missing(json.as_str().map(|text| enum_hint(self.items, kind, text)).unwrap_or_default())),
        }
    }

    pub(crate) fn criteria(self, kind: TypeId, json: &Json) -> Outcome<Vec<Criterion>> {
        let criterion = |Change { attribute, language, operation, .. }| match operation {
            Operation::Set(value) => Ok(Criterion { attribute, language, value, ignores_case: false }),
            Operation::Edit(_) => Err(Fault::invalid("it must be a list").at(&attribute.name)),
        };
        let mut criteria = self.changes(kind, json)?.into_iter().map(criterion).collect::<Outcome<Vec<_>>>()?;
        for (name, json) in json.as_object().into_iter().flatten() {
            let attribute = self.items.types[kind].find(name)?;
            if matches!(attribute.storage, Storage::Pk | Storage::Created | Storage::Modified) {
                criteria.push(Criterion::new(attribute, self.value(&attribute.kind, json)?));
            }
        }
        Ok(criteria)
    }
}

/// For a code that an enum lacks.
pub(crate) fn enum_hint(items: &Items, kind: TypeId, code: &str) -> String {
    match &items.types[kind].role {
        crate::types::Role::Enum { values, .. } => suggestion(code, values.iter().map(String::as_str)),
        _ => String::new(),
    }
}

/// With all of its digits.
pub(crate) fn number_of(number: rust_decimal::Decimal) -> Json {
    number.to_string().parse().map_or(Json::Null, Json::Number)
}

fn text_of(json: &Json) -> Option<String> {
    match json {
        Json::String(text) => Some(text.clone()),
        Json::Number(_) | Json::Bool(_) => Some(json.to_string()),
        _ => None,
    }
}

fn brief(json: &Json) -> String {
    let text = json.to_string();
    text[..text.floor_char_boundary(200)].to_owned()
}
