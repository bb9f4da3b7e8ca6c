//! A product's answer, built from the options that the caller asks for.

use rust_decimal::Decimal;
use serde::Deserialize;
use serde_json::{Map, Value as Json, json};
use vcpx_tables::{quote, suggestion};

use crate::fault::Outcome;
use crate::finder::Finder;
use crate::json::number_of;
use crate::prices::{lacking, sum_of, unit_price};
use crate::session::Right;
use crate::value::Item;
use crate::{Access, Fault, Ground, Session};

const BUILT_IN: [&str; 3] = ["BASIC", "PRICE", "STOCK"];

/// What a product or a bundle is looked at for. All is optional, but a price needs a currency.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ProductQuery {
    /// With commas between: BASIC unless given.
    pub(crate) options: Option<String>,
    /// As `catalog:version`. Without it, a code must be unique, or be so in the active versions.
    pub(crate) catalog_version: Option<String>,
    /// An ISO code.
    pub(crate) currency: Option<String>,
    /// For names: `en` unless given.
    pub(crate) language: Option<String>,
    /// When the prices are to hold: now unless given.
    pub(crate) date: Option<String>,
    /// Whether net or gross prices count.
    pub(crate) net: Option<bool>,
    /// The uid of the buyer.
    pub(crate) user: Option<String>,
    /// The code of a UserPriceGroup.
    pub(crate) price_group: Option<String>,
    /// The code of a UserDiscountGroup.
    pub(crate) discount_group: Option<String>,
}

impl Session<'_> {
    /// A product by its code, with a part for each option.
    ///
    /// # Errors
    /// When there is no such product or option, the user may not read it, or a script fails.
    pub fn product(&mut self, code: &str, query: &ProductQuery) -> Result<Json, Fault> {
        let unknown = |fault: Fault| {
            if fault.ground == Ground::Unresolved { Fault { ground: Ground::Unknown, ..fault } } else { fault }
        };
        let product = Finder::new(&self.items, query)?.versioned("Product", "code", code).map_err(unknown)?;
        self.demand(Right::Read, &product, None)?;
        let (shown, language) = (self.show(&product, None)?, query.language.as_deref().unwrap_or("en"));
        let mut answer = Map::from_iter([("code".to_owned(), code.into())]);
        for option in query.options.as_deref().unwrap_or("BASIC").split(',').map(str::trim) {
            let known = || BUILT_IN.into_iter().chain(self.scripted_options().iter().map(String::as_str));
            let Some(option) = known().find(|own| own.eq_ignore_ascii_case(option)).map(str::to_owned) else {
                return Err(Fault::invalid(format!(
                    "there is no option {}{}",
                    quote(option),
                    suggestion(option, known())
                ))
                .at("options"));
            };
            let part = |name: &str| shown.get(name).cloned().unwrap_or_default();
            match option.as_str() {
                "BASIC" => {
                    answer.extend(
                        ["name", "summary", "description"].map(|name| (name.to_owned(), part(name)[language].take())),
                    );
                    answer.extend([
                        ("unit".to_owned(), part("unit")["code"].take()),
                        ("pk".to_owned(), product.pk.into()),
                    ]);
                }
                "PRICE" => drop(answer.insert("price".to_owned(), self.price_part(&product, query)?)),
                "STOCK" => drop(answer.insert("stock".to_owned(), self.stock_part(code)?)),
                _ => {}
            }
            if self.scripted_options().contains(&option) {
                let facts = json!({"currency": query.currency, "language": language});
                let input =
                    json!({"task": "populate", "option": option, "item": shown, "answer": answer, "facts": facts});
                answer =
                    if let (Json::Object(answer), _) = self.call(&input, Access::Read)? { answer } else { Map::new() };
            }
        }
        Ok(answer.into())
    }

    fn price_part(&self, product: &Item, query: &ProductQuery) -> Outcome<Json> {
        let market = Finder::new(&self.items, query)?.market()?;
        let Some(row) = market.price_row(product, Decimal::ONE)? else { return Ok(Json::Null) };
        self.demand(Right::Read, &row, None)?;
        let mut part = json!({"value": number_of(unit_price(&self.items, &row)?), "currency": query.currency, "net": row.truth("net").unwrap_or(false)});
        // A plan's own price is mostly 0, which alone would mislead.
        if let Some(first) = crate::bundles::charges(&market, &row, "recurringChargeEntries")?.first() {
            part["recurring"] = number_of(first.number("price").ok_or_else(|| lacking(&self.items, first, "price"))?);
        }
        Ok(part)
    }

    /// Of all warehouses: what is on hand and may be oversold, less what is reserved.
    fn stock_part(&self, code: &str) -> Outcome<Json> {
        let (mut level, mut is_endless) = (Decimal::ZERO, false);
        for own in self.items.find_by(self.items.types.built_in("StockLevel"), "productCode", code)? {
            self.demand(Right::Read, &own, None)?;
            let [on_hand, oversold, reserved] =
                ["available", "overselling", "reserved"].map(|key| own.number(key).unwrap_or_default());
            match own
                .item("instockstatus")
                .map(|pk| self.items.load(pk))
                .transpose()?
                .as_ref()
                .and_then(|status| status.text("code"))
            {
                Some("forceOutOfStock") => {}
                Some("forceInStock") => is_endless = true,
                _ => level = sum_of(level, on_hand + oversold - reserved)?,
            }
        }
        let status = if is_endless || level > Decimal::ZERO { "inStock" } else { "outOfStock" };
        Ok(json!({"level": (!is_endless).then(|| number_of(level.max(Decimal::ZERO))), "status": status}))
    }
}
