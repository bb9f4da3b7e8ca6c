//! One request: its calls, and what they share.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vcpx_script::protocol::{
    COMMERCE_DISPATCHER, Call, Circumstances, Failure, FromWorker, LogLine, Purpose, Review, ToWorker,
};
use vcpx_tables::{Catalogue, View};

use crate::exchange::Engaged;
use crate::log::RequestLog;
use crate::record::Selects;
use crate::{Archive, Input, Limits, Model, NoModel, Sources, Ticket, json};

/// Calls that share a clock, a seed, a log and the scripts' global variables. No other request
/// sees any of them. Every method blocks.
pub struct Request<'a> {
    pub(crate) ticket: &'a Ticket,
    pub(crate) tenant: &'a str,
    pub(crate) tables: &'a Catalogue,
    pub(crate) selects: Selects<'a>,
    pub(crate) supplied: Option<Box<dyn View + Send>>,
    pub(crate) log: RequestLog<'a>,
    pub(crate) circumstances: Circumstances,
    pub(crate) worker: Option<Engaged>,
    pub(crate) time_used: Duration,
    pub(crate) has_selected: bool,
    lost_result: bool,
}

/// Why a call gave no output.
#[derive(Debug, thiserror::Error)]
pub enum CallError {
    /// The script is at fault.
    #[error("{}{}", .0.trace.first().map(|position| format!("{position}: ")).unwrap_or_default(), .0.message)]
    Script(Failure),
    /// The system is.
    #[error("a worker could not be started: {0}")]
    Host(#[from] io::Error),
}

/// The time now, and a new seed.
pub fn present_circumstances() -> Circumstances {
    Circumstances { clock_millis: jiff::Timestamp::now().as_millisecond(), seed: fastrand::u64(..) }
}

impl Ticket {
    /// The limits that its requests run under.
    pub fn limits(&self) -> &Limits {
        self.host.limits()
    }

    /// Starts a request on a snapshot of `tenant`'s tables. `log` gets each line as it arrives.
    pub fn begin<'a>(&'a self, tenant: &'a str, tables: &'a Catalogue, log: &'a mut dyn FnMut(LogLine)) -> Request<'a> {
        let log = RequestLog::new(log, self.host.limits().log);
        Request {
            ticket: self,
            tenant,
            tables,
            selects: Selects::default(),
            supplied: None,
            log,
            circumstances: present_circumstances(),
            worker: None,
            time_used: Duration::ZERO,
            has_selected: false,
            lost_result: false,
        }
    }
}

impl Request<'_> {
    /// The clock and the seed that scripts see.
    pub fn circumstances(&self) -> Circumstances {
        self.circumstances
    }

    /// Gives scripts the clock and the seed of an earlier request. Use it before the first call.
    pub fn replay(&mut self, circumstances: Circumstances) {
        self.circumstances = circumstances;
    }

    /// Adds a line to the scripts' log.
    pub fn log(&mut self, line: LogLine) {
        self.log.write(line);
    }

    /// Whether a null `result` in the last call's output stands for NaN or infinity.
    pub fn has_lost_result(&self) -> bool {
        self.lost_result
    }

    /// The limits that it runs under.
    pub fn limits(&self) -> &Limits {
        self.ticket.host.limits()
    }

    /// Parses and compiles scripts without running them.
    ///
    /// # Errors
    /// On the first syntax error, or when parsing hits a limit.
    pub fn parse(&mut self, sources: Sources) -> Result<Archive, CallError> {
        let FromWorker::Outlined(declarations) =
            self.exchange(&mut ToWorker::Outline(Arc::clone(&sources.files)), &sources, &mut NoModel)?
        else {
            return Err(self.dismiss_for_nonsense());
        };
        let declarations = declarations.map_err(CallError::Script)?;
        self.load(&sources)?;
        Ok(Archive::new(sources, &declarations))
    }

    /// Calls a function of `archive`, and gives its JSON output.
    ///
    /// # Errors
    /// When the script throws, hits a limit or returns no JSON. The request can go on.
    pub fn call(&mut self, archive: &Archive, function: &str, input: Input) -> Result<String, CallError> {
        self.run(archive, Some(function), input.0, &mut NoModel, false)
    }

    /// As [`Self::call`], for the last call: the worker cleans up while the caller uses the output.
    ///
    /// # Errors
    /// As for [`Self::call`].
    pub fn finish_with(
        mut self,
        archive: &Archive,
        function: &str,
        input: Input,
        model: &mut dyn Model,
    ) -> Result<String, CallError> {
        self.run(archive, Some(function), input.0, model, true)
    }

    /// Calls the dispatcher of `sap.commerce()`.
    ///
    /// # Errors
    /// As for [`Self::call`], and when the input is larger than a call's can be.
    pub fn call_commerce(
        &mut self,
        archive: &Archive,
        input: String,
        model: &mut dyn Model,
    ) -> Result<String, CallError> {
        let input = Input::new(input.as_bytes(), self.limits())
            .map_err(|error| CallError::Script(Failure::new(error.to_string())))?;
        self.run(archive, Some(COMMERCE_DISPATCHER), input.0, model, false)
    }

    /// Gives the calls that follow the whole of `limits.request_time`, as each row of an import gets it.
    pub fn renew(&mut self) {
        self.time_used = Duration::ZERO;
    }

    pub(crate) fn review(&mut self, sources: &Sources, purpose: Purpose) -> Result<Review, CallError> {
        match self.exchange(&mut ToWorker::Review(Arc::clone(&sources.files), purpose), sources, &mut NoModel)? {
            FromWorker::Reviewed(review) => Ok(review),
            _ => Err(self.dismiss_for_nonsense()),
        }
    }

    /// Without a function, only the top level runs.
    pub(crate) fn run(
        &mut self,
        archive: &Archive,
        function: Option<&str>,
        input: String,
        model: &mut dyn Model,
        ends: bool,
    ) -> Result<String, CallError> {
        if let Some((function, destination)) = function.and_then(|name| Some((name, archive.destination(name)?))) {
            self.lost_result = false;
            return self.ticket.call_remote(destination, function, &input).map_err(CallError::Script);
        }
        let start = Instant::now();
        let output = self.run_in_worker(archive, function, input, model, ends);
        if let Some((escort, function)) = self.ticket.escort.as_ref().zip(function) {
            escort.has_called(function, start, output.is_err());
        }
        output
    }

    fn run_in_worker(
        &mut self,
        archive: &Archive,
        function: Option<&str>,
        input: String,
        model: &mut dyn Model,
        ends: bool,
    ) -> Result<String, CallError> {
        if let Some(unknown) =
            function.filter(|&name| name != COMMERCE_DISPATCHER && !archive.functions().contains(name))
        {
            return Err(CallError::Script(Failure::new(format!("the archive has no function {unknown:?}"))));
        }
        let sources = archive.sources();
        let mut call = ToWorker::Call(Call {
            archive: sources.id,
            begins: None,
            may_linger: self.ticket.host.has_spare_core(),
            ends,
            function: function.map(str::to_owned),
            input,
        });
        let mut reply = self.exchange(&mut call, sources, model)?;
        if matches!(reply, FromWorker::NotLoaded) {
            self.load(sources)?;
            reply = self.exchange(&mut call, sources, model)?;
        }
        let (FromWorker::Finished { result, worn_out, lost_result }, Some(engaged)) = (reply, &mut self.worker) else {
            return Err(self.dismiss_for_nonsense());
        };
        (engaged.worn_out, self.lost_result) = (worn_out, lost_result);
        let checked = |output| match function {
            Some(function) => json::check_output(function, output, self.ticket.host.limits()),
            None => Ok(output),
        };
        result.and_then(checked).map_err(CallError::Script)
    }

    fn load(&mut self, sources: &Sources) -> Result<(), CallError> {
        match self.exchange(&mut ToWorker::Load(sources.id, Arc::clone(&sources.files)), sources, &mut NoModel)? {
            FromWorker::Loaded(loaded) => loaded.map_err(CallError::Script),
            _ => Err(self.dismiss_for_nonsense()),
        }
    }

    fn dismiss_for_nonsense(&mut self) -> CallError {
        self.worker = None;
        CallError::Script(Failure::new("the worker broke the protocol, and was ended"))
    }
}

impl Drop for Request<'_> {
    fn drop(&mut self) {
        if let Some(Engaged { worker, worn_out: false, .. }) = self.worker.take() {
            self.ticket.host.put_back(worker);
        }
    }
}
