//! Items as ImpEx that gives the same items when it is imported.

use std::io::Write;

use foldhash::HashSet;

use super::plan::JSON_TRANSLATOR;
use super::speller::{Speller, Style, document_id};
use crate::fault::Outcome;
use crate::json::{DOCUMENT_ID, Writer};
use crate::store::Items;
use crate::types::{Attribute, Role, Storage, TypeId};
use crate::value::{Item, Pk, Value};
use crate::{Fault, Session};

struct Column<'a> {
    attribute: &'a Attribute,
    language: Option<String>,
    style: Style,
}

struct Export<'a> {
    items: &'a Items,
    speller: Speller<'a>,
}

impl Session<'_> {
    /// Writes the items of some types with their subtypes, or else all, and the pairs of the relations among those.
    ///
    /// # Errors
    /// When a type is unknown, or the disk or `output` fails.
    pub fn export(&self, codes: &[&str], output: &mut dyn Write) -> Result<(), Fault> {
        let (items, types) = (&self.items, &self.items.types);
        let asked = codes.iter().map(|code| types.find(code)).collect::<Outcome<Vec<_>>>()?;
        let is_asked = |kind: TypeId| asked.is_empty() || asked.iter().any(|own| types.is_a(kind, *own));
        let mut export = Export { items, speller: Speller::new(items) };
        let mut blocks = Vec::new();
        for (kind, own) in types.iter() {
            let ends = || own.attributes.iter().take(2).filter_map(|end| end.kind.as_item());
            let is_wanted = match own.relation() {
                // The attribute that holds it says all but the order.
                Some(relation) if relation.held_by.is_some() && !relation.is_ordered => asked.contains(&kind),
                Some(_) => is_asked(kind) || ends().any(|end| types[end].family.iter().any(|own| is_asked(*own))),
                None => is_asked(kind),
            };
            blocks.extend(
                is_wanted
                    .then(|| export.columns(kind))
                    .transpose()?
                    .flatten()
                    .map(|(first, columns)| (own.relation().is_some(), first, kind, columns)),
            );
        }
        // In the order in which the types got their first items, most references look back.
        blocks.sort_by_key(|(is_relation, first, ..)| (*is_relation, *first));
        let mut named = HashSet::default();
        for (.., kind, columns) in &blocks {
            let by_id = || columns.iter().filter(|column| column.style > Style::Plain);
            let mut note = |item: Item| {
                let mut pks = Vec::new();
                by_id()
                    .filter_map(|own| item.body.get(&own.attribute.key))
                    .for_each(|value| value.visit_items(&mut |pk| pks.push(pk)));
                pks.into_iter().try_for_each(|pk| items.load(pk).map(|target| _ = named.insert(target.kind)))
            };
            by_id().next().map(|_| Export::visit(items, *kind, &mut note)).transpose()?;
        }
        for (.., kind, columns) in &blocks {
            export.write(*kind, columns, named.contains(kind), output)?;
        }
        Ok(())
    }
}

impl<'a> Export<'a> {
    /// Of exactly this type, but for those that only repeat an items.xml.
    fn visit(items: &Items, kind: TypeId, visit: &mut dyn FnMut(Item) -> Outcome<()>) -> Outcome<()> {
        let own = &items.types[kind];
        if own.relation().is_some() {
            return items.visit(kind, &[], &mut |pair| visit(pair).map(|()| true));
        }
        let is_declared = |item: &Item| own.role == Role::Meta || own.declares(item);
        for pk in items.pks_of(kind)? {
            let mut item = items.load(pk)?;
            // The relation sets it.
            if own
                .attributes
                .iter()
                .rfind(|own| own.leads_to_owner && item.body.contains_key(&own.key))
                .is_some_and(|own| item.item(&own.key) == item.item("owner"))
            {
                item.body.remove("owner");
            }
            if item.body.len() != 1 || !is_declared(&item) {
                visit(item)?;
            }
        }
        Ok(())
    }

    /// Those that hold something, and the first item. None without items.
    fn columns(&mut self, kind: TypeId) -> Outcome<Option<(Pk, Vec<Column<'a>>)>> {
        let (items, mut first) = (self.items, None);
        let own = &items.types[kind];
        let mut found: Vec<Vec<Column<'a>>> = own.attributes.iter().map(|_| Vec::new()).collect();
        Self::visit(items, kind, &mut |item| {
            first.get_or_insert(item.pk);
            for (attribute, columns) in
                own.attributes.iter().zip(&mut found).filter(|(own, _)| own.storage == Storage::Body)
            {
                let is_needed = attribute.preset.is_some()
                    || attribute.modifiers.is_mandatory
                    || own.unique_key().any(|part| part.key == attribute.key);
                let values: Vec<_> = match item.body.get(&attribute.key) {
                    Some(Value::Map(all)) if attribute.is_localized => {
                        all.iter().map(|(language, value)| (language.as_text(), Some(value))).collect()
                    }
                    None if is_needed => vec![(attribute.is_localized.then_some("en"), None)],
                    value => value.map(|value| (None, Some(value))).into_iter().collect(),
                };
                for (language, value) in values {
                    let position =
                        columns.iter().position(|column| column.language.as_deref() == language).unwrap_or_else(|| {
                            columns.push(Column {
                                attribute,
                                language: language.map(str::to_owned),
                                style: Style::Plain,
                            });
                            columns.len() - 1
                        });
                    let column = &mut columns[position];
                    while column.style < Style::Json
                        && value
                            .map(|value| self.speller.spell(&attribute.kind, value, column.style))
                            .transpose()?
                            .is_some_and(|text| text.is_none())
                    {
                        column.style = if column.style == Style::Plain { Style::Ids } else { Style::Json };
                    }
                }
            }
            Ok(())
        })?;
        Ok(first.map(|first| (first, found.into_iter().flatten().collect())))
    }

    fn write(&mut self, kind: TypeId, columns: &[Column<'_>], has_ids: bool, output: &mut dyn Write) -> Outcome<()> {
        let (items, own) = (self.items, &self.items.types[kind]);
        let is_key =
            |attribute: &Attribute| own.unique_key().any(|part| part.key == attribute.key && !part.is_localized);
        // An item whose key is empty cannot be found again.
        let mut is_keyed = own.unique_key().next().is_some_and(|first| !first.is_localized);
        let is_sql = own.indexes.iter().find(|index| index.is_unique).is_some_and(|index| !index.name.is_empty());
        Self::visit(items, kind, &mut |item| {
            let mut given = own.unique_key().map(|part| !part.is_localized && item.body.contains_key(&part.key));
            is_keyed &= if is_sql {
                given.all(|is| is)
            } else {
                given.any(|is| is) && own.unique_key().all(|part| !part.is_localized)
            };
            Ok(())
        })?;
        let mode = if is_keyed || own.is_singleton || own.relation().is_some() { "INSERT_UPDATE" } else { "INSERT" };
        let guard = if mode == "INSERT" { ",vcpx.onlyIfEmpty=true" } else { "" };
        // The items have been through the interceptors.
        write!(output, "{mode} {}[impex.legacy.mode=true{guard}]{}", own.code, if has_ids { ";&ref" } else { "" })?;
        for Column { attribute, language, style } in columns {
            let pattern = match (attribute.kind.element().as_item(), style) {
                (Some(kind), Style::Plain) => {
                    self.speller.key_pattern(kind).unwrap_or_else(|| format!("({DOCUMENT_ID})"))
                }
                (Some(_), Style::Ids) => format!("({DOCUMENT_ID})"),
                _ => String::new(),
            };
            let modifiers = [
                (is_keyed && is_key(attribute)).then(|| "unique=true".to_owned()),
                language.as_ref().map(|language| format!("lang='{}'", language.replace('\'', "''"))),
                attribute.modifiers.is_read_only.then(|| "forceWrite=true".to_owned()),
                (attribute.modifiers.is_mandatory && (!is_key(attribute) || attribute.kind.as_item().is_some()))
                    .then(|| "allownull=true".to_owned()),
                (*style == Style::Json).then(|| format!("translator={JSON_TRANSLATOR}")),
            ];
            let modifiers = modifiers.into_iter().flatten().collect::<Vec<_>>().join(",");
            let modifiers = if modifiers.is_empty() { modifiers } else { format!("[{modifiers}]") };
            write!(output, ";{}", quoted(&format!("{}{pattern}{modifiers}", attribute.name)))?;
        }
        writeln!(output)?;
        let mut writer = Writer::new(items);
        writer.document_id = Some(document_id);
        Self::visit(items, kind, &mut |item| {
            // A line of empty cells would be no row.
            write!(
                output,
                "{}",
                if has_ids {
                    format!(";{}", document_id(item.pk))
                } else if item.body.is_empty() {
                    own.code.clone()
                } else {
                    String::new()
                }
            )?;
            for Column { attribute, language, style } in columns {
                let text = match item.body.get(&attribute.key).and_then(|value| value.in_language(language.as_deref()))
                {
                    None => if attribute.preset.is_some() { "<null>" } else { "" }.to_owned(),
                    Some(value) if *style == Style::Json => {
                        writer.attribute(attribute, Some(value))?.to_string().replace('$', "\\u0024")
                    }
                    Some(value) => self.speller.spell(&attribute.kind, value, *style)?.unwrap_or_default(),
                };
                write!(output, ";{}", quoted(&text))?;
            }
            Ok(writeln!(output)?)
        })?;
        Ok(writeln!(output)?)
    }
}

fn quoted(text: &str) -> String {
    if text.contains([';', '"', '\n']) || text.trim() != text {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.to_owned()
    }
}
