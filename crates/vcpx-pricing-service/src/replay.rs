//! Pricing a recorded request again.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use serde::Deserialize;
use vcpx_host::{CallRecord, Difference, Failure, Keep, Verdict};
use vcpx_pricing::Detail;

use crate::number::Figure;
use crate::{Account, Ground, PriceBook, Pricer, Refusal};

/// In place of a function's name, in the record of a stateless request. Its input is the request.
pub const STATELESS: &str = "/statelesspricing";
/// The same for a change to a stored document. Its input is the document after the change.
pub(crate) const DOCUMENTS: &str = "/pricing/documents";

/// Whether a record or a case under this name is of a whole document. No function can have it.
pub fn is_pricing(function: &str) -> bool {
    [STATELESS, DOCUMENTS].contains(&function)
}

impl Pricer<'_> {
    /// Prices the input of a record or a case, and stores nothing.
    ///
    /// # Errors
    /// When the request would be refused today.
    pub fn replay(&self, function: &str, input: &str) -> Result<Account, Refusal> {
        let pricer = Self { keep: Keep::All, ..*self };
        match function {
            DOCUMENTS => pricer.replay_document(input),
            _ => Ok(pricer.stateless(input.as_bytes(), "", Detail::Results)?.1),
        }
    }

    /// Prices a recorded request with this book and with `proposed`, and gives the scripts that
    /// the second has called. Both get today's customizing, so only the archives differ.
    ///
    /// # Errors
    /// When the system fails.
    pub fn judge(&self, proposed: &PriceBook, record: &CallRecord) -> Result<(Verdict, BTreeSet<String>), Refusal> {
        // A select that threw has no rows in the record, and its table may have come since.
        let answers: Vec<_> = record.selects.iter().filter(|select| select.has_rows()).cloned().collect();
        let (mut used_todays_tables, mut unrecorded, mut called) = (false, BTreeSet::new(), BTreeSet::new());
        let mut run = |book| {
            let pricer = Pricer { book, answers: &answers, circumstances: record.circumstances, ..*self };
            match pricer.replay(&record.function, record.input.as_str()) {
                Ok(account) => {
                    used_todays_tables |= account.record.read_tables;
                    let fresh = account.record.selects.into_iter().filter(|select| !select.is_replayed);
                    unrecorded.extend(fresh.map(|select| select.text));
                    called = account.called;
                    Ok(account.record.result)
                }
                Err(refusal) if refusal.ground == Ground::Broken => Err(refusal),
                Err(refusal) => Ok(Err(Failure::new(format!("the request is refused: {refusal}")))),
            }
        };
        let (old, new) = (run(self.book)?, run(proposed)?);
        let differences = match (&old, &new) {
            (Ok(old), Ok(new)) => Difference::between_outputs(&without_errors(old), &without_errors(new)),
            _ => Vec::new(),
        };
        Ok((
            Verdict { old, new, differences, used_todays_tables, unrecorded_selects: unrecorded.into_iter().collect() },
            called,
        ))
    }
}

/// The net values of compared requests, before and after, by currency.
#[derive(Debug, Default)]
pub struct NetValues(BTreeMap<String, [Decimal; 2]>);

impl NetValues {
    /// Counts it, if it is of a pricing request that both sides have priced.
    pub fn add(&mut self, function: &str, verdict: &Verdict) {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Total {
            currency: String,
            net_value: String,
        }
        let read = |outcome: &Result<String, Failure>| {
            let total: Total = serde_json::from_str(outcome.as_ref().ok().filter(|_| is_pricing(function))?).ok()?;
            Some((total.currency, crate::number::parse(&total.net_value)?))
        };
        if let Some(((currency, old), (_, new))) = read(&verdict.old).zip(read(&verdict.new)) {
            let sums = self.0.entry(currency).or_insert([Decimal::new(0, old.scale()); 2]);
            *sums = [sums[0].saturating_add(old), sums[1].saturating_add(new)];
        }
    }

    /// Each currency, with the old sum, the new one and the change.
    pub fn totals(self) -> impl Iterator<Item = [String; 4]> {
        self.0.into_iter().map(|(currency, [old, new])| {
            let [old, new, change] =
                [old, new, new.saturating_sub(old)].map(|sum| Figure::new(sum, old.scale().max(new.scale())));
            [currency, old.to_string(), new.to_string(), format!("{change:+}")]
        })
    }
}

/// An error that only moves to another line of a script is no change. One that comes or goes shows
/// in the status and the conditions.
fn without_errors(summary: &str) -> String {
    let mut summary: serde_json::Map<_, _> = serde_json::from_str(summary).unwrap_or_default();
    summary.shift_remove("errors");
    serde_json::Value::Object(summary).to_string()
}
