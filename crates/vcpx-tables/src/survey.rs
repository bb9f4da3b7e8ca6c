//! The first pass over a file: what each column holds, and how its numbers and dates are written.

use std::ops::Bound;

use crate::column::Form;
use crate::dictionary::{self, Known};
use crate::name::quote;
use crate::read::{Origin, Reader};
use crate::spelling::{
    DateOrder, DateReading, DecimalMark, Part, is_digits, is_excel_error, is_null_word, parts, read_any_number,
    read_date, read_number,
};
use crate::{Column, ColumnType, LoadError, TableKind, TableSource, nearest};

/// A JavaScript number holds 15 digits exactly, so a longer key must stay text.
const MAX_KEY_DIGITS: usize = 15;
const CURRENCY_SIGNS: [char; 4] = ['$', '€', '£', '¥'];
const TOTAL_WORDS: [&str; 5] = ["total", "grand total", "sum", "summe", "gesamt"];

/// How to read the cells of one column.
pub(crate) struct Plan {
    pub(crate) column: Column,
    pub(crate) known: Option<Known>,
    /// A person has set the type, and so knows what the cells are.
    pub(crate) is_declared: bool,
    pub(crate) decimal: DecimalMark,
    pub(crate) date_order: DateOrder,
}

/// Reads the whole file, and decides each column.
pub(crate) fn plan_columns(
    reader: &Reader,
    source: &TableSource<'_>,
    notes: &mut Vec<String>,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<Plan>, LoadError> {
    if let Some(missing) = source.settings.columns.keys().find(|name| !reader.names.contains(name)) {
        let error =
            LoadError::content(format!("a type is set for the column {}, which the file lacks", quote(missing)));
        return Err(match nearest(missing, reader.names.iter().map(String::as_str)) {
            Some(name) => error.help(format!("did you mean {name}?")),
            None => error,
        });
    }
    let mut surveys: Vec<Survey> = reader.names.iter().map(|name| Survey::new(name, source)).collect();
    let mut total_line = None;
    reader.read(|row, share| {
        progress(share);
        let is_total = |(text, _): (&str, Origin)| TOTAL_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word));
        total_line = row.cells().next().is_some_and(is_total).then(|| row.line());
        for (survey, (text, origin)) in surveys.iter_mut().zip(row.cells()) {
            survey.see_cell(text, origin, row.line(), source.kind);
        }
        Ok(())
    })?;
    notes.extend(
        total_line.map(|line| format!("the last row, in line {line}, looks like a total, but is loaded as a row")),
    );

    let types: Vec<_> = surveys.iter().map(|survey| survey.column_type(reader)).collect();
    let of_type =
        |wanted| surveys.iter().zip(&types).filter(move |(_, found)| **found == wanted).map(|(survey, _)| survey);
    let mut file_decimal = Clues::merged(of_type(ColumnType::Number).map(|survey| &survey.decimal));
    file_decimal[0] |= reader.is_comma_separated();
    let file_date_order = Clues::merged(of_type(ColumnType::Date).map(|survey| &survey.date_order));

    let plan = |(survey, &column_type): (&Survey, &ColumnType)| {
        let mut plan = survey.plan(column_type, source);
        match column_type {
            ColumnType::Number => {
                let choices = [(DecimalMark::Point, "point"), (DecimalMark::Comma, "comma")];
                let question = Question {
                    column: &survey.name,
                    setting: "decimal",
                    subject: "which is the decimal mark",
                    choices,
                };
                plan.decimal = source
                    .settings
                    .decimal
                    .map_or_else(|| question.settle(&survey.decimal, file_decimal, source), Ok)?;
            }
            _ if column_type == ColumnType::Date || survey.known == Some(Known::InvertedDate) => {
                let choices = [(DateOrder::DayFirst, "dmy"), (DateOrder::MonthFirst, "mdy")];
                let question = Question {
                    column: &survey.name,
                    setting: "date_order",
                    subject: "whether day or month comes first",
                    choices,
                };
                plan.date_order = source
                    .settings
                    .date_order
                    .map_or_else(|| question.settle(&survey.date_order, file_date_order, source), Ok)?;
            }
            _ => notes.extend(survey.note_on_stray_text(source)),
        }
        Ok(plan)
    };
    surveys.iter().zip(&types).map(plan).collect()
}

/// A cell that a message can point at.
struct Example {
    line: u64,
    text: String,
}

fn keep_first(slot: &mut Option<Example>, line: u64, text: &str) {
    slot.get_or_insert_with(|| Example { line, text: quote(text) });
}

/// The first cells that can be read only the one way, only the other, and both ways.
#[derive(Default)]
struct Clues {
    only: [Option<Example>; 2],
    either: Option<Example>,
}

impl Clues {
    fn see<T: PartialEq>(&mut self, readings: [Option<T>; 2], line: u64, text: &str) {
        match readings {
            [Some(_), None] => keep_first(&mut self.only[0], line, text),
            [None, Some(_)] => keep_first(&mut self.only[1], line, text),
            [first, second] if first != second => keep_first(&mut self.either, line, text),
            _ => {}
        }
    }

    fn merged<'a>(all: impl Iterator<Item = &'a Self>) -> [bool; 2] {
        all.fold([false; 2], |seen, clues| [0, 1].map(|way| seen[way] || clues.only[way].is_some()))
    }
}

/// A choice between two ways to read a column.
struct Question<'a, T> {
    column: &'a str,
    setting: &'a str,
    subject: &'a str,
    choices: [(T, &'a str); 2],
}

impl<T: Copy> Question<'_, T> {
    /// The column's own cells decide, and failing that the other columns.
    fn settle(&self, own: &Clues, in_file: [bool; 2], source: &TableSource<'_>) -> Result<T, LoadError> {
        let Self { column, subject, choices: [(first, first_name), (second, second_name)], .. } = *self;
        let help = || source.setting(self.setting, &[first_name, second_name]);
        match (&own.only, &own.either, in_file) {
            ([Some(a), Some(b)], ..) => {
                let (a, b) = if a.line < b.line { (a, b) } else { (b, a) };
                let message =
                    format!("column {column}: {} and {} in line {} disagree on {subject}", b.text, a.text, a.line);
                Err(LoadError::at(b.line, message)
                    .help(format!("write them alike; if they are text, {}", source.declare(column, "text"))))
            }
            ([None, Some(_)], ..) | ([None, None], _, [false, true]) => Ok(second),
            ([None, None], Some(Example { line, text }), [false, false] | [true, true]) => Err(LoadError::at(
                *line,
                format!("column {column}: {text} is ambiguous, and the file does not show {subject}"),
            )
            .help(help())),
            _ => Ok(first),
        }
    }
}

#[derive(Default)]
struct Survey {
    name: String,
    known: Option<Known>,
    /// Cells, or in a variant table their parts, that hold something.
    values: u64,
    /// `NULL` and Excel's errors, which say nothing about the type.
    placeholders: u64,
    numbers: u64,
    /// Numbers with a currency sign, as Excel saves a cell in a money format.
    amounts_of_money: u64,
    dates: u64,
    /// Dates that exist and are no mere eight digits.
    evident_dates: u64,
    impossible_dates: u64,
    /// Among dates, what Excel makes of `00000000`.
    zeros: u64,
    digit_strings: u64,
    shortest: Option<usize>,
    longest: usize,
    has_fraction_or_interval: bool,
    has_comma: bool,
    first_text: Option<Example>,
    decimal: Clues,
    date_order: Clues,
}

impl Survey {
    fn new(name: &str, source: &TableSource<'_>) -> Self {
        let declared = source.settings.columns.get(name).map(|declared| match declared {
            ColumnType::Text => Known::Text,
            ColumnType::Number => Known::Number,
            ColumnType::Date => Known::Date,
        });
        let standard = || dictionary::look_up(&source.name, name).filter(|_| source.kind == TableKind::Table);
        Self { name: name.to_owned(), known: declared.or_else(standard), ..Self::default() }
    }

    fn see_cell(&mut self, text: &str, origin: Origin, line: u64, kind: TableKind) {
        if kind == TableKind::Table {
            if !text.is_empty() {
                self.see_text(text);
                self.see_value(text, origin, line);
            }
            return;
        }
        for part in parts(text).filter(|&part| part != "*") {
            self.see_text(part);
            match Part::of(part) {
                Part::Single(value) => self.see_value(value, origin, line),
                Part::Interval(ends) => {
                    self.has_fraction_or_interval = true;
                    self.values += u64::from(!ends.contains(&Bound::Unbounded));
                    for end in ends {
                        if let Bound::Included(value) | Bound::Excluded(value) = end {
                            self.see_value(value, origin, line);
                        }
                    }
                }
            }
        }
    }

    fn see_text(&mut self, text: &str) {
        self.values += 1;
        self.digit_strings += u64::from(is_digits(text));
        self.shortest = Some(self.shortest.map_or(text.len(), |shortest| shortest.min(text.len())));
        self.longest = self.longest.max(text.len());
    }

    fn see_value(&mut self, text: &str, origin: Origin, line: u64) {
        if matches!(self.known, Some(Known::Text | Known::Padded(_))) {
            return;
        }
        if is_null_word(text) || is_excel_error(text) {
            self.placeholders += 1;
            return;
        }
        let (is_number, is_date) = (self.see_number(text, origin, line), self.see_date(text, line));
        self.numbers += u64::from(is_number);
        self.dates += u64::from(is_date);
        self.zeros += u64::from(text == "0");
        if !is_number && !is_date {
            keep_first(&mut self.first_text, line, text);
            let is_money =
                text.contains(CURRENCY_SIGNS) && read_any_number(text.replace(CURRENCY_SIGNS, "").trim()).is_some();
            self.amounts_of_money += u64::from(is_money);
        }
    }

    fn see_number(&mut self, text: &str, origin: Origin, line: u64) -> bool {
        let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        if is_digits(text) {
            return !has_leading_zero && text.len() <= MAX_KEY_DIGITS;
        }
        let readings = [DecimalMark::Point, DecimalMark::Comma].map(|mark| read_number(text, mark));
        if readings == [None, None] {
            return false;
        }
        self.has_fraction_or_interval |= text.contains(['.', ',']);
        self.has_comma |= text.contains(',');
        if origin == Origin::Written {
            self.decimal.see(readings, line, text);
        }
        !has_leading_zero
    }

    fn see_date(&mut self, text: &str, line: u64) -> bool {
        let Some(reading) = read_date(text) else { return false };
        match reading {
            DateReading::Blank => self.evident_dates += u64::from(!is_digits(text)),
            // Eight digits are a date only in a year that business data has.
            DateReading::Certain(date) if is_digits(text) => {
                return matches!(date.year(), 1900..=2200 | 9999) || text == "00010101";
            }
            DateReading::Impossible if is_digits(text) => return false,
            DateReading::Impossible => self.impossible_dates += 1,
            DateReading::ByOrder { day_first, month_first } => {
                self.date_order.see([day_first, month_first], line, text);
                self.evident_dates += 1;
            }
            DateReading::Certain(_) | DateReading::ShortYear => self.evident_dates += 1,
        }
        true
    }

    fn column_type(&self, reader: &Reader) -> ColumnType {
        let all = |count| count > 0 && count + self.placeholders == self.values;
        // In a comma-separated file, `192.168.100.200` is no number.
        let only_dots_as_groups = reader.is_comma_separated() && self.decimal.only[1].is_some() && !self.has_comma;
        match self.known {
            Some(Known::Number) => ColumnType::Number,
            Some(Known::Date) => ColumnType::Date,
            // A few impossible days among dates are slips to report; mostly, they are part numbers.
            None if self.dates > 0 && all(self.dates + self.zeros) && self.impossible_dates <= self.evident_dates => {
                ColumnType::Date
            }
            None if all(self.numbers) && !only_dots_as_groups => ColumnType::Number,
            _ => ColumnType::Text,
        }
    }

    fn plan(&self, column_type: ColumnType, source: &TableSource<'_>) -> Plan {
        let is_all_digits = self.values > 0 && self.digit_strings == self.values;
        let (form, width) = match (column_type, self.known) {
            (ColumnType::Date, _) => (Form::Date, 0),
            (ColumnType::Number, None) if !self.has_fraction_or_interval => (Form::Code, self.longest),
            (ColumnType::Number, _) => (Form::Number, 0),
            (_, Some(Known::InvertedDate)) => (Form::InvertedDate, 8),
            (_, Some(Known::Padded(width))) if is_all_digits && self.longest <= width => (Form::Padded, width),
            (_, Some(Known::Padded(width))) => {
                (if is_all_digits { Form::Digits } else { Form::Text }, self.longest.max(width))
            }
            _ if is_all_digits && self.shortest == Some(self.longest) => (Form::EvenDigits, self.longest),
            _ => (if is_all_digits { Form::Digits } else { Form::Text }, self.longest),
        };
        let column = Column { name: self.name.clone(), form, width };
        let is_declared = source.settings.columns.contains_key(&self.name);
        Plan { column, known: self.known, is_declared, decimal: DecimalMark::Point, date_order: DateOrder::DayFirst }
    }

    /// One slip in a column of prices makes it text, and `+` then joins where it should add.
    fn note_on_stray_text(&self, source: &TableSource<'_>) -> Option<String> {
        let Example { line, text } = self.first_text.as_ref().filter(|_| self.known.is_none())?;
        let amounts = self.numbers + self.amounts_of_money;
        // Keys mix whole numbers and letters as a matter of course, so they need a larger share.
        let is_measure = self.has_fraction_or_interval || self.amounts_of_money > 0;
        let what = match self.values {
            all if self.evident_dates * 2 >= all => "date",
            all if amounts * 5 >= all * 4 || (is_measure && amounts * 2 >= all) => "number",
            _ => return None,
        };
        let (name, declare) = (&self.name, source.declare(&self.name, "text"));
        Some(format!(
            "column {name} is text, because {text} in line {line} is not a {what}; if that is right, {declare}"
        ))
    }
}
