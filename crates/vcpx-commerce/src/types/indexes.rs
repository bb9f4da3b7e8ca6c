//! Each type's indexes: its unique attributes, its one-to-one relations, and those that it declares or inherits.

use std::sync::Arc;

use super::declarations::Builder;
use super::xml::Element;
use super::{Attribute, Index, Role, Storage, TypeId};

impl Builder<'_> {
    /// The type must have its attributes, and its supertype its indexes.
    pub(super) fn index(&mut self, id: TypeId) {
        let (own, parent) = (&self.types[id], self.parents[id].map(|parent| &self.types[parent]));
        let mut indexes = parent.map(|parent| parent.indexes.clone()).unwrap_or_default();
        let is_storable = |attribute: &&Arc<Attribute>| attribute.storage == Storage::Body;
        let unique = |attributes: &[Arc<Attribute>]| -> Vec<_> {
            attributes
                .iter()
                .filter(is_storable)
                .filter(|own| own.modifiers.is_unique)
                .map(|own| (Arc::clone(own), false))
                .collect()
        };
        let (parts, inherited) =
            (unique(&own.attributes), parent.map(|parent| unique(&parent.attributes)).unwrap_or_default());
        let is_enum = matches!(own.role, Role::Enum { .. });
        if is_enum || !parts.iter().map(|(own, _)| &own.key).eq(inherited.iter().map(|(own, _)| &own.key)) {
            let mut parts: Vec<_> = if is_enum {
                own.get("code").map(|code| (Arc::clone(code), false)).into_iter().collect()
            } else {
                parts
            };
            // As in catalog:version.
            parts.sort_by_key(|(own, _)| !own.leads_to_owner);
            indexes.retain(|index| !index.name.is_empty());
            indexes.splice(
                ..0,
                (!parts.is_empty()).then_some(Index { name: String::new(), scope: id, parts, is_unique: true }),
            );
        }
        for end in own.attributes.iter().filter(|own| own.is_exclusive && own.declarer == id) {
            indexes.push(Index {
                name: format!("one {}", end.name),
                scope: id,
                parts: vec![(Arc::clone(end), false)],
                is_unique: true,
            });
        }
        for element in self.elements[id].iter().flat_map(|own| own.all("indexes")).flat_map(|own| own.all("index")) {
            let name = element.get("name").unwrap_or_default();
            indexes.retain(|index| element.flag("replace") != Some(true) || !index.name.eq_ignore_ascii_case(name));
            let part = |key: &Element<'_>| {
                Some((Arc::clone(own.get(key.get("attribute")?).filter(is_storable)?), key.flag("lower") == Some(true)))
            };
            let is_unique = element.flag("unique") == Some(true);
            match element.all("key").map(part).collect::<Option<Vec<_>>>() {
                _ if element.flag("replace") == Some(true) && element.flag("remove") == Some(true) => {}
                Some(parts) if !parts.is_empty() => {
                    indexes.push(Index { name: name.to_owned(), scope: id, parts, is_unique })
                }
                _ => self.notes.warn(element.note(format!(
                    "the index {name} is passed over: its keys must be stored attributes of {}",
                    own.code
                ))),
            }
        }
        self.types.all[id].indexes = indexes;
    }
}
