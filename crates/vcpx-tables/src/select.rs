//! A select and its result, as callers see them.

use std::time::Instant;

use crate::{Cell, Value};

/// What to read from a table. Names are in any letter case.
#[derive(Debug, Clone, Default)]
pub struct Select {
    /// Empty for all.
    pub columns: Vec<String>,
    /// Keep only the first of equal rows.
    pub distinct: bool,
    /// None for all rows.
    pub filter: Option<Predicate>,
    /// Ties, and all rows if this is empty, keep the file's order.
    pub order: Vec<(String, Direction)>,
    /// Rows to skip.
    pub offset: u64,
    /// The most rows wanted.
    pub limit: Option<u64>,
}

/// The direction of a sort.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "as in SQL")]
pub enum Direction {
    Ascending,
    Descending,
}

/// A condition on a row. As in SQL, an empty number or date passes neither a test nor its negation.
#[derive(Debug, Clone)]
pub enum Predicate {
    /// A test of the named column.
    Column(String, Test),
    /// True when empty.
    And(Vec<Predicate>),
    /// False when empty.
    Or(Vec<Predicate>),
    /// The opposite.
    Not(Box<Predicate>),
}

/// A test of one cell.
#[derive(Debug, Clone)]
pub enum Test {
    /// Equal to one of these.
    In(Vec<Value>),
    /// Between a low and a high end.
    Range(std::ops::Bound<Value>, std::ops::Bound<Value>),
    /// SQL's LIKE with `%` and `_`, minding case.
    Like(String),
    /// The cell is empty.
    IsNull,
}

/// What a select may use. Past any of these it fails; it never cuts its result.
#[derive(Debug)]
pub struct Budget {
    /// Rows of the result.
    pub rows: usize,
    /// Bytes of the result in memory, roughly.
    pub bytes: usize,
    /// A select that builds an index moves this by the time that took.
    pub deadline: Instant,
}

/// The result of a select.
#[derive(Debug)]
pub struct Rows {
    /// The columns' names.
    pub columns: Vec<String>,
    /// Row after row.
    pub cells: Vec<Cell>,
}
