//! The routes that need no token.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::Server;
use crate::error::{ApiError, ErrorBody};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(health)).routes(routes!(readiness)).routes(routes!(description))
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
}

/// Whether the process is alive.
#[utoipa::path(get, path = "/healthz", tag = "health", security(()), responses((status = 200, body = Health)))]
async fn health() -> Json<Health> {
    Json(Health { status: "ok" })
}

/// Whether calls can be served.
///
/// Nothing is answered until every tenant is loaded and a worker has started, and no connection is accepted once a
/// shutdown has begun. So a single server always says yes. A node says no until it has caught up with the database, and
/// while it cannot keep up. It stays ready while the database is down.
#[utoipa::path(
    get, path = "/readyz", tag = "health", security(()),
    responses((status = 200, body = Health), (status = 503, body = ErrorBody)),
)]
async fn readiness(State(server): State<Arc<Server>>) -> Result<Json<Health>, ApiError> {
    if server.node.as_ref().is_some_and(|node| !node.is_ready(&server)) {
        return Err(ApiError::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "this node has not caught up with the database; its log says why",
        ));
    }
    Ok(Json(Health { status: "ready" }))
}

/// This description.
#[utoipa::path(get, path = "/openapi.json", tag = "health", security(()), responses((status = 200, body = Object)))]
async fn description(State(server): State<Arc<Server>>) -> Response {
    Json(server.description.get()).into_response()
}
