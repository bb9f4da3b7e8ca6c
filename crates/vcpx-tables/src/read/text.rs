//! Delimited text, and SAP's list format.
//!
//! The `csv` crate is too forgiving for prices: after a quote that is never closed it takes the
//! rest of the file as one cell, without an error. It also misreads a space before a quote.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::ControlFlow;
use std::path::PathBuf;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::encoding::{self, Detected};
use super::header::{self, Heading};
use super::lines::{Lines, MAX_ROW_BYTES, too_long};
use super::{Origin, Record, Visit};
use crate::settings::Delimiter;
use crate::spelling::trim;
use crate::{LoadError, TableSource};

const BAR: Delimiter = Delimiter::Byte(b'|');

#[derive(Clone)]
pub(super) struct TextFile {
    path: PathBuf,
    encoding: &'static Encoding,
    pub(super) delimiter: Delimiter,
    /// Rows have a bar at each end, nothing is quoted, and other lines are page furniture.
    is_list: bool,
    is_literal: bool,
    /// Lines before this one are titles, and need not be well-formed.
    first_line: u64,
}

impl TextFile {
    /// Finds the encoding, the delimiter and the header.
    pub(super) fn open(source: &TableSource<'_>, notes: &mut Vec<String>) -> Result<(Self, Heading), LoadError> {
        let encoding = choose_encoding(source, notes)?;
        let mut file = Self {
            path: source.path.to_owned(),
            encoding,
            delimiter: Delimiter::None,
            is_list: false,
            is_literal: source.settings.is_literal,
            first_line: 1,
        };

        let mut start = Vec::new();
        let handle = File::open(&file.path)?;
        let mut lines = Lines::new(&handle, encoding);
        while start.len() < 50 && lines.advance()? {
            start.push(lines.text.clone());
        }
        refuse_other_formats(start.first().map_or("", |line| trim(line)))?;
        let declared = start.first().and_then(|line| declared_delimiter(line));
        file.first_line = source.settings.header_line.unwrap_or(1 + u64::from(declared.is_some()));
        let delimiter = source.settings.delimiter.or(declared);
        file.is_list = delimiter.is_none_or(|given| given == BAR) && is_list(&start);

        let delimiters = match delimiter.or(file.is_list.then_some(BAR)) {
            Some(delimiter) => vec![delimiter],
            None => b"\t;,|".iter().map(|&byte| Delimiter::Byte(byte)).chain([Delimiter::None]).collect(),
        };
        let mut samples = Vec::new();
        for delimiter in delimiters {
            let trial = Self { delimiter, ..file.clone() };
            samples.push((delimiter, header::sample(source, |visit| trial.read(visit))?));
        }
        let (delimiter, heading) = header::choose(samples, source, notes)?;
        Ok((Self { delimiter, first_line: heading.header.line, ..file }, heading))
    }

    pub(super) fn read(&self, visit: Visit<'_>) -> Result<(), LoadError> {
        let mut file = &File::open(&self.path)?;
        let size = file.metadata()?.len().max(1) as f64;
        let mut lines = Lines::new(file, self.encoding);
        let mut record = Record { is_literal: self.is_literal, ..Record::default() };
        let mut bars = Vec::new();
        let mut share = 0.0;
        while lines.advance()? {
            if lines.number < self.first_line || (self.delimiter != Delimiter::None && is_rule(&lines.text)) {
                continue;
            }
            record.start(lines.number);
            if self.is_list {
                split_list_line(&lines, &mut bars, &mut record)?;
            } else {
                split_delimited(&mut lines, self.delimiter, &mut record)?;
            }
            if lines.number.is_multiple_of(1024) {
                share = file.stream_position()? as f64 / size;
            }
            if (self.is_literal || !record.text.is_empty()) && visit(&record, share)? == ControlFlow::Break(()) {
                break;
            }
        }
        Ok(())
    }
}

fn choose_encoding(source: &TableSource<'_>, notes: &mut Vec<String>) -> Result<&'static Encoding, LoadError> {
    let mut file = File::open(source.path)?;
    if let Some(encoding) = source.settings.encoding {
        let mut start = Vec::new();
        file.take(3).read_to_end(&mut start)?;
        return Ok(Encoding::for_bom(&start).map_or(encoding, |(marked, _)| marked));
    }
    let setting = |guess: &'static Encoding| source.setting("encoding", &[&guess.name().to_lowercase()]);
    match encoding::detect(&mut file)? {
        Detected::Certain(encoding) => Ok(encoding),
        Detected::Doubtful(guess) => {
            notes.push(format!("the file was read as Windows-1252; if its accents are wrong, {}", setting(guess)));
            Ok(WINDOWS_1252)
        }
        Detected::Foreign(guess) => {
            Err(encoding::foreign(guess).help(format!("save it as UTF-8, or {}", setting(guess))))
        }
    }
}

/// SAP's spreadsheet export can be HTML or XML under the name .xls.
fn refuse_other_formats(first_line: &str) -> Result<(), LoadError> {
    let starts_with =
        |start: &str| first_line.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start));
    if ["<html", "<!doctype", "<?xml", "<table", "MIME-Version:"].into_iter().any(starts_with) {
        return Err(LoadError::content("the file is HTML or XML").help("open it in Excel, and save it as .xlsx or CSV"));
    }
    Ok(())
}

/// Excel's `sep=;`, which Excel itself pads with delimiters when it saves the line again.
fn declared_delimiter(line: &str) -> Option<Delimiter> {
    let line = line.trim_start_matches(['\u{FEFF}', '"']).to_ascii_lowercase();
    line.strip_prefix("sep=")?.bytes().next().filter(u8::is_ascii).map(Delimiter::Byte)
}

fn is_list(start: &[String]) -> bool {
    let is_row = |line: &str| line.len() > 1 && line.starts_with('|') && line.ends_with('|');
    let rows = start.iter().filter(|line| is_row(trim(line))).count();
    let others = start.iter().filter(|line| !is_row(trim(line)) && line.contains('|') && !is_rule(line)).count();
    let has_rule = start.iter().any(|line| is_rule(line));
    let filled = start.iter().filter(|line| !trim(line).is_empty()).count();
    rows > others && (has_rule || rows * 2 > filled)
}

/// A line of dashes. With bars in it, every stretch between them is dashes.
fn is_rule(line: &str) -> bool {
    let is_dashes = |stretch: &str| !stretch.is_empty() && stretch.bytes().all(|byte| b"-=:".contains(&byte));
    line.contains("---") && trim(line).trim_matches(['|', '+']).split(['|', '+']).map(trim).all(is_dashes)
}

/// `bars` holds the places of the bars in the first row, which tell a bar inside a cell from the
/// ones between cells.
fn split_list_line(lines: &Lines<'_>, bars: &mut Vec<usize>, record: &mut Record) -> Result<(), LoadError> {
    let line = trim(&lines.text);
    let Some(inner) = line.strip_prefix('|') else {
        if bars.len() > 1 && line.ends_with('|') {
            return Err(
                LoadError::at(lines.number, "the row does not start with |").help("a cell of a list cannot span lines")
            );
        }
        return Ok(());
    };
    let Some(cells) = inner.strip_suffix('|') else {
        return Err(LoadError::at(lines.number, "the row does not end with |")
            .help("export the list again: it seems to be cut off"));
    };
    let found: Vec<usize> = inner.chars().enumerate().filter(|(_, c)| *c == '|').map(|(at, _)| at).collect();
    if bars.is_empty() {
        bars.clone_from(&found);
    }
    if found.len() > bars.len() && found.last() == bars.last() && bars.iter().all(|at| found.binary_search(at).is_ok())
    {
        let characters: Vec<char> = inner.chars().collect();
        let mut start = 0;
        for &end in bars.iter() {
            record.push(&characters[start..end].iter().collect::<String>(), Origin::Written);
            start = end + 1;
        }
    } else {
        cells.split('|').for_each(|cell| record.push(cell, Origin::Written));
    }
    Ok(())
}

fn split_delimited(lines: &mut Lines<'_>, delimiter: Delimiter, record: &mut Record) -> Result<(), LoadError> {
    let delimiter = match delimiter {
        Delimiter::Byte(byte) => char::from(byte),
        Delimiter::None => '\n',
    };
    let mut at = 0;
    loop {
        let rest = &lines.text[at..];
        let plain = &rest[..rest.find(delimiter).unwrap_or(rest.len())];
        let mut end = at + plain.len();
        match plain.trim_start().strip_prefix('"').map(|inside| end - inside.len()) {
            Some(inside) => match read_quoted(lines, inside, delimiter)? {
                Some((cell, after)) => {
                    record.push(&cell, Origin::Written);
                    end = after;
                }
                None => record.push(&lines.text[at..end], Origin::Written),
            },
            None => record.push(plain, Origin::Written),
        }
        if end == lines.text.len() {
            return Ok(());
        }
        if record.text.len() + record.fields.len() > MAX_ROW_BYTES {
            return Err(too_long(record.line));
        }
        at = end + 1;
    }
}

/// Reads from just inside a quote, over further lines if need be, and gives the cell and where it
/// ends in the line that is then current. None for `"Extra" large`, whose quotes are mere text.
fn read_quoted(lines: &mut Lines<'_>, mut at: usize, delimiter: char) -> Result<Option<(String, usize)>, LoadError> {
    let first_line = lines.number;
    let unclosed = || {
        LoadError::at(first_line, "a cell opens a quote that it never closes")
            .help("close it, and write a quote inside a cell as \"\"")
    };
    let mut cell = String::new();
    loop {
        let Some((inside, after)) = lines.text[at..].split_once('"') else {
            cell.push_str(&lines.text[at..]);
            cell.push('\n');
            if cell.len() > MAX_ROW_BYTES || !lines.advance()? {
                return Err(unclosed());
            }
            at = 0;
            continue;
        };
        cell.push_str(inside);
        at += inside.len() + 1;
        if after.starts_with('"') {
            cell.push('"');
            at += 1;
            continue;
        }
        let padding = &after[..after.find(delimiter).unwrap_or(after.len())];
        return match trim(padding) {
            // SAP quotes nothing, so `"Premium` and a later `3"` would swallow the rows between.
            _ if delimiter == '\t' && lines.number > first_line && cell.contains('\t') => Err(unclosed()),
            "" => Ok(Some((cell, at + padding.len()))),
            _ if lines.number == first_line => Ok(None),
            _ => Err(unclosed()),
        };
    }
}
