//! `vcpx run`: one call, through the same host, workers and limits as a call over HTTP.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vcpx_host::{CallError, Circumstances, Deployment, Input, Limits, LogLine, LookupError, RequestLog, ServiceType};
use vcpx_server::DEFAULT_TENANT;
use vcpx_tables::TableKind;

use crate::arguments::RunArguments;
use crate::cache::Cache;
use crate::problem::Problem;
use crate::project::{Project, Scripts};
use crate::settings::{self, Settings};
use crate::{tables, terminal, variant_input};

pub(crate) fn run(arguments: &RunArguments) -> Result<(), Problem> {
    let project = Project::around(&arguments.path);
    let mut settings = Settings::read(settings_file(arguments, project.as_ref()).as_deref(), &arguments.limits)?;
    // A person sees all of the log. The limit cuts only the copy in the answer that `--json` prints.
    let log_limit = std::mem::replace(&mut settings.limits.log, usize::MAX);
    let scripts = read_scripts(arguments, &settings.limits)?;
    let input = read_input(arguments, &settings.limits)?;
    let host = settings.start_host()?;

    let mut deployment = Deployment::default();
    for Scripts { service, sources, root } in &scripts {
        let parsed = host
            .try_admit()
            .map_err(Problem::new)?
            .begin(DEFAULT_TENANT, &deployment.tables, &mut |_| {})
            .parse(sources.clone());
        let archive = parsed.map_err(|error| Problem::in_script(error, sources, root))?;
        archive.warnings().iter().for_each(|warning| terminal::tell(format_args!("warning: {warning}")));
        deployment.archives.insert(*service, Arc::new(archive));
    }
    let (service, archive) =
        deployment.find(&arguments.function, arguments.service_type).map_err(|error| match error {
            LookupError::Unknown { name, hint } => {
                Problem::new(format!("{} has no function {name}", arguments.path.display())).help(hint)
            }
            LookupError::Ambiguous(_) => Problem::new(format!("{error} with --service-type")),
        })?;
    let (_cache, tables) = load_tables(arguments, project.as_ref(), &settings)?;

    let mut log = Vec::new();
    let mut keep = |line| log.push(line);
    let mut for_answer = RequestLog::new(&mut keep, log_limit);
    let mut show = |line: LogLine| {
        terminal::tell(format_args!("[{}] {}", line.level.name(), terminal::printable(&line.text)));
        if arguments.json {
            for_answer.write(line);
        }
    };
    let mut request = host.try_admit().map_err(Problem::new)?.begin(DEFAULT_TENANT, &tables, &mut show);
    let circumstances = Circumstances {
        clock_millis: arguments.clock.map_or(request.circumstances().clock_millis, jiff::Timestamp::as_millisecond),
        seed: arguments.seed.unwrap_or(request.circumstances().seed),
    };
    request.replay(circumstances);
    match request.finish_with(archive, &arguments.function, input) {
        Ok(output) if arguments.json || !io::stdout().is_terminal() => terminal::print(&output),
        Ok(output) => terminal::print(&terminal::indent_json(&output)),
        Err(error @ CallError::Host(_)) => Err(Problem::new(error)),
        Err(CallError::Script(failure)) => {
            if arguments.json {
                terminal::print(&vcpx_server::failure_body(&arguments.function, &failure, log, circumstances))?;
            }
            let root = scripts
                .iter()
                .find(|scripts| scripts.service == service)
                .map_or(&arguments.path, |scripts| &scripts.root);
            let lacks_siblings =
                project.is_some() && arguments.path.is_file() && failure.message.ends_with("is not defined");
            let problem = Problem::in_script(CallError::Script(failure), archive.sources(), root).blaming_the_script();
            Err(if lacks_siblings {
                problem.help("only this file was loaded; name the project to load its whole archive")
            } else {
                problem
            })
        }
    }
}

/// The project's, or else one beside the scripts, or in or above a folder of tables.
fn settings_file(arguments: &RunArguments, project: Option<&Project>) -> Option<PathBuf> {
    let table_folders = [&arguments.tables, &arguments.variant_tables].into_iter().flatten();
    let folders = arguments
        .path
        .parent()
        .map(Path::to_owned)
        .into_iter()
        .chain(table_folders.flat_map(|folder| [folder.clone(), folder.join("..")]));
    match project {
        Some(project) => project.settings_file(),
        None => folders.map(|folder| folder.join(settings::FILE_NAME)).find(|file| file.is_file()),
    }
}

fn read_scripts(arguments: &RunArguments, limits: &Limits) -> Result<Vec<Scripts>, Problem> {
    let archives = Project::at(&arguments.path).map_or(Ok(Vec::new()), |project| project.scripts(limits))?;
    if !archives.is_empty() {
        return Ok(archives);
    }
    // Outside a project, no folder says which service the scripts extend, and nothing depends on it.
    Ok(vec![Scripts::read(&arguments.path, arguments.service_type.unwrap_or(ServiceType::Configuration), limits)?])
}

fn read_input(arguments: &RunArguments, limits: &Limits) -> Result<Input, Problem> {
    let Some(path) = &arguments.input else {
        let text = if arguments.arguments.is_empty() {
            String::new()
        } else {
            variant_input::envelope(&arguments.function, &arguments.arguments)
        };
        return Input::new(text.as_bytes(), limits).map_err(Problem::new);
    };
    let read = |source: &mut dyn Read| {
        let mut bytes = Vec::new();
        source.take(limits.call_data as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let (bytes, name) = match path.to_str() {
        Some("-") => (read(&mut io::stdin()), Path::new("standard input")),
        _ => (File::open(path).and_then(|mut file| read(&mut file)), path.as_path()),
    };
    match bytes.map_err(|error| Problem::unreadable(name, &error))? {
        bytes if bytes.is_empty() => Err(Problem::in_file(name, "the input is empty")),
        bytes => Input::new(&bytes, limits).map_err(|error| Problem::in_file(name, error)),
    }
}

/// The cache must outlive the tables, since it may be a temporary folder.
fn load_tables(
    arguments: &RunArguments,
    project: Option<&Project>,
    settings: &Settings,
) -> Result<(Option<Cache>, vcpx_tables::Catalogue), Problem> {
    let mut found = Vec::new();
    for (kind, flag) in [(TableKind::Table, &arguments.tables), (TableKind::VariantTable, &arguments.variant_tables)] {
        let folders = project.and_then(|project| project.table_folder(kind)).into_iter().chain(flag.clone());
        found.extend(tables::find(kind, folders, settings)?);
    }
    for (kind, name) in settings.named_tables().filter(|(kind, name)| !found.iter().any(|file| file.is(*kind, name))) {
        terminal::tell(format_args!(
            "warning: {} has settings for the {kind} {name}, which has no file",
            settings::FILE_NAME
        ));
    }
    let mut catalogue = vcpx_tables::Catalogue::default();
    if found.is_empty() {
        return Ok((None, catalogue));
    }
    let cache = Cache::open()?;
    for file in &found {
        let table = cache.table(file)?;
        file.show_notes(table.notes());
        catalogue.insert(Arc::new(table));
    }
    Ok((Some(cache), catalogue))
}
