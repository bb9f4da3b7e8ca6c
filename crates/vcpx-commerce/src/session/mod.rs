//! One transaction on a shop, under the rules of its types, its scripts and a user's rights.

mod change;
mod desk;
mod events;
mod fitting;
mod relating;
mod removing;
mod resources;
mod rights;
mod saving;
mod scripts;

use std::sync::Arc;

pub(crate) use self::change::{Change, Edit, Operation};
pub use self::resources::Search;
pub(crate) use self::rights::Right;
use self::rights::Rights;
pub(crate) use self::saving::Target;
pub(crate) use self::scripts::Stage;
use self::scripts::{Registry, Scripts};
use crate::fault::Outcome;
use crate::store::Items;
use crate::{Access, Fault, Shop, Types};

/// Nothing that it changes lasts unless it is committed. Every method blocks. After a fault, it must be dropped.
pub struct Session<'a> {
    pub(crate) items: Items,
    scripts: Option<Scripts<'a>>,
    registry: Registry,
    rights: Option<Rights>,
    pub(crate) rules: Rules,
    /// Of the changes that are under way, each caused by the one before.
    depth: usize,
    /// What scripts have asked for since the last change from outside began.
    errands: usize,
    /// How many events have led to this transaction.
    generation: i64,
}

/// What an import has switched off.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rules {
    /// Mandatory attributes can be empty, and read-only ones written.
    pub(crate) is_relaxed: bool,
    pub(crate) skipped_stages: Vec<Stage>,
    pub(crate) skipped_interceptors: Vec<String>,
}

impl<'a> Session<'a> {
    /// With no scripts, and all rights.
    ///
    /// # Errors
    /// When the file cannot be used, or another change holds it for too long.
    pub fn begin(shop: &Arc<Shop>, access: Access) -> Result<Self, Fault> {
        shop.begin(access).map(Self::of)
    }

    pub(crate) fn of(items: Items) -> Self {
        Self {
            items,
            scripts: None,
            registry: Registry::default(),
            rights: None,
            rules: Rules::default(),
            depth: 0,
            errands: 0,
            generation: 0,
        }
    }

    pub(crate) fn types(&self) -> Arc<Types> {
        Arc::clone(&self.items.types)
    }

    /// Sets the time that new items get and prices hold for, in milliseconds since 1970.
    pub fn set_clock(&mut self, millis: i64) {
        self.items.now = millis;
    }

    /// Makes its changes last.
    ///
    /// # Errors
    /// When the disk fails. Nothing has changed then.
    pub fn commit(self) -> Result<(), Fault> {
        self.items.commit()
    }

    /// Runs `work`, and undoes it if it fails. The session can then go on.
    pub(crate) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.items.execute("SAVEPOINT attempt", [])?;
        let outcome = work(self);
        // SQLite may have ended the transaction itself then.
        if outcome.as_ref().is_err_and(|fault| fault.ground == crate::Ground::Broken) {
            return outcome;
        }
        if outcome.is_err() {
            self.items.execute("ROLLBACK TO attempt", [])?;
        }
        self.items.execute("RELEASE attempt", []).and(outcome)
    }
}
