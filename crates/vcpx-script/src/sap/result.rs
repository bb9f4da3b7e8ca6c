//! The result of a select, and the cells of a variant table. A value becomes a JavaScript value
//! only when a script asks for it.

use std::ops::Bound;
use std::rc::Rc;

use boa_engine::object::builtins::JsArray;
use boa_engine::{Context, JsArgs, JsResult, JsString, JsValue, js_error, js_string};

use super::{Method, Parts, brief, count_argument, receiver, wrap};
use crate::protocol::{Cell, Entry, Literal, Rows};
use crate::values::{lossy, new_object, plain_property};

pub(super) const METHODS: &[Method] = &[
    ("getRowCount", 0, |this, _, _| Ok(Table::of(this)?.row_count().into())),
    ("getColumnCount", 0, |this, _, _| Ok(Table::of(this)?.rows.columns.len().into())),
    ("getColumnName", 1, column_name),
    ("get", 2, get),
];

pub(super) const CELL_METHODS: &[Method] = &[
    ("type", 0, |this, _, _| Ok(type_name(CellHandle::of(this)?.cell()).into())),
    ("value", 0, |this, _, context| Ok(cell_value(CellHandle::of(this)?.cell(), context))),
];

/// A result whose `get` gives plain values.
pub(super) fn of_values(rows: Rows, context: &Context) -> JsValue {
    wrap(Rc::new(Table { rows, gives_cells: false }), Parts::of(context).result.clone(), context)
}

/// A result whose `get` gives cells with `type()` and `value()`.
pub(super) fn of_cells(rows: Rows, context: &Context) -> JsValue {
    wrap(Rc::new(Table { rows, gives_cells: true }), Parts::of(context).result.clone(), context)
}

struct Table {
    rows: Rows,
    gives_cells: bool,
}

impl Table {
    fn of(this: &JsValue) -> JsResult<Rc<Self>> {
        receiver(this, "the result of a select")
    }

    fn row_count(&self) -> usize {
        self.rows.cells.len().checked_div(self.rows.columns.len()).unwrap_or(0)
    }

    fn column(&self, given: &JsValue) -> JsResult<usize> {
        let columns = &self.rows.columns;
        let Some(name) = given.as_string() else { return index(given, columns.len(), "column") };
        let name = lossy(&name).to_uppercase();
        columns.iter().position(|column| *column == name).ok_or_else(
            || js_error!(RangeError: "the result has no column {}; its columns are {}", name, columns.join(", ")),
        )
    }
}

#[derive(Clone)]
struct CellHandle {
    table: Rc<Table>,
    index: usize,
}

impl CellHandle {
    fn of(this: &JsValue) -> JsResult<Self> {
        receiver(this, "a cell of a variant table")
    }

    fn cell(&self) -> &Cell {
        &self.table.rows.cells[self.index]
    }
}

fn column_name(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    let table = Table::of(this)?;
    Ok(JsString::from(table.rows.columns[table.column(arguments.get_or_undefined(0))?].as_str()).into())
}

fn get(this: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let table = Table::of(this)?;
    let row = index(arguments.get_or_undefined(0), table.row_count(), "row")?;
    let index = row * table.rows.columns.len() + table.column(arguments.get_or_undefined(1))?;
    Ok(if table.gives_cells {
        wrap(CellHandle { table, index }, Parts::of(context).cell.clone(), context)
    } else {
        cell_value(&table.rows.cells[index], context)
    })
}

fn index(given: &JsValue, count: usize, what: &str) -> JsResult<usize> {
    count_argument(given).and_then(|index| usize::try_from(index).ok()).filter(|&index| index < count).ok_or_else(|| {
        let plural = if count == 1 { "" } else { "s" };
        js_error!(RangeError: "there is no {} {}: the result has {} {}{}, counted from 0", what, brief(given), count, what, plural)
    })
}

fn type_name(cell: &Cell) -> JsString {
    match cell {
        Cell::Empty => js_string!("EMPTY"),
        Cell::Wildcard => js_string!("WILDCARD"),
        Cell::One(Entry::Value(_)) => js_string!("VALUE"),
        Cell::One(Entry::Interval(_)) => js_string!("INTERVAL"),
        Cell::Many(_) => js_string!("MULTI_VALUE"),
    }
}

fn cell_value(cell: &Cell, context: &mut Context) -> JsValue {
    match cell {
        Cell::Empty | Cell::Wildcard => JsValue::null(),
        Cell::One(entry) => entry_value(entry, context),
        Cell::Many(entries) => {
            let values: Vec<_> = entries.iter().map(|entry| entry_value(entry, context)).collect();
            JsArray::from_iter(values, context).into()
        }
    }
}

fn entry_value(entry: &Entry, context: &Context) -> JsValue {
    let [low, high] = match entry {
        Entry::Value(literal) => return literal_value(literal),
        Entry::Interval(ends) => &**ends,
    };
    let value = |end: &Bound<Literal>| match end {
        Bound::Included(literal) | Bound::Excluded(literal) => literal_value(literal),
        Bound::Unbounded => JsValue::null(),
    };
    let interval = new_object(context).upcast();
    interval.insert_property(js_string!("low"), plain_property(value(low)));
    interval.insert_property(js_string!("high"), plain_property(value(high)));
    interval.insert_property(js_string!("lowInclusive"), plain_property(matches!(low, Bound::Included(_))));
    interval.insert_property(js_string!("highInclusive"), plain_property(matches!(high, Bound::Included(_))));
    interval.into()
}

fn literal_value(literal: &Literal) -> JsValue {
    match literal {
        Literal::Number(digits) => {
            digits.parse::<i32>().map_or_else(|_| digits.parse().unwrap_or(f64::NAN).into(), JsValue::from)
        }
        Literal::Text(text) | Literal::Date(text) => JsString::from(text.as_str()).into(),
    }
}
