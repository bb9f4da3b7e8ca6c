//! The change log, as PostgreSQL holds it.
//!
//! A sequence could commit its numbers out of order, and a reader would then pass over a change. So a writer takes the
//! space's lock, numbers its change after the head, and holds the lock until it commits.

use crate::error::Result;
use crate::schema::check_format;
use crate::{Error, Link, Sql, Trouble};

/// So many rows go in one statement, unless they hold more bytes than this.
const BATCH: (usize, usize) = (5000, 4 << 20);
const PUT: &str = "INSERT INTO rows SELECT ?1, of_table, key, ?2, body
    FROM unnest(?3::text[], ?4::bytea[], ?5::bytea[]) AS given (of_table, key, body)
    ON CONFLICT (space, of_table, key) DO UPDATE SET position = excluded.position, body = excluded.body";
/// It also prunes: a removed row is forgotten with the entry that removed it.
const CLOSE: &str = "WITH entry AS (INSERT INTO log VALUES (?1, ?2, ?3)),
    head AS (INSERT INTO heads VALUES (?1, ?2, ?3) ON CONFLICT (space) DO UPDATE SET position = ?2, stamp = ?3),
    pruned AS (DELETE FROM log WHERE space = ?1 AND position < ?2 - (SELECT log_length FROM about) RETURNING position),
    forgotten AS (DELETE FROM rows WHERE space = ?1 AND position = ANY(ARRAY(SELECT position FROM pruned)) AND body IS NULL)
    SELECT pg_notify('vcpx', '')";

/// One change in a space's history.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    /// From 1, with no gap. 0 stands before the first.
    pub position: i64,
    pub(crate) stamp: i64,
}

/// A change on its way into the log.
pub(crate) struct Entry<'a> {
    link: &'a Link,
    space: &'a str,
    mark: Mark,
    tables: Vec<&'a str>,
    keys: Vec<Vec<u8>>,
    bodies: Vec<Option<Vec<u8>>>,
    bytes: usize,
    is_empty: bool,
}

impl<'a> Entry<'a> {
    /// The caller must hold the space's lock.
    pub(crate) fn after(head: Mark, link: &'a Link, space: &'a str) -> Self {
        let mark = Mark { position: head.position + 1, stamp: uuid::Uuid::new_v4().as_u64_pair().1.cast_signed() };
        let (tables, keys, bodies) = Default::default();
        Self { link, space, mark, tables, keys, bodies, bytes: 0, is_empty: true }
    }

    /// Each row at most once. Without a body, it is removed.
    pub(crate) fn put(&mut self, table: &'a str, key: Vec<u8>, body: Option<Vec<u8>>) -> Result<()> {
        (self.bytes, self.is_empty) = (self.bytes + key.len() + body.as_ref().map_or(0, Vec::len), false);
        self.tables.push(table);
        self.keys.push(key);
        self.bodies.push(body);
        if self.keys.len() < BATCH.0 && self.bytes < BATCH.1 { Ok(()) } else { self.send() }
    }

    /// None if it has no row, and so needs no place in the log.
    pub(crate) fn close(mut self) -> Result<Option<Mark>> {
        if self.is_empty {
            return Ok(None);
        }
        self.send()?;
        self.link.run(CLOSE, &[&self.space, &self.mark.position, &self.mark.stamp]).map(|_| Some(self.mark))
    }

    fn send(&mut self) -> Result<()> {
        self.link.run_native(PUT, &[&self.space, &self.mark.position, &self.tables, &self.keys, &self.bodies])?;
        (self.tables, self.keys, self.bodies, self.bytes) = Default::default();
        Ok(())
    }
}

impl Link {
    /// The names of all spaces that have been written.
    ///
    /// # Errors
    /// When the database cannot be reached.
    pub fn spaces(&self) -> Result<Vec<String>> {
        <dyn Sql>::list(self, "SELECT space FROM heads ORDER BY space", &[], |row| row.get(0))
    }
}

/// The last change of a space.
pub(crate) fn head(link: &Link, space: &str) -> Result<Mark> {
    let query = "SELECT format, coalesce(position, 0), coalesce(stamp, 0) FROM about LEFT JOIN heads ON space = ?1";
    let found = <dyn Sql>::list(link, query, &[&space], |row| {
        check_format(row.get(0)?)?;
        Ok(Mark { position: row.get(1)?, stamp: row.get(2)? })
    });
    Ok(found?.pop().unwrap_or_default())
}

/// False if it has been pruned, or is from a history that the database has lost.
pub(crate) fn remembers(link: &Link, space: &str, mark: Mark) -> Result<bool> {
    let query = "SELECT FROM log WHERE space = ?1 AND position = ?2 AND stamp = ?3";
    Ok(link.run(query, &[&space, &mark.position, &mark.stamp])? == 1)
}

/// Gives `visit` the table, the key and the body of each row that has changed after a position, in their order.
pub(crate) fn changes(
    link: &Link,
    space: &str,
    after: i64,
    head: Mark,
    mut visit: impl FnMut(&str, &[u8], Option<&[u8]>) -> Result<()>,
) -> Result<()> {
    let query = "SELECT of_table, key, body, position FROM rows WHERE space = ?1 AND position > ?2 ORDER BY position";
    let mut last = after;
    link.visit(query, &[&space, &after], &mut |row| {
        last = row.get(3)?;
        visit(row.text(0)?, row.bytes(1)?.unwrap_or_default(), row.bytes(2)?)
    })?;
    // The last change has a row. A dump is loaded table by table, the heads before the rows.
    let lacking = || {
        Error::new(Trouble::Failed, format!("the database lacks rows of {space}; it may be in the middle of a restore"))
    };
    (last == head.position).then_some(()).ok_or_else(lacking)
}
