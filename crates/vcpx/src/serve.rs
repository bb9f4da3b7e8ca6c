//! `vcpx serve`.

use std::io;
use std::sync::Arc;

use tokio::net::TcpListener;
use vcpx_server::{Config, Membership, Server, StartError};
use vcpx_tables::TableKind;

use crate::arguments::ServeArguments;
use crate::problem::Problem;
use crate::project::Project;
use crate::settings::Settings;
use crate::{commerce, knowledge_bases, tables, terminal};

pub(crate) fn serve(arguments: &ServeArguments) -> Result<(), Problem> {
    let project = arguments.project.as_deref().map(|root| {
        let is_empty = root.read_dir().map_err(|error| Problem::unreadable(root, &error))?.next().is_none();
        match Project::at(root) {
            None if !is_empty => Err(Problem::in_file(root, "this folder is not a project").help(
                "a project has vcpx.toml, extensions/, tables/, variant-tables/, knowledgebases/, types/ or impex/",
            )),
            project => Ok(project),
        }
    });
    let project = project.transpose()?.flatten();
    let settings =
        Arc::new(Settings::read(project.as_ref().and_then(Project::settings_file).as_deref(), &arguments.limits)?);

    // Bound first: a start that cannot listen must not have changed what is active.
    let cannot_listen = |error: io::Error| {
        Problem::new(format!("cannot listen on {}: {error}", arguments.listen))
            .help("choose another with --listen HOST:PORT")
    };
    let runtime = tokio::runtime::Runtime::new().map_err(Problem::new)?;
    let listener = runtime.block_on(TcpListener::bind(&arguments.listen)).map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;

    let (database, advertised) =
        (arguments.database.address()?, arguments.advertise.as_deref().map(read_url).transpose()?);
    if database.is_none() && advertised.is_some() {
        return Err(Problem::new("--advertise is for one node of several").help("add --database-url"));
    }
    let for_uploads = Arc::clone(&settings);
    let config = Config {
        data: arguments.data.clone(),
        membership: database.map(|database| Membership { database, listener: address, advertised }),
        host: settings.start_host()?,
        connections: crate::connections::read(&arguments.connections)?,
        operator_token: operator_token()?,
        table_settings: Box::new(move |kind, name| for_uploads.for_table(kind, name)),
    };
    let mut server = Server::open(config).map_err(Problem::new)?;
    if let Some(project) = &project {
        install(&server, project, &settings)?;
    }
    if let Some(token) = server.reveal_new_token().map_err(Problem::new)? {
        terminal::print(&format!("The operator's token, shown only this once: {token}"))?;
    }

    let served = runtime.block_on(async {
        let stop = stop_signal()?;
        tracing::info!("listening on http://{address}");
        server.serve(listener, stop).await
    });
    // Whatever still runs has had its time, and has acknowledged nothing.
    runtime.shutdown_background();
    served.map_err(Problem::new)
}

fn read_url(text: &str) -> Result<String, Problem> {
    let checked = vcpx_server::read_url(text).map_err(|cause| Problem::new(format!("--advertise {cause}")));
    checked.map(|_| text.trim_end_matches('/').to_owned())
}

fn operator_token() -> Result<Option<String>, Problem> {
    let Some(given) = std::env::var_os("VCPX_ADMIN_TOKEN") else { return Ok(None) };
    match given.to_str().map(str::trim) {
        Some(token) if !token.is_empty() && token.bytes().all(|byte| matches!(byte, b' '..=b'~')) => {
            Ok(Some(token.to_owned()))
        }
        _ => Err(Problem::new("VCPX_ADMIN_TOKEN must be printable ASCII, and not empty")
            .help("unset it to have a token made")),
    }
}

fn install(server: &Server, project: &Project, settings: &Settings) -> Result<(), Problem> {
    let scripts = project.scripts(&settings.limits)?;
    let mut loaded = Vec::new();
    for kind in [TableKind::Table, TableKind::VariantTable] {
        for found in tables::find(kind, project.table_folder(kind), settings)? {
            let file = found.load(server.table_folder())?;
            found.show_notes(file.notes());
            loaded.push(file);
        }
    }
    let archives: Vec<_> =
        scripts.iter().filter_map(|scripts| Some((scripts.service?, scripts.sources.clone()))).collect();
    let files = knowledge_bases::read_all(Some(project))?;
    let mut seed = commerce::read_seed(Some(project), &[], &settings.limits)?;
    let installed = server.install(&archives, loaded, files.iter().map(|file| file.text.clone()).collect(), &mut seed);
    installed.map(|notes| drop(commerce::problem_of(&notes, &seed))).map_err(|error| match error {
        StartError::Commerce(notes) if let Some(problem) = commerce::problem_of(&notes, &seed) => problem,
        StartError::KnowledgeBase(position, faults) => files[position].problem(faults),
        StartError::Archive(service, error)
            if let Some(scripts) = scripts.iter().find(|scripts| scripts.service == Some(service)) =>
        {
            Problem::in_script(error, &scripts.sources, &scripts.root)
        }
        other => Problem::new(other),
    })
}

/// Listens from the moment it is called, so that a signal right after the start is not missed.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
