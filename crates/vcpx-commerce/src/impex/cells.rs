//! From a cell's text to a value: collections, maps, and references by their patterns.

use std::borrow::Cow;
use std::collections::BTreeMap;

use compact_str::{CompactString, CompactStringExt};
use foldhash::HashMap;
use vcpx_tables::quote;

use super::forms::{Form, Part, Way};
use super::header::Node;
use crate::fault::Outcome;
use crate::json::enum_hint;
use crate::session::Edit;
use crate::store::{Criterion, Items};
use crate::types::TypeId;
use crate::value::{Pk, Value};
use crate::{Fault, Ground};

const MAX_KNOWN: usize = 20_000;

/// By the name of their column, with its `&`, and their text.
pub(super) type DocumentIds = HashMap<(CompactString, CompactString), Pk>;

pub(super) struct Delimiters {
    collection: String,
    path: String,
    map: String,
    key_to_value: String,
}

/// What the cells of one column are read with.
pub(super) struct Scope<'a> {
    pub(super) items: &'a Items,
    pub(super) document_ids: &'a DocumentIds,
    pub(super) delimiters: &'a Delimiters,
}

impl Delimiters {
    pub(super) fn of(node: &Node) -> Self {
        let get = |name, usual: &str| node.get(name).filter(|own| !own.is_empty()).unwrap_or(usual).to_owned();
        Self {
            collection: get("collection-delimiter", ","),
            path: get("path-delimiter", ":"),
            map: get("map-delimiter", ";"),
            key_to_value: get("key2value-delimiter", "->"),
        }
    }
}

impl Scope<'_> {
    pub(super) fn value(&self, form: &Form, text: &str) -> Outcome<Option<Value>> {
        let value = match form {
            _ if text.is_empty() && !form.has_defaults() => return Ok(None),
            Form::Scalar(kind, spelling) => spelling.read(kind, text).map_err(Fault::invalid)?,
            Form::Reference(..) if form.width() == 1 => {
                return self.reference(form, &[unescape(text.trim(), &self.delimiters.path)]);
            }
            Form::Reference(..) => return self.reference(form, &split(text, &self.delimiters.path)),
            Form::Collection(_) => {
                Value::List(self.edits(form, text, Edit::Append)?.into_iter().map(|(_, element)| element).collect())
            }
            Form::Map(sides) => {
                let mut entries = BTreeMap::new();
                for entry in split(text, &self.delimiters.map).iter().filter(|entry| !entry.is_empty()) {
                    let wrong = || {
                        Fault::invalid(format!(
                            "{} is no entry like key{}value",
                            quote(entry),
                            self.delimiters.key_to_value
                        ))
                    };
                    let (key, value) = entry.split_once(&self.delimiters.key_to_value).ok_or_else(wrong)?;
                    let key = self.value(&sides.0, key.trim())?.ok_or_else(wrong)?;
                    entries.extend(self.value(&sides.1, value.trim())?.map(|value| (key, value)));
                }
                Value::Map(entries)
            }
        };
        Ok(value.unless_empty())
    }

    /// An element can begin with `(+)`, `(+?)` or `(-)`, which holds for it and those after it.
    pub(super) fn edits(&self, form: &Form, text: &str, mut edit: Edit) -> Outcome<Vec<(Edit, Value)>> {
        let Form::Collection(element) = form else {
            let (edit, text) = prefix(text).unwrap_or((edit, text));
            return Ok(Vec::from_iter(self.value(form, text)?.map(|map| (edit, map))));
        };
        let mut edits = Vec::new();
        for text in split(text, &self.delimiters.collection) {
            let rest;
            (edit, rest) = prefix(&text).unwrap_or((edit, &text));
            edits.extend(if rest.is_empty() { None } else { self.value(element, rest)?.map(|value| (edit, value)) });
        }
        Ok(edits)
    }

    fn reference(&self, form: &Form, path: &[Cow<'_, str>]) -> Outcome<Option<Value>> {
        let Form::Reference(kind, ways, known) = form else {
            return self.value(form, path.first().map_or("", |text| text));
        };
        if path.iter().all(|text| text.is_empty()) && !form.has_defaults() {
            return Ok(None);
        }
        if path.iter().skip(form.width()).any(|text| !text.is_empty()) {
            let (count, mark) = (form.width(), &self.delimiters.path);
            return Err(Fault::invalid(format!(
                "it has over {count} parts; write \\{mark} for a {mark} within one, or set another path-delimiter"
            )));
        }
        let (writes, text) =
            (known.types.iter().map(|kind| self.items.writes_of(*kind)).sum(), path.join_compact("\0"));
        let (then, items) = &mut *known.items.borrow_mut();
        if std::mem::replace(then, writes) != writes && !items.is_empty() || items.len() == MAX_KNOWN {
            *items = HashMap::default();
        }
        if let Some(pk) = items.get(&text) {
            return Ok(Some(Value::Item(*pk)));
        }
        let mut first_fault = None;
        for way in ways {
            match self.by_way(*kind, way, path) {
                Ok(pk) => {
                    items.insert(text, pk);
                    return Ok(Some(Value::Item(pk)));
                }
                Err(fault)
                    if fault.ground == Ground::Unresolved || ways.len() > 1 && fault.ground == Ground::Invalid =>
                {
                    first_fault = first_fault.or(Some(fault))
                }
                Err(fault) => return Err(fault),
            }
        }
        first_fault.map_or(Ok(None), Err)
    }

    fn by_way(&self, declared: TypeId, way: &Way, path: &[Cow<'_, str>]) -> Outcome<Pk> {
        let (types, first) = (&self.items.types, path.first().map_or("", |text| text));
        let missing = |message| Fault::new(Ground::Unresolved, message);
        let item = match way {
            Way::Pk => {
                let example = types[declared].unique_key().next().map_or("code", |own| &own.name);
                let wrong = |_| {
                    Fault::invalid(format!(
                        "it is no pk; say in the header what names a {}, as in ({example})",
                        types[declared].code
                    ))
                };
                self.items.load(first.parse().map_err(wrong)?)?
            }
            Way::DocumentId(name) => {
                let pk = self.document_ids.get(&(name.clone(), first.into()));
                self.items.load(
                    *pk.ok_or_else(|| missing(format!("no row with {name} {} has been imported", quote(first))))?,
                )?
            }
            Way::Key(kind, parts) => {
                let (mut criteria, mut rest) = (Vec::with_capacity(parts.len()), path);
                for Part { attribute, language, default, form } in parts {
                    let own;
                    (own, rest) = rest.split_at(form.width().min(rest.len()));
                    let value = match default.as_ref().filter(|_| own.iter().all(|text| text.is_empty())) {
                        Some(default) => self.value(form, default)?,
                        None => self.reference(form, own)?,
                    };
                    criteria.push(Criterion { language: language.clone(), ..Criterion::new(attribute, value) });
                }
                let (mut found, code) = (self.items.find(*kind, &criteria, 2)?, &types[*kind].code);
                return match (found.pop(), found.is_empty()) {
                    (Some(item), true) => Ok(item.pk),
                    (Some(_), false) => Err(Fault::invalid(format!(
                        "more than one {code} has {}; name more of its key",
                        spell(self.items, &criteria)
                    ))),
                    (None, _) => Err(missing(format!(
                        "there is no {code} with {}{}",
                        spell(self.items, &criteria),
                        enum_hint(self.items, *kind, first)
                    ))),
                };
            }
        };
        if types.is_a(item.kind, declared) {
            Ok(item.pk)
        } else {
            Err(Fault::invalid(format!("{} is no {}", self.items.name(&item), types[declared].code)))
        }
    }
}

pub(super) fn prefix(text: &str) -> Option<(Edit, &str)> {
    let prefixes = [("(+)", Edit::Append), ("(+?)", Edit::Merge), ("(-)", Edit::Remove)];
    prefixes.into_iter().find_map(|(prefix, edit)| Some((edit, text.strip_prefix(prefix)?.trim_start())))
}

/// Such as `code "A1" and no catalogVersion`.
pub(super) fn spell(items: &Items, criteria: &[Criterion]) -> String {
    let one = |Criterion { attribute, value, .. }: &Criterion| {
        let shown = match value {
            None => return format!("no {}", attribute.name),
            Some(Value::Text(text)) => quote(text),
            Some(Value::Item(pk)) => items.load(*pk).map(|item| items.name(&item)).unwrap_or_default(),
            Some(other) => {
                crate::json::Writer::new(items).attribute(attribute, Some(other)).unwrap_or_default().to_string()
            }
        };
        format!("{} {shown}", attribute.name)
    };
    criteria.iter().map(one).collect::<Vec<_>>().join(" and ")
}

/// The trimmed parts. A backslash before a delimiter makes that text.
fn split<'a>(text: &'a str, delimiter: &str) -> Vec<Cow<'a, str>> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in text.match_indices(delimiter).filter(|(at, _)| !text[..*at].ends_with('\\')) {
        parts.push(unescape(text[start..at].trim(), delimiter));
        start = at + delimiter.len();
    }
    parts.push(unescape(text[start..].trim(), delimiter));
    parts
}

fn unescape<'a>(text: &'a str, delimiter: &str) -> Cow<'a, str> {
    if text.contains('\\') { text.replace(&format!("\\{delimiter}"), delimiter).into() } else { text.into() }
}
