//! `JSON.parse` and `JSON.stringify`, which every script calls.
//!
//! Boa's `parse` compiles the text as a script, which costs more than the rest of a typical call. serde_json cannot
//! stand in: it refuses `1e400` and lone surrogates, which the standard accepts. Boa's `stringify` copies a text once
//! more for each level around it.

mod layouts;
mod parser;
mod reviver;
#[cfg(test)]
mod tests;
mod writer;

use boa_engine::string::JsStrVariant;
use boa_engine::{Context, JsArgs, JsObject, JsResult, JsValue, NativeFunction, js_string};

use self::layouts::Layouts;
use crate::engine::RequestState;
use crate::values::define_method;

pub(crate) fn install(context: &mut Context) -> JsResult<()> {
    let json = context.intrinsics().objects().json();
    let original = json.get(js_string!("stringify"), context)?.to_object(context)?;
    define_method(&json, "parse", 2, NativeFunction::from_fn_ptr(parse), context);
    define_method(&json, "stringify", 3, NativeFunction::from_copy_closure_with_captures(stringify, original), context);
    Ok(())
}

pub(crate) fn parse(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let text = arguments.get_or_undefined(0).to_string(context)?;
    let reviver = arguments.get_or_undefined(1).as_callable();
    let mut record = reviver.as_ref().map(|_| reviver::Record::Unknown);
    let mut layouts = context.remove_data().map_or_else(|| Layouts::new(context), |kept| *kept);
    let value = match text.variant() {
        JsStrVariant::Latin1(units) => parser::parse(units, record.as_mut(), &mut layouts, context),
        JsStrVariant::Utf16(units) => parser::parse(units, record.as_mut(), &mut layouts, context),
    };
    if !layouts.is_stale() {
        context.insert_data(layouts);
    }
    match reviver.zip(record) {
        Some((reviver, record)) => reviver::revive(value?, &record, &reviver, context),
        None => value,
    }
}

fn stringify(this: &JsValue, arguments: &[JsValue], original: &JsObject, context: &mut Context) -> JsResult<JsValue> {
    if let Some(object) = arguments.first().and_then(JsValue::as_object) {
        note_lost_result(&object, context);
        if arguments.len() == 1
            && let Some(text) = writer::write(&object, context)
        {
            return Ok(text.into());
        }
    }
    original.call(this, arguments, context)
}

/// JSON has null for NaN and infinity, and to pricing a null result means "keep the standard one".
/// So a division by zero in a routine would pass for a decision, unless it is noted here.
fn note_lost_result(output: &JsObject, context: &Context) {
    // This way of reading runs no getter and no proxy.
    let result = output.borrow().properties().get(&js_string!("result").into());
    if result.and_then(|result| result.value()?.as_number()).is_some_and(|number| !number.is_finite()) {
        RequestState::of(context).lost_result.set(true);
    }
}
