//! Reading a request's body within a limit.

use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use tokio::time::timeout;
use vcpx_host::{Limits, spell_size};

use crate::error::{ApiError, blocking};

/// A client that sends nothing for this long has gone, and must not keep an upload slot.
const IDLE_LIMIT: Duration = Duration::from_secs(60);
/// Most clients read no answer while they are still sending, and would see only a broken
/// connection. So the rest of a refused body is taken, for this long.
const DRAIN_LIMIT: Duration = Duration::from_secs(2);
/// Parsing more than this would hold up the other connections of an async thread.
const LARGE_BODY: usize = 64 << 10;

/// A body that comes in pieces, and fails once it is larger than its limit.
pub(crate) struct LimitedBody<F> {
    stream: BodyDataStream,
    stated: u64,
    received: usize,
    limit: usize,
    too_large: F,
}

impl<F: Fn() -> ApiError> LimitedBody<F> {
    pub(crate) fn new(body: Body, limit: usize, too_large: F) -> Self {
        Self { stated: body.size_hint().lower(), stream: body.into_data_stream(), received: 0, limit, too_large }
    }

    pub(crate) async fn next(&mut self) -> Result<Option<Bytes>, ApiError> {
        if self.stated <= self.limit as u64 {
            let stalled =
                |_| ApiError::new(StatusCode::REQUEST_TIMEOUT, format!("no part of the body came for {IDLE_LIMIT:?}"));
            let cut = |error| ApiError::new(StatusCode::BAD_REQUEST, format!("the body did not arrive whole: {error}"));
            let piece = timeout(IDLE_LIMIT, self.stream.next()).await.map_err(stalled)?.transpose().map_err(cut)?;
            self.received += piece.as_ref().map_or(0, Bytes::len);
            if self.received <= self.limit {
                return Ok(piece);
            }
        }
        drain(&mut self.stream).await;
        Err((self.too_large)())
    }

    /// Gives `error` once the client can hear it.
    pub(crate) async fn refuse(mut self, error: ApiError) -> ApiError {
        drain(&mut self.stream).await;
        error
    }

    pub(crate) async fn collect(mut self) -> Result<Vec<u8>, ApiError> {
        let mut bytes = Vec::new();
        while let Some(piece) = self.next().await? {
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    }
}

/// Gives `error` once the client can hear it.
pub(crate) async fn refuse(body: Body, error: ApiError) -> ApiError {
    drain(&mut body.into_data_stream()).await;
    error
}

/// Reads a JSON body, whatever its content type says.
pub(crate) async fn read_json<T: DeserializeOwned + Send + 'static>(
    body: Body,
    limits: &Limits,
) -> Result<T, ApiError> {
    let bytes = LimitedBody::new(body, limits.request_body, || too_large(limits.request_body, "request_body"))
        .collect()
        .await?;
    let wrong = |cause: String| {
        ApiError::new(StatusCode::BAD_REQUEST, format!("the body is not the JSON that this route takes: {cause}"))
    };
    parse(bytes, move |bytes| {
        serde_json::from_str(&vcpx_tables::decode_text(bytes).map_err(|error| wrong(error.to_string()))?)
            .map_err(|error| wrong(error.to_string()))
    })
    .await
}

/// Runs `parser` here, or on a thread of its own if the body is large.
pub(crate) async fn parse<T: Send + 'static>(
    bytes: Vec<u8>,
    parser: impl FnOnce(&[u8]) -> Result<T, ApiError> + Send + 'static,
) -> Result<T, ApiError> {
    if bytes.len() <= LARGE_BODY {
        return parser(&bytes);
    }
    blocking(move || parser(&bytes)).await
}

pub(crate) fn too_large(limit: usize, setting: &str) -> ApiError {
    ApiError::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        format!("the body is larger than the limit of {} (limits.{setting})", spell_size(limit)),
    )
}

async fn drain(stream: &mut BodyDataStream) {
    let _ = timeout(DRAIN_LIMIT, async { while let Some(Ok(_)) = stream.next().await {} }).await;
}
