//! `vcpx logs`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::json;
use ureq::http::Method;
use vcpx_host::{CallRecord, Position};
use vcpx_server::wire::{CallBody, CallEntry, CallList, Recording};

use super::client::{Client, Route};
use crate::account::{self, Answers, Detail, labelled};
use crate::arguments::LogsArguments;
use crate::layout::{self, count, shortened};
use crate::problem::Problem;
use crate::project::Project;
use crate::terminal::{self, Colour, one_line, paint, printable};
use crate::{cases, files};

const CALLS: &str = "/api/admin/v1/calls";
const RECORDING: &str = "/api/admin/v1/recording";
const PAGE: usize = 1000;
const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub(crate) fn logs(arguments: &LogsArguments) -> Result<(), Problem> {
    let client = Client::new(&arguments.server)?;
    if let Some(recording) = &arguments.recording {
        client.send(Method::PUT, &Route::new(RECORDING), json!(recording).to_string())?;
        terminal::print(&describe_recording(recording, &client))?;
    }
    if arguments.clear {
        client.send(Method::DELETE, &Route::new(CALLS), ())?;
        terminal::print(&format!("the recorded calls of the tenant {} are removed", one_line(&client.tenant())))?;
    }
    let listing = Route::new(CALLS)
        .with("function", arguments.function.as_ref())
        .with("failed", arguments.failed.then_some(true));
    match (arguments.id, &arguments.save) {
        _ if arguments.clear || arguments.recording.is_some() => Ok(()),
        (Some(id), Some(file)) => save(&client, id, file.as_deref()),
        (None, Some(file)) => {
            let newest = client.get::<CallList>(&listing.with("$top", Some(1)))?.value.pop();
            save(
                &client,
                newest.ok_or_else(|| Problem::new("there is no such recorded call to save"))?.id,
                file.as_deref(),
            )
        }
        (Some(id), None) if arguments.json => {
            terminal::print(&String::from_utf8_lossy(&client.send(Method::GET, &Route::new(CALLS).segment(id), ())?))
        }
        (Some(id), None) => show(&client, id),
        (None, None) => list(&client, &listing, arguments),
    }
}

fn list(client: &Client, listing: &Route, arguments: &LogsArguments) -> Result<(), Problem> {
    // Following needs the newest id, even if no call is to be shown.
    let top = arguments.last.max(arguments.follow.into());
    let calls: CallList = client.get(&listing.clone().with("$top", Some(top)))?;
    if arguments.json && !arguments.follow {
        return terminal::print(&json!(calls).to_string());
    }
    let recording: Recording = client.get(&Route::new(RECORDING))?;
    if !recording.enabled || recording.sample_rate < 1.0 {
        terminal::tell(format_args!("note: {}", describe_recording(&recording, client)));
    }
    warn_of_lost(calls.lost);
    if calls.value.is_empty() && !arguments.follow {
        terminal::tell("there is no such recorded call");
    }
    let print = |call: &CallEntry| {
        terminal::print_to_reader(&if arguments.json { json!(call).to_string() } else { line(call) })
    };
    for call in calls.value.iter().filter(|_| arguments.last > 0) {
        print(call)?;
    }
    if !arguments.follow {
        return Ok(());
    }

    terminal::tell("following; Ctrl-C ends it");
    let (mut after, mut lost, mut is_reachable) = (calls.value.last().map_or(0, |call| call.id), calls.lost, true);
    loop {
        match client.get::<CallList>(&listing.clone().with("after", Some(after)).with("$top", Some(PAGE))) {
            Ok(calls) => {
                warn_of_lost(calls.lost.saturating_sub(lost));
                (lost, is_reachable) = (calls.lost, true);
                for call in &calls.value {
                    if !print(call)? {
                        return Ok(());
                    }
                    after = call.id;
                }
                if calls.value.len() == PAGE {
                    continue;
                }
            }
            // A server that restarts comes back with its records.
            Err(problem) if std::mem::take(&mut is_reachable) => {
                terminal::tell(format_args!("warning: {}; trying on", one_line(problem.message())));
            }
            Err(_) => {}
        }
        std::thread::sleep(POLL_INTERVAL);
    }
}

fn line(call: &CallEntry) -> String {
    let state = if call.failed { paint("failed", Colour::Bad) } else { "ok    ".to_owned() };
    let (time, outcome) = (layout::time(Duration::from_micros(call.micros)), one_line(&shortened(&call.outcome, 100)));
    format!(
        "{:>5}  {}  {:<16}  {state}  {time:>8}  {outcome}",
        call.id,
        one_line(&call.clock),
        one_line(&call.function)
    )
}

fn show(client: &Client, id: i64) -> Result<(), Problem> {
    let (service, clock, record) = fetch(client, id)?;
    let mut lines =
        labelled("call", [one_line(&format!("{id}: {} of the {service} archive {}", record.function, record.archive))]);
    lines.extend(labelled("clock", [format!("{}, seed {}", one_line(&clock), record.circumstances.seed)]));
    if let Err(failure) = &record.result {
        let places = failure.trace.iter().map(|position: &Position| format!("at {}", one_line(&position.to_string())));
        lines.extend(labelled("failed", [printable(&failure.message)].into_iter().chain(places)));
    }
    lines.extend(account::describe(&record, Detail::FULL, Answers::FromTables));
    lines.extend(labelled("time", [layout::time(record.time_used)]));
    terminal::print(&lines.join("\n"))
}

fn save(client: &Client, id: i64, file: Option<&Path>) -> Result<(), Problem> {
    if file.is_some_and(|file| file.extension().is_none_or(|extension| extension != "yaml" && extension != "yml")) {
        return Err(Problem::new("--save takes the name of a .yaml file")
            .help("a call's id goes before it: vcpx logs 17 --save"));
    }
    let (service, clock, record) = fetch(client, id)?;
    let usual = || -> Result<PathBuf, Problem> {
        let (project, _) = Project::with_cases(Path::new("."))
            .map_err(|problem| problem.help("run this in a project, or name a file after --save"))?;
        // The name comes from the server.
        let function: String = record.function.chars().filter(|c| c.is_alphanumeric() || *c == '_').take(100).collect();
        Ok(project.join("tests").join(format!("{function}-{id}.yaml")))
    };
    let path = file.map_or_else(usual, |file| Ok(file.to_owned()))?;
    let name = format!("call {id} of {} at {clock}", client.tenant());
    files::create(&path, cases::case_from_record(&name, &service, &record).as_bytes())?;
    if vcpx_pricing_service::is_pricing(&record.function) {
        terminal::tell("note: the case prices with the project's tables, which must match the tenant's");
    }
    if record.selects_left_out > 0 {
        let selects = count(record.selects_left_out as usize, "select");
        terminal::tell(format_args!(
            "warning: the record lacks {selects} (limits.record_selects), so the case needs the tables"
        ));
    }
    terminal::print(&format!("saved call {id} as {}", path.display()))
}

/// The service type, the clock and the call.
fn fetch(client: &Client, id: i64) -> Result<(String, String, CallRecord), Problem> {
    let body: CallBody = client.get(&Route::new(CALLS).segment(id))?;
    let (service, clock) = (body.service_type.clone(), body.clock.clone());
    Ok((
        service,
        clock,
        body.into_record().ok_or_else(|| Problem::new(format!("the record of call {id} cannot be read")))?,
    ))
}

fn describe_recording(recording: &Recording, client: &Client) -> String {
    let what = match recording {
        Recording { enabled: false, .. } => "no calls".to_owned(),
        Recording { sample_rate: 1.0, .. } => "every call".to_owned(),
        Recording { sample_rate, .. } => {
            format!("every failed call, and {}% of the others", (sample_rate * 1e8).round() / 1e6)
        }
    };
    format!("the tenant {} records {what}", one_line(&client.tenant()))
}

fn warn_of_lost(lost: u64) {
    if lost > 0 {
        terminal::tell(format_args!(
            "warning: {} could not be recorded: too large, or too many at once",
            count(lost as usize, "call")
        ));
    }
}
