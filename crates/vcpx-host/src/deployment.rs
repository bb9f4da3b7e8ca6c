//! The archives and tables that one request sees from start to end.

use std::collections::BTreeMap;
use std::sync::Arc;

use vcpx_tables::Catalogue;

use crate::{Archive, library};

/// The service that an archive extends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ServiceType {
    /// Variant functions.
    Configuration,
    /// Pricing routines and requirements.
    Pricing,
    /// Interceptors, populators, listeners and translators.
    Commerce,
}

impl ServiceType {
    /// Each of them.
    pub const ALL: &[Self] = &[Self::Configuration, Self::Pricing, Self::Commerce];

    /// SAP's code for it.
    pub fn code(self) -> &'static str {
        match self {
            Self::Configuration => "CFG",
            Self::Pricing => "PRC",
            Self::Commerce => "COM",
        }
    }

    /// Its folder below `extensions/` in a project.
    pub fn folder(self) -> &'static str {
        match self {
            Self::Configuration => "configuration",
            Self::Pricing => "pricing",
            Self::Commerce => "commerce",
        }
    }
}

impl std::str::FromStr for ServiceType {
    type Err = String;

    fn from_str(code: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().find(|service| service.code().eq_ignore_ascii_case(code));
        found.copied().ok_or_else(|| format!("the service type must be CFG, PRC or COM, not {code:?}"))
    }
}

/// A clone is a snapshot.
#[derive(Debug, Clone, Default)]
pub struct Deployment {
    /// The active archives.
    pub archives: BTreeMap<ServiceType, Arc<Archive>>,
    /// The tables and variant tables.
    pub tables: Catalogue,
}

/// Why a function's name does not lead to one archive.
#[derive(Debug, thiserror::Error)]
pub enum LookupError {
    /// No archive has it.
    #[error("there is no function {name:?}; {hint}")]
    Unknown {
        /// The name asked for.
        name: String,
        /// The nearest name, or what there is.
        hint: String,
    },
    /// Several have it.
    #[error("the function {0} is in both the CFG and the PRC archive; name the service type")]
    Ambiguous(String),
}

impl Deployment {
    /// The archives of one service type, or of all that have entry points.
    pub fn archives_of(&self, service: Option<ServiceType>) -> impl Iterator<Item = (ServiceType, &Arc<Archive>)> {
        let archives = self.archives.iter().map(|(service, archive)| (*service, archive));
        archives.filter(move |(found, _)| service.map_or(*found != ServiceType::Commerce, |wanted| wanted == *found))
    }

    /// The one archive that declares `function`, or else the library of predefined functions.
    pub fn holder(&self, function: &str, service: Option<ServiceType>) -> Option<(ServiceType, &Arc<Archive>)> {
        let mut holders = self.archives_of(service).filter(|(_, archive)| archive.functions().contains(function));
        match holders.next() {
            Some(holder) => holders.next().is_none().then_some(holder),
            None => (service != Some(ServiceType::Pricing) && library::ARCHIVE.functions().contains(function))
                .then(|| (ServiceType::Configuration, &*library::ARCHIVE)),
        }
    }

    /// As [`holder`](Self::holder), but says why there is none.
    ///
    /// # Errors
    /// When none or several declare it.
    pub fn find(
        &self,
        function: &str,
        service: Option<ServiceType>,
    ) -> Result<(ServiceType, &Arc<Archive>), LookupError> {
        self.holder(function, service).ok_or_else(|| self.lack_of(function, service))
    }

    /// Why `function` has no holder. It compares the name with all others, which can take milliseconds.
    pub fn lack_of(&self, function: &str, service: Option<ServiceType>) -> LookupError {
        let names = || self.archives_of(service).flat_map(|(_, archive)| archive.functions()).map(String::as_str);
        if names().any(|name| name == function) {
            return LookupError::Ambiguous(function.to_owned());
        }
        let predefined = library::ARCHIVE.functions().iter().filter(|_| function.starts_with("SAP_VF_"));
        let nearest = vcpx_tables::nearest(function, names().chain(predefined.map(String::as_str)));
        let hint = match (nearest, names().count()) {
            (Some(nearest), _) => format!("did you mean {nearest}?"),
            _ if self.archives_of(service).next().is_none() => "no archive is active".to_owned(),
            (None, 1..=12) => format!("there are {}", names().collect::<Vec<_>>().join(", ")),
            (None, _) => "an entry point is a top-level `function NAME(input)`".to_owned(),
        };
        LookupError::Unknown { name: function.to_owned(), hint }
    }
}
