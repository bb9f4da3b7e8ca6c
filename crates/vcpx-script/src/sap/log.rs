//! `sap.log()` and `console`.

use boa_engine::builtins::error::Error;
use boa_engine::{Context, JsArgs, JsResult, JsString, JsValue, js_string};

use super::Method;
use crate::channel;
use crate::engine::RequestState;
use crate::protocol::{FromWorker, LogLevel, LogLine};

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
    let text = match value.as_object() {
        Some(object) if !object.is::<Error>() => to_json(value, context).or_else(|| value.to_string(context).ok()),
        _ => value.to_string(context).ok(),
    };
    text.map_or_else(|| super::brief(value), |text| text.to_std_string_lossy())
}

fn to_json(value: &JsValue, context: &mut Context) -> Option<JsString> {
    let stringify = context.intrinsics().objects().json().get(js_string!("stringify"), context).ok()?.as_callable()?;
    stringify.call(&JsValue::undefined(), std::slice::from_ref(value), context).ok()?.as_string()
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
