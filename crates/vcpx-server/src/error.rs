//! SAP's error body.

use axum::Json;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;
use vcpx_api::{Ground, Notice, Refusal};
use vcpx_host::{Circumstances, Failure, LogLine, TurnError};

use crate::ChangeError;
use crate::wire::{LogEntry, SourcePosition};

/// A request that failed.
#[derive(Debug)]
pub(crate) struct ApiError {
    pub(crate) status: StatusCode,
    pub(crate) message: String,
    field: Option<String>,
    script: Option<Box<ScriptFailure>>,
}

/// What the function route answers when a script fails, as JSON.
pub fn failure_body(function: &str, failure: &Failure, log: Vec<LogLine>, circumstances: Circumstances) -> String {
    serde_json::to_string(&ApiError::script(function, failure, log, circumstances).body()).unwrap_or_default()
}

/// What a pricing or configuration route answers when it refuses a request, as JSON.
pub fn refusal_body(refusal: Refusal) -> String {
    serde_json::to_string(&ApiError::from(refusal).body()).unwrap_or_default()
}

/// Runs work that blocks. It runs to its end even if the client leaves, so no change is half made.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, ApiError> + Send + 'static,
) -> Result<T, ApiError> {
    tokio::task::spawn_blocking(work).await.map_err(ApiError::internal)?
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), field: None, script: None }
    }

    /// A fault of the server, which its operator must hear of.
    pub(crate) fn internal(cause: impl ToString) -> Self {
        let message = cause.to_string();
        tracing::error!(cause = ?message, "a request failed");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    /// A fault of a disk, which may be full.
    pub(crate) fn storage(cause: impl ToString, is_full: impl FnOnce() -> bool) -> Self {
        let error = Self::internal(cause);
        Self { status: if is_full() { StatusCode::INSUFFICIENT_STORAGE } else { error.status }, ..error }
    }

    pub(crate) fn script(function: &str, failure: &Failure, log: Vec<LogLine>, circumstances: Circumstances) -> Self {
        let place = failure.trace.first().map(|position| format!(" at {position}")).unwrap_or_default();
        let script = ScriptFailure {
            position: failure.trace.first().map(SourcePosition::from),
            stack: failure.trace.iter().map(SourcePosition::from).collect(),
            limit: failure.limit.map(vcpx_host::Limit::setting),
            logs: log.into_iter().map(LogEntry::from).collect(),
            clock: jiff::Timestamp::from_millisecond(circumstances.clock_millis).unwrap_or_default().to_string(),
            seed: circumstances.seed.to_string(),
        };
        let message = format!("{function} failed{place}: {}", failure.message);
        Self { status: StatusCode::INTERNAL_SERVER_ERROR, message, field: None, script: Some(Box::new(script)) }
    }

    fn body(self) -> ErrorBody {
        let kind = match self.script {
            Some(_) => "extension_failed".to_owned(),
            None => self.status.canonical_reason().unwrap_or("error").to_lowercase().replace(' ', "_"),
        };
        ErrorBody {
            status: self.status.as_u16(),
            type_id: (self.status != StatusCode::NOT_FOUND).then(|| kind.clone()),
            details: Vec::from_iter(self.field.map(|field| ErrorDetail {
                field,
                message: self.message.clone(),
                r#type: "invalid_field",
                type_id: "invalid_field",
            })),
            message_details: Notice::failure(&kind, &self.message),
            r#type: kind,
            message: self.message,
            script: self.script.map(|script| *script),
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let status = self.status;
        with_status_headers((status, Json(self.body())).into_response())
    }
}

/// Adds the header that HTTP expects with a status.
pub(crate) fn with_status_headers(mut response: Response) -> Response {
    let (name, value) = match response.status() {
        StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
        StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS => (header::RETRY_AFTER, "1"),
        _ => return response,
    };
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}

impl From<TurnError> for ApiError {
    fn from(error: TurnError) -> Self {
        match error {
            TurnError::Busy(_) => Self::new(StatusCode::SERVICE_UNAVAILABLE, error),
            TurnError::BrokenOff => Self::internal(error),
        }
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal.ground {
            Ground::Invalid => StatusCode::BAD_REQUEST,
            Ground::Unknown => StatusCode::NOT_FOUND,
            Ground::Conflict => StatusCode::CONFLICT,
            Ground::Stale => StatusCode::PRECONDITION_FAILED,
            Ground::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Ground::Unprocessable => StatusCode::UNPROCESSABLE_ENTITY,
            Ground::Locked => StatusCode::LOCKED,
            Ground::Unconditional => StatusCode::PRECONDITION_REQUIRED,
            Ground::Full => return Self::storage(refusal, || true),
            Ground::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            Ground::Broken => return Self::internal(refusal),
        };
        Self { field: Some(refusal.field.clone()).filter(|field| !field.is_empty()), ..Self::new(status, refusal) }
    }
}

impl From<vcpx_commerce::Fault> for ApiError {
    fn from(fault: vcpx_commerce::Fault) -> Self {
        use vcpx_commerce::Ground;
        let status = match fault.ground {
            Ground::Invalid => StatusCode::BAD_REQUEST,
            Ground::Forbidden => StatusCode::FORBIDDEN,
            Ground::Unknown => StatusCode::NOT_FOUND,
            Ground::Conflict => StatusCode::CONFLICT,
            Ground::Unresolved | Ground::Refused => StatusCode::UNPROCESSABLE_ENTITY,
            Ground::Busy => StatusCode::SERVICE_UNAVAILABLE,
            Ground::Broken => return Self::storage(&fault, || fault.is_full),
        };
        Self { field: fault.field.clone(), ..Self::new(status, fault) }
    }
}

impl From<ChangeError> for ApiError {
    fn from(error: ChangeError) -> Self {
        match error {
            ChangeError::Refused(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
            ChangeError::Store(error) => error.into(),
            ChangeError::Stored(_) => Self::internal(error),
        }
    }
}

impl From<vcpx_store::StoreError> for ApiError {
    fn from(error: vcpx_store::StoreError) -> Self {
        if error.is_passing() {
            Self::new(StatusCode::SERVICE_UNAVAILABLE, error)
        } else {
            Self::storage(&error, || error.is_full())
        }
    }
}

impl From<PathRejection> for ApiError {
    fn from(rejection: PathRejection) -> Self {
        Self::new(StatusCode::BAD_REQUEST, rejection.body_text())
    }
}

impl From<QueryRejection> for ApiError {
    fn from(rejection: QueryRejection) -> Self {
        Self::new(StatusCode::BAD_REQUEST, rejection.body_text())
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ErrorBody {
    status: u16,
    /// `extension_failed`, or the status in words.
    r#type: String,
    /// Null for 404.
    type_id: Option<String>,
    message: String,
    /// The field at fault, on the pricing and configuration routes. `message` names it on every route.
    details: Vec<ErrorDetail>,
    message_details: Notice,
    #[serde(flatten)]
    script: Option<ScriptFailure>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ErrorDetail {
    /// Such as `items[2].quantity.unit`.
    field: String,
    message: String,
    r#type: &'static str,
    type_id: &'static str,
}

/// Present when `type` is `extension_failed`.
#[derive(Debug, Serialize, ToSchema)]
struct ScriptFailure {
    /// Null when the worker was ended at a limit.
    position: Option<SourcePosition>,
    /// The position, then its callers.
    stack: Vec<SourcePosition>,
    /// The limit that was hit, as vcpx.toml names it.
    limit: Option<&'static str>,
    logs: Vec<LogEntry>,
    /// For `vcpx run --clock`.
    clock: String,
    /// For `vcpx run --seed`.
    seed: String,
}

#[cfg(test)]
mod tests {
    use std::io::{self, ErrorKind};

    use vcpx_cluster::Trouble;
    use vcpx_commerce::Fault;

    use super::ApiError;

    fn status(cause: impl Into<Fault>) -> u16 {
        ApiError::from(cause.into()).status.as_u16()
    }

    #[test]
    fn a_shop_without_room_answers_507_and_any_other_broken_one_500() {
        let file = rusqlite::Connection::open_in_memory().unwrap();
        file.execute_batch("CREATE TABLE items (body)").unwrap();
        file.pragma_update(None, "max_page_count", 2).unwrap();
        let failure = |statement| file.execute(statement, []).unwrap_err();
        assert_eq!(status(failure("INSERT INTO items VALUES (zeroblob(100000))")), 507);
        assert_eq!(status(failure("DELETE FROM missing")), 500);

        let of_database = |trouble| status(vcpx_cluster::Error::new(trouble, "cause"));
        assert_eq!([Trouble::Full, Trouble::Failed, Trouble::Busy].map(of_database), [507, 500, 503]);
        assert_eq!([ErrorKind::StorageFull, ErrorKind::NotFound].map(|kind| status(io::Error::from(kind))), [507, 500]);
    }
}
