//! `vcpx price`: a stateless request, through the code that answers it over HTTP.

mod explanation;
mod table;

use std::io::{self, IsTerminal};
use std::sync::Arc;

use serde_json::Value;
use vcpx_host::ServiceType;
use vcpx_pricing_service::{Detail, PriceBook, Pricer};
use vcpx_server::DEFAULT_TENANT;

use crate::arguments::PriceArguments;
use crate::layout::{list, text};
use crate::problem::Problem;
use crate::project::Scripts;
use crate::workspace::Workspace;
use crate::{files, terminal};

pub(crate) fn price(arguments: &PriceArguments) -> Result<(), Problem> {
    std::fs::metadata(&arguments.project).map_err(|error| Problem::unreadable(&arguments.project, &error))?;
    let mut workspace = Workspace::open(&arguments.project, &arguments.tables, &arguments.limits)?;
    // A person sees all of the log.
    workspace.settings.limits.log = usize::MAX;
    let limits = &workspace.settings.limits;
    let scripts = match &workspace.project {
        Some(project) => project.scripts(limits)?,
        None if arguments.tables.tables.is_some() => workspace.scripts(Some(ServiceType::Pricing))?,
        None => {
            return Err(Problem::in_file(&arguments.project, "this is not a project")
                .help("a project has its tables in tables/; for a zip or a folder of scripts, add --tables DIR"));
        }
    };
    let (request, name) = files::read_input(&arguments.request, limits.request_body)?;
    if request.len() > limits.request_body {
        let limit = vcpx_host::spell_size(limits.request_body);
        return Err(Problem::in_file(
            name,
            format!("the request is larger than the limit of {limit} (limits.request_body)"),
        ));
    }
    let (host, tables) = (workspace.settings.start_host()?, workspace.load_tables()?);
    let deployment = Scripts::deploy(&scripts, ServiceType::Pricing, &host, &tables.catalogue)?;

    let (ticket, book) = (host.try_admit().map_err(Problem::new)?, PriceBook::new(Arc::new(deployment)));
    let language = arguments.language.to_lowercase();
    let mut pricer = Pricer { language: &language, ..Pricer::new(&ticket, DEFAULT_TENANT, &book) };
    pricer.switches = arguments.ignore_custom.map(Into::into).unwrap_or_default();
    pricer.circumstances = arguments.circumstances.over(pricer.circumstances);
    let detail = if arguments.explain { Detail::Explained } else { Detail::Results };
    let (answer, account) = match pricer.stateless(&request, &arguments.select.join(","), detail) {
        Ok(priced) => priced,
        Err(refusal) => {
            let problem = Problem::in_file(name, &refusal);
            if arguments.json {
                terminal::print(&vcpx_server::refusal_body(refusal))?;
            }
            return Err(problem);
        }
    };
    // An explanation has each line at its call.
    for line in account.record.log.iter().filter(|_| !arguments.explain) {
        terminal::tell(format_args!("[{}] {}", line.level.name(), terminal::printable(&line.text)));
    }
    let answer = String::from_utf8(answer).map_err(Problem::new)?;
    match arguments.json {
        true if io::stdout().is_terminal() => terminal::print(&terminal::indent_json(&answer)),
        true => terminal::print(&answer),
        false => table::print(&answer),
    }
}

/// Such as `12.50 EUR / 1 PCE`, from the amount, its unit, the quantity and its unit.
fn rate([amount, unit, per, per_unit]: [&Value; 4]) -> String {
    let unit = match unit.as_str() {
        Some("P1") => "%",
        Some("NX") => "‰",
        other => other.unwrap_or_default(),
    };
    let per = if per.is_null() { String::new() } else { format!(" / {} {}", text(per), text(per_unit)) };
    format!("{} {unit}{per}", text(amount)).trim().to_owned()
}
