//! Each type's attributes: its own, those that relations add, and those that it inherits.

use std::sync::Arc;

use compact_str::CompactString;
use foldhash::HashSet;

use super::declarations::Builder;
use super::xml::Element;
use super::{Attribute, BASE_NAME, End, Kind, Modifiers, Preset, Relation, Role, Storage, TypeId, key_of};
use crate::scalar::Spelling;
use crate::value::Value;

const PRIMITIVES: [&str; 7] = ["int", "long", "short", "byte", "double", "float", "boolean"];

/// An attribute before inheritance, with the element that declares it.
type Declared<'a> = (Attribute, &'a Element<'a>);

impl<'a> Builder<'a> {
    pub(super) fn add_attributes(&mut self) {
        let mut declared: Vec<Declared<'a>> = Vec::new();
        for (id, elements) in self.elements.clone().into_iter().enumerate() {
            match elements.first() {
                Some(relation) if relation.name == "relation" => declared.extend(self.relation(id, relation)),
                _ => {
                    for element in
                        elements.iter().flat_map(|own| own.all("attributes")).flat_map(|own| own.all("attribute"))
                    {
                        declared.push((self.attribute(id, element), element));
                    }
                }
            }
        }
        declared.sort_by_key(|(_, element)| !element.is_in(BASE_NAME));
        let built_in = declared.iter().filter(|(_, element)| element.is_in(BASE_NAME));
        let built_in = built_in.map(|(attribute, _)| (attribute.declarer, attribute.key.clone())).collect();
        let mut own = vec![Vec::new(); self.elements.len()];
        declared.into_iter().for_each(|declared| own[declared.0.declarer].push(declared));
        let mut order: Vec<_> = (0..own.len()).collect();
        order.sort_by_key(|id| self.types[*id].lineage.len());
        for id in order {
            self.inherit(id, std::mem::take(&mut own[id]), &built_in);
            self.index(id);
            for ancestor in self.types[id].lineage.clone() {
                self.types.all[ancestor].family.push(id);
            }
        }
    }

    fn attribute(&mut self, declarer: TypeId, element: &Element<'_>) -> Attribute {
        let (name, spelled) = (element.get("qualifier").unwrap_or_default(), element.get("type").unwrap_or_default());
        self.check_name(name, element);
        let localized = spelled.strip_prefix("localized:");
        let mut attribute = Attribute::new(name, declarer, self.kind(localized.unwrap_or(spelled), element, 0));
        (attribute.is_localized, attribute.selection_of) =
            (localized.is_some(), element.get("isSelectionOf").map(key_of));
        let (persistence, is_part_of) =
            (element.child("persistence"), element.child("modifiers").and_then(|own| own.flag("partof")));
        attribute.storage = match (persistence.and_then(|own| own.get("type")), name) {
            (_, "pk") if declarer == 0 => Storage::Pk,
            (_, "itemtype") if declarer == 0 => Storage::Type,
            (_, "creationtime") if declarer == 0 => Storage::Created,
            (_, "modifiedtime") if declarer == 0 => Storage::Modified,
            (Some("dynamic"), _) => {
                let usual = format!("{}_{name}AttributeHandler", self.types[declarer].code);
                Storage::Dynamic(persistence.and_then(|own| own.get("attributeHandler")).map_or(usual, str::to_owned))
            }
            // As a user's addresses are found.
            (Some("jalo"), _)
                if is_part_of == Some(true)
                    && attribute.kind.is_collection()
                    && attribute.kind.element().as_item().is_some()
                    && localized.is_none() =>
            {
                Storage::Inverse("owner".into())
            }
            _ => Storage::Body,
        };
        if element.child("modifiers").and_then(|own| own.flag("encrypted")) == Some(true) {
            self.notes.warn(element.note(format!("vcpx does not encrypt {name}")));
        }
        if PRIMITIVES.contains(&spelled) {
            attribute.preset =
                Some(Preset::Value(if spelled == "boolean" { Value::Truth(false) } else { Value::Number(0.into()) }));
        }
        if let Some(given) =
            element.child("defaultvalue").filter(|given| !["", "null", "\"\""].contains(&given.text.trim()))
        {
            match self.preset(&attribute, given.text.trim().trim_end_matches(';')) {
                Some(preset) => attribute.preset = Some(preset),
                None => self
                    .notes
                    .warn(given.note(format!("vcpx cannot work out this Java expression, so {name} has no default"))),
            }
        }
        attribute
    }

    /// Of a literal, which may be wrapped as in `Integer.valueOf(5)`, or of the look-up of an enum's value.
    fn preset(&self, attribute: &Attribute, expression: &str) -> Option<Preset> {
        let is_wrapper = |callee: &str| callee.trim_end().ends_with(".valueOf") || callee.starts_with("new ");
        let call =
            expression.strip_suffix(')').and_then(|rest| rest.split_once('(')).filter(|(callee, _)| is_wrapper(callee));
        let inner = call.map_or(expression, |(_, argument)| argument.trim());
        let literal = serde_json::from_str::<String>(inner).ok();
        let text = match (&attribute.kind, literal) {
            _ if attribute.is_localized => return None,
            (Kind::Item(kind), _) => {
                let Role::Enum { values, .. } = &self.types[*kind].role else { return None };
                let mut words = expression.rsplit(|c: char| !c.is_alphanumeric() && !"_$-".contains(c));
                let last = expression.rsplit('"').nth(1).or_else(|| words.find(|word| !word.is_empty()))?;
                return values.iter().find(|value| value.eq_ignore_ascii_case(last)).cloned().map(Preset::Code);
            }
            (Kind::Text | Kind::Truth | Kind::Number | Kind::Integer(_), Some(text)) => text,
            (Kind::Truth, None) => inner.rsplit('.').next()?.to_owned(),
            (Kind::Number | Kind::Integer(_), None) => match inner.rsplit('.').next()? {
                "ZERO" => "0".to_owned(),
                "ONE" => "1".to_owned(),
                _ => inner.trim_end_matches(['L', 'l', 'D', 'd', 'F', 'f']).replace('_', ""),
            },
            _ => return None,
        };
        Spelling::default().read(&attribute.kind, &text).ok().map(Preset::Value)
    }

    /// The attributes of the relation itself, and those that it gives to its ends.
    fn relation(&mut self, id: TypeId, element: &'a Element<'a>) -> Vec<Declared<'a>> {
        let Some(ends) = element.child("sourceElement").zip(element.child("targetElement")).map(<[_; 2]>::from) else {
            return Vec::new();
        };
        let kinds = ends.map(|end| match self.kind(end.get("type").unwrap_or_default(), end, 0) {
            Kind::Item(kind) => kind,
            _ => {
                self.notes.error(end.note("the end of a relation must be an item type or an enum".to_owned()));
                0
            }
        });
        let is_one = ends.map(|end| end.get("cardinality").is_some_and(|own| own.eq_ignore_ascii_case("one")));
        // The end that the other one holds a reference to.
        let held = is_one.iter().rposition(|is_one| *is_one);
        let (code, is_localized) =
            (self.types[id].code.clone(), element.flag("localized") == Some(true) && held.is_none());
        let name_of = |side: usize| ends[side].get("qualifier").filter(|_| ends[side].flag("navigable") != Some(false));
        let held_key = held.map(|side| key_of(name_of(side).unwrap_or(&code)));

        let mut declared = Vec::new();
        for (side, end) in [End::Source, End::Target].into_iter().enumerate() {
            let (target, is_held) = (Kind::Item(kinds[side]), held == Some(side));
            declared.push((Attribute::new(["source", "target"][side], id, target.clone()), element));
            let Some(name) = name_of(side).or(is_held.then_some(&code)) else { continue };
            self.check_name(name, ends[side]);
            let kind = if is_one[side] { target } else { Kind::Set(Box::new(target)) };
            let storage = match &held_key {
                Some(_) if is_held => Storage::Body,
                Some(key) => Storage::Inverse(key.clone()),
                None => Storage::Links(key_of(&code), end.other()),
            };
            let leads_to_owner =
                is_held && ends[1 - side].child("modifiers").and_then(|own| own.flag("partof")) == Some(true);
            let mut attribute =
                Attribute { storage, is_localized, leads_to_owner, ..Attribute::new(name, kinds[1 - side], kind) };
            attribute.is_exclusive = is_held && is_one[1 - side];
            declared.push((attribute, ends[side]));
        }
        let language = Kind::Item(self.types.built_in("Language"));
        let further = [
            ("language", language),
            ("sequenceNumber", Kind::Integer(48)),
            ("reverseSequenceNumber", Kind::Integer(48)),
        ];
        declared.extend(further.map(|(name, kind)| (Attribute::new(name, id, kind), element)));
        self.types.all[id].role = Role::Relation(Relation {
            held_by: held_key.zip(held.map(|side| [End::Target, End::Source][side])),
            is_ordered: ends.iter().any(|end| end.flag("ordered") == Some(true)),
            is_localized,
        });
        declared
    }

    fn inherit(&mut self, id: TypeId, declared: Vec<Declared<'_>>, built_in: &HashSet<(TypeId, CompactString)>) {
        let mut all = self.parents[id].map(|parent| self.types[parent].attributes.clone()).unwrap_or_default();
        for (mut attribute, element) in declared {
            let earlier = all.iter().position(|other| other.key == attribute.key);
            if let Some(earlier) = earlier.map(|position| &all[position]) {
                let is_narrower = match (attribute.kind.element().as_item(), earlier.kind.element().as_item()) {
                    (Some(own), Some(other)) => {
                        self.types.is_a(own, other) && attribute.kind.is_single() == earlier.kind.is_single()
                    }
                    _ => attribute.kind == earlier.kind,
                };
                let is_of_relation = element.name != "attribute";
                let is_built_in = built_in.contains(&(earlier.declarer, earlier.key.clone()));
                if !is_narrower
                    || attribute.is_localized != earlier.is_localized
                    || is_of_relation && attribute.storage != earlier.storage
                {
                    let (owner, name) = (&self.types[earlier.declarer].code, &attribute.name);
                    // vcpx relies on the built-in ones.
                    let wins = !is_built_in;
                    let outcome = if wins { "this declaration replaces it" } else { "vcpx keeps the built-in one" };
                    self.notes.warn(element.note(format!("{owner} has {name} already, in another form; {outcome}")));
                    if !wins {
                        continue;
                    }
                } else {
                    attribute = Attribute {
                        kind: attribute.kind,
                        preset: attribute.preset.or(earlier.preset.clone()),
                        ..Attribute::clone(earlier)
                    };
                }
            }
            element.child("modifiers").into_iter().for_each(|given| attribute.modifiers.read(given));
            match earlier {
                Some(position) => all[position] = Arc::new(attribute),
                None => all.push(Arc::new(attribute)),
            }
        }
        if self.types[id].is_placeholder && all.iter().all(|own| own.key != "code") {
            all.push(Arc::new(Attribute::new("code", id, Kind::Text)));
        }
        self.types.all[id].attributes = all;
    }
}

impl Attribute {
    fn new(name: &str, declarer: TypeId, kind: Kind) -> Self {
        let (is_localized, modifiers, preset, selection_of, leads_to_owner, is_exclusive) = Default::default();
        let (name, key, storage) = (name.to_owned(), key_of(name), Storage::Body);
        Self {
            name,
            key,
            declarer,
            kind,
            is_localized,
            storage,
            modifiers,
            preset,
            selection_of,
            leads_to_owner,
            is_exclusive,
        }
    }
}

impl Modifiers {
    /// Those that are not given stay as they are.
    fn read(&mut self, given: &Element<'_>) {
        for (name, field, when) in [
            ("read", &mut self.is_hidden, false),
            ("write", &mut self.is_read_only, false),
            ("search", &mut self.is_unsearchable, false),
            ("optional", &mut self.is_mandatory, false),
            ("initial", &mut self.is_initial, true),
            ("partof", &mut self.is_part_of, true),
            ("unique", &mut self.is_unique, true),
            ("restrict", &mut self.restricts, true),
        ] {
            *field = given.flag(name).map_or(*field, |flag| flag == when);
        }
    }
}
