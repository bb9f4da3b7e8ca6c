//! The routines that procedures call, and that nothing implements.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::{PriceBook, Refusal};

/// Every line that needs it will be flagged X.
#[derive(Debug)]
pub struct MissingRoutine {
    /// The function's name.
    pub name: String,
    /// Otherwise it is one of SAP's that vcpx lacks, which no switch skips.
    pub is_custom: bool,
    /// Such as `step 100 (ZK01) of ZSALES`.
    callers: Vec<String>,
}

impl PriceBook {
    /// What the procedures in its tables need, if an archive has only `functions`.
    ///
    /// # Errors
    /// When the tables cannot be read.
    pub fn missing_routines(&self, functions: &BTreeSet<String>) -> Result<Vec<MissingRoutine>, Refusal> {
        let (book, mut missing) = (self.open()?, BTreeMap::new());
        for procedure in book.procedures()? {
            for need in procedure.needs().filter(|need| !need.routine.is_built_in()) {
                let (name, is_custom) = (need.routine.to_string(), need.routine.is_custom());
                if !functions.contains(&name) {
                    let routine =
                        missing.entry(name.clone()).or_insert(MissingRoutine { name, is_custom, callers: Vec::new() });
                    routine.callers.push(format!("{} of {}", need.step, procedure.id));
                    routine.callers.dedup();
                }
            }
        }
        Ok(missing.into_values().collect())
    }
}

impl fmt::Display for MissingRoutine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (named, rest) = self.callers.split_at(self.callers.len().min(3));
        write!(f, "the archive lacks {}, which is needed by {}", self.name, named.join(", "))?;
        if !rest.is_empty() {
            write!(f, " and {} more", rest.len())?;
        }
        f.write_str(if self.is_custom { "" } else { "; it is a standard routine that vcpx does not have" })
    }
}
