//! What a routine answers to COLLECT_ATTRIBUTES: the input that it wants.

use serde_json::Value;
use vcpx_api::{show, suspect};

use super::input::{CONDITION_FIELDS, ITEM_FIELDS};
use super::output::{KEYS, object};

/// Shapes every later input of a routine in this request.
pub(super) struct Plan {
    pub(super) attributes: Vec<String>,
    pub(super) item: Projection,
    pub(super) condition: Projection,
    /// The types of the other lines that it wants, where None is a subtotal, and their fields.
    pub(super) others: Option<(Vec<Option<String>>, Projection)>,
}

/// The names of the fields that are wanted. None for all.
pub(super) struct Projection(Option<Vec<String>>);

impl Projection {
    pub(super) const ALL: Self = Self(None);

    pub(super) fn allows(&self, field: &str) -> bool {
        self.0.is_none() || self.names(field)
    }

    pub(super) fn names(&self, field: &str) -> bool {
        self.0.iter().flatten().any(|name| name == field)
    }

    fn read(owner: &Value, path: &str, known: &[&str], doubts: &mut Vec<String>) -> Result<Self, String> {
        let names = texts(&owner["projection"], &format!("{path}.projection"))?;
        for name in names.iter().flatten() {
            doubts.extend(suspect(name, known).map(|meant| {
                format!("asks for {name:?} in {path}.projection, which is no field; did you mean {meant:?}?")
            }));
        }
        Ok(Self(names))
    }
}

impl Plan {
    pub(super) fn read(output: &Value, doubts: &mut Vec<String>) -> Result<Self, String> {
        object(output, "its output", KEYS, doubts)?;
        let extended = object(&output["extendedInput"], "extendedInput", &["documentInput"], doubts)?;
        let document = object(&extended["documentInput"], "documentInput", &["itemInput", "pricingCondition"], doubts)?;
        let item = object(&document["itemInput"], "itemInput", &["projection", "conditions"], doubts)?;
        let condition = object(&document["pricingCondition"], "pricingCondition", &["projection"], doubts)?;
        let others = object(&item["conditions"], "itemInput.conditions", &["filter", "projection"], doubts)?;
        let filter = object(&others["filter"], "itemInput.conditions.filter", &["conditionType"], doubts)?;

        let types = list(&filter["conditionType"], "filter.conditionType", |element| match element {
            Value::Null => Some(None),
            other => Some(Some(other.as_str()?.to_owned())),
        })?;
        let fields = Projection::read(others, "itemInput.conditions", CONDITION_FIELDS, doubts)?;
        if types.is_some() != fields.0.is_some() {
            doubts.push("gets no itemInput.conditions, because that takes both a filter and a projection".to_owned());
        }
        let mut attributes = texts(&output["result"], "result")?.unwrap_or_default();
        let mut seen = std::collections::HashSet::new();
        attributes.retain(|name| seen.insert(name.clone()));
        Ok(Self {
            attributes,
            item: Projection::read(item, "itemInput", ITEM_FIELDS, doubts)?,
            condition: Projection::read(condition, "pricingCondition", CONDITION_FIELDS, doubts)?,
            others: types.filter(|_| fields.0.is_some()).map(|types| (types, fields)),
        })
    }
}

fn texts(value: &Value, path: &str) -> Result<Option<Vec<String>>, String> {
    list(value, path, |element| Some(element.as_str()?.to_owned()))
}

fn list<T>(value: &Value, path: &str, read: impl Fn(&Value) -> Option<T>) -> Result<Option<Vec<T>>, String> {
    if value.is_null() {
        return Ok(None);
    }
    let elements = value.as_array().and_then(|elements| elements.iter().map(read).collect());
    elements.map(Some).ok_or_else(|| format!("returned {} as {path}, and not an array of names", show(value)))
}
