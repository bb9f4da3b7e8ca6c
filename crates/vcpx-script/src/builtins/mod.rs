//! The standard functions that vcpx replaces or adds.

mod date;
pub(crate) mod last_match;
mod sort;

use boa_engine::string::{JsStr, JsStrVariant};
use boa_engine::{Context, JsArgs, JsObject, JsResult, JsString, JsValue, NativeFunction, js_error};

use crate::engine::RequestState;
use crate::json;
use crate::values::define_method;

pub(crate) fn adjust(context: &mut Context) -> JsResult<()> {
    let math = context.intrinsics().objects().math();
    define_method(&math, "random", 0, NativeFunction::from_fn_ptr(random), context);

    let constructors = context.intrinsics().constructors();
    define_method(&constructors.string().prototype(), "repeat", 1, NativeFunction::from_fn_ptr(repeat), context);
    let methods = [
        (constructors.array(), "toLocaleString", 0),
        (constructors.bigint(), "toLocaleString", 0),
        (constructors.date(), "toLocaleDateString", 0),
        (constructors.date(), "toLocaleString", 0),
        (constructors.date(), "toLocaleTimeString", 0),
        (constructors.number(), "toLocaleString", 0),
        (constructors.string(), "localeCompare", 1),
        (constructors.string(), "toLocaleLowerCase", 0),
        (constructors.string(), "toLocaleUpperCase", 0),
        (constructors.typed_array(), "toLocaleString", 0),
    ];
    for (prototype, method, locale_argument) in
        methods.map(|(owner, method, argument)| (owner.prototype(), method, argument))
    {
        refuse_locales(&prototype, method, locale_argument, context)?;
    }
    json::install(context)?;
    date::install(context)?;
    sort::install(context)?;
    last_match::install(context)
}

/// SplitMix64, written out because a recorded seed must give the same numbers in every release.
fn random(_: &JsValue, _: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let state = &RequestState::of(context).random_state;
    state.set(state.get().wrapping_add(0x9E37_79B9_7F4A_7C15));
    let mut bits = state.get();
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^= bits >> 31;
    Ok(((bits >> 11) as f64 / (1u64 << 53) as f64).into())
}

/// Boa's own takes 24 bytes for each repetition, so a text of 6 MB would pass the memory limit.
fn repeat(this: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    /// Node's limit on the length of a string.
    const MAX_LENGTH: f64 = 536_870_888.0;
    if this.is_null_or_undefined() {
        return Err(js_error!(TypeError: "repeat was called on null or undefined"));
    }
    let text = this.to_string(context)?;
    let count = arguments.get_or_undefined(0).to_number(context)?.trunc();
    if count < 0.0 || count.is_infinite() || count * text.len() as f64 > MAX_LENGTH {
        return Err(js_error!(RangeError: "this text cannot be repeated {} times", count));
    }
    // NaN counts as zero, here and in the standard.
    let repeated = match text.variant() {
        JsStrVariant::Latin1(units) => JsString::from(JsStr::latin1(&units.repeat(count as usize))),
        JsStrVariant::Utf16(units) => JsString::from(units.repeat(count as usize).as_slice()),
    };
    Ok(repeated.into())
}

/// Without Intl, Boa ignores a locale and its options, and would put `1234.5` on a German quote.
fn refuse_locales(
    prototype: &JsObject,
    method: &'static str,
    locale_argument: usize,
    context: &mut Context,
) -> JsResult<()> {
    let Some(original) = prototype.get(JsString::from(method), context)?.as_callable() else { return Ok(()) };
    let checked = NativeFunction::from_copy_closure_with_captures(
        move |this, arguments, original: &JsObject, context| {
            if arguments.iter().skip(locale_argument).any(|argument| !argument.is_undefined()) {
                return Err(js_error!(
                    TypeError: "{} cannot take a locale or options, because there is no Intl here; format the value yourself",
                    method
                ));
            }
            original.call(this, arguments, context)
        },
        original,
    );
    define_method(prototype, method, locale_argument, checked, context);
    Ok(())
}
