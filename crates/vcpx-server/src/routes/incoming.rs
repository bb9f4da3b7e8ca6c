//! A zip in a request's body, on its way to being an archive. Uploads and diffs share it.

use std::sync::Arc;

use axum::body::Body;
use axum::http::StatusCode;
use tokio::sync::OwnedSemaphorePermit;
use vcpx_host::{Archive, CallError, ServiceType, Sources, SourcesError};

use super::blocking;
use crate::Server;
use crate::auth::{Queue, Visit};
use crate::body::LimitedBody;
use crate::error::ApiError;

/// One of the tenant's `limits.uploads`. Knowledge bases and ImpEx files take one too.
pub(super) fn slot(server: &Server, tenant: &Visit) -> Result<OwnedSemaphorePermit, ApiError> {
    Arc::clone(&tenant.uploads).try_acquire_owned().map_err(|_| {
        let running = server.host.limits().uploads;
        let message = format!("{running} uploads or diffs are already running (limits.uploads); try again shortly");
        ApiError::new(StatusCode::TOO_MANY_REQUESTS, message)
    })
}

/// The scripts, and the zip as it came.
pub(super) async fn read(server: &Server, body: Body) -> Result<(Sources, Vec<u8>), ApiError> {
    let limits = server.host.limits().clone();
    let oversized = || refused(SourcesError::oversized_zip(&limits));
    let zip = LimitedBody::new(body, limits.archive_zipped, oversized).collect().await?;
    if zip.is_empty() {
        return Err(ApiError::new(StatusCode::BAD_REQUEST, "the request has no body; send the zip as the raw body"));
    }
    blocking(move || Ok((Sources::from_zip(&zip, &limits).map_err(refused)?, zip))).await
}

pub(super) async fn examine(
    server: &Server,
    tenant: &Visit,
    service: ServiceType,
    sources: Sources,
) -> Result<Archive, ApiError> {
    let own = Arc::clone(&tenant.tenant);
    let archive = tenant.in_turn(server, Queue::Calls, move |ticket| {
        let examined = ticket.begin(own.id(), &own.snapshot().tables, &mut |_| {}).examine(sources, service);
        examined.map_err(|error| match error {
            CallError::Script(_) => refused(error),
            CallError::Host(_) => ApiError::internal(error),
        })
    });
    archive.await
}

pub(super) fn refused(cause: impl ToString) -> ApiError {
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, cause)
}
