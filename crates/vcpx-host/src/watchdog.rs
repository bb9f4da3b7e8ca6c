//! Ends workers at their deadlines, so that their callers can simply block on the pipe.

use std::process::Child;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// How long a worker has to send its log before it is killed.
const GRACE: Duration = Duration::from_millis(100);

/// Behind a lock, so that no process is signalled after it has been reaped.
pub(crate) type Process = Arc<Mutex<Child>>;

pub(crate) struct Watchdog(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    watches: Vec<Watch>,
    /// While this is no later than a new deadline, the thread need not be woken. It is kept when
    /// a call ends, so a busy host wakes the thread about once for each time limit.
    wakes_at: Option<Instant>,
    closed: bool,
}

struct Watch {
    process: Process,
    deadline: Instant,
    expired: bool,
}

impl Watchdog {
    pub(crate) fn start() -> std::io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let for_thread = Arc::clone(&shared);
        std::thread::Builder::new().name("watchdog".to_owned()).spawn(move || for_thread.patrol())?;
        Ok(Self(shared))
    }

    /// Runs `work`, and ends `process` if that lasts past `deadline`. None if it did.
    pub(crate) fn guard<T>(&self, process: &Process, deadline: Instant, work: impl FnOnce() -> T) -> Option<T> {
        let mut state = self.0.state.lock();
        state.watches.push(Watch { process: Arc::clone(process), deadline, expired: false });
        if state.wakes_at.is_none_or(|wakes_at| wakes_at > deadline) {
            state.wakes_at = Some(deadline);
            self.0.changed.notify_one();
        }
        drop(state);

        let result = work();
        let mut state = self.0.state.lock();
        let index = state.watches.iter().position(|watch| Arc::ptr_eq(&watch.process, process))?;
        (!state.watches.swap_remove(index).expired).then_some(result)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.state.lock().closed = true;
        self.0.changed.notify_one();
    }
}

impl Shared {
    fn patrol(&self) {
        let mut state = self.state.lock();
        while !state.closed {
            let now = Instant::now();
            for watch in state.watches.iter_mut().filter(|watch| watch.deadline <= now) {
                let mut process = watch.process.lock();
                if watch.expired {
                    // It fails only if the worker has already ended.
                    let _ = process.kill();
                } else {
                    vcpx_script::ask_to_stop(&mut process);
                }
                (watch.expired, watch.deadline) = (true, now + GRACE);
            }
            let planned = state.wakes_at.filter(|&wakes_at| wakes_at > now);
            state.wakes_at = state.watches.iter().map(|watch| watch.deadline).chain(planned).min();
            match state.wakes_at {
                Some(wakes_at) => drop(self.changed.wait_until(&mut state, wakes_at)),
                None => self.changed.wait(&mut state),
            }
        }
    }
}
