//! Where two outputs differ.

use serde_json::Value;

use crate::SelectRecord;

/// One place in which two JSON values differ.
#[derive(Debug, Clone, PartialEq)]
pub struct Difference {
    /// Such as `condition.inactiveFlag` or `vfunOutput.fnArgs[LABEL].values[0]`. Empty for the whole.
    pub path: String,
    /// None if the first value has nothing there.
    pub old: Option<Value>,
    /// None if the second has nothing.
    pub new: Option<Value>,
}

/// Whether the second value may have keys that the first lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// It may not.
    Whole,
    /// It may, at any depth. Lists must still be equally long.
    Part,
}

impl Difference {
    /// Compares the changes that two calls made to their configuration, in their order.
    pub fn between_changes(old: &[SelectRecord], new: &[SelectRecord]) -> Vec<Self> {
        let [old, new] =
            [old, new].map(|all| all.iter().filter(|own| own.is_change() && own.has_rows()).collect::<Vec<_>>());
        let text =
            |changes: &[&SelectRecord], index: usize| changes.get(index).map(|change| change.text.as_str().into());
        let pairs = (0..old.len().max(new.len())).map(|index| Self {
            path: format!("change {}", index + 1),
            old: text(&old, index),
            new: text(&new, index),
        });
        pairs.filter(|pair| pair.old != pair.new).collect()
    }

    /// Compares two values. The order of keys and the spelling of a number do not count.
    ///
    /// ```
    /// use vcpx_host::{Difference, Extent};
    /// let [old, new] = [r#"{"a": 1.50, "b": [1]}"#, r#"{"b": [2], "a": 15e-1}"#].map(|text| text.parse().unwrap());
    /// let found = Difference::between(&old, &new, Extent::Whole);
    /// assert_eq!(found.iter().map(|difference| &difference.path).collect::<Vec<_>>(), ["b[0]"]);
    /// ```
    pub fn between(old: &Value, new: &Value, extent: Extent) -> Vec<Self> {
        let mut found = Vec::new();
        compare(&mut String::new(), Some(old), Some(new), extent, &mut found);
        found
    }

    /// Compares two outputs. One that cannot be taken apart, such as one with half of a surrogate
    /// pair, is compared as a text.
    pub fn between_outputs(old: &str, new: &str) -> Vec<Self> {
        if old == new {
            return Vec::new();
        }
        let read = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        Self::between(&read(old), &read(new), Extent::Whole)
    }
}

/// Whether two numbers in JSON's grammar have exactly one value.
pub fn is_same_number(a: &str, b: &str) -> bool {
    a == b || significant(a).is_some_and(|a| Some(a) == significant(b))
}

fn compare(path: &mut String, old: Option<&Value>, new: Option<&Value>, extent: Extent, found: &mut Vec<Difference>) {
    let length = path.len();
    let mut descend = |step: String, old, new| {
        path.push_str(if length == 0 { step.trim_start_matches('.') } else { &step });
        compare(path, old, new, extent, found);
        path.truncate(length);
    };
    match (old, new) {
        (Some(Value::Object(old)), Some(Value::Object(new))) => {
            let added = new.keys().filter(|key| extent == Extent::Whole && !old.contains_key(*key));
            for key in old.keys().chain(added) {
                descend(format!(".{key}"), old.get(key), new.get(key));
            }
        }
        (Some(Value::Array(old)), Some(Value::Array(new))) => {
            for index in 0..old.len().max(new.len()) {
                let (old, new) = (old.get(index), new.get(index));
                let ids = [old, new].map(|element| element?.get("id")?.as_str());
                let label = ids[0].filter(|_| ids[0] == ids[1]).map_or(index.to_string(), str::to_owned);
                descend(format!("[{label}]"), old, new);
            }
        }
        (Some(Value::Number(old)), Some(Value::Number(new))) if is_same_number(old.as_str(), new.as_str()) => {}
        _ if old == new => {}
        _ => found.push(Difference { path: path.clone(), old: old.cloned(), new: new.cloned() }),
    }
}

/// The sign, the digits without zeros at either end, and the power of ten of the last one.
fn significant(number: &str) -> Option<(bool, String, i64)> {
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let unsigned = digits.strip_prefix('-');
    let (whole, fraction) = unsigned.unwrap_or(digits).split_once('.').unwrap_or((unsigned.unwrap_or(digits), ""));
    let all = [whole, fraction].concat();
    let kept = all.trim_end_matches('0');
    let power = i64::from(exponent.parse::<i32>().ok()?) + whole.len() as i64 - kept.len() as i64;
    match kept.trim_start_matches('0') {
        "" => Some((false, String::new(), 0)),
        kept => Some((unsigned.is_some(), kept.to_owned(), power)),
    }
}
