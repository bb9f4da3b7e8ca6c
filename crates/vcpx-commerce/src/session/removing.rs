//! Removing an item with its parts, and what refers to them.

use foldhash::HashSet;

use super::saving::Draft;
use super::{Right, Session, Stage};
use crate::fault::Outcome;
use crate::types::{Attribute, Storage};
use crate::value::{Item, Pk};
use crate::{Fault, Ground};

impl Session<'_> {
    pub(crate) fn remove(&mut self, item: Item) -> Outcome<()> {
        if self.depth == 0 {
            self.demand(Right::Remove, &item, None)?;
        }
        self.nested(|session| {
            let (doomed, mut errands) = (session.with_parts(item.pk)?, Vec::new());
            for pk in &doomed {
                let item = session.items.load(*pk)?;
                let name = session.items.name(&item);
                if session.items.types[item.kind].is_fixed() {
                    return Err(Fault::refused(format!("{name} comes from an items.xml file")));
                }
                let intercepted = session.intercept(Stage::Remove, &mut Draft::of(item));
                errands.extend(intercepted.map_err(|fault| if *pk == doomed[0] { fault } else { fault.about(&name) })?);
            }
            // They may remove what would be in the way.
            session.run_errands(errands)?;
            session.erase(&doomed)
        })
    }

    /// The item first.
    fn with_parts(&self, pk: Pk) -> Outcome<Vec<Pk>> {
        let (mut all, mut seen, mut next, types) = (vec![pk], HashSet::from_iter([pk]), 0, &self.items.types);
        while let Some(item) = all.get(next).map(|pk| self.items.load(*pk)).transpose()? {
            let mut parts = Vec::new();
            for attribute in types[item.kind].attributes.iter().filter(|own| own.modifiers.is_part_of) {
                self.items
                    .value(&item, attribute, None)?
                    .into_iter()
                    .for_each(|value| value.visit_items(&mut |pk| parts.push(pk)));
            }
            // A relation need not be navigable from the owner.
            for (source, key) in self.items.referrers(item.pk)? {
                let source = self.items.load(source)?;
                parts.extend(types[source.kind].get(&key).filter(|own| own.leads_to_owner).map(|_| source.pk));
            }
            for part in parts {
                all.extend((seen.insert(part) && !types.is_coded(self.items.load(part)?.kind)).then_some(part));
            }
            next += 1;
        }
        Ok(all)
    }

    /// Other items lose their references to them, where they can do without.
    pub(super) fn erase(&mut self, doomed: &[Pk]) -> Outcome<()> {
        let (types, gone) = (self.types(), doomed.iter().copied().collect::<HashSet<_>>());
        for pk in doomed {
            let Some(item) = self.items.get(*pk)? else { continue };
            let in_the_way = |session: &Self, other: &Item, attribute: &Attribute| {
                let [other, own] = [other, &item].map(|item| session.items.name(item));
                Fault::new(
                    Ground::Conflict,
                    format!("{other} needs {own} as its {}; change or remove that first", attribute.name),
                )
            };
            for (relation, end, other) in
                self.items.links_of(*pk)?.into_iter().filter(|(.., other)| !gone.contains(other))
            {
                let (other, storage) = (self.items.load(other)?, Storage::Links(relation.into(), end.other()));
                if let Some(attribute) =
                    types[other.kind].attributes.iter().find(|own| own.modifiers.restricts && own.storage == storage)
                {
                    return Err(in_the_way(self, &other, attribute));
                }
            }
            for (other, key) in self.items.referrers(*pk)?.into_iter().filter(|(other, _)| !gone.contains(other)) {
                let before = self.items.load(other)?;
                let (attribute, mut after) =
                    (types[before.kind].find(&key)?, Item { modified: self.items.now, ..before.clone() });
                let own = attribute.modifiers;
                if own.restricts || own.is_unique || own.is_mandatory && attribute.kind.is_single() {
                    return Err(in_the_way(self, &before, attribute));
                }
                let rest = after.body.remove(key.as_str()).and_then(|value| value.without(&|pk| gone.contains(&pk)));
                after.set(attribute, None, rest);
                self.items.write(Some(&before), Some(&after))?;
            }
        }
        doomed.iter().try_for_each(|pk| self.items.write(self.items.get(*pk)?.as_ref(), None))
    }
}
