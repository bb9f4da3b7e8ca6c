//! Takes call records off the request's path: a request only adds to a queue, and a thread writes.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::{Arc, Weak};
use std::thread::Thread;
use std::time::Duration;

use parking_lot::Mutex;
use vcpx_host::{CallRecord, ServiceType};
use vcpx_store::{CallHeading, CallStore, StoreError};

use crate::wire::CallBody;

/// Calls that arrive within this time share a transaction. A longer batch would keep a core from calls for milliseconds.
const GATHERING: Duration = Duration::from_millis(10);
/// Past this, a slow disk costs a tenant records, and never the server its memory.
const QUEUE_BYTES: usize = 16 << 20;
const OUTCOME_BYTES: usize = 200;

pub(crate) struct Recorder {
    calls: CallStore,
    max_bytes: usize,
    /// By tenant.
    queues: Mutex<BTreeMap<String, Queue>>,
    lost: Mutex<HashMap<String, u64>>,
    /// Held from taking a queue until it is written, so that a reader sees every earlier call.
    writing: Mutex<()>,
    writer: std::sync::OnceLock<Thread>,
}

#[derive(Default)]
struct Queue {
    calls: Vec<(ServiceType, CallRecord)>,
    bytes: usize,
}

impl Recorder {
    pub(crate) fn start(calls: CallStore, max_bytes: usize) -> io::Result<Arc<Self>> {
        let (queues, lost, writing, writer) = Default::default();
        let recorder = Arc::new(Self { calls, max_bytes, queues, lost, writing, writer });
        let weak = Arc::downgrade(&recorder);
        let thread =
            std::thread::Builder::new().name("recorder".to_owned()).spawn(move || write_until_dropped(&weak))?;
        recorder.writer.get_or_init(|| thread.thread().clone());
        Ok(recorder)
    }

    /// Never waits for the disk.
    pub(crate) fn add(&self, tenant: &str, service: ServiceType, record: CallRecord) {
        let size = record.size();
        let mut queues = self.queues.lock();
        let is_first = queues.is_empty();
        let queue = queues.entry(tenant.to_owned()).or_default();
        // A failure is what someone will look for, so it may still join a queue that is full.
        if queue.bytes >= QUEUE_BYTES * (1 + usize::from(record.result.is_err())) {
            return self.lose(tenant, 1);
        }
        queue.bytes += size;
        queue.calls.push((service, record));
        drop(queues);
        if is_first {
            self.writer.get().into_iter().for_each(Thread::unpark);
        }
    }

    /// The store, once it holds every call that has been answered. It blocks.
    pub(crate) fn flushed(&self) -> &CallStore {
        let _writing = self.writing.lock();
        // They wait for it, as far as the queues have room.
        if self.calls.is_out_of_reach() {
            return &self.calls;
        }
        let queues = std::mem::take(&mut *self.queues.lock());
        for (tenant, Queue { calls, .. }) in queues {
            let count = calls.len() as u64;
            let written = self.calls.append(&tenant, calls.into_iter().map(stored_form), self.max_bytes);
            self.lose(
                &tenant,
                written.unwrap_or_else(|error: StoreError| {
                    tracing::error!(tenant, cause = ?error.to_string(), "{count} call records could not be written");
                    count
                }),
            );
        }
        &self.calls
    }

    /// One call, unless it has been removed. It blocks.
    pub(crate) fn read(&self, tenant: &str, id: i64) -> Result<Option<CallBody>, StoreError> {
        Ok(self.calls.body(tenant, id)?.map(|body| serde_json::from_str(&body)).transpose()?)
    }

    pub(crate) fn lost(&self, tenant: &str) -> u64 {
        self.lost.lock().get(tenant).copied().unwrap_or(0)
    }

    fn lose(&self, tenant: &str, count: u64) {
        if count > 0 {
            *self.lost.lock().entry(tenant.to_owned()).or_default() += count;
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.writer.get().into_iter().for_each(Thread::unpark);
    }
}

fn write_until_dropped(recorder: &Weak<Recorder>) {
    let mut is_idle = true;
    loop {
        if is_idle {
            std::thread::park();
        }
        std::thread::sleep(GATHERING);
        let Some(recorder) = recorder.upgrade() else { return };
        recorder.flushed();
        is_idle = recorder.queues.lock().is_empty();
    }
}

fn stored_form((service, record): (ServiceType, CallRecord)) -> (CallHeading, String) {
    let outcome = record.result.as_ref().unwrap_or_else(|failure| &failure.message);
    let heading = CallHeading {
        function: record.function.clone(),
        service_type: service.code().to_owned(),
        failed: record.result.is_err(),
        clock: record.circumstances.clock_millis,
        micros: record.time_used.as_micros() as i64,
        outcome: outcome[..outcome.floor_char_boundary(OUTCOME_BYTES)].to_owned(),
    };
    (heading, serde_json::to_string(&CallBody::new(record, service.code())).unwrap_or_default())
}
