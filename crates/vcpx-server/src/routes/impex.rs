//! The routes for a shop's types, its ImpEx files and its waiting events, which are vcpx's own.

use std::io::{BufWriter, Seek};
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::AsyncReadExt;
use utoipa::IntoParams;
use utoipa_axum::routes;
use vcpx_commerce::{Access, Fault, Ground, Session, Settings, SourceFile};

use super::script_log::Trace;
use super::shop::with_session;
use super::{Caller, Routes, blocking, incoming, written};
use crate::Server;
use crate::auth::{Queue, Visit};
use crate::body::{self, LimitedBody};
use crate::error::{ApiError, ErrorBody};

const MAX_TYPE_FILES: usize = 1000;

type Name = Result<Path<String>, PathRejection>;

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[into_params(parameter_in = Query, rename_all = "camelCase")]
struct ImportQuery {
    /// For messages and the audit log.
    file_name: Option<String>,
    /// Report what would happen, and change nothing.
    dry_run: Option<bool>,
    /// Mandatory attributes may be empty, and read-only ones written.
    relaxed: Option<bool>,
    /// Keep the rows that work, even if others fail.
    keep_going: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ExportQuery {
    /// With commas between. Without it, all.
    types: Option<String>,
}

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_types))
        .routes(routes!(describe_type))
        .routes(routes!(list_type_files))
        .routes(routes!(put_type_file, delete_type_file))
        .routes(routes!(export_impex, import_impex))
        .routes(routes!(list_events))
        .routes(routes!(drop_event))
}

/// List the types, each with the number of its own items.
#[utoipa::path(get, path = "/api/commerce/v1/types", tag = "types", responses((status = 200, body = [Object])))]
async fn list_types(Extension(visit): Caller) -> Result<Json<Value>, ApiError> {
    reading(visit, |session| session.list_types()).await.map(Json)
}

/// Describe a type, with its attributes.
#[utoipa::path(
    get, path = "/api/commerce/v1/types/{type}", tag = "types", params(("type" = String, Path)),
    responses((status = 200, body = Object), (status = 404, body = ErrorBody)),
)]
async fn describe_type(Extension(visit): Caller, code: Name) -> Result<Json<Value>, ApiError> {
    let Path(code) = code?;
    reading(visit, move |session| session.describe_type(&code)).await.map(Json)
}

/// List the items.xml files, with their texts.
#[utoipa::path(get, path = "/api/commerce/v1/type-files", tag = "types", responses((status = 200, body = [Object])))]
async fn list_type_files(Extension(visit): Caller) -> Result<Response, ApiError> {
    reading(visit, |session| {
        let files = session.type_files()?.into_iter();
        Ok(written(files.map(|file| json!({"name": file.name, "text": file.text})).collect::<Value>()))
    })
    .await
}

/// Add an items.xml, which is the raw body, or replace the one of this name. Stored items are kept.
#[utoipa::path(
    put, path = "/api/commerce/v1/type-files/{name}", tag = "types", params(("name" = String, Path)), request_body(content_type = "application/xml"),
    responses(
        (status = 200, body = Object), (status = 409, body = ErrorBody, description = "Stored items would not fit"),
        (status = 422, body = Object, description = "The file has errors"),
    ),
)]
async fn put_type_file(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    name: Name,
    body: Body,
) -> Result<(StatusCode, Json<Value>), ApiError> {
    let file = read_file(
        name.map(|name| name.0).map_err(Into::into),
        body,
        (server.host.limits().request_body, "request_body"),
    )
    .await?;
    blocking(move || {
        let mut session = Session::begin(&visit.shop, Access::Write)?;
        if session.type_files()?.iter().filter(|other| other.name != file.name).count() >= MAX_TYPE_FILES {
            return Err(ApiError::new(StatusCode::CONFLICT, format!("a tenant can have {MAX_TYPE_FILES} such files")));
        }
        let notes = session.change_types(std::slice::from_ref(&file), &[])?;
        let is_applied = notes.error_count == 0;
        is_applied.then(|| commit(&visit, session, "types.put", file.name)).transpose()?;
        Ok(answer(json!(notes), [is_applied; 2]))
    })
    .await
}

/// Remove an items.xml, unless stored items need it.
#[utoipa::path(
    delete, path = "/api/commerce/v1/type-files/{name}", tag = "types", params(("name" = String, Path)),
    responses((status = 204, description = "Removed"), (status = 404, body = ErrorBody), (status = 409, body = ErrorBody)),
)]
async fn delete_type_file(Extension(visit): Caller, name: Name) -> Result<StatusCode, ApiError> {
    let Path(name) = name?;
    blocking(move || {
        let mut session = Session::begin(&visit.shop, Access::Write)?;
        if session.type_files()?.iter().all(|file| file.name != name) {
            return Err(ApiError::new(StatusCode::NOT_FOUND, format!("there is no file {name:?}")));
        }
        match session.change_types(&[], &[&name])?.errors.first() {
            Some(error) => Err(ApiError::new(StatusCode::CONFLICT, format!("another file needs it: {error}"))),
            None => Ok(commit(&visit, session, "types.delete", name).map(|()| StatusCode::NO_CONTENT)?),
        }
    })
    .await
}

/// Import the ImpEx file in the raw body, as one transaction.
#[utoipa::path(
    post, path = "/api/commerce/v1/impex", tag = "impex", params(ImportQuery), request_body(content_type = "text/plain"),
    responses((status = 200, body = Object), (status = 422, body = Object, description = "The file has errors, and nothing is changed")),
)]
async fn import_impex(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    query: Result<Query<ImportQuery>, QueryRejection>,
    body: Body,
) -> Result<(StatusCode, Json<Value>), ApiError> {
    let (query, slot) =
        match query.map_err(ApiError::from).and_then(|Query(query)| Ok((query, incoming::slot(&server, &visit)?))) {
            Ok(admitted) => admitted,
            Err(error) => return Err(body::refuse(body, error).await),
        };
    let file = read_file(
        Ok(query.file_name.unwrap_or("upload".to_owned())),
        body,
        (server.host.limits().impex_file, "impex_file"),
    )
    .await?;
    let settings =
        Settings { is_relaxed: query.relaxed == Some(true), keeps_good_rows: query.keep_going == Some(true) };
    let caller = Arc::clone(&visit);
    let imported = caller.in_turn(&server, Queue::Store, move |ticket| {
        let _slot = slot;
        Ok(with_session(&visit, ticket, (Access::Write, Trace::of(&headers)), |mut session| {
            let report = session.import(std::slice::from_ref(&file), &settings, &mut |_| {})?;
            let is_applied = report.is_acceptable && query.dry_run != Some(true);
            is_applied
                .then(|| commit(&visit, session, "impex.import", format!("{}: {report}", file.name)))
                .transpose()?;
            Ok(answer(json!(report), [report.is_acceptable, is_applied]))
        })?)
    });
    imported.await
}

/// Export items as ImpEx.
#[utoipa::path(
    get, path = "/api/commerce/v1/impex", tag = "impex", params(ExportQuery),
    responses((status = 200, body = String), (status = 404, body = ErrorBody)),
)]
async fn export_impex(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    query: Result<Query<ExportQuery>, QueryRejection>,
) -> Result<impl IntoResponse, ApiError> {
    let (Query(ExportQuery { types }), slot) = (query?, incoming::slot(&server, &visit)?);
    // Written first, so that a fault cannot cut an answer that has begun.
    let file = reading(visit, move |session| {
        let (_slot, mut output) = (slot, BufWriter::new(tempfile::tempfile_in(server.store.table_folder())?));
        session
            .export(&types.iter().flat_map(|types| types.split(',')).map(str::trim).collect::<Vec<_>>(), &mut output)?;
        let mut file = output.into_inner().map_err(|error| error.into_error())?;
        Ok(file.rewind().map(|()| file)?)
    });
    let chunks = futures_util::stream::try_unfold(tokio::fs::File::from_std(file.await?), async |mut file| {
        let mut chunk = Vec::with_capacity(64 << 10);
        file.read_buf(&mut chunk).await.map(|length| (length > 0).then(|| (Bytes::from(chunk), file)))
    });
    let headers = [(header::CONTENT_TYPE, "text/plain; charset=utf-8"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
    Ok((headers, Body::from_stream(chunks)))
}

/// List the events that are not yet delivered, with why.
#[utoipa::path(get, path = "/api/commerce/v1/events", tag = "impex", responses((status = 200, body = [Object])))]
async fn list_events(Extension(visit): Caller) -> Result<Json<Value>, ApiError> {
    reading(visit, |session| session.waiting_events()).await.map(Json)
}

/// Give up on an event.
#[utoipa::path(
    delete, path = "/api/commerce/v1/events/{id}", tag = "impex", params(("id" = i64, Path)),
    responses((status = 204, description = "Dropped"), (status = 404, body = ErrorBody)),
)]
async fn drop_event(Extension(visit): Caller, id: Result<Path<i64>, PathRejection>) -> Result<StatusCode, ApiError> {
    let Path(id) = id?;
    blocking(move || {
        let mut session = Session::begin(&visit.shop, Access::Write)?;
        session.drop_event(id)?;
        Ok(commit(&visit, session, "event.drop", id.to_string()).map(|()| StatusCode::NO_CONTENT)?)
    })
    .await
}

/// Without scripts.
async fn reading<T: Send + 'static>(
    visit: Arc<Visit>,
    work: impl FnOnce(&Session<'_>) -> Result<T, Fault> + Send + 'static,
) -> Result<T, ApiError> {
    blocking(move || Ok(work(&Session::begin(&visit.shop, Access::Read)?)?)).await
}

async fn read_file(
    name: Result<String, ApiError>,
    body: Body,
    (limit, setting): (usize, &'static str),
) -> Result<SourceFile, ApiError> {
    let (bytes, name) = (LimitedBody::new(body, limit, || body::too_large(limit, setting)).collect().await?, name?);
    if bytes.is_empty() || name.len() > 255 || name.contains(char::is_control) {
        return Err(ApiError::new(
            StatusCode::BAD_REQUEST,
            "send the file as the raw body, under a name of up to 255 printable bytes",
        ));
    }
    blocking(move || Ok(SourceFile::decode(name, bytes)?)).await
}

/// The audit log is in another file, so its line follows.
fn commit(visit: &Visit, session: Session<'_>, action: &'static str, subject: String) -> Result<(), Fault> {
    session.commit()?;
    let audited = visit.edit().and_then(|mut edit| {
        edit.audit(action, subject);
        edit.commit()
    });
    audited.map_err(|error| {
        Fault::new(Ground::Broken, format!("the change is made, but is not in the audit log: {error}"))
    })
}

fn answer(mut body: Value, [is_acceptable, is_applied]: [bool; 2]) -> (StatusCode, Json<Value>) {
    body["applied"] = is_applied.into();
    (if is_acceptable { StatusCode::OK } else { StatusCode::UNPROCESSABLE_ENTITY }, Json(body))
}
