//! Variant functions: SAP's envelope, over one request's worker.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use vcpx_api::show;
use vcpx_configuration::{Call, Functions, Inspector, Returned};
use vcpx_host::{CallError, CallRecord, Deployment, Input, InputError, Limit, LogLine, Request, ServiceType};

use crate::Build;
use crate::model::Configuring;

/// A function that has hit a limit this often is not called again, since each time costs a worker.
const MAX_STRIKES: usize = 2;

/// The scripts of one change.
pub(crate) struct Scripts<'a, 'r> {
    request: Request<'r>,
    deployment: &'a Deployment,
    build: &'a Build,
    /// The log lines of the call in progress.
    log: &'a RefCell<Vec<LogLine>>,
    keep: &'a dyn Fn(CallRecord),
    strikes: HashMap<String, (usize, String)>,
    /// Spent on calls that failed, new workers included.
    wasted: Duration,
    /// No worker could be started.
    pub(crate) breakdown: Option<std::io::Error>,
}

impl<'a, 'r> Scripts<'a, 'r> {
    pub(crate) fn new(
        request: Request<'r>,
        (deployment, build): (&'a Deployment, &'a Build),
        log: &'a RefCell<Vec<LogLine>>,
        keep: &'a dyn Fn(CallRecord),
    ) -> Self {
        Self { request, deployment, build, log, keep, strikes: HashMap::new(), wasted: Duration::ZERO, breakdown: None }
    }

    fn input(&self, call: &Call) -> Result<Input, String> {
        let limits = self.request.limits();
        if let Some((_, last)) = self.strikes.get(&call.function).filter(|(count, _)| *count >= MAX_STRIKES) {
            return Err(last.clone());
        }
        if self.wasted > limits.request_time || self.breakdown.is_some() {
            return Err("it is not called, because failed calls have used up limits.request_time".to_owned());
        }
        let arguments =
            call.arguments.iter().map(|own| json!({"id": own.id, "type": own.value_type.name(), "values": own.values}));
        let input = json!({"id": call.function, "kbHeaderInfo": self.build.header_for_scripts(), "fnArgs": Value::from_iter(arguments)});
        let text = json!({"type": "vfun", "vfunInput": input}).to_string();
        if text.len() > limits.call_data {
            Err(InputError::TooLarge(limits.call_data).to_string())
        } else {
            Ok(Input::recorded(text))
        }
    }
}

impl Functions for Scripts<'_, '_> {
    fn call(&mut self, call: &Call, instance: Option<&mut Inspector<'_, '_>>) -> Returned {
        let Some((_, archive)) = self.deployment.holder(&call.function, Some(ServiceType::Configuration)) else {
            return Returned::Missing;
        };
        let input = match self.input(call) {
            Ok(input) => input,
            Err(cause) => return Returned::Failed(cause),
        };
        let (mut model, start) = (Configuring { base: &self.build.base, instance }, Instant::now());
        let record = match self.request.record_call(archive, &call.function, input, &mut model) {
            Ok(record) => record,
            Err(error) => return Returned::Failed(self.breakdown.insert(error).to_string()),
        };
        let returned = match &record.result {
            Ok(output) => read_output(output).unwrap_or_else(Returned::Failed),
            Err(failure) => {
                self.wasted += start.elapsed();
                let mut text = CallError::Script(failure.clone()).to_string();
                text.truncate(text.floor_char_boundary(1000));
                if matches!(failure.limit, Some(Limit::CallTime | Limit::Memory | Limit::LoadTime)) {
                    let (count, last) = self.strikes.entry(call.function.clone()).or_default();
                    (*count, *last) = (*count + 1, text.clone());
                }
                Returned::Failed(text)
            }
        };
        (self.keep)(CallRecord { log: self.log.take(), ..record });
        returned
    }
}

fn read_output(text: &str) -> Result<Returned, String> {
    let output: Value = serde_json::from_str(text).map_err(|error| format!("its output cannot be read: {error}"))?;
    let arguments = match (&output["vfunOutput"]["result"], &output["vfunOutput"]["fnArgs"]) {
        (Value::Bool(false), _) => return Ok(Returned::False),
        (Value::Bool(true), Value::Null) => &[][..],
        (Value::Bool(true), Value::Array(arguments)) => arguments,
        _ => {
            let wanted = r#"{"vfunOutput": {"result": true or false, "fnArgs": [...]}}"#;
            return Err(format!("it returned {}, and not {wanted}", show(&output)));
        }
    };
    let argument = |argument: &Value| {
        let (Some(id), Some(values)) = (argument["id"].as_str(), argument["values"].as_array()) else {
            return Err(format!("it returned the argument {}, which lacks an id or a list of values", show(argument)));
        };
        let value = |value: &Value| match value {
            Value::String(text) => Ok(text.clone()),
            Value::Number(number) => Ok(number.to_string()),
            Value::Null => Err(format!("it returned null, undefined or NaN as a value of {}", show(&argument["id"]))),
            other => Err(format!("it returned {} as a value of {}", show(other), show(&argument["id"]))),
        };
        Ok((id.to_owned(), values.iter().map(value).collect::<Result<_, _>>()?))
    };
    arguments.iter().map(argument).collect::<Result<_, _>>().map(Returned::True)
}
