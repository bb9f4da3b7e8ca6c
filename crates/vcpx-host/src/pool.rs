//! Who may run now, who waits, and which workers are idle.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Once};
use std::time::Instant;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use vcpx_script::protocol::{FromWorker, ToWorker};

use crate::Limits;
use crate::watchdog::Watchdog;
use crate::worker::Worker;

/// Idle workers beyond `limits.workers`, so that a few tenants can take turns without restarts.
const SPARE_WORKERS: usize = 8;

/// The pool of workers. They start when first needed, and end when it is dropped.
pub struct Host {
    limits: Limits,
    executable: PathBuf,
    cores: usize,
    turns: Arc<Semaphore>,
    waiting: AtomicUsize,
    /// The least recently used comes first.
    idle: Mutex<Vec<Worker>>,
    pub(crate) watchdog: Watchdog,
    warned_of_lack: Once,
}

/// The right to use one worker, until it is dropped.
pub struct Ticket {
    pub(crate) host: Arc<Host>,
    _turn: OwnedSemaphorePermit,
}

/// Every worker is busy and the queue is full.
#[derive(Debug, thiserror::Error)]
#[error("every worker is busy, and the queue of {0} requests is full (limits.queue); try again shortly")]
pub struct Busy(usize);

impl Host {
    /// `executable` must call `vcpx_script::run_worker` when it is given the worker's argument.
    ///
    /// # Errors
    /// When the system refuses a thread.
    pub fn new(executable: PathBuf, limits: Limits) -> io::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            turns: Arc::new(Semaphore::new(limits.workers)),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            limits,
            executable,
            waiting: AtomicUsize::new(0),
            idle: Mutex::default(),
            watchdog: Watchdog::start()?,
            warned_of_lack: Once::new(),
        }))
    }

    /// The limits that it enforces.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Takes a turn if one is free now.
    ///
    /// # Errors
    /// When none is.
    pub fn try_admit(self: &Arc<Self>) -> Result<Ticket, Busy> {
        let turn = Arc::clone(&self.turns).try_acquire_owned().map_err(|_| Busy(self.limits.queue))?;
        Ok(Ticket { host: Arc::clone(self), _turn: turn })
    }

    /// Waits for a turn, first come first served. Dropping the future leaves the queue.
    ///
    /// # Errors
    /// At once, when the queue is full.
    pub async fn admit(self: &Arc<Self>) -> Result<Ticket, Busy> {
        struct Place<'a>(&'a AtomicUsize);
        impl Drop for Place<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Relaxed);
            }
        }

        let busy = match self.try_admit() {
            Ok(ticket) => return Ok(ticket),
            Err(busy) => busy,
        };
        if self
            .waiting
            .fetch_update(Relaxed, Relaxed, |ahead| (ahead < self.limits.queue).then_some(ahead + 1))
            .is_err()
        {
            return Err(busy);
        }
        let _place = Place(&self.waiting);
        let turn = Arc::clone(&self.turns).acquire_owned().await.map_err(|_| busy)?;
        Ok(Ticket { host: Arc::clone(self), _turn: turn })
    }

    /// Starts a worker for `tenant` ahead of its first call.
    ///
    /// # Errors
    /// When workers cannot run on this system.
    pub fn warm_up(&self, tenant: &str) -> io::Result<()> {
        self.start_worker(tenant).map(|worker| self.put_back(worker))
    }

    /// Whether every running request can have one core for its worker and one for itself.
    pub(crate) fn has_spare_core(&self) -> bool {
        let running = self.limits.workers - self.turns.available_permits();
        2 * (running + self.waiting.load(Relaxed)) <= self.cores
    }

    pub(crate) fn take_idle(&self, tenant: &str) -> Option<Worker> {
        let mut idle = self.idle.lock();
        idle.iter().rposition(|worker| worker.tenant == tenant).map(|index| idle.remove(index))
    }

    pub(crate) fn put_back(&self, worker: Worker) {
        let mut idle = self.idle.lock();
        idle.push(worker);
        let surplus = (idle.len() > self.limits.workers + SPARE_WORKERS).then(|| idle.remove(0));
        drop(idle);
        drop(surplus);
    }

    pub(crate) fn start_worker(&self, tenant: &str) -> io::Result<Worker> {
        let mut worker = Worker::spawn(&self.executable, tenant, self.limits.memory)?;
        let greeting =
            self.watchdog.guard(&Arc::clone(&worker.process), Instant::now() + self.limits.load_time, || {
                worker.send(&ToWorker::Start(self.limits.for_worker()))?;
                worker.receive()
            });
        let Some(Ok(FromWorker::Started(lacking))) = greeting else {
            return Err(io::Error::other("it did not answer"));
        };
        if !lacking.is_empty() {
            self.warned_of_lack.call_once(|| tracing::warn!("workers run without {}", lacking.join(" and ")));
        }
        Ok(worker)
    }
}
