//! Running the cases of one file on all workers, and reporting them in their order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use parking_lot::Mutex;
use tempfile::TempDir;
use vcpx_api::Ground;
use vcpx_configuration_service::Library;
use vcpx_host::{
    Archive, CallError, CallRecord, Circumstances, Deployment, Errand, Failure, Host, ServiceType, Ticket,
};
use vcpx_pricing_service::{PriceBook, Pricer, is_pricing};
use vcpx_server::DEFAULT_TENANT;
use vcpx_tables::Catalogue;

use super::report::Report;
use super::{configuring, shopping};
use crate::account::Answers;
use crate::arguments::TestArguments;
use crate::cases::{COMMERCE, Case, CaseFile, Entry, Mismatch, Reader, Surroundings, Update};
use crate::commerce::ScratchShop;
use crate::problem::Problem;

/// A case that has been dealt with.
pub(super) struct Finished {
    pub(super) name: String,
    pub(super) function: String,
    pub(super) line: usize,
    pub(super) time: Duration,
    pub(super) verdict: Verdict,
}

pub(super) enum Verdict {
    Passed,
    /// With what did not hold before.
    Updated(Update, Vec<Mismatch>),
    Failed(Box<Evidence>),
    Malformed(Problem),
}

pub(super) struct Evidence {
    pub(super) mismatches: Vec<Mismatch>,
    pub(super) record: CallRecord,
    pub(super) archive: Option<Arc<Archive>>,
    pub(super) answers: Answers,
}

/// Gives the functions that pricing and configuration cases have called.
pub(super) fn run_file(
    host: &Arc<Host>,
    surroundings: Surroundings<'_>,
    file: &CaseFile,
    entries: Vec<Entry<'_>>,
    arguments: &TestArguments,
    report: &mut Report<'_>,
) -> Result<BTreeSet<(ServiceType, String)>, Problem> {
    let runner = Runner {
        host,
        tables: &surroundings.deployment.tables,
        library: surroundings.library,
        shop: surroundings.shop,
        file,
        reader: Reader::new(file, surroundings),
        updates: arguments.update && file.can_be_updated(),
        scratch: OnceLock::new(),
        called: Mutex::default(),
    };
    let threads = host.limits().workers.min(entries.len());
    let queue = Mutex::new(entries.into_iter().enumerate());
    let (sender, receiver) = mpsc::sync_channel(64);
    let mut updates = Vec::new();
    report.begin_file(&file.path);
    std::thread::scope(|scope| {
        for sender in vec![sender; threads] {
            let (runner, queue) = (&runner, &queue);
            let mut entries = std::iter::from_fn(move || queue.lock().next());
            scope.spawn(move || entries.try_for_each(|(index, entry)| sender.send((index, runner.run(entry))).ok()));
        }
        let (mut early, mut next) = (BTreeMap::new(), 0);
        for (index, finished) in receiver {
            early.insert(index, finished);
            while let Some(finished) = early.remove(&next) {
                next += 1;
                match finished {
                    Finished { verdict: Verdict::Updated(..), .. } => updates.push(finished),
                    _ => report.add(&finished)?,
                }
            }
        }
        Ok::<_, Problem>(())
    })?;

    // A case counts as updated only once its file is written.
    let changes = updates
        .iter()
        .filter_map(|finished| if let Verdict::Updated(update, _) = &finished.verdict { Some(update) } else { None });
    match (!updates.is_empty()).then(|| file.apply(&changes.collect::<Vec<_>>())) {
        Some(Err(problem)) => {
            updates.into_iter().try_for_each(|finished| {
                report.add(&Finished { verdict: Verdict::Malformed(problem.clone()), ..finished })
            })?;
        }
        _ => updates.iter().try_for_each(|finished| report.add(finished))?,
    }
    report.end_file()?;
    Ok(runner.called.into_inner())
}

struct Runner<'a> {
    host: &'a Arc<Host>,
    tables: &'a Catalogue,
    library: &'a Library,
    shop: Option<&'a ScratchShop>,
    file: &'a CaseFile,
    reader: Reader<'a>,
    updates: bool,
    /// For the tables that cases bring.
    scratch: OnceLock<Result<TempDir, Problem>>,
    called: Mutex<BTreeSet<(ServiceType, String)>>,
}

impl Runner<'_> {
    fn run(&self, entry: Entry<'_>) -> Finished {
        let judged = self.reader.read(&entry).and_then(|case| self.judge(&case, entry.line));
        let (time, verdict) = judged.unwrap_or_else(|problem| (Duration::ZERO, Verdict::Malformed(problem)));
        Finished { name: entry.name, function: entry.function, line: entry.line, time, verdict }
    }

    fn judge(&self, case: &Case, line: usize) -> Result<(Duration, Verdict), Problem> {
        if case.expects_nothing() && !self.updates {
            let help = if self.file.can_be_updated() {
                "add `expect`, or let `vcpx test --update` write it"
            } else {
                "fill in an `expect` column"
            };
            return Err(Problem::at(&self.file.path, None, line, 1, "the case expects nothing").help(help));
        }
        let record = self.call(case, line)?;
        let time = record.time_used;
        let mismatches = case.judge(&record);
        if let Some(update) = self.updates.then(|| case.update(&record)).flatten() {
            return Ok((time, Verdict::Updated(update, mismatches)));
        }
        if mismatches.is_empty() {
            return Ok((time, Verdict::Passed));
        }
        let archive = case.archive.clone();
        let answers = if case.answers.is_empty() { Answers::FromTables } else { Answers::FromCase };
        Ok((time, Verdict::Failed(Box::new(Evidence { mismatches, record, archive, answers }))))
    }

    fn call(&self, case: &Case, line: usize) -> Result<CallRecord, Problem> {
        let mut with_own = (!case.tables.is_empty()).then(|| self.tables.clone());
        for table in &case.tables {
            with_own.get_or_insert_default().insert(table.load(self.scratch()?)?);
        }
        let (tables, ticket) = (with_own.as_ref().unwrap_or(self.tables), self.host.try_admit().map_err(Problem::new)?);
        let clock_millis = case.clock.unwrap_or_else(jiff::Timestamp::now).as_millisecond();
        let circumstances = Circumstances { clock_millis, seed: case.seed };
        if let Some(shop) = self.shop.filter(|_| case.function == COMMERCE) {
            return shopping::run(case, shop, (&ticket, tables, circumstances));
        }
        if let Some(session) = &case.session {
            let (record, called) =
                configuring::configure((case, session), self.library, (&ticket, tables, circumstances))?;
            self.called.lock().extend(called.into_iter().map(|name| (ServiceType::Configuration, name)));
            return Ok(record);
        }
        let Some(archive) = case.archive.as_ref().filter(|_| !is_pricing(&case.function)) else {
            return self.price(case, line, (&ticket, tables, circumstances));
        };
        let errand = Errand {
            tenant: DEFAULT_TENANT,
            tables,
            archive,
            function: &case.function,
            input: case.input.clone(),
            model: &mut self.library.model_for(case.input.as_str()),
            circumstances: Some(circumstances),
            answers: &case.answers,
            select_bytes: self.host.limits().record_selects,
        };
        ticket.run(errand).map_err(|error| Problem::new(CallError::Host(error)))
    }

    fn price(
        &self,
        case: &Case,
        line: usize,
        (ticket, tables, circumstances): (&Ticket, &Catalogue, Circumstances),
    ) -> Result<CallRecord, Problem> {
        let archives = case.archive.iter().map(|archive| (ServiceType::Pricing, Arc::clone(archive))).collect();
        let book = PriceBook::new(Arc::new(Deployment { archives, tables: tables.clone() }));
        let pricer = Pricer {
            switches: case.switches,
            circumstances,
            answers: &case.answers,
            ..Pricer::new(ticket, DEFAULT_TENANT, &book)
        };
        let account = match pricer.replay(&case.function, case.input.as_str()) {
            Ok(account) => account,
            Err(refusal) if refusal.ground == Ground::Broken => return Err(Problem::new(refusal)),
            Err(refusal) => {
                let (mut log, failure) = (|_| {}, Failure::new(format!("the request is refused: {refusal}")));
                return Ok(ticket.begin(DEFAULT_TENANT, tables, &mut log).into_record(
                    &case.function,
                    None,
                    case.input.clone(),
                    Err(failure),
                ));
            }
        };
        self.called.lock().extend(account.called.into_iter().map(|name| (ServiceType::Pricing, name)));
        let known = || account.condition_types.iter().map(String::as_str);
        if let Some(unknown) = case.condition_types().find(|id| known().all(|known| known != *id)) {
            let problem =
                Problem::at(&self.file.path, None, line, 1, format!("the procedure has no condition type {unknown:?}"));
            return Err(vcpx_tables::nearest(unknown, known())
                .into_iter()
                .fold(problem, |problem, id| problem.help(format!("did you mean {id}?"))));
        }
        let failure = account.failure.filter(|_| !case.expects_errors());
        Ok(CallRecord { result: failure.map_or(account.record.result, Err), ..account.record })
    }

    fn scratch(&self) -> Result<&Path, Problem> {
        let make = || {
            tempfile::tempdir()
                .map_err(|error| Problem::new(format!("there is no folder to load the case's rows into: {error}")))
        };
        self.scratch.get_or_init(make).as_ref().map(TempDir::path).map_err(Problem::clone)
    }
}
