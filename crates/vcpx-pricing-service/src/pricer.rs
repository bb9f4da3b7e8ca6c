//! One request's pricing: the engine, its scripts and its record.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::civil::Date;
use vcpx_api::decode;
use vcpx_host::{CallError, CallRecord, Circumstances, Failure, Input, Keep, LogLine, SelectRecord, Ticket};
use vcpx_pricing::{Cause, Detail, Engine, MasterData, Message, Procedure, Switches};

use crate::answer::{MAX_EXPLAINED_ITEMS, Select, View};
use crate::book::OpenBook;
use crate::refusal::refuse;
use crate::request::{Dialect, Order, StatelessInput, read_body};
use crate::scripts::{Report, Scripts, Tap};
use crate::{Ground, PriceBook, Refusal, STATELESS};

/// A failure names this many of a document's errors.
const MAX_NAMED_ERRORS: usize = 5;

/// The circumstances of one request. Its methods block.
#[derive(Clone, Copy)]
pub struct Pricer<'a> {
    /// Its turn at the workers.
    pub ticket: &'a Ticket,
    /// Whose workers, and whose documents.
    pub tenant: &'a str,
    /// The tables and the archive.
    pub book: &'a PriceBook,
    /// Which routines to skip.
    pub switches: Switches,
    /// ISO 639's code, in small letters.
    pub language: &'a str,
    /// The clock also gives today's date.
    pub circumstances: Circumstances,
    /// Selects to answer as they once were.
    pub answers: &'a [SelectRecord],
    /// Which records are worth completing.
    pub keep: Keep,
}

/// What a request did, beside its answer.
#[derive(Debug)]
pub struct Account {
    /// Its output is a summary of the figures. Unless it is complete, only its log counts.
    pub record: CallRecord,
    /// Whether [`Pricer::keep`] asked for it.
    pub is_complete: bool,
    /// The errors, if the price is incomplete.
    pub failure: Option<Failure>,
    /// The scripts that ran.
    pub called: BTreeSet<String>,
    /// Those of the procedure, if the record is complete.
    pub condition_types: Vec<String>,
}

/// An order on its way to the engine.
pub(crate) struct Job<'a, 'b> {
    pub(crate) order: &'a Order,
    pub(crate) dialect: Dialect,
    pub(crate) book: &'a OpenBook<'b>,
    pub(crate) master: &'a dyn MasterData,
    pub(crate) detail: Detail,
    pub(crate) notes: Vec<Message>,
}

impl<'a> Pricer<'a> {
    /// At the present time, in English, with every routine, and keeping nothing.
    pub fn new(ticket: &'a Ticket, tenant: &'a str, book: &'a PriceBook) -> Self {
        let (switches, circumstances) = (Switches::default(), vcpx_host::present_circumstances());
        Self { ticket, tenant, book, switches, language: "en", circumstances, answers: &[], keep: Keep::Nothing }
    }

    /// Prices a stateless request, and gives the answer as JSON.
    ///
    /// # Errors
    /// When the request is wrong. What is wrong with tables or scripts is part of the answer.
    pub fn stateless(&self, body: &[u8], select: &str, detail: Detail) -> Result<(Vec<u8>, Account), Refusal> {
        let (select, mut notes) = (Select::of_stateless(select)?, Vec::new());
        let input: StatelessInput = read_body(body, &mut notes)?;
        let lines = input.item_conditions_required.unwrap_or(true).then_some(&select);
        if lines.is_none() && !select.is_empty() {
            notes.push(Message::info(Cause::Request, "$select has no effect, because itemConditionsRequired is false"));
        }
        let book = self.book.open()?;
        let order = input.into_order(&book, self.today(), self.ticket.limits().document_items)?;
        if detail == Detail::Explained && order.items.len() > MAX_EXPLAINED_ITEMS {
            let text =
                format!("there are {}, and an explanation is limited to {MAX_EXPLAINED_ITEMS}", order.items.len());
            return Err(Refusal::invalid("items", text));
        }
        let job = Job { order: &order, dialect: Dialect::Stateless, book: &book, master: &book.tables, detail, notes };
        let (json, mut account) = self.price(job, STATELESS, |view| Ok(view.stateless(lines, detail)))?;
        if account.is_complete {
            account.record.input = Input::recorded(decode(body)?.into_owned());
        }
        Ok((json, account))
    }

    /// The account's input is the caller's to fill in.
    pub(crate) fn price<T>(
        &self,
        job: Job<'_, '_>,
        function: &str,
        answer: impl FnOnce(&View<'_>) -> Result<T, Refusal>,
    ) -> Result<(T, Account), Refusal> {
        let Job { order, dialect, book, master, detail, mut notes } = job;
        let procedure = book.procedure(&order.procedure, |text| Refusal::new(Ground::Unprocessable, text))?;
        let (customizing, switches) = (&*book.customizing, self.switches);
        let document = order.to_document(customizing, dialect)?;
        let (priced, report, mut record) = self.with_scripts(&procedure, function, |routines| {
            Engine { customizing, master, procedure: &procedure, routines, switches, detail }.price(&document)
        })?;
        let (priced, now) = (priced.map_err(refuse)?, format!("{:.3}", self.now()));
        notes.extend(order.notes().chain(report.doubts).chain(procedure.doubts()).chain(priced.unused_entries()));
        let names: Vec<_> = procedure.steps.iter().map(|step| step.name(self.language)).collect();
        let view = View {
            order,
            priced: &priced,
            notes: &notes,
            collected: &report.collected,
            names: &names,
            now: &now,
            switches,
        };
        let failure = failure(&view, report.first_failure);
        let is_complete = self.keep == Keep::All || (self.keep == Keep::Failures && failure.is_some());
        if is_complete {
            record.result = Ok(view.summary()?);
        }
        let condition_types = procedure
            .steps
            .iter()
            .filter(|_| is_complete)
            .filter_map(|step| step.type_id())
            .map(str::to_owned)
            .collect();
        Ok((answer(&view)?, Account { record, is_complete, failure, called: report.called, condition_types }))
    }

    /// All that `work` calls shares one realm, which no other request sees.
    pub(crate) fn with_scripts<T>(
        &self,
        procedure: &Procedure,
        function: &str,
        work: impl FnOnce(&mut Scripts<'_, '_>) -> T,
    ) -> Result<(T, Report, CallRecord), Refusal> {
        let (tap, mut log, archive) = (Tap::default(), Vec::new(), self.book.archive());
        let mut keep = |line: LogLine| {
            tap.borrow_mut().iter_mut().for_each(|lines| lines.push(format!("{}: {}", line.level.name(), line.text)));
            log.push(line);
        };
        let mut request = self.ticket.begin(self.tenant, &self.book.deployment().tables, &mut keep);
        request.replay(self.circumstances);
        request.watch_selects(
            self.answers,
            if self.keep == Keep::Nothing { 0 } else { self.ticket.limits().record_selects },
        );
        let mut scripts = Scripts::new(&mut request, archive, &tap, procedure);
        let done = work(&mut scripts);
        let mut report = scripts.report;
        let record = request.into_record(function, archive, Input::recorded(String::new()), Ok(String::new()));
        match report.breakdown.take() {
            Some(error) => Err(Refusal::new(Ground::Broken, CallError::Host(error).to_string())),
            None => Ok((done, report, CallRecord { log, ..record })),
        }
    }

    pub(crate) fn now(&self) -> Timestamp {
        Timestamp::from_millisecond(self.circumstances.clock_millis).unwrap_or_default()
    }

    /// In UTC.
    pub(crate) fn today(&self) -> Date {
        jiff::tz::Offset::UTC.to_datetime(self.now()).date()
    }
}

/// It has the place and the limit of the first script that failed, if one did.
fn failure(view: &View<'_>, of_script: Option<Failure>) -> Option<Failure> {
    let mut errors = view.errors().peekable();
    errors.peek()?;
    let placed =
        |(text, item): (&str, Option<&str>)| item.map_or(text.to_owned(), |item| format!("item {item}, {text}"));
    let mut named: Vec<_> = errors.by_ref().take(MAX_NAMED_ERRORS).map(placed).collect();
    named.extend(Some(errors.count()).filter(|more| *more > 0).map(|more| format!("and {more} more")));
    let message = format!("the net value {} is incomplete: {}", view.net_value(), named.join("; "));
    Some(Failure { message, ..of_script.unwrap_or_else(|| Failure::new("")) })
}
