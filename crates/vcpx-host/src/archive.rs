//! Scripts that are known to parse, and their entry points.

use std::collections::{BTreeMap, BTreeSet};

use vcpx_script::protocol::Declaration;

use crate::Sources;

/// An archive that can be called.
#[derive(Debug)]
pub struct Archive {
    sources: Sources,
    functions: BTreeSet<String>,
    warnings: Vec<String>,
}

impl Archive {
    /// Puts together an archive that was checked when it was stored.
    pub fn restore(sources: Sources, functions: impl IntoIterator<Item = String>) -> Self {
        Self { sources, functions: functions.into_iter().collect(), warnings: Vec::new() }
    }

    pub(crate) fn new(sources: Sources, declarations: &[Declaration]) -> Self {
        let mut latest = BTreeMap::new();
        let mut warnings = Vec::new();
        for Declaration { name, position } in declarations {
            if let Some(earlier) = latest.insert(name.clone(), position) {
                warnings.push(format!(
                    "the function {name} is defined at {earlier} and again at {position}; the later one, in {}, wins",
                    position.file
                ));
            }
        }
        Self { sources, functions: latest.into_keys().collect(), warnings }
    }

    /// The scripts.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The names of the top-level functions.
    pub fn functions(&self) -> &BTreeSet<String> {
        &self.functions
    }

    /// What its author should know, though it does not stop the archive from running.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}
