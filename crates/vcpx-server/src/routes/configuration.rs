//! SAP's configuration routes. What each does is in [`OPERATIONS`]; this adds forwarding, and the recording of calls.

use axum::response::Response;
use vcpx_configuration_service::{Configurator, Context, OPERATIONS, Reply, Route};
use vcpx_host::{CallError, CallRecord, ServiceType};

use super::operations::{self, Turn};
use super::{Routes, forwarding};
use crate::error::ApiError;
use crate::tenant::Live;

pub(super) fn routes() -> Routes {
    operations::routes("configuration", OPERATIONS, carry_out)
}

fn carry_out(route: &Route, turn: Turn<'_>) -> Result<Response, ApiError> {
    if let Some(answer) = forwarding::forward(route, &turn)? {
        return Ok(answer);
    }
    let Turn { server, tenant, ticket, call, language, trace, .. } = turn;
    let (Live { book, setup }, kept, tenant) = (tenant.live(), trace.keep(tenant.sampling()), tenant.id());
    let keep = |record: CallRecord| {
        trace.write(tenant, &record);
        if let Err(failure) = &record.result {
            let cause = CallError::Script(failure.clone()).to_string();
            tracing::warn!(target: "script", tenant, function = record.function, ?cause, "failed");
        }
        if kept.takes(&record) {
            server.recorder.add(tenant, ServiceType::Configuration, record);
        }
    };
    let configurator = Configurator {
        ticket,
        tenant,
        deployment: book.deployment(),
        library: &setup.library,
        circumstances: vcpx_host::present_circumstances(),
        keep: &keep,
    };
    let Reply { json, version } =
        (route.run)(&Context { configurator: &configurator, store: &server.store, call: &call, language: &language })?;
    operations::success(route.status, json, version)
}
