//! The workers, and the tickets to use them.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Once};
use std::time::Instant;

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use vcpx_script::protocol::{FromWorker, ToWorker};

use crate::turns::{Job, RESERVE, Turn, Turns};
use crate::watchdog::Watchdog;
use crate::worker::Worker;
use crate::{Escort, Limits};

/// The pool of workers. They start when first needed, and end when it is dropped.
pub struct Host {
    limits: Limits,
    executable: PathBuf,
    room_for_polling: usize,
    turns: Arc<Turns>,
    /// The least recently used comes first.
    idle: Mutex<Vec<Worker>>,
    pub(crate) watchdog: Watchdog,
    warned_of_lack: Once,
}

/// The right to use one worker, until it is dropped.
pub struct Ticket {
    pub(crate) host: Arc<Host>,
    pub(crate) turn: Turn,
    pub(crate) escort: Option<Arc<dyn Escort>>,
}

/// Why work that needs a turn gave no result.
#[derive(Debug, thiserror::Error)]
pub enum TurnError {
    /// It has not begun.
    #[error("every worker is busy, and the queue of {0} requests is full (limits.queue); try again shortly")]
    Busy(usize),
    /// It has panicked, or the runtime has shut down.
    #[error("the work was broken off")]
    BrokenOff,
}

impl Host {
    /// `executable` must call `vcpx_script::run_worker` when it is given the worker's argument.
    ///
    /// # Errors
    /// When the system refuses a thread.
    pub fn new(executable: PathBuf, limits: Limits) -> io::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            turns: Turns::new(limits.workers, limits.queue),
            room_for_polling: vcpx_script::room_for_polling(),
            limits,
            executable,
            idle: Mutex::default(),
            watchdog: Watchdog::start()?,
            warned_of_lack: Once::new(),
        }))
    }

    /// The limits that it enforces.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Takes a turn if one is free now, for work that is no tenant's request.
    ///
    /// # Errors
    /// When none is.
    pub fn try_admit(self: &Arc<Self>) -> Result<Ticket, TurnError> {
        let turn = self.turns.try_take("").ok_or(TurnError::Busy(self.limits.queue))?;
        Ok(Ticket { host: Arc::clone(self), turn, escort: None })
    }

    /// Waits for one of a tenant's turns, and does `work` in it, on a thread that may block. Dropping the future leaves
    /// the queue, but work that has begun runs to its end.
    ///
    /// # Errors
    /// At once, when the tenant's queue is full.
    pub async fn in_turn<T: Send + 'static>(
        self: &Arc<Self>,
        tenant: &str,
        escort: Arc<dyn Escort>,
        work: impl FnOnce(&Ticket) -> T + Send + 'static,
    ) -> Result<T, TurnError> {
        let (host, (sender, receiver)) = (Arc::clone(self), oneshot::channel());
        let work = Box::new(move |turn| {
            let ticket = Ticket { host, turn, escort: Some(escort) };
            let result = work(&ticket);
            // First, so that a caller who has the result finds the turn free.
            let next = ticket.turn.pass_on();
            drop(sender.send(result));
            next
        });
        let job = Job { runtime: Handle::current(), work };
        let _place = self.turns.enqueue(tenant, job).ok_or(TurnError::Busy(self.limits.queue))?;
        receiver.await.map_err(|_| TurnError::BrokenOff)
    }

    /// Starts a worker for `tenant` ahead of its first call.
    ///
    /// # Errors
    /// When workers cannot run on this system.
    pub fn warm_up(&self, tenant: &str) -> io::Result<()> {
        self.start_worker(tenant).map(|worker| self.put_back(worker))
    }

    /// Whether polling would keep no other request from a core.
    pub(crate) fn has_spare_core(&self) -> bool {
        self.turns.load() <= self.room_for_polling
    }

    pub(crate) fn take_idle(&self, tenant: &str) -> Option<Worker> {
        let mut idle = self.idle.lock();
        idle.iter().rposition(|worker| worker.tenant == tenant).map(|index| idle.remove(index))
    }

    pub(crate) fn put_back(&self, worker: Worker) {
        let mut idle = self.idle.lock();
        idle.push(worker);
        let surplus = (idle.len() > self.limits.workers + RESERVE).then(|| idle.remove(0));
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
