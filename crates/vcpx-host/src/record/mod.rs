//! One call with all that it saw and did, which is enough to make it again.

mod cells;
mod text;

use std::collections::HashMap;
use std::io;
use std::time::Duration;

use vcpx_script::protocol::{Circumstances, Failure, LogLine, Rows};
use vcpx_tables::Catalogue;

pub(crate) use self::text::spell_select;
use crate::{Archive, CallError, Input, Model, Request, Ticket};

/// A call that was made.
#[derive(Debug, Clone)]
pub struct CallRecord {
    /// The function's name.
    pub function: String,
    /// The [`Sources::fingerprint`](crate::Sources::fingerprint) of the archive that ran.
    pub archive: String,
    /// The text that the function got.
    pub input: Input,
    /// The clock and the seed.
    pub circumstances: Circumstances,
    /// The JSON output, or why there is none.
    pub result: Result<String, Failure>,
    /// Cut at `limits.log`.
    pub log: Vec<LogLine>,
    /// In the order in which they were made.
    pub selects: Vec<SelectRecord>,
    /// How many more there were, past [`Errand::select_bytes`].
    pub selects_left_out: u64,
    /// Whether any select was answered from a table, and not from [`Errand::answers`].
    pub read_tables: bool,
    /// What counted towards `limits.call_time`.
    pub time_used: Duration,
}

/// A select and its answer.
#[derive(Debug, Clone)]
pub struct SelectRecord {
    /// As SQL would say it. Equal selects have equal texts, in every release.
    pub text: String,
    pub(crate) answer: Result<Rows, Failure>,
    /// It was answered from [`Errand::answers`], and not from a table.
    pub is_replayed: bool,
}

/// Which requests a caller wants the whole record of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Keep {
    Nothing,
    Failures,
    All,
}

/// A call to make and record.
pub struct Errand<'a> {
    /// Whose workers to use.
    pub tenant: &'a str,
    /// For a select that `answers` lacks.
    pub tables: &'a Catalogue,
    /// The archive that holds the function.
    pub archive: &'a Archive,
    /// The function's name.
    pub function: &'a str,
    /// Its argument.
    pub input: Input,
    /// For a question that `answers` lacks.
    pub model: &'a mut dyn Model,
    /// None for the present time and a random seed.
    pub circumstances: Option<Circumstances>,
    /// Selects to answer as they once were.
    pub answers: &'a [SelectRecord],
    /// About how much the record's selects may take.
    pub select_bytes: usize,
}

impl Ticket {
    /// Makes one call as a request of its own.
    ///
    /// # Errors
    /// When no worker can be started. A script's failure is part of the record.
    pub fn run(&self, errand: Errand<'_>) -> io::Result<CallRecord> {
        let Errand { tenant, tables, archive, function, input, model, circumstances, answers, select_bytes } = errand;
        let mut log = Vec::new();
        let mut keep = |line| log.push(line);
        let mut request = self.begin(tenant, tables, &mut keep);
        request.replay(circumstances.unwrap_or(request.circumstances()));
        request.watch_selects(answers, select_bytes);
        let result = of_script(request.run(archive, Some(function), input.0.clone(), model, true))?;
        let record = request.into_record(function, Some(archive), input, result);
        Ok(CallRecord { log, ..record })
    }
}

impl<'a> Request<'a> {
    /// Answers selects from `answers` where it can, and keeps about `bytes` of them for the record.
    pub fn watch_selects(&mut self, answers: &'a [SelectRecord], bytes: usize) {
        self.selects.answers = answers.iter().map(|select| (select.text.as_str(), select)).collect();
        self.selects.room = bytes;
    }

    /// Makes a call with a record of its own, which lacks the log.
    ///
    /// # Errors
    /// When no worker can be started. A script's failure is part of the record.
    pub fn record_call(
        &mut self,
        archive: &Archive,
        function: &str,
        input: Input,
        model: &mut dyn Model,
    ) -> io::Result<CallRecord> {
        let (before, room) = (self.time_used, self.selects.room);
        let result = of_script(self.run(archive, Some(function), input.0.clone(), model, false))?;
        let record = self.take_record(function, Some(archive), input, result);
        self.selects.room = room;
        Ok(CallRecord { time_used: self.time_used.saturating_sub(before), ..record })
    }

    /// Ends the request. The record lacks the log, which the caller has been given line by line.
    pub fn into_record(
        mut self,
        function: &str,
        archive: Option<&Archive>,
        input: Input,
        result: Result<String, Failure>,
    ) -> CallRecord {
        self.take_record(function, archive, input, result)
    }

    fn take_record(
        &mut self,
        function: &str,
        archive: Option<&Archive>,
        input: Input,
        result: Result<String, Failure>,
    ) -> CallRecord {
        let Selects { kept, left_out, read_tables, .. } = std::mem::take(&mut self.selects);
        CallRecord {
            function: function.to_owned(),
            archive: archive.map(|archive| archive.sources().fingerprint()).unwrap_or_default(),
            input,
            circumstances: self.circumstances(),
            result,
            log: Vec::new(),
            selects: kept,
            selects_left_out: left_out,
            read_tables,
            time_used: self.time_used,
        }
    }
}

fn of_script(outcome: Result<String, CallError>) -> io::Result<Result<String, Failure>> {
    match outcome {
        Ok(output) => Ok(Ok(output)),
        Err(CallError::Script(failure)) => Ok(Err(failure)),
        Err(CallError::Host(error)) => Err(error),
    }
}

impl Keep {
    /// Whether this call is one of them.
    pub fn takes(self, record: &CallRecord) -> bool {
        self == Self::All || self == Self::Failures && record.result.is_err()
    }
}

impl CallRecord {
    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        let result = self.result.as_ref().map_or_else(|failure| failure.message.len(), String::len);
        let log: usize = self.log.iter().map(|line| line.text.len() + size_of::<LogLine>()).sum();
        let selects: usize = self.selects.iter().map(|select| size(&select.text, &select.answer)).sum();
        size_of::<Self>() + self.input.0.len() + result + log + selects
    }
}

impl SelectRecord {
    /// False if it threw.
    pub fn has_rows(&self) -> bool {
        self.answer.is_ok()
    }

    /// A select that threw.
    pub fn failed(text: String, failure: Failure) -> Self {
        Self { text, answer: Err(failure), is_replayed: false }
    }
}

fn size(text: &str, answer: &Result<Rows, Failure>) -> usize {
    size_of::<SelectRecord>() + text.len() + answer.as_ref().map_or_else(|failure| failure.message.len(), cells::size)
}

/// A request's selects: those that it is to replay, and those that it has made.
#[derive(Default)]
pub(crate) struct Selects<'a> {
    answers: HashMap<&'a str, &'a SelectRecord>,
    room: usize,
    kept: Vec<SelectRecord>,
    left_out: u64,
    read_tables: bool,
}

impl Selects<'_> {
    pub(crate) fn with_room(room: usize) -> Self {
        Self { room, ..Self::default() }
    }

    /// Whether a select's text is of any use.
    pub(crate) fn wants_text(&self) -> bool {
        self.room > 0 || !self.answers.is_empty()
    }

    pub(crate) fn replay(&mut self, text: &str) -> Option<Result<Rows, Failure>> {
        let answer = self.answers.get(text).map(|select| select.answer.clone());
        self.read_tables |= answer.is_none();
        answer
    }

    pub(crate) fn keep(&mut self, text: String, answer: &Result<Rows, Failure>) {
        match self.room.checked_sub(size(&text, answer)).filter(|left| *left > 0) {
            Some(left) => {
                self.room = left;
                let is_replayed = self.answers.contains_key(text.as_str());
                self.kept.push(SelectRecord { text, answer: answer.clone(), is_replayed });
            }
            None => self.left_out += 1,
        }
    }
}
