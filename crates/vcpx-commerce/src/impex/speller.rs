//! From a value to the text of a cell that an import reads as that value.

use std::sync::Arc;

use foldhash::HashMap;

use crate::fault::Outcome;
use crate::store::{Criterion, Items};
use crate::types::{Attribute, Kind, TypeId};
use crate::value::{Pk, Value, spell_time};

/// How deep the keys of keys are spelled out.
const KEY_DEPTH: usize = 4;

/// How a column is written. Each can hold all that the one before can.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Style {
    Plain,
    /// References are document ids.
    Ids,
    Json,
}

pub(super) struct Speller<'a> {
    items: &'a Items,
    /// By the type that a column refers to, and the item. None if its key cannot be spelled.
    paths: HashMap<(TypeId, Pk), Option<String>>,
}

impl<'a> Speller<'a> {
    pub(super) fn new(items: &'a Items) -> Self {
        Self { items, paths: HashMap::default() }
    }

    /// None if ImpEx would read it as something else.
    pub(super) fn spell(&mut self, kind: &Kind, value: &Value, style: Style) -> Outcome<Option<String>> {
        let text = match (kind, value) {
            (Kind::Item(_), Value::Item(pk)) if style == Style::Ids => Some(self.items.load(*pk)?)
                .filter(|item| !self.items.types.is_coded(item.kind))
                .map(|_| document_id(*pk)),
            (Kind::Item(kind), Value::Item(pk)) => self.path(*kind, *pk)?,
            (Kind::List(element) | Kind::Set(element), Value::List(all)) if element.is_single() => {
                let texts =
                    all.iter().map(|own| self.spell(element, own, style)).collect::<Outcome<Option<Vec<_>>>>()?;
                texts.filter(|texts| texts.iter().all(|text| is_bare(text, ','))).map(|texts| texts.join(","))
            }
            _ => spell_scalar(value),
        };
        // A spreadsheet would run some as formulas. As JSON, they begin with a quote.
        let is_formula = |text: &str| {
            text.starts_with(['=', '+', '-', '@', '\t']) && !matches!(kind.element(), Kind::Number | Kind::Integer(_))
        };
        Ok(text.filter(|text| {
            !text.contains(['$', '\0', '\r', '\\'])
                && !["<ignore>", "<null>"].contains(&text.as_str())
                && !is_formula(text)
        }))
    }

    /// Such as `(code,catalogVersion(version,catalog(id)))`. None if no key tells all items of the type apart.
    pub(super) fn key_pattern(&self, kind: TypeId) -> Option<String> {
        self.pattern(kind, KEY_DEPTH)
    }

    fn pattern(&self, kind: TypeId, depth: usize) -> Option<String> {
        let part = |part: &Arc<Attribute>| match part.kind {
            Kind::Item(kind) => Some(format!("{}{}", part.name, self.pattern(kind, depth.checked_sub(1)?)?)),
            _ => (part.kind.is_single() && !part.is_localized).then(|| part.name.clone()),
        };
        let parts = self.items.types[kind]
            .unique_key()
            .map(part)
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty())?;
        Some(format!("({})", parts.join(",")))
    }

    fn path(&mut self, kind: TypeId, pk: Pk) -> Outcome<Option<String>> {
        if let Some(known) = self.paths.get(&(kind, pk)) {
            return Ok(known.clone());
        }
        let mut parts = Vec::new();
        let is_spelled = self.key_pattern(kind).is_some() && self.add_parts(kind, Some(pk), &mut parts)?;
        let path = is_spelled.then(|| parts.join(":").trim_end_matches(':').to_owned());
        if self.paths.len() > 100_000 {
            self.paths.clear();
        }
        self.paths.insert((kind, pk), path.clone());
        Ok(path)
    }

    /// False if they would not lead back to the item alone.
    fn add_parts(&self, kind: TypeId, pk: Option<Pk>, parts: &mut Vec<String>) -> Outcome<bool> {
        let (item, start, mut criteria) = (pk.map(|pk| self.items.load(pk)).transpose()?, parts.len(), Vec::new());
        for part in self.items.types[kind].unique_key() {
            let value = item.as_ref().and_then(|item| item.body.get(&part.key));
            criteria.push(Criterion::new(part, value.cloned()));
            match (&part.kind, value.map(spell_scalar)) {
                (Kind::Item(kind), _) if self.add_parts(*kind, value.and_then(Value::as_item), parts)? => {}
                (Kind::Item(_), _) => return Ok(false),
                (_, None) => parts.push(String::new()),
                (_, Some(Some(text))) if is_bare(&text, ':') => parts.push(text),
                _ => return Ok(false),
            }
        }
        Ok(item.is_none()
            || parts[start..].iter().any(|part| !part.is_empty()) && self.items.find(kind, &criteria, 2)?.len() == 1)
    }
}

fn spell_scalar(value: &Value) -> Option<String> {
    match value {
        Value::Text(text) => Some(text.to_string()),
        Value::Number(number) => Some(number.to_string()),
        Value::Truth(truth) => Some(truth.to_string()),
        Value::Time(time) => Some(spell_time(*time)),
        _ => None,
    }
}

/// Whether it can stand between such delimiters.
fn is_bare(text: &str, delimiter: char) -> bool {
    !text.contains(delimiter) && !text.starts_with('(') && text.trim() == text
}

pub(super) fn document_id(pk: Pk) -> String {
    format!("i{pk}")
}
