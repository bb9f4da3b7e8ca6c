//! What the procedures need of the tables, and do not get.
//!
//! Pricing takes an absent table or column for an empty one, which is right for an export that
//! has left it out on purpose. Only a person can tell that from a slip.

use std::collections::BTreeSet;

use vcpx_pricing::MasterData;

use crate::{PriceBook, Refusal};

/// Each column without which prices come out otherwise and with no message, and what then holds.
const TELLING_COLUMNS: [(&str, &str, &str); 2] =
    [("T685A", "KOAID", "no type is a price or a tax"), ("KONP", "KPEIN", "each rate is for one unit")];
const VALIDITY: [(&str, &str); 2] = [("DATAB", "its records have no first day"), ("DATBI", "its records never end")];

impl PriceBook {
    /// A sentence for each, once.
    ///
    /// # Errors
    /// When the tables cannot be read.
    pub fn gaps(&self) -> Result<BTreeSet<String>, Refusal> {
        let (book, mut gaps, mut searched) = (self.open()?, BTreeSet::new(), BTreeSet::new());
        let tables = &book.tables;
        for procedure in book.procedures()? {
            for step in &procedure.steps {
                gaps.extend(step.fault.iter().map(|fault| format!("{step} of {}: {}", procedure.id, fault.text)));
                let Some(own) = step.condition_type.as_ref().filter(|_| !step.is_manual) else { continue };
                searched.extend(own.accesses.iter().map(|access| access.table.clone()));
                if own.exists
                    && own.sequence.is_none()
                    && tables.rows("T685", &[("KSCHL", &own.id)], &[]).cells.is_empty()
                {
                    gaps.insert(format!("T685 has no row for {}, so no record of it is looked for", own.id));
                }
            }
        }
        let validity =
            searched.iter().flat_map(|table| VALIDITY.map(|(column, effect)| (table.as_str(), column, effect)));
        for (table, column, effect) in validity.chain(TELLING_COLUMNS.into_iter().filter(|_| !searched.is_empty())) {
            match &tables.columns(table)[..] {
                [] => gaps.insert(format!("the table {table} is not loaded, and counts as empty")),
                columns if !columns.contains(&column) => {
                    gaps.insert(format!("{table} has no column {column}, so {effect}"))
                }
                _ => false,
            };
        }
        Ok(gaps)
    }
}
