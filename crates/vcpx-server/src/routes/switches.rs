//! The two switches that skip custom routines. The route is vcpx's own.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use vcpx_store::RoutineSwitches;

use super::{Caller, Routes, blocking};
use crate::error::{ApiError, ErrorBody};
use crate::{Server, body};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(read_switches, set_switches))
}

/// In a change, one that is left out stays as it is.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Switches {
    ignore_all_custom_routines: Option<bool>,
    ignore_missing_custom_routines: Option<bool>,
}

/// Read which custom routines pricing skips.
#[utoipa::path(get, path = "/api/admin/v1/switches", tag = "pricing", responses((status = 200, body = Switches)))]
async fn read_switches(Extension(tenant): Caller) -> Json<Switches> {
    Json(tenant.switches().into())
}

/// Set which custom routines pricing skips, from the next request on.
#[utoipa::path(
    put, path = "/api/admin/v1/switches", tag = "pricing", request_body = Switches,
    responses(
        (status = 200, body = Switches),
        (status = 400, body = ErrorBody),
        (status = 409, body = ErrorBody, description = "The tenant is productive"),
    ),
)]
async fn set_switches(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    body: Body,
) -> Result<Json<Switches>, ApiError> {
    let Switches { ignore_all_custom_routines: all, ignore_missing_custom_routines: missing } =
        body::read_json(body, server.host.limits()).await?;
    if tenant.record.productive && [all, missing].contains(&Some(true)) {
        let message =
            format!("the tenant {} is productive, and a skipped routine would give wrong prices", tenant.id());
        return Err(ApiError::new(StatusCode::CONFLICT, message));
    }
    blocking(move || {
        let (mut edit, before) = (tenant.edit()?, tenant.switches());
        let (ignore_all, ignore_missing) = (all.unwrap_or(before.ignore_all), missing.unwrap_or(before.ignore_missing));
        edit.audit(
            "switches.set",
            format!("ignoreAllCustomRoutines {ignore_all}, ignoreMissingCustomRoutines {ignore_missing}"),
        );
        let switches = RoutineSwitches { ignore_all, ignore_missing };
        edit.set_switches(switches);
        edit.commit()?;
        Ok(Json(switches.into()))
    })
    .await
}

impl From<RoutineSwitches> for Switches {
    fn from(RoutineSwitches { ignore_all, ignore_missing }: RoutineSwitches) -> Self {
        Self { ignore_all_custom_routines: Some(ignore_all), ignore_missing_custom_routines: Some(ignore_missing) }
    }
}
