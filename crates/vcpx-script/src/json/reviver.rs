//! The second argument of `JSON.parse`: the standard's InternalizeJSONProperty.

use std::collections::HashMap;

use boa_engine::builtins::object::OrdinaryObject;
use boa_engine::object::builtins::JsArray;
use boa_engine::property::PropertyKey;
use boa_engine::{Context, JsObject, JsResult, JsString, JsValue, js_string};

use crate::values::{new_object, plain_property};

/// What the parser saw, so that a reviver can be told a value's source text.
pub(super) enum Record {
    Unknown,
    Primitive { value: JsValue, source: JsString },
    Container { object: JsObject, members: HashMap<PropertyKey, Record> },
}

pub(super) fn revive(value: JsValue, record: &Record, reviver: &JsObject, context: &mut Context) -> JsResult<JsValue> {
    let root = new_object(context).upcast();
    root.insert_property(js_string!(), plain_property(value));
    revive_member(&root, js_string!(), record, reviver, context)
}

fn revive_member(
    holder: &JsObject,
    name: JsString,
    record: &Record,
    reviver: &JsObject,
    context: &mut Context,
) -> JsResult<JsValue> {
    let value = holder.get(name.clone(), context)?;
    let details = new_object(context).upcast();
    // The reviver may have replaced a value that it has yet to see, which then has no source.
    if let Record::Primitive { value: parsed, source } = record
        && JsValue::same_value(parsed, &value)
    {
        details.insert_property(js_string!("source"), plain_property(source.clone()));
    }
    if let Some(object) = value.as_object() {
        for name in member_names(&object, context)? {
            let key = PropertyKey::from(name.clone());
            let member = match record {
                Record::Container { object: parsed, members } if *parsed == object => members.get(&key),
                _ => None,
            };
            let revived = revive_member(&object, name, member.unwrap_or(&Record::Unknown), reviver, context)?;
            if !revived.is_undefined() {
                object.create_data_property(key, revived, context)?;
            } else if object
                .borrow()
                .properties()
                .get(&key)
                .is_none_or(|property| property.configurable() == Some(true))
            {
                // The standard ignores a refusal, but Boa offers only a deletion that throws.
                object.delete_property_or_throw(key, context)?;
            }
        }
    }
    reviver.call(&holder.clone().into(), &[name.into(), value, details.into()], context)
}

fn member_names(object: &JsObject, context: &mut Context) -> JsResult<Vec<JsString>> {
    if object.is_array() {
        let length = object.get(js_string!("length"), context)?.to_length(context)?;
        return Ok((0..length).map(|index| index.to_string().into()).collect());
    }
    let keys = OrdinaryObject::keys(&JsValue::undefined(), &[object.clone().into()], context)?;
    let keys = JsArray::from_object(keys.to_object(context)?)?;
    (0..keys.length(context)?).map(|index| keys.get(index, context)?.to_string(context)).collect()
}
