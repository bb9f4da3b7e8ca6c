//! The grammar of ECMA-404, over the code units of a JavaScript string.

use std::collections::HashMap;

use boa_engine::object::builtins::JsArray;
use boa_engine::property::PropertyKey;
use boa_engine::string::JsStr;
use boa_engine::{Context, JsError, JsObject, JsResult, JsString, JsValue, js_error};

use super::layouts::{LayoutId, Layouts};
use super::reviver::Record;
use crate::engine::RequestState;
use crate::protocol::{Failure, Limit};
use crate::values::{new_object, plain_property};

/// A code unit of either of Boa's string representations.
pub(super) trait Unit: Copy + Into<u16> {
    fn string(units: &[Self]) -> JsString;
}

impl Unit for u8 {
    fn string(units: &[u8]) -> JsString {
        JsStr::latin1(units).into()
    }
}

impl Unit for u16 {
    fn string(units: &[u16]) -> JsString {
        units.into()
    }
}

/// Parses `text`, and fills `record` with what a reviver needs to know of the source.
pub(super) fn parse<U: Unit>(
    text: &[U],
    record: Option<&mut Record>,
    layouts: &mut Layouts,
    context: &mut Context,
) -> JsResult<JsValue> {
    let depth_left = RequestState::of(context).limits.json_depth;
    let mut parser = Parser { text, at: 0, depth_left, values: Vec::with_capacity(32), layouts, context };
    let value = parser.value(record)?;
    parser.skip_space();
    if parser.at < text.len() { Err(parser.unexpected()) } else { Ok(value) }
}

struct Parser<'a, U> {
    text: &'a [U],
    at: usize,
    depth_left: usize,
    /// The members of the containers that are still open.
    values: Vec<JsValue>,
    layouts: &'a mut Layouts,
    context: &'a mut Context,
}

impl<'a, U: Unit> Parser<'a, U> {
    fn value(&mut self, record: Option<&mut Record>) -> JsResult<JsValue> {
        self.skip_space();
        let start = self.at;
        let value = match self.peek() {
            Some(b'{') => return self.object(record),
            Some(b'[') => return self.array(record),
            Some(b'"') => self.string()?.into(),
            Some(b't') => self.word(b"true", true.into())?,
            Some(b'f') => self.word(b"false", false.into())?,
            Some(b'n') => self.word(b"null", JsValue::null())?,
            _ => self.number()?,
        };
        if let Some(record) = record {
            *record = Record::Primitive { value: value.clone(), source: U::string(&self.text[start..self.at]) };
        }
        Ok(value)
    }

    fn object(&mut self, record: Option<&mut Record>) -> JsResult<JsValue> {
        let (first, mut layout) = (self.values.len(), Layouts::EMPTY);
        // It is made last, unless a key comes that no layout can have.
        let mut made = record.is_some().then(|| new_object(self.context).upcast());
        let mut members = record.is_some().then(HashMap::new);
        self.list(b'}', |parser| {
            parser.skip_space();
            let start = parser.at;
            let plain = parser.plain_string().filter(|_| made.is_none());
            if let Some(longer) = plain.and_then(|key| parser.layouts.extend(layout, key, parser.context)) {
                parser.colon()?;
                let value = parser.value(None)?;
                parser.values.push(value);
                layout = longer;
                return Ok(());
            }
            let object = made.get_or_insert_with(|| parser.assemble(layout, first));
            parser.at = start;
            let key = PropertyKey::from(parser.string()?);
            parser.colon()?;
            let record = members.as_mut().map(|members| members.entry(key.clone()).or_insert(Record::Unknown));
            // Inserted, not assigned: `__proto__` is a key like any other, and no setter runs.
            object.insert_property(key, plain_property(parser.value(record)?));
            Ok(())
        })?;
        let object = made.unwrap_or_else(|| self.assemble(layout, first));
        if let Some((record, members)) = record.zip(members) {
            *record = Record::Container { object: object.clone(), members };
        }
        Ok(object.into())
    }

    /// Makes an object of the values from `first` on.
    fn assemble(&mut self, layout: LayoutId, first: usize) -> JsObject {
        self.layouts.make(layout, self.values.drain(first..).collect(), self.context)
    }

    fn colon(&mut self) -> JsResult<()> {
        self.skip_space();
        self.expect(b':')
    }

    fn array(&mut self, record: Option<&mut Record>) -> JsResult<JsValue> {
        let first = self.values.len();
        let mut members = record.is_some().then(HashMap::new);
        self.list(b']', |parser| {
            let index = parser.values.len() - first;
            let value =
                parser.value(members.as_mut().map(|members| members.entry(index.into()).or_insert(Record::Unknown)))?;
            parser.values.push(value);
            Ok(())
        })?;
        let array = JsArray::from_iter(self.values.drain(first..), self.context);
        if let Some((record, members)) = record.zip(members) {
            *record = Record::Container { object: array.clone().into(), members };
        }
        Ok(array.into())
    }

    /// Reads from an opening bracket to `close`, with commas between the members.
    fn list(&mut self, close: u8, mut member: impl FnMut(&mut Self) -> JsResult<()>) -> JsResult<()> {
        if self.depth_left == 0 {
            let request = RequestState::of(self.context);
            let message = format!("JSON.parse passed the nesting limit of {} levels", request.limits.json_depth);
            return Err(request.raise(Failure::over(Limit::JsonDepth, message)));
        }
        self.depth_left -= 1;
        self.at += 1;
        self.skip_space();
        if !self.eat(close) {
            loop {
                member(self)?;
                self.skip_space();
                if !self.eat(b',') {
                    break;
                }
            }
            self.expect(close)?;
        }
        self.depth_left += 1;
        Ok(())
    }

    /// Reads a string that has no escape. At anything else it stays where it is.
    fn plain_string(&mut self) -> Option<&'a [U]> {
        let rest = self.text.get(self.at + 1..).filter(|_| self.peek() == Some(b'"'))?;
        let end = rest.iter().position(|&unit| matches!(unit.into(), ..0x20 | 0x22 | 0x5C))?;
        (rest[end].into() == u16::from(b'"')).then(|| {
            self.at += end + 2;
            &rest[..end]
        })
    }

    fn string(&mut self) -> JsResult<JsString> {
        if let Some(plain) = self.plain_string() {
            return Ok(U::string(plain));
        }
        self.expect(b'"')?;
        let mut units: Vec<u16> = Vec::new();
        while !self.eat(b'"') {
            if self.eat(b'\\') {
                units.push(self.escape()?);
            } else if self.peek().is_some_and(|unit| unit >= b' ') {
                units.push(self.text[self.at].into());
                self.at += 1;
            } else {
                return Err(self.unexpected());
            }
        }
        Ok(units.as_slice().into())
    }

    fn escape(&mut self) -> JsResult<u16> {
        if self.eat(b'u') {
            let mut unit = 0;
            for _ in 0..4 {
                let digit = self.peek().and_then(|digit| char::from(digit).to_digit(16));
                unit = unit * 16 + digit.ok_or_else(|| self.unexpected())? as u16;
                self.at += 1;
            }
            return Ok(unit);
        }
        let unit = match self.peek() {
            Some(unit @ (b'"' | b'\\' | b'/')) => unit,
            Some(b'b') => 0x08,
            Some(b'f') => 0x0C,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            _ => return Err(self.unexpected()),
        };
        self.at += 1;
        Ok(unit.into())
    }

    fn number(&mut self) -> JsResult<JsValue> {
        let start = self.at;
        self.eat(b'-');
        if !self.eat(b'0') {
            self.digits()?;
        }
        if self.eat(b'.') {
            self.digits()?;
        }
        if self.eat(b'e') || self.eat(b'E') {
            let _sign = self.eat(b'+') || self.eat(b'-');
            self.digits()?;
        }
        let text: String = self.text[start..self.at].iter().map(|&unit| char::from(unit.into() as u8)).collect();
        match text.parse::<i32>() {
            Ok(integer) if text != "-0" => Ok(integer.into()),
            // Rust rounds correctly, and gives infinity on overflow, as the standard demands.
            _ => text.parse::<f64>().map(JsValue::from).map_err(|_| self.unexpected()),
        }
    }

    fn digits(&mut self) -> JsResult<()> {
        let start = self.at;
        self.skip_while(|unit| unit.is_ascii_digit());
        if self.at == start { Err(self.unexpected()) } else { Ok(()) }
    }

    fn word(&mut self, word: &[u8], value: JsValue) -> JsResult<JsValue> {
        word.iter().try_for_each(|&letter| self.expect(letter)).map(|()| value)
    }

    fn skip_space(&mut self) {
        self.skip_while(|unit| matches!(unit, b' ' | b'\t' | b'\n' | b'\r'));
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&wanted) {
            self.at += 1;
        }
    }

    fn expect(&mut self, wanted: u8) -> JsResult<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn eat(&mut self, wanted: u8) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    /// The next unit. All that are not Latin-1 look like 0xFF, which the grammar treats alike.
    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).map(|&unit| u8::try_from(unit.into()).unwrap_or(0xFF))
    }

    fn unexpected(&self) -> JsError {
        match self.text.get(self.at..=self.at) {
            Some(unit) => {
                let token = U::string(unit).to_std_string_escaped();
                js_error!(SyntaxError: "Unexpected token {:?} in JSON at position {}", token, self.at)
            }
            None => js_error!(SyntaxError: "Unexpected end of JSON input"),
        }
    }
}
