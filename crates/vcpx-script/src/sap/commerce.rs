//! `sap.commerce()`. It is written in JavaScript, which is compiled when a realm first needs it.

use boa_engine::{Context, JsObject, JsResult, JsValue, NativeFunction, Source};

use super::model;
use crate::guard;
use crate::protocol::Subject;
use crate::values::lossy;

/// The function in commerce.js. No script can reach it, and it keeps nothing between its calls.
struct Maker(JsObject);

/// What it has made for this request.
#[derive(Clone)]
pub(crate) struct Commerce {
    pub(super) api: JsValue,
    pub(crate) dispatcher: JsValue,
}

impl Commerce {
    pub(crate) fn of(context: &mut Context) -> JsResult<Self> {
        if let Some(made) = context.get_data::<Self>() {
            return Ok(made.clone());
        }
        let maker = match context.get_data::<Maker>() {
            Some(Maker(maker)) => maker.clone(),
            None => context.eval(Source::from_bytes(vcpx_extensions::COMMERCE))?.to_object(context)?,
        };
        context.insert_data(Maker(maker.clone()));
        let ask = NativeFunction::from_fn_ptr(ask).to_js_function(context.realm());
        let parts = guard::call(maker, ask.into(), context)?.to_object(context)?;
        let made = Self { api: parts.get(0, context)?, dispatcher: parts.get(1, context)? };
        context.insert_data(made.clone());
        Ok(made)
    }

    /// At the end of a request.
    pub(crate) fn forget(context: &mut Context) {
        context.remove_data::<Self>();
    }
}

fn ask(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let Some((method, rest)) = arguments.split_first() else { return Ok(JsValue::undefined()) };
    model::ask(Subject::Commerce, &lossy(&method.to_string(context)?), rest, context)
}
