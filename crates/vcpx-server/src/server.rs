//! Starting, serving and stopping.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::serve::ListenerExt;
use parking_lot::{Mutex, RwLock};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use utoipa::openapi::OpenApi;
use vcpx_commerce::Notes;
use vcpx_host::{CallError, Host, ServiceType};
use vcpx_store::{CallStore, Store, StoreError, TenantRecord};
use vcpx_tables::{ReadSettings, TableKind, TableName};
use vcpx_yaml::Fault;

use crate::auth::{OperatorToken, Tokens};
use crate::monitoring::{Latencies, Traces};
use crate::node::{self, Membership, Node};
use crate::recorder::Recorder;
use crate::replication::{Connections, start_built_in};
use crate::routes;
use crate::tenant::{ChangeError, DEFAULT_TENANT, Tenant};

/// How long requests in flight get to finish. What they have not acknowledged by then is not applied.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(30);

/// Gives the settings for reading a table of the default tenant.
pub type TableSettings = Box<dyn Fn(TableKind, &TableName) -> ReadSettings + Send + Sync>;

/// What a server starts with.
pub struct Config {
    /// The data folder, which is made if need be.
    pub data: PathBuf,
    /// The workers and limits.
    pub host: Arc<Host>,
    /// The operator's token, in place of the one made at the first start.
    pub operator_token: Option<String>,
    /// From the project, if there is one.
    pub table_settings: TableSettings,
    /// What the built-in agent may read.
    pub connections: Connections,
    /// For one node of several.
    pub membership: Option<Membership>,
}

/// Why a server did not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// The data folder cannot be used.
    #[error("cannot use the data folder {}: {cause}", folder.display())]
    Data {
        /// The folder.
        folder: PathBuf,
        /// What is wrong with it.
        cause: ChangeError,
    },
    /// The database cannot be used.
    #[error("cannot use the database: {0}")]
    Database(String),
    /// A project's archive was refused.
    #[error("{1}")]
    Archive(ServiceType, CallError),
    /// The project's knowledge base at this position is faulty.
    #[error("a knowledge base is faulty")]
    KnowledgeBase(usize, Vec<Fault>),
    /// The project's types or ImpEx files have errors.
    #[error("the types or the ImpEx files are faulty")]
    Commerce(Box<Notes>),
    /// The system lacks something.
    #[error("{0}")]
    System(String),
}

/// An open data folder, ready to be served.
pub struct Server {
    pub(crate) host: Arc<Host>,
    pub(crate) store: Arc<Store>,
    pub(crate) recorder: Arc<Recorder>,
    pub(crate) node: Option<Node>,
    pub(crate) token: OperatorToken,
    pub(crate) tokens: Tokens,
    /// Anyone can ask for a token or end one. They wait here, and not each on a thread.
    pub(crate) signing_in: Arc<tokio::sync::Mutex<()>>,
    /// Of the requests that reach no tenant.
    pub(crate) latencies: Latencies,
    pub(crate) traces: Traces,
    pub(crate) table_settings: TableSettings,
    /// Set with the routes.
    pub(crate) description: OnceLock<OpenApi>,
    tenants: RwLock<BTreeMap<String, Arc<Tenant>>>,
    /// Held while new tenants are opened, so that none is opened twice.
    opening: Mutex<()>,
    connections: Connections,
    data: PathBuf,
}

impl Server {
    /// Opens every tenant as it was at the last acknowledged change.
    ///
    /// # Errors
    /// When the folder is in use, damaged or of a newer format, or workers cannot start.
    pub fn open(config: Config) -> Result<Self, StartError> {
        let Config { data, host, operator_token, table_settings, connections, membership } = config;
        let restore = || -> Result<_, StoreError> {
            let store = match &membership {
                Some(membership) => Store::join(&data, &membership.database)?,
                None => Store::open(&data)?,
            };
            store.remove_unlisted_table_files()?;
            match store.remove_expired_documents(jiff::Timestamp::now()) {
                Err(error) if !error.is_passing() => Err(error),
                _ => Ok((store.operator_token_hash()?, Arc::new(store))),
            }
        };
        let (stored_hash, store) = restore().map_err(|cause| match cause {
            StoreError::Database(cause) if membership.is_some() => StartError::Database(cause.to_string()),
            _ => StartError::Data { folder: data.clone(), cause: cause.into() },
        })?;
        let calls = CallStore::of(&store).map_err(|error| {
            let cause = format!("calls.sqlite: {error}; without that file, vcpx starts with no recorded calls");
            StartError::Data { folder: data.clone(), cause: ChangeError::Stored(cause) }
        })?;
        let recorder =
            Recorder::start(calls, host.limits().records).map_err(|error| StartError::System(error.to_string()))?;
        host.warm_up(DEFAULT_TENANT).map_err(|error| StartError::System(CallError::Host(error).to_string()))?;
        let server = Self {
            token: OperatorToken::new(operator_token, stored_hash)?,
            tokens: Tokens::default(),
            signing_in: Arc::default(),
            node: membership.zip(store.cluster()).map(|(membership, cluster)| Node::new(membership, cluster)),
            latencies: Latencies::default(),
            traces: Traces::from_environment().map_err(StartError::System)?,
            tenants: RwLock::default(),
            opening: Mutex::default(),
            description: OnceLock::new(),
            host,
            store,
            recorder,
            table_settings,
            connections,
            data,
        };
        server.list_tenants().map_err(|cause| server.data_error(cause))?;
        match &server.node {
            Some(node) => node.begin(&server),
            None => {
                server.tenants().iter().try_for_each(|own| own.refresh()).map_err(|cause| server.data_error(cause))?
            }
        }
        Ok(server)
    }

    /// Gives the operator's token if this start made it. Only its hash is kept, from now on.
    ///
    /// # Errors
    /// When the disk fails.
    pub fn reveal_new_token(&mut self) -> Result<Option<String>, StartError> {
        self.token.reveal_if_new(&self.store).map_err(|cause: StoreError| self.data_error(cause.into()))
    }

    /// Serves until `stop` completes, then lets the requests in flight finish.
    ///
    /// # Errors
    /// When the listener fails.
    pub async fn serve(
        mut self,
        listener: TcpListener,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> io::Result<()> {
        let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
        let connections = std::mem::take(&mut self.connections);
        let server = Arc::new(self);
        node::follow(&server);
        start_built_in(&server, connections)?;
        tokio::spawn(crate::events::deliver_all(Arc::downgrade(&server)));
        let (stopping, stopped) = oneshot::channel();
        let serving = axum::serve(listener, routes::router(Arc::clone(&server))).with_graceful_shutdown(async {
            stop.await;
            tracing::info!("stopping: finishing the requests in flight");
            let _ = stopping.send(());
        });
        let overdue = async {
            let _ = stopped.await;
            server.node.iter().for_each(Node::resign);
            tokio::time::sleep(SHUTDOWN_GRACE).await;
        };
        tokio::select! {
            result = serving => result?,
            () = overdue => tracing::warn!("some requests did not finish within {SHUTDOWN_GRACE:?}"),
        }
        let flush = move || {
            server.recorder.flushed();
            server.traces.flush();
        };
        Ok(tokio::task::spawn_blocking(flush).await?)
    }

    /// Makes its tenants those of the store. A new one is not loaded yet. It blocks.
    pub(crate) fn list_tenants(&self) -> Result<(), ChangeError> {
        let _opening = self.opening.lock();
        let records = self.store.tenants()?;
        if self.tenants.read().values().map(|tenant| &tenant.record).ne(&records) {
            let open = |record: TenantRecord| {
                let known = self.tenant(&record.id).filter(|known| known.record == record);
                let tenant = known
                    .unwrap_or_else(|| Arc::new(Tenant::open(record, Arc::clone(&self.store), self.host.limits())));
                (tenant.id().to_owned(), tenant)
            };
            // Before the lock, which `open` takes too.
            let all = records.into_iter().map(open).collect();
            *self.tenants.write() = all;
        }
        Ok(())
    }

    /// False once a database that has gone back in time has lost it.
    pub(crate) fn has(&self, tenant: &Arc<Tenant>) -> bool {
        self.tenant(tenant.id()).is_some_and(|own| Arc::ptr_eq(&own, tenant))
    }

    pub(crate) fn tenant(&self, id: &str) -> Option<Arc<Tenant>> {
        self.tenants.read().get(id).cloned()
    }

    pub(crate) fn tenants(&self) -> Vec<Arc<Tenant>> {
        self.tenants.read().values().cloned().collect()
    }

    pub(crate) fn data_error(&self, cause: ChangeError) -> StartError {
        StartError::Data { folder: self.data.clone(), cause }
    }
}
