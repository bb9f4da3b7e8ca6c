//! `vcpx configure`: inputs one after another, through the code that takes them over HTTP.

mod table;

use std::cell::RefCell;
use std::io::{self, IsTerminal};

use vcpx_api::Refusal;
use vcpx_configuration_service::{Configuration, Configurator, Detail, Start, Step};
use vcpx_host::{CallError, CallRecord, Deployment, LogLine, ServiceType};
use vcpx_server::DEFAULT_TENANT;

use crate::arguments::ConfigureArguments;
use crate::problem::Problem;
use crate::project::Scripts;
use crate::terminal;
use crate::workspace::Workspace;

pub(crate) fn configure(arguments: &ConfigureArguments) -> Result<(), Problem> {
    std::fs::metadata(&arguments.project).map_err(|error| Problem::unreadable(&arguments.project, &error))?;
    let mut workspace = Workspace::open(&arguments.project, &arguments.tables, &arguments.limits)?;
    // A person sees all of the log.
    workspace.settings.limits.log = usize::MAX;
    let (host, tables) = (workspace.settings.start_host()?, workspace.load_tables()?);
    let Some(project) = workspace.project.as_ref().filter(|_| tables.library.iter().next().is_some()) else {
        return Err(Problem::in_file(&arguments.project, "there is no knowledge base here")
            .help("a project has them in knowledgebases/, as YAML or JSON"));
    };
    let scripts = project.scripts(&workspace.settings.limits)?;
    let deployment = Scripts::deploy(&scripts, ServiceType::Configuration, &host, &tables.catalogue)?;

    let (ticket, calls) = (host.try_admit().map_err(Problem::new)?, RefCell::new(Vec::new()));
    let configurator = Configurator {
        ticket: &ticket,
        tenant: DEFAULT_TENANT,
        deployment: &deployment,
        library: &tables.library,
        circumstances: arguments.circumstances.over(vcpx_host::present_circumstances()),
        keep: &|record| calls.borrow_mut().push(record),
    };
    let configured = apply(&configurator, arguments, || calls.borrow_mut().clear());
    let remarks: Vec<_> = configured.iter().flat_map(Configuration::remarks).collect();
    calls.take().into_iter().for_each(|record| tell_of(record, &remarks, &deployment, &scripts));
    let answer = match configured {
        Ok(done) => done.answer(None, &if arguments.explain { Detail::explained() } else { Detail::default() }),
        Err(refusal) => {
            let problem = Problem::new(&refusal);
            if arguments.json {
                terminal::print(&vcpx_server::refusal_body(refusal))?;
            }
            return Err(problem);
        }
    };
    match arguments.json {
        true if io::stdout().is_terminal() => terminal::print(&format!("{answer:#}")),
        true => terminal::print(&answer.to_string()),
        false => terminal::print(&table::render(&answer)),
    }
}

/// Each change works out everything anew, so only the calls of the last are of interest: `forget` comes before each.
fn apply(
    configurator: &Configurator<'_>,
    arguments: &ConfigureArguments,
    forget: impl Fn(),
) -> Result<Configuration, Refusal> {
    let ConfigureArguments { product, kb, date, context, inputs, .. } = arguments;
    let start = Start { product: product.clone(), knowledge_base: kb.clone(), date: *date, context: context.clone() };
    let first = configurator.start(start).map_err(|refusal| Refusal { field: String::new(), ..refusal })?;
    inputs.iter().try_fold(first, |before, (target, value)| {
        forget();
        let step = Step { target: target.clone(), value: value.clone() };
        configurator.take(&before, &step).map_err(|refusal| refusal.within(format_args!("--set {target}")))
    })
}

/// A failure that is not among the `remarks` was on the way to the result, and is not part of it.
fn tell_of(record: CallRecord, remarks: &[LogLine], deployment: &Deployment, scripts: &[Scripts]) {
    for line in &record.log {
        terminal::tell(terminal::printable(&format!("[{}] {}: {}", line.level.name(), record.function, line.text)));
    }
    if let (Err(failure), Some((_, archive))) = (record.result, deployment.holder(&record.function, None))
        && remarks.iter().any(|remark| remark.text.contains(&failure.message))
    {
        Problem::in_script(CallError::Script(failure), archive.sources(), Scripts::root_of(scripts, archive)).report();
    }
}
