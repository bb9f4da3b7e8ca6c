//! A filter as SQL. The text holds only positions and placeholders; every value is bound.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Bound;

use super::{Check, Filter};
use crate::key::Key;
use crate::{ColumnType, Direction, SelectError, Table, TableKind};

/// SQLite's own limits.
const MAX_PARAMETERS: usize = 32_766;
const MAX_RESULT_COLUMNS: usize = 2000;

pub(super) struct Statement<'a> {
    pub(super) text: String,
    pub(super) parameters: Vec<Cow<'a, Key>>,
}

impl<'a> Statement<'a> {
    /// Selects `wanted`, or from a variant table every column.
    pub(super) fn new(
        table: &Table,
        wanted: &[usize],
        filter: &'a Filter,
        order: &[(usize, Direction)],
    ) -> Result<Self, SelectError> {
        let mut statement = Self { text: String::with_capacity(128), parameters: Vec::new() };
        statement.write(format_args!("SELECT "));
        match table.kind() {
            TableKind::VariantTable => statement.write(format_args!("*")),
            TableKind::Table => {
                for (index, position) in wanted.iter().enumerate() {
                    statement.write(format_args!("{}c{position}", if index == 0 { "" } else { ", " }));
                }
            }
        }
        statement.write(format_args!(" FROM cells WHERE "));
        statement.filter(table, filter);
        statement.write(format_args!(" ORDER BY "));
        for (position, direction) in order {
            statement
                .write(format_args!("c{position}{}, ", if *direction == Direction::Descending { " DESC" } else { "" }));
        }
        // To spare itself a sort, SQLite would scan the whole table past the index for a range.
        statement.write(format_args!("{}rowid", if order.is_empty() && has_range(filter) { "+" } else { "" }));

        if statement.parameters.len() > MAX_PARAMETERS || wanted.len() > MAX_RESULT_COLUMNS {
            let message = "the select has too many columns or values; give the values of a text column as strings";
            return Err(SelectError::Invalid(message.to_owned()));
        }
        Ok(statement)
    }

    fn filter(&mut self, table: &Table, filter: &'a Filter) {
        match filter {
            Filter::All(operands) => self.join(table, operands, "AND", "1"),
            Filter::Any(operands) => self.join(table, operands, "OR", "0"),
            Filter::Column(position, check) => self.check(*position, table.columns()[*position].column_type(), check),
        }
    }

    /// Joins in halves, since SQLite refuses an expression over 1,000 levels deep.
    fn join(&mut self, table: &Table, operands: &'a [Filter], word: &str, if_none: &str) {
        match operands {
            [] => self.write(format_args!("{if_none}")),
            [only] => self.filter(table, only),
            _ => {
                let (left, right) = operands.split_at(operands.len() / 2);
                self.write(format_args!("("));
                self.join(table, left, word, if_none);
                self.write(format_args!(" {word} "));
                self.join(table, right, word, if_none);
                self.write(format_args!(")"));
            }
        }
    }

    fn check(&mut self, position: usize, column_type: ColumnType, check: &'a Check) {
        let is_text = column_type == ColumnType::Text;
        match check {
            Check::Empty => self.write(format_args!("c{position} {}", if is_text { "= ''" } else { "IS NULL" })),
            Check::Filled => self.write(format_args!("c{position} {}", if is_text { "<> ''" } else { "IS NOT NULL" })),
            // In SQL, NULL is "not in" an empty list.
            Check::NotIn(keys) if keys.is_empty() => self.write(format_args!("c{position} IS NOT NULL")),
            Check::In(keys) | Check::NotIn(keys) => {
                let not = if matches!(check, Check::In(_)) { "" } else { "NOT " };
                self.write(format_args!("c{position} {not}IN ({})", "?,".repeat(keys.len()).trim_end_matches(',')));
                self.parameters.extend(keys.iter().map(Cow::Borrowed));
            }
            Check::Like(pattern) | Check::NotLike(pattern) => {
                let not = if matches!(check, Check::Like(_)) { "" } else { "NOT " };
                self.write(format_args!("{}(c{position}) {not}GLOB ?", if is_text { "" } else { "spelled" }));
                self.parameters.push(Cow::Owned(Key::Text(pattern.clone())));
            }
            Check::Range { ends, padded_to } => {
                let cell = match padded_to {
                    Some(width) => format!("substr(printf('%.{width}c', '0') || nullif(c{position}, ''), -{width})"),
                    None => format!("c{position}"),
                };
                self.write(format_args!("(c{position} IS NOT NULL"));
                for (end, sign) in ends.iter().zip(['>', '<']) {
                    if let Bound::Included(key) | Bound::Excluded(key) = end {
                        self.write(format_args!(
                            " AND {cell} {sign}{} ?",
                            if matches!(end, Bound::Included(_)) { "=" } else { "" }
                        ));
                        self.parameters.push(Cow::Borrowed(key));
                    }
                }
                self.write(format_args!(")"));
            }
        }
    }

    fn write(&mut self, text: std::fmt::Arguments<'_>) {
        // Writing to a string cannot fail.
        let _ = self.text.write_fmt(text);
    }
}

fn has_range(filter: &Filter) -> bool {
    match filter {
        Filter::All(operands) => operands.iter().any(has_range),
        Filter::Any(_) => true,
        Filter::Column(_, Check::In(keys)) => keys.len() > 1,
        Filter::Column(_, check) => matches!(check, Check::Range { .. } | Check::Like(_)),
    }
}
