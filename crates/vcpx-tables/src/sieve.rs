//! A predicate, tried on rows as they come from a source.

use std::cmp::Ordering;
use std::ops::Bound;

use rust_decimal::Decimal;

use crate::{ColumnType, Predicate, Test, Value, quote, suggestion};

/// A predicate whose columns are looked up.
#[expect(missing_docs, reason = "as in a predicate")]
pub enum Sieve {
    Column(usize, ColumnType, Test),
    All(Vec<Sieve>),
    Any(Vec<Sieve>),
    Not(Box<Sieve>),
}

impl Sieve {
    /// A value that no cell of its column could equal is refused, so that it cannot pass for a table without rows.
    ///
    /// # Errors
    /// Also when a column is unknown.
    pub fn new(predicate: Predicate, columns: &[(String, ColumnType)]) -> Result<Self, String> {
        let each =
            |parts: Vec<Predicate>| parts.into_iter().map(|part| Self::new(part, columns)).collect::<Result<_, _>>();
        let (name, test) = match predicate {
            Predicate::And(parts) => return each(parts).map(Self::All),
            Predicate::Or(parts) => return each(parts).map(Self::Any),
            Predicate::Not(inner) => return Ok(Self::Not(Box::new(Self::new(*inner, columns)?))),
            Predicate::Column(name, test) => (name, test),
        };
        let position = columns.iter().position(|(own, _)| *own == name).ok_or_else(|| {
            let hint = suggestion(&name, columns.iter().map(|(own, _)| own.as_str()));
            format!("there is no column {}{hint}", quote(&name))
        })?;
        let column_type = columns[position].1;
        let values: Vec<_> = match &test {
            Test::In(values) => values.iter().collect(),
            Test::Range(low, high) => [low, high].into_iter().filter_map(end).collect(),
            Test::Like(_) | Test::IsNull => Vec::new(),
        };
        if name == "GDATU" && values.iter().any(|value| value.to_string().starts_with(['1', '2'])) {
            return Err("GDATU holds 99999999 minus the date, so compare it with such digits".to_owned());
        }
        let fits = |text: &String| match column_type {
            ColumnType::Text => true,
            ColumnType::Number => number(text).is_some(),
            ColumnType::Date => day(text).is_some(),
        };
        match values.iter().map(ToString::to_string).find(|text| !fits(text)) {
            Some(text) => Err(format!("{name} is a {} column, and {} is no {0}", column_type.name(), quote(&text))),
            None => Ok(Self::Column(position, column_type, test)),
        }
    }

    /// The first of the cells that it looks at to be as wanted.
    pub fn find_cell<'a>(&self, row: &[&'a str], is_wanted: &impl Fn(&str) -> bool) -> Option<&'a str> {
        match self {
            Self::Column(position, ..) => row.get(*position).copied().filter(|cell| is_wanted(cell)),
            Self::All(parts) | Self::Any(parts) => parts.iter().find_map(|part| part.find_cell(row, is_wanted)),
            Self::Not(inner) => inner.find_cell(row, is_wanted),
        }
    }

    /// As in SQL, it is unknown for an empty number or date, and such a row is left out.
    pub fn truth(&self, row: &[&str]) -> Option<bool> {
        match self {
            Self::Not(inner) => inner.truth(row).map(|truth| !truth),
            Self::All(parts) => join(parts.iter().map(|part| part.truth(row)), false),
            Self::Any(parts) => join(parts.iter().map(|part| part.truth(row)), true),
            Self::Column(position, column_type, test) => {
                let cell = row.get(*position)?.trim();
                let is_within = |bound: &Bound<Value>, side| {
                    let Some(value) = end(bound) else { return Some(true) };
                    compare(cell, *column_type, value)
                        .map(|order| order == side || order.is_eq() && matches!(bound, Bound::Included(_)))
                };
                match test {
                    Test::IsNull => Some(cell.is_empty()),
                    Test::Like(pattern) => Some(is_like(cell, pattern)),
                    Test::In(values) => {
                        // A text that is no number differs from every number.
                        let otherwise = (*column_type == ColumnType::Text).then_some(false);
                        let equals = |value| compare(cell, *column_type, value).map(Ordering::is_eq).or(otherwise);
                        join(values.iter().map(equals), true)
                    }
                    Test::Range(low, high) => {
                        join([is_within(low, Ordering::Greater), is_within(high, Ordering::Less)].into_iter(), false)
                    }
                }
            }
        }
    }
}

/// AND if false is `decisive`, and OR if true is.
fn join(truths: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

/// SAP keeps numbers and dates in text columns too, as in `000123` and `20240131`.
fn compare(cell: &str, column_type: ColumnType, value: &Value) -> Option<Ordering> {
    match (column_type, value) {
        (ColumnType::Date, _) => Some(day(cell)?.cmp(&day(&value.to_string())?)),
        (_, Value::Number(value)) => Some(number(cell)?.cmp(value)),
        (ColumnType::Number, _) => Some(number(cell)?.cmp(&number(&value.to_string())?)),
        (ColumnType::Text, Value::Text(text)) => {
            Some(day(text).zip(day(cell)).map_or_else(|| cell.cmp(text.trim()), |(value, cell)| cell.cmp(&value)))
        }
        // A time in it counts as its day.
        (ColumnType::Text, Value::Date(date)) => {
            Some(day(cell.get(..10).unwrap_or(cell))?.cmp(&day(&date.to_string())?))
        }
    }
}

fn end(bound: &Bound<Value>) -> Option<&Value> {
    if let Bound::Included(value) | Bound::Excluded(value) = bound { Some(value) } else { None }
}

fn number(text: &str) -> Option<Decimal> {
    text.parse().ok().filter(|_| !text.contains('_'))
}

/// The digits of `2024-01-31` or `20240131`.
fn day(text: &str) -> Option<[u8; 8]> {
    let digits = match *text.as_bytes() {
        [a, b, c, d, b'-', e, f, b'-', g, h] | [a, b, c, d, e, f, g, h] => [a, b, c, d, e, f, g, h],
        _ => return None,
    };
    digits.iter().all(u8::is_ascii_digit).then_some(digits)
}

/// On a mismatch, only the last `%` takes one more character, so the time is at most the product of the lengths.
fn is_like(text: &str, pattern: &str) -> bool {
    let (mut text, mut pattern, mut retry) = (text.chars(), pattern.chars(), None);
    loop {
        match pattern.next() {
            Some('%') => retry = Some((text.clone(), pattern.clone())),
            wanted => match (wanted, text.next()) {
                (None, None) => return true,
                (Some(wanted), Some(found)) if wanted == '_' || wanted == found => {}
                _ => {
                    let Some((from, after)) = retry.as_mut().and_then(|retry| retry.0.next().map(|_| &*retry)) else {
                        return false;
                    };
                    (text, pattern) = (from.clone(), after.clone());
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read_filter;

    const ROWS: [[&str; 4]; 4] = [
        ["DE", "0010", "10.50", "2024-01-31"],
        ["AT", "20240201", "9", "2024-02-01"],
        ["O'X", "", "", ""],
        ["de", "7", "-1", "1999-12-31"],
    ];

    /// The numbers of the rows that pass, or the refusal.
    fn passing(filter: &str) -> String {
        let types = [
            ("LAND1", ColumnType::Text),
            ("/X/KEY", ColumnType::Text),
            ("KG", ColumnType::Number),
            ("DAY", ColumnType::Date),
        ];
        let sieve = read_filter(filter)
            .and_then(|predicate| Sieve::new(predicate, &types.map(|(name, own)| (name.to_owned(), own))));
        let passing = |sieve: Sieve| {
            (0..4).filter(|row| sieve.truth(&ROWS[*row]) == Some(true)).map(|row| row.to_string()).collect()
        };
        sieve.map_or_else(|refusal| refusal, passing)
    }

    #[test]
    fn a_filter_keeps_the_rows_that_sql_would() {
        for (filter, expected) in [
            ("land1 = 'DE'", "0"),
            ("LAND1 <> 'DE' and LAND1 not in ('O''X', 'de')", "1"),
            ("LAND1 = 'AT' OR LAND1 = 'DE' AND KG > 100", "1"),
            ("(LAND1 = 'AT' OR LAND1 = 'DE') AND KG >= 10.5", "0"),
            ("NOT KG < 9", "01"),
            ("KG BETWEEN -1 AND '9'", "13"),
            ("KG IS NULL OR \"/X/KEY\" = 10", "02"),
            ("/X/KEY = '10'", ""),
            ("/X/KEY <> 10 AND LAND1 NOT IN (1, 2)", "123"),
            ("/X/KEY = '2024-02-01' AND DAY > 20240131", "1"),
            ("LAND1 LIKE '%_X' OR LAND1 LIKE 'D%E%'", "02"),
            ("LAND = 'DE'", "there is no column \"LAND\"; did you mean LAND1?"),
            ("DAY > '31.01.2024'", "DAY is a date column, and \"31.01.2024\" is no date"),
            ("LAND1 = DE", "at character 9: expected a number, or a text in single quotes, found \"DE\""),
            ("LAND1 = 'DE' OR 1 = 1", "at character 17: expected a column's name, found \"1\""),
            ("LAND1 = 'DE'; DROP TABLE KONP", "at character 13: ';' has no meaning here"),
            ("LAND1 = 'DE", "at character 9: this quote is not closed"),
            (&"(".repeat(10_000), "at character 33: it is nested deeper than the limit of 32 levels"),
        ] {
            assert_eq!(passing(filter), expected, "{filter}");
        }
    }

    #[test]
    fn no_text_makes_a_filter_panic() {
        let random = &mut fastrand::Rng::with_seed(6);
        let parts = [
            "KG", "DAY", "LAND1", " ", " ", "=", "<", ">", "'", "\"", "'ß'", "1", "-", ".", "(", ")", ",", " IN ",
            " AND ", " NOT ", " LIKE ", "'%'", "🌲", "1e99",
        ];
        let mut accepted = 0;
        for _ in 0..50_000 {
            let filter: String = (0..random.usize(..8)).map(|_| parts[random.usize(..parts.len())]).collect();
            accepted += usize::from(passing(&filter).len() <= ROWS.len());
        }
        assert!(accepted > 10, "{accepted}");
    }
}
