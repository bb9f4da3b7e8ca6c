//! The routes for tables and variant tables, which are vcpx's own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use vcpx_cluster::Trouble;
use vcpx_tables::{Cell, LoadError, ReadSettings, Select, SelectError, Table, TableKind, TableName, TableSource};

use super::{Caller, Routes, blocking, written};
use crate::body::{self, LimitedBody};
use crate::error::{ApiError, ErrorBody};
use crate::tenant::IfBroken;
use crate::{DEFAULT_TENANT, Server};

const DEFAULT_PAGE: u64 = 100;
const IF_BROKEN: &str = "ifBroken";
const PROGRESS_INTERVAL: Duration = Duration::from_secs(2);

type Shared = State<Arc<Server>>;
type Answer<T> = Result<Json<T>, ApiError>;
type Name = Result<Path<String>, PathRejection>;
type Settings = Result<Query<Vec<(String, String)>>, QueryRejection>;
type PageQuery = Result<Query<Page>, QueryRejection>;

/// The same three routes for each kind of table. utoipa needs a function for each.
macro_rules! routes_of_kind {
    ($kind:expr, $path:literal, $put:ident, $get:ident, $delete:ident) => {{
        /// Load a table file, and replace the table of that name at once.
        ///
        /// The query string takes the settings of vcpx.toml, such as `decimal=comma` or
        /// `columns.ZONE=text`. A knowledge base that uses a variant table gets a new build. If that
        /// fails, the table is refused, unless the query has `ifBroken=keep`.
        #[utoipa::path(
            put, path = $path, tag = "tables", params(("name" = String, Path)),
            request_body(content_type = "application/octet-stream"),
            responses(
                (status = 200, body = TableEntry),
                (status = 400, body = ErrorBody, description = "The name or a setting is wrong"),
                (status = 409, body = ErrorBody, description = "A source replicates the table"),
                (status = 413, body = ErrorBody),
                (status = 422, body = ErrorBody, description = "The file is faulty or ambiguous, or breaks a knowledge base"),
            ),
        )]
        async fn $put(server: Shared, caller: Caller, name: Name, settings: Settings, body: Body) -> Answer<TableEntry> {
            put($kind, server, caller, name, settings, body).await
        }

        /// Describe a table, and give a page of its rows.
        #[utoipa::path(
            get, path = $path, tag = "tables", params(("name" = String, Path), Page),
            responses(
                (status = 200, body = TablePage), (status = 400, body = ErrorBody), (status = 404, body = ErrorBody),
            ),
        )]
        async fn $get(server: Shared, caller: Caller, name: Name, page: PageQuery) -> Result<Response, ApiError> {
            get($kind, server, caller, name, page).await
        }

        /// Delete a table. Calls in flight keep it.
        #[utoipa::path(
            delete, path = $path, tag = "tables", params(("name" = String, Path)),
            responses((status = 204, description = "Deleted"), (status = 404, body = ErrorBody),
                (status = 422, body = ErrorBody, description = "A knowledge base uses it, and the query lacks `ifBroken=keep`")),
        )]
        async fn $delete(caller: Caller, name: Name, settings: Settings) -> Result<StatusCode, ApiError> {
            delete($kind, caller, name, settings).await
        }

        routes!($put, $get, $delete)
    }};
}

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_tables))
        .routes(routes_of_kind!(TableKind::Table, "/api/admin/v1/tables/{name}", put_table, get_table, delete_table))
        .routes(routes_of_kind!(
            TableKind::VariantTable,
            "/api/admin/v1/variant-tables/{name}",
            put_variant_table,
            get_variant_table,
            delete_variant_table
        ))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TableList {
    tables: Vec<TableEntry>,
    variant_tables: Vec<TableEntry>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct TableEntry {
    name: String,
    row_count: u64,
    columns: Vec<ColumnEntry>,
    /// What the load guessed, for a person to check.
    warnings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct ColumnEntry {
    name: String,
    /// `text`, `number` or `date`.
    r#type: &'static str,
}

impl From<&Table> for TableEntry {
    fn from(table: &Table) -> Self {
        let columns = table
            .columns()
            .iter()
            .map(|column| ColumnEntry { name: column.name().to_owned(), r#type: column.column_type().name() });
        Self {
            name: table.name().to_string(),
            row_count: table.row_count(),
            columns: columns.collect(),
            warnings: table.notes().to_vec(),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct TablePage {
    #[serde(flatten)]
    table: TableEntry,
    /// Each cell as exact text, or null for an empty number or date.
    rows: Vec<Vec<Option<String>>>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Page {
    /// How many rows: 100 unless given.
    #[serde(rename = "$top")]
    top: Option<u64>,
    /// How many rows to skip.
    #[serde(rename = "$skip")]
    skip: Option<u64>,
}

/// List the tables and the variant tables.
#[utoipa::path(get, path = "/api/admin/v1/tables", tag = "tables", responses((status = 200, body = TableList)))]
async fn list_tables(Extension(tenant): Caller) -> Json<TableList> {
    let deployment = tenant.snapshot();
    let of_kind = |kind| {
        deployment.tables.iter().filter(|table| table.kind() == kind).map(|table| TableEntry::from(&**table)).collect()
    };
    Json(TableList { tables: of_kind(TableKind::Table), variant_tables: of_kind(TableKind::VariantTable) })
}

async fn put(
    kind: TableKind,
    State(server): Shared,
    Extension(tenant): Caller,
    name: Name,
    settings: Settings,
    body: Body,
) -> Answer<TableEntry> {
    let if_broken = if_broken(&settings);
    let checked = name.map_err(ApiError::from).and_then(|name| {
        let name = TableName::new(&name).map_err(|error| wrong(error.to_string()))?;
        let mut read =
            if tenant.id() == DEFAULT_TENANT { (server.table_settings)(kind, &name) } else { ReadSettings::default() };
        let Query(settings) = settings?;
        settings
            .iter()
            .filter(|(key, _)| key != IF_BROKEN)
            .try_for_each(|(key, value)| read.set(key, value))
            .map_err(wrong)?;
        Ok((name, read, if_broken?))
    });
    let (name, settings, if_broken) = match checked {
        Ok(checked) => checked,
        Err(error) => return Err(body::refuse(body, error).await),
    };
    let upload = spool(&server, body).await?;

    let turn = Arc::clone(&tenant.table_loads).acquire_owned().await.map_err(ApiError::internal)?;
    blocking(move || {
        let _turn = turn;
        let source = TableSource {
            path: &upload,
            name,
            kind,
            settings: &settings,
            max_bytes: server.host.limits().table_file as u64,
        };
        let mut next_report = Instant::now() + PROGRESS_INTERVAL;
        let mut report = |share: f64| {
            if Instant::now() > next_report {
                next_report += PROGRESS_INTERVAL;
                tracing::info!(tenant = tenant.id(), "loading {kind} {}: {:.0}%", source.name, share * 100.0);
            }
        };
        let loaded = source.load(server.table_folder(), &mut report).map_err(|error| match error {
            LoadError::Content { .. } => {
                ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, format!("{kind} {}: {error}", source.name))
            }
            _ => ApiError::storage(&error, || error.is_full()),
        })?;
        let prepared = tenant.prepare_table(loaded)?;
        let mut entry = TableEntry::from(&*prepared.table);
        let mut edit = tenant.edit()?;
        if let Some(replica) = edit.setup().replication.replicas.get(&vcpx_replication::key_of(kind, &entry.name)) {
            let message =
                format!("{kind} {} comes from the source {}, which would undo this", entry.name, replica.source);
            return Err(ApiError::new(StatusCode::CONFLICT, message));
        }
        edit.audit("table.put", format!("{kind} {}, rows: {}", entry.name, entry.row_count));
        edit.put_table(prepared);
        entry
            .warnings
            .extend(edit.rebuild(|build| kind == TableKind::VariantTable && build.uses(&entry.name), if_broken)?);
        edit.commit()?;
        Ok(Json(entry))
    })
    .await
}

/// Writes the body to a temporary file, since a load reads it twice.
pub(super) async fn spool(server: &Server, body: Body) -> Result<tempfile::TempPath, ApiError> {
    let unwritten = |error: std::io::Error| {
        ApiError::storage(format!("the upload cannot be stored: {error}"), || Trouble::of_file(&error) == Trouble::Full)
    };
    let (file, path) =
        tempfile::Builder::new().prefix("upload-").tempfile_in(server.table_folder()).map_err(unwritten)?.into_parts();
    let mut file = tokio::fs::File::from_std(file);
    let limit = server.host.limits().table_file;
    let mut body = LimitedBody::new(body, limit, || body::too_large(limit, "table_file"));
    while let Some(piece) = body.next().await? {
        if let Err(error) = file.write_all(&piece).await {
            return Err(body.refuse(unwritten(error)).await);
        }
    }
    file.flush().await.map_err(unwritten)?;
    Ok(path)
}

async fn get(
    kind: TableKind,
    State(server): Shared,
    Extension(tenant): Caller,
    name: Name,
    page: PageQuery,
) -> Result<Response, ApiError> {
    let table = Arc::clone(tenant.snapshot().tables.find(kind, &name?).map_err(not_found)?);
    let Query(Page { top, skip }) = page?;
    blocking(move || {
        let limits = server.host.limits();
        let select =
            Select { offset: skip.unwrap_or(0), limit: Some(top.unwrap_or(DEFAULT_PAGE)), ..Select::default() };
        let mut budget = limits.select_budget(Instant::now() + limits.request_time);
        let found = table.select(&select, &mut budget).map_err(|error| match error {
            SelectError::Storage(_) => ApiError::internal(error),
            _ => ApiError::new(StatusCode::BAD_REQUEST, format!("{error}; ask for fewer with $top")),
        })?;
        let spell = |cell: &Cell| (*cell != Cell::Empty).then(|| cell.to_string());
        let rows = found.cells.chunks(found.columns.len()).map(|row| row.iter().map(spell).collect()).collect();
        Ok(written(TablePage { table: TableEntry::from(&*table), rows }))
    })
    .await
}

async fn delete(
    kind: TableKind,
    Extension(tenant): Caller,
    name: Name,
    settings: Settings,
) -> Result<StatusCode, ApiError> {
    let (Path(name), if_broken) = (name?, if_broken(&settings)?);
    blocking(move || {
        let mut edit = tenant.edit()?;
        let name = edit.tables().find(kind, &name).map_err(not_found)?.name().clone();
        let source = edit.setup().replication.source_of(kind, name.as_str()).map(str::to_owned);
        if let Some(source) = source.as_ref().filter(|source| !tenant.schedule.lock().is_failing(source)) {
            let message = format!("{name} is replicated; take it off the custom tables, or drop the source {source}");
            return Err(ApiError::new(StatusCode::CONFLICT, message));
        }
        edit.audit("table.delete", format!("{kind} {name}"));
        edit.delete_table(kind, &name);
        edit.rebuild(|build| kind == TableKind::VariantTable && build.uses(name.as_str()), if_broken)?;
        edit.commit()?;
        source.iter().for_each(|source| _ = tenant.schedule.lock().hasten(source));
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

fn if_broken(settings: &Settings) -> Result<IfBroken, ApiError> {
    let given = settings.iter().flat_map(|settings| &settings.0).rfind(|(key, _)| key == IF_BROKEN);
    match given.map(|(_, value)| value.as_str()) {
        None | Some("refuse") => Ok(IfBroken::Refuse),
        Some("keep") => Ok(IfBroken::Keep),
        Some(_) => Err(wrong(format!("{IF_BROKEN} must be refuse or keep"))),
    }
}

fn wrong(cause: String) -> ApiError {
    ApiError::new(StatusCode::BAD_REQUEST, cause)
}

fn not_found(error: SelectError) -> ApiError {
    ApiError::new(StatusCode::NOT_FOUND, error)
}
