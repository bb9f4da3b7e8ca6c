//! Delivers each tenant's commerce events, off the requests' path.

use std::sync::{Arc, Weak};
use std::time::Duration;

use vcpx_commerce::{Access, Session};

use crate::Server;
use crate::monitoring::Trail;
use crate::outbound::Outings;
use crate::routes::{Trace, with_session};
use crate::tenant::Tenant;

/// New tenants, and events that a command has left in the file, are noticed within this time.
const PAUSE: Duration = Duration::from_secs(1);
/// So many are delivered in one transaction, unless that takes longer than this.
const BATCH: (usize, Duration) = (100, Duration::from_millis(100));

/// It ends with the server.
pub(crate) async fn deliver_all(server: Weak<Server>) {
    let mut served: Vec<Arc<Tenant>> = Vec::new();
    while let Some(tenants) = server.upgrade().map(|server| server.tenants()) {
        for tenant in tenants.iter().filter(|tenant| !served.iter().any(|own| Arc::ptr_eq(own, tenant))) {
            tokio::spawn(deliver(Weak::clone(&server), Arc::clone(tenant)));
        }
        served = tenants;
        tokio::time::sleep(PAUSE).await;
    }
}

async fn deliver(server: Weak<Server>, tenant: Arc<Tenant>) {
    let mut last_error = None;
    while let Some(server) = server.upgrade().filter(|server| server.has(&tenant)) {
        let outcome = step(&server, &tenant).await;
        if let Some(cause) = outcome.as_ref().err().filter(|cause| last_error.as_ref() != Some(*cause)) {
            tracing::warn!(tenant = tenant.id(), ?cause, "events cannot be delivered");
        }
        last_error = outcome.as_ref().err().cloned();
        drop(server);
        let _ = tokio::time::timeout(outcome.unwrap_or(PAUSE), tenant.shop_changed.notified()).await;
    }
}

/// Gives the time until the next.
async fn step(server: &Server, tenant: &Arc<Tenant>) -> Result<Duration, String> {
    if !tenant.is_led_here() {
        return Ok(PAUSE);
    }
    let own = Arc::clone(tenant);
    let next = tokio::task::spawn_blocking(move || own.shop.next_event()).await.map_err(|error| error.to_string())?;
    if let wait @ (None | Some(1..)) = next.map_err(|fault| fault.to_string())? {
        return Ok(wait.map_or(PAUSE, Duration::from_millis).min(PAUSE));
    }
    let escort = Outings::new(Arc::clone(tenant), Trail::default(), server.host.limits().request_time);
    let batch = |mut session: Session<'_>| {
        let start = std::time::Instant::now();
        for _ in (0..BATCH.0).take_while(|_| start.elapsed() < BATCH.1) {
            let Some(outcome) = session.deliver_event()? else { break };
            outcome.unwrap_or_else(|fault| tracing::warn!(cause = ?fault.to_string(), "a listener failed"));
        }
        session.commit()
    };
    let own = Arc::clone(tenant);
    let delivered = server.host.in_turn(tenant.id(), Arc::new(escort), move |ticket| {
        with_session(&own, ticket, (Access::Write, Trace::Off), batch)
    });
    delivered.await.map_err(|error| error.to_string())?.map(|()| Duration::ZERO).map_err(|fault| fault.to_string())
}
