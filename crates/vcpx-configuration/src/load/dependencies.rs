//! Reading dependencies, with the functions and variant tables that they call.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use vcpx_tables::suggestion;
use vcpx_yaml::{Content, Fault, Location, Node};

use super::entry::Entry;
use super::{Section, all};
use crate::language::parser::{Signature, Vocabulary, parse};
use crate::language::{Object, Position, Reference, Slip};
use crate::model::shown;
use crate::{Component, Dependency, DependencyKind, KnowledgeBase, Role, VariantTable};

pub(super) const KEYS: &str = "id name description type code";

pub(super) fn kind(entry: &Entry<'_>) -> Result<DependencyKind, Fault> {
    let written = entry.name("type")?;
    match written.to_lowercase().replace([' ', '_', '-'], "").as_str() {
        "precondition" => Ok(DependencyKind::Precondition),
        "selectioncondition" => Ok(DependencyKind::SelectionCondition),
        "procedure" => Ok(DependencyKind::Procedure),
        "constraint" => Ok(DependencyKind::Constraint),
        "action" => Err(entry.fault("type", "actions are obsolete and do not run").help("make it a procedure")),
        _ => Err(entry
            .fault("type", format!("there is no type {written:?}"))
            .help("use precondition, selectionCondition, procedure or constraint")),
    }
}

pub(super) fn add(
    base: &mut KnowledgeBase,
    top: &Entry<'_>,
    (entries, kinds): (&[Entry<'_>], &[DependencyKind]),
    text: &str,
    find_table: &mut dyn FnMut(&str) -> Result<Arc<VariantTable>, String>,
) -> Result<(), Vec<Fault>> {
    let functions = Section::read(top, "functions", "function", "id name description inputs outputs")?.entries;
    let tables = Section::read(top, "variantTables", "variant table", "id name description key")?.entries;
    let mut vocabulary = Vocabulary {
        ids: &base.ids,
        characteristics: &base.characteristics,
        classes: &base.classes,
        products: &base.products,
        functions: all(functions.iter().map(signature))?.into_iter().collect(),
        keys: HashMap::default(),
        tables: HashMap::default(),
        find_table,
        readings: HashMap::default(),
    };
    let mut warnings = Vec::new();
    all(tables.iter().map(|entry| declare_table(entry, &mut vocabulary, &mut warnings)))?;

    let (lines, uses) = (text.lines().collect::<Vec<_>>(), uses(base, entries.len()));
    let (mut called, mut seen) = (Vec::new(), HashSet::default());
    let dependencies = all(entries.iter().zip(kinds).zip(uses).map(|((entry, kind), usage)| {
        let node = entry.needed("code")?;
        let code = node.text("code")?;
        let locate = |at| locate(node, code, at, &lines);
        let report = |Slip { at, message }: Slip| {
            Fault::new(locate(at), format!("{}, line {}, column {}: {message}", entry.what, at.line, at.column))
        };
        let (program, findings) = parse(code, *kind, &mut vocabulary).map_err(report)?;
        if let (Some(at), Use::OnComponent) = (findings.bare_target, usage) {
            let message = "a bare name means $ROOT, and on a component a procedure can set $SELF only".to_owned();
            return Err(report(Slip { at, message }).help("write $SELF. before the name"));
        }
        if usage == Use::Nowhere {
            let fault = entry.node.fault(format!("{} never runs: nothing lists it under dependencies", entry.what));
            warnings.push(fault);
        }
        warnings.extend(findings.warnings.into_iter().map(report));
        let calls = findings.calls.into_iter().filter(|(name, _)| seen.insert(name.clone()));
        called.extend(calls.map(|(name, at)| (name, locate(at))));
        Ok(Dependency { id: entry.id.to_owned(), label: entry.label()?, kind: *kind, code: code.to_owned(), program })
    }))?;

    let Vocabulary { tables, keys, .. } = vocabulary;
    let first_key = |name: &String| keys.get(name).and_then(|keys| keys.first()).cloned().unwrap_or_default();
    base.tables = tables.into_iter().map(|(name, table)| (table, first_key(&name))).collect();
    base.tables.sort_by(|left, right| left.0.name.cmp(&right.0.name));
    (base.dependencies, base.called_functions, base.warnings) = (dependencies, called, warnings);
    let astray = selections_astray(base).into_iter().map(|(dependency, text)| entries[dependency].fault("code", text));
    base.warnings.extend(astray);
    Ok(())
}

/// Selection conditions that read what their line's component or owner does not have, each with a message.
fn selections_astray(base: &KnowledgeBase) -> BTreeMap<usize, String> {
    let mut found = BTreeMap::new();
    for (owner, line) in base.products.iter().flat_map(|owner| owner.bom.iter().map(move |line| (owner, line))) {
        for &dependency in &line.attached.selection_conditions {
            let Some(condition) = base.dependencies[dependency].condition() else { continue };
            condition.visit(&mut |Reference { object, characteristic: key }, _| {
                let (variable, product) = match (object, line.component) {
                    (Object::Own, Component::Product(product)) => ("$SELF", &base.products[product]),
                    (Object::Parent, _) => ("$PARENT", owner),
                    _ => return,
                };
                let of = &base.characteristics[key];
                let is_classified = product.classification.iter().any(|(_, own, _)| *own == key);
                if of.role == Role::Plain && !product.positions.contains_key(&key) && !is_classified {
                    let text = || {
                        format!(
                            "{variable} is {} at {}, which has no characteristic {}",
                            product.id, line.position, of.id
                        )
                    };
                    found.entry(dependency).or_insert_with(text);
                }
            });
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Nowhere,
    OnTop,
    OnComponent,
}

/// For each dependency, where it can run.
fn uses(base: &KnowledgeBase, count: usize) -> Vec<Use> {
    let (mut uses, mut of_characteristics) = (vec![Use::Nowhere; count], vec![Use::OnTop; base.characteristics.len()]);
    let mut note = |attached: &crate::model::Attached, usage: Use| {
        let lists =
            [&attached.preconditions, &attached.selection_conditions, &attached.procedures, &attached.constraints];
        lists.into_iter().flatten().for_each(|dependency| uses[*dependency] = uses[*dependency].max(usage));
    };
    for product in &base.products {
        note(&product.attached, if product.is_component { Use::OnComponent } else { Use::OnTop });
        product.bom.iter().for_each(|line| note(&line.attached, Use::OnComponent));
        for characteristic in product.characteristics.iter().filter(|_| product.is_component) {
            of_characteristics[*characteristic] = Use::OnComponent;
        }
    }
    for (characteristic, usage) in base.characteristics.iter().zip(of_characteristics) {
        note(&characteristic.attached, usage);
        characteristic.listed.iter().for_each(|listed| note(&listed.attached, usage));
    }
    uses
}

fn names(nodes: &[Node]) -> Result<Vec<String>, Fault> {
    nodes.iter().map(|node| Ok(node.text("a name")?.trim().to_uppercase())).collect()
}

fn signature(entry: &Entry<'_>) -> Result<(String, Signature), Fault> {
    let (inputs, outputs) = (names(entry.items("inputs"))?, names(entry.items("outputs"))?);
    if let Some(both) = outputs.iter().find(|output| inputs.contains(output)) {
        return Err(entry.fault("outputs", format!("{} is an input too", shown(both))));
    }
    Ok((entry.id.to_uppercase(), Signature { id: entry.id.to_owned(), inputs, outputs }))
}

fn declare_table(entry: &Entry<'_>, vocabulary: &mut Vocabulary<'_>, warnings: &mut Vec<Fault>) -> Result<(), Fault> {
    let (name, written) = (entry.id.to_uppercase(), entry.items("key"));
    let mut keys = if written.iter().any(|node| matches!(node.content, Content::List(_))) {
        written.iter().map(|key| names(key.items())).collect::<Result<_, _>>()?
    } else {
        vec![names(written)?]
    };
    keys.retain(|key| !key.is_empty());
    match vocabulary.table(&name) {
        Ok(table) => {
            let columns = || table.columns.iter().map(|column| column.name());
            if let Some(stray) = keys.iter().flatten().find(|wanted| columns().all(|column| column != *wanted)) {
                return Err(
                    entry.fault("key", format!("it has no column {}{}", shown(stray), suggestion(stray, columns())))
                );
            }
        }
        Err(cause) => warnings.push(entry.node.fault(cause)),
    }
    vocabulary.keys.insert(name, keys);
    Ok(())
}

/// Where a place in a dependency's code is in the file. YAML's escapes and folding can hide a line of
/// the code; then it is where the code begins.
fn locate(node: &Node, code: &str, at: Position, lines: &[&str]) -> Location {
    let wanted = code.lines().nth(at.line - 1).filter(|wanted| !wanted.trim().is_empty());
    let found = wanted.and_then(|wanted| {
        [node.start.line + at.line - 1, node.start.line + at.line].into_iter().find_map(|line| {
            let text = lines.get(line.checked_sub(1)?)?;
            let skipped = if line == node.start.line { node.start.column } else { 0 };
            // A file of one long line would be searched once for each finding.
            let from = text.char_indices().nth(skipped).filter(|_| text.len() < 10_000)?.0;
            let before = &text[..from + text[from..].find(wanted)?];
            Some(Location { line, column: before.chars().count() + at.column - 1 })
        })
    });
    found.unwrap_or(node.start)
}
