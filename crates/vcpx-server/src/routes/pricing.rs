//! SAP's pricing routes. What each does is in [`OPERATIONS`]; this adds the tenant's switches and the recording.

use axum::response::Response;
use vcpx_host::{CallRecord, ServiceType, Ticket};
use vcpx_pricing_service::{Account, Context, OPERATIONS, PriceBook, Pricer, Reply, Route, Switches};
use vcpx_store::RoutineSwitches;

use super::Routes;
use super::operations::{self, Turn};
use crate::error::ApiError;
use crate::tenant::Tenant;

pub(super) fn routes() -> Routes {
    operations::routes("pricing", OPERATIONS, carry_out)
}

/// With the tenant's switches as they are now.
pub(super) fn pricer<'a>(ticket: &'a Ticket, tenant: &'a Tenant, book: &'a PriceBook) -> Pricer<'a> {
    let RoutineSwitches { ignore_all, ignore_missing } = tenant.switches();
    Pricer { switches: Switches { ignore_all, ignore_missing }, ..Pricer::new(ticket, tenant.id(), book) }
}

fn carry_out(route: &Route, turn: Turn<'_>) -> Result<Response, ApiError> {
    let Turn { server, tenant, ticket, call, language, trace, .. } = turn;
    let (book, keep) = (tenant.live().book, trace.keep(tenant.sampling()));
    let pricer = Pricer { language: &language, keep, ..pricer(ticket, &tenant, &book) };
    let Reply { json, version, account } =
        (route.run)(&Context { pricer: &pricer, store: &server.store, call: &call })?;
    if let Some(Account { record, is_complete, failure, .. }) = account {
        let (tenant, function) = (tenant.id(), &record.function);
        trace.write(tenant, &record);
        failure
            .iter()
            .for_each(|failure| tracing::warn!(target: "script", tenant, function, cause = ?failure.message, "failed"));
        if is_complete {
            let result = failure.map_or(record.result, Err);
            server.recorder.add(tenant, ServiceType::Pricing, CallRecord { result, ..record });
        }
    }
    operations::success(route.status, json, version)
}
