//! `--with-tables`: a project's tables and knowledge bases, which are live as soon as they are sent.

use std::fs::File;

use serde_json::Value;
use ureq::http::Method;
use vcpx_configuration_service::Library;
use vcpx_tables::TableKind;

use crate::knowledge_bases;
use crate::layout::{count, list, text};
use crate::pack::Packed;
use crate::problem::Problem;
use crate::remote::client::{Client, Route};
use crate::terminal::{self, one_line};
use crate::workspace::Workspace;

const KNOWLEDGE_BASES: &str = "/api/admin/v1/knowledgebases";
const TABLES: &str = "/api/admin/v1/tables";
const VARIANT_TABLES: &str = "/api/admin/v1/variant-tables";

pub(super) fn send(client: &Client, workspace: &Workspace, archives: &[Packed]) -> Result<(), Problem> {
    let (files, models) = (workspace.table_files()?, knowledge_bases::read_all(workspace.project.as_ref())?);
    if files.is_empty() && models.is_empty() {
        return Err(Problem::new("--with-tables needs a project that has tables or knowledge bases"));
    }
    // Each is live at once, so a faulty file, or an archive that the server would refuse, must be
    // found before the first goes.
    let (tables, host) = (workspace.load_tables()?, workspace.settings.start_host()?);
    for Packed { service, scripts, .. } in archives {
        let ticket = host.try_admit().map_err(Problem::new)?;
        let examined = ticket
            .begin(vcpx_server::DEFAULT_TENANT, &tables.catalogue, &mut |_| {})
            .examine(scripts.sources.clone(), *service);
        examined.map_err(|error| Problem::in_script(error, &scripts.sources, &scripts.root))?;
    }
    check_ids(client, &tables.library)?;
    for table in files {
        let route =
            Route::new(if table.kind == TableKind::Table { TABLES } else { VARIANT_TABLES }).segment(&table.name);
        let settings = workspace.settings.spelled_for_table(table.kind, &table.name);
        let route = settings.iter().fold(route, |route, (key, value)| route.with(key, Some(value)));
        // The knowledge base that fits the new rows is still to come.
        let is_followed =
            table.kind == TableKind::VariantTable && tables.library.iter().any(|build| build.uses(table.name.as_str()));
        let route = route.with("ifBroken", is_followed.then_some("keep"));
        let file = File::open(&table.path).map_err(|error| Problem::unreadable(&table.path, &error))?;
        let entry: Value = client.read(&client.send(Method::PUT, &route, file)?)?;
        let rows = count(entry["rowCount"].as_u64().unwrap_or(0) as usize, "row");
        terminal::print(&format!("{} {} is live, with {rows}", table.kind, table.name))?;
        let kept = list(&entry["warnings"]).iter().map(text).filter(|warning| warning.starts_with("knowledge base"));
        kept.for_each(|warning| terminal::tell(one_line(&format!("warning: {warning}"))));
    }
    for model in models {
        let entry: Value = client.read(&client.send(Method::POST, &Route::new(KNOWLEDGE_BASES), model.text)?)?;
        let header = &entry["headerInfo"];
        let [name, version, id, build] =
            [&header["key"]["name"], &header["key"]["version"], &header["id"], &header["build"]].map(text);
        terminal::print(&one_line(&format!(
            "knowledge base {name} version {version} is live (id {id}, build {build})"
        )))?;
    }
    Ok(())
}

/// Only advice, so whatever fails here is passed over.
pub(super) fn warn_of_missing(client: &Client, workspace: &Workspace) {
    let (Ok(files), Ok(listed)) = (workspace.table_files(), client.get::<Value>(&Route::new(TABLES))) else { return };
    let missing = files.iter().filter(|table| {
        let list = listed[if table.kind == TableKind::Table { "tables" } else { "variantTables" }].as_array();
        list.is_some_and(|list| list.iter().all(|entry| entry["name"] != table.name.as_str()))
    });
    let names: Vec<_> = missing.map(|table| table.name.as_str()).collect();
    if !names.is_empty() {
        terminal::tell(format_args!(
            "warning: the tenant lacks {}; --with-tables sends the project's tables",
            names.join(", ")
        ));
    }
}

/// The server would refuse such a knowledge base only after its tables have gone live.
fn check_ids(client: &Client, library: &Library) -> Result<(), Problem> {
    let fixed: Vec<_> = library.iter().filter(|build| build.base.header.id.is_some()).collect();
    let stored: Vec<Value> = if fixed.is_empty() { Vec::new() } else { client.get(&Route::new(KNOWLEDGE_BASES))? };
    for header in stored.iter().map(|entry| &entry["headerInfo"]) {
        let [name, version] = [&header["key"]["name"], &header["key"]["version"]].map(text);
        if let Some(build) = fixed.iter().find(|build| header["id"] == build.id && !build.has_key(&name, &version)) {
            let taken = format!("the id {} of {build} belongs to {name} version {version} on the server", build.id);
            return Err(Problem::new(taken).help("give each version its own id, or none"));
        }
    }
    Ok(())
}
