//! The router, and the OpenAPI description that is built with it.

mod agents;
mod archives;
mod calls;
mod clients;
mod configuration;
mod console;
mod destinations;
mod diff;
mod forwarding;
mod functions;
mod health;
mod impex;
mod incoming;
mod items;
mod knowledge_bases;
mod leader;
mod metrics;
mod oauth;
mod operations;
mod pricing;
mod script_log;
mod shop;
mod sources;
mod switches;
mod tables;
mod tenants;

use std::sync::Arc;

use axum::extract::Request;
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json, Router};
use serde::Serialize;
use utoipa::openapi::security::{
    ClientCredentials, Flow, Http, HttpAuthScheme, OAuth2, Scopes, SecurityRequirement, SecurityScheme,
};
use utoipa::openapi::{Info, OpenApi, RefOr};
use utoipa_axum::router::OpenApiRouter;
use vcpx_host::ServiceType;

pub(crate) use self::script_log::Trace;
pub(crate) use self::shop::with_session;
use crate::auth::{self, Need, Visit};
use crate::error::{ApiError, blocking};
use crate::{Server, monitoring};

type Routes = OpenApiRouter<Arc<Server>>;
/// The caller and the tenant that authentication has found. A route without authentication cannot get one.
type Caller = Extension<Arc<Visit>>;

pub(crate) fn router(server: Arc<Server>) -> Router {
    let guarded = [
        agents::routes,
        archives::routes,
        calls::routes,
        clients::routes,
        configuration::routes,
        destinations::routes,
        diff::routes,
        functions::routes,
        impex::routes,
        items::routes,
        knowledge_bases::routes,
        metrics::routes,
        pricing::routes,
        sources::routes,
        switches::routes,
        tables::routes,
        tenants::routes,
    ]
    .into_iter()
    .fold(Routes::new(), |all, routes| all.merge(routes()));
    // Each layer costs every request some allocations.
    let guarded = match server.node {
        Some(_) => guarded.route_layer(middleware::from_fn_with_state(Arc::clone(&server), leader::hand_on)),
        None => guarded,
    };
    let guarded = guarded.route_layer(middleware::from_fn_with_state(Arc::clone(&server), auth::authenticate));
    let (router, description) = guarded.merge(health::routes()).merge(oauth::routes()).split_for_parts();
    server.description.get_or_init(|| complete(description));
    router
        .merge(console::routes())
        .fallback(async |uri: Uri| {
            ApiError::new(StatusCode::NOT_FOUND, format!("there is no route {}; /openapi.json lists them", uri.path()))
        })
        .method_not_allowed_fallback(async |method: Method| {
            ApiError::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route does not take {method}"))
        })
        .layer(middleware::from_fn(refuse_other_sites))
        .layer(middleware::from_fn_with_state(Arc::clone(&server), monitoring::observe))
        .with_state(server)
}

fn complete(mut description: OpenApi) -> OpenApi {
    description.info = Info::new("vcpx", env!("CARGO_PKG_VERSION"));
    description.info.description = Some(
        "The operator's token acts on the tenant in the header X-Tenant, or on `default`. A client's token, from \
         /oauth/token, acts on its own tenant. Without a valid token a request gets 401, and without the right scope 403. \
         vcpx is independent of SAP."
            .to_owned(),
    );
    let scopes = Scopes::from_iter(auth::Scope::ALL.map(|scope| (scope.name(), "")));
    let clients = OAuth2::new([Flow::ClientCredentials(ClientCredentials::new("/oauth/token", scopes))]);
    let components = description.components.get_or_insert_default();
    components.add_security_scheme("bearer", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    components.add_security_scheme("client", SecurityScheme::OAuth2(clients));
    for (route, path) in &mut description.paths.paths {
        let operations = [&mut path.get, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete];
        let methods = ["GET", "POST", "PUT", "PATCH", "DELETE"].into_iter().zip(operations);
        for (method, operation) in methods.filter_map(|(method, operation)| Some((method, operation.as_mut()?))) {
            operation.security.get_or_insert_with(|| security(&Need::of(method, route)));
            // OpenAPI demands a description of every response, even where the status says it all.
            for (status, response) in &mut operation.responses.responses {
                if let RefOr::T(response) = response
                    && response.description.is_empty()
                {
                    response.description =
                        status.parse::<StatusCode>().map_or(status.clone(), |status| status.to_string());
                }
            }
        }
    }
    description
}

/// `bearer` is the operator's token.
fn security(need: &Need) -> Vec<SecurityRequirement> {
    let scopes = match need {
        Need::Operator => None,
        Need::AnyToken => Some(None),
        Need::Scope(scope) => Some(Some(scope.name())),
    };
    let client = scopes.map(|scope| SecurityRequirement::new("client", scope));
    [SecurityRequirement::new("bearer", [""; 0])].into_iter().chain(client).collect()
}

/// A token is never a cookie, so another site cannot act with one. This also keeps its forms from the open routes.
async fn refuse_other_sites(request: Request, next: Next) -> Result<Response, ApiError> {
    if !request.method().is_safe() && request.headers().get("sec-fetch-site").is_some_and(|site| site == "cross-site") {
        return Err(ApiError::new(StatusCode::FORBIDDEN, "a page of another site cannot make changes here"));
    }
    Ok(next.run(request).await)
}

/// Writes the JSON at once. `Json` leaves that to an async thread, where a long answer holds up other connections.
fn written(value: impl Serialize) -> Response {
    Json(value).into_response()
}

fn service_type(code: &str) -> Result<ServiceType, ApiError> {
    code.parse().map_err(|cause: String| ApiError::new(StatusCode::BAD_REQUEST, format!("serviceType: {cause}")))
}

/// For a name that goes into paths, logs and labels. `what` is its field.
fn check_name(what: &str, name: &str) -> Result<(), ApiError> {
    if (1..=64).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    {
        return Ok(());
    }
    Err(ApiError::new(StatusCode::BAD_REQUEST, format!("{what} must be up to 64 letters, digits, - and _")))
}
