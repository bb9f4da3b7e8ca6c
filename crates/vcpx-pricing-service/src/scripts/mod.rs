//! Custom routines: SAP's two-call protocol, over one request's worker.

mod input;
mod output;
mod plan;

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::time::{Duration, Instant};

use vcpx_api::show;
use vcpx_host::{Archive, CallError, Failure, Input, Limit, LogLevel, LogLine, Request};
use vcpx_pricing::{Cause, Detail, Exchange, Message, Procedure, Reply, RoutineId, Routines, Scene};

use self::plan::Plan;

/// A routine that has hit a limit this often is not called again, since each time costs a worker.
const MAX_STRIKES: usize = 3;
/// Of the warnings about outputs, a request keeps this many.
const MAX_DOUBTS: usize = 20;

/// Holds the log lines of the call in progress, while it is to be explained.
pub(crate) type Tap = RefCell<Option<Vec<String>>>;

/// The scripts of one request.
pub(crate) struct Scripts<'a, 'r> {
    request: &'a mut Request<'r>,
    archive: Option<&'a Archive>,
    tap: &'a Tap,
    implemented: HashSet<RoutineId>,
    plans: HashMap<RoutineId, Result<Rc<Plan>, String>>,
    /// By the hash of the input.
    replies: HashMap<blake3::Hash, Reply>,
    strikes: HashMap<RoutineId, (usize, String)>,
    /// Spent on calls that failed, new workers included.
    wasted: Duration,
    pub(crate) report: Report,
}

/// What the scripts did, apart from their results.
#[derive(Default)]
pub(crate) struct Report {
    pub(crate) called: BTreeSet<String>,
    /// Each COLLECT_ATTRIBUTES call, if the request is explained.
    pub(crate) collected: Vec<(RoutineId, Exchange)>,
    pub(crate) doubts: Vec<Message>,
    pub(crate) first_failure: Option<Failure>,
    /// No worker could be started.
    pub(crate) breakdown: Option<std::io::Error>,
}

impl<'a, 'r> Scripts<'a, 'r> {
    pub(crate) fn new(
        request: &'a mut Request<'r>,
        archive: Option<&'a Archive>,
        tap: &'a Tap,
        procedure: &Procedure,
    ) -> Self {
        let has =
            |routine: &RoutineId| archive.is_some_and(|archive| archive.functions().contains(&routine.to_string()));
        let implemented = procedure.needs().map(|need| need.routine).filter(has).collect();
        let (plans, replies, strikes, wasted, report) = Default::default();
        Self { request, archive, tap, implemented, plans, replies, strikes, wasted, report }
    }

    /// The attributes and access dates that a routine asks for.
    pub(crate) fn collect(&mut self, routine: RoutineId) -> Result<Vec<String>, String> {
        Ok(self.plan(routine, None)?.attributes.clone())
    }

    fn plan(&mut self, routine: RoutineId, scene: Option<&Scene<'_>>) -> Result<Rc<Plan>, String> {
        if let Some(known) = self.plans.get(&routine) {
            return known.clone();
        }
        let detail = scene.map_or(Detail::Results, |scene| scene.detail);
        let (output, exchange) = self.run(routine, input::to_collect(routine, scene), detail);
        self.report.collected.extend(exchange.map(|exchange| (routine, exchange)));
        let plan = output.and_then(|output| self.read(routine, &output, Plan::read));
        let plan = plan.map(Rc::new).map_err(|failure| format!("could not collect its attributes: it {failure}"));
        self.plans.entry(routine).or_insert(plan).clone()
    }

    /// Gives an output to `reader`, logs its message and keeps the reader's doubts.
    fn read<T>(
        &mut self,
        routine: RoutineId,
        text: &str,
        reader: impl FnOnce(&serde_json::Value, &mut Vec<String>) -> Result<T, String>,
    ) -> Result<T, String> {
        let output: serde_json::Value =
            serde_json::from_str(text).map_err(|error| format!("returned JSON that cannot be read: {error}"))?;
        if let Some(message) = output["message"].as_str().filter(|message| !message.is_empty()) {
            self.request.log(LogLine { level: LogLevel::Info, text: format!("{routine}: {message}") });
        }
        if !output.is_object() {
            return Err(format!("returned {}, and not an object with a result", show(&output)));
        }
        if output["result"].is_null() && self.request.has_lost_result() {
            return Err(
                "returned NaN or infinity as result: a division by zero, or a field that it did not get".to_owned()
            );
        }
        let mut doubts = Vec::new();
        let read = reader(&output, &mut doubts);
        for doubt in doubts.into_iter().map(|doubt| Message::warning(Cause::Routine, format!("{routine} {doubt}"))) {
            if self.report.doubts.len() < MAX_DOUBTS && !self.report.doubts.contains(&doubt) {
                self.report.doubts.push(doubt);
            }
        }
        read
    }

    fn run(&mut self, routine: RoutineId, input: String, detail: Detail) -> (Result<String, String>, Option<Exchange>) {
        if detail == Detail::Results {
            return (self.call_function(routine, input), None);
        }
        self.tap.replace(Some(Vec::new()));
        let output = self.call_function(routine, input.clone());
        let exchange = Exchange { input, output: output.clone().ok(), log: self.tap.take().unwrap_or_default() };
        (output, Some(exchange))
    }

    fn call_function(&mut self, routine: RoutineId, input: String) -> Result<String, String> {
        let limits = self.request.limits();
        if let Some((_, last)) = self.strikes.get(&routine).filter(|(count, _)| *count >= MAX_STRIKES) {
            return Err(format!("is not called again, after {MAX_STRIKES} calls hit a limit: {last}"));
        }
        if self.wasted > limits.request_time || self.report.breakdown.is_some() {
            return Err("is not called, because failed calls have used up limits.request_time".to_owned());
        }
        if input.len() > limits.call_data {
            return Err(format!("is not called: {}", vcpx_host::InputError::TooLarge(limits.call_data)));
        }
        let (archive, name, start) = (self.archive.ok_or("is missing")?, routine.to_string(), Instant::now());
        let outcome = self.request.call(archive, &name, Input::recorded(input));
        self.report.called.insert(name);
        outcome.map_err(|error| {
            self.wasted += start.elapsed();
            let text = error.to_string();
            match error {
                CallError::Host(error) => self.report.breakdown = Some(error),
                CallError::Script(failure) => {
                    if matches!(failure.limit, Some(Limit::CallTime | Limit::Memory | Limit::LoadTime)) {
                        let (count, last) = self.strikes.entry(routine).or_default();
                        (*count, *last) = (*count + 1, text.clone());
                    }
                    self.report.first_failure.get_or_insert(failure);
                }
            }
            format!("failed: {}", &text[..text.floor_char_boundary(1000)])
        })
    }
}

impl Routines for Scripts<'_, '_> {
    fn implements(&self, routine: RoutineId) -> bool {
        self.implemented.contains(&routine)
    }

    fn call(&mut self, routine: RoutineId, scene: &Scene<'_>) -> Reply {
        let input = match self.plan(routine, Some(scene)) {
            Ok(plan) => input::to_process(routine, &plan, scene),
            Err(failure) => return Reply { effects: Err(failure), exchange: None },
        };
        let hash = blake3::hash(input.as_bytes());
        if let Some(known) = self.replies.get(&hash) {
            return known.clone();
        }
        let (output, exchange) = self.run(routine, input, scene.detail);
        let effects = output.and_then(|output| {
            self.read(routine, &output, |output, doubts| output::effects(routine.kind, output, doubts))
        });
        self.replies.entry(hash).or_insert(Reply { effects, exchange }).clone()
    }
}
