//! Stored documents.
//!
//! Each has a part `state`, which is what it is priced from, and the results of its last change in
//! the parts `header` and `item/ID`. Reading never prices. A change prices the whole document,
//! since a group condition can carry it to every item.

pub(crate) mod agreements;
pub(crate) mod conditions;
mod copy;
pub(crate) mod items;
mod list;
mod pins;
mod read;
mod revision;
mod state;

use serde::Deserialize;
use vcpx_api::{Source, Text, day, required};
use vcpx_tables::quote;

pub(crate) use self::copy::copy;
pub(crate) use self::list::list;
pub(crate) use self::read::{read, read_header_condition, read_item_condition};
use self::revision::{Echo, Revision};
use self::state::State;
use crate::operations::Context;
use crate::request::{Order, currency_code, read_body};
use crate::{Refusal, Reply};

const STATE: &str = "state";
const HEADER: &str = "header";
const ITEM: &str = "item";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "a document")]
struct DocumentInput {
    document_currency_unit: Option<Text>,
    pricing_procedure_id: Option<Text>,
    local_currency_unit: Option<Text>,
    exchange_rate_type: Option<Text>,
    exchange_rate_date: Option<Text>,
    source: Option<Source>,
}

pub(crate) fn create(context: &Context<'_>) -> Result<Reply, Refusal> {
    let mut notes = Vec::new();
    let input: DocumentInput = read_body(&context.call.body, &mut notes)?;
    let currency = currency_code(input.document_currency_unit.as_ref(), "documentCurrencyUnit")?;
    let local = input.local_currency_unit.filter(|code| !code.0.trim().is_empty());
    let (book, id) =
        (context.pricer.book.open()?, Text::required(input.pricing_procedure_id.as_ref(), "pricingProcedureId")?);
    let procedure = book.procedure(id, |text| Refusal::invalid("pricingProcedureId", text))?;
    let state = State::new(Order {
        procedure: procedure.id.clone(),
        local_currency: currency_code(local.or(input.document_currency_unit).as_ref(), "localCurrencyUnit")?,
        currency,
        rate_type: Text::filled(input.exchange_rate_type.as_ref()).unwrap_or("M").to_owned(),
        rate_date: day(input.exchange_rate_date.as_ref(), "exchangeRateDate")?.unwrap_or(context.pricer.today()),
        pools_items: true,
        header_conditions: Vec::new(),
        items: Vec::new(),
    });
    let heading = context.shelf().first(&procedure.id, Source::parts(input.source)?)?;
    Revision { context, book: &book, procedure: &procedure, heading, state, notes }.commit(Echo::document())
}

pub(crate) fn update(context: &Context<'_>) -> Result<Reply, Refusal> {
    #[derive(Deserialize)]
    #[serde(expecting = "an object with document")]
    struct Patch {
        document: Option<DocumentInput>,
    }
    Revision::make(context, |revision| {
        let input = required(revision.body::<Patch>()?.document, "document")?;
        let order = &mut revision.state.order;
        for (field, given, own) in [
            ("document.pricingProcedureId", &input.pricing_procedure_id, &order.procedure),
            ("document.localCurrencyUnit", &input.local_currency_unit, &order.local_currency),
        ] {
            if Text::filled(given.as_ref()).is_some_and(|given| given != own) {
                return Err(Refusal::invalid(field, "it cannot be changed"));
            }
        }
        if let Some(code) = &input.document_currency_unit {
            order.currency = currency_code(Some(code), "document.documentCurrencyUnit")?;
        }
        if let Some(rate_type) = Text::filled(input.exchange_rate_type.as_ref()) {
            rate_type.clone_into(&mut order.rate_type);
        }
        order.rate_date =
            day(input.exchange_rate_date.as_ref(), "document.exchangeRateDate")?.unwrap_or(order.rate_date);
        let source = Source::parts(input.source).map_err(|refusal| refusal.within("document"))?;
        revision.heading.source = source.or(revision.heading.source.take());
        Ok(Echo::document())
    })
}

pub(crate) fn recalculate(context: &Context<'_>) -> Result<Reply, Refusal> {
    Revision::make(context, |revision| {
        let (kind, edition) = (context.call.id(1), revision.state.next_serial());
        if !matches!(kind, "B" | "C" | "D") {
            return Err(Refusal::invalid("pricingType", format!("{} is not B, C or D", quote(kind))));
        }
        for item in revision.state.order.items.iter_mut().filter(|_| kind != "D") {
            item.edition = edition;
            if kind == "B" {
                (item.entries, item.changes) = Default::default();
            }
        }
        Ok(Echo::document())
    })
}

pub(crate) fn lock(context: &Context<'_>) -> Result<Reply, Refusal> {
    Ok(Reply { version: Some(context.shelf().lock()?), ..Reply::default() })
}

pub(crate) fn delete(context: &Context<'_>) -> Result<Reply, Refusal> {
    context.shelf().delete().map(|()| Reply::default())
}

fn item_part(id: &str) -> String {
    format!("{ITEM}/{id}")
}
