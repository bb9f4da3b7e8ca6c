//! Numbers, dates and variant table cells, as people and their tools write them.

mod cell;
mod date;
mod number;

pub(crate) use cell::{Part, parts, read_cell};
pub(crate) use date::{DateOrder, DateReading, read_date};
pub(crate) use number::{DecimalMark, read_any_number, read_number};

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(crate) fn is_number_or_date(text: &str) -> bool {
    read_any_number(text).is_some() || read_date(text).is_some()
}

/// Also removes the invisible marks that pasting and joining files leave behind.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}'))
}

/// How database tools write a missing number or date.
pub(crate) fn is_null_word(text: &str) -> bool {
    matches!(text, "NULL" | "null" | "(null)" | "\\N" | "?")
}

/// What Excel saves in place of a value that it could not compute or show.
pub(crate) fn is_excel_error(text: &str) -> bool {
    const ERRORS: &str = "#N/A #NV #VALUE! #WERT! #REF! #BEZUG! #DIV/0! #NAME? #NUM! #ZAHL! #NULL!";
    text.starts_with('#') && (ERRORS.split(' ').any(|error| error == text) || text.starts_with("#####"))
}
