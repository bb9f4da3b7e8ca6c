//! The one connection of a node that listens for changes, notices outages, and holds the leader's lock.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Row};

use crate::database::{Hosts, promptly};
use crate::error::Result;
use crate::schema::{check_format, check_identity};
use crate::{Error, Leader, Mark, View};

/// A notification is only a hint: one is lost with every connection. So it asks this often in any case.
const POLL: Duration = Duration::from_millis(250);
/// A burst of changes is looked at no more often than this.
const GATHERING: Duration = Duration::from_millis(5);
/// A leader that freezes loses its connection, and so its lock.
const OPENING: &str = "LISTEN vcpx; SET idle_session_timeout = '15s'";
const STATE: &str = "SELECT format, id, leader, leader_url, space, position, stamp FROM about LEFT JOIN heads ON true";
const TAKE_LEAD: &str = "UPDATE about SET leader = $1, leader_url = $2 WHERE (SELECT pg_try_advisory_lock(hashtextextended('vcpx/leader', 0)))";

pub(crate) struct Watcher {
    pub(crate) hosts: Arc<Hosts>,
    pub(crate) identity: String,
    pub(crate) node: String,
    pub(crate) outage: watch::Sender<Option<Error>>,
    pub(crate) view: watch::Sender<Option<View>>,
    pub(crate) candidacy: watch::Receiver<Option<String>>,
}

impl Watcher {
    /// It ends with its runtime.
    pub(crate) async fn run(self) {
        let mut terms = 0;
        loop {
            let Err(cause) = self.watch(&mut terms).await;
            if self.outage.send_replace(Some(cause.clone())).is_none() {
                tracing::error!(cause = ?cause.to_string(), "the database cannot be used");
            }
            self.view.send_replace(None);
            tokio::time::sleep(POLL).await;
        }
    }

    async fn watch(&self, terms: &mut u64) -> Result<Infallible> {
        let (news, mut candidacy, mut term) = (Arc::new(Notify::new()), self.candidacy.clone(), None);
        let line = self.hosts.connect(Some(Arc::clone(&news))).await?;
        let prepare = async {
            line.client.batch_execute(OPENING).await?;
            let state = line.client.prepare(STATE).await;
            if state.as_ref().is_err_and(|error| error.code() == Some(&SqlState::UNDEFINED_TABLE)) {
                check_identity(None, &self.identity)?;
            }
            Ok(state?)
        };
        let state = promptly(prepare).await?;
        loop {
            let url = candidacy.borrow_and_update().clone();
            let look = async {
                let mut view = self.read(&line.client.query(&state, &[]).await?)?;
                term = self.lead(&line.client, url, term, terms).await?;
                view.leader = term.map_or(view.leader, Leader::ThisNode);
                Ok(view)
            };
            let view = promptly(look).await?;
            if self.outage.send_if_modified(|outage| outage.take().is_some()) {
                tracing::info!("the database is back");
            }
            self.view.send_replace(Some(view));
            tokio::time::sleep(GATHERING).await;
            tokio::select! {
                () = news.notified() => {}
                Ok(()) = candidacy.changed() => {}
                () = tokio::time::sleep(POLL) => {}
            }
        }
    }

    fn read(&self, rows: &[Row]) -> Result<View> {
        let mut view = View::default();
        for row in rows {
            check_format(row.try_get(0)?)?;
            check_identity(row.try_get(1)?, &self.identity)?;
            let is_other = row.try_get::<_, Option<&str>>(2)? != Some(&self.node);
            view.leader = row.try_get::<_, Option<_>>(3)?.filter(|_| is_other).map_or(Leader::Nobody, Leader::Other);
            if let Some(space) = row.try_get(4)? {
                view.heads.insert(space, Mark { position: row.try_get(5)?, stamp: row.try_get(6)? });
            }
        }
        Ok(view)
    }

    /// Gives the term in which this node leads, if it does.
    async fn lead(
        &self,
        client: &Client,
        url: Option<String>,
        term: Option<u64>,
        terms: &mut u64,
    ) -> Result<Option<u64>> {
        Ok(match (url, term) {
            (Some(url), None) if client.execute(TAKE_LEAD, &[&self.node, &url]).await? == 1 => {
                tracing::info!("this node now runs replication and delivers events");
                *terms += 1;
                Some(*terms)
            }
            (None, Some(_)) => client.batch_execute("SELECT pg_advisory_unlock_all()").await.map(|()| None)?,
            _ => term,
        })
    }
}
