//! The body of a stateless request.

use jiff::civil::Date;
use serde::Deserialize;
use vcpx_api::{Text, each_mut, required};

use super::{ConditionInput, Dialect, Entry, ItemInput, Level, Order, OrderItem, Terms, currency_code};
use crate::Refusal;
use crate::book::OpenBook;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with docCurrency, pricingProcedure and items")]
pub(crate) struct StatelessInput {
    doc_currency: Option<Text>,
    loc_currency: Option<Text>,
    pricing_procedure: Option<Text>,
    group_condition: Option<bool>,
    pub(crate) item_conditions_required: Option<bool>,
    header_conditions: Option<Vec<ConditionInput>>,
    items: Option<Vec<ItemInput>>,
}

impl StatelessInput {
    pub(crate) fn into_order(self, book: &OpenBook<'_>, today: Date, most_items: usize) -> Result<Order, Refusal> {
        let currency = currency_code(self.doc_currency.as_ref(), "docCurrency")?;
        let local = self.loc_currency.filter(|code| !code.0.trim().is_empty());
        let local_currency = currency_code(local.or(self.doc_currency).as_ref(), "locCurrency")?;
        let id = Text::required(self.pricing_procedure.as_ref(), "pricingProcedure")?;
        let procedure = book.procedure(id, |text| Refusal::invalid("pricingProcedure", text))?;
        let terms = Terms {
            procedure: &procedure,
            customizing: &book.customizing,
            currency: &currency,
            dialect: Dialect::Stateless,
        };
        let mut header = self.header_conditions.unwrap_or_default();
        each_mut("headerConditions", &mut header, |condition| condition.admit(terms, Level::Header))?;
        Ok(Order {
            items: OrderItem::flatten(required(self.items, "items")?, "items", terms, most_items)?,
            procedure: procedure.id.clone(),
            currency,
            local_currency,
            rate_type: "M".to_owned(),
            rate_date: today,
            pools_items: self.group_condition.unwrap_or(true),
            header_conditions: header
                .into_iter()
                .zip(0..)
                .map(|(input, id): (_, u32)| Entry { id: id.to_string(), input })
                .collect(),
        })
    }
}
