//! The connections to one PostgreSQL.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::runtime::{Handle, Runtime};
use tokio::sync::{Notify, watch};
use tokio::task::JoinHandle;
use tokio_postgres::{Client, Statement};

use crate::error::Result;
use crate::{Address, Error, Link, Trouble};

/// For a connection, and for the watcher's questions.
const PATIENCE: Duration = Duration::from_secs(5);
pub(crate) const LOCK_TIME: Duration = Duration::from_secs(30);
const HEARTBEAT: Duration = Duration::from_secs(3);
const MAX_IDLE: usize = 8;
/// A node that freezes or is cut off loses its locks within 15 s. One that is only busy keeps them, by its heartbeat.
/// A commit waits for the disk, whatever the server's default.
const SESSION: &str = "SET search_path = vcpx; SET default_transaction_isolation = 'read committed';
    SET lock_timeout = '30s'; SET statement_timeout = 0; SET idle_in_transaction_session_timeout = '15s';
    SET tcp_user_timeout = '15s';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// A PostgreSQL. Connections are made when they are needed, and a few are kept.
pub struct Database {
    pub(crate) hosts: Arc<Hosts>,
    pub(crate) idle: Arc<Mutex<Vec<Line>>>,
    /// While it is set, all work fails at once, so that none piles up behind a server that does not answer.
    pub(crate) outage: watch::Sender<Option<Error>>,
    pub(crate) handle: Handle,
    /// None only while it is dropped.
    runtime: Option<Runtime>,
}

/// Of these, the one that takes writes is used.
pub(crate) struct Hosts {
    all: Vec<Address>,
    last_good: AtomicUsize,
}

/// One connection, which ends when this is dropped.
pub(crate) struct Line {
    pub(crate) client: Arc<Client>,
    pub(crate) statements: Mutex<HashMap<String, Statement>>,
    pub(crate) address: Address,
    carrier: JoinHandle<()>,
}

impl Database {
    /// It does not connect yet.
    ///
    /// # Errors
    /// When the system refuses a thread.
    pub fn at(address: &Address) -> Result<Arc<Self>> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("database")
            .enable_all()
            .build()?;
        let (idle, outage, handle) = (Arc::default(), watch::Sender::new(None), runtime.handle().clone());
        let hosts = Arc::new(Hosts { all: address.each_host(), last_good: AtomicUsize::new(0) });
        Ok(Arc::new(Self { hosts, idle, outage, handle, runtime: Some(runtime) }))
    }

    /// A transaction that sees one moment, and changes nothing.
    ///
    /// # Errors
    /// When the database cannot be reached, as for all methods.
    pub fn read(self: &Arc<Self>) -> Result<Link> {
        Link::begin(self, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
    }

    /// A transaction that is rolled back unless it is committed.
    pub fn write(self: &Arc<Self>) -> Result<Link> {
        Link::begin(self, "BEGIN")
    }

    /// As [`Self::write`], but its commit does not wait for the disk, so a crash can lose it.
    pub fn write_lightly(self: &Arc<Self>) -> Result<Link> {
        Link::begin(self, "BEGIN; SET LOCAL synchronous_commit = off")
    }

    /// Why it cannot be used now, if that is known.
    pub fn outage(&self) -> Option<Error> {
        self.outage.borrow().clone()
    }

    /// Waits for `work`, unless an outage is noticed first.
    pub(crate) fn wait<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut outage = self.outage.subscribe();
        self.handle.block_on(async {
            tokio::select! {
                biased;
                Ok(cause) = outage.wait_for(Option::is_some) => {
                    Err(Error::new(Trouble::Unreachable, cause.as_ref().map(Error::to_string).unwrap_or_default()))
                }
                outcome = work => outcome,
            }
        })
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // An ordinary drop would panic within another runtime.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Hosts {
    pub(crate) async fn connect(&self, news: Option<Arc<Notify>>) -> Result<Line> {
        let (first, mut failure) = (self.last_good.load(Relaxed), None::<Error>);
        for index in (first..self.all.len()).chain(0..first) {
            match Line::connect(&self.all[index], news.clone()).await {
                Ok(line) => {
                    self.last_good.store(index, Relaxed);
                    return Ok(line);
                }
                // A refusal says more than a host that is down.
                Err(error) => failure = failure.filter(|earlier| !earlier.is_passing()).or(Some(error)),
            }
        }
        Err(failure.expect("there is at least one"))
    }
}

impl Line {
    async fn connect(address: &Address, news: Option<Arc<Notify>>) -> Result<Self> {
        promptly(async {
            let (client, carrier) = address.connect(news).await?;
            let line =
                Self { client: Arc::new(client), statements: Mutex::default(), address: address.clone(), carrier };
            line.client.batch_execute(SESSION).await?;
            tokio::spawn(beat(Arc::downgrade(&line.client)));
            Ok(line)
        })
        .await
    }

    pub(crate) fn put_back(self, idle: &Mutex<Vec<Self>>) {
        let mut idle = idle.lock();
        if idle.len() < MAX_IDLE {
            idle.push(self);
        }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.carrier.abort();
    }
}

pub(crate) async fn promptly<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let silent = |_| Error::new(Trouble::Unreachable, format!("PostgreSQL has not answered for {PATIENCE:?}"));
    tokio::time::timeout(PATIENCE, work).await.map_err(silent)?
}

async fn beat(client: Weak<Client>) {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        let Some(client) = client.upgrade() else { return };
        let _ = client.check_connection().await;
    }
}
