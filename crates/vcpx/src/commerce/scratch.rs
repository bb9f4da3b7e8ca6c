//! A project's types and items in a temporary shop, for the commands that have no data folder.

use std::sync::{Arc, OnceLock};

use tempfile::TempDir;
use vcpx_commerce::{Access, Session, Settings, Shop};
use vcpx_host::ServiceType;
use vcpx_server::DEFAULT_TENANT;
use vcpx_tables::{Catalogue, SelectError, Supplier, View};

use super::files::{problem_of, read_seed};
use crate::problem::Problem;
use crate::project::{Project, Scripts};

/// It is filled when it is first needed.
pub(crate) struct ScratchShop {
    project: Project,
    limits: vcpx_host::Limits,
    tables: Catalogue,
    filled: OnceLock<Result<(Arc<Shop>, TempDir), Problem>>,
}

impl ScratchShop {
    pub(crate) fn of(project: &Project, limits: &vcpx_host::Limits, tables: &Catalogue) -> Arc<Self> {
        Arc::new(Self {
            project: project.clone(),
            limits: limits.clone(),
            tables: tables.clone(),
            filled: OnceLock::new(),
        })
    }

    pub(crate) fn shop(&self) -> Result<&Arc<Shop>, Problem> {
        self.filled.get_or_init(|| self.fill()).as_ref().map(|(shop, _)| shop).map_err(Problem::clone)
    }

    fn fill(&self) -> Result<(Arc<Shop>, TempDir), Problem> {
        let (seed, folder) =
            (read_seed(Some(&self.project), &[], &self.limits)?, tempfile::tempdir().map_err(Problem::new)?);
        // A host of its own, since a script that waits for this may hold the last turn of the other.
        let (shop, host) = (Shop::of(folder.path(), DEFAULT_TENANT), crate::settings::start_host(&self.limits)?);
        let scripts = self.project.scripts(&self.limits)?;
        let deployment = Scripts::deploy(&scripts, ServiceType::Commerce, &host, &self.tables)?;
        let (ticket, mut log) = (host.try_admit().map_err(Problem::new)?, |_| {});
        let mut session = Session::begin(&shop, Access::Write)?;
        let request = ticket.begin(DEFAULT_TENANT, &deployment.tables, &mut log);
        let report = session.plant(&seed, (&deployment, request), &Settings::default(), &mut |_| {})?;
        problem_of(&report.notes, &seed).map_or(Ok(()), Err)?;
        while session.deliver_event()?.transpose()?.is_some() {}
        session.commit()?;
        Ok((shop, folder))
    }
}

impl Supplier for ScratchShop {
    fn open(self: Arc<Self>) -> Result<Option<Box<dyn View + Send>>, SelectError> {
        let unusable = |problem: Problem| {
            SelectError::Invalid(format!("the project's items cannot be imported: {}", problem.message()))
        };
        Arc::clone(self.shop().map_err(unusable)?).open()
    }
}

impl std::fmt::Debug for ScratchShop {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("ScratchShop").field(&self.project.root()).finish()
    }
}
