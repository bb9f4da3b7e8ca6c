//! What can go wrong, with and without a place in a file.

use std::fmt;

use serde::Serialize;
use vcpx_host::Failure;

use vcpx_cluster::Trouble;

/// So many of each severity are listed. All are counted.
const MAX_LISTED: usize = 1000;

pub(crate) type Outcome<T> = Result<T, Fault>;

/// Why something was not done.
#[derive(Debug, Clone)]
pub struct Fault {
    /// What kind of fault it is.
    pub ground: Ground,
    /// For a person.
    pub message: String,
    /// The attribute or the field that is at fault.
    pub field: Option<String>,
    /// If a script has failed.
    pub failure: Option<Box<Failure>>,
    /// It is [`Ground::Broken`] because a disk has no room.
    pub is_full: bool,
}

/// The kinds of [`Fault`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ground {
    /// The input is wrong in itself.
    Invalid,
    /// What was asked for does not exist.
    Unknown,
    /// The input refers to an item that does not exist.
    Unresolved,
    /// Another item is in the way.
    Conflict,
    /// The user lacks a right.
    Forbidden,
    /// A rule of the type system, or a script, does not allow it.
    Refused,
    /// Another change has held the items for too long, or the database of a cluster is down.
    Busy,
    /// The disk or the system has failed.
    Broken,
}

/// Something about a place in a file.
#[derive(Debug, Clone, Serialize)]
pub struct Note {
    /// Its name, as it was given.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// The header's column, in an ImpEx file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) attribute: Option<String>,
    /// The start of the cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<String>,
    /// For a person.
    pub message: String,
}

/// All that reading some files has found.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Notes {
    /// The first thousand.
    pub errors: Vec<Note>,
    /// Of all.
    pub error_count: usize,
    /// The first thousand.
    pub warnings: Vec<Note>,
    /// Of all.
    pub warning_count: usize,
}

impl Fault {
    /// With no field.
    pub fn new(ground: Ground, message: impl Into<String>) -> Self {
        Self { ground, message: message.into(), field: None, failure: None, is_full: false }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(Ground::Invalid, message)
    }

    pub(crate) fn refused(message: impl Into<String>) -> Self {
        Self::new(Ground::Refused, message)
    }

    /// Unless it has a field already.
    pub(crate) fn at(mut self, field: &str) -> Self {
        self.field.get_or_insert_with(|| field.to_owned());
        self
    }

    /// For a fault of another item than the one that the caller has given.
    pub(crate) fn about(self, item: &str) -> Self {
        Self { message: format!("{item}: {self}"), field: None, ..self }
    }

    /// Whether going on with the next row or item is pointless.
    pub(crate) fn is_fatal(&self) -> bool {
        self.ground == Ground::Broken || self.failure.as_ref().is_some_and(|failure| failure.limit.is_some())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.field.iter().try_for_each(|field| write!(formatter, "{field}: "))?;
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match Trouble::of_sqlite(&error) {
            Trouble::Busy => Self::new(Ground::Busy, "another change, such as an import, holds the items; try again"),
            other => {
                let message = format!("the items cannot be read or written: {error}");
                Self { is_full: other == Trouble::Full, ..Self::new(Ground::Broken, message) }
            }
        }
    }
}

impl From<vcpx_cluster::Error> for Fault {
    fn from(error: vcpx_cluster::Error) -> Self {
        let ground = if error.is_passing() { Ground::Busy } else { Ground::Broken };
        let is_full = error.trouble == Trouble::Full;
        Self { is_full, ..Self::new(ground, format!("the items cannot be read or written: {error}")) }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self { is_full: Trouble::of_file(&error) == Trouble::Full, ..Self::new(Ground::Broken, error.to_string()) }
    }
}

impl Note {
    pub(crate) fn new(file: &str, (line, column): (usize, usize), message: impl Into<String>) -> Self {
        Self { file: file.to_owned(), line, column, attribute: None, value: None, message: message.into() }
    }

    /// The message, after the header's column and the value.
    pub fn text(&self) -> String {
        match (&self.attribute, &self.value) {
            (Some(attribute), Some(value)) => format!("{attribute} {}: {}", vcpx_tables::quote(value), self.message),
            (Some(attribute), None) => format!("{attribute}: {}", self.message),
            _ => self.message.clone(),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}: {}", self.file, self.line, self.column, self.text())
    }
}

impl Notes {
    pub(crate) fn error(&mut self, note: Note) {
        self.error_count += 1;
        self.errors.extend((self.error_count <= MAX_LISTED).then_some(note));
    }

    pub(crate) fn warn(&mut self, note: Note) {
        self.warning_count += 1;
        self.warnings.extend((self.warning_count <= MAX_LISTED).then_some(note));
    }

    /// By file, in the order of `files`, and by place.
    pub(crate) fn sort(&mut self, files: &[crate::SourceFile]) {
        for notes in [&mut self.errors, &mut self.warnings] {
            notes.sort_by_key(|note| (files.iter().position(|file| file.name == note.file), note.line, note.column));
        }
    }
}
