//! One transaction on PostgreSQL, for code that blocks.

use std::cell::Cell;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use rusqlite::types::{Value, ValueRef};
use tokio_postgres::Statement;
use tokio_postgres::types::ToSql;

use crate::crossing::Crossing;
use crate::database::{Line, promptly};
use crate::error::Result;
use crate::{Database, Error, Parameter, Row, Sql, Trouble};

/// So many statements are sent before their answers are awaited, unless they hold more bytes than this.
const PIPELINE: (usize, usize) = (256, 4 << 20);

/// A commit waits for a synchronous standby, which may have gone.
const COMMIT_TIME: Duration = Duration::from_secs(15);

/// It is rolled back unless it is committed.
pub struct Link {
    database: Arc<Database>,
    /// None only at the end.
    line: Option<Line>,
    /// PostgreSQL would answer a COMMIT with a rollback then, and with no error.
    has_failed: Cell<bool>,
}

impl Link {
    pub(crate) fn begin(database: &Arc<Database>, opening: &str) -> Result<Self> {
        loop {
            let idle = database.idle.lock().pop();
            let was_idle = idle.is_some();
            let line = idle.map_or_else(|| database.wait(database.hosts.connect(None)), Ok)?;
            match database.wait(promptly(async { Ok(line.client.batch_execute(opening).await?) })) {
                Ok(()) => {
                    return Ok(Self { database: Arc::clone(database), line: Some(line), has_failed: false.into() });
                }
                // It may have ended while it was idle.
                Err(_) if was_idle => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Waits until no other transaction holds the lock of this name, and holds it to the end of this one.
    ///
    /// # Errors
    /// Also when that takes too long.
    pub fn lock(&self, name: &str) -> Result<()> {
        self.run("SELECT pg_advisory_xact_lock(hashtextextended('vcpx/' || ?1, 0))", &[&name]).map(drop)
    }

    /// Makes its changes last.
    ///
    /// # Errors
    /// With [`Trouble::Uncertain`] when the answer does not come.
    pub fn commit(mut self) -> Result<()> {
        if self.has_failed.get() {
            return Err(Error::new(Trouble::Failed, "the transaction has failed"));
        }
        self.database.outage().map_or(Ok(()), |cause| Err(Error::new(Trouble::Unreachable, cause)))?;
        let commit = async {
            let Line { client, address, .. } = self.line();
            let Ok(answer) = tokio::time::timeout(COMMIT_TIME, client.batch_execute("COMMIT")).await else {
                // Closing the connection would leave the server waiting, with this transaction's locks.
                drop(promptly(async { Ok(address.cancel(client).await?) }).await);
                return Err(Error::new(
                    Trouble::Unreachable,
                    format!("PostgreSQL has not confirmed the commit for {COMMIT_TIME:?}"),
                ));
            };
            Ok(answer?)
        };
        self.wait(commit).map_err(|error| {
            Error::new(
                Trouble::Uncertain,
                format!("{error}; the change may or may not be stored, so read before you repeat it"),
            )
        })?;
        self.line.take().into_iter().for_each(|line| line.put_back(&self.database.idle));
        Ok(())
    }

    pub(crate) fn run_all(&self, statements: &str) -> Result<()> {
        self.wait(async { Ok(self.line().client.batch_execute(statements).await?) })
    }

    /// For values that SQLite has no type for.
    pub(crate) fn run_native(&self, statement: &str, values: &[&(dyn ToSql + Sync)]) -> Result<u64> {
        self.wait(async { Ok(self.line().client.execute(&self.prepare(statement).await?, values).await?) })
    }

    fn line(&self) -> &Line {
        self.line.as_ref().expect("it is taken only at the end")
    }

    fn wait<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        self.database.wait(work).inspect_err(|_| self.has_failed.set(true))
    }

    async fn prepare(&self, text: &str) -> Result<Statement> {
        let Line { client, statements, .. } = self.line();
        if let Some(known) = statements.lock().get(text) {
            return Ok(known.clone());
        }
        let statement = client.prepare(&text.replace('?', "$")).await?;
        statements.lock().insert(text.to_owned(), statement.clone());
        Ok(statement)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // After a failure the connection may be in any state. Closing it rolls back too.
        let Some(line) = self.line.take().filter(|_| !self.has_failed.get()) else { return };
        let idle = Arc::clone(&self.database.idle);
        self.database.handle.spawn(async move {
            if promptly(async { Ok(line.client.batch_execute("ROLLBACK").await?) }).await.is_ok() {
                line.put_back(&idle);
            }
        });
    }
}

impl Sql for Link {
    fn visit(
        &self,
        query: &str,
        values: &[&dyn Parameter],
        visit: &mut dyn FnMut(Row<'_>) -> Result<()>,
    ) -> Result<()> {
        self.wait(async {
            let statement = self.prepare(query).await?;
            let mut rows =
                pin!(self.line().client.query_raw(&statement, values.iter().map(|own| Crossing(own.value()))).await?);
            while let Some(row) = rows.try_next().await? {
                let cells = (0..row.len()).map(|index| Ok(row.try_get::<_, Crossing<'_>>(index)?.0));
                visit(Row(&cells.collect::<Result<Vec<_>>>()?))?;
            }
            Ok(())
        })
    }

    fn run(&self, statement: &str, values: &[&dyn Parameter]) -> Result<u64> {
        self.wait(async {
            let statement = self.prepare(statement).await?;
            Ok(self.line().client.execute_raw(&statement, values.iter().map(|own| Crossing(own.value()))).await?)
        })
    }

    fn run_each(&self, statement: &str, rows: &mut dyn Iterator<Item = Vec<Value>>) -> Result<()> {
        let statement = self.wait(self.prepare(statement))?;
        loop {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            while batch.len() < PIPELINE.0
                && bytes < PIPELINE.1
                && let Some(row) = rows.next()
            {
                bytes += row.iter().map(|value| ValueRef::from(value).as_bytes().map_or(0, <[u8]>::len)).sum::<usize>();
                batch.push(row);
            }
            if batch.is_empty() {
                return Ok(());
            }
            let client = &self.line().client;
            let sent =
                batch.iter().map(|row| client.execute_raw(&statement, row.iter().map(|own| Crossing(own.into()))));
            // All that follow a failure fail too, and must not be reported in its place.
            let first_failure =
                async { futures_util::future::join_all(sent).await.into_iter().find_map(|own| own.err()) };
            self.wait(async { first_failure.await.map_or(Ok(()), |error| Err(error.into())) })?;
        }
    }

    fn skipping_locked(&self) -> &'static str {
        "FOR UPDATE SKIP LOCKED"
    }
}
