//! `JSON.stringify` of plain data, straight into one buffer.
//!
//! It runs no script. So at anything that could, such as a getter or `toJSON`, it can give up and leave all to Boa.

use boa_engine::builtins::object::OrdinaryObject;
use boa_engine::object::IndexedProperties;
use boa_engine::property::PropertyKey;
use boa_engine::string::{JsStr, JsStrVariant};
use boa_engine::{Context, JsObject, JsString, JsValue, JsVariant, js_string};

use super::parser::Unit;
use crate::header::Header;

/// Deeper values are left to Boa.
const MAX_DEPTH: usize = 32;

/// The text of an object or an array. None unless all of it is plain data.
pub(super) fn write(value: &JsObject, context: &mut Context) -> Option<JsString> {
    let constructors = context.intrinsics().constructors();
    let (objects, arrays) = (constructors.object().prototype(), constructors.array().prototype());
    if has_to_json(&objects) || has_to_json(&arrays) || arrays.prototype().as_ref() != Some(&objects) {
        return None;
    }
    let mut writer = Writer { text: Vec::with_capacity(256), open: Vec::new(), objects, arrays, context };
    writer.container(value)?;
    let text = writer.text;
    if text.iter().fold(0, |bits, unit| bits | unit) > 0xFF {
        return Some(text.as_slice().into());
    }
    Some(JsStr::latin1(&text.iter().map(|&unit| unit as u8).collect::<Vec<_>>()).into())
}

fn has_to_json(object: &JsObject) -> bool {
    object.borrow().properties().contains_key(&js_string!("toJSON").into())
}

struct Writer<'a> {
    text: Vec<u16>,
    /// The containers around the value at hand.
    open: Vec<JsObject>,
    /// The prototypes of plain data.
    objects: JsObject,
    arrays: JsObject,
    context: &'a mut Context,
}

impl Writer<'_> {
    fn value(&mut self, value: &JsValue) -> Option<()> {
        match value.variant() {
            JsVariant::Object(object) => return self.container(&object),
            JsVariant::String(text) => self.string(&text),
            JsVariant::Boolean(truth) => self.word(if truth { "true" } else { "false" }),
            JsVariant::Float64(number) if !number.is_finite() => self.word("null"),
            JsVariant::Integer32(_) | JsVariant::Float64(_) => {
                self.text.extend(value.to_string(self.context).ok()?.iter());
            }
            JsVariant::Null | JsVariant::Undefined => self.word("null"),
            JsVariant::BigInt(_) | JsVariant::Symbol(_) => return None,
        }
        Some(())
    }

    fn container(&mut self, object: &JsObject) -> Option<()> {
        if self.open.len() == MAX_DEPTH || self.open.contains(object) || has_to_json(object) {
            return None;
        }
        self.open.push(object.clone());
        match object.prototype() {
            Some(own) if own == self.arrays && object.is_array() => self.array(object)?,
            Some(own) if own == self.objects && object.is::<OrdinaryObject>() => self.object(object)?,
            _ => return None,
        }
        self.open.pop().map(drop)
    }

    fn object(&mut self, object: &JsObject) -> Option<()> {
        let object = object.borrow();
        if object.properties().index_property_keys().next().is_some() {
            return None;
        }
        self.word("{");
        for key in object.shape().keys() {
            let (PropertyKey::String(name), property) = (&key, object.properties().get(&key)?) else { continue };
            let value = property.value()?;
            if property.enumerable()? && !value.is_undefined() {
                self.string(name);
                self.word(":");
                self.value(value)?;
                self.word(",");
            }
        }
        self.close(b'}');
        Some(())
    }

    fn array(&mut self, array: &JsObject) -> Option<()> {
        let array = array.borrow();
        let length = array.properties().get(&js_string!("length").into())?.value()?.as_i32()?;
        let count = match &Header::of(&array).properties.indexed {
            IndexedProperties::DenseI32(elements) => elements.len(),
            IndexedProperties::DenseF64(elements) => elements.len(),
            IndexedProperties::DenseElement(elements) => elements.len(),
            _ => return None,
        };
        // A hole would be looked up in the prototypes.
        if usize::try_from(length) != Ok(count) {
            return None;
        }
        self.word("[");
        for element in array.properties().index_property_values() {
            self.value(element.value()?)?;
            self.word(",");
        }
        self.close(b']');
        Some(())
    }

    /// In place of the comma after the last member.
    fn close(&mut self, bracket: u8) {
        self.text.pop_if(|last| *last == u16::from(b','));
        self.text.push(bracket.into());
    }

    fn string(&mut self, text: &JsString) {
        self.word("\"");
        match text.variant() {
            JsStrVariant::Latin1(units) => self.characters(units),
            JsStrVariant::Utf16(units) => self.characters(units),
        }
        self.word("\"");
    }

    fn characters<U: Unit>(&mut self, units: &[U]) {
        let units = units.iter().map(|&unit| unit.into());
        if !units.clone().any(|unit: u16| matches!(unit, ..0x20 | 0x22 | 0x5C | 0xD800..0xE000)) {
            return self.text.extend(units);
        }
        for character in char::decode_utf16(units) {
            match character {
                Ok('"') => self.word("\\\""),
                Ok('\\') => self.word("\\\\"),
                Ok('\x08') => self.word("\\b"),
                Ok('\x0C') => self.word("\\f"),
                Ok('\n') => self.word("\\n"),
                Ok('\r') => self.word("\\r"),
                Ok('\t') => self.word("\\t"),
                Ok(control @ ..' ') => self.word(&format!("\\u{:04x}", u32::from(control))),
                Ok(plain) => self.text.extend_from_slice(plain.encode_utf16(&mut [0; 2])),
                Err(lone) => self.word(&format!("\\u{:04x}", lone.unpaired_surrogate())),
            }
        }
    }

    fn word(&mut self, ascii: &str) {
        self.text.extend(ascii.bytes().map(u16::from));
    }
}
