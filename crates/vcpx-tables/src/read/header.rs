//! Which line is the header, and under which delimiter.

use std::cmp::Reverse;
use std::ops::ControlFlow;

use super::{Record, Visit};
use crate::name::quote;
use crate::settings::Delimiter;
use crate::spelling::is_number_or_date;
use crate::{LoadError, TableKind, TableName, TableSource};

const SAMPLE_RECORDS: usize = 100;
const SAMPLE_BYTES: usize = 1 << 20;
const MAX_TITLES: usize = 20;

/// What stands above the rows.
pub(super) struct Heading {
    titles: Vec<Record>,
    pub(super) header: Record,
}

impl Heading {
    /// Whether `record` is no row: the rule under the header, or the heading of a further page or
    /// of an export that was joined on.
    pub(super) fn is_furniture(&self, record: &Record) -> bool {
        let is_dashes = |(_, cell): (usize, &str)| cell.len() > 1 && cell.bytes().all(|byte| byte == b'-');
        // A page's title ends with its number.
        let is_page_title = |title: &Record| {
            let words = width(title).saturating_sub(1);
            words > 1 && width(record) == words + 1 && title.filled().take(words).eq(record.filled().take(words))
        };
        (record.line == self.header.line + 1 && record.filled().all(is_dashes))
            || (record.text == self.header.text && width(record) > 1 && record.filled().eq(self.header.filled()))
            || self.titles.iter().any(is_page_title)
    }
}

/// The first records of a file, and the fault that ended them early, if any.
pub(super) struct Sample {
    records: Vec<Record>,
    fault: Option<LoadError>,
}

pub(super) fn sample(
    source: &TableSource<'_>,
    read: impl FnOnce(Visit<'_>) -> Result<(), LoadError>,
) -> Result<Sample, LoadError> {
    let mut records = Vec::new();
    let mut bytes = 0;
    let outcome = read(&mut |record, _| {
        if source.settings.header_line.is_none_or(|line| record.line >= line) {
            records.push(record.clone());
            bytes += record.text.len() + record.fields.len();
        }
        Ok(if records.len() < SAMPLE_RECORDS && bytes < SAMPLE_BYTES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    });
    match outcome {
        // It may be a fault under this delimiter only; otherwise the real read finds it again.
        Ok(()) | Err(LoadError::Content { .. }) => Ok(Sample { records, fault: outcome.err() }),
        Err(error) => Err(error),
    }
}

/// Picks among the ways to split one file.
pub(super) fn choose(
    mut samples: Vec<(Delimiter, Sample)>,
    source: &TableSource<'_>,
    notes: &mut Vec<String>,
) -> Result<(Delimiter, Heading), LoadError> {
    if let Some(marks_header) = source.settings.marks_header {
        return choose_marked(samples, marks_header);
    }
    let is_given = source.settings.header_line.is_some();
    let candidates = samples.iter().filter_map(|(delimiter, Sample { records, .. })| {
        let index = if is_given {
            records.first().filter(|first| width(first) > 1).map(|_| 0)
        } else {
            wide_header(records, &source.name)
        }?;
        Some(Candidate { delimiter: *delimiter, records, index })
    });
    let wide = candidates.min_by_key(|candidate| {
        let header = candidate.header();
        (!candidate.rows_agree(), !is_all_names(header), header.line, Reverse(width(header)))
    });
    // With no delimiter given, the last sample is the one that splits nothing.
    let narrow = samples.last().and_then(|(delimiter, Sample { records, .. })| {
        let is_header = |record: &Record| width(record) == 1 && (is_given || is_all_names(record));
        let index = records.iter().take(MAX_TITLES).position(is_header)?;
        let next = Candidate { delimiter: *delimiter, records, index: index + 1 };
        let is_title = !is_given
            && records[index].text.eq_ignore_ascii_case(source.name.as_str())
            && records.get(next.index).is_some_and(is_header)
            && next.follows_a_gap();
        Some(if is_title { next } else { Candidate { index, ..next } })
    });
    let chosen = match (wide, narrow) {
        (Some(wide), Some(narrow)) if narrow.header().line < wide.header().line && !wide.looks_like_a_table() => {
            Some(narrow)
        }
        (Some(wide), Some(narrow))
            if source.kind == TableKind::VariantTable && wide.may_be_cells_of(&narrow, source) =>
        {
            let message = "this is either the header, under a title, or a cell with several values in a single column";
            return Err(
                LoadError::at(wide.header().line, message).help(source.setting("delimiter", &["semicolon", "none"]))
            );
        }
        (wide, narrow) => wide.or(narrow),
    };

    let help = || {
        format!(
            "the header holds the technical column names; to say where it is, {}",
            source.setting("header_line", &["1"])
        )
    };
    let Some(chosen) = chosen else {
        let fault = samples.iter_mut().find_map(|(_, sample)| sample.fault.take());
        return Err(fault.unwrap_or_else(|| match samples.iter().all(|(_, sample)| sample.records.is_empty()) {
            true if !is_given => {
                LoadError::content("the file is empty").help("a table with no rows still needs its header")
            }
            _ => LoadError::content("the file has no header").help(help()),
        }));
    };
    let header = chosen.header();
    if let Some((_, cell)) = header.filled().find(|(_, cell)| is_number_or_date(cell)).filter(|_| !is_given) {
        return Err(LoadError::at(
            header.line,
            format!("the file has no header: {} is a value, not a name", quote(cell)),
        )
        .help(help()));
    }
    if chosen.records[..chosen.index].iter().any(|title| width(title) >= width(header) || is_all_names(title)) {
        notes.push(format!("line {} was taken as the header, and the lines above it as titles", header.line));
    }
    Ok((chosen.delimiter, Heading { titles: chosen.records[..chosen.index].to_vec(), header: header.clone() }))
}

/// Takes the first line with a marked cell, under the delimiter that gives it the most cells.
fn choose_marked(
    mut samples: Vec<(Delimiter, Sample)>,
    marks_header: fn(&str) -> bool,
) -> Result<(Delimiter, Heading), LoadError> {
    let candidates = samples.iter().filter_map(|(delimiter, Sample { records, .. })| {
        let index = records.iter().position(|record| record.filled().any(|(_, cell)| marks_header(cell)))?;
        Some(Candidate { delimiter: *delimiter, records, index })
    });
    match candidates.min_by_key(|candidate| (Reverse(width(candidate.header())), candidate.header().line)) {
        Some(chosen) => Ok((chosen.delimiter, Heading { titles: Vec::new(), header: chosen.header().clone() })),
        None => Err(samples.pop().and_then(|(_, sample)| sample.fault).unwrap_or_else(|| {
            LoadError::content("no column holds an expected result")
                .help("head such a column `expect result`, or `expect` and the name of an output argument")
        })),
    }
}

struct Candidate<'a> {
    delimiter: Delimiter,
    records: &'a [Record],
    index: usize,
}

impl Candidate<'_> {
    fn header(&self) -> &Record {
        &self.records[self.index]
    }

    fn rows(&self) -> &[Record] {
        &self.records[self.index + 1..]
    }

    fn follows_a_gap(&self) -> bool {
        self.index > 0 && self.header().line > self.records[self.index - 1].line + 1
    }

    /// Whether most rows are split as the header is.
    fn rows_agree(&self) -> bool {
        let agreeing = self.rows().iter().filter(|row| row.fields.len() == self.header().fields.len()).count();
        agreeing * 2 >= self.rows().len()
    }

    /// Whether nothing tells this from the lists, such as `OAK;ASH`, of a table with one column.
    fn may_be_cells_of(&self, narrow: &Self, source: &TableSource<'_>) -> bool {
        let above = narrow.header();
        self.delimiter == Delimiter::Byte(b';')
            && narrow.delimiter == Delimiter::None
            && above.line < self.header().line
            && !self.follows_a_gap()
            && !above.text.eq_ignore_ascii_case(source.name.as_str())
            && !heads_values(self.header(), self.rows())
    }

    /// False for a single column in which some cell, such as `OAK;ASH`, holds the delimiter.
    fn looks_like_a_table(&self) -> bool {
        let split = self.rows().iter().filter(|row| row.fields.len() > 1).count();
        !self.header().filled().any(|(_, cell)| is_number_or_date(cell))
            && (self.follows_a_gap() || split * 2 > self.rows().len())
    }
}

/// The index of a header with two or more columns.
fn wide_header(records: &[Record], table: &TableName) -> Option<usize> {
    let mut wide = (0..records.len().min(MAX_TITLES)).filter(|&index| width(&records[index]) > 1);
    let mut chosen = wide.next()?;
    for next in wide {
        if is_all_names(&records[next]) && is_title_above(&records[chosen], &records[next], &records[next + 1..], table)
        {
            chosen = next;
        } else if is_all_names(&records[chosen]) || is_all_names(&records[next]) {
            // The rows have begun, and a wider one further down is ragged.
            break;
        }
    }
    Some(chosen)
}

/// Whether `upper` is a title above the header `lower`, and not the header above a row of words.
fn is_title_above(upper: &Record, lower: &Record, rows: &[Record], table: &TableName) -> bool {
    let is_wider = width(lower) > width(upper);
    let has_gap = lower.line > upper.line + 1;
    let heads_values = heads_values(lower, rows);
    if is_all_names(upper) {
        // A ragged row of words is wider than its header too, so width alone is not enough.
        let rows_follow = !rows.is_empty() && rows.iter().all(|row| row.fields.len() == lower.fields.len());
        let has_empty_cells = upper.fields.len() > width(upper);
        let names_table = upper
            .filled()
            .any(|(_, cell)| ["table", "tabelle", table.as_str()].iter().any(|word| cell.eq_ignore_ascii_case(word)));
        return rows_follow
            && [is_wider, has_gap, heads_values, names_table].iter().filter(|sign| **sign).count() >= 2
            && (has_gap || names_table || has_empty_cells);
    }
    let is_prose = |cell: &str| cell.contains(':') || is_number_or_date(cell) || cell.split_whitespace().count() > 3;
    let is_capitals = |(_, cell): (usize, &str)| !cell.contains(char::is_lowercase);
    is_wider
        || upper.filled().any(|(_, cell)| is_prose(cell))
        || (heads_values && (rows.len() > 1 || has_gap))
        || (lower.filled().all(is_capitals) && !upper.filled().any(is_capitals))
}

/// Whether some name of `header` has only numbers or dates below it, which no row of words has.
fn heads_values(header: &Record, rows: &[Record]) -> bool {
    header.filled().any(|(index, _)| {
        let mut cells = rows.iter().map(|row| row.cell(index)).filter(|cell| !cell.is_empty()).peekable();
        cells.peek().is_some() && cells.all(is_number_or_date)
    })
}

fn width(record: &Record) -> usize {
    record.filled().count()
}

fn is_all_names(record: &Record) -> bool {
    record.filled().all(|(_, cell)| {
        cell.starts_with(|c: char| c.is_alphabetic() || "_/$".contains(c))
            && cell.chars().all(|c| c.is_alphanumeric() || "_/$#-.".contains(c))
    })
}
