//! `sap.log()` and `console`.

use boa_engine::builtins::error::Error;
use boa_engine::{Context, JsArgs, JsResult, JsValue, js_string};

use super::Method;
use crate::engine::RequestState;
use crate::protocol::{FromWorker, LogLevel, LogLine};
use crate::values::lossy;
use crate::{channel, guard};

pub(super) const METHODS: &[Method] = &[
    ("debug", 1, |_, arguments, context| write(LogLevel::Debug, arguments, context)),
    ("info", 1, |_, arguments, context| write(LogLevel::Info, arguments, context)),
    ("warn", 1, |_, arguments, context| write(LogLevel::Warn, arguments, context)),
    ("error", 1, |_, arguments, context| write(LogLevel::Error, arguments, context)),
];

pub(super) const CONSOLE_METHODS: &[Method] = &[
    ("log", 0, |_, arguments, context| write(LogLevel::Info, arguments, context)),
    ("dir", 0, |_, arguments, context| write(LogLevel::Info, arguments, context)),
    ("table", 0, |_, arguments, context| write(LogLevel::Info, arguments, context)),
    ("trace", 0, |_, arguments, context| write(LogLevel::Debug, arguments, context)),
    ("assert", 0, assert),
];

/// A value as a log shows it: text as it is, an error with its message, other objects as JSON.
/// It never throws, so that logging cannot change what a script does.
pub(crate) fn show(value: &JsValue, context: &mut Context) -> String {
    let is_data = value.as_object().is_some_and(|object| !object.is::<Error>());
    let text = (value.as_string())
        .or_else(|| is_data.then(|| guard::to_json(value, context).ok()?.as_string()).flatten())
        .or_else(|| guard::to_text(value, context).ok()?.as_string());
    text.map_or_else(|| super::brief(value), |text| lossy(&text))
}

fn assert(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    if arguments.get_or_undefined(0).to_boolean() {
        return Ok(JsValue::undefined());
    }
    let message = [js_string!("Assertion failed").into()].into_iter().chain(arguments.iter().skip(1).cloned());
    write(LogLevel::Error, &message.collect::<Vec<_>>(), context)
}

fn write(level: LogLevel, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let line = LogLine { level, text: format(arguments, context) };
    let request = RequestState::of(context);
    // The line that crosses the limit still goes out: the host cuts it, and marks the cut.
    if request.log_used.get() <= request.limits.log {
        request.log_used.set(request.log_used.get().saturating_add(line.cost()));
        channel::post(&FromWorker::Log(line));
    }
    Ok(JsValue::undefined())
}

/// Joins the arguments with spaces, after filling the first one's `%s`, `%d` and the like.
fn format(arguments: &[JsValue], context: &mut Context) -> String {
    let mut shown = arguments.iter().map(|argument| show(argument, context));
    let first = shown.next().unwrap_or_default();
    if arguments.len() < 2 {
        return first;
    }
    let mut parts = first.split('%');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let filled = part.strip_prefix(['s', 'd', 'i', 'f', 'j', 'o', 'O']).and_then(|rest| Some(shown.next()? + rest));
        text += &filled.unwrap_or_else(|| format!("%{part}"));
    }
    shown.fold(text, |text, next| text + " " + &next)
}
