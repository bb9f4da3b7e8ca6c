//! Numbers, measures and lists in a request. Clients write numbers as strings too.

use std::fmt;
use std::marker::PhantomData;

use rust_decimal::Decimal;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;
use vcpx_api::{Text, required, show};
use vcpx_pricing::is_in_range;

use crate::Refusal;
use crate::number::{self, Plain};

/// A decimal within the engine's range.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Number(pub(crate) Decimal);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let number = number::of_value(&value).filter(|number| is_in_range(*number));
        number.map(Self).ok_or_else(|| {
            de::Error::custom(format!(
                "{} is not a number such as 12.5, with at most 15 digits before the point",
                show(&value)
            ))
        })
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Plain(self.0).serialize(serializer)
    }
}

/// A quantity, or a rate.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(expecting = "an object with value and unit")]
pub(crate) struct Measure {
    pub(crate) value: Option<Number>,
    pub(crate) unit: Option<Text>,
}

impl Measure {
    pub(crate) fn new(value: Decimal, unit: &str) -> Self {
        Self { value: Some(Number(value)), unit: Text::of(unit) }
    }

    /// Both parts of the measure in `field`.
    pub(crate) fn whole<'a>(measure: Option<&'a Self>, field: &str) -> Result<(Decimal, &'a str), Refusal> {
        let Self { value, unit } = required(measure, field)?;
        let parts = || Ok((required(*value, "value")?.0, Text::required(unit.as_ref(), "unit")?));
        parts().map_err(|refusal: Refusal| refusal.within(field))
    }
}

/// A list, where SAP's schema and its examples disagree on whether it is one.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct OneOrMany<T>(pub(crate) Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an array or an object")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, elements: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(elements))
            }

            fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Vec<T>, A::Error> {
                T::deserialize(MapAccessDeserializer::new(fields)).map(|one| vec![one])
            }
        }
        deserializer.deserialize_any(Either(PhantomData)).map(Self)
    }
}
