//! `vcpx impex`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::json;
use vcpx_commerce::{Access, Notes, Seed, Session, Settings, Shop};
use vcpx_host::{LogLine, ServiceType};

use super::files::{problem_of, read_all, read_seed};
use crate::arguments::{ImpexCommand, ImportArguments, LimitArguments, TableArguments};
use crate::layout::count;
use crate::problem::Problem;
use crate::project::{Project, Scripts};
use crate::terminal::{self, Progress};
use crate::workspace::Workspace;

pub(crate) fn impex(command: &ImpexCommand) -> Result<ExitCode, Problem> {
    match command {
        ImpexCommand::Check { files, json, limits } => check(files, limits).and_then(|(notes, seed, summary)| {
            terminal::print(&if *json { json!(notes).to_string() } else { summary })?;
            Ok(conclude(&notes, &seed, 2))
        }),
        ImpexCommand::Import(arguments) => import(arguments),
        ImpexCommand::Export { types, shop } => {
            let (session, mut output) =
                (Session::begin(&shop.open_existing()?, Access::Read)?, BufWriter::new(std::io::stdout().lock()));
            session.export(&types.iter().map(String::as_str).collect::<Vec<_>>(), &mut output)?;
            output.flush().map(|()| ExitCode::SUCCESS).map_err(Problem::new)
        }
    }
}

fn check(paths: &[PathBuf], limits: &LimitArguments) -> Result<(Notes, Seed, String), Problem> {
    let impex = read_all(paths, "impex", &crate::settings::Settings::read(None, limits)?.limits)?;
    if impex.is_empty() {
        return Err(Problem::new("there is no .impex file to check"));
    }
    let (notes, [headers, rows]) = vcpx_commerce::check(&impex);
    let counts = [
        (impex.len(), "file"),
        (headers, "header"),
        (rows, "row"),
        (notes.error_count, "error"),
        (notes.warning_count, "warning"),
    ];
    Ok((notes, Seed { impex, ..Seed::default() }, counts.map(|(number, noun)| count(number, noun)).join(", ")))
}

fn import(arguments: &ImportArguments) -> Result<ExitCode, Problem> {
    if !arguments.project.is_dir() {
        return Err(Problem::in_file(&arguments.project, "this is not a project's folder")
            .help("write `vcpx impex import PROJECT FILE`; any folder will do for the built-in types"));
    }
    let mut workspace = Workspace::open(&arguments.project, &TableArguments::default(), &arguments.limits)?;
    workspace.settings.limits.log = usize::MAX;
    let (project, limits) = (Project::at(&arguments.project), &workspace.settings.limits);
    let seed = read_seed(project.as_ref(), &arguments.files, limits)?;
    if seed.types.is_empty() && seed.impex.is_empty() {
        return Err(Problem::in_file(&arguments.project, "there is nothing to import")
            .help("a project has types/*-items.xml and impex/*.impex"));
    }
    let scripts = project.map(|project| project.scripts(limits)).transpose()?.unwrap_or_default();
    let has_scripts = scripts.iter().any(|scripts| scripts.service == Some(ServiceType::Commerce));
    let host = workspace.settings.start_host()?;
    let tables = has_scripts.then(|| workspace.load_tables()).transpose()?.unwrap_or_default();
    let deployment = Scripts::deploy(&scripts, ServiceType::Commerce, &host, &tables.catalogue)?;

    // A dry run leaves no file behind.
    let (shop, scratch) = (arguments.shop.open()?, tempfile::tempdir().map_err(Problem::new)?);
    let shop =
        if arguments.dry_run && !shop.exists() { Shop::of(scratch.path(), &arguments.shop.tenant) } else { shop };
    let ticket = host.try_admit().map_err(Problem::new)?;
    let tell =
        |LogLine { level, text }| terminal::tell(format_args!("[{}] {}", level.name(), terminal::printable(&text)));
    let (mut log, mut later_log) = (tell, tell);
    let mut session = Session::begin(&shop, Access::Write)?;
    let (settings, mut progress) = (
        Settings { is_relaxed: arguments.relaxed, keeps_good_rows: arguments.keep_going },
        Progress::start("importing".to_owned()),
    );
    let request = ticket.begin(&arguments.shop.tenant, &deployment.tables, &mut log);
    let report = session.plant(&seed, (&deployment, request), &settings, &mut |share| progress.set(share))?;
    let is_applied = report.is_acceptable && !arguments.dry_run;
    is_applied.then(|| session.commit()).transpose()?;
    drop(progress);

    if is_applied && !deployment.archives.is_empty() && shop.next_event()? == Some(0) {
        let mut session = Session::begin(&shop, Access::Write)?;
        session.use_archive(&deployment, ticket.begin(&arguments.shop.tenant, &deployment.tables, &mut later_log))?;
        while let Some(outcome) = session.deliver_event()? {
            outcome.unwrap_or_else(|fault| {
                terminal::tell(format_args!(
                    "warning: {}; it stays for another try",
                    terminal::printable(&fault.to_string())
                ))
            });
        }
        session.commit()?;
    }
    let code = conclude(&report.notes, &seed, if report.is_scripts_doing() { 1 } else { 2 });
    let mut answer = json!(report);
    answer["applied"] = is_applied.into();
    terminal::print(&match (arguments.json, report.is_acceptable, is_applied) {
        (true, ..) => answer.to_string(),
        (_, false, _) => format!("{}, so nothing is imported", count(report.notes.error_count, "error")),
        (.., false) => format!("a dry run, which would have {report}"),
        _ => report.to_string(),
    })?;
    Ok(code)
}

fn conclude(notes: &Notes, seed: &Seed, code: u8) -> ExitCode {
    problem_of(notes, seed).map_or(ExitCode::SUCCESS, |problem| {
        problem.report();
        code.into()
    })
}
