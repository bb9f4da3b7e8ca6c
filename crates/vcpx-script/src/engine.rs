//! A Boa context cut off from the outside: its clock, time zone, job queue and hooks.

use std::cell::{Cell, RefCell};
use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use boa_engine::context::{Clock, HostHooks, time::JsInstant};
use boa_engine::job::{Job, JobExecutor, PromiseJob};
use boa_engine::module::IdleModuleLoader;
use boa_engine::optimizer::OptimizerOptions;
use boa_engine::realm::Realm;
use boa_engine::{Context, JsError, JsNativeError, JsObject, JsResult, JsString};

use crate::guard;
use crate::protocol::{Circumstances, Failure, WorkerLimits};

/// What all realms of a worker share for the length of one request.
pub(crate) struct RequestState {
    pub(crate) limits: WorkerLimits,
    clock_millis: Cell<i64>,
    pub(crate) random_state: Cell<u64>,
    pub(crate) log_used: Cell<usize>,
    /// The last catchable error that came from a limit, to recognise it if it is not caught.
    pub(crate) limit_hit: RefCell<Option<Failure>>,
    /// `JSON.stringify` has written null for a `result` that was NaN or infinite.
    pub(crate) lost_result: Cell<bool>,
}

impl RequestState {
    pub(crate) fn new(limits: WorkerLimits) -> Self {
        Self {
            limits,
            clock_millis: Cell::new(0),
            random_state: Cell::new(0),
            log_used: Cell::new(0),
            limit_hit: RefCell::new(None),
            lost_result: Cell::new(false),
        }
    }

    pub(crate) fn begin(&self, circumstances: Circumstances) {
        self.clock_millis.set(circumstances.clock_millis);
        self.random_state.set(circumstances.seed);
        self.log_used.set(0);
        self.limit_hit.take();
    }

    pub(crate) fn of(context: &Context) -> &Self {
        context.get_data::<Rc<Self>>().expect("new_context stores it")
    }

    /// Makes a catchable error of `failure`.
    pub(crate) fn raise(&self, failure: Failure) -> JsError {
        let error = JsNativeError::error().with_message(failure.message.clone());
        if failure.limit.is_some() {
            self.limit_hit.replace(Some(failure));
        }
        error.into()
    }
}

impl Clock for RequestState {
    fn now(&self) -> JsInstant {
        JsInstant::new(0, 0)
    }

    fn system_time_millis(&self) -> i64 {
        self.clock_millis.get()
    }
}

/// Notes the changes to a realm that comparing its properties cannot find.
#[derive(Default)]
pub(crate) struct Hooks {
    /// The objects that outlive a request.
    pub(crate) shared_objects: RefCell<HashSet<JsObject>>,
    pub(crate) tainted: Cell<bool>,
}

impl HostHooks for Hooks {
    /// `eval` and `Function` can add to the realm's compile-time scope.
    fn ensure_can_compile_strings(
        &self,
        _: Realm,
        _: &[JsString],
        _: &JsString,
        _: bool,
        _: &mut Context,
    ) -> JsResult<()> {
        self.tainted.set(true);
        Ok(())
    }

    /// A class can put a private field on any object, even a built-in.
    fn ensure_can_add_private_element(&self, object: &JsObject, _: &mut Context) -> JsResult<()> {
        if self.shared_objects.borrow().contains(object) {
            self.tainted.set(true);
        }
        Ok(())
    }

    fn local_timezone_offset_seconds(&self, _: i64) -> i32 {
        0
    }
}

/// Runs promise reactions and drops every other job, since timers and finalizers would fire in a
/// later request.
#[derive(Default)]
struct PromiseQueue(RefCell<VecDeque<PromiseJob>>);

impl JobExecutor for PromiseQueue {
    fn enqueue_job(self: Rc<Self>, job: Job, _: &mut Context) {
        if let Job::PromiseJob(job) = job {
            self.0.borrow_mut().push_back(job);
        }
    }

    fn run_jobs(self: Rc<Self>, context: &mut Context) -> JsResult<()> {
        loop {
            let Some(job) = self.0.borrow_mut().pop_front() else { return Ok(()) };
            job.call(context)?;
        }
    }
}

/// Makes a context with Boa's own built-ins only.
pub(crate) fn new_context(request: &Rc<RequestState>, hooks: &Rc<Hooks>) -> JsResult<Context> {
    let mut context = Context::builder()
        .clock(Rc::clone(request))
        .host_hooks(Rc::clone(hooks))
        .job_executor(Rc::new(PromiseQueue::default()))
        // The default loader reads the working directory.
        .module_loader(Rc::new(IdleModuleLoader))
        .build()?;
    context.insert_data(Rc::clone(request));
    // Rewriting the syntax tree gains nothing on business rules, and is one more way to be wrong.
    context.set_optimizer_options(OptimizerOptions::empty());
    let limits = context.runtime_limits_mut();
    limits.set_recursion_limit(request.limits.call_depth.saturating_add(guard::DEPTH));
    // The memory limit bounds the value stack; Boa's default refuses `Math.max(...longArray)`.
    limits.set_stack_size_limit(usize::MAX);
    Ok(context)
}
