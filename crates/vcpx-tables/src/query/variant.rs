//! When a row of a variant table matches.

use std::ops::Bound;

use super::{Check, Filter};
use crate::key::Key;
use crate::{Cell, Entry, SelectError, Value};

/// A filter for SQLite that every matching row passes: a cell that must equal a value is that
/// value, or is compound.
pub(super) fn narrowing(filter: &Filter) -> Filter {
    let conjuncts =
        if let Filter::All(conjuncts) = filter { conjuncts.as_slice() } else { std::slice::from_ref(filter) };
    let narrow = |conjunct: &Filter| match conjunct {
        Filter::Column(position, Check::In(keys)) => {
            Some(Filter::Column(*position, Check::In(keys.iter().cloned().chain([Key::compound()]).collect())))
        }
        _ => None,
    };
    Filter::All(conjuncts.iter().filter_map(narrow).collect())
}

pub(super) fn matches(
    filter: &Filter,
    cell_at: &dyn Fn(usize) -> Result<Cell, SelectError>,
) -> Result<bool, SelectError> {
    let (operands, decisive) = match filter {
        Filter::Column(position, check) => return Ok(passes(&cell_at(*position)?, check)),
        Filter::All(operands) => (operands, false),
        Filter::Any(operands) => (operands, true),
    };
    for operand in operands {
        if matches(operand, cell_at)? == decisive {
            return Ok(decisive);
        }
    }
    Ok(!decisive)
}

/// Whether any point lies from `low` to `high`.
pub(crate) fn is_ordered(low: Bound<&Key>, high: Bound<&Key>) -> bool {
    match (low, high) {
        (Bound::Unbounded, _) | (_, Bound::Unbounded) => true,
        (Bound::Included(low), Bound::Included(high)) => low <= high,
        (Bound::Included(low) | Bound::Excluded(low), Bound::Included(high) | Bound::Excluded(high)) => low < high,
    }
}

fn passes(cell: &Cell, check: &Check) -> bool {
    match cell {
        Cell::Wildcard => true,
        Cell::Empty => matches!(check, Check::Empty),
        _ => cell.entries().iter().any(|entry| holds_somewhere(entry, check)),
    }
}

fn holds_somewhere(entry: &Entry, check: &Check) -> bool {
    let [low, high] = match (entry, check) {
        (Entry::Value(Value::Text(text)), Check::Range { padded_to: Some(width), .. }) => {
            [(); 2].map(|()| Bound::Included(Key::Text("0".repeat(width.saturating_sub(text.len())) + text)))
        }
        (Entry::Value(value), _) => [(); 2].map(|()| Bound::Included(Key::of(value.clone()))),
        (Entry::Interval(ends), _) => {
            [closed(&ends[0], jiff::civil::Date::tomorrow), closed(&ends[1], jiff::civil::Date::yesterday)]
        }
    };
    let (low, high) = (low.as_ref(), high.as_ref());
    match check {
        Check::In(keys) => {
            let first = keys.partition_point(|key| !is_ordered(low, Bound::Included(key)));
            keys.get(first).is_some_and(|key| is_ordered(Bound::Included(key), high))
        }
        Check::NotIn(keys) => match (low, high) {
            (Bound::Included(low), Bound::Included(high)) if low == high => keys.binary_search(low).is_err(),
            _ => true,
        },
        Check::Range { ends: [from, to], .. } => {
            is_ordered(from.as_ref(), to.as_ref()) && is_ordered(low, to.as_ref()) && is_ordered(from.as_ref(), high)
        }
        Check::Filled => true,
        Check::Empty | Check::Like(_) | Check::NotLike(_) => false,
    }
}

/// No day lies between two neighbours, so an open end of a date interval is the next day inwards.
fn closed(end: &Bound<Value>, inwards: fn(jiff::civil::Date) -> Result<jiff::civil::Date, jiff::Error>) -> Bound<Key> {
    match end {
        Bound::Excluded(Value::Date(date)) if let Ok(next) = inwards(*date) => {
            Bound::Included(Key::of(Value::Date(next)))
        }
        _ => end.clone().map(Key::of),
    }
}
