//! `RegExp.$1` to `$9` and `RegExp.lastMatch`. Old scripts use them, and in Boa they would
//! silently be `undefined`.

use boa_engine::object::FunctionObjectBuilder;
use boa_engine::property::PropertyDescriptor;
use boa_engine::{Context, JsObject, JsResult, JsString, JsValue, NativeFunction, js_string};

use crate::values::define_method;

/// The result of the last `exec` that matched. `test`, `match` and `replace` all go through it.
struct LastMatch(JsObject);

pub(super) fn install(context: &mut Context) -> JsResult<()> {
    let regexp = context.intrinsics().constructors().regexp();
    let (constructor, prototype) = (regexp.constructor(), regexp.prototype());
    let original = prototype.get(js_string!("exec"), context)?.to_object(context)?;
    let exec = NativeFunction::from_copy_closure_with_captures(
        |this, arguments, original: &JsObject, context| {
            let result = original.call(this, arguments, context)?;
            if let Some(groups) = result.as_object() {
                context.insert_data(LastMatch(groups));
            }
            Ok(result)
        },
        original,
    );
    define_method(&prototype, "exec", 1, exec, context);

    let numbered = (1..=9).map(|group| (format!("${group}"), group));
    for (name, group) in numbered.chain([("lastMatch".to_owned(), 0), ("$&".to_owned(), 0)]) {
        let getter = NativeFunction::from_copy_closure(move |_, _, context| read(group, context));
        let getter = FunctionObjectBuilder::new(context.realm(), getter).build();
        let property = PropertyDescriptor::builder().get(getter).set(JsValue::undefined());
        constructor.insert_property(JsString::from(name), property.enumerable(false).configurable(false));
    }
    Ok(())
}

pub(crate) fn forget(context: &mut Context) {
    context.remove_data::<LastMatch>();
}

fn read(group: u32, context: &mut Context) -> JsResult<JsValue> {
    let groups = context.get_data::<LastMatch>().map(|last| last.0.clone());
    let text = groups.map(|groups| groups.get(group, context)).transpose()?;
    Ok(text.filter(JsValue::is_string).unwrap_or_else(|| js_string!().into()))
}
