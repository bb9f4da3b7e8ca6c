//! The routes for recorded calls, which are vcpx's own.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use vcpx_store::{CallFilter, Sampling};

use super::{Caller, Routes, blocking, written};
use crate::error::{ApiError, ErrorBody};
use crate::wire::{CallBody, CallEntry, CallList, Recording, spell_clock};
use crate::{Server, body};

const MAX_TOP: u32 = 1000;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_calls, clear_calls))
        .routes(routes!(show_call))
        .routes(routes!(show_recording, set_recording))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ListQuery {
    /// Only the calls of this function.
    function: Option<String>,
    /// Only failures, or only successes.
    failed: Option<bool>,
    /// The first calls after this id, in place of the newest.
    after: Option<i64>,
    /// Only calls before this id.
    before: Option<i64>,
    /// How many: 100 by default, and at most 1000.
    #[serde(rename = "$top")]
    top: Option<u32>,
}

/// List the newest recorded calls, oldest first.
#[utoipa::path(
    get, path = "/api/admin/v1/calls", tag = "calls", params(ListQuery),
    responses((status = 200, body = CallList), (status = 400, body = ErrorBody)),
)]
async fn list_calls(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    query: Result<Query<ListQuery>, QueryRejection>,
) -> Result<Response, ApiError> {
    let Query(ListQuery { function, failed, after, before, top }) = query?;
    let most = top.unwrap_or(100);
    if most > MAX_TOP {
        return Err(ApiError::new(StatusCode::BAD_REQUEST, format!("$top can be at most {MAX_TOP}")));
    }
    blocking(move || {
        let filter = CallFilter { function: function.as_deref(), service_type: None, failed, after, before, most };
        let entries = server.recorder.flushed().list(tenant.id(), &filter)?.into_iter().map(|(id, call)| CallEntry {
            id,
            function: call.function,
            service_type: call.service_type,
            clock: spell_clock(call.clock),
            micros: call.micros.unsigned_abs(),
            failed: call.failed,
            outcome: call.outcome,
        });
        Ok(written(CallList { value: entries.collect(), lost: server.recorder.lost(tenant.id()) }))
    })
    .await
}

/// Remove all recorded calls.
#[utoipa::path(delete, path = "/api/admin/v1/calls", tag = "calls", responses((status = 204)))]
async fn clear_calls(State(server): State<Arc<Server>>, Extension(tenant): Caller) -> Result<StatusCode, ApiError> {
    blocking(move || {
        let mut edit = tenant.edit()?;
        edit.audit("calls.clear", "all records".to_owned());
        edit.commit()?;
        Ok(server.recorder.flushed().clear(tenant.id())?)
    })
    .await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Show all that one call saw and did.
#[utoipa::path(
    get, path = "/api/admin/v1/calls/{id}", tag = "calls", params(("id" = i64, Path)),
    responses((status = 200, body = CallBody), (status = 400, body = ErrorBody), (status = 404, body = ErrorBody)),
)]
async fn show_call(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    id: Result<Path<i64>, PathRejection>,
) -> Result<Response, ApiError> {
    let Path(id) = id?;
    blocking(move || {
        server.recorder.flushed();
        let gone = format!(
            "there is no record of a call {id}; if there was one, it has been cleared or has made room (limits.records)"
        );
        server.recorder.read(tenant.id(), id)?.map(written).ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, gone))
    })
    .await
}

/// Show whether calls are recorded.
#[utoipa::path(get, path = "/api/admin/v1/recording", tag = "calls", responses((status = 200, body = Recording)))]
async fn show_recording(Extension(tenant): Caller) -> Json<Recording> {
    let Sampling { enabled, rate } = tenant.sampling();
    Json(Recording { enabled, sample_rate: rate })
}

/// Turn recording on or off, or record only a share of the successful calls.
#[utoipa::path(
    put, path = "/api/admin/v1/recording", tag = "calls", request_body = Recording,
    responses((status = 200, body = Recording), (status = 400, body = ErrorBody)),
)]
async fn set_recording(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    body: Body,
) -> Result<Json<Recording>, ApiError> {
    let recording: Recording = body::read_json(body, server.host.limits()).await?;
    if !(0.0..=1.0).contains(&recording.sample_rate) {
        return Err(ApiError::new(StatusCode::BAD_REQUEST, "sampleRate must be from 0 to 1"));
    }
    blocking(move || {
        let (mut edit, Recording { enabled, sample_rate: rate }) = (tenant.edit()?, recording.clone());
        edit.audit("recording.set", if enabled { format!("on, with the rate {rate}") } else { "off".to_owned() });
        edit.set_sampling(Sampling { enabled, rate });
        edit.commit()?;
        Ok(Json(recording))
    })
    .await
}
