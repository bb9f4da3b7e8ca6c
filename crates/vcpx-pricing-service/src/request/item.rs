//! An item as the caller gives it.

use std::collections::{BTreeMap, HashMap, HashSet};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use vcpx_api::{Text, day, each, each_mut, required};
use vcpx_pricing::{AlternateUnit, Customizing, Item, Period, Quantity, Variant};
use vcpx_tables::quote;

use super::{AgreementInput, ConditionInput, Dialect, Level, Measure, Number, Order, Terms, admit_agreements};
use crate::Refusal;

const VARIANT_KEYS: &str = "KOMP-VARCOND";
/// A period's months are counted one by one.
const MAX_YEARS: i16 = 100;
/// Of each list in an item that gives lines.
const MAX_ENTRIES: usize = 1000;

/// Declares the fields once, for reading, for storing and for updating.
macro_rules! item_input {
    ($($(#[$option:meta])* $field:ident: $kind:ty,)+) => {
        /// Under the names of stored documents, and of stateless requests. Stored documents hold it.
        #[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize)]
        #[serde(rename_all = "camelCase", expecting = "an item")]
        pub(crate) struct ItemInput {
            $($(#[$option])* #[serde(skip_serializing_if = "Option::is_none")] pub(crate) $field: Option<$kind>,)+
        }

        impl ItemInput {
            /// Takes over the fields that `other` has.
            pub(crate) fn update(&mut self, other: Self) {
                $(self.$field = other.$field.or(self.$field.take());)+
            }
        }
    };
}

item_input! {
    #[serde(alias = "itemId")]
    id: Text,
    external_id: Text,
    sort_order: i64,
    quantity: Measure,
    gross_weight: Measure,
    net_weight: Measure,
    volume: Measure,
    exch_rate_type: Text,
    exch_rate_date: Text,
    product_details: Product,
    attributes: Vec<Attribute>,
    access_date_list: Vec<AccessDate>,
    #[serde(alias = "variantConditions")]
    variant_key_factors: Vec<KeyFactor>,
    statistical: bool,
    duration: Duration,
    customer_hierarchy: Value,
    external_conditions: Vec<ConditionInput>,
    price_agreements: Vec<AgreementInput>,
    sub_items: Vec<ItemInput>,
    /// SAP's schema has these two in the request as well. They have no effect.
    tax_value: Value,
    messages: Value,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "an object with productId and baseUnit")]
pub(crate) struct Product {
    product_id: Option<Text>,
    base_unit: Option<Text>,
    alternate_product_units: Option<Vec<ProductUnit>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "an object with alternateUnitName, numerator and denominator")]
struct ProductUnit {
    alternate_unit_name: Option<Text>,
    numerator: Option<Number>,
    denominator: Option<Number>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(expecting = "an object with name and values")]
pub(crate) struct Attribute {
    name: Option<Text>,
    values: Option<Vec<Option<Text>>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(expecting = "an object with name and value")]
pub(crate) struct AccessDate {
    name: Option<Text>,
    value: Option<Text>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(expecting = "an object with key and factor")]
pub(crate) struct KeyFactor {
    key: Option<Text>,
    factor: Option<Number>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "an object with startDate and endDate")]
pub(crate) struct Duration {
    start_date: Option<Text>,
    end_date: Option<Text>,
    days_per_month: Option<u16>,
    days_per_year: Option<u16>,
}

impl ItemInput {
    pub(crate) fn id(&self) -> &str {
        self.id.as_ref().map_or("", |id| &id.0)
    }

    pub(crate) fn product(&self) -> Option<&str> {
        Text::filled(self.product_details.as_ref()?.product_id.as_ref())
    }

    /// Its unit, if the sales unit is the base unit.
    pub(crate) fn only_unit(&self) -> Option<&str> {
        let sales = self.quantity.as_ref().and_then(|quantity| Text::filled(quantity.unit.as_ref()));
        let base = self.product_details.as_ref().and_then(|product| Text::filled(product.base_unit.as_ref()));
        sales.filter(|_| sales == base)
    }

    /// Checks its conditions and agreements against their types.
    pub(crate) fn admit(&mut self, terms: Terms<'_>) -> Result<(), Refusal> {
        if let Some(mut conditions) = self.external_conditions.take() {
            check_count("externalConditions", conditions.len())?;
            each_mut("externalConditions", &mut conditions, |condition| {
                condition.admit(terms, Level::External(self.only_unit()))
            })?;
            self.external_conditions = Some(conditions);
        }
        admit_agreements(self.price_agreements.as_deref_mut().unwrap_or_default(), terms)
    }

    /// Without its place among the others, and without what a person has done to it.
    pub(super) fn to_item(&self, order: &Order, customizing: &Customizing, dialect: Dialect) -> Result<Item, Refusal> {
        let (value, unit) = Measure::whole(self.quantity.as_ref(), "quantity")?;
        let quantity = Quantity { value: not_negative(value, "quantity")?, unit: customizing.unit(unit) };
        let extent = |measure: &Option<Measure>, field: &str, usual: &str| {
            let value = measure.as_ref().and_then(|measure| measure.value).map_or(Decimal::ZERO, |value| value.0);
            let unit = measure.as_ref().and_then(|measure| Text::filled(measure.unit.as_ref())).unwrap_or(usual);
            let (value, unit) = if value.is_zero() { (value, usual) } else { (not_negative(value, field)?, unit) };
            Ok::<_, Refusal>(Quantity { value, unit: customizing.unit(unit) })
        };
        let product = required(self.product_details.as_ref(), "productDetails")?;
        let units = product.alternate_product_units.as_deref().unwrap_or_default();
        let attributes = by_name("attributes", required(self.attributes.as_deref(), "attributes")?, |attribute| {
            let values = required(attribute.values.as_ref(), "values")?;
            Ok((&attribute.name, Some(values.iter().map(|value| value.clone().unwrap_or_default().0).collect())))
        })?;
        let dates = required(self.access_date_list.as_deref(), "accessDateList")?;
        let mut externals = 0..;
        Ok(Item {
            id: self.id().to_owned(),
            parent: None,
            quantity,
            gross_weight: extent(&self.gross_weight, "grossWeight", "KGM")?,
            net_weight: extent(&self.net_weight, "netWeight", "KGM")?,
            volume: extent(&self.volume, "volume", "LTR")?,
            product: self.product().unwrap_or_default().to_owned(),
            base_unit: customizing.unit(Text::required(product.base_unit.as_ref(), "productDetails.baseUnit")?),
            alternate_units: each("productDetails.alternateProductUnits", units, |unit| unit.to_unit(customizing))?,
            dates: by_name("accessDateList", dates, |date| Ok((&date.name, day(date.value.as_ref(), "value")?)))?,
            rate_type: Text::filled(self.exch_rate_type.as_ref()).unwrap_or(&order.rate_type).to_owned(),
            rate_date: day(self.exch_rate_date.as_ref(), "exchRateDate")?.unwrap_or(order.rate_date),
            variants: self.variants(attributes.get(VARIANT_KEYS), dialect)?,
            attributes,
            is_statistical: self.statistical.unwrap_or_default(),
            period: self
                .duration
                .as_ref()
                .map(Duration::to_period)
                .transpose()
                .map_err(|refusal| refusal.within("duration"))?,
            manual_conditions: each(
                "externalConditions",
                self.external_conditions.as_deref().unwrap_or_default(),
                |condition| condition.to_manual(format!("external-{}", externals.next().unwrap_or(0)), customizing),
            )?,
            agreements: each("priceAgreements", self.price_agreements.as_deref().unwrap_or_default(), |agreement| {
                agreement.to_agreement(customizing)
            })?,
            changes: BTreeMap::new(),
            edition: 0,
        })
    }

    /// A factor does not create a key, unless the item has no list of keys at all.
    fn variants(&self, keys: Option<&Vec<String>>, dialect: Dialect) -> Result<Vec<Variant>, Refusal> {
        let field = dialect.pick("variantConditions", "variantKeyFactors");
        let mut factors = HashMap::new();
        let listed = each(field, self.variant_key_factors.as_deref().unwrap_or_default(), |given| {
            let (key, factor) =
                (Text::required(given.key.as_ref(), "key")?, given.factor.map_or(Decimal::ONE, |factor| factor.0));
            match factors.insert(key, factor) {
                Some(other) if other != factor => {
                    Err(Refusal::invalid("key", format!("{} has two factors", quote(key))))
                }
                _ => Ok(key),
            }
        })?;
        let (keys, mut seen) =
            (keys.map_or(listed, |keys| keys.iter().map(|key| key.trim()).collect()), HashSet::new());
        check_count(field, keys.len())?;
        let variant =
            |key: &str| Variant { key: key.to_owned(), factor: factors.get(key).copied().unwrap_or(Decimal::ONE) };
        Ok(keys.into_iter().filter(|key| !key.is_empty() && seen.insert(*key)).map(variant).collect())
    }
}

impl ProductUnit {
    fn to_unit(&self, customizing: &Customizing) -> Result<AlternateUnit, Refusal> {
        let positive = |number: Option<Number>, field| {
            Some(required(number, field)?.0)
                .filter(|number| *number > Decimal::ZERO)
                .ok_or_else(|| Refusal::invalid(field, "it must be above zero"))
        };
        Ok(AlternateUnit {
            unit: customizing.unit(Text::required(self.alternate_unit_name.as_ref(), "alternateUnitName")?),
            numerator: positive(self.numerator, "numerator")?,
            denominator: positive(self.denominator, "denominator")?,
        })
    }
}

impl Duration {
    fn to_period(&self) -> Result<Period, Refusal> {
        let end_of = |text: &Option<Text>, field| required(day(text.as_ref(), field)?, field);
        let (start, end) = (end_of(&self.start_date, "startDate")?, end_of(&self.end_date, "endDate")?);
        let (days_per_month, days_per_year) = (self.days_per_month.unwrap_or(0), self.days_per_year.unwrap_or(0));
        match () {
            () if end < start => Err(Refusal::invalid("endDate", "it is before startDate")),
            () if end.year() - start.year() > MAX_YEARS => Err(Refusal::invalid(
                "endDate",
                format!("it is more than the limit of {MAX_YEARS} years after startDate"),
            )),
            () if days_per_month > 31 => Err(Refusal::invalid("daysPerMonth", "it must be from 0 to 31")),
            () if days_per_year > 366 => Err(Refusal::invalid("daysPerYear", "it must be from 0 to 366")),
            () => Ok(Period { start, end, days_per_month, days_per_year }),
        }
    }
}

/// A name may come twice only with one value. SAP's own names count in any letter case.
fn by_name<'a, T, V: PartialEq>(
    field: &str,
    entries: &'a [T],
    read: impl Fn(&'a T) -> Result<(&'a Option<Text>, Option<V>), Refusal>,
) -> Result<BTreeMap<String, V>, Refusal> {
    let mut found = BTreeMap::new();
    each(field, entries, |entry| {
        let (name, value) = read(entry)?;
        let name = Text::required(name.as_ref(), "name")?;
        let is_saps = name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("KOM")) && name.contains('-');
        let key = if is_saps { name.to_ascii_uppercase() } else { name.to_owned() };
        match (value, found.get(&key)) {
            (Some(value), Some(other)) if value != *other => {
                return Err(Refusal::invalid("name", format!("{} comes twice, with different values", quote(name))));
            }
            (value, _) => found.extend(value.map(|value| (key, value))),
        }
        Ok(())
    })?;
    Ok(found)
}

fn not_negative(value: Decimal, field: &str) -> Result<Decimal, Refusal> {
    if value < Decimal::ZERO {
        Err(Refusal::invalid(format!("{field}.value"), "it must not be negative"))
    } else {
        Ok(value)
    }
}

pub(crate) fn check_count(field: &str, count: usize) -> Result<(), Refusal> {
    if count > MAX_ENTRIES {
        return Err(Refusal::invalid(
            field,
            format!("there are {count}, which is more than the limit of {MAX_ENTRIES}"),
        ));
    }
    Ok(())
}
