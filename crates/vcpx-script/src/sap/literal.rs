//! The values that `sap.db()` compares columns with.

use boa_engine::{Context, JsArgs, JsResult, JsValue, js_error};

use super::{Method, brief, decimal, unwrap, wrap_opaque};
use crate::protocol::Literal;
use crate::values::lossy;

pub(super) const METHODS: &[Method] = &[
    ("integer", 1, |_, arguments, context| make("integer", "a whole number", integer, arguments, context)),
    ("dbl", 1, |_, arguments, context| make("dbl", "a finite number", number, arguments, context)),
    ("decimal", 1, |_, arguments, context| make("decimal", "a number such as \"12.50\"", number, arguments, context)),
    ("string", 1, |_, arguments, context| make("string", "a string", text, arguments, context)),
    ("date", 1, |_, arguments, context| make("date", "a date as \"YYYY-MM-DD\"", date, arguments, context)),
];

/// A literal made by one of the methods above, or a bare string or number.
pub(super) fn from_argument(value: &JsValue, method: &str) -> JsResult<Literal> {
    unwrap(value).or_else(|| if value.is_string() { text(value) } else { number(value) }).ok_or_else(|| {
        let hint = if value.is_null() { "; use db.isNull to find empty cells" } else { "" };
        js_error!(TypeError: "db.{} needs a string, a finite number or a literal, but got {}{}", method, brief(value), hint)
    })
}

fn make(
    method: &str,
    wanted: &str,
    convert: fn(&JsValue) -> Option<Literal>,
    arguments: &[JsValue],
    context: &Context,
) -> JsResult<JsValue> {
    let value = arguments.get_or_undefined(0);
    match convert(value) {
        Some(literal) => Ok(wrap_opaque(literal, context)),
        None => Err(js_error!(TypeError: "db.{} needs {}, but got {}", method, wanted, brief(value))),
    }
}

/// Takes numeric strings too, since that is how a variant function gets its arguments.
fn number(value: &JsValue) -> Option<Literal> {
    let digits = spelled(value)?.trim().to_owned();
    digits.parse::<f64>().is_ok_and(f64::is_finite).then_some(Literal::Number(digits))
}

fn integer(value: &JsValue) -> Option<Literal> {
    number(value).filter(
        |literal| matches!(literal, Literal::Number(digits) if digits.parse().is_ok_and(|n: f64| n.fract() == 0.0)),
    )
}

fn text(value: &JsValue) -> Option<Literal> {
    spelled(value).map(Literal::Text)
}

fn date(value: &JsValue) -> Option<Literal> {
    let date: jiff::civil::Date = spelled(value)?.parse().ok()?;
    Some(Literal::Date(date.to_string()))
}

/// A string, or the shortest digits that give the number back: 10.2, not 10.199999999999999.
pub(super) fn spelled(value: &JsValue) -> Option<String> {
    (value.as_string().as_ref().map(lossy))
        .or_else(|| value.as_number().filter(|number| number.is_finite()).map(|number| number.to_string()))
        .or_else(|| value.as_bigint().map(|number| number.to_string()))
        .or_else(|| decimal::digits(value))
}
