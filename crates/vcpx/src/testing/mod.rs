//! `vcpx test`.

mod configuring;
mod junit;
mod report;
mod runner;
mod shopping;
mod watch;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use vcpx_host::{Deployment, Rule, ServiceType};
use vcpx_pricing_service::is_pricing;

use self::report::Report;
use crate::arguments::TestArguments;
use crate::cases::{self, CONFIGURE, CaseFile, Entry, Surroundings};
use crate::problem::Problem;
use crate::project::Project;
use crate::workspace::Workspace;
use crate::{files, terminal};

pub(crate) fn test(arguments: &TestArguments) -> Result<ExitCode, Problem> {
    arguments.junit.as_deref().map(junit::check_target).transpose()?;
    let (project, cases) = Project::with_cases(&arguments.path)?;
    let once = || {
        let outcome = run_once(arguments, &project, &cases);
        // The report of an earlier run must not stand for this one.
        if let (Err(problem), Some(file)) = (&outcome, &arguments.junit) {
            junit::write_refusal(file, problem).unwrap_or_else(|unwritten| _ = unwritten.report());
        }
        outcome
    };
    if arguments.watch { watch::repeat(&project, arguments, once) } else { once() }
}

fn run_once(arguments: &TestArguments, project: &Project, cases: &Path) -> Result<ExitCode, Problem> {
    let start = Instant::now();
    let paths = case_files(cases)?;
    let workspace = Workspace::open(project.root(), &arguments.tables, &arguments.limits)?;
    let (host, tables) = (workspace.settings.start_host()?, workspace.load_tables()?);
    let scripts = project.scripts(&workspace.settings.limits)?;
    let mut deployment = Deployment { tables: tables.catalogue.clone(), ..Deployment::default() };
    for scripts in &scripts {
        let archive = scripts.compile(&host)?;
        let twice = archive.warnings().iter().filter(|finding| finding.rule == Rule::Duplicate);
        twice.for_each(|finding| terminal::tell(format_args!("warning: {finding}")));
        deployment.archives.extend(scripts.service.map(|service| (service, Arc::new(archive))));
    }

    // One error about the project's items is better than the same in each case.
    tables.shop.iter().filter(|_| project.has_shop()).try_for_each(|shop| shop.shop().map(drop))?;

    let surroundings = Surroundings {
        deployment: &deployment,
        library: &tables.library,
        shop: tables.shop.as_deref(),
        settings: &workspace.settings,
    };
    let mut report = Report::new(arguments, &scripts, host.limits());
    let (mut called, mut is_whole) = (BTreeSet::new(), cases == project.join("tests"));
    for path in paths {
        let file = CaseFile::read(path, surroundings);
        let mut entries = file.entries();
        let target =
            |entry: &Entry<'_>| Some((deployment.holder(&entry.function, entry.service)?.0, entry.function.clone()));
        called.extend(entries.iter().filter_map(target));
        entries.retain(|entry| {
            let is_chosen = is_chosen(entry, &file, arguments.filter.as_deref());
            // Only running it would tell which functions it calls.
            is_whole &= is_chosen || !(is_pricing(&entry.function) || entry.function == CONFIGURE);
            is_chosen
        });
        if !entries.is_empty() {
            called.extend(runner::run_file(&host, surroundings, &file, entries, arguments, &mut report)?);
        }
    }
    if let Some(filter) = arguments.filter.as_ref().filter(|_| report.is_empty()) {
        return Err(Problem::new(format!("no case has {filter:?} in its name, function or file name")));
    }
    report.finish(start.elapsed(), &if is_whole { uncalled(&deployment, &called) } else { Vec::new() })
}

fn case_files(cases: &Path) -> Result<Vec<PathBuf>, Problem> {
    let (paths, others) = if cases.exists() { cases::find(cases)? } else { Default::default() };
    files::warn_of_skipped(&others, "cases are .yaml, .yml, .json, .csv, .tsv or .xlsx");
    if paths.is_empty() {
        return Err(Problem::new(format!("there are no cases in {}", cases.display()))
            .help("write one as YAML or as a spreadsheet; `vcpx init DIR` makes examples of both"));
    }
    Ok(paths)
}

/// What is so malformed that it names no function may be the case that was asked for.
fn is_chosen(entry: &Entry<'_>, file: &CaseFile, filter: Option<&str>) -> bool {
    let Some(filter) = filter.map(str::to_lowercase).filter(|_| !entry.function.is_empty()) else { return true };
    let file_name = file.path.file_name().unwrap_or_default().to_string_lossy();
    [&entry.name, &entry.function, &*file_name].iter().any(|text| text.to_lowercase().contains(&filter))
}

fn uncalled(deployment: &Deployment, called: &BTreeSet<(ServiceType, String)>) -> Vec<String> {
    let all = deployment
        .archives_of(None)
        .flat_map(|(service, archive)| archive.entry_points().iter().map(move |name| (service, name.clone())));
    all.filter(|entry_point| !called.contains(entry_point)).map(|(_, name)| name).collect()
}
