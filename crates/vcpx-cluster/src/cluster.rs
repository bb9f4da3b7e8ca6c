//! One node's membership.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::watch;

use crate::error::Result;
use crate::watcher::Watcher;
use crate::{Address, Database, Error, Link, Mark, Sql, Trouble, folder, schema};

/// A node that has joined. It watches the database until it is dropped.
pub struct Cluster {
    /// Where all that is shared is kept.
    pub database: Arc<Database>,
    /// This start's.
    node: String,
    view: watch::Sender<Option<View>>,
    candidacy: watch::Sender<Option<String>>,
}

/// What the database last said.
#[derive(Debug, Clone, Default)]
pub struct View {
    /// The last change of each space.
    pub heads: BTreeMap<String, Mark>,
    /// Who does the work that one node at a time must do.
    pub leader: Leader,
}

/// The node that holds the leader's lock.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Leader {
    /// None is known.
    #[default]
    Nobody,
    /// This one. The number differs each time that it takes the lock.
    ThisNode(u64),
    /// The one at this URL, unless it has just gone.
    Other(String),
}

impl Cluster {
    /// Joins with a data folder, which is marked as a copy of this database. An empty database gets the schema. A folder
    /// that is already marked can join while the database is down.
    ///
    /// # Errors
    /// When the database cannot be used, has another format, or is not the one that the folder is a copy of.
    pub fn join(address: &Address, data: &Path) -> Result<Arc<Self>> {
        let database = Database::at(address)?;
        let identity = match folder::identity(data)? {
            Some(known) => {
                match database
                    .read()
                    .and_then(|link| schema::check_identity(schema::identity(&link)?.as_deref(), &known))
                {
                    Err(cause) if cause.trouble == Trouble::Unreachable => {
                        tracing::warn!(cause = ?cause.to_string(), "starting on the local copy, which may be outdated");
                        database.outage.send_replace(Some(cause));
                    }
                    other => other?,
                }
                known
            }
            None => {
                let link = database.write()?;
                schema::create(&link)?;
                let identity = schema::identity(&link)?.ok_or_else(|| Error::damaged("the table about is empty"))?;
                link.commit()?;
                folder::mark(data, &identity)?;
                identity
            }
        };
        let (node, view, candidacy) =
            (uuid::Uuid::new_v4().to_string(), watch::Sender::default(), watch::Sender::default());
        let watcher = Watcher {
            hosts: Arc::clone(&database.hosts),
            identity,
            node: node.clone(),
            outage: database.outage.clone(),
            view: view.clone(),
            candidacy: candidacy.subscribe(),
        };
        database.handle.spawn(watcher.run());
        Ok(Arc::new(Self { database, node, view, candidacy }))
    }

    /// It changes with each notification, and several times a second in any case. None while the database has not
    /// answered yet, or is down.
    pub fn view(&self) -> watch::Receiver<Option<View>> {
        self.view.subscribe()
    }

    /// Waits for the database's first answer.
    ///
    /// # Errors
    /// When it is down.
    pub fn first_view(&self) -> Result<View> {
        self.database.wait(async {
            Ok(self.view().wait_for(Option::is_some).await.ok().and_then(|view| view.clone()).unwrap_or_default())
        })
    }

    /// As the view has it.
    pub fn leader(&self) -> Leader {
        self.view.borrow().as_ref().map(|view| view.leader.clone()).unwrap_or_default()
    }

    /// Offers to lead, as the node that the others reach at a URL. With None, it withdraws, and gives up the lead.
    pub fn stand(&self, url: Option<&str>) {
        self.candidacy.send_if_modified(|before| std::mem::replace(before, url.map(str::to_owned)).as_deref() != url);
    }

    /// Whether no other node has taken the lead since this one did. Unlike the view, this is never late.
    ///
    /// # Errors
    /// When the database cannot be reached.
    pub fn still_leads(&self, link: &Link) -> Result<bool> {
        Ok(link.run("SELECT FROM about WHERE leader = ?1", &[&self.node])? == 1)
    }

    /// This machine's address, as the database sees it. None over a Unix socket.
    ///
    /// # Errors
    /// When the database cannot be reached.
    pub fn own_address(&self) -> Result<Option<std::net::IpAddr>> {
        let seen = <dyn Sql>::one::<Option<String>>(&self.database.read()?, "SELECT host(inet_client_addr())", &[])?;
        Ok(seen.flatten().and_then(|address| address.parse().ok()))
    }
}
