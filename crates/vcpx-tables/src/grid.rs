//! A small file read into memory cell by cell, for a spreadsheet of test cases.

use std::path::Path;

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::convert::{is_shortened_key, read_day, shortened_key};
use crate::name::quote;
use crate::read::{Origin, Reader};
use crate::spelling::{DateOrder, DateReading, DecimalMark, is_excel_error, read_date, read_number};
use crate::survey::clues::{Clues, DATE_ORDER, DECIMAL_MARK, Question};
use crate::{LoadError, ReadSettings, TableKind, TableName, TableSource};

const MAX_BYTES: u64 = 64 << 20;

/// A file in any form that a table can have. A faulty row does not spoil the others.
#[derive(Debug)]
pub struct Grid {
    /// The line of the header.
    pub header_line: u64,
    /// The header's cells, as written.
    pub names: Vec<String>,
    /// Each row with its line.
    pub rows: Vec<(u64, Result<Vec<GridCell>, LoadError>)>,
}

/// A cell, and what it can stand for. A reading is an error where the file leaves it open.
#[derive(Debug, Clone)]
pub struct GridCell {
    /// Trimmed.
    pub text: String,
    /// None if it is no number. Digits with a leading zero are none.
    pub number: Option<Result<Decimal, String>>,
    /// None if it has not the shape of a date.
    pub date: Option<Result<Date, String>>,
}

impl Grid {
    /// Reads a file whose header is the first line with a cell for which `marks_header` is true.
    /// Messages name `[tests.NAME]` as the place of its settings.
    ///
    /// # Errors
    /// When the file as a whole cannot be read.
    pub fn read(
        path: &Path,
        name: TableName,
        settings: &ReadSettings,
        marks_header: fn(&str) -> bool,
    ) -> Result<Self, LoadError> {
        let settings = ReadSettings { marks_header: Some(marks_header), ..settings.clone() };
        let source = TableSource { path, name, kind: TableKind::Table, settings: &settings, max_bytes: MAX_BYTES };
        if std::fs::metadata(path)?.len() > MAX_BYTES {
            return Err(LoadError::content("the file is larger than the limit of 64 MiB").help("split it"));
        }
        let reader = Reader::open(&source)?;
        let (header_line, names) = reader.header();

        let mut clues: Vec<[Clues; 2]> = names.iter().map(|_| Default::default()).collect();
        let mut rows = Vec::new();
        reader.read_leniently(|line, row, _| {
            let cells = row.map(|row| row.cells().map(|(text, origin)| (text.to_owned(), origin)).collect::<Vec<_>>());
            for ((text, origin), [decimal, order]) in cells.iter().flatten().zip(&mut clues) {
                if *origin == Origin::Written {
                    decimal.see(readings(text), line, text);
                }
                if let Some(DateReading::ByOrder { day_first, month_first }) = read_date(text) {
                    order.see([day_first, month_first], line, text);
                }
            }
            rows.push((line, cells));
            Ok(())
        })?;

        let [mut file_decimal, file_order] = [0, 1].map(|which| Clues::merged(clues.iter().map(|both| &both[which])));
        file_decimal[0] |= reader.is_comma_separated();
        let columns: Vec<_> = (names.iter().zip(&clues))
            .map(|(name, [decimal, order])| Habits {
                mark: settle(&DECIMAL_MARK, settings.decimal, name, decimal, file_decimal, &source),
                order: settle(&DATE_ORDER, settings.date_order, name, order, file_order, &source),
            })
            .collect();
        let read_row = |line, cells: Vec<_>| {
            let read = cells.into_iter().zip(&columns).map(|((text, origin), habits)| habits.read(text, origin));
            read.collect::<Result<_, _>>().map_err(|fault| LoadError::at(line, fault))
        };
        let rows = rows.into_iter().map(|(line, cells)| (line, cells.and_then(|cells| read_row(line, cells))));
        Ok(Self { header_line, names, rows: rows.collect() })
    }
}

/// How a column writes numbers and dates, or why that is open.
struct Habits {
    mark: Result<DecimalMark, String>,
    order: Result<DateOrder, String>,
}

impl Habits {
    fn read(&self, text: String, origin: Origin) -> Result<GridCell, String> {
        if is_excel_error(&text) {
            return Err(format!("{} is an error that Excel saved", quote(&text)));
        }
        let mark = if origin == Origin::SheetNumber { &Ok(DecimalMark::Point) } else { &self.mark };
        let number = match (readings(&text), mark) {
            ([None, None], _) => None,
            _ if is_shortened_key(&text) => return Err(shortened_key(&text)),
            ([Some(point), Some(comma)], _) if point == comma => Some(Ok(point)),
            (_, Ok(mark)) => read_number(&text, *mark).map(Ok),
            (_, Err(open)) => Some(Err(open.clone())),
        };
        let date = match (read_date(&text), &self.order) {
            (None, _) => None,
            (Some(DateReading::ByOrder { .. }), Err(open)) => Some(Err(open.clone())),
            (_, order) => read_day(&text, *order.as_ref().unwrap_or(&DateOrder::DayFirst)).transpose(),
        };
        Ok(GridCell { text, number, date })
    }
}

fn readings(text: &str) -> [Option<Decimal>; 2] {
    let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| read_number(text, mark).filter(|_| !has_leading_zero))
}

fn settle<T: Copy>(
    question: &Question<T>,
    setting: Option<T>,
    column: &str,
    own: &Clues,
    in_file: [bool; 2],
    source: &TableSource<'_>,
) -> Result<T, String> {
    let settled = || question.settle(column, own, in_file, source).map(|(choice, _)| choice);
    setting.map_or_else(settled, Ok).map_err(|error| error.to_string())
}
