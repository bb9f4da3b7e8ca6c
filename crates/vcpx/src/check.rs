//! `vcpx check`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use serde_json::json;
use vcpx_configuration_service::{Build, Library};
use vcpx_host::{Check, Deployment, Finding, Position, Rule, ServiceType, Severity, Sources, Target};
use vcpx_pricing_service::PriceBook;
use vcpx_tables::{Catalogue, TableKind};
use vcpx_yaml::Fault;

use crate::arguments::CheckArguments;
use crate::knowledge_bases::{self, KnowledgeBaseFile};
use crate::layout::count;
use crate::problem::{Problem, SourceLines};
use crate::project::{Project, Scripts};
use crate::terminal::{self, Ink};
use crate::workspace::Workspace;

pub(crate) fn check(arguments: &CheckArguments) -> Result<ExitCode, Problem> {
    let workspace = Workspace::open(&arguments.path, &arguments.tables, &arguments.limits)?;
    let (host, tables) = (workspace.settings.start_host()?, workspace.load_table_files()?);
    let (files, mut library) = (knowledge_bases::read_all(workspace.project.as_ref())?, Library::default());
    let mut builds: Vec<_> = files.iter().map(|file| (file, file.load_into(&mut library, &tables.catalogue))).collect();
    if Project::at(&arguments.path).is_none() || arguments.service_type == Some(ServiceType::Pricing) {
        builds.clear();
    }
    let table_count = tables.catalogue.iter().count();
    // Alone, the table of knowledge bases would make every other table's name a finding.
    let tables = if table_count > 0 { tables.with(library)? } else { tables };
    // Its files are read in full, and imported on trial.
    let has_shop = Project::at(&arguments.path).is_some_and(|project| project.has_shop());
    let trial = tables.shop.as_ref().filter(|_| has_shop).and_then(|shop| shop.shop().err());
    let archives = archives(&workspace, arguments, &tables.catalogue, &files)?;
    let target = if arguments.portable { Target::Portable } else { Target::Vcpx };
    let (mut all, mut lines, mut functions) = (Vec::new(), SourceLines::default(), Some(BTreeSet::new()));
    for scripts in &archives {
        let mut checked = scripts.check(&host, &tables.catalogue, target)?;
        if scripts.service == Some(ServiceType::Pricing) {
            hold_against_procedures(&mut checked, &tables.catalogue, target)?;
        }
        if scripts.service == Some(ServiceType::Configuration) {
            functions = checked.functions().cloned();
        }
        for finding in &checked.findings {
            all.push((
                finding.rule,
                Problem::of_finding(finding, scripts, &mut lines),
                as_json(&scripts.root, finding),
            ));
        }
    }
    let mut subjects = count(archives.iter().map(|scripts| scripts.sources.len()).sum(), "script");
    subjects.extend((!builds.is_empty()).then(|| format!(" and {}", count(builds.len(), "knowledge base"))));
    for (file, build) in builds {
        for (rule, fault) in faults_of(build, functions.as_ref()) {
            let position = Position {
                file: file.path.display().to_string(),
                line: fault.at.line as u32,
                column: fault.at.column as u32 + 1,
            };
            let problem = Problem::of_fault(&file.path, Some(&file.text), &fault).under(rule);
            let finding = Finding { rule, message: fault.message, help: fault.help, position: Some(position) };
            all.push((rule, problem, as_json(Path::new(""), &finding)));
        }
    }
    if let Some(problem) = trial {
        let finding = Finding { rule: Rule::Items, message: problem.render(Ink::Plain), help: None, position: None };
        all.push((finding.rule, problem, as_json(&arguments.path, &finding)));
    }
    let weighing = |severity| all.iter().filter(|(rule, ..)| rule.describe().1 == severity).count();
    let [errors, warnings, notes] = [Severity::Error, Severity::Warning, Severity::Note].map(weighing);

    if arguments.json {
        let entries: Vec<_> = all.iter().map(|(.., json)| json).collect();
        terminal::print(&json!(entries).to_string())?;
    } else {
        for (_, problem, _) in &all {
            terminal::print(&format!("{}\n", problem.render(Ink::of_stdout())))?;
        }
        let found = [(errors, "error"), (warnings, "warning"), (notes, "note")];
        let found: Vec<_> =
            found.iter().filter(|(number, _)| *number > 0).map(|&(number, noun)| count(number, noun)).collect();
        let basis = match table_count {
            0 if has_shop => ", checked against the types and the ImpEx files".to_owned(),
            0 => "; with no tables at hand, their names were not checked".to_owned(),
            number => format!(", checked against {}", count(number, "table")),
        };
        terminal::print(&format!(
            "{} in {subjects}{basis}",
            if found.is_empty() { "no findings".to_owned() } else { found.join(", ") }
        ))?;
    }
    Ok(ExitCode::from(u8::from(errors + warnings > 0)))
}

/// A project with procedures has a pricing archive to check even if it has no script yet. One with knowledge bases
/// or a shop needs no script.
fn archives(
    workspace: &Workspace,
    arguments: &CheckArguments,
    tables: &Catalogue,
    knowledge_bases: &[KnowledgeBaseFile],
) -> Result<Vec<Scripts>, Problem> {
    let prices = arguments.service_type.is_none_or(|own| own == ServiceType::Pricing)
        && tables.find(TableKind::Table, "T683S").is_ok();
    let Some(project) =
        Project::at(&arguments.path).filter(|project| prices || !knowledge_bases.is_empty() || project.has_shop())
    else {
        return workspace.whole_archives(arguments.service_type);
    };
    let mut archives = project.scripts(&workspace.settings.limits)?;
    archives.retain(|scripts| arguments.service_type.is_none() || scripts.service == arguments.service_type);
    if prices && archives.iter().all(|scripts| scripts.service != Some(ServiceType::Pricing)) {
        let (service, root) = (Some(ServiceType::Pricing), project.archive_folder(ServiceType::Pricing));
        archives.push(Scripts { service, sources: Sources::empty(), root });
    }
    Ok(archives)
}

fn hold_against_procedures(checked: &mut Check, tables: &Catalogue, target: Target) -> Result<(), Problem> {
    let Some(functions) = checked.functions().cloned() else { return Ok(()) };
    let book = PriceBook::new(Arc::new(Deployment { tables: tables.clone(), ..Deployment::default() }));
    for message in book.gaps().map_err(Problem::new)? {
        checked.findings.push(Finding { rule: Rule::PricingTable, message, help: None, position: None });
    }
    for needed in book.missing_routines(&BTreeSet::new()).map_err(Problem::new)? {
        if !functions.contains(&needed.name) {
            let help = Some(format!("write function {}(input); until then, its lines are flagged X", needed.name));
            checked.findings.push(Finding {
                rule: Rule::MissingRoutine,
                message: needed.to_string(),
                help,
                position: None,
            });
        } else if !needed.is_custom && target == Target::Vcpx {
            // It stands in for a standard routine that vcpx lacks, so its number is no slip.
            let about_its_number = format!("{} has the number", needed.name);
            checked
                .findings
                .retain(|finding| finding.rule != Rule::EntryPoint || !finding.message.starts_with(&about_its_number));
        }
    }
    Ok(())
}

/// `functions` are the configuration archive's, unless a syntax error hides them.
fn faults_of(build: Result<Arc<Build>, Vec<Fault>>, functions: Option<&BTreeSet<String>>) -> Vec<(Rule, Fault)> {
    let build = match build {
        Ok(build) => build,
        Err(faults) => return faults.into_iter().map(|fault| (Rule::KnowledgeBase, fault)).collect(),
    };
    let is_in_library = |name: &str| Deployment::default().holder(name, Some(ServiceType::Configuration)).is_some();
    let missing = build.missing_functions(|name| functions.is_none_or(|own| own.contains(name)) || is_in_library(name));
    let warnings = build.base.warnings.iter().map(|fault| (Rule::Model, fault.clone()));
    warnings.chain(missing.map(|fault| (Rule::MissingFunction, fault))).collect()
}

fn as_json(root: &Path, Finding { rule, message, help, position }: &Finding) -> serde_json::Value {
    let (rule, severity) = rule.describe();
    let file = position.as_ref().map_or(root.to_owned(), |position| root.join(&position.file));
    json!({
        "severity": severity.name(),
        "rule": rule,
        "message": message,
        "help": help,
        "file": file.to_string_lossy(),
        "line": position.as_ref().map(|position| position.line),
        "column": position.as_ref().map(|position| position.column),
    })
}
