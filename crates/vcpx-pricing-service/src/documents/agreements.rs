//! An item's price agreements.

use serde::Deserialize;
use serde_json::json;
use vcpx_api::{Text, required};
use vcpx_tables::quote;

use super::revision::{Echo, Revision};
use crate::operations::Context;
use crate::request::{AgreementInput, admit_agreements};
use crate::{Refusal, Reply};

pub(crate) fn create(context: &Context<'_>) -> Result<Reply, Refusal> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase", expecting = "an object with priceAgreements")]
    struct Several {
        price_agreements: Option<Vec<AgreementInput>>,
    }
    Revision::make(context, |revision| {
        let mut all =
            required(revision.body::<Several>()?.price_agreements.filter(|all| !all.is_empty()), "priceAgreements")?;
        let created: Vec<_> =
            all.iter_mut().map(|own| json!({"id": own.identify(), "conditionTypeId": own.condition_type_id})).collect();
        // The new ones come first, so that a refusal has their place in the request.
        all.append(revision.agreements()?);
        admit_agreements(&mut all, revision.terms())?;
        all.rotate_left(created.len());
        *revision.agreements()? = all;
        Ok(Echo::of(move |_| Ok(json!({"priceAgreements": created}))))
    })
}

pub(crate) fn update(context: &Context<'_>) -> Result<Reply, Refusal> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase", expecting = "an object with priceAgreement")]
    struct One {
        price_agreement: Option<AgreementInput>,
    }
    Revision::make(context, |revision| {
        let (index, mut all) = (revision.named_agreement()?, std::mem::take(revision.agreements()?));
        all[index].update(required(revision.body::<One>()?.price_agreement, "priceAgreement")?);
        all.swap(0, index);
        let renamed = |refusal: Refusal| Refusal {
            field: refusal.field.replace("priceAgreements[0]", "priceAgreement"),
            ..refusal
        };
        admit_agreements(&mut all, revision.terms()).map_err(renamed)?;
        all.swap(0, index);
        *revision.agreements()? = all;
        Ok(Echo::nothing())
    })
}

pub(crate) fn delete(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let index = revision.named_agreement()?;
        revision.agreements()?.remove(index);
        Ok(Echo::nothing())
    })
}

impl Revision<'_, '_> {
    /// Those of the item that the path names.
    fn agreements(&mut self) -> Result<&mut Vec<AgreementInput>, Refusal> {
        let index = self.state.index_of(self.context.call.id(1))?;
        Ok(self.state.order.items[index].input.price_agreements.get_or_insert_default())
    }

    fn named_agreement(&mut self) -> Result<usize, Refusal> {
        let id = self.context.call.id(2);
        let index = self.agreements()?.iter().position(|own| Text::filled(own.id.as_ref()) == Some(id));
        index.ok_or_else(|| Refusal::unknown(format!("the item has no price agreement {}", quote(id))))
    }
}
