//! A header, looked up for one type.

use std::sync::Arc;

use compact_str::CompactString;

use super::cells::Delimiters;
use super::forms::{Form, language_of, spelling_of};
use super::header::{Column, Header, Mode};
use crate::fault::Outcome;
use crate::scalar::Spelling;
use crate::session::{Edit, Rules, Stage};
use crate::types::{Attribute, Storage, TypeId};
use crate::{Fault, Note, Notes, Session, SourceFile};

/// The translator that `export` uses for what ImpEx cannot spell.
pub(super) const JSON_TRANSLATOR: &str = "vcpx.Json";

pub(super) struct Plan {
    /// Its rows find items of this type.
    pub(super) kind: TypeId,
    /// And make items of this one.
    pub(super) new_kind: TypeId,
    pub(super) is_batch: bool,
    /// Whether a row can fail after it has written something.
    pub(super) may_fail_late: bool,
    pub(super) rules: Rules,
    /// For each of the header's columns.
    pub(super) uses: Vec<Use>,
    /// The function that changes each column's text first.
    pub(super) decorators: Vec<Option<String>>,
}

pub(super) enum Use {
    Skip,
    /// Only a subtype has it, so its cells must be empty.
    Foreign(String),
    DocumentId,
    /// Once the item is saved, this function gets the cell.
    Afterwards(String),
    Prices(Spelling, Option<Edit>),
    Value(Box<Target>),
}

pub(super) struct Target {
    pub(super) attribute: Arc<Attribute>,
    pub(super) language: Option<CompactString>,
    pub(super) reading: Reading,
    pub(super) is_key: bool,
    /// Without it, a collection is replaced.
    pub(super) edit: Option<Edit>,
    pub(super) forces: bool,
    pub(super) allows_null: bool,
    pub(super) ignores_case: bool,
    pub(super) has_language: std::cell::Cell<bool>,
}

pub(super) enum Reading {
    Cell(Form, Delimiters),
    Json,
    Function(String),
}

impl Plan {
    /// None if the header has an error.
    pub(super) fn of(
        header: &Header,
        kind: TypeId,
        session: &mut Session<'_>,
        (file, notes): (&SourceFile, &mut Notes),
    ) -> Outcome<Option<Self>> {
        let (types, errors, mut uses, mut decorators) = (session.types(), notes.error_count, Vec::new(), Vec::new());
        let concrete = |own: &&TypeId| {
            !types[**own].is_abstract
                && header
                    .columns
                    .iter()
                    .all(|column| types[**own].get(&column.node.name).is_some() || !is_attribute(column))
        };
        let new_kind = *types[kind]
            .family
            .iter()
            .filter(|_| types[kind].is_abstract && types[kind].lineage.len() > 2)
            .find(concrete)
            .unwrap_or(&kind);
        let general = types.get(&header.subject.name).unwrap_or(kind);
        for column in &header.columns {
            let mut skipped = None;
            let mut function = |modifier| {
                let class = column.node.get(modifier)?.trim();
                session.function_for(class).or_else(|| skipped.replace(class).and(None))
            };
            let (decorator, translator) = (function("celldecorator"), function("translator"));
            let own = match skipped {
                Some(JSON_TRANSLATOR) | None => {
                    Use::of(column, translator, [general, kind, new_kind], (header, session))
                }
                Some(class)
                    if class.ends_with("Europe1PricesTranslator") && types.is_a(kind, types.built_in("Product")) =>
                {
                    let usual = Spelling { decimal_mark: header.decimal_mark, ..Spelling::default() };
                    spelling_of(&column.node, usual)
                        .and_then(|spelling| Ok(Ok(Use::Prices(spelling, edit_of(column)?))))
                }
                Some(class) => Ok(Err(format!(
                    "Java cannot run here, and no script has a function {}",
                    class.rsplit(['.', '$']).next().unwrap_or(class)
                ))),
            };
            // A macro for the catalogue version brings it into many a reference, and means nothing by it.
            let is_all_unique =
                column.node.pattern.first().is_some_and(|parts| parts.iter().all(|own| own.flag("unique")));
            if is_all_unique && !column.node.flag("unique") {
                notes.warn(
                    column
                        .note(file, "unique within the brackets makes no key; for that, put it after them".to_owned()),
                );
            }
            uses.push(match own {
                Ok(Ok(own)) => own,
                Ok(Err(cause)) if !column.node.flag("unique") => {
                    notes.warn(column.note(file, format!("this column is skipped: {cause}")));
                    Use::Skip
                }
                Err(fault) if fault.is_fatal() => return Err(fault),
                Ok(Err(message)) | Err(Fault { message, .. }) => {
                    notes.error(column.note(file, message));
                    Use::Skip
                }
            });
            decorators.push(decorator);
        }
        let keys: Vec<_> = uses.iter().filter_map(Use::target).filter(|own| own.is_key).collect();
        session.items.ensure_index(keys.iter().map(|own| (&own.attribute, own.language.clone())))?;
        let at_header = |message: String| Note::new(&file.name, header.place, message);
        let needs_key = header.mode != Mode::Insert && !types[kind].is_singleton && types[kind].relation().is_none();
        if keys.is_empty() && needs_key && notes.error_count == errors {
            notes.error(at_header(
                "this mode finds items by the columns with [unique=true], and there is none".to_owned(),
            ));
        }
        if header.subject.flag("vcpx.onlyifempty") && !session.items.pks_of(kind)?.is_empty() {
            let cause = format!(
                "there are items of {} already, and they have no key, so these rows could double them",
                types[kind].code
            );
            notes.error(at_header(format!("{cause}; mark columns as unique, or take out vcpx.onlyIfEmpty")));
        }
        let rules = rules_of(header, session.rules.is_relaxed)
            .map_err(|cause| notes.error(at_header(cause)))
            .unwrap_or_default();
        // A subtype can redeclare an attribute as part-of.
        let touches_others = |own: &Target| {
            let mut all = types[kind].family.iter().filter_map(|kind| types[*kind].get(&own.attribute.key));
            all.any(|own| own.modifiers.is_part_of || matches!(own.storage, Storage::Inverse(_)))
        };
        let is_batch = header.subject.flag("batchmode");
        let may_fail_late = is_batch
            || header.mode == Mode::Remove
            || session.has_scripts()
            || uses.iter().any(|own| matches!(own, Use::Prices(..)) || own.target().is_some_and(touches_others));
        Ok(Some(Self { kind, new_kind, is_batch, may_fail_late, rules, uses, decorators })
            .filter(|_| notes.error_count == errors))
    }
}

impl Use {
    /// The inner error says why the column is skipped. `kinds` are the header's type, the row's, and that of new items.
    fn of(
        column: &Column,
        translator: Option<String>,
        kinds: [TypeId; 3],
        (header, session): (&Header, &mut Session<'_>),
    ) -> Outcome<Result<Self, String>> {
        let (node, types, [general, kind, new_kind]) = (&column.node, session.types(), kinds);
        if node.mentions_macro() || node.get("default").is_some_and(|default| default.contains("$config-")) {
            return Err(Fault::invalid("it has a macro that is not defined above"));
        } else if node.name.starts_with('&') {
            return Ok(Ok(Self::DocumentId));
        } else if node.name.starts_with('@') {
            return Ok(translator.map(Self::Afterwards).ok_or_else(|| "it has no translator".to_owned()));
        }
        let Some(attribute) = types[kind].get(&node.name).or(types[new_kind].get(&node.name)).cloned() else {
            let other = types.attribute_in_family(general, &node.name)?;
            return Ok(Ok(Self::Foreign(format!(
                "a {} has no such attribute; name its type, such as {}, in the first cell",
                types[kind].code, types[other.declarer].code
            ))));
        };
        if matches!(attribute.storage, Storage::Dynamic(_))
            || attribute.storage == Storage::Modified && !node.flag("unique")
        {
            return Ok(Err("its value is worked out, not stored".to_owned()));
        }
        let edit = edit_of(column)?;
        let spelling = Spelling { decimal_mark: header.decimal_mark, ..Spelling::default() };
        let reading = match translator {
            Some(function) => Reading::Function(function),
            None if node.get("translator").is_some() => Reading::Json,
            None => {
                let form = Form::of(&attribute.kind, node, spelling, &mut session.items)?;
                Reading::Cell(form, Delimiters::of(node))
            }
        };
        Ok(Ok(Self::Value(Box::new(Target {
            language: language_of(&attribute, node),
            reading,
            is_key: node.flag("unique"),
            edit: edit.filter(|_| !attribute.kind.is_single()),
            forces: node.flag("forcewrite"),
            allows_null: node.flag("allownull"),
            ignores_case: node.flag("ignorekeycase"),
            has_language: false.into(),
            attribute,
        }))))
    }

    pub(super) fn target(&self) -> Option<&Target> {
        if let Self::Value(target) = self { Some(target) } else { None }
    }
}

fn edit_of(column: &Column) -> Outcome<Option<Edit>> {
    Ok(match column.node.get("mode").map(|mode| mode.trim().to_lowercase()).as_deref() {
        None | Some("replace") => None,
        Some("append") => Some(Edit::Append),
        Some("merge") => Some(Edit::Merge),
        Some("remove") => Some(Edit::Remove),
        Some(other) => {
            return Err(Fault::invalid(format!(
                "mode must be append, merge, remove or replace, not {}",
                vcpx_tables::quote(other)
            )));
        }
    })
}

fn is_attribute(column: &Column) -> bool {
    !column.node.name.starts_with(['&', '@'])
}

fn rules_of(header: &Header, is_relaxed: bool) -> Result<Rules, String> {
    let listed = |name| {
        header
            .subject
            .get(name)
            .into_iter()
            .flat_map(|list| list.split(','))
            .map(str::trim)
            .filter(|own| !own.is_empty())
    };
    let stage = |name: &str| {
        let found = Stage::ALL.into_iter().find(|(_, own)| own.eq_ignore_ascii_case(&name.replace('_', "")));
        found.map(|(stage, _)| stage).ok_or_else(|| {
            format!("{} is none of {}", vcpx_tables::quote(name), Stage::ALL.map(|(_, own)| own).join(", "))
        })
    };
    let mut skipped_stages = listed("disable.interceptor.types").map(stage).collect::<Result<Vec<_>, _>>()?;
    skipped_stages
        .extend(Stage::ALL.map(|(stage, _)| stage).into_iter().filter(|_| header.subject.flag("impex.legacy.mode")));
    Ok(Rules {
        is_relaxed,
        skipped_stages,
        skipped_interceptors: listed("disable.interceptor.beans").map(str::to_owned).collect(),
    })
}
