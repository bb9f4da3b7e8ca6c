//! Fits a predicate to a table: finds its columns, and gives each value its column's type.

use std::ops::Bound;

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::{Check, Filter};
use crate::column::Form;
use crate::key::{Key, date_digits};
use crate::name::quote;
use crate::spelling::{DateReading, is_digits, read_date};
use crate::{Column, ColumnType, Predicate, SelectError, Table, TableKind, Test, Value, nearest};

const MAX_PATTERN: usize = 1000;
/// SAP's longest key with leading zeros, the material number, has 40 characters.
const MAX_PADDING: usize = 40;

pub(super) fn position(table: &Table, name: &str) -> Result<usize, SelectError> {
    let wanted = name.to_uppercase();
    let names = || table.columns().iter().map(Column::name);
    names().position(|name| name == wanted).ok_or_else(|| {
        let hint = match nearest(name, names()) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None => format!("it has {}", names().take(30).collect::<Vec<_>>().join(", ")),
        };
        let shown = if name.len() < 80 && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            wanted.clone()
        } else {
            quote(name)
        };
        SelectError::Invalid(format!("{} {} has no column {shown}; {hint}", table.kind(), table.name()))
    })
}

pub(super) fn filter(table: &Table, predicate: &Predicate) -> Result<Filter, SelectError> {
    bind(table, predicate, Sense::Plain)
}

#[derive(Clone, Copy, PartialEq)]
enum Sense {
    Plain,
    Negated,
}

fn bind(table: &Table, predicate: &Predicate, sense: Sense) -> Result<Filter, SelectError> {
    let each = |operands: &[Predicate]| {
        operands.iter().map(|operand| bind(table, operand, sense)).collect::<Result<Vec<_>, _>>()
    };
    match (predicate, sense) {
        (Predicate::Not(operand), Sense::Plain) => bind(table, operand, Sense::Negated),
        (Predicate::Not(operand), Sense::Negated) => bind(table, operand, Sense::Plain),
        (Predicate::And(operands), Sense::Plain) | (Predicate::Or(operands), Sense::Negated) => {
            Ok(all(each(operands)?))
        }
        (Predicate::And(operands) | Predicate::Or(operands), _) => Ok(any(each(operands)?)),
        (Predicate::Column(name, test), _) => {
            let position = position(table, name)?;
            let column = &table.columns()[position];
            let checks = checks(table.kind(), column, test, sense).map_err(|cause| {
                SelectError::Invalid(format!("column {} of {} {} {cause}", column.name, table.kind(), table.name()))
            })?;
            Ok(any(checks.into_iter().map(|check| Filter::Column(position, check)).collect()))
        }
    }
}

fn all(operands: Vec<Filter>) -> Filter {
    let flatten = |operand| if let Filter::All(inner) = operand { inner } else { vec![operand] };
    Filter::All(operands.into_iter().flat_map(flatten).collect())
}

/// Joins the equalities of one column into one list, which an index can serve.
fn any(operands: Vec<Filter>) -> Filter {
    let mut branches: Vec<Filter> = Vec::new();
    for operand in operands {
        match (branches.last_mut(), operand) {
            (Some(Filter::Column(last, Check::In(keys))), Filter::Column(column, Check::In(more)))
                if *last == column =>
            {
                keys.extend(more)
            }
            (_, operand) => branches.push(operand),
        }
    }
    for branch in &mut branches {
        if let Filter::Column(_, Check::In(keys) | Check::NotIn(keys)) = branch {
            keys.sort();
            keys.dedup();
        }
    }
    if branches.len() == 1 { branches.remove(0) } else { Filter::Any(branches) }
}

/// The checks of which a cell must pass one. An error completes "column X of table Y ...".
fn checks(kind: TableKind, column: &Column, test: &Test, sense: Sense) -> Result<Vec<Check>, String> {
    let either = |plain: Check, negated: Check| vec![if sense == Sense::Plain { plain } else { negated }];
    match test {
        Test::IsNull => Ok(either(Check::Empty, Check::Filled)),
        Test::Like(_) if kind == TableKind::VariantTable => {
            Err("cannot be searched with like: a cell may be a list or an interval".to_owned())
        }
        Test::Like(_) if column.form == Form::Date => {
            Err("holds dates, which like cannot search; use between".to_owned())
        }
        Test::Like(pattern) if pattern.len() > MAX_PATTERN => {
            Err(format!("cannot be searched with a pattern over {MAX_PATTERN} bytes"))
        }
        Test::Like(pattern) => Ok(either(Check::Like(glob(pattern)), Check::NotLike(glob(pattern)))),
        Test::In(values) => {
            let (blanks, values): (Vec<_>, Vec<_>) = values.iter().partition(|value| means_empty(column, value));
            let mut keys = Vec::new();
            for value in values {
                keys.extend(equal_keys(column, value)?);
            }
            Ok(match sense {
                Sense::Negated => vec![Check::NotIn(keys)],
                // An empty cell of a variant table is found by isNull alone.
                Sense::Plain if blanks.is_empty() || kind == TableKind::VariantTable => vec![Check::In(keys)],
                Sense::Plain => vec![Check::In(keys), Check::Empty],
            })
        }
        Test::Range(low, high) => {
            let outside = |end: &Bound<Value>| match end {
                Bound::Included(value) => Some(Bound::Excluded(value.clone())),
                Bound::Excluded(value) => Some(Bound::Included(value.clone())),
                Bound::Unbounded => None,
            };
            let ranges = match sense {
                Sense::Plain => [Some([low.clone(), high.clone()]), None],
                Sense::Negated => {
                    [outside(low).map(|end| [Bound::Unbounded, end]), outside(high).map(|end| [end, Bound::Unbounded])]
                }
            };
            ranges.iter().flatten().map(|ends| range(column, ends)).collect()
        }
    }
}

/// Whether `value` is how SAP spells an empty cell that is stored as NULL here.
fn means_empty(column: &Column, value: &Value) -> bool {
    match (column.column_type(), value) {
        (ColumnType::Text, _) => false,
        (ColumnType::Date, Value::Number(number)) => number.is_zero(),
        (ColumnType::Date, Value::Text(text)) => text.is_empty() || read_date(text) == Some(DateReading::Blank),
        (_, value) => matches!(value, Value::Text(text) if text.is_empty()),
    }
}

/// The keys of the cells that equal `value`.
fn equal_keys(column: &Column, value: &Value) -> Result<Vec<Key>, String> {
    match (column.form, value) {
        (_, Value::Text(text)) if let Some(date) = date_for_digits(column, text) => equal_keys(column, &date),
        // It may be a text key that just happens to have no letters in this file.
        (Form::Code, Value::Text(text)) if plain_number(text).is_none() => Ok(Vec::new()),
        (Form::Text, Value::Date(_)) if column.width == 0 => Ok(Vec::new()),
        (Form::Text | Form::Digits, Value::Number(number)) => {
            let digits = number.normalize().to_string();
            let widest = if is_digits(&digits) { column.width.clamp(digits.len(), MAX_PADDING) } else { digits.len() };
            Ok((digits.len()..=widest).map(|width| Key::Text(format!("{digits:0>width$}"))).collect())
        }
        _ => Ok(vec![ordered_key(column, value)?]),
    }
}

fn range(column: &Column, ends: &[Bound<Value>; 2]) -> Result<Check, String> {
    let is_numeric = ends
        .iter()
        .any(|end| matches!(end, Bound::Included(value) | Bound::Excluded(value) if !matches!(value, Value::Text(_))));
    let on_digits = is_numeric && column.column_type() == ColumnType::Text;
    if on_digits && column.width == 0 {
        return Ok(Check::In(Vec::new()));
    }
    let key = |end: &Bound<Value>| {
        Ok::<_, String>(match end {
            Bound::Included(value) => Bound::Included(ordered_key(column, value)?),
            Bound::Excluded(value) => Bound::Excluded(ordered_key(column, value)?),
            Bound::Unbounded => Bound::Unbounded,
        })
    };
    let mut ends = [key(&ends[0])?, key(&ends[1])?];
    // An empty text sorts first, but it is no number below the others.
    if on_digits && ends[0] == Bound::Unbounded {
        ends[0] = Bound::Excluded(Key::Text(String::new()));
    }
    Ok(Check::Range { ends, padded_to: (on_digits && column.form == Form::Digits).then_some(column.width) })
}

/// A key that sorts among the column's cells where `value` belongs.
fn ordered_key(column: &Column, value: &Value) -> Result<Key, String> {
    let refuse = |holds: &str| {
        let shown = if let Value::Text(text) = value { quote(text) } else { value.to_string() };
        format!("holds {holds}, which cannot be compared with {shown}")
    };
    let width = column.width;
    match (column.form, value) {
        (_, Value::Text(text)) if let Some(date) = date_for_digits(column, text) => ordered_key(column, &date),
        (Form::Number | Form::Code, Value::Number(_)) | (Form::Date, Value::Date(_)) => Ok(Key::of(value.clone())),
        (Form::Number | Form::Code, Value::Text(text)) => {
            plain_number(text).map(|number| Key::of(Value::Number(number))).ok_or_else(|| refuse("numbers"))
        }
        (Form::Code, Value::Date(date)) if width == 8 => Ok(Key::of(Value::Number(date_digits(*date).into()))),
        (Form::Number | Form::Code, Value::Date(_)) => Err(refuse("numbers")),

        (Form::Date, Value::Number(number)) => {
            let is_date_like = |digits: &i64| *digits == 0 || (10_000_000..=99_999_999).contains(digits);
            number
                .to_i64()
                .filter(|digits| number.is_integer() && is_date_like(digits))
                .map(Key::Date)
                .ok_or_else(|| refuse("dates"))
        }
        (Form::Date, Value::Text(text)) => match read_date(text) {
            Some(DateReading::Certain(date)) => Ok(Key::Date(date_digits(date))),
            _ => text
                .parse()
                .ok()
                .filter(|_| text.len() == 8 && is_digits(text))
                .map(Key::Date)
                .ok_or_else(|| refuse("dates")),
        },

        (Form::InvertedDate, Value::Text(text)) if !text.is_empty() && !is_digits(text) => {
            Err(refuse("99999999 minus the date"))
        }
        (Form::InvertedDate, Value::Date(_)) => Err(refuse("99999999 minus the date")),
        (Form::Padded | Form::InvertedDate, Value::Text(text)) if is_digits(text) => {
            Ok(Key::Text(format!("{text:0>width$}")))
        }
        (_, Value::Text(_)) => Ok(Key::of(value.clone())),
        (Form::EvenDigits, Value::Date(date)) if width == 8 => Ok(Key::Text(format!("{:08}", date_digits(*date)))),
        (Form::Text | Form::Muddled, _) | (_, Value::Date(_)) => {
            Err(refuse("text") + "; compare it with a string, or declare the column's type")
        }
        (_, Value::Number(number)) => Ok(Key::Text(among_digits(*number, width))),
    }
}

/// A column of dates stays eight digits if one of them is no day. `"2023-06-27"` still means a day.
fn date_for_digits(column: &Column, text: &str) -> Option<Value> {
    let may_hold_dates = matches!(column.form, Form::Code | Form::EvenDigits) && column.width == 8;
    (may_hold_dates && text.len() == 10 && text.contains('-')).then(|| text.parse().ok().map(Value::Date)).flatten()
}

/// A text that sorts among strings of `width` digits as `number` does among their values.
fn among_digits(number: Decimal, width: usize) -> String {
    let spelled = number.normalize().to_string();
    let whole = spelled.find('.').unwrap_or(spelled.len());
    match width.checked_sub(whole) {
        _ if number < Decimal::ZERO => spelled,
        Some(zeros) => "0".repeat(zeros) + &spelled,
        None => ":".to_owned(),
    }
}

/// A number as a script writes it: no thousands marks, and a decimal point.
fn plain_number(text: &str) -> Option<Decimal> {
    Some(text.trim()).filter(|text| !text.contains('_')).and_then(|text| Decimal::from_str_exact(text).ok())
}

fn glob(pattern: &str) -> String {
    let translate = |c| match c {
        '%' => "*".to_owned(),
        '_' => "?".to_owned(),
        '*' | '?' | '[' => format!("[{c}]"),
        _ => c.to_string(),
    };
    pattern.chars().map(translate).collect()
}
