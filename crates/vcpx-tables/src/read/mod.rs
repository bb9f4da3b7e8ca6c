//! From a file of any supported form to a header and rows of trimmed cells.

pub(crate) mod encoding;
mod header;
mod lines;
mod text;
mod xlsx;

use std::fs::File;
use std::io::Read;
use std::ops::{ControlFlow, Range};

use crate::name::quote;
use crate::settings::Delimiter;
use crate::spelling::trim;
use crate::{LoadError, TableSource};

/// SQLite allows 2,000, and a variant table takes two for each.
const MAX_COLUMNS: usize = 1000;

/// One line of a text file or row of a sheet, before it is known to be title, header or data.
#[derive(Debug, Clone, Default)]
struct Record {
    line: u64,
    is_literal: bool,
    text: String,
    fields: Vec<(Range<usize>, Origin)>,
}

/// Whether a cell's text is ours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// As a person or a tool wrote it.
    Written,
    /// A number that a sheet stores as such, so its point is a decimal point.
    SheetNumber,
}

impl Record {
    fn start(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.fields.clear();
    }

    fn push(&mut self, text: &str, origin: Origin) {
        let text = trim(text);
        // `="0012"` is how a CSV file keeps Excel from dropping leading zeros.
        let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        let text = formula.filter(|_| !self.is_literal).unwrap_or(text);
        self.fields.push((self.text.len()..self.text.len() + text.len(), origin));
        self.text.push_str(text);
    }

    fn cell(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", |(range, _)| &self.text[range.clone()])
    }

    /// The cells that hold something, with their indexes.
    fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.fields.len()).map(|index| (index, self.cell(index))).filter(|(_, cell)| !cell.is_empty())
    }
}

/// Gets each record that is not empty, and the share of the file read so far.
type Visit<'a> = &'a mut dyn FnMut(&Record, f64) -> Result<ControlFlow<()>, LoadError>;

enum Form {
    Text(text::TextFile),
    Sheet(xlsx::Sheet),
}

/// A table file whose form and header are known. It can be read many times.
pub(crate) struct Reader {
    form: Form,
    heading: header::Heading,
    /// The indexes of the header's named cells.
    fields: Vec<usize>,
    pub(crate) names: Vec<String>,
    /// What was guessed or skipped, for a person to check.
    pub(crate) notes: Vec<String>,
}

/// One row of data.
pub(crate) struct Row<'a> {
    record: &'a Record,
    fields: &'a [usize],
}

impl Row<'_> {
    pub(crate) fn line(&self) -> u64 {
        self.record.line
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = (&str, Origin)> {
        let origin = |index: usize| self.record.fields.get(index).map_or(Origin::Written, |(_, origin)| *origin);
        self.fields.iter().map(move |&index| (self.record.cell(index), origin(index)))
    }
}

impl Reader {
    pub(crate) fn open(source: &TableSource<'_>) -> Result<Self, LoadError> {
        let mut magic = Vec::new();
        File::open(source.path)?.take(4).read_to_end(&mut magic)?;
        let mut notes = Vec::new();
        let (form, heading) = match magic.as_slice() {
            b"PK\x03\x04" => {
                let sheet = xlsx::Sheet::open(source, &mut notes)?;
                let sample = header::sample(source, |visit| sheet.read(visit))?;
                let (_, heading) = header::choose(vec![(Delimiter::Byte(0), sample)], source, &mut notes)?;
                (Form::Sheet(sheet), heading)
            }
            b"\xD0\xCF\x11\xE0" => {
                return Err(LoadError::content("the file is an old .xls workbook, or has a password")
                    .help("save it as .xlsx without a password, or as CSV"));
            }
            [0x1F, 0x8B, ..] => {
                return Err(LoadError::content("the file is compressed with gzip").help("unpack it first"));
            }
            _ => {
                let (file, heading) = text::TextFile::open(source, &mut notes)?;
                (Form::Text(file), heading)
            }
        };

        let header = &heading.header;
        let (fields, names): (Vec<_>, Vec<_>) =
            header.filled().map(|(index, name)| (index, name.to_uppercase())).unzip();
        if names.len() > MAX_COLUMNS {
            return Err(LoadError::at(
                header.line,
                format!("the header has {} columns; the limit is {MAX_COLUMNS}", names.len()),
            ));
        }
        if let Some((_, name)) = names.iter().enumerate().find(|(index, name)| names[..*index].contains(name)) {
            return Err(LoadError::at(header.line, format!("the header names the column {} twice", quote(name)))
                .help("rename or remove one of them"));
        }
        Ok(Self { form, heading, fields, names, notes })
    }

    pub(crate) fn is_literal(&self) -> bool {
        self.heading.header.is_literal
    }

    pub(crate) fn is_comma_separated(&self) -> bool {
        matches!(&self.form, Form::Text(file) if file.delimiter == Delimiter::Byte(b','))
    }

    /// Calls `visit` with each row of data and the share of the file read so far.
    pub(crate) fn read(&self, mut visit: impl FnMut(Row<'_>, f64) -> Result<(), LoadError>) -> Result<(), LoadError> {
        self.read_leniently(|_, row, share| visit(row?, share))
    }

    /// The header's line, and its names as they are written.
    pub(crate) fn header(&self) -> (u64, Vec<String>) {
        let header = &self.heading.header;
        (header.line, header.filled().map(|(_, name)| name.to_owned()).collect())
    }

    /// As [`Self::read`], but `visit` gets the line too, and decides about a row of the wrong width.
    pub(crate) fn read_leniently(
        &self,
        mut visit: impl FnMut(u64, Result<Row<'_>, LoadError>, f64) -> Result<(), LoadError>,
    ) -> Result<(), LoadError> {
        let visit: Visit<'_> = &mut |record, share| {
            if record.line > self.heading.header.line && (record.is_literal || !self.heading.is_furniture(record)) {
                visit(record.line, self.check_width(record).map(|()| Row { record, fields: &self.fields }), share)?;
            }
            Ok(ControlFlow::Continue(()))
        };
        match &self.form {
            Form::Text(file) => file.read(visit),
            Form::Sheet(sheet) => sheet.read(visit),
        }
    }

    fn check_width(&self, record: &Record) -> Result<(), LoadError> {
        let header = &self.heading.header;
        let (found, expected) = (record.fields.len(), header.fields.len());
        let stray = record.filled().find(|&(index, _)| header.cell(index).is_empty());
        let is_text = matches!(self.form, Form::Text(_));
        let (has, help) = match stray {
            _ if is_text && self.fields.last().is_some_and(|&last| found <= last) => match found {
                1 => (format!("1 cell, {}", quote(&record.text)), "remove the line if it is no row"),
                _ => (format!("{found} cells"), "add the missing cells"),
            },
            Some((index, _)) if is_text && index >= expected => {
                (format!("{found} cells"), "put a cell that holds the delimiter in double quotes")
            }
            Some((index, cell)) => {
                let message = format!(
                    "{} stands in column {}, which has no name in line {}",
                    quote(cell),
                    index + 1,
                    header.line
                );
                return Err(LoadError::at(record.line, message)
                    .help("name or empty the column, or set header_line if that line is a title"));
            }
            None => return Ok(()),
        };
        Err(LoadError::at(
            record.line,
            format!("the row has {has}, but the header in line {} has {expected}", header.line),
        )
        .help(help))
    }
}
