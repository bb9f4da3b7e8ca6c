//! Creating, reading, searching, changing and removing items by JSON.

use std::time::{Duration, Instant};

use serde_json::{Map, Value as Json, json};
use vcpx_tables::{Direction, Select};

use super::{Right, Session, Target};
use crate::fault::Outcome;
use crate::json::{Reader, Writer};
use crate::tables::Table;
use crate::types::{Attribute, Storage};
use crate::value::Item;
use crate::{Access, Fault, Ground};

/// Which items of a type, and what of them.
#[derive(Debug, Default)]
pub struct Search<'a> {
    /// As for a replicated table, on the columns that `sap.db()` sees.
    pub filter: Option<&'a str>,
    /// Columns with commas between, each perhaps with `desc`.
    pub order: Option<&'a str>,
    /// Attributes with commas between, or `*`. Without it, all but the other ends of relations.
    pub attributes: Option<&'a str>,
    /// How many to pass over.
    pub skip: u64,
    /// How many at most.
    pub top: Option<u64>,
    /// How long the search may take.
    pub time: Option<Duration>,
}

impl Session<'_> {
    /// Each type, with the number of its own items.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn list_types(&self) -> Result<Json, Fault> {
        let counts: Vec<(String, i64)> = self.items.query("SELECT type, count(*) FROM items GROUP BY type", [])?;
        let entry = |(id, own): (_, &crate::types::ItemType)| {
            let mut entry = self.items.types.heading(id);
            entry["count"] = own
                .relation()
                .is_none()
                .then(|| counts.iter().find(|(key, _)| *key == own.key).map_or(0, |(_, count)| *count))
                .into();
            entry
        };
        Ok(self.items.types.iter().map(entry).collect())
    }

    /// One type, with its attributes.
    ///
    /// # Errors
    /// When there is no such type.
    pub fn describe_type(&self, code: &str) -> Result<Json, Fault> {
        self.items.types.describe(code)
    }

    /// Shows `each` the items that are found, with those of subtypes.
    ///
    /// # Errors
    /// When the search is faulty, or a script or `each` fails.
    pub fn search(
        &mut self,
        code: &str,
        search: &Search<'_>,
        each: &mut dyn FnMut(Json) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let kind = self.items.types.find(code)?;
        let filter = search
            .filter
            .map(vcpx_tables::read_filter)
            .transpose()
            .map_err(|cause| Fault::invalid(cause).at("filter"))?;
        let key = |text: &str| match text.split_whitespace().collect::<Vec<_>>()[..] {
            [column] | [column, "asc"] => Ok((column.to_owned(), Direction::Ascending)),
            [column, "desc"] => Ok((column.to_owned(), Direction::Descending)),
            _ => Err(Fault::invalid("each must be a column, perhaps with desc").at("order")),
        };
        let order = search.order.into_iter().flat_map(|order| order.split(',')).map(key).collect::<Outcome<_>>()?;
        let select = Select { filter, order, offset: search.skip, limit: search.top, ..Select::default() };
        let table = Table::of(&self.items, kind, &select)?;
        // A filter or an order would give away what the user may not read.
        let may_read = |item: &Item| {
            self.may(Right::Read, item, None) && table.attributes().all(|own| self.may(Right::Read, item, Some(own)))
        };
        let found = table.search(&select, search.time.map(|time| Instant::now() + time), &may_read)?;
        self.wanted(kind, search.attributes)?;
        for own in found {
            self.renew();
            let item = own.into_item(&self.items)?;
            each(self.show(&item, search.attributes)?.into())?;
        }
        Ok(())
    }

    /// One item. `attributes` is as in a [`Search`].
    ///
    /// # Errors
    /// When there is no such item of this type, or the user may not read it.
    pub fn read(&mut self, code: &str, pk: i64, attributes: Option<&str>) -> Result<Json, Fault> {
        let item = self.stored(code, pk)?;
        self.demand(Right::Read, &item, None)?;
        self.show(&item, attributes).map(Json::Object)
    }

    /// Gives the new item. Its `itemtype` can name a subtype.
    ///
    /// # Errors
    /// When it is faulty or not allowed.
    pub fn create(&mut self, code: &str, json: &Json) -> Result<Json, Fault> {
        let types = self.types();
        let (general, kind) = (types.find(code)?, types.find(json["itemtype"].as_str().unwrap_or(code))?);
        if !types.is_a(kind, general) {
            return Err(Fault::invalid(format!("{} is no {}", types[kind].code, types[general].code)).at("itemtype"));
        }
        let changes = Reader::new(&self.items).changes(kind, json)?;
        let (pk, _) = self.save(Target::New(kind), changes)?;
        self.show_saved(pk)
    }

    /// Changes the attributes that are named, and gives the item. If `modifiedtime` is among them, it must be the stored one.
    ///
    /// # Errors
    /// When there is no such item, or the change is faulty or not allowed.
    pub fn update(&mut self, code: &str, pk: i64, json: &Json) -> Result<Json, Fault> {
        let item = self.stored(code, pk)?;
        let reader = Reader::new(&self.items);
        if reader
            .value(&crate::types::Kind::Time, &json["modifiedtime"])?
            .is_some_and(|seen| seen != crate::value::Value::Time(item.modified))
        {
            return Err(
                Fault::new(Ground::Conflict, "the item has been changed since; read it again").at("modifiedtime")
            );
        }
        let changes = reader.changes(item.kind, json)?;
        // Two changes within a millisecond must differ too.
        self.items.now = self.items.now.max(item.modified + 1);
        self.intercept_load(&item)?;
        self.save(Target::Stored(item), changes)?;
        self.show_saved(pk)
    }

    /// Removes an item with its parts.
    ///
    /// # Errors
    /// When there is no such item, or that is not allowed.
    pub fn delete(&mut self, code: &str, pk: i64) -> Result<(), Fault> {
        let item = self.stored(code, pk)?;
        self.intercept_load(&item)?;
        self.remove(item)
    }

    fn stored(&self, code: &str, pk: i64) -> Outcome<Item> {
        let kind = self.items.types.find(code)?;
        let item = self.items.get(pk)?.filter(|item| self.items.types.is_a(item.kind, kind));
        item.ok_or_else(|| Fault::new(Ground::Unknown, format!("there is no {} {pk}", self.items.types[kind].code)))
    }

    fn show_saved(&mut self, pk: i64) -> Outcome<Json> {
        match self.items.get(pk)?.filter(|item| self.may(Right::Read, item, None)) {
            Some(item) => self.show(&item, None).map(Json::Object),
            None => Ok(json!({"pk": pk})),
        }
    }

    /// The keys of the attributes that are asked for by name.
    fn wanted(&self, kind: usize, attributes: Option<&str>) -> Outcome<Vec<compact_str::CompactString>> {
        let names =
            attributes.into_iter().flat_map(|names| names.split(',')).map(str::trim).filter(|name| *name != "*");
        names.map(|name| self.items.types.attribute_in_family(kind, name).map(|own| own.key.clone())).collect()
    }

    /// As the load interceptors leave it, with the dynamic attributes that a function gives.
    pub(crate) fn show(&mut self, item: &Item, attributes: Option<&str>) -> Outcome<Map<String, Json>> {
        let types = self.types();
        let is_named = |own: &Attribute| {
            attributes.is_some_and(|names| {
                names.split(',').any(|name| name.trim() == "*" || name.trim().eq_ignore_ascii_case(&own.key))
            })
        };
        let is_asked = |own: &Attribute| {
            is_named(own)
                || matches!(own.storage, Storage::Pk | Storage::Type)
                || attributes.is_none() && !own.is_related()
        };
        let wanted: Vec<_> = types[item.kind]
            .attributes
            .iter()
            .filter(|own| is_asked(own) && !own.modifiers.is_hidden && self.may(Right::Read, item, Some(own)))
            .collect();
        let mut shown = Writer::new(&self.items).item(item, |own| wanted.iter().any(|other| other.key == own.key))?;
        for attribute in &wanted {
            if let Storage::Dynamic(handler) = &attribute.storage
                && let Some(name) = self.function_for(handler)
            {
                let values = Writer::new(&self.items).item_for_script(item)?;
                let (mut answer, _) =
                    self.call(&json!({"task": "attribute", "name": name, "item": values}), Access::Read)?;
                shown.insert(attribute.name.clone(), answer["result"].take());
            }
        }
        shown.extend(
            self.intercept_load(item)?.into_iter().filter(|(name, _)| wanted.iter().any(|own| own.name == *name)),
        );
        Ok(shown)
    }

    /// The options that scripts add to a product's answer.
    pub(crate) fn scripted_options(&self) -> &[String] {
        &self.registry.options
    }
}
