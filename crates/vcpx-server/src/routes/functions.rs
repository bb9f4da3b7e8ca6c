//! SAP's routes for listing and calling functions.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use vcpx_host::{CallError, Errand, Input, Keep, LookupError};

use super::script_log::Trace;
use super::{Caller, Routes, blocking, service_type};
use crate::Server;
use crate::auth::Queue;
use crate::body::{self, LimitedBody};
use crate::error::{ApiError, ErrorBody};
use crate::tenant::Live;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(list_functions)).routes(routes!(call_function))
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct Scope {
    /// `CFG` or `PRC`. Without it, both active archives count.
    service_type: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct FunctionList {
    /// Given with or without `$count=true`.
    count: usize,
    value: Vec<FunctionEntry>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FunctionEntry {
    id: String,
    executable: bool,
    /// Always false: every call runs the script.
    caching: bool,
    service_type: &'static str,
}

/// List the top-level functions of the active archives.
#[utoipa::path(
    get, path = "/api/localExtension/v1/functions", tag = "functions", params(Scope),
    responses((status = 200, body = FunctionList), (status = 400, body = ErrorBody)),
)]
async fn list_functions(
    Extension(tenant): Caller,
    scope: Result<Query<Scope>, QueryRejection>,
) -> Result<Json<FunctionList>, ApiError> {
    let service = scope?.service_type.as_deref().map(service_type).transpose()?;
    let mut value = Vec::new();
    for (service, archive) in tenant.snapshot().archives_of(service) {
        let entry = |id: &String| FunctionEntry {
            id: id.clone(),
            executable: true,
            caching: false,
            service_type: service.code(),
        };
        value.extend(archive.functions().iter().map(entry));
    }
    Ok(Json(FunctionList { count: value.len(), value }))
}

/// Call a function. The body's text is its argument, and its output is the answer.
#[utoipa::path(
    post, path = "/api/localExtension/v1/functions/{functionId}", tag = "functions",
    params(
        ("functionId" = String, Path),
        ("x-cps-trace" = Option<String>, Header, description = "With EXTENSIONS, the server logs all of the script's log"),
        Scope,
    ),
    request_body = Object,
    responses(
        (status = 200, body = Object),
        (status = 400, body = ErrorBody, description = "The body is not JSON, or both archives have the function"),
        (status = 404, body = ErrorBody),
        (status = 413, body = ErrorBody),
        (status = 500, body = ErrorBody, description = "The script failed: `type` is `extension_failed`"),
        (status = 503, body = ErrorBody, description = "Every worker is busy and the queue is full; see Retry-After"),
    ),
)]
async fn call_function(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    function: Result<Path<String>, PathRejection>,
    scope: Result<Query<Scope>, QueryRejection>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, ApiError> {
    let limits = server.host.limits();
    let bytes =
        LimitedBody::new(body, limits.call_data, || body::too_large(limits.call_data, "call_data")).collect().await?;
    let Path(function) = function?;
    let service = scope?.service_type.as_deref().map(service_type).transpose()?;
    let Live { book, setup } = tenant.live();
    let Some((service, archive)) = book.deployment().holder(&function, service) else {
        return blocking(move || Err(book.deployment().lack_of(&function, service).into())).await;
    };
    let own = Arc::clone(&server);
    let input = body::parse(bytes, move |bytes| {
        Input::new(bytes, own.host.limits()).map_err(|error| ApiError::new(StatusCode::BAD_REQUEST, error))
    })
    .await?;
    let (archive, trace) = (Arc::clone(archive), Trace::of(&headers));

    let (visit, recorder, room) = (Arc::clone(&tenant), Arc::clone(&server.recorder), limits.record_selects);
    let output = visit.in_turn(&server, Queue::Calls, move |ticket| {
        let keep = trace.keep(tenant.sampling());
        let record = ticket.run(Errand {
            tenant: tenant.id(),
            tables: &book.deployment().tables,
            archive: &archive,
            function: &function,
            input: input.clone(),
            model: &mut setup.library.model_for(input.as_str()),
            circumstances: None,
            answers: &[],
            select_bytes: if keep == Keep::Nothing { 0 } else { room },
        });
        let record = record.map_err(|error| ApiError::internal(CallError::Host(error)))?;

        let tenant = tenant.id();
        trace.write(tenant, &record);
        let answer = record.result.clone().map_err(|failure| {
            let error = ApiError::script(&function, &failure, record.log.clone(), record.circumstances);
            tracing::warn!(target: "script", tenant, function, cause = ?CallError::Script(failure).to_string(), "failed");
            error
        });
        if keep.takes(&record) {
            recorder.add(tenant, service, record);
        }
        answer
    });
    Ok(([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], output.await?).into_response())
}

impl From<LookupError> for ApiError {
    fn from(error: LookupError) -> Self {
        match error {
            LookupError::Unknown { .. } => Self::new(StatusCode::NOT_FOUND, error),
            LookupError::Ambiguous(_) => Self::new(StatusCode::BAD_REQUEST, format!("{error} with ?serviceType=")),
        }
    }
}
