//! The store's failures.

use std::io;

use vcpx_cluster::Trouble;

/// Why the store could not be opened, read or changed. Nothing is half applied.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    /// Another process holds the folder.
    #[error("another vcpx is using it")]
    InUse,
    /// A later release has written it.
    #[error("it has format {found}, but this vcpx reads only up to format {known}; use a newer vcpx")]
    NewerFormat {
        /// The folder's version.
        found: u32,
        /// This release's.
        known: usize,
    },
    /// A restore into the folder has not finished.
    #[error("a restore into it has not finished; if it was cut off, empty the folder and restore again")]
    Restoring,
    /// Starting empty would remove every table file, as one that nothing lists.
    #[error("it has table files, but state.sqlite is missing or empty; put that file back, or use an empty folder")]
    StateLost,
    /// The state's file is no sound database.
    #[error("state.sqlite: {0}")]
    StateUnreadable(rusqlite::Error),
    /// A single server was asked to use a node's folder.
    #[error("it is one node's copy of a database; use --database-url")]
    OnlyACopy,
    /// A node was asked to use a single server's folder.
    #[error(
        "it holds a single server's data, which a node would overwrite; move that into the database with `vcpx backup` \
         and `vcpx restore`, and give each node an empty folder"
    )]
    NotACopy,
    /// A statement that runs on either database failed, or something between the nodes did.
    #[error("{0}")]
    Database(#[from] vcpx_cluster::Error),
    /// A file operation failed.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// SQLite failed.
    #[error("{0}")]
    Sqlite(#[from] rusqlite::Error),
    /// A list in the database is not the JSON that was written.
    #[error("it is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
}

impl StoreError {
    /// Whether a disk has no room left.
    pub fn is_full(&self) -> bool {
        match self {
            Self::Sqlite(error) => Trouble::of_sqlite(error) == Trouble::Full,
            Self::Io(error) => Trouble::of_file(error) == Trouble::Full,
            Self::Database(error) => error.trouble == Trouble::Full,
            _ => false,
        }
    }

    /// Whether a later try may succeed, as when PostgreSQL is down.
    pub fn is_passing(&self) -> bool {
        matches!(self, Self::Database(error) if error.is_passing())
    }
}
