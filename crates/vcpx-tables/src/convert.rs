//! From a cell's text to what it holds, once its column is decided.

use crate::dictionary::{self, Known};
use crate::key::date_digits;
use crate::name::quote;
use crate::read::Origin;
use crate::spelling::{
    DateOrder, DateReading, DecimalMark, is_digits, is_excel_error, is_null_word, read_any_number, read_cell,
    read_date, read_number,
};
use crate::survey::Plan;
use crate::{Cell, ColumnType, TableKind, TableSource, Value};

impl TableSource<'_> {
    pub(crate) fn read_cell(&self, plan: &Plan, text: &str, origin: Origin) -> Result<Cell, String> {
        if self.settings.is_literal && plan.column.column_type() == ColumnType::Number && text.contains(',') {
            return Err(format!("{} has a comma, which could mark decimals or thousands", quote(text)));
        }
        match self.kind {
            TableKind::Table => match read_value(plan, text, origin)? {
                Some(Value::Number(number))
                    if !self.settings.displays_amounts
                        && dictionary::is_condition_rate(&self.name, plan.column.name())
                        && (number.normalize().scale() > 2 || written_decimals(text, mark_of(plan, origin)) == 3) =>
                {
                    let setting = self.setting("amounts", &["displayed"]);
                    Err(format!(
                        "{} has three decimals or more, but SAP stores a rate with two, and 10 % as 100.00; \
                         if the file has rates as a person sees them, {setting}",
                        quote(text)
                    ))
                }
                value => Ok(value.map_or(Cell::Empty, Cell::of)),
            },
            TableKind::VariantTable => {
                read_cell(text, plan.column.column_type(), |part| read_value(plan, part, origin))
            }
        }
    }
}

/// None for a missing number or date.
fn read_value(plan: &Plan, text: &str, origin: Origin) -> Result<Option<Value>, String> {
    let column_type = plan.column.column_type();
    if column_type == ColumnType::Text {
        return read_text(plan, text).map(|text| Some(Value::Text(text)));
    }
    if text.is_empty() || is_null_word(text) {
        return Ok(None);
    }
    if is_excel_error(text) {
        return Err(format!("{} is an error that Excel saved in place of the value", quote(text)));
    }
    if column_type == ColumnType::Date {
        return Ok(read_day(text, plan.date_order)?.map(Value::Date));
    }
    let mark = mark_of(plan, origin);
    let number = read_number(text, mark).ok_or_else(|| {
        let mark = if mark == DecimalMark::Point { "point" } else { "comma" };
        format!("{} is not a number of up to 28 digits with a decimal {mark}", quote(text))
    })?;
    // Excel shows a long key as 1.23457E+17, and saves what it shows.
    if plan.known.is_none() && is_shortened_key(text) {
        return Err(shortened_key(text));
    }
    Ok(Some(Value::Number(number)))
}

fn mark_of(plan: &Plan, origin: Origin) -> DecimalMark {
    if origin == Origin::SheetNumber { DecimalMark::Point } else { plan.decimal }
}

fn written_decimals(number: &str, mark: DecimalMark) -> usize {
    let fraction = number.split_once(if mark == DecimalMark::Point { '.' } else { ',' });
    fraction.map_or(0, |(_, fraction)| fraction.bytes().take_while(u8::is_ascii_digit).count())
}

fn read_text(plan: &Plan, text: &str) -> Result<String, String> {
    let text = plan.known.filter(|_| !plan.is_declared).map_or(text, |known| known.whole(plan.column.name(), text));
    match plan.known {
        _ if text.is_empty() => Ok(String::new()),
        Some(Known::Padded(width)) if is_digits(text) => Ok(format!("{text:0>width$}")),
        Some(Known::InvertedDate) if is_digits(text) => match text.len() {
            // Inverted, these would be days after the year 7000.
            8 if text.starts_with(['1', '2']) => {
                Err(format!("{} is a date, but this column holds 99999999 minus the date", quote(text)))
            }
            _ => Ok(format!("{text:0>8}")),
        },
        // SE16 shows an inverted date as the date that it stands for.
        Some(Known::InvertedDate) => Ok(read_day(text, plan.date_order)?
            .map(|day| format!("{:08}", 99_999_999 - date_digits(day)))
            .unwrap_or_default()),
        _ if !plan.is_declared && is_shortened_key(text) => Err(shortened_key(text)),
        _ => Ok(text.to_owned()),
    }
}

pub(crate) fn is_shortened_key(text: &str) -> bool {
    text.split_once("E+").is_some_and(|(digits, exponent)| {
        let decimals = digits.len().saturating_sub(2);
        let is_number = read_any_number(digits).is_some();
        is_number && decimals > 0 && exponent.parse().is_ok_and(|exponent: usize| exponent >= 11 && exponent > decimals)
    })
}

pub(crate) fn shortened_key(text: &str) -> String {
    format!("{} looks like a long key whose last digits Excel has dropped", quote(text))
}

pub(crate) fn read_day(text: &str, order: DateOrder) -> Result<Option<jiff::civil::Date>, String> {
    let fault = |cause: &str| format!("{} {cause}", quote(text));
    match read_date(text) {
        Some(DateReading::Blank) => Ok(None),
        // What Excel makes of 00000000.
        None if text == "0" => Ok(None),
        Some(DateReading::Certain(day)) => Ok(Some(day)),
        Some(DateReading::ByOrder { day_first, month_first }) => match order {
            DateOrder::DayFirst => day_first.map(Some).ok_or_else(|| fault("is not a date with the day first")),
            DateOrder::MonthFirst => month_first.map(Some).ok_or_else(|| fault("is not a date with the month first")),
        },
        Some(DateReading::ShortYear) => Err(fault("has a two-digit year, which leaves the century open")),
        Some(DateReading::Impossible) => Err(fault("is not a day of the calendar")),
        None => Err(fault("is not a date such as 2023-06-27")),
    }
}
