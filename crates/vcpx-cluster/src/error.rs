//! Failures, sorted by what the caller can do about them.

use std::error::Error as _;
use std::io;

use rusqlite::ffi::{SQLITE_FULL, SQLITE_IOERR_SHMSIZE};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why something could not be read or changed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    /// Its kind.
    pub trouble: Trouble,
    message: String,
}

/// The kinds of [`Error`]. Nothing has changed, except perhaps with `Uncertain`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trouble {
    /// PostgreSQL is down, or takes no work now.
    Unreachable,
    /// Another change has held a lock for too long.
    Busy,
    /// The change may be stored, though this node cannot confirm it.
    Uncertain,
    /// A disk has no room.
    Full,
    /// The database is not the one that this node has copied, or has another format.
    Foreign,
    /// Anything else.
    Failed,
}

impl Error {
    /// With a message that stands alone.
    pub fn new(trouble: Trouble, message: impl ToString) -> Self {
        Self { trouble, message: message.to_string() }
    }

    /// Whether a later try may succeed, with nobody's help.
    pub fn is_passing(&self) -> bool {
        matches!(self.trouble, Trouble::Unreachable | Trouble::Busy | Trouble::Uncertain)
    }

    pub(crate) fn busy() -> Self {
        Self::new(Trouble::Busy, "another change, such as an import, is under way; try again")
    }

    pub(crate) fn damaged(cause: impl std::fmt::Display) -> Self {
        Self::new(Trouble::Failed, format!("the stored data is damaged: {cause}"))
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        let trouble = match error.code().map(|code| code.code()) {
            Some("53100") => Trouble::Full,
            Some("55P03" | "40P01") => return Self::busy(),
            // A standby, and a transaction that was idle for too long.
            Some("25006" | "25P03") => Trouble::Unreachable,
            // The connection, the server's resources, and its operator.
            Some(code) if ["08", "53", "57"].iter().any(|class| code.starts_with(class)) => Trouble::Unreachable,
            None if error.is_closed() || error.source().is_some_and(|cause| cause.is::<io::Error>()) => {
                Trouble::Unreachable
            }
            _ => Trouble::Failed,
        };
        Self::new(trouble, explain(error))
    }
}

impl Trouble {
    /// What a failure of SQLite comes to.
    pub fn of_sqlite(error: &rusqlite::Error) -> Self {
        match error.sqlite_error() {
            Some(own) if own.code == rusqlite::ErrorCode::DatabaseBusy => Self::Busy,
            // The second is for a write-ahead log whose index cannot grow.
            Some(own) if [SQLITE_FULL, SQLITE_IOERR_SHMSIZE].contains(&own.extended_code.get()) => Self::Full,
            _ => Self::Failed,
        }
    }

    /// What a failure with a file comes to.
    pub fn of_file(error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::Full,
            _ => Self::Failed,
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match Trouble::of_sqlite(&error) {
            Trouble::Busy => Self::busy(),
            other => Self::new(other, error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(Trouble::of_file(&error), error)
    }
}

/// With its cause, and without the details that could repeat a row.
pub fn explain(error: tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => format!("PostgreSQL: {}", refusal.message()),
        (None, Some(cause)) if cause.to_string().contains("UnknownIssuer") => {
            format!("PostgreSQL: {error}: {cause}; name its issuer with ?sslrootcert=FILE in the URL")
        }
        (None, Some(cause)) => format!("PostgreSQL: {error}: {cause}"),
        (None, None) => format!("PostgreSQL: {error}"),
    }
}
