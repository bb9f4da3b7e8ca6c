//! The service's routes.

use serde_json::Value;
use vcpx_api::{Call, Operation, Shelf};
use vcpx_store::{DocumentKind, Store};

use crate::{Configurator, Refusal, describe, external, stored, variant_table};

/// One of the service's routes. Its `run` blocks, and applies nothing of a call that it refuses.
pub type Route = Operation<fn(&Context<'_>) -> Result<Reply, Refusal>>;

/// What an operation gives.
#[derive(Debug, Default)]
pub struct Reply {
    /// Empty if the answer has no body.
    pub json: Vec<u8>,
    /// For the ETag: a configuration's version, or a knowledge base's build.
    pub version: Option<i64>,
}

/// An operation in progress.
pub struct Context<'a> {
    /// The circumstances.
    pub configurator: &'a Configurator<'a>,
    /// Where configurations are kept.
    pub store: &'a Store,
    /// What the caller has sent.
    pub call: &'a Call,
    /// Of names and descriptions.
    pub language: &'a str,
}

macro_rules! configuration {
    ($rest:literal) => {
        concat!("/api/v2/configurations/{configurationId}", $rest)
    };
}

const DETAIL: &[&str] = &["$select", "$filter", "conflictsTop", "explain"];
const CREATION: &[&str] = &["autoCleanup", "$select", "$filter", "conflictsTop", "explain"];

/// All of them.
#[rustfmt::skip]
pub static OPERATIONS: &[Route] = &[
    Route::post("/api/v2/configurations", stored::create, "Start a configuration").reads(CREATION).gives(201).stored(),
    Route::get(configuration!(""), stored::read, "Read a configuration").reads(DETAIL).stored(),
    Route::change("PATCH", configuration!(""), stored::update, "Replace a configuration's context or source"),
    Route::delete(configuration!(""), stored::delete, "Delete a configuration"),
    Route::change("PATCH", configuration!("/lock"), stored::lock, "Lock or unlock a configuration").gives(204),
    Route::change("POST", configuration!("/reset"), stored::reset, "Remove all that the user has chosen").bare(),
    Route::get(configuration!("/items/{itemId}"), stored::read_item, "Read an item without its sub-items").reads(&["$select", "$filter"]).stored(),
    Route::change("PATCH", configuration!("/items/{itemId}"), stored::change_item, "Change values and class nodes of an item"),
    Route::get(configuration!("/items/{itemId}/characteristics"), stored::read_characteristics, "Read some characteristics").reads(&["$select", "$filter"]).stored(),
    Route::change("PATCH", configuration!("/items/{itemId}/characteristics/{characteristicId}"), stored::change_characteristic, "Change a characteristic's values"),

    Route::get("/api/v2/externalConfigurations", external::list, "List configurations").reads(&["$filter", "$top", "$skip", "$count"]).stored(),
    Route::post("/api/v2/externalConfigurations", external::import, "Import or copy a configuration").reads(CREATION).gives(201).stored(),
    Route::get("/api/v2/externalConfigurations/{configurationId}", external::export, "Export a configuration").stored(),
    Route::get("/api/v2/externalConfigurations/{configurationId}/display", external::display, "Export a configuration with names").stored(),

    Route::get("/api/v2/kbdetermination", describe::determine, "Find a product's knowledge bases, the one to use first").reads(&["productid", "date", "$filter"]),
    Route::get("/api/v2/knowledgebases/{kbId}", describe::knowledge_base, "Read a knowledge base").reads(&["$select"]),
    Route::get("/api/v2/knowledgebases/{kbId}/translations", describe::translations, "Read its texts in all languages"),
    Route::get("/api/v2/knowledgebases/{kbId}/metrics", describe::metrics, "Count its parts"),
    Route::get("/api/v2/knowledgebases/{kbId}/dependencies/{dependencyId}", describe::dependency, "Read a dependency's code"),
    Route::get("/api/v2/knowledgebases/{kbId}/variantTables/{variantTableId}", variant_table::read, "Read a variant table in its maintained order").reads(&["$top", "$skip", "$filter"]).conditional(),
];

impl Reply {
    pub(crate) fn of(body: &Value, version: i64) -> Result<Self, Refusal> {
        Ok(Self { version: Some(version), ..Self::unversioned(body)? })
    }

    pub(crate) fn unversioned(body: &Value) -> Result<Self, Refusal> {
        Ok(Self { json: serde_json::to_vec(body)?, version: None })
    }

    pub(crate) fn bare(version: i64) -> Self {
        Self { json: Vec::new(), version: Some(version) }
    }
}

impl<'a> Context<'a> {
    pub(crate) fn shelf(&self) -> Shelf<'a> {
        let Self { configurator, store, call, .. } = *self;
        let (now, lifetime) = (configurator.now(), configurator.ticket.limits().document_lifetime);
        Shelf { store, tenant: configurator.tenant, kind: DocumentKind::Configuration, call, now, lifetime }
    }
}
