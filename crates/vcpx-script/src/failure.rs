//! Turns what a script threw into a message with its place.

use boa_engine::builtins::error::Error;
use boa_engine::error::{EngineError, RuntimeLimitError};
use boa_engine::{Context, JsError, JsValue};

use crate::engine::RequestState;
use crate::protocol::{Failure, Limit, Position, SourceFile};
use crate::rewrite::Shifts;
use crate::{blame, outline, sap};

const MAX_MESSAGE: usize = 4096;
const MAX_TRACE: usize = 10;

pub(crate) fn describe(error: &JsError, files: &[SourceFile], shifts: &Shifts, context: &mut Context) -> Failure {
    let mut failure = cause(error, context);
    let backtrace = error.to_string();
    failure.trace = trace(&backtrace, files).into_iter().map(|place| shifts.undo(place)).collect();
    if !backtrace.lines().nth(1).is_some_and(|innermost| innermost.ends_with("(native)")) {
        blame::sharpen(&mut failure, files);
    }
    failure
}

/// For syntax that is valid, or about to become so, but that Boa cannot compile.
pub(crate) fn describe_refusal(error: &JsError, file: &SourceFile, shifts: &Shifts) -> Failure {
    let text = error.as_native().map_or_else(|| error.to_string(), |native| native.message().to_owned());
    let located = text.rsplit_once(" at line ").and_then(|(cause, place)| {
        let (line, column) = place.split_once(", col ")?;
        Some((cause, Position { file: file.path.clone(), line: line.parse().ok()?, column: column.parse().ok()? }))
    });
    match located {
        Some((cause, position)) => outline::syntax_error(cause, shifts.undo(position)),
        None => Failure::new(format!("{} cannot be compiled: {text}", file.path)),
    }
}

fn cause(error: &JsError, context: &mut Context) -> Failure {
    if let Some(EngineError::RuntimeLimit(RuntimeLimitError::Recursion)) = error.as_engine() {
        let depth = RequestState::of(context).limits.call_depth;
        return Failure::over(Limit::CallDepth, format!("too much recursion: calls passed the depth limit of {depth}"));
    }
    let mut message = match error.clone().into_opaque(context) {
        Ok(thrown) if is_error(&thrown) => sap::show(&thrown, context),
        Ok(thrown) => format!("uncaught exception: {}", sap::show(&thrown, context)),
        Err(fault) => format!("the JavaScript engine failed: {}", fault.to_string().lines().next().unwrap_or_default()),
    };
    if message.len() > MAX_MESSAGE {
        message.truncate(message.floor_char_boundary(MAX_MESSAGE));
        message.push_str(" [cut]");
    }
    let limit_hit = RequestState::of(context).limit_hit.take();
    let limit = limit_hit.filter(|hit| message.contains(&hit.message)).and_then(|hit| hit.limit);
    Failure { limit, ..Failure::new(message) }
}

fn is_error(value: &JsValue) -> bool {
    value.as_object().is_some_and(|object| object.is::<Error>())
}

/// Boa shows its backtrace only as text, a line for each frame: `    at name (path:line:column)`.
fn trace(text: &str, files: &[SourceFile]) -> Vec<Position> {
    // A top-level statement may have no place but its file.
    let number = |digits: &str| if digits == "?" { Some(1) } else { digits.parse().ok() };
    let position = |frame: &str| {
        let mut parts = frame.strip_prefix("    at ")?.strip_suffix(')')?.rsplitn(3, ':');
        let (column, line, rest) = (number(parts.next()?)?, number(parts.next()?)?, parts.next()?);
        let file = files.iter().find(|file| rest.strip_suffix(&file.path).is_some_and(|name| name.ends_with(" (")))?;
        Some(Position { file: file.path.clone(), line, column })
    };
    let mut trace: Vec<Position> = text.lines().skip(1).filter_map(position).collect();
    trace.dedup();
    trace.truncate(MAX_TRACE);
    trace
}
