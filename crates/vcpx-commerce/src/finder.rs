//! From the codes in a query about products or bundles to the items that they name.

use serde_json::json;
use vcpx_tables::quote;

use crate::fault::Outcome;
use crate::json::Reader;
use crate::prices::Market;
use crate::store::Items;
use crate::types::Kind;
use crate::value::{Item, Pk, Value};
use crate::{Fault, Ground, ProductQuery};

/// Finds items by the codes that callers use.
pub(crate) struct Finder<'a> {
    pub(crate) items: &'a Items,
    pub(crate) query: &'a ProductQuery,
    catalog_version: Option<Pk>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(items: &'a Items, query: &'a ProductQuery) -> Outcome<Self> {
        let version = |text: &String| {
            let (catalog, version) =
                text.rsplit_once(':').ok_or_else(|| Fault::invalid("it must be like shop:Online"))?;
            Reader::new(items)
                .reference(items.types.built_in("CatalogVersion"), &json!({"catalog": catalog, "version": version}))
        };
        let catalog_version =
            query.catalog_version.as_ref().map(version).transpose().map_err(|fault| fault.at("catalogVersion"))?;
        if let Some(given) = &query.language {
            let stored =
                Reader::new(items).language(given).map_err(|fault| Fault::invalid(fault.message).at("language"))?;
            if stored != *given {
                return Err(Fault::invalid(format!("write it as {stored}")).at("language"));
            }
        }
        Ok(Self { items, query, catalog_version: catalog_version.map(|own| own.pk) })
    }

    /// An item that lies in a catalogue version, by its `code` or its `id`.
    pub(crate) fn versioned(&self, code: &str, name: &str, text: &str) -> Outcome<Item> {
        let mut found = self.items.find_by(self.items.types.built_in(code), name, text)?;
        found.retain(|item| {
            self.catalog_version.is_none()
                || item.item("catalogversion").is_none_or(|own| Some(own) == self.catalog_version)
        });
        let is_active = |item: &&Item| {
            item.item("catalogversion")
                .and_then(|pk| self.items.load(pk).ok())
                .is_some_and(|own| own.truth("active") == Some(true))
        };
        match (&found[..], &found.iter().filter(is_active).collect::<Vec<_>>()[..]) {
            ([only], _) | (_, &[only]) => Ok(only.clone()),
            ([], _) => Err(Fault::new(Ground::Unresolved, format!("there is no {code} {}", quote(text)))),
            _ => Err(Fault::invalid(format!("more than one {code} is {}; name the catalogVersion", quote(text)))),
        }
    }

    pub(crate) fn market(&self) -> Outcome<Market<'a>> {
        let ProductQuery { currency, date, net, user, price_group, discount_group, .. } = self.query;
        let reader = Reader::new(self.items);
        let named = |code, text: &Option<String>, field| {
            text.as_deref()
                .map(|text| reader.reference(self.items.types.built_in(code), &text.into()))
                .transpose()
                .map_err(|fault: Fault| fault.at(field))
        };
        let time = reader.value(&Kind::Time, &date.as_deref().into()).map_err(|fault| fault.at("date"))?;
        Ok(Market {
            items: self.items,
            currency: named("Currency", currency, "currency")?
                .ok_or_else(|| Fault::invalid("a price needs it").at("currency"))?,
            time: if let Some(Value::Time(time)) = time { time } else { self.items.now },
            net: *net,
            user: named("User", user, "user")?.map(|own| own.pk),
            price_group: named("UserPriceGroup", price_group, "priceGroup")?.map(|own| own.pk),
            discount_group: named("UserDiscountGroup", discount_group, "discountGroup")?.map(|own| own.pk),
        })
    }

    /// In the caller's language, or else its code.
    pub(crate) fn name_of(&self, item: &Item) -> String {
        let name = item
            .body
            .get("name")
            .and_then(|name| name.in_language(Some(self.query.language.as_deref().unwrap_or("en")))?.as_text());
        name.or(item.text("code")).or(item.text("id")).unwrap_or_default().to_owned()
    }
}
