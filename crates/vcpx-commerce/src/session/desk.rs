//! Answering what a script asks during a call, and noting the changes that it wants.

use serde_json::{Value as Json, json};
use vcpx_host::{Model, Question};
use vcpx_tables::View;

use crate::fault::Outcome;
use crate::json::{Reader, Writer};
use crate::store::Items;
use crate::types::Storage;
use crate::{Fault, Ground};

/// For one change from outside.
pub(super) const MAX_ERRANDS: usize = 100_000;
const MAX_FOUND: usize = 10_000;

pub(crate) enum Errand {
    /// An item with its `itemtype`, or its `pk`.
    Save(Json),
    Remove(Json),
    Publish(String, Json),
}

/// Answers a script during one call.
pub(super) struct Desk<'a> {
    pub(super) items: &'a Items,
    /// None where scripts may change nothing.
    pub(super) errands: Option<Vec<Errand>>,
}

impl Desk<'_> {
    fn reply(&mut self, method: &str, mut given: Json) -> Outcome<Json> {
        let (items, types) = (self.items, &self.items.types);
        let (kind, mut writer) = (given["type"].as_str().map(|code| types.find(code)), Writer::new(items));
        let errand = match (method, kind) {
            ("get", _) => {
                let item = given.as_i64().map(|pk| items.get(pk)).transpose()?.flatten();
                return Ok(item.map(|item| writer.item_for_script(&item)).transpose()?.into());
            }
            ("find", Some(kind)) => {
                let (kind, criteria) = kind.map(|kind| (kind, Reader::new(items).criteria(kind, &given["values"])))?;
                // Nothing refers to an item that does not exist.
                let criteria = match criteria {
                    Err(fault) if fault.ground == Ground::Unresolved => return Ok(json!([])),
                    other => other?,
                };
                let found = items.find(kind, &criteria, MAX_FOUND + 1)?;
                if found.len() > MAX_FOUND {
                    return Err(Fault::refused(format!("over {MAX_FOUND} items match; use sap.db()")));
                }
                return found.iter().map(|item| writer.item_for_script(item).map(Json::Object)).collect();
            }
            // One that is not sent along, or that only a relative has.
            ("attribute", Some(kind)) => {
                let (kind, name) = (kind?, given["name"].as_str().unwrap_or_default());
                let Some(attribute) = types[kind].get(name).filter(|own| !matches!(own.storage, Storage::Dynamic(_)))
                else {
                    let has_it =
                        |own: &usize| !types[*own].is_abstract && types.attribute_in_family(*own, name).is_ok();
                    return if types[kind].lineage.iter().any(has_it) {
                        Ok(Json::Null)
                    } else {
                        types[kind].find(name).map(|_| Json::Null)
                    };
                };
                let stored = given["pk"].as_i64().map(|pk| items.get(pk)).transpose()?.flatten();
                let value = stored.map(|item| items.value(&item, attribute, None)).transpose()?.flatten();
                return Ok(json!({"name": attribute.name, "value": writer.attribute(attribute, value.as_ref())?}));
            }
            ("save", _) => Errand::Save(given),
            ("remove", _) => Errand::Remove(given),
            ("publish", _) if given.is_object() => {
                Errand::Publish(given["name"].as_str().unwrap_or_default().to_owned(), given["data"].take())
            }
            _ => return Err(Fault::refused(format!("{} has wrong arguments", vcpx_tables::quote(method)))),
        };
        match &mut self.errands {
            Some(errands) if errands.len() < MAX_ERRANDS => errands.push(errand),
            Some(_) => return Err(Fault::refused(format!("a call can ask for at most {MAX_ERRANDS} changes"))),
            None => {
                return Err(Fault::refused(format!(
                    "{method} works only while an item is saved or removed, or in a listener"
                )));
            }
        }
        Ok(Json::Null)
    }
}

impl Model for Desk<'_> {
    fn answer(&mut self, question: &Question) -> Result<Json, String> {
        match (&question.subject, &question.arguments[..]) {
            (vcpx_host::Subject::Commerce, [given]) => self
                .reply(&question.method, given.parse().map_err(|error| format!("the value cannot be sent: {error}"))?)
                .map_err(|fault| fault.to_string()),
            _ => vcpx_host::NoModel.answer(question),
        }
    }

    fn view(&self) -> Option<&dyn View> {
        Some(self.items)
    }
}
