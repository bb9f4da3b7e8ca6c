//! The worker's end of the pipes.
//!
//! Log lines wait in an outbox and travel with the next message that needs an answer, which saves
//! the host a wake-up for each. A dying worker empties the outbox, so a failure keeps its log.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::platform;
use crate::protocol::{self, FromWorker, ToWorker, exit};

const OUTBOX_SIZE: usize = 32 * 1024;

static OUTBOX: Mutex<Outbox> = Mutex::new(Outbox { bytes: Vec::new() });
static MAY_LINGER: AtomicBool = AtomicBool::new(false);
static CLEANING_UP: AtomicBool = AtomicBool::new(false);

struct Outbox {
    bytes: Vec<u8>,
}

impl Outbox {
    fn flush(&mut self) {
        if platform::write_to_host(&self.bytes).is_err() {
            platform::exit_now(exit::STOPPED);
        }
        self.bytes.clear();
    }
}

/// Waits for the host's next message, and ends the process if there is none.
pub(crate) fn receive() -> ToWorker {
    let mut pipe = std::io::stdin().lock();
    // The host sends one message at a time, so none is waiting in the buffer.
    if MAY_LINGER.load(Relaxed) {
        platform::linger_on(&pipe);
    }
    let message = protocol::decode(&mut pipe, usize::MAX).unwrap_or_else(|_| die(exit::STOPPED));
    if let ToWorker::Call(call) = &message {
        MAY_LINGER.store(call.may_linger, Relaxed);
    }
    message
}

/// Sends `message` now, after everything that waits.
pub(crate) fn send(message: &FromWorker) {
    append(message, 0);
}

/// Sends `message` with a later one.
pub(crate) fn post(message: &FromWorker) {
    append(message, if platform::HAS_LAST_WORDS { OUTBOX_SIZE } else { 0 });
}

/// Runs work that belongs to no request: the host does not blame the next one for a death in it.
pub(crate) fn between_requests(work: impl FnOnce()) {
    CLEANING_UP.store(true, Relaxed);
    work();
    CLEANING_UP.store(false, Relaxed);
}

/// Ends the process. It neither allocates nor waits for a lock, so the allocator and signal
/// handlers may call it.
pub(crate) fn die(code: i32) -> ! {
    if let Ok(mut outbox) = OUTBOX.try_lock() {
        outbox.flush();
    }
    platform::exit_now(if CLEANING_UP.load(Relaxed) { exit::BETWEEN_REQUESTS } else { code })
}

fn append(message: &FromWorker, may_wait: usize) {
    // Encoded before the lock is taken: running out of memory here must not cost the outbox.
    let mut frame = Vec::with_capacity(512);
    if protocol::encode(message, &mut frame).is_err() {
        die(exit::CRASHED);
    }
    let mut outbox = OUTBOX.lock().unwrap_or_else(PoisonError::into_inner);
    if frame.len() > OUTBOX_SIZE {
        outbox.flush();
        Outbox { bytes: frame }.flush();
        return;
    }
    outbox.bytes.extend_from_slice(&frame);
    if outbox.bytes.len() > may_wait {
        outbox.flush();
    }
}
