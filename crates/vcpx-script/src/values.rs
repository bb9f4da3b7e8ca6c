//! Making JavaScript objects and methods, and reading JavaScript texts.

use boa_engine::builtins::object::OrdinaryObject;
use boa_engine::object::FunctionObjectBuilder;
use boa_engine::property::PropertyDescriptor;
use boa_engine::string::JsStrVariant;
use boa_engine::{Context, JsObject, JsString, JsValue, NativeFunction};

/// Makes `{}` with a shared shape, as a literal would: Boa's inline caches know no other twice.
pub(crate) fn new_object(context: &Context) -> JsObject<OrdinaryObject> {
    JsObject::new(context.root_shape(), context.intrinsics().constructors().object().prototype(), OrdinaryObject)
}

/// None if the text has a lone surrogate. Boa's own conversions go character by character.
pub(crate) fn well_formed(text: &JsString) -> Option<String> {
    match text.variant() {
        JsStrVariant::Latin1(units) if units.is_ascii() => String::from_utf8(units.to_vec()).ok(),
        JsStrVariant::Utf16(units) if units.iter().fold(0, |bits, unit| bits | unit) < 0x80 => {
            String::from_utf8(units.iter().map(|&unit| unit as u8).collect()).ok()
        }
        _ => text.to_std_string().ok(),
    }
}

/// With U+FFFD for each lone surrogate.
pub(crate) fn lossy(text: &JsString) -> String {
    well_formed(text).unwrap_or_else(|| text.to_std_string_lossy())
}

/// Describes what an assignment would create.
pub(crate) fn plain_property(value: impl Into<JsValue>) -> PropertyDescriptor {
    PropertyDescriptor::builder().value(value).writable(true).enumerable(true).configurable(true).build()
}

/// Gives `object` a method with the attributes of a built-in one.
pub(crate) fn define_method(object: &JsObject, name: &str, length: usize, body: NativeFunction, context: &Context) {
    let function = FunctionObjectBuilder::new(context.realm(), body).name(name).length(length).build();
    let property = PropertyDescriptor::builder().value(function).writable(true).enumerable(false).configurable(true);
    object.insert_property(JsString::from(name), property);
}
