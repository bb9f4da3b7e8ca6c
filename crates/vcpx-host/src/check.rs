//! The findings on an archive, as `vcpx check` and an upload give them.

use std::collections::HashMap;

use vcpx_script::protocol::{Finding, Named, Purpose, Review, Rule, TableUse};
use vcpx_tables::{Catalogue, SelectError, TableKind};

use crate::{Archive, CallError, Failure, Request, ServiceType, Sources};

/// Each costs the host a search for the nearest name, outside any deadline.
const MAX_UNKNOWN_NAMES: usize = 1000;

/// What reading an archive shows.
#[derive(Debug)]
pub struct Check {
    /// In source order. What a file repeats is listed at its first place, with a count.
    pub findings: Vec<Finding>,
    /// None if a finding is a syntax error.
    archive: Option<Archive>,
}

/// Whether to report what SAP's service is not known to offer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The archive is for vcpx.
    Vcpx,
    /// It must run there too.
    Portable,
}

impl Check {
    /// The archive's top-level functions, unless it has a syntax error.
    pub fn functions(&self) -> Option<&std::collections::BTreeSet<String>> {
        self.archive.as_ref().map(Archive::functions)
    }

    /// The archive, with the findings as its warnings.
    ///
    /// # Errors
    /// The first syntax error.
    pub fn into_archive(self) -> Result<Archive, CallError> {
        let Some(archive) = self.archive else {
            let first = self.findings.into_iter().find(|finding| finding.rule == Rule::Syntax);
            let (message, place) = first.map(|finding| (finding.message, finding.position)).unwrap_or_default();
            return Err(CallError::Script(Failure { message, trace: Vec::from_iter(place), limit: None }));
        };
        Ok(archive.with_warnings(self.findings))
    }
}

impl Request<'_> {
    /// Reads and compiles scripts without running them, and looks up what they name in this
    /// request's tables.
    ///
    /// # Errors
    /// When no worker can be started.
    pub fn check(&mut self, sources: Sources, service: Option<ServiceType>, target: Target) -> std::io::Result<Check> {
        let purpose = match service {
            Some(ServiceType::Configuration) => Purpose::Configuration,
            Some(ServiceType::Pricing) => Purpose::Pricing,
            Some(ServiceType::Commerce) => Purpose::Commerce,
            None => Purpose::Unknown,
        };
        let Review { mut findings, entry_points, tables } = match self.review(&sources, purpose) {
            Ok(review) => review,
            Err(CallError::Host(error)) => return Err(error),
            Err(CallError::Script(failure)) => {
                let message = format!("the archive could not be checked: {}", failure.message);
                let finding = Finding { rule: Rule::Unchecked, message, help: None, position: None };
                Review { findings: vec![finding], ..Review::default() }
            }
        };
        let mut unknown = tables.iter().flat_map(|usage| look_up(usage, self.tables));
        findings.extend(unknown.by_ref().take(MAX_UNKNOWN_NAMES));
        findings.extend(unknown.next().map(|next| Finding {
            rule: Rule::Unchecked,
            message: format!("after {MAX_UNKNOWN_NAMES} unknown tables and columns, the rest are not checked"),
            help: None,
            ..next
        }));
        findings.extend(sources.unportable_files());
        findings
            .retain(|finding| target == Target::Portable || !matches!(finding.rule, Rule::Portable | Rule::Repacked));

        let mut archive = None;
        if findings.iter().all(|finding| finding.rule != Rule::Syntax) {
            match self.parse(sources) {
                Ok(parsed) => {
                    findings.extend_from_slice(archive.insert(parsed.with_entry_points(entry_points)).warnings())
                }
                Err(CallError::Host(error)) => return Err(error),
                Err(CallError::Script(failure)) => {
                    findings.retain(|finding| finding.rule != Rule::Unchecked);
                    let position = failure.trace.into_iter().next();
                    findings.push(Finding { rule: Rule::Syntax, message: failure.message, help: None, position });
                }
            }
        }
        Ok(Check { findings: without_repeats(findings), archive })
    }

    /// Checks scripts and runs their top level, as an upload does. The findings become the
    /// archive's warnings. So does a top level that fails after a select, because its table may be
    /// loaded later.
    ///
    /// # Errors
    /// When no call of the archive could succeed.
    pub fn examine(mut self, sources: Sources, service: ServiceType) -> Result<Archive, CallError> {
        let archive = self.check(sources, Some(service), Target::Vcpx)?.into_archive()?;
        let mut findings = archive.warnings().to_vec();
        match self.run(&archive, None, String::new(), &mut crate::NoModel, true) {
            Err(CallError::Script(failure)) if self.has_selected => findings.push(Finding {
                rule: Rule::TopLevel,
                message: format!(
                    "with today's tables, the top level fails, and so will every call: {}",
                    failure.message
                ),
                help: None,
                position: failure.trace.into_iter().next(),
            }),
            Err(CallError::Script(mut failure)) => {
                failure.message.insert_str(0, "the top level fails: ");
                return Err(CallError::Script(failure));
            }
            other => drop(other?),
        }
        Ok(archive.with_warnings(findings))
    }
}

fn look_up(usage: &TableUse, tables: &Catalogue) -> Vec<Finding> {
    let kinds: &[TableKind] = match usage.on_variant_table {
        Some(true) => &[TableKind::VariantTable],
        Some(false) => &[TableKind::Table],
        None => &[TableKind::Table, TableKind::VariantTable],
    };
    let finding = |rule, named: &Named, error: SelectError| {
        let text = error.to_string();
        let (message, help) =
            text.split_once("; ").map_or((text.as_str(), None), |(message, help)| (message, Some(help)));
        Finding {
            rule,
            message: message.to_owned(),
            help: help.map(str::to_owned),
            position: Some(named.position.clone()),
        }
    };
    let name = &usage.table.name;
    let found: Vec<_> = kinds.iter().filter_map(|&kind| tables.find(kind, name).ok()).collect();
    if let Some(first) = found.first() {
        let named = usage.columns.iter().filter(|column| column.name != "*");
        let unknown = named.filter(|column| found.iter().all(|table| table.find_column(&column.name).is_err()));
        let explain = |column: &Named| Some(finding(Rule::Column, column, first.find_column(&column.name).err()?));
        return unknown.filter_map(explain).take(MAX_UNKNOWN_NAMES + 1).collect();
    }
    if let Some(columns) = tables
        .supplied()
        .ok()
        .flatten()
        .filter(|_| usage.on_variant_table != Some(true))
        .and_then(|view| view.columns(name))
    {
        let unknown =
            usage.columns.iter().filter(|named| named.name != "*" && !columns.contains(&named.name.to_uppercase()));
        let explain = |named: &Named| {
            let hint = vcpx_tables::suggestion(&named.name.to_uppercase(), columns.iter().map(String::as_str));
            finding(Rule::Column, named, SelectError::Invalid(format!("{name} has no column {}{hint}", named.name)))
        };
        return unknown.map(explain).take(MAX_UNKNOWN_NAMES + 1).collect();
    }
    // With no table of its kind at hand, a name proves nothing, unless it is one of the other kind.
    let is_at_hand = |&kind: &TableKind| tables.iter().any(|table| table.kind() == kind);
    let can_tell =
        kinds.iter().all(is_at_hand) || tables.iter().any(|table| table.name().as_str().eq_ignore_ascii_case(name));
    let error = tables.find(kinds[0], name).err().filter(|_| can_tell);
    error.map(|error| finding(Rule::Table, &usage.table, error)).into_iter().collect()
}

fn without_repeats(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| (&a.position, &a.message).cmp(&(&b.position, &b.message)));
    findings.dedup();
    let mut kept: Vec<(Finding, usize)> = Vec::new();
    let mut firsts = HashMap::new();
    for finding in findings {
        let file = finding.position.as_ref().map(|position| position.file.clone());
        let first = *firsts.entry((file, finding.message.clone())).or_insert(kept.len());
        match kept.get_mut(first) {
            Some((_, count)) => *count += 1,
            None => kept.push((finding, 1)),
        }
    }
    let counted = kept.into_iter().map(|(mut finding, count)| {
        if count > 1 {
            finding.message += &format!(" ({count} times in this file)");
        }
        finding
    });
    counted.collect()
}
