//! Bundles: the queries of the rule service, and a cart's prices.

mod cart;
mod rules;
mod selection;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

pub(crate) use self::cart::charges;
use self::cart::{Cart, Entry};
use self::rules::{Placed, Rules};
use crate::fault::Outcome;
use crate::finder::Finder;
use crate::products::ProductQuery;
use crate::session::Right;
use crate::{Fault, Ground, Session};

/// What can be asked about bundles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BundleQuery {
    /// The price rule for an entry of a cart.
    EntryPriceRule,
    /// The price rule for a product in a component, beside one other product.
    ForecastPriceRule,
    /// The price rule with a product's lowest price in any bundle.
    LowestPriceRule,
    /// The first disable rule that keeps two products apart.
    PairDisableRule,
    /// The disable rules that keep a product out of a cart's bundle.
    CartDisableRules,
    /// Why a disable rule keeps a product out.
    DisableMessage,
    /// A cart's prices, and what is wrong with its bundles.
    PriceCart,
}

/// The fields of all queries, besides those of [`ProductQuery`]. Each takes only its own.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Fields {
    product: Option<String>,
    other_product: Option<String>,
    component: Option<String>,
    rule: Option<String>,
    group: Option<u32>,
    entry: Option<usize>,
    #[serde(default)]
    entries: Vec<Entry>,
    #[serde(default)]
    ignore_current_products: bool,
    condition_type: Option<String>,
}

impl BundleQuery {
    fn fields(self) -> &'static [&'static str] {
        match self {
            Self::EntryPriceRule => &["entries", "entry"],
            Self::ForecastPriceRule | Self::PairDisableRule => &["component", "product", "otherProduct"],
            Self::LowestPriceRule => &["product"],
            Self::CartDisableRules => &["entries", "product", "component", "group", "ignoreCurrentProducts"],
            Self::DisableMessage => &["rule", "product"],
            Self::PriceCart => &["entries", "conditionType"],
        }
    }
}

impl Session<'_> {
    /// Answers a query. A cart can have up to `max_entries`.
    ///
    /// # Errors
    /// When the body is faulty, names what does not exist, or a price cannot be worked out.
    pub fn ask_bundles(&self, query: BundleQuery, body: Json, max_entries: usize) -> Result<Json, Fault> {
        let Json::Object(body) = body else { return Err(Fault::invalid("the body must be a JSON object")) };
        let (own, shared) = body.into_iter().partition(|(name, _)| query.fields().contains(&name.as_str()));
        let (fields, shared): (Fields, ProductQuery) = (read(Json::Object(own))?, read(Json::Object(shared))?);
        if fields.entries.len() > max_entries {
            return Err(Fault::invalid(format!("a cart can have {max_entries} (limits.document_items)")).at("entries"));
        }
        let finder = Finder::new(&self.items, &shared)?;
        let rules = Rules::new(&finder);
        let named = |code, name, text: &Option<String>, field: &str| {
            let item =
                finder.versioned(code, name, required(text.as_deref(), field)?).map_err(|fault| fault.at(field))?;
            self.demand(Right::Read, &item, None).map(|()| item)
        };
        let product = || named("Product", "code", &fields.product, "product");
        let other = || named("Product", "code", &fields.other_product, "otherProduct");
        let component = || named("BundleTemplate", "id", &fields.component, "component");
        let cart = || {
            let cart = Cart::read(&rules, &fields.entries)?;
            cart.products().try_for_each(|product| self.demand(Right::Read, product, None))?;
            Ok::<_, Fault>(cart)
        };
        let price_rule =
            |rule: Option<crate::value::Item>| Ok(json!({"rule": rule.map(|rule| rules.show(&rule)).transpose()?}));
        match query {
            BundleQuery::PriceCart => cart()?.price(&finder.market()?, fields.condition_type.as_deref()),
            BundleQuery::EntryPriceRule => {
                let (cart, entry) = (cart()?, required(fields.entry, "entry")?);
                if entry >= fields.entries.len() {
                    return Err(Fault::new(Ground::Invalid, "it must be the position of one of the entries, from 0")
                        .at("entry"));
                }
                price_rule(cart.price_rule(entry, finder.market()?.currency.pk, None)?)
            }
            BundleQuery::ForecastPriceRule => price_rule(rules.price_rule(
                &product()?,
                Some((component()?.pk, &[other()?.pk])),
                finder.market()?.currency.pk,
                None,
            )?),
            BundleQuery::LowestPriceRule => {
                price_rule(rules.price_rule(&product()?, None, finder.market()?.currency.pk, None)?)
            }
            BundleQuery::PairDisableRule => {
                let (product, other) = (product()?, Placed { product: other()?.pk, component: None });
                let found =
                    rules.disable_rules(component()?.pk, Placed { product: product.pk, component: None }, &[other])?;
                Ok(json!({"rule": found.first().map(|rule| rules.show_ban(rule, &product)).transpose()?}))
            }
            BundleQuery::CartDisableRules => {
                let (product, component) = (product()?, component()?.pk);
                let mut others = cart()?.placed(fields.group.unwrap_or(1), None);
                others.retain(|own| !fields.ignore_current_products || own.component != Some(component));
                let found = rules.disable_rules(
                    component,
                    Placed { product: product.pk, component: Some(component) },
                    &others,
                )?;
                let shown = found.iter().map(|rule| rules.show_ban(rule, &product)).collect::<Outcome<Vec<_>>>()?;
                Ok(json!({"rule": shown.first(), "rules": shown}))
            }
            BundleQuery::DisableMessage => Ok(
                json!({"message": rules.message(&named("DisableProductBundleRule", "id", &fields.rule, "rule")?, &product()?)?}),
            ),
        }
    }
}

fn read<T: DeserializeOwned>(json: Json) -> Outcome<T> {
    serde_path_to_error::deserialize(json)
        .map_err(|error| Fault::invalid(error.inner().to_string()).at(&error.path().to_string()))
}

fn required<T>(given: Option<T>, field: &str) -> Outcome<T> {
    given.ok_or_else(|| Fault::invalid("it is required").at(field))
}
