//! Who may run now, and who waits. No tenant can keep another from running.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use tokio::runtime::Handle;

/// So many requests may run beyond `limits.workers`, each for a tenant that has no other running.
pub(crate) const RESERVE: usize = 8;
/// So many of a tenant's requests may give up their turns to wait for another system.
const MAX_ASIDE: usize = 16;

pub(crate) struct Turns {
    workers: usize,
    /// For each tenant.
    queue: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    running: usize,
    waiting: usize,
    last_serial: u64,
    tenants: HashMap<Arc<str>, Share>,
}

#[derive(Default)]
struct Share {
    running: usize,
    aside: usize,
    /// By their serial numbers.
    waiting: VecDeque<(u64, Job)>,
}

/// The right to run, until it is dropped.
pub(crate) struct Turn {
    turns: Arc<Turns>,
    tenant: Arc<str>,
    is_passed_on: bool,
}

/// Blocking work that waits for a turn.
pub(crate) struct Job {
    /// It has the threads.
    pub(crate) runtime: Handle,
    /// Gives what [`Turn::pass_on`] gave.
    pub(crate) work: Box<dyn FnOnce(Turn) -> Option<Due> + Send>,
}

/// A job whose turn has come.
pub(crate) struct Due(Job, Turn);

/// When it is dropped, a job that has not started leaves the queue.
pub(crate) struct Place<'a>(Option<(&'a Turns, &'a str, u64)>);

impl Turns {
    pub(crate) fn new(workers: usize, queue: usize) -> Arc<Self> {
        Arc::new(Self { workers, queue, state: Mutex::default() })
    }

    /// The requests that run or wait.
    pub(crate) fn load(&self) -> usize {
        let state = self.state.lock();
        state.running + state.waiting
    }

    pub(crate) fn try_take(self: &Arc<Self>, tenant: &str) -> Option<Turn> {
        self.start(&mut self.state.lock(), tenant)
    }

    /// Starts `job` now, or when its turn comes. None, if the tenant's queue is full.
    pub(crate) fn enqueue<'a>(self: &'a Arc<Self>, tenant: &'a str, job: Job) -> Option<Place<'a>> {
        let mut guard = self.state.lock();
        if let Some(turn) = self.start(&mut guard, tenant) {
            drop(guard);
            Due(job, turn).spawn();
            return Some(Place(None));
        }
        let state = &mut *guard;
        let share = state.tenants.get_mut(tenant).filter(|share| share.waiting.len() < self.queue)?;
        (state.last_serial, state.waiting) = (state.last_serial + 1, state.waiting + 1);
        share.waiting.push_back((state.last_serial, job));
        Some(Place(Some((self, tenant, state.last_serial))))
    }

    fn start(self: &Arc<Self>, state: &mut State, tenant: &str) -> Option<Turn> {
        let tenant = state.tenants.get_key_value(tenant).map_or_else(|| tenant.into(), |(known, _)| Arc::clone(known));
        let load = self.load_of(state);
        let share = state.tenants.entry(Arc::clone(&tenant)).or_default();
        self.has_room(load, share).then(|| {
            (state.running, share.running) = (state.running + 1, share.running + 1);
            Turn { turns: Arc::clone(self), tenant, is_passed_on: false }
        })
    }

    /// The requests that run, and, where that matters, their tenants.
    fn load_of(&self, state: &State) -> (usize, usize) {
        let busy = state.tenants.values().filter(|share| share.running > 0);
        (state.running, if state.running < self.workers + RESERVE { 0 } else { busy.count() })
    }

    /// Requests that come back from standing aside can exceed any number, so a few tenants never use up the reserve.
    fn has_room(&self, (running, tenants): (usize, usize), share: &Share) -> bool {
        running < self.workers || share.running == 0 && (running < self.workers + RESERVE || tenants < RESERVE)
    }

    /// Passes a turn on: to the tenant with the fewest running, and among those to who has waited longest.
    fn release(self: &Arc<Self>, mut guard: MutexGuard<'_, State>, tenant: &str) -> Vec<Due> {
        let (state, mut started) = (&mut *guard, Vec::new());
        state.running -= 1;
        state.tenants.get_mut(tenant).into_iter().for_each(|share| share.running -= 1);
        while state.waiting > 0 {
            let load = self.load_of(state);
            let ready =
                state.tenants.iter_mut().filter(|(_, share)| !share.waiting.is_empty() && self.has_room(load, share));
            let Some((next, share)) = ready.min_by_key(|(_, share)| (share.running, share.waiting[0].0)) else { break };
            (state.running, state.waiting, share.running) = (state.running + 1, state.waiting - 1, share.running + 1);
            let turn = || Turn { turns: Arc::clone(self), tenant: Arc::clone(next), is_passed_on: false };
            started.extend(share.waiting.pop_front().map(|(_, job)| Due(job, turn())));
        }
        started
    }
}

impl Due {
    fn spawn(self) {
        self.0.runtime.clone().spawn_blocking(move || {
            let mut next = Some(self);
            while let Some(Self(job, turn)) = next {
                next = (job.work)(turn);
            }
        });
    }
}

impl Turn {
    /// Ends the turn, and gives a waiting job for this same thread to do. Under load that spares waking two threads
    /// between one call and the next, while the worker stands idle.
    pub(crate) fn pass_on(mut self) -> Option<Due> {
        self.is_passed_on = true;
        let mut due = self.turns.release(self.turns.state.lock(), &self.tenant).into_iter();
        let first = due.next();
        due.for_each(Due::spawn);
        first
    }

    /// Lets another request run during `wait`. Afterwards this one goes on at once, beyond the limit if need be.
    pub(crate) fn aside<T>(&self, wait: impl FnOnce() -> T) -> T {
        struct Return<'a>(&'a Turn);
        impl Drop for Return<'_> {
            fn drop(&mut self) {
                let state = &mut *self.0.turns.state.lock();
                let share = state.tenants.entry(Arc::clone(&self.0.tenant)).or_default();
                (state.running, share.running, share.aside) = (state.running + 1, share.running + 1, share.aside - 1);
            }
        }

        let mut state = self.turns.state.lock();
        let _return = match state.tenants.get_mut(&self.tenant).filter(|share| share.aside < MAX_ASIDE) {
            Some(share) => {
                share.aside += 1;
                self.turns.release(state, &self.tenant).into_iter().for_each(Due::spawn);
                Some(Return(self))
            }
            None => {
                drop(state);
                None
            }
        };
        wait()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if !self.is_passed_on {
            self.turns.release(self.turns.state.lock(), &self.tenant).into_iter().for_each(Due::spawn);
        }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let Some((turns, tenant, serial)) = self.0 else { return };
        let mut state = turns.state.lock();
        if let Some(share) = state.tenants.get_mut(tenant)
            && let Ok(position) = share.waiting.binary_search_by_key(&serial, |(own, _)| *own)
        {
            let job = share.waiting.remove(position);
            state.waiting -= 1;
            // In this order: what the job holds may take long to drop.
            drop((state, job));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;
    use std::sync::mpsc::{Receiver, channel};

    use tokio::runtime::Runtime;

    use super::*;

    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

    /// Queues a job that hands over its turn.
    fn wait<'a>(turns: &'a Arc<Turns>, tenant: &'a str) -> Option<(Place<'a>, Receiver<Turn>)> {
        let (sender, receiver) = channel();
        let work = Box::new(move |turn| sender.send(turn).ok().and(None));
        Some((turns.enqueue(tenant, Job { runtime: RUNTIME.handle().clone(), work })?, receiver))
    }

    fn waiting(turns: &Turns) -> usize {
        turns.state.lock().waiting
    }

    #[test]
    fn a_tenant_that_fills_all_turns_and_its_queue_holds_up_no_other() {
        let turns = Turns::new(2, 1);
        let (first, _second) = (turns.try_take("busy").unwrap(), turns.try_take("busy").unwrap());
        let third = wait(&turns, "busy").unwrap();
        assert!(wait(&turns, "busy").is_none());

        let quiet = turns.try_take("quiet").unwrap();
        let next = wait(&turns, "quiet").unwrap();
        assert_eq!(waiting(&turns), 2);
        drop(quiet);
        drop(next.1.recv().unwrap());
        assert_eq!(waiting(&turns), 1);
        drop(first);
        assert_eq!(&*third.1.recv().unwrap().tenant, "busy");
    }

    #[test]
    fn requests_that_come_back_from_aside_leave_the_reserve_to_others() {
        fn nest(turns: &Arc<Turns>, depth: usize) -> Vec<Turn> {
            let turn = turns.try_take("busy").unwrap();
            let mut all = if depth == 0 { Vec::new() } else { turn.aside(|| nest(turns, depth - 1)) };
            all.push(turn);
            all
        }
        let turns = Turns::new(1, 0);
        let _busy = nest(&turns, MAX_ASIDE);
        assert!(turns.try_take("busy").is_none() && turns.try_take("quiet").is_some());
    }

    #[test]
    fn no_turn_is_lost_to_one_who_has_left_or_stands_aside() {
        let turns = Turns::new(1, 2);
        let turn = turns.try_take("a").unwrap();
        let (place, never) = wait(&turns, "a").unwrap();
        drop(place);
        assert!(never.recv().is_err());
        assert!(turn.aside(|| turns.try_take("a").is_some()));
        let served_too_late = wait(&turns, "a").unwrap();
        drop((turn.pass_on().unwrap(), served_too_late));
        assert_eq!(turns.load(), 0);
    }

    #[test]
    fn waiting_jobs_run_in_their_order_and_a_panic_loses_none() {
        let (turns, (sender, receiver)) = (Turns::new(1, 10), channel());
        let turn = turns.try_take("a").unwrap();
        let enqueue = |number| {
            let sender = sender.clone();
            let work = Box::new(move |turn: Turn| {
                assert_ne!(number, 2, "this job fails");
                sender.send((number, std::thread::current().id())).unwrap();
                turn.pass_on()
            });
            turns.enqueue("a", Job { runtime: RUNTIME.handle().clone(), work }).unwrap()
        };
        let _places: Vec<_> = (0..5).map(enqueue).collect();
        drop(turn);
        let (numbers, threads): (Vec<_>, Vec<_>) = receiver.iter().take(4).unzip();
        assert_eq!(numbers, [0, 1, 3, 4]);
        assert!(threads[0] == threads[1] && threads[2] == threads[3]);
    }
}
