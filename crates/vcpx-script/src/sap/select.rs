//! Building a select, and sending it to the host.

use std::cell::RefCell;
use std::rc::Rc;

use boa_engine::{Context, JsArgs, JsResult, JsValue, js_error};

use super::predicate::Predicate;
use super::{Method, Parts, brief, count_argument, name_argument, receiver, result, spread, unwrap, wrap, wrap_opaque};
use crate::engine::RequestState;
use crate::protocol::{Direction, FromWorker, Query, Rows, Step, ToWorker, exit};
use crate::values::lossy;
use crate::{channel, heap};

pub(super) const DB_METHODS: &[Method] =
    &[("select", 0, select), ("execute", 1, |_, arguments, context| execute(built(arguments)?, context))];

pub(super) const VT_METHODS: &[Method] =
    &[("execute", 1, |_, arguments, context| execute(Query { on_variant_table: true, ..built(arguments)? }, context))];

pub(super) const BUILDER_METHODS: &[Method] = &[
    ("distinct", 0, distinct),
    ("columns", 1, columns),
    ("from", 1, from),
    ("where", 1, filter),
    ("orderBy", 2, order_by),
    ("limit", 1, limit),
    ("build", 0, build),
];

const BUILDER: &str = "what db.select() returns";

#[derive(Default)]
struct Builder {
    query: Query,
    predicates: Vec<Rc<Predicate>>,
}

type SharedBuilder = Rc<RefCell<Builder>>;

fn select(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    if !arguments.is_empty() {
        return Err(js_error!(TypeError: "db.select takes no arguments; name columns with .columns(...)"));
    }
    Ok(wrap(SharedBuilder::default(), Parts::of(context).builder.clone(), context))
}

fn change(this: &JsValue, edit: impl FnOnce(&mut Builder)) -> JsResult<JsValue> {
    edit(&mut receiver::<SharedBuilder>(this, BUILDER)?.borrow_mut());
    Ok(this.clone())
}

fn distinct(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    if !arguments.is_empty() {
        return Err(js_error!(TypeError: "distinct takes no arguments; name columns with .columns(...)"));
    }
    change(this, |builder| builder.query.distinct = true)
}

fn columns(this: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let names: Vec<_> = spread(arguments, context)?
        .iter()
        .map(|name| name_argument(name, "columns", "column"))
        .collect::<JsResult<_>>()?;
    change(this, |builder| builder.query.columns.extend(names))
}

fn from(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    let table = name_argument(arguments.get_or_undefined(0), "from", "table")?;
    change(this, |builder| builder.query.table = table)
}

/// Several predicates all apply, in one call or many: dropping one would return too many rows.
fn filter(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    let predicates: Vec<_> = (0..arguments.len().max(1))
        .map(|index| Predicate::from_argument(arguments.get_or_undefined(index), "where"))
        .collect::<JsResult<_>>()?;
    change(this, |builder| builder.predicates.extend(predicates))
}

fn order_by(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    let column = name_argument(arguments.get_or_undefined(0), "orderBy", "column")?;
    let given = arguments.get_or_undefined(1);
    let direction = match given.as_string().map(|text| lossy(&text).to_uppercase()).as_deref() {
        None if given.is_undefined() => Direction::Ascending,
        Some("ASC") => Direction::Ascending,
        Some("DESC") => Direction::Descending,
        _ => {
            return Err(
                js_error!(TypeError: "orderBy takes \"ASC\" or \"DESC\" after the column, but got {}", brief(given)),
            );
        }
    };
    change(this, |builder| builder.query.order.push((column, direction)))
}

fn limit(this: &JsValue, arguments: &[JsValue], _: &mut Context) -> JsResult<JsValue> {
    let given = arguments.get_or_undefined(0);
    let rows = count_argument(given)
        .ok_or_else(|| js_error!(TypeError: "limit needs a whole number from 0, but got {}", brief(given)))?;
    change(this, |builder| builder.query.limit = Some(rows))
}

fn build(this: &JsValue, _: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let builder = receiver::<SharedBuilder>(this, BUILDER)?;
    let builder = builder.borrow();
    if builder.query.table.is_empty() {
        return Err(js_error!(TypeError: "the select names no table; call .from(\"TABLE\") before .build()"));
    }
    let mut query = builder.query.clone();
    match builder.predicates.as_slice() {
        [] => {}
        [only] => only.write(&mut query.filter),
        all => Predicate::new(Step::And(all.len()), all.to_vec())?.write(&mut query.filter),
    }
    Ok(wrap_opaque(query, context))
}

fn built(arguments: &[JsValue]) -> JsResult<Query> {
    let given = arguments.get_or_undefined(0);
    unwrap(given).ok_or_else(|| match unwrap::<SharedBuilder>(given) {
        Some(_) => js_error!(TypeError: "execute needs a finished select; call .build() on it first"),
        None => js_error!(TypeError: "execute needs a select from db.select(), but got {}", brief(given)),
    })
}

fn execute(query: Query, context: &mut Context) -> JsResult<JsValue> {
    let wrap_rows = if query.on_variant_table { result::of_cells } else { result::of_values };
    Ok(wrap_rows(ask_host(&FromWorker::Query(query), context)?, context))
}

pub(super) fn ask_host(message: &FromWorker, context: &mut Context) -> JsResult<Rows> {
    heap::collect_if_grown(RequestState::of(context).limits.memory);
    channel::send(message);
    match channel::receive() {
        ToWorker::Answer(Ok(rows)) => Ok(rows),
        ToWorker::Answer(Err(failure)) => Err(RequestState::of(context).raise(failure)),
        _ => channel::die(exit::CRASHED),
    }
}
