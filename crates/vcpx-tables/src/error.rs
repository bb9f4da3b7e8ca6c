//! Why a load or a select failed.

use std::fmt;
use std::io::ErrorKind;

use rusqlite::ffi::{SQLITE_FULL, SQLITE_IOERR_SHMSIZE};

/// Why a table was not loaded or opened. Nothing has changed.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// The file, its name or a setting is at fault.
    #[error(fmt = describe)]
    Content {
        /// The cause.
        message: String,
        /// The line of a text file or the row of a sheet, from 1.
        line: Option<u64>,
        /// What to do about it.
        help: Option<String>,
    },
    /// A file could not be read or written.
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// SQLite failed, for example on a full disk.
    #[error("the table store failed: {0}")]
    Storage(#[from] rusqlite::Error),
}

fn describe(message: &str, line: &Option<u64>, help: &Option<String>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if let Some(line) = line {
        write!(f, "line {line}: ")?;
    }
    f.write_str(message)?;
    help.iter().try_for_each(|help| write!(f, "; {help}"))
}

impl LoadError {
    /// Whether the disk has no room left.
    pub fn is_full(&self) -> bool {
        match self {
            Self::Content { .. } => false,
            Self::Io(error) => matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded),
            // The second is for a write-ahead log whose index cannot grow.
            Self::Storage(error) => error
                .sqlite_error()
                .is_some_and(|own| [SQLITE_FULL, SQLITE_IOERR_SHMSIZE].contains(&own.extended_code.get())),
        }
    }

    pub(crate) fn content(message: impl Into<String>) -> Self {
        Self::Content { message: message.into(), line: None, help: None }
    }

    pub(crate) fn at(line: u64, message: impl Into<String>) -> Self {
        Self::Content { message: message.into(), line: Some(line), help: None }
    }

    pub(crate) fn help(mut self, text: impl Into<String>) -> Self {
        if let Self::Content { help, .. } = &mut self {
            *help = Some(text.into());
        }
        self
    }
}

/// Why a select gave no rows.
#[derive(Debug, thiserror::Error)]
pub enum SelectError {
    /// The select does not fit the table.
    #[error("{0}")]
    Invalid(String),
    /// More rows match than the budget allows.
    #[error("the select matches too many rows")]
    TooManyRows,
    /// The rows are larger than the budget allows.
    #[error("the result of the select is too large")]
    TooLarge,
    /// The budget's deadline passed.
    #[error("the select ran out of time")]
    TimedOut,
    /// The table's file cannot be read.
    #[error("the table store failed: {0}")]
    Storage(rusqlite::Error),
}

impl From<rusqlite::Error> for SelectError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::OperationInterrupted) => Self::TimedOut,
            _ => Self::Storage(error),
        }
    }
}
