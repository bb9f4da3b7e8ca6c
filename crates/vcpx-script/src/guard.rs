//! Calling a script's function from Rust, where Rust deals with what it throws.
//!
//! When an exception from a nested call reaches Rust, Boa 0.22 leaves the dead frames on its value
//! stack. They would keep their values alive for good, and shift the arguments of any call in
//! progress. A function that returns cuts the stack back, so each such call is made inside one.

use boa_engine::{Context, JsArgs, JsError, JsObject, JsResult, JsValue, NativeFunction, Source, js_string};

/// The levels of Boa's recursion count that are used up when the called function begins.
pub(crate) const DEPTH: usize = 3;

#[derive(Clone)]
struct Guard {
    frame: JsObject,
    catcher: JsObject,
    stringify: JsObject,
    thrower: JsObject,
}

struct Caught(JsError);

pub(crate) fn install(context: &mut Context) -> JsResult<()> {
    let frame = context
        .eval(Source::from_bytes("(catcher, callee, argument) => catcher(callee, argument)"))?
        .to_object(context)?;
    let catcher = NativeFunction::from_fn_ptr(catch).to_js_function(context.realm()).into();
    let stringify = context.intrinsics().objects().json().get(js_string!("stringify"), context)?.to_object(context)?;
    let thrower = context.eval(Source::from_bytes("() => { try { throw 0 } catch {} }"))?.to_object(context)?;
    context.insert_data(Guard { frame, catcher, stringify, thrower });
    Ok(())
}

pub(crate) fn call(callee: JsObject, argument: JsValue, context: &mut Context) -> JsResult<JsValue> {
    let Guard { frame, catcher, .. } = guard(context).clone();
    let result = frame.call(&JsValue::undefined(), &[catcher.into(), callee.into(), argument], context)?;
    context.remove_data::<Caught>().map_or(Ok(result), |caught| Err(caught.0))
}

/// `JSON.stringify(value)`, whatever a script has put in its place.
pub(crate) fn to_json(value: &JsValue, context: &mut Context) -> JsResult<JsValue> {
    call(guard(context).stringify.clone(), value.clone(), context)
}

/// The original `String(value)`.
pub(crate) fn to_text(value: &JsValue, context: &mut Context) -> JsResult<JsValue> {
    call(context.intrinsics().constructors().string().constructor(), value.clone(), context)
}

/// Boa can keep an exception that was never caught, and throw it much later. Only another one replaces it.
pub(crate) fn forget_exception(context: &mut Context) -> JsResult<()> {
    guard(context).thrower.clone().call(&JsValue::undefined(), &[], context).map(drop)
}

fn guard(context: &Context) -> &Guard {
    context.get_data().expect("install stores it")
}

fn catch(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let callee = arguments.get_or_undefined(0).to_object(context)?;
    Ok(callee.call(&JsValue::undefined(), &arguments[1..], context).unwrap_or_else(|error| {
        context.insert_data(Caught(error));
        JsValue::undefined()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exception_that_a_return_has_abandoned_can_be_forgotten() {
        let context = &mut Context::default();
        install(context).unwrap();
        let abandon = "(() => { try { throw 1 } catch { throw 'secret' } finally { return } })()";
        let reveal = "{ const it = (function* () { try { yield } finally {} })(); it.next(); it.return() }";

        context.eval(Source::from_bytes(abandon)).unwrap();
        let kept = context.eval(Source::from_bytes(reveal)).unwrap_err();
        assert_eq!(kept.as_opaque(), Some(&js_string!("secret").into()));

        context.eval(Source::from_bytes(abandon)).unwrap();
        forget_exception(context).unwrap();
        context.eval(Source::from_bytes(reveal)).unwrap();
    }
}
