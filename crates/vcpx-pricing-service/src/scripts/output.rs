//! What a routine answers to PROCESS_FORMULA.

use rust_decimal::Decimal;
use serde_json::Value;
use vcpx_api::{show, suspect};
use vcpx_pricing::{Answer, Effects, Inactive, RoutineKind, SUBTOTAL_FLAGS};
use vcpx_tables::quote;

use crate::number;

pub(super) const KEYS: &[&str] = &["result", "message", "item", "condition", "extendedInput"];

/// An error is a sentence that goes on from the routine's name, as is each of `doubts`.
pub(super) fn effects(kind: RoutineKind, output: &Value, doubts: &mut Vec<String>) -> Result<Effects, String> {
    object(output, "its output", KEYS, doubts)?;
    let stray =
        output.as_object().into_iter().flatten().map(|(name, _)| name).find(|name| !KEYS.contains(&name.as_str()));
    if let Some(name) = stray.filter(|name| output.get("result").is_none() && suspect(name, KEYS).is_none()) {
        doubts.push(format!("has {} in its output, which is ignored, and no \"result\"", quote(name)));
    }
    let result = match (kind, &output["result"]) {
        (RoutineKind::Requirement, Value::Bool(flag)) => Some(Answer::Flag(*flag)),
        (RoutineKind::Requirement, other) => return Err(wrong(other, "result", "true or false")),
        (RoutineKind::GroupKey, Value::String(key)) => Some(Answer::Key(key.clone())),
        (RoutineKind::GroupKey, other) => return Err(wrong(other, "result", "a string")),
        (_, other) => amount(other, "result")?.map(Answer::Number),
    };
    if !matches!(kind, RoutineKind::Base | RoutineKind::Value) {
        return Ok(Effects { result, ..Effects::default() });
    }

    let item = object(&output["item"], "item", &["subtotals", "exclusionIndicator"], doubts)?;
    let condition =
        object(&output["condition"], "condition", &["inactiveFlag", "statistical", "conditionRate"], doubts)?;
    let rate = object(&condition["conditionRate"], "condition.conditionRate", &["value"], doubts)?;
    let subtotals = match &item["subtotals"] {
        Value::Null => Vec::new(),
        Value::Array(subtotals) => subtotals.iter().map(subtotal).collect::<Result<_, _>>()?,
        other => return Err(wrong(other, "item.subtotals", "an array")),
    };
    let inactive = match letter(&condition["inactiveFlag"], "condition.inactiveFlag")? {
        None | Some(' ') => None,
        Some('X') => Some(Inactive::Failed),
        Some('Z') => Some(Inactive::Invisible),
        Some(_) => return Err(wrong(&condition["inactiveFlag"], "condition.inactiveFlag", r#""X" or "Z""#)),
    };
    let is_statistical = match &condition["statistical"] {
        Value::Null => None,
        other => Some(other.as_bool().ok_or_else(|| wrong(other, "condition.statistical", "true or false"))?),
    };
    let exclusion = letter(&item["exclusionIndicator"], "item.exclusionIndicator")?;
    let rate = amount(&rate["value"], "condition.conditionRate.value")?;
    Ok(Effects { result, subtotals, exclusion, inactive, is_statistical, rate })
}

/// Gives `value` back if it is an object or null. A key that nearly is one of `known` is a doubt.
pub(super) fn object<'v>(
    value: &'v Value,
    path: &str,
    known: &[&str],
    doubts: &mut Vec<String>,
) -> Result<&'v Value, String> {
    match value {
        Value::Null => {}
        Value::Object(fields) => {
            for name in fields.iter().filter(|(_, value)| !value.is_null()).map(|(name, _)| name) {
                let meant = suspect(name, known).filter(|meant| !fields.contains_key(*meant));
                doubts.extend(
                    meant.map(|meant| format!("has {name:?} in {path}, which is ignored; did you mean {meant:?}?")),
                );
            }
        }
        other => return Err(wrong(other, path, "an object")),
    }
    Ok(value)
}

fn subtotal(entry: &Value) -> Result<(char, Decimal), String> {
    let flag = match &entry["flag"] {
        Value::Number(digit) => digit.as_str(),
        other => other.as_str().unwrap_or_default(),
    };
    let flag = flag.parse().ok().filter(|flag: &char| SUBTOTAL_FLAGS.contains(*flag));
    let subtotal = flag.zip(number::of_value(&entry["value"]));
    subtotal.ok_or_else(|| wrong(entry, "an element of item.subtotals", "a subtotal's flag with a number as its value"))
}

fn amount(value: &Value, path: &str) -> Result<Option<Decimal>, String> {
    match number::of_value(value) {
        None if value.is_number() => Err(format!("returned {} as {path}, which is an overflow", show(value))),
        None if !value.is_null() => Err(wrong(value, path, "a number")),
        Some(float) if value.is_number() => Ok(Some(without_noise(float))),
        number => Ok(number),
    }
}

/// A float has 15 reliable digits. `100 * 0.07` is 7.000000000000001, which must not be rounded up to 7.01.
fn without_noise(float: Decimal) -> Decimal {
    let digits = float.mantissa().unsigned_abs().checked_ilog10().map_or(0, |power| power + 1);
    float.round_dp(float.scale().saturating_sub(digits.saturating_sub(15)).max(6)).normalize()
}

/// An empty string is a blank.
fn letter(value: &Value, path: &str) -> Result<Option<char>, String> {
    match value {
        Value::Null => Ok(None),
        Value::String(text) if text.is_empty() => Ok(Some(' ')),
        _ => value
            .as_str()
            .and_then(|text| text.parse().ok())
            .map(Some)
            .ok_or_else(|| wrong(value, path, "one character")),
    }
}

fn wrong(value: &Value, path: &str, wanted: &str) -> String {
    format!("returned {} as {path}, and not {wanted}", show(value))
}
