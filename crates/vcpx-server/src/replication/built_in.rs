//! The agent inside the server. It is an agent like any other, whose link is a call.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use vcpx_cluster::Leader;
use vcpx_replication::{Agent, Connection, Ending, Link, Orders, Poll};
use vcpx_tables::{TableKind, TableName};

use super::Schedule;
use crate::Server;
use crate::tenant::Tenant;

pub(crate) const BUILT_IN: &str = "built-in";
const PAUSE: Duration = Duration::from_millis(500);

/// The built-in agent's connections, by tenant and name. A tenant need not exist yet.
pub type Connections = BTreeMap<String, BTreeMap<String, Connection>>;

struct Direct {
    tenant: Arc<Tenant>,
    max_bytes: usize,
}

/// It has polled once when this returns. Its thread also notices other agents' silence, and ends with the server.
pub(crate) fn start_built_in(server: &Arc<Server>, connections: Connections) -> io::Result<()> {
    let (mut agents, mut leader, server) =
        (BTreeMap::<String, (Arc<Tenant>, Agent)>::new(), Leader::Nobody, Arc::downgrade(server));
    let mut step = move |server: &Weak<Server>| {
        let server = server.upgrade()?;
        let before =
            std::mem::replace(&mut leader, server.store.cluster().map(|cluster| cluster.leader()).unwrap_or_default());
        agents.retain(|_, (tenant, _)| server.has(tenant));
        for tenant in server.tenants() {
            // The next leader begins anew.
            if matches!(before, Leader::ThisNode(_)) && before != leader {
                let mut schedule = tenant.schedule.lock();
                *schedule = Schedule::default();
                schedule.follow(&tenant.live().setup.replication);
            }
            tenant.schedule.lock().sweep();
            if let Some(own) = connections.get(tenant.id()).filter(|_| !agents.contains_key(tenant.id())) {
                let link = Direct { tenant: Arc::clone(&tenant), max_bytes: server.host.limits().table_file };
                agents.insert(tenant.id().to_owned(), (tenant, Agent::new(own.clone(), Arc::new(link))));
            }
        }
        let pauses = agents.values_mut().filter_map(|(_, agent)| {
            agent.step().inspect_err(|cause| tracing::error!(?cause, "the built-in agent failed")).ok()
        });
        Some(pauses.min().unwrap_or(PAUSE))
    };
    let first = step(&server);
    let repeat = move || {
        std::iter::successors(first, |pause| {
            std::thread::sleep(*pause);
            step(&server)
        })
        .count()
    };
    std::thread::Builder::new().name("agent".to_owned()).spawn(repeat).map(drop)
}

impl Link for Direct {
    fn poll(&self, poll: &Poll) -> Result<Orders, String> {
        if !self.tenant.is_led_here() {
            return Ok(Orders {
                cancel: poll.running.iter().map(|own| own.task.clone()).collect(),
                ..Orders::default()
            });
        }
        self.tenant.poll(BUILT_IN, poll.clone(), self.max_bytes)
    }

    fn row_hashes(&self, task: &str, kind: TableKind, name: &TableName) -> Result<Vec<u8>, String> {
        self.tenant.row_hashes(task, kind, name)
    }

    fn send(&self, task: &str, kind: TableKind, name: &TableName, delta: File) -> Result<(), String> {
        self.tenant.stage(task, kind, name, delta).map_err(|unstaged| unstaged.message)
    }

    fn end(&self, task: &str, ending: Ending) -> Result<(), String> {
        self.tenant.end_task(task, ending)
    }
}
