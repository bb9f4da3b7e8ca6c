//! What the commerce routes share: a transaction on the tenant's shop, with its scripts and the caller's user.

use std::sync::Arc;

use axum::http::HeaderMap;
use vcpx_commerce::{Access, Fault, Session};
use vcpx_host::Ticket;

use super::script_log::Trace;
use crate::Server;
use crate::auth::{Queue, Visit};
use crate::error::ApiError;
use crate::tenant::Tenant;

/// Runs `work`, and commits if it succeeds.
pub(super) async fn transact<T: Send + 'static>(
    (server, visit, headers): (&Server, &Arc<Visit>, &HeaderMap),
    access: Access,
    work: impl FnOnce(&mut Session<'_>) -> Result<T, Fault> + Send + 'static,
) -> Result<T, ApiError> {
    let user = headers.get("x-user").map(|uid| String::from_utf8_lossy(uid.as_bytes()).into_owned());
    let queue = if access == Access::Write { Queue::Store } else { Queue::Calls };
    let (trace, tenant) = (Trace::of(headers), Arc::clone(&visit.tenant));
    let done = visit.in_turn(server, queue, move |ticket| {
        Ok(with_session(&tenant, ticket, (access, trace), |mut session| {
            user.iter().try_for_each(|uid| session.act_as(uid))?;
            work(&mut session).and_then(|result| session.commit().map(|()| result))
        })?)
    });
    done.await
}

/// It blocks. `work` must commit.
pub(crate) fn with_session<T>(
    tenant: &Tenant,
    ticket: &Ticket,
    (access, trace): (Access, Trace),
    work: impl FnOnce(Session<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    // Waiting for an import must not keep prices waiting.
    let begin = || Session::begin(&tenant.shop, access);
    let (mut log, deployment) = (|line| trace.write_line(tenant.id(), "commerce", &line), tenant.snapshot());
    let mut session = if access == Access::Write { ticket.aside(begin) } else { begin() }?;
    session.use_archive(&deployment, ticket.begin(tenant.id(), &deployment.tables, &mut log))?;
    let outcome = work(session);
    if access == Access::Write {
        tenant.shop_changed.notify_one();
    }
    outcome
}
