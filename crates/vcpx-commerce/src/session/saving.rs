//! Saving an item: its defaults, the changes, the interceptors, the rules of its type, and then the write.

use std::sync::Arc;

use super::{Change, Operation, Right, Session, Stage};
use crate::fault::Outcome;
use crate::store::Criterion;
use crate::types::{Attribute, Index, Preset, Role, Storage, TypeId};
use crate::value::{Item, Pk, Value};
use crate::{Fault, Ground};

const MAX_DEPTH: usize = 32;

pub(crate) enum Target {
    New(TypeId),
    Stored(Item),
}

/// An item on its way to being stored.
pub(super) struct Draft {
    pub(super) before: Option<Item>,
    pub(super) item: Item,
    /// The changes to what is kept outside it.
    pub(super) related: Vec<Change>,
    may_be_null: Vec<Arc<Attribute>>,
}

impl Draft {
    pub(super) fn of(item: Item) -> Self {
        Self { before: Some(item.clone()), item, related: Vec::new(), may_be_null: Vec::new() }
    }

    pub(super) fn is_modified(&self, attribute: &Attribute) -> bool {
        self.before.as_ref().and_then(|before| before.body.get(&attribute.key)) != self.item.body.get(&attribute.key)
            || self.related.iter().any(|change| change.attribute.key == attribute.key)
    }
}

impl Session<'_> {
    /// Gives the item's key, and whether anything has changed.
    pub(crate) fn save(&mut self, target: Target, changes: Vec<Change>) -> Outcome<(Pk, bool)> {
        self.nested(|session| session.save_here(target, changes))
    }

    /// Runs a change, from outside or caused by another.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_DEPTH {
            return Err(Fault::refused(format!(
                "each change causes another, {MAX_DEPTH} times over; do interceptors save each other's items?"
            )));
        }
        self.errands = if self.depth == 0 { 0 } else { self.errands };
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    fn save_here(&mut self, target: Target, changes: Vec<Change>) -> Outcome<(Pk, bool)> {
        let (mut draft, mut errands) = match target {
            Target::New(kind) => {
                let mut draft = self.draft(kind)?;
                let errands = self.intercept(Stage::InitDefaults, &mut draft)?;
                (draft, errands)
            }
            Target::Stored(item) => (Draft::of(item), Vec::new()),
        };
        // What a change causes needs no right of its own.
        let right = (self.depth == 1).then_some(if draft.before.is_some() { Right::Change } else { Right::Create });
        right.into_iter().try_for_each(|right| self.demand(right, &draft.item, None))?;
        for change in changes {
            let attribute = Arc::clone(&change.attribute);
            if self.apply(&mut draft, change).map_err(|fault| fault.at(&attribute.name))? && right.is_some() {
                self.demand(Right::Change, &draft.item, Some(&attribute))?;
            }
        }
        if draft.before.as_ref() == Some(&draft.item) && draft.related.is_empty() {
            return Ok((draft.item.pk, false));
        }
        errands.extend(self.intercept(Stage::Prepare, &mut draft)?);
        self.validate(&draft)?;
        errands.extend(self.intercept(Stage::Validate, &mut draft)?);

        draft.item.modified = self.items.now;
        self.items.write(draft.before.as_ref(), Some(&draft.item))?;
        self.settle_parts(&draft)?;
        for change in &draft.related {
            self.relate(&draft, change).map_err(|fault| fault.at(&change.attribute.name))?;
        }
        self.run_errands(errands).map(|()| (draft.item.pk, true))
    }

    fn draft(&mut self, kind: TypeId) -> Outcome<Draft> {
        let types = self.types();
        let (own, code) = (&types[kind], &types[kind].code);
        let refusal = match own.role {
            Role::Meta => Some("types come from items.xml files".to_owned()),
            Role::Relation(_) => Some(format!("{code} is a relation; change the attribute at one of its ends")),
            Role::Enum { is_dynamic: false, .. } => {
                Some(format!("{code} is a fixed enum; only one with dynamic=\"true\" gains values"))
            }
            _ if own.is_abstract => Some(format!("{code} is abstract; name one of its subtypes")),
            _ => (own.is_singleton && !self.items.pks_of(kind)?.is_empty())
                .then(|| format!("{code} is a singleton, and has its item")),
        };
        refusal.map(Fault::refused).map_or(Ok(()), Err)?;
        let mut item = self.items.blank(kind);
        for attribute in own.attributes.iter().filter(|own| own.storage == Storage::Body) {
            let value = match (&attribute.preset, attribute.kind.as_item()) {
                (Some(Preset::Value(value)), _) => Some(value.clone()),
                (Some(Preset::Code(code)), Some(kind)) => {
                    self.items.find_by(kind, "code", code)?.first().map(|value| Value::Item(value.pk))
                }
                _ => continue,
            };
            item.set(attribute, None, value);
        }
        Ok(Draft { before: None, item, related: Vec::new(), may_be_null: Vec::new() })
    }

    /// True if it changes anything.
    pub(super) fn apply(&self, draft: &mut Draft, mut change: Change) -> Outcome<bool> {
        let types = &self.items.types;
        // A subtype can have redeclared it.
        let attribute = Arc::clone(types[draft.item.kind].find(&change.attribute.key)?);
        let is_narrower = attribute.kind != change.attribute.kind;
        change.attribute = Arc::clone(&attribute);
        draft.may_be_null.extend(change.allows_null.then(|| Arc::clone(&attribute)));
        let language = change.language.as_deref();
        let is_pending = draft.related.iter().any(|other| other.attribute.key == attribute.key);
        let (is_same, after) = match &change.operation {
            // Reading a long list to add one element would make an import quadratic.
            Operation::Edit(edits) if attribute.is_related() => (edits.is_empty(), None),
            Operation::Set(value) if attribute.is_related() && draft.before.is_none() => {
                (value.is_none() && !is_pending, None)
            }
            _ => {
                let before = self.items.value(&draft.item, &attribute, language)?;
                let after = change.apply(before.as_ref());
                (before == after && !is_pending, after)
            }
        };
        if is_same {
            return Ok(false);
        }
        if let Some(refusal) = self.why_read_only(draft.before.as_ref(), &change) {
            return Err(Fault::refused(refusal));
        }
        for (pk, wanted) in after
            .iter()
            .filter(|_| is_narrower)
            .flat_map(Value::elements)
            .filter_map(|own| own.as_item().zip(attribute.kind.element().as_item()))
        {
            if !types.is_a(self.items.load(pk)?.kind, wanted) {
                return Err(Fault::refused(format!(
                    "in a {} it must be a {}",
                    types[draft.item.kind].code, types[wanted].code
                )));
            }
        }
        if attribute.leads_to_owner
            && (after.is_some() || draft.item.body.get("owner") == draft.item.body.get(&attribute.key))
        {
            draft.item.set(types[draft.item.kind].find("owner")?, None, after.clone());
        }
        if attribute.is_related() {
            draft.related.push(change);
        } else {
            draft.item.set(&attribute, language, after);
        }
        Ok(true)
    }

    pub(crate) fn why_read_only(&self, stored: Option<&Item>, change: &Change) -> Option<&'static str> {
        let (attribute, is_forced) = (&change.attribute, change.forces || self.rules.is_relaxed);
        let is_fixed = |item: &Item| self.items.types[item.kind].is_fixed();
        match (&attribute.storage, attribute.modifiers) {
            (Storage::Pk | Storage::Type | Storage::Modified | Storage::Dynamic(_), _) => Some("vcpx sets it"),
            _ if attribute.key == "code" && stored.is_some_and(is_fixed) => Some("it comes from an items.xml file"),
            (_, own) if own.is_read_only && !own.is_initial && !is_forced => Some("it is read-only"),
            (_, own) if own.is_read_only && stored.is_some() && !is_forced => {
                Some("it can be set only when the item is made")
            }
            _ => None,
        }
    }

    fn validate(&self, draft: &Draft) -> Outcome<()> {
        let (own, is_new) = (&self.items.types[draft.item.kind], draft.before.is_none());
        for attribute in own.attributes.iter().filter(|own| own.storage == Storage::Body) {
            // An attribute that has become mandatory later holds up no other change.
            let is_checked = || !self.rules.is_relaxed && (is_new || draft.is_modified(attribute));
            let may_be_null =
                || !attribute.kind.is_single() || draft.may_be_null.iter().any(|own| own.key == attribute.key);
            match (draft.item.body.get(&attribute.key), attribute.selection_of.as_ref().and_then(|key| own.get(key))) {
                (None, _) if attribute.modifiers.is_mandatory && is_checked() && !may_be_null() => {
                    return Err(Fault::refused(format!("a {} must have it", own.code)).at(&attribute.name));
                }
                (Some(value), Some(choices)) if is_checked() => {
                    let all = self.pending_value(draft, choices)?;
                    if !value
                        .elements()
                        .iter()
                        .all(|chosen| all.as_ref().is_some_and(|all| all.elements().contains(chosen)))
                    {
                        return Err(Fault::refused(format!("it must be one of the item's {}", choices.name))
                            .at(&attribute.name));
                    }
                }
                _ => {}
            }
        }
        let is_touched = |index: &&Index| is_new || index.parts.iter().any(|(part, _)| draft.is_modified(part));
        own.indexes.iter().filter(is_touched).try_for_each(|index| self.check_unique(&draft.item, index))
    }

    pub(super) fn check_unique(&self, item: &Item, index: &Index) -> Outcome<()> {
        let criterion = |(part, ignores_case): &(Arc<Attribute>, bool)| Criterion {
            ignores_case: *ignores_case,
            ..Criterion::new(part, item.body.get(&part.key).cloned())
        };
        let criteria: Vec<_> = index.parts.iter().filter(|_| index.is_unique).map(criterion).collect();
        // As in SQL, an index lets items with an empty part pass. Unique attributes do not.
        let given = criteria.iter().filter(|own| own.value.is_some()).count();
        if given == 0 || given < criteria.len() && !index.name.is_empty() {
            return Ok(());
        }
        self.items.visit(index.scope, &criteria, &mut |other| {
            if other.pk == item.pk
                || !self.items.types[other.kind]
                    .indexes
                    .iter()
                    .any(|own| own.scope == index.scope && own.name == index.name)
            {
                return Ok(true);
            }
            let names: Vec<_> = index.parts.iter().map(|(part, _)| part.name.as_str()).collect();
            Err(Fault::new(
                Ground::Conflict,
                format!("{} exists already, with the same {}", self.items.name(&other), names.join(" and ")),
            )
            .at(names[0]))
        })
    }

    /// As it will be once the draft is stored.
    pub(super) fn pending_value(&self, draft: &Draft, attribute: &Attribute) -> Outcome<Option<Value>> {
        let mut item = Item { body: Default::default(), ..draft.item };
        item.set(
            attribute,
            None,
            self.items.value(&draft.item, attribute, None)?.filter(|_| attribute.storage != Storage::Created),
        );
        for change in draft.related.iter().filter(|change| change.attribute.key == attribute.key) {
            let language = change.language.as_deref();
            item.set(
                attribute,
                language,
                change.apply(item.body.get(&attribute.key).and_then(|all| all.in_language(language))),
            );
        }
        Ok(item.body.remove(&attribute.key))
    }
}
