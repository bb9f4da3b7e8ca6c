//! The cells of a variant table: `OAK`, `OAK;ASH`, `>10 - <=20`, `*`.

use std::ops::Bound;

use super::{is_number_or_date, read_any_number, trim};
use crate::key::Key;
use crate::name::quote;
use crate::{Cell, ColumnType, Entry, Value};

/// What stands between the semicolons of a cell.
pub(crate) enum Part<'a> {
    Single(&'a str),
    Interval([Bound<&'a str>; 2]),
}

/// The texts between the semicolons.
pub(crate) fn parts(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(';').map(trim).filter(|part| !part.is_empty())
}

/// Reads a cell of a variant table. `read_value` gives none for a blank value, such as the date
/// `00000000`, which leaves an interval open at that end.
pub(crate) fn read_cell(
    text: &str,
    column_type: ColumnType,
    read_value: impl Fn(&str) -> Result<Option<Value>, String>,
) -> Result<Cell, String> {
    let mut entries = Vec::new();
    for part in parts(text) {
        if part == "*" {
            return Ok(Cell::Wildcard);
        }
        match if column_type == ColumnType::Text { Part::Single(part) } else { Part::of(part) } {
            Part::Single(single) => entries.extend(read_value(single)?.map(Entry::Value)),
            Part::Interval([low, high]) => {
                let end = |bound| -> Result<Bound<Value>, String> {
                    Ok(match bound {
                        Bound::Included(text) => read_value(text)?.map_or(Bound::Unbounded, Bound::Included),
                        Bound::Excluded(text) => read_value(text)?.map_or(Bound::Unbounded, Bound::Excluded),
                        Bound::Unbounded => Bound::Unbounded,
                    })
                };
                let ends = [end(low)?, end(high)?];
                let [low, high] = ends.clone().map(|end| end.map(Key::of));
                if !crate::query::is_ordered(low.as_ref(), high.as_ref())
                    || ends == [Bound::Unbounded, Bound::Unbounded]
                {
                    return Err(format!("the interval {} holds no value", quote(part)));
                }
                entries.push(Entry::Interval(Box::new(ends)));
            }
        }
    }
    Ok(match entries.len() {
        0 | 1 => entries.pop().map_or(Cell::Empty, Cell::One),
        _ => Cell::Many(entries),
    })
}

impl<'a> Part<'a> {
    /// An interval only if its ends are numbers or dates, so `A-10` is a single value.
    pub(crate) fn of(text: &'a str) -> Self {
        if text.len() > 100 || is_number_or_date(text) {
            return Self::Single(text);
        }
        if let Some(low) = signed(text, ['>', '≥']) {
            return Self::Interval([low, Bound::Unbounded]);
        }
        if let Some(high) = signed(text, ['<', '≤']) {
            return Self::Interval([Bound::Unbounded, high]);
        }
        let split_at = |dash: &str| {
            text.match_indices(dash).find_map(|(at, _)| {
                let (low, high) = (trim(&text[..at]), trim(&text[at + dash.len()..]));
                // Without spaces, `2023-11` is a month and no interval that runs backwards.
                let backwards = dash == "-"
                    && read_any_number(low).zip(read_any_number(high)).is_some_and(|(low, high)| low > high);
                let end = |text, signs| {
                    signed(text, signs).or_else(|| is_number_or_date(text).then_some(Bound::Included(text)))
                };
                Some([end(low, ['>', '≥'])?, end(high, ['<', '≤'])?]).filter(|_| !backwards)
            })
        };
        [" - ", "\u{2013}", "-"].into_iter().find_map(split_at).map_or(Self::Single(text), Self::Interval)
    }
}

fn signed(text: &str, [strict, or_equal]: [char; 2]) -> Option<Bound<&str>> {
    let scalar = |rest| Some(trim(rest)).filter(|rest| is_number_or_date(rest));
    match text.strip_prefix(or_equal).or_else(|| text.strip_prefix(strict)?.strip_prefix('=')) {
        Some(rest) => scalar(rest).map(Bound::Included),
        None => scalar(text.strip_prefix(strict)?).map(Bound::Excluded),
    }
}
