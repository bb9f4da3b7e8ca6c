//! Changing the types under stored items. A change that would lose a value is refused.

use std::sync::Arc;

use super::Session;
use crate::fault::Outcome;
use crate::types::{Attribute, Kind, Role, TypeId};
use crate::value::{Item, Value};
use crate::{Fault, Ground, Notes, Settings, SourceFile, Types};

const FIRST_ITEMS: &str = "\
    INSERT Language;isocode;name[lang=en];name[lang=de]\n;en;English;Englisch\n;de;German;Deutsch\n\
    INSERT Currency;isocode;symbol;name[lang=en]\n;EUR;€;Euro\n;USD;$;US dollar\n\
    INSERT Unit;code;unitType;name[lang=en];name[lang=de]\n;pieces;pieces;Pieces;Stück\n";

impl Session<'_> {
    /// The stored items.xml files.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn type_files(&self) -> Result<Vec<SourceFile>, Fault> {
        self.items.type_files()
    }

    /// Adds items.xml files or replaces those of their names, and removes others. With errors in the notes, nothing changes.
    ///
    /// # Errors
    /// When the stored items would not fit.
    pub fn change_types(&mut self, added: &[SourceFile], removed: &[&str]) -> Result<Notes, Fault> {
        let stored = self.type_files()?;
        let is_kept =
            |file: &&SourceFile| !removed.contains(&file.key()) && added.iter().all(|own| own.key() != file.key());
        let mut files: Vec<_> = stored.iter().filter(is_kept).chain(added).cloned().collect();
        files.sort_by(|one, other| one.key().cmp(other.key()));
        if let Some([one, other]) = files.array_windows().find(|[one, other]| one.key() == other.key()) {
            return Err(Fault::invalid(format!("{} and {} have the same name", one.name, other.name)));
        }
        let (types, notes) = Types::read(&files);
        files.iter_mut().for_each(|file| file.name = file.key().to_owned());
        if let Some(types) = types.filter(|_| files != stored) {
            self.check_fit(&types)?;
            self.drop_undeclared(&types)?;
            self.fit(&files, Arc::new(types))?;
        }
        Ok(notes)
    }

    /// For a new file, or one that another release has written.
    pub(crate) fn fit_to_base(mut self) -> Outcome<()> {
        let is_new = self.items.get(1)?.is_none();
        self.fit(&self.type_files()?, self.types())?;
        if is_new {
            let file = SourceFile { name: "the first items".to_owned(), text: FIRST_ITEMS.to_owned() };
            self.import(&[file], &Settings::default(), &mut |_| {})?;
        }
        self.commit()
    }

    fn check_fit(&self, new: &Types) -> Outcome<()> {
        let old = &self.items.types;
        let lost = |what: String| {
            Fault::new(Ground::Conflict, format!("{what}; remove or empty those first, or keep the declaration"))
        };
        for (id, own) in old.iter().filter(|(_, own)| own.role != Role::Meta) {
            let successor = new.get(&own.code).map(|id| &new[id]);
            if let Some(relation) = own.relation() {
                let is_alike = |other: &crate::types::Relation| {
                    (&other.held_by, other.is_localized) == (&relation.held_by, relation.is_localized)
                };
                let ends_fit = |other: &&crate::types::ItemType| {
                    own.attributes
                        .iter()
                        .all(|end| other.get(&end.key).is_some_and(|other| fits((old, end), (new, other))))
                };
                if !successor.filter(ends_fit).and_then(|own| own.relation()).is_some_and(is_alike)
                    && !self.items.find(id, &[], 1)?.is_empty()
                {
                    return Err(lost(format!("the relation {} would change or go, but it has pairs", own.code)));
                }
                continue;
            }
            let is_changed = |attribute: &&Arc<Attribute>| {
                !successor
                    .and_then(|own| own.get(&attribute.key))
                    .is_some_and(|other| fits((old, attribute), (new, other)))
            };
            let changed: Vec<_> = own.attributes.iter().filter(is_changed).collect();
            for pk in if changed.is_empty() { Vec::new() } else { self.items.pks_of(id)? } {
                let item = self.items.load(pk)?;
                if successor.is_none() && !old[item.kind].declares(&item) {
                    return Err(lost(format!(
                        "the type {} would go, but it has items, such as {}",
                        own.code,
                        self.items.name(&item)
                    )));
                }
                if let Some(attribute) =
                    changed.iter().find(|own| successor.is_some() && item.body.contains_key(&own.key))
                {
                    return Err(lost(format!(
                        "{}.{} would change or go, but it has values, as in {}",
                        own.code,
                        attribute.name,
                        self.items.name(&item)
                    )));
                }
            }
        }
        Ok(())
    }

    /// Removes the items that stand for types and enum values that are no longer declared.
    fn drop_undeclared(&mut self, new: &Types) -> Outcome<()> {
        let old = self.types();
        for (id, own) in old.iter().filter(|(id, _)| old.is_coded(*id)) {
            for item in self.items.pks_of(id)?.into_iter().map(|pk| self.items.load(pk)).collect::<Outcome<Vec<_>>>()? {
                let code = item.text("code").unwrap_or_default();
                let stays = match new.get(&own.code).map(|id| &new[id].role) {
                    Some(Role::Meta) => new.get(code).is_some(),
                    Some(Role::Enum { is_dynamic: false, values }) => values.iter().any(|value| value == code),
                    other => other.is_some(),
                };
                if stays {
                    continue;
                }
                let links = self.items.links_of(item.pk)?.into_iter().map(|(.., other)| other);
                if let Some(user) = self.items.referrers(item.pk)?.into_iter().map(|(pk, _)| pk).chain(links).next() {
                    let [item, user] = [item, self.items.load(user)?].map(|item| self.items.name(&item));
                    return Err(Fault::new(Ground::Conflict, format!("{item} would go, but {user} refers to it")));
                }
                self.items.write(Some(&item), None)?;
            }
        }
        Ok(())
    }

    /// Builds the declared indexes, and adds the items that stand for types and enum values.
    fn fit(&mut self, files: &[SourceFile], types: Arc<Types>) -> Outcome<()> {
        self.items.replace_types(files, Arc::clone(&types))?;
        let own_indexes =
            || types.iter().flat_map(|(id, own)| own.indexes.iter().filter(move |index| index.scope == id));
        own_indexes()
            .try_for_each(|index| self.items.ensure_index(index.parts.iter().map(|(part, _)| (part, None))))?;
        for index in own_indexes().filter(|index| index.is_unique) {
            let has_it = |item: &Item| {
                types[item.kind].indexes.iter().any(|own| own.scope == index.scope && own.name == index.name)
            };
            let check =
                &mut |item| if has_it(&item) { self.check_unique(&item, index).map(|()| true) } else { Ok(true) };
            self.items
                .visit(index.scope, &[], check)
                .map_err(|fault| fault.about("the stored items break a unique key"))?;
        }
        let [meta, variant_meta, variant] =
            ["ComposedType", "VariantType", "VariantProduct"].map(|code| types.built_in(code));
        for (id, own) in types.iter() {
            self.declare([meta, if types.is_a(id, variant) { variant_meta } else { meta }], &own.code)?;
            if let Role::Enum { values, .. } = &own.role {
                values.iter().try_for_each(|code| self.declare([id; 2], code))?;
            }
        }
        Ok(())
    }

    fn declare(&mut self, [scope, kind]: [TypeId; 2], code: &str) -> Outcome<()> {
        let (found, is_meta) = (self.items.find_by(scope, "code", code)?, self.items.types[kind].role == Role::Meta);
        if found.iter().any(|item| is_meta || item.text("code") == Some(code)) {
            return Ok(());
        }
        let mut item = self.items.blank(kind);
        item.body.insert("code".into(), Value::text(code));
        self.items.write(None, Some(&item))
    }
}

/// Whether every value of the first is one of the second.
fn fits((old_types, old): (&Types, &Attribute), (new_types, new): (&Types, &Attribute)) -> bool {
    fn holds(types: [&Types; 2], old: &Kind, new: &Kind) -> bool {
        match (old, new) {
            (Kind::Item(old), Kind::Item(new)) => {
                let mut family = types[0][*old].family.iter().filter_map(|own| types[1].get(&types[0][*own].code));
                family.all(|own| types[1].is_a(own, *new))
            }
            (Kind::Integer(old), Kind::Integer(new)) => old <= new,
            (Kind::Integer(_), Kind::Number) => true,
            (Kind::List(old) | Kind::Set(old), Kind::List(new) | Kind::Set(new)) => holds(types, old, new),
            (Kind::Map(old), Kind::Map(new)) => holds(types, &old.0, &new.0) && holds(types, &old.1, &new.1),
            _ => old == new,
        }
    }
    (&old.storage, old.is_localized) == (&new.storage, new.is_localized)
        && holds([old_types, new_types], &old.kind, &new.kind)
}
