//! One message to a request's worker, and all that happens until its reply or its death.

use std::sync::Arc;
use std::time::{Duration, Instant};

use vcpx_script::protocol::{FromWorker, Limit, ToWorker, exit};

use crate::demise::{died, timed_out};
use crate::questions::Questions;
use crate::worker::Worker;
use crate::{CallError, Model, Request, Sources, queries};

/// The worker that a request holds.
pub(crate) struct Engaged {
    pub(crate) worker: Worker,
    has_begun: bool,
    pub(crate) worn_out: bool,
}

/// The time that one exchange may take, and the limit that says so.
#[derive(Clone, Copy)]
struct Allowance {
    time: Duration,
    limit: Limit,
}

/// Why an exchange ended without a reply.
enum Breakdown {
    TimedOut,
    /// The worker did not take the message.
    Unsent,
    /// It ended, or sent nonsense.
    Unanswered,
}

impl Request<'_> {
    /// Sends `message` to this request's worker, an idle one or a new one, and gives the reply.
    pub(crate) fn exchange(
        &mut self,
        message: &mut ToWorker,
        sources: &Sources,
        model: &mut dyn Model,
    ) -> Result<FromWorker, CallError> {
        let allowance = self.allowance(message);
        if allowance.time.is_zero() {
            return Err(CallError::Script(timed_out(allowance.limit, self.ticket.host.limits())));
        }
        loop {
            let engage = |worker| Engaged { worker, has_begun: false, worn_out: false };
            // Only one that has served an earlier request, and no call of this one, has anything to clean up.
            let mut may_have_cleaned_up = self.worker.as_ref().is_some_and(|engaged| !engaged.has_begun);
            let (mut engaged, was_idle) = match self.worker.take() {
                Some(engaged) => (engaged, false),
                None => match self.ticket.host.take_idle(self.tenant) {
                    Some(idle) => (engage(idle), true),
                    None => (engage(self.ticket.host.start_worker(self.tenant)?), false),
                },
            };
            may_have_cleaned_up |= was_idle;
            if let ToWorker::Call(call) = message {
                call.begins = (!engaged.has_begun).then_some(self.circumstances);
                engaged.has_begun = true;
            }

            let mut reading = None;
            let mut deadline = Instant::now() + allowance.time;
            let outcome =
                self.converse(&mut engaged.worker, message, Questions::to(model), &mut deadline, &mut reading);
            if allowance.limit != Limit::LoadTime {
                self.time_used += allowance.time.saturating_sub(deadline.saturating_duration_since(Instant::now()));
            }
            let breakdown = match outcome {
                Ok(reply) => {
                    self.worker = Some(engaged);
                    return Ok(reply);
                }
                Err(breakdown) => breakdown,
            };

            let status = engaged.worker.end();
            // A new worker gets no second try, whatever it claims, so this ends.
            let died_cleaning_up =
                may_have_cleaned_up && status.and_then(|status| status.code()) == Some(exit::BETWEEN_REQUESTS);
            if died_cleaning_up || (was_idle && matches!(breakdown, Breakdown::Unsent)) {
                continue;
            }
            let limits = self.ticket.host.limits();
            let mut failure = if matches!(breakdown, Breakdown::TimedOut) {
                timed_out(allowance.limit, limits)
            } else {
                died(status, limits)
            };
            if let Some(file) = reading.and_then(|index: usize| sources.files.get(index)) {
                failure.message = format!("{} cannot be parsed: {}", file.path, failure.message);
            }
            return Err(CallError::Script(failure));
        }
    }

    /// Serves the worker's log lines, selects and questions until it sends anything else.
    fn converse(
        &mut self,
        worker: &mut Worker,
        opening: &ToWorker,
        mut questions: Questions<'_>,
        deadline: &mut Instant,
        reading: &mut Option<usize>,
    ) -> Result<FromWorker, Breakdown> {
        let host = &self.ticket.host;
        let mut answer = None;
        loop {
            let reply = host.watchdog.guard(&Arc::clone(&worker.process), *deadline, || {
                let unsent = if answer.is_none() { Breakdown::Unsent } else { Breakdown::Unanswered };
                worker.send(answer.as_ref().unwrap_or(opening)).map_err(|_| unsent)?;
                if host.has_spare_core() {
                    worker.linger();
                }
                loop {
                    match worker.receive().map_err(|_| Breakdown::Unanswered)? {
                        FromWorker::Log(line) => self.log.write(line),
                        FromWorker::Reading(index) => *reading = Some(index),
                        other => return Ok(other),
                    }
                }
            });
            let query = match reply.ok_or(Breakdown::TimedOut)?? {
                FromWorker::Query(query) => query,
                FromWorker::Question(question) => {
                    let rows = questions.answer(&question, &mut self.selects);
                    answer = Some(ToWorker::Answer(
                        Some(rows).filter(|_| Instant::now() < *deadline).ok_or(Breakdown::TimedOut)?,
                    ));
                    continue;
                }
                other => return Ok(other),
            };
            self.has_selected = true;
            let mut budget = host.limits().select_budget(*deadline);
            let reach = queries::Reach { tables: self.tables, opened: &mut self.supplied, own: questions.view() };
            let rows = queries::answer(query, reach, &mut self.selects, &mut budget);
            *deadline = budget.deadline;
            answer = Some(ToWorker::Answer(rows.filter(|_| Instant::now() < *deadline).ok_or(Breakdown::TimedOut)?));
        }
    }

    fn allowance(&self, message: &ToWorker) -> Allowance {
        let limits = self.ticket.host.limits();
        match (message, limits.request_time.saturating_sub(self.time_used)) {
            (ToWorker::Call(_), left) if left < limits.call_time => Allowance { time: left, limit: Limit::RequestTime },
            (ToWorker::Call(_), _) => Allowance { time: limits.call_time, limit: Limit::CallTime },
            _ => Allowance { time: limits.load_time, limit: Limit::LoadTime },
        }
    }
}
