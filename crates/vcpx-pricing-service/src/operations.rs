//! The service's routes, and what each one does.

use serde::Serialize;
use vcpx_api::{Call, Operation, Shelf};
use vcpx_pricing::Detail;
use vcpx_store::{DocumentKind, Store};

use crate::documents::{self, agreements, conditions, items};
use crate::{Account, Pricer, Refusal, currencies, describe};

/// One of the service's routes. Its `run` blocks, and applies nothing of a call that it refuses.
pub type Route = Operation<fn(&Context<'_>) -> Result<Reply, Refusal>>;

/// What an operation gives.
#[derive(Debug, Default)]
pub struct Reply {
    /// Empty for the status 204.
    pub json: Vec<u8>,
    /// The document's, for its ETag.
    pub version: Option<i64>,
    /// If scripts may have run.
    pub account: Option<Account>,
}

/// An operation in progress.
pub struct Context<'a> {
    /// The circumstances.
    pub pricer: &'a Pricer<'a>,
    /// Where documents are kept.
    pub store: &'a Store,
    /// What the caller has sent.
    pub call: &'a Call,
}

macro_rules! document {
    ($rest:literal) => {
        concat!("/api/v1/pricing/documents/{documentId}", $rest)
    };
}

/// All of them.
#[rustfmt::skip]
pub static OPERATIONS: &[Route] = &[
    Route::post("/api/v1/statelesspricing", stateless, "Price items, and store nothing").reads(&["$select", "explain"]),

    Route::get("/api/v1/pricing/documents", documents::list, "List documents").reads(&["$filter", "$top", "$skip", "$count"]).stored(),
    Route::post("/api/v1/pricing/documents", documents::create, "Create a document").reads(&["autoCleanup"]).gives(201).stored(),
    Route::get(document!(""), documents::read, "Read a document").reads(&["$select"]).stored(),
    Route::change("PATCH", document!(""), documents::update, "Change a document's currency, exchange rate or source"),
    Route::delete(document!(""), documents::delete, "Delete a document"),
    Route::post(document!("/copy"), documents::copy, "Copy a document, with its prices as they are").reads(&["autoCleanup"]).gives(201).stored(),
    Route::change("PATCH", document!("/lock"), documents::lock, "Lock or unlock a document").gives(204),
    Route::change("PATCH", document!("/recalculation/{pricingType}"), documents::recalculate, "Price a document again: B, C or D").bare(),

    Route::change("POST", document!("/items"), items::create, "Add items").gives(201),
    Route::change("PATCH", document!("/items"), items::update, "Change fields of items"),
    Route::change("PUT", document!("/items"), items::put, "Replace items with their sub-items"),
    Route::change("DELETE", document!("/items"), items::delete_several, "Delete items with their sub-items"),
    Route::change("DELETE", document!("/items/{itemId}"), items::delete, "Delete an item with its sub-items").bare(),
    Route::change("POST", document!("/items/{itemId}/copy/{targetItemId}"), items::copy, "Copy an item with its sub-items"),

    Route::change("POST", document!("/conditions"), conditions::create_in_header, "Add header conditions").gives(201),
    Route::get(document!("/conditions/{conditionId}"), documents::read_header_condition, "Read a header condition").stored(),
    Route::change("PATCH", document!("/conditions/{conditionId}"), conditions::update_in_header, "Change a header condition"),
    Route::change("DELETE", document!("/conditions/{conditionId}"), conditions::delete_in_header, "Delete a header condition").bare().gives(204),
    Route::change("POST", document!("/items/{itemId}/conditions"), conditions::create, "Add conditions to an item").gives(201),
    Route::get(document!("/items/{itemId}/conditions/{conditionId}"), documents::read_item_condition, "Read an item's condition").stored(),
    Route::change("PATCH", document!("/items/{itemId}/conditions/{conditionId}"), conditions::update, "Change a condition's rate or value"),
    Route::change("DELETE", document!("/items/{itemId}/conditions/{conditionId}"), conditions::delete, "Delete an item's condition").bare().gives(204),
    Route::change("POST", document!("/itemsConditions"), conditions::put, "Add or change the same conditions in several items"),
    Route::change("POST", document!("/itemsConditionsList"), conditions::put_list, "Add or change several sets of conditions"),

    Route::change("POST", document!("/items/{itemId}/priceAgreements"), agreements::create, "Add price agreements to an item").gives(201),
    Route::change("PATCH", document!("/items/{itemId}/priceAgreements/{priceAgreementId}"), agreements::update, "Change a price agreement").gives(204),
    Route::change("DELETE", document!("/items/{itemId}/priceAgreements/{priceAgreementId}"), agreements::delete, "Delete a price agreement").bare().gives(204),

    Route::get("/api/v1/pricingprocedure/{pricingProcedureId}", describe::inputs, "List what a procedure needs from a caller"),
    Route::post("/api/v1/pricingprocedure/{pricingProcedureId}", describe::inputs, "The same; the body is not read").bare(),
    Route::get("/api/v1/customizing/procedures", describe::procedures, "List procedures").reads(&["salesOrganization", "replicated"]),
    Route::get("/api/v1/customizing/procedures/{pricingProcedureId}", describe::procedure, "Describe a procedure's steps").reads(&["$expand"]),
    Route::get("/api/v1/customizing/procedures/{pricingProcedureId}/listView", describe::procedure, "The same").reads(&["$expand"]),
    Route::get("/api/v1/customizing/conditiontypes/{conditionTypeId}", describe::condition_type, "Describe a condition type"),
    Route::get("/api/v1/customizing/accesssequences/{accessSequenceId}", describe::access_sequence, "Describe an access sequence"),
    Route::get("/api/v1/customizing/subProcedureDeterminationFormulas/{formulaId}", describe::formula, "Always 404: vcpx has no sub-procedures"),
    Route::get("/api/v1/currencyConversion/currencies", currencies::list, "List currencies").reads(&["$filter"]),
    Route::post("/api/v1/currencyConversion/currencies/{fromCurrencyUnit}/convert/{toCurrencyUnit}", currencies::convert, "Convert an amount"),
    Route::post("/closeSession", |_| Ok(Reply::default()), "For older clients; vcpx keeps no sessions").bare().gives(204),
];

fn stateless(context: &Context<'_>) -> Result<Reply, Refusal> {
    let detail = if context.call.flag("explain")? == Some(true) { Detail::Explained } else { Detail::Results };
    let (json, account) = context.pricer.stateless(&context.call.body, &context.call.list("$select"), detail)?;
    Ok(Reply { json, version: None, account: Some(account) })
}

impl Reply {
    pub(crate) fn of(body: &impl Serialize) -> Result<Self, Refusal> {
        Ok(Self { json: serde_json::to_vec(body)?, ..Self::default() })
    }
}

impl<'a> Context<'a> {
    pub(crate) fn shelf(&self) -> Shelf<'a> {
        let Self { pricer, store, call } = *self;
        let (now, lifetime) = (pricer.now(), pricer.ticket.limits().document_lifetime);
        Shelf { store, tenant: pricer.tenant, kind: DocumentKind::Pricing, call, now, lifetime }
    }
}
