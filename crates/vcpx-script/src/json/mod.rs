//! `JSON.parse`, building values straight from the text.
//!
//! Boa's own compiles the text as a script, which costs more than the rest of a typical call.
//! serde_json cannot stand in: it refuses `1e400` and lone surrogates, which the standard accepts.

mod parser;
mod reviver;
#[cfg(test)]
mod tests;

use boa_engine::string::JsStrVariant;
use boa_engine::{Context, JsArgs, JsResult, JsValue};

pub(crate) fn parse(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let text = arguments.get_or_undefined(0).to_string(context)?;
    let reviver = arguments.get_or_undefined(1).as_callable();
    let mut record = reviver.as_ref().map(|_| reviver::Record::Unknown);
    let value = match text.variant() {
        JsStrVariant::Latin1(units) => parser::parse(units, record.as_mut(), context)?,
        JsStrVariant::Utf16(units) => parser::parse(units, record.as_mut(), context)?,
    };
    match reviver.zip(record) {
        Some((reviver, record)) => reviver::revive(value, &record, &reviver, context),
        None => Ok(value),
    }
}
