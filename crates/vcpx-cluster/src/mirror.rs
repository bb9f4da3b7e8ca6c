//! Keeps one SQLite file the same on every node.
//!
//! A change is made in the local file, under the space's lock, with the ordinary SQL of a single server. Its rows go into
//! the log, PostgreSQL commits, and only then does the file. So no copy is ever ahead of the database. A file's position
//! is in the file, and moves in the same transaction as its rows.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use rusqlite::Connection;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY;
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::database::LOCK_TIME;
use crate::error::Result;
use crate::log::{self, Entry};
use crate::rows::Table;
use crate::{Database, Error, Link, Mark, Sql, Trouble, View};

/// A file's name in the log. Every method fails only with the database or the disk.
pub struct Space {
    name: String,
    skipped: &'static [&'static str],
    first_rows: Option<&'static str>,
    tables: OnceLock<Vec<Table>>,
    /// A writer of this node holds the lock, so there is nothing to learn from the others.
    is_held: AtomicBool,
}

/// A node's copy of a [`Space`]. Every connection that it is given must be to that file, in no transaction.
pub struct Mirror {
    database: Arc<Database>,
    space: Arc<Space>,
    /// So that a node's writers wait here, and not each on a connection of its own.
    turn: Arc<Mutex<()>>,
}

/// The right to change a space, among all nodes.
pub struct Writing {
    /// For changes that are to be committed with it.
    pub link: Link,
    turn: Turn,
}

struct Turn {
    space: Arc<Space>,
    _guard: OwnedMutexGuard<()>,
}

impl Space {
    /// All tables of the file belong to it, but for those that are `skipped`.
    pub fn new(name: String, skipped: &'static [&'static str]) -> Self {
        Self { name, skipped, first_rows: None, tables: OnceLock::new(), is_held: AtomicBool::new(false) }
    }

    /// Lets a copy become a new file again, if the database goes back to before the space's first change. `statement`
    /// adds the rows that a new file has.
    pub fn beginning_with(self, statement: &'static str) -> Self {
        Self { first_rows: Some(statement), ..self }
    }

    /// Makes a single server's file the first change of this space.
    pub fn upload(&self, connection: &Connection, link: &Link) -> Result<()> {
        self.send(connection, link, Mark::default()).map(drop)
    }

    /// Makes a single server's file hold this space, in place of its rows.
    pub fn download(&self, connection: &Connection, link: &Link) -> Result<()> {
        let transaction = connection.unchecked_transaction()?;
        self.receive(connection, link, 0, log::head(link, &self.name)?)?;
        Ok(transaction.commit()?)
    }

    fn tables(&self, connection: &Connection) -> Result<&[Table]> {
        if let Some(known) = self.tables.get() {
            return Ok(known);
        }
        Table::all(connection, self.skipped).map(|all| &self.tables.get_or_init(|| all)[..])
    }

    /// The first change holds all rows, since a new file has some.
    fn send(&self, connection: &Connection, link: &Link, head: Mark) -> Result<Option<Mark>> {
        let mut entry = Entry::after(head, link, &self.name);
        for (number, table) in self.tables(connection)?.iter().enumerate() {
            match head.position {
                0 => table.send_all(connection, &mut entry)?,
                _ => table.send_changed(number, connection, &mut entry)?,
            }
        }
        entry.close()
    }

    /// After position 0, the changes are a snapshot.
    fn receive(&self, connection: &Connection, link: &Link, after: i64, head: Mark) -> Result<()> {
        let (tables, had_keys) = (self.tables(connection)?, connection.db_config(SQLITE_DBCONFIG_ENABLE_FKEY)?);
        // The log has what cascades have done, and its rows fit together only once all are in.
        connection.set_db_config(SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
        let outcome =
            tables.iter().filter(|_| after == 0).try_for_each(|table| table.clear(connection)).and_then(|()| {
                log::changes(link, &self.name, after, head, |name, key, body| {
                    let table = tables.iter().find(|table| table.name == name);
                    table
                        .ok_or_else(|| Error::damaged(format!("there is no table {name}")))?
                        .apply(connection, key, body)
                })
            });
        connection.set_db_config(SQLITE_DBCONFIG_ENABLE_FKEY, had_keys)?;
        outcome
    }

    /// The file's transaction must have begun before `link` first looks, or the file could be the newer one.
    fn advance(&self, connection: &Connection, link: &Link) -> Result<bool> {
        let (own, head) = (Mirror::mark(connection)?, log::head(link, &self.name)?);
        if own == head {
            return Ok(false);
        }
        let lost = || {
            Error::new(
                Trouble::Foreign,
                format!("the database has lost its {}; it may be in the middle of a restore", self.name),
            )
        };
        let first_rows = (head.position == 0).then(|| self.first_rows.ok_or_else(lost)).transpose()?;
        let follows = log::remembers(link, &self.name, own)?;
        if !follows && own.position > 0 {
            tracing::warn!(space = self.name, "the log no longer has this node's position, so it loads a snapshot");
        }
        self.receive(connection, link, if follows { own.position } else { 0 }, head)?;
        first_rows.into_iter().try_for_each(|statement| connection.execute_batch(statement))?;
        save(connection, head).map(|()| true)
    }
}

impl Mirror {
    /// It does nothing yet.
    pub fn new(database: &Arc<Database>, space: Space) -> Self {
        Self { database: Arc::clone(database), space: Arc::new(space), turn: Arc::default() }
    }

    /// Whether any node has written its space.
    pub fn is_in(&self, view: &View) -> bool {
        view.heads.contains_key(&self.space.name)
    }

    /// Whether a view shows that the file should catch up. It waits for no writer.
    pub fn is_behind(&self, connection: &Connection, view: &View) -> Result<bool> {
        let (own, head) = (Self::mark(connection)?, view.heads.get(&self.space.name).copied().unwrap_or_default());
        if own == head || self.space.is_held.load(SeqCst) {
            return Ok(false);
        }
        // Otherwise the view is late, or the database has gone back to an earlier state.
        Ok(own.position < head.position || !log::remembers(&self.database.read()?, &self.space.name, own)?)
    }

    /// The last change that a file has.
    pub fn mark(connection: &Connection) -> Result<Mark> {
        if !connection.table_exists(Some("main"), "mirror")? {
            return Ok(Mark::default());
        }
        let read = |row: &rusqlite::Row<'_>| Ok(Mark { position: row.get(0)?, stamp: row.get(1)? });
        Ok(connection.prepare_cached("SELECT position, stamp FROM mirror")?.query_row([], read)?)
    }

    /// Applies all changes that the file lacks, as one. False if there were none.
    pub fn catch_up(&self, connection: &Connection) -> Result<bool> {
        let transaction = immediate(connection)?;
        let has_moved = self.space.advance(connection, &self.database.read()?)?;
        transaction.commit()?;
        Ok(has_moved)
    }

    /// Waits for all other writers. `link` is a transaction that the change is to be part of.
    pub fn lock(&self, link: Option<Link>) -> Result<Writing> {
        let turn = self.database.wait(async {
            tokio::time::timeout(LOCK_TIME, Arc::clone(&self.turn).lock_owned()).await.map_err(|_| Error::busy())
        })?;
        let link = link.map_or_else(|| self.database.write(), Ok)?;
        link.lock(&format!("space/{}", self.space.name))?;
        self.space.is_held.store(true, SeqCst);
        Ok(Writing { link, turn: Turn { space: Arc::clone(&self.space), _guard: turn } })
    }
}

impl Writing {
    /// Catches up, and begins a transaction on the file, which the caller must roll back unless it is committed here.
    pub fn begin(&self, connection: &Connection) -> Result<()> {
        Table::watch(self.turn.space.tables(connection)?, connection)?;
        connection.execute_batch("BEGIN IMMEDIATE")?;
        if self.turn.space.advance(connection, &self.link)? {
            connection.execute_batch("COMMIT; BEGIN IMMEDIATE")?;
        }
        connection.run("INSERT INTO capturing VALUES (1)", &[]).map(drop)
    }

    /// Commits in the database, and then in the file.
    pub fn commit(self, connection: &Connection) -> Result<()> {
        if let Some(mark) = self.turn.space.send(connection, &self.link, Mirror::mark(connection)?)? {
            save(connection, mark)?;
        }
        connection.execute_batch("DELETE FROM capturing; DELETE FROM changed")?;
        // A full disk should show now, while the change can still be refused.
        connection.cache_flush()?;
        self.link.commit()?;
        connection.execute_batch("COMMIT").map_err(|error| {
            Error::new(Trouble::Uncertain, format!("the change is stored, but this node cannot keep its copy: {error}"))
        })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.space.is_held.store(false, SeqCst);
    }
}

fn immediate(connection: &Connection) -> rusqlite::Result<rusqlite::Transaction<'_>> {
    rusqlite::Transaction::new_unchecked(connection, rusqlite::TransactionBehavior::Immediate)
}

fn save(connection: &Connection, Mark { position, stamp }: Mark) -> Result<()> {
    connection
        .run("CREATE TABLE IF NOT EXISTS mirror (position INTEGER NOT NULL, stamp INTEGER NOT NULL) STRICT", &[])?;
    connection
        .run("INSERT OR REPLACE INTO mirror (rowid, position, stamp) VALUES (1, ?1, ?2)", &[&position, &stamp])
        .map(drop)
}
