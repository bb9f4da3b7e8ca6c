//! `vcpx push`.

mod tables;

use serde::Deserialize;
use serde_json::{Value, json};
use ureq::http::Method;
use vcpx_host::ServiceType;

use super::client::{Client, Route};
use crate::arguments::{PushArguments, TableArguments};
use crate::pack::{self, Packed, Zips};
use crate::problem::Problem;
use crate::project::Project;
use crate::terminal::{self, one_line};
use crate::workspace::Workspace;

const ARCHIVES: &str = "/api/localExtension/v1/archives";

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Stored {
    guid: String,
    service_type: String,
    file_name: String,
    active: bool,
    /// In one format, so the texts sort as the times do.
    activation_change_at: Option<String>,
}

pub(crate) fn push(arguments: &PushArguments) -> Result<(), Problem> {
    let client = Client::new(&arguments.server)?;
    if arguments.rollback {
        return roll_back(&client, arguments.archives.service_type);
    }
    let workspace = Workspace::open(&arguments.archives.path, &TableArguments::default(), &arguments.archives.limits)?;
    let has_only_data = match Project::at(&arguments.archives.path) {
        Some(project) if arguments.with_tables => project.scripts(&workspace.settings.limits)?.is_empty(),
        _ => false,
    };
    let archives = if has_only_data { Vec::new() } else { pack::pack_all(&arguments.archives, Zips::KeepAsTheyAre)?.1 };
    let before: Vec<Stored> = client.get(&Route::new(ARCHIVES))?;
    terminal::tell(format_args!("pushing to the tenant {} of {}", one_line(&client.tenant()), client.server));
    if arguments.with_tables {
        tables::send(&client, &workspace, &archives)?;
    } else {
        tables::warn_of_missing(&client, &workspace);
    }
    // All are uploaded before any is activated, so a refusal leaves the active archives as they were.
    let uploaded = archives.iter().map(|packed| upload(&client, packed, &before)).collect::<Result<Vec<_>, _>>();
    let uploaded = uploaded.inspect_err(|_| {
        arguments
            .with_tables
            .then(|| terminal::tell("warning: the new tables stay live, under the archives that were active"));
    })?;
    if arguments.activate {
        return activate_together(&client, &uploaded, &before);
    }
    if uploaded.iter().any(|archive| !archive.active) {
        terminal::tell(
            "nothing was activated: `vcpx diff` shows what would change, and `vcpx push --activate` does it",
        );
    }
    Ok(())
}

/// Finds the archive if it is there already, so that pushing again adds nothing.
fn upload(client: &Client, packed: &Packed, before: &[Stored]) -> Result<Stored, Problem> {
    let (code, file_name) = (packed.service.code(), format!("{}-{}.zip", packed.service.folder(), packed.fingerprint));
    let mut namesakes: Vec<_> =
        before.iter().filter(|stored| stored.file_name == file_name && stored.service_type == code).collect();
    namesakes.sort_by_key(|stored| !stored.active);
    for stored in namesakes {
        if client.send(Method::GET, &Route::new(ARCHIVES).segment(&stored.guid).segment("content"), ())? == packed.zip {
            stored.announce(if stored.active { "is already active" } else { "is already uploaded" })?;
            return Ok(stored.clone());
        }
    }
    let route = Route::new(ARCHIVES).with("serviceType", Some(code)).with("fileName", Some(&file_name));
    let results: Vec<Value> = client.read(&client.send(Method::POST, &route, &packed.zip[..])?)?;
    let guid = results.first().and_then(|first| first["idsOfInvolvedObjects"][0].as_str());
    let guid = guid.ok_or_else(|| Problem::new(format!("{} gave the upload no guid", client.server)))?.to_owned();
    let stored = Stored { guid, service_type: code.to_owned(), file_name, active: false, activation_change_at: None };
    stored.announce("is uploaded")?;
    results
        .iter()
        .skip(1)
        .filter_map(|result| result["messageText"].as_str())
        .for_each(|warning| terminal::tell(one_line(warning)));
    Ok(stored)
}

/// If one cannot be activated, those before it are taken back.
fn activate_together(client: &Client, archives: &[Stored], before: &[Stored]) -> Result<(), Problem> {
    let inactive: Vec<_> = archives.iter().filter(|archive| !archive.active).collect();
    for (index, archive) in inactive.iter().enumerate() {
        let Err(problem) = switch(client, archive, Switch::On) else { continue };
        let undone = inactive[..index].iter().try_for_each(|done| {
            let former = before.iter().find(|stored| stored.active && stored.service_type == done.service_type);
            former.map_or_else(|| switch(client, done, Switch::Off), |former| switch(client, former, Switch::On))
        });
        return Err(problem.help(match undone {
            Ok(()) => format!("unless the server has activated {} without saying so, all is as it was", archive.guid),
            Err(_) => format!(
                "the new {} archive is active, and the {} archive may not be; push again",
                inactive[0].service_type, archive.service_type
            ),
        }));
    }
    inactive.iter().try_for_each(|archive| archive.announce("is active"))
}

fn roll_back(client: &Client, service: Option<ServiceType>) -> Result<(), Problem> {
    let all: Vec<Stored> = client.get(&Route::new(ARCHIVES).with("serviceType", service.map(ServiceType::code)))?;
    // An archive that has been active was last switched when its successor took over.
    let predecessor = |service: &ServiceType| {
        let once_active = all.iter().filter(|stored| !stored.active && stored.activation_change_at.is_some());
        once_active
            .filter(|stored| stored.service_type == service.code())
            .max_by_key(|stored| &stored.activation_change_at)
    };
    match ServiceType::ALL.iter().filter_map(predecessor).collect::<Vec<_>>().as_slice() {
        [] => Err(Problem::new(format!(
            "in the tenant {}, no earlier archive has been active",
            one_line(&client.tenant())
        ))),
        [only] => switch(client, only, Switch::On).and_then(|()| only.announce("is active again")),
        several => {
            let when = |stored: &&Stored| {
                format!(
                    "{} was replaced at {}",
                    stored.service_type,
                    stored.activation_change_at.as_deref().unwrap_or("?")
                )
            };
            Err(Problem::new(format!(
                "more than one archive can be rolled back: {}",
                several.iter().map(when).collect::<Vec<_>>().join(", ")
            ))
            .help("choose with --service-type"))
        }
    }
}

#[derive(PartialEq)]
enum Switch {
    On,
    Off,
}

fn switch(client: &Client, archive: &Stored, to: Switch) -> Result<(), Problem> {
    let active = to == Switch::On;
    client
        .send(Method::PATCH, &Route::new(ARCHIVES).segment(&archive.guid), json!({"active": active}).to_string())
        .map(drop)
}

impl Stored {
    fn announce(&self, state: &str) -> Result<(), Problem> {
        terminal::print(&one_line(&format!("{} {} {state} (guid {})", self.service_type, self.file_name, self.guid)))
    }
}
