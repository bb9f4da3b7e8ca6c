//! What a tenant prices with.

use std::sync::Arc;

use parking_lot::Mutex;
use vcpx_host::{Archive, Deployment, ServiceType};
use vcpx_pricing::{Customizing, MasterData, PricingError, Procedure, ProcedureListing};
use vcpx_tables::{Residence, quote};

use crate::Refusal;
use crate::refusal::refuse;
use crate::tables::Tables;

/// One snapshot of tables and archives, with what has been read from it so far.
#[derive(Debug)]
pub struct PriceBook {
    deployment: Arc<Deployment>,
    residence: Residence,
    customizing: Mutex<Option<Arc<Customizing>>>,
}

impl PriceBook {
    /// Reads nothing until it is used.
    pub fn new(deployment: Arc<Deployment>) -> Self {
        Self { deployment, residence: Residence::File, customizing: Mutex::default() }
    }

    /// For many requests: it takes each table that it needs into memory.
    pub fn resident(deployment: Arc<Deployment>) -> Self {
        Self { residence: Residence::Memory, ..Self::new(deployment) }
    }

    /// The same tables with another pricing archive.
    pub fn with_archive(&self, archive: Arc<Archive>) -> Self {
        let mut deployment = Deployment::clone(&self.deployment);
        deployment.archives.insert(ServiceType::Pricing, archive);
        Self {
            deployment: Arc::new(deployment),
            residence: self.residence,
            customizing: Mutex::new(self.customizing.lock().clone()),
        }
    }

    /// The snapshot.
    pub fn deployment(&self) -> &Arc<Deployment> {
        &self.deployment
    }

    pub(crate) fn archive(&self) -> Option<&Archive> {
        self.deployment.archives.get(&ServiceType::Pricing).map(Arc::as_ref)
    }

    pub(crate) fn open(&self) -> Result<OpenBook<'_>, Refusal> {
        let tables = Tables::new(&self.deployment.tables, self.residence);
        let mut known = self.customizing.lock();
        let customizing = match known.clone() {
            Some(customizing) => customizing,
            None => Arc::clone(known.insert(Arc::new(Customizing::read(&tables).map_err(refuse)?))),
        };
        Ok(OpenBook { tables, customizing })
    }
}

/// A book as one request reads it.
pub(crate) struct OpenBook<'a> {
    pub(crate) tables: Tables<'a>,
    pub(crate) customizing: Arc<Customizing>,
}

impl OpenBook<'_> {
    /// Whether all that was read is whole.
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        self.tables.check().map_err(PricingError::Storage).map_err(refuse)
    }

    /// All that T683S has steps of, by id.
    pub(crate) fn procedures(&self) -> Result<Vec<Arc<Procedure>>, Refusal> {
        let read = |listing: ProcedureListing| self.customizing.procedure(&self.tables, &listing.id).transpose();
        ProcedureListing::read_all(&self.tables).into_iter().filter_map(read).collect::<Result<_, _>>().map_err(refuse)
    }

    /// `absent` makes the refusal for an id that is not there.
    pub(crate) fn procedure(
        &self,
        id: &str,
        absent: impl FnOnce(String) -> Refusal,
    ) -> Result<Arc<Procedure>, Refusal> {
        self.customizing.procedure(&self.tables, id).map_err(refuse)?.ok_or_else(|| {
            let all = ProcedureListing::read_all(&self.tables);
            let ids = all.iter().map(|listing| listing.id.as_str());
            let hint = match vcpx_tables::nearest(id, ids.clone()) {
                Some(nearest) => format!("did you mean {nearest}?"),
                None if self.tables.columns("T683S").is_empty() => "the table T683S is not loaded".to_owned(),
                None if all.is_empty() => "T683S has no step with KALSM, KVEWE A and KAPPL V".to_owned(),
                None => format!("among those in T683S are {}", ids.take(10).collect::<Vec<_>>().join(", ")),
            };
            absent(format!("there is no pricing procedure {}; {hint}", quote(id)))
        })
    }
}
