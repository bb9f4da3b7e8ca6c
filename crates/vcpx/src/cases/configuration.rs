//! What a configuration case gives, and what it expects of the summary.

use serde_json::{Map, Value, json};
use vcpx_configuration_service::{Start, Step, read_date};
use vcpx_host::{Input, is_same_number};
use vcpx_yaml::{Fault, Key, Node};

use super::Case;
use super::expectation::{Check, Leaf, Wanted};
use super::fields::Fields;

/// In place of a function's name.
pub(crate) const CONFIGURE: &str = "/configurations";
/// The keys that only a configuration case has.
pub(super) const KEYS: [&str; 4] = ["configure", "set", "context", "kb"];
/// Those that it shares with other cases.
pub(super) const SHARED_KEYS: [&str; 8] =
    ["name", "expect", "version", "date", "tables", "variant_tables", "clock", "seed"];
/// Below `expect`.
pub(super) const EXPECTED: [&str; 8] =
    ["consistent", "complete", "conflicts", "values", "selectable", "visible", "variantConditions", "components"];

/// A product, and the inputs in their order.
pub(crate) struct Session {
    pub(crate) start: Start,
    pub(crate) steps: Vec<Step>,
}

impl Session {
    /// The file's inputs come before the case's own.
    pub(super) fn read(fields: Fields<'_>) -> Result<Self, Fault> {
        let layers = || fields.defaults.into_iter().chain([fields.case]);
        for layer in layers() {
            let is_known = |key: &Key| [&KEYS[..], &SHARED_KEYS, &["cases"]].concat().contains(&key.name.as_str());
            if let Some((key, _)) = layer.entries("a case")?.iter().find(|(key, _)| !is_known(key)) {
                return Err(Fault::new(key.at, format!("a configuration case takes no `{}`", key.name)));
            }
        }
        let mut steps = Vec::new();
        for map in layers().filter_map(|layer| layer.entry("set")).flat_map(|(_, maps)| maps.items()) {
            for (Key { name, .. }, values) in map.entries("set")? {
                let step = |value: &str| Step { target: name.clone(), value: value.to_owned() };
                let texts = texts(values, name)?;
                steps.extend(texts.is_empty().then(|| step("")));
                steps.extend(texts.iter().map(|value| step(value)));
            }
        }
        let field = |(key, value): &(Key, Node)| Ok((key.name.clone(), value.text(&key.name)?.to_owned()));
        let day = |node: &Node| {
            read_date(node.text("date")?).ok_or_else(|| node.fault("date must be a day such as 2025-12-31"))
        };
        let product = fields
            .get("configure")
            .ok_or_else(|| fields.case.fault("the case names no product").help("add `configure: PRODUCT`"))?;
        let start = Start {
            product: product.text("configure")?.to_owned(),
            knowledge_base: fields.get("kb").map(|node| node.text("kb")).transpose()?.map(str::to_owned),
            date: fields.get("date").map(day).transpose()?,
            context: fields.merged("context", None)?.into_iter().map(field).collect::<Result<_, Fault>>()?,
        };
        Ok(Self { start, steps })
    }

    /// For the account of a failure.
    pub(super) fn as_input(&self) -> Input {
        let steps: Vec<_> = self.steps.iter().map(|step| format!("{}={}", step.target, step.value)).collect();
        Input::recorded(json!({"configure": self.start.product, "set": steps}).to_string())
    }
}

/// One key below `expect`.
pub(super) fn read(name: &str, node: &Node) -> Result<Vec<Wanted>, Fault> {
    let entries = || if node.is_null() { Ok(&[][..]) } else { node.entries(name) };
    let path = |key: &Key| vec![name.to_owned(), key.name.clone()];
    match name {
        "consistent" | "complete" => {
            Ok(vec![Wanted::At(vec![name.to_owned()], Leaf::Exactly(node.flag(name)?.into()))])
        }
        "conflicts" => Ok(vec![Wanted::Set(vec![name.to_owned()], texts(node, name)?)]),
        "values" | "selectable" => {
            entries()?.iter().map(|(key, values)| Ok(Wanted::Set(path(key), texts(values, &key.name)?))).collect()
        }
        "visible" => entries()?
            .iter()
            .map(|(key, flag)| Ok(Wanted::At(path(key), Leaf::Exactly(flag.flag(&key.name)?.into()))))
            .collect(),
        _ => {
            let entry = |(key, node): &(Key, Node)| {
                Ok((key.name.clone(), node.number(&key.name)?.parse().map_or(Value::Null, Value::Number)))
            };
            let whole = entries()?.iter().map(entry).collect::<Result<Map<_, _>, Fault>>()?;
            Ok(vec![Wanted::Whole(name.to_owned(), whole.into())])
        }
    }
}

/// What was expected and what came, unless the summary has just these values at `path`, in any order.
pub(super) fn compare(path: &[String], expected: &[String], summary: &Value) -> Option<(String, String)> {
    let spell = |values: Vec<String>| if values.is_empty() { "nothing".to_owned() } else { values.join(", ") };
    let Some(actual) = path.iter().try_fold(summary, |value, step| value.get(step)) else {
        let known = summary[&path[0]].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
        let hint = vcpx_tables::suggestion(path.last()?, known);
        return Some((spell(expected.to_vec()), format!("no such characteristic{hint}")));
    };
    let actual = match actual {
        Value::Null => &[],
        Value::Array(values) => &values[..],
        one => std::slice::from_ref(one),
    };
    let is_same = |text: &str, value: &Value| {
        value.as_number().map_or(value == text, |number| is_same_number(text, number.as_str()))
    };
    let holds = expected.iter().all(|text| actual.iter().any(|value| is_same(text, value)))
        && actual.iter().all(|value| expected.iter().any(|text| is_same(text, value)));
    (!holds).then(|| (spell(expected.to_vec()), spell(actual.iter().map(crate::layout::text).collect())))
}

/// What `--update` writes into a case that expects nothing yet.
pub(super) fn first(summary: &Value) -> Map<String, Value> {
    let values = summary["values"].as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    let values: Map<_, _> = values.map(|(name, value)| (name.clone(), value.clone())).collect();
    let mut entries = Map::from_iter([("complete".to_owned(), summary["complete"].clone())]);
    entries.extend((!values.is_empty()).then(|| ("values".to_owned(), values.into())));
    entries.extend(["variantConditions", "components"].map(|key| (key.to_owned(), summary[key].clone())));
    entries
}

/// What `checks` speak of under `key`, as it is now.
pub(super) fn renew(key: &str, checks: &[Check], summary: &Value) -> Value {
    let names = checks.iter().filter(|check| check.key == key).filter_map(|check| match &check.wanted {
        Wanted::At(path, _) | Wanted::Set(path, _) => path.get(1),
        _ => None,
    });
    let named: Map<_, _> = names.map(|name| (name.clone(), summary[key][name].clone())).collect();
    if named.is_empty() { summary[key].clone() } else { named.into() }
}

impl Case {
    /// Otherwise an inconsistent configuration fails the case, whatever its values.
    pub(crate) fn expects_inconsistency(&self) -> bool {
        self.expectation.checks.iter().any(|check| match (check.key.as_str(), &check.wanted) {
            ("consistent", Wanted::At(_, Leaf::Exactly(flag))) => flag == false,
            ("conflicts", Wanted::Set(_, ids)) => !ids.is_empty(),
            _ => false,
        })
    }
}

fn texts(node: &Node, what: &str) -> Result<Vec<String>, Fault> {
    node.items().iter().map(|value| value.text(what).map(str::to_owned)).collect()
}
