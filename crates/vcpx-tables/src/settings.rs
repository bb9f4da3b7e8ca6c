//! What a person can say about a file that the file does not say itself.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use crate::column::Form;
use crate::name::quote;
use crate::spelling::{DateOrder, DecimalMark};
use crate::{ColumnType, Table, TableKind, TableName, dictionary, nearest};

const KEYS: [&str; 8] =
    ["decimal", "date_order", "encoding", "delimiter", "header_line", "sheet", "amounts", "columns"];

/// The settings for reading one table file. By default, everything is found from the file.
#[derive(Debug, Clone, Default)]
pub struct ReadSettings {
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) header_line: Option<u64>,
    pub(crate) sheet: Option<String>,
    pub(crate) displays_amounts: bool,
    pub(crate) columns: BTreeMap<String, ColumnType>,
    /// A program has written it: each line after the first is a row, and no number is grouped.
    pub(crate) is_literal: bool,
    /// For a spreadsheet of cases: true for a cell that only its header has.
    pub(crate) marks_header: Option<fn(&str) -> bool>,
}

/// What parts the cells of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// The file has one column.
    None,
}

impl ReadSettings {
    /// The same settings, for a text that has been decoded and is written again as UTF-8.
    pub fn for_decoded_text(self) -> Self {
        Self { encoding: Some(encoding_rs::UTF_8), header_line: None, ..self }
    }

    /// For rows of the table `name` that a program has written as plain CSV. Each of `columns`
    /// says whether its cells were given as text. They get the types that `model` has, or else
    /// those that `self` declares.
    pub fn for_written_rows(&self, name: &TableName, columns: &[(String, bool)], model: Option<&Table>) -> Self {
        let declared = columns.iter().filter_map(|(column, is_text)| {
            let modelled = model.and_then(|model| model.columns().iter().find(|found| found.name == *column));
            let column_type = match modelled {
                _ if let Some(declared) = self.columns.get(column) => Some(*declared),
                // Declaring these would lose their padding, or how they compare with a text.
                _ if dictionary::look_up(name, column).is_some() => None,
                Some(found) if found.form == Form::Code || model.is_some_and(|model| model.row_count() == 0) => None,
                Some(found) => Some(found.column_type()),
                None => is_text.then_some(ColumnType::Text),
            };
            Some((column.clone(), column_type?))
        });
        Self {
            decimal: Some(DecimalMark::Point),
            date_order: self.date_order,
            encoding: Some(encoding_rs::UTF_8),
            delimiter: Some(Delimiter::Byte(b',')),
            header_line: Some(1),
            displays_amounts: self.displays_amounts,
            columns: declared.collect(),
            ..Self::default()
        }
    }

    /// For the rows of a database's table, which a program has written as plain CSV. The standard columns keep
    /// their own types, and a variant table's texts may be lists and intervals of numbers.
    pub fn for_typed_columns(name: &TableName, kind: TableKind, columns: &[(String, ColumnType)]) -> Self {
        let is_certain = |(column, own): &&(String, ColumnType)| {
            dictionary::look_up(name, column).is_none() && (kind == TableKind::Table || *own != ColumnType::Text)
        };
        Self {
            columns: columns.iter().filter(is_certain).cloned().collect(),
            is_literal: true,
            ..Self::default().for_written_rows(name, &[], None)
        }
    }

    /// What it says of columns and amounts, for [`Self::set`].
    pub fn declarations(&self) -> Vec<(String, String)> {
        let columns = self.columns.iter().map(|(name, own)| (format!("columns.{name}"), own.name().to_owned()));
        columns.chain(self.displays_amounts.then(|| ("amounts".to_owned(), "displayed".to_owned()))).collect()
    }

    /// Applies one setting, as vcpx.toml and a query string both spell it.
    ///
    /// ```
    /// let mut settings = vcpx_tables::ReadSettings::default();
    /// assert!(settings.set("columns.ZONE", "text").is_ok());
    /// assert!(settings.set("decimal", "dot").is_err());
    /// ```
    ///
    /// # Errors
    /// A message, when the key or the value is unknown.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let wrong = |choices: &str| format!("{} must be {choices}, not {}", key.escape_debug(), quote(value));
        match (key.split_once('.').unwrap_or((key, "")), value.to_lowercase().as_str()) {
            (("decimal", ""), "point" | ".") => self.decimal = Some(DecimalMark::Point),
            (("decimal", ""), "comma" | ",") => self.decimal = Some(DecimalMark::Comma),
            (("decimal", ""), _) => return Err(wrong(r#""point" or "comma""#)),
            (("date_order", ""), "dmy") => self.date_order = Some(DateOrder::DayFirst),
            (("date_order", ""), "mdy") => self.date_order = Some(DateOrder::MonthFirst),
            (("date_order", ""), _) => return Err(wrong(r#""dmy" or "mdy""#)),
            (("encoding", ""), label) => {
                let encoding = Encoding::for_label_no_replacement(label.as_bytes());
                self.encoding = Some(encoding.ok_or_else(|| wrong(r#"a name such as "windows-1250""#))?);
            }
            (("delimiter", ""), name) => {
                self.delimiter = Some(match name {
                    "comma" | "," => Delimiter::Byte(b','),
                    "semicolon" | ";" => Delimiter::Byte(b';'),
                    "tab" | "\t" => Delimiter::Byte(b'\t'),
                    "bar" | "|" => Delimiter::Byte(b'|'),
                    "none" => Delimiter::None,
                    _ => return Err(wrong(r#""comma", "semicolon", "tab", "bar" or "none""#)),
                });
            }
            (("header_line", ""), number) => {
                let line = number.parse().ok().filter(|&line| line > 0);
                self.header_line = Some(line.ok_or_else(|| wrong("a line number from 1"))?);
            }
            (("sheet", ""), _) => self.sheet = Some(value.to_owned()),
            (("amounts", ""), word @ ("stored" | "displayed")) => self.displays_amounts = word == "displayed",
            (("amounts", ""), _) => return Err(wrong(r#""stored" or "displayed""#)),
            (("columns", ""), _) => {
                return Err(r#"columns needs a column's name, as in columns.ZONE = "text""#.to_owned());
            }
            (("columns", column), name) => {
                let found = ColumnType::from_name(name).ok_or_else(|| wrong(r#""text", "number" or "date""#))?;
                self.columns.insert(column.to_uppercase(), found);
            }
            _ => {
                let hint = nearest(key, KEYS)
                    .map_or_else(|| format!("there are {}", KEYS.join(", ")), |key| format!("did you mean {key}?"));
                return Err(format!("there is no setting {}; {hint}", quote(key)));
            }
        }
        Ok(())
    }
}

/// One line of the plain CSV that [`ReadSettings::for_written_rows`] is for, without its line break.
///
/// ```
/// assert_eq!(vcpx_tables::csv_line(&["a,b", "3\""]), r#""a,b","3""""#);
/// ```
pub fn csv_line(cells: &[impl AsRef<str>]) -> String {
    cells.iter().map(|cell| format!("\"{}\"", cell.as_ref().replace('"', "\"\""))).collect::<Vec<_>>().join(",")
}
