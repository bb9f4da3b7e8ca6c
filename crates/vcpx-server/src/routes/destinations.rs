//! The routes for destinations and the functions that run there, which are vcpx's own.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Caller, Routes, blocking, check_name, service_type};
use crate::error::{ApiError, ErrorBody};
use crate::outbound::{Destination, DestinationSettings, RemoteFunction};
use crate::{Server, body};

const MAX_FUNCTIONS: usize = 10_000;

type Name = Result<Path<String>, PathRejection>;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_destinations))
        .routes(routes!(put_destination, delete_destination))
        .routes(routes!(list_remote_extensions, put_remote_extensions))
}

/// Without its secrets.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DestinationEntry {
    name: String,
    url: String,
    timeout_ms: u64,
    max_bytes: usize,
    /// `none`, `bearer` or `clientCredentials`.
    sign_in: &'static str,
}

impl DestinationEntry {
    fn of(name: &str, destination: &Destination) -> Self {
        let DestinationSettings { timeout_ms, max_bytes, .. } = &destination.settings;
        Self {
            name: name.to_owned(),
            url: destination.shown_url(),
            timeout_ms: *timeout_ms,
            max_bytes: *max_bytes,
            sign_in: destination.sign_in(),
        }
    }
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RemoteExtensions {
    functions: Vec<RemoteFunction>,
}

/// List the tenant's destinations.
#[utoipa::path(get, path = "/api/admin/v1/destinations", tag = "destinations", responses((status = 200, body = [DestinationEntry])))]
async fn list_destinations(Extension(visit): Caller) -> Json<Vec<DestinationEntry>> {
    Json(
        visit
            .live()
            .setup
            .destinations
            .iter()
            .map(|(name, destination)| DestinationEntry::of(name, destination))
            .collect(),
    )
}

/// Add a destination to the tenant, or replace one whole.
#[utoipa::path(
    put, path = "/api/admin/v1/destinations/{name}", tag = "destinations", params(("name" = String, Path)),
    request_body = DestinationSettings, responses((status = 200, body = DestinationEntry), (status = 400, body = ErrorBody)),
)]
async fn put_destination(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    name: Name,
    body: Body,
) -> Result<Json<DestinationEntry>, ApiError> {
    let (settings, Path(name)) = (body::read_json(body, server.host.limits()).await?, name?);
    check_name("the name", &name)?;
    let destination = Destination::new(settings).map_err(|cause| ApiError::new(StatusCode::BAD_REQUEST, cause))?;
    blocking(move || {
        let (mut edit, entry) = (visit.edit()?, DestinationEntry::of(&name, &destination));
        edit.audit("destination.put", format!("{name}, at {}", entry.url));
        edit.put_destination(name, destination);
        edit.commit()?;
        Ok(Json(entry))
    })
    .await
}

/// Remove a destination that nothing uses.
#[utoipa::path(
    delete, path = "/api/admin/v1/destinations/{name}", tag = "destinations", params(("name" = String, Path)),
    responses((status = 204, description = "Deleted"), (status = 404, body = ErrorBody), (status = 409, body = ErrorBody)),
)]
async fn delete_destination(Extension(visit): Caller, name: Name) -> Result<StatusCode, ApiError> {
    let Path(name) = name?;
    blocking(move || {
        let mut edit = visit.edit()?;
        let setup = edit.setup();
        if !setup.destinations.contains_key(&name) {
            return Err(ApiError::new(StatusCode::NOT_FOUND, format!("there is no destination {name:?}")));
        }
        let function =
            setup.remote_functions.iter().find(|own| own.destination == name).map(|own| own.function.clone());
        let build = || {
            setup
                .library
                .iter()
                .find(|build| build.base.header.destination.as_ref() == Some(&name))
                .map(ToString::to_string)
        };
        if let Some(user) = function.or_else(build) {
            return Err(ApiError::new(StatusCode::CONFLICT, format!("{user} uses the destination {name}")));
        }
        edit.audit("destination.delete", name.clone());
        edit.delete_destination(name);
        edit.commit()?;
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

/// List the functions that run at a destination.
#[utoipa::path(get, path = "/api/admin/v1/remote-extensions", tag = "destinations", responses((status = 200, body = RemoteExtensions)))]
async fn list_remote_extensions(Extension(visit): Caller) -> Json<RemoteExtensions> {
    Json(RemoteExtensions { functions: visit.live().setup.remote_functions.clone() })
}

/// Replace that list. A function in it runs at its destination, even if the active archive has it.
#[utoipa::path(
    put, path = "/api/admin/v1/remote-extensions", tag = "destinations", request_body = RemoteExtensions,
    responses((status = 200, body = RemoteExtensions), (status = 400, body = ErrorBody)),
)]
async fn put_remote_extensions(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    body: Body,
) -> Result<Json<RemoteExtensions>, ApiError> {
    let RemoteExtensions { mut functions } = body::read_json(body, server.host.limits()).await?;
    blocking(move || {
        let (mut edit, mut seen) = (visit.edit()?, BTreeSet::new());
        for (index, own) in functions.iter_mut().enumerate() {
            let wrong = |cause: &str| ApiError::new(StatusCode::BAD_REQUEST, format!("functions[{index}].{cause}"));
            let service = service_type(&own.service_type).map_err(|error| wrong(&error.message))?;
            if service == vcpx_host::ServiceType::Commerce {
                return Err(wrong("serviceType: commerce scripts cannot run at a destination"));
            }
            service.code().clone_into(&mut own.service_type);
            check_name("function", &own.function).map_err(|error| wrong(&error.message))?;
            if !edit.setup().destinations.contains_key(&own.destination) {
                return Err(wrong(&format!(
                    "destination: there is none named {:?}; the operator adds them",
                    own.destination
                )));
            }
            let (deployment, name) = (visit.snapshot(), &own.function);
            let local = deployment.archives_of(None).flat_map(|(other, archive)| {
                archive.functions().iter().map(move |function| (other, archive, function))
            });
            let mut alike = local.filter(|(_, archive, function)| {
                function.eq_ignore_ascii_case(name) && archive.destination(function).is_none()
            });
            if let Some((other, _, function)) =
                alike.next().filter(|_| deployment.holder(name, Some(service)).is_none())
            {
                return Err(wrong(&format!(
                    "function: nothing would call it; did you mean {function}, of {}?",
                    other.code()
                )));
            }
            if !seen.insert((service, own.function.clone())) || index == MAX_FUNCTIONS {
                return Err(wrong(&format!("function: it is listed twice, or past the limit of {MAX_FUNCTIONS}")));
            }
        }
        let listed: Vec<_> = functions.iter().map(|own| format!("{} at {}", own.function, own.destination)).collect();
        edit.audit("remote-extensions.put", if listed.is_empty() { "none".to_owned() } else { listed.join(", ") });
        edit.put_remote_functions(functions.clone());
        edit.commit()?;
        Ok(Json(RemoteExtensions { functions }))
    })
    .await
}
