//! A characteristic, and which values it takes.

use foldhash::HashMap;
use vcpx_tables::suggestion;

use super::{Attached, Label, shown};
use crate::domain::{Domain, Entry};
use crate::value::{Value, day_of, tidy, to_decimals};
use crate::{Piece, ValueType};

/// For a text whose characteristic states no length.
const MAX_LENGTH: usize = 1000;

/// A property that a product can have.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Characteristic {
    pub id: String,
    pub label: Label,
    pub value_type: ValueType,
    pub length: Option<usize>,
    pub decimals: Option<u8>,
    pub unit: Option<String>,
    pub is_required: bool,
    pub is_multi_valued: bool,
    pub(crate) is_restrictable: bool,
    pub is_case_sensitive: bool,
    pub takes_additional_values: bool,
    pub is_read_only: bool,
    pub is_visible: bool,
    pub reference: Option<String>,
    pub role: Role,
    pub listed: Vec<Listed>,
    pub(crate) listed_values: HashMap<Value, usize>,
    pub(crate) listed_ranges: Vec<usize>,
    pub(crate) domain: Domain,
    pub(crate) defaults: Vec<Value>,
    pub(crate) attached: Attached,
}

/// What a characteristic's reference makes of its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It has no reference.
    Plain,
    /// It starts with the value that the context gives its field.
    Context,
    /// SDCOM-VKOND: keys of variant conditions.
    VariantKey,
    /// STPO-MENGE: the component's quantity.
    Quantity,
    /// SCREEN_DEP-INVISIBLE: ids of characteristics to hide.
    Hides,
    /// SCREEN_DEP-NO_INPUT: ids of characteristics to show as read-only.
    Locks,
}

/// One of a characteristic's `values`.
#[derive(Debug)]
#[expect(missing_docs, reason = "the keys of the file")]
pub struct Listed {
    pub piece: Piece,
    pub label: Label,
    pub variant_key: Option<String>,
    pub(crate) entry: Entry,
    pub(crate) attached: Attached,
}

impl Characteristic {
    /// The entry of `values` that a value is, or lies in.
    pub fn listing_of(&self, value: &str) -> Option<&Listed> {
        self.listing(&self.value_type.read(value).ok()?)
    }

    /// A value that a person gives, in the spelling that a configuration has for it.
    ///
    /// # Errors
    /// When the characteristic cannot take it.
    pub fn spelling(&self, text: &str) -> Result<String, String> {
        self.read(text).map(|value| self.spell(&value))
    }

    /// Whether these are the values of its own `default`.
    pub fn defaults_to(&self, values: &[String]) -> bool {
        self.defaults.iter().map(|value| self.spell(value)).eq(values.iter().map(String::as_str))
    }

    /// Whether this is among the values of its own `default`.
    pub fn defaults_with(&self, value: &str) -> bool {
        self.defaults.iter().any(|own| self.spell(own) == value)
    }

    pub(crate) fn listing(&self, value: &Value) -> Option<&Listed> {
        let position = self.listed_values.get(value).or_else(|| {
            let number = value.as_number()?;
            let holds = |at: &&usize| matches!(self.listed[**at].entry, Entry::Range(range) if range.contains(number));
            self.listed_ranges.iter().find(holds)
        });
        position.map(|position| &self.listed[*position])
    }

    /// Unlike a result, a person's number is never rounded.
    pub(crate) fn read(&self, text: &str) -> Result<Value, String> {
        let value = self.value_type.read(text.trim()).map_err(|cause| format!("{}: {cause}", self.id))?;
        if let (Some(number), Some(decimals)) = (value.as_number(), self.decimals)
            && to_decimals(number, decimals, f64::round) != number
        {
            return Err(format!("{} takes {decimals} decimals, and {number} has more", self.id));
        }
        self.check(self.cased(value))
    }

    /// A result as the characteristic would hold it.
    pub(crate) fn normal(&self, value: Value) -> Value {
        match (value, self.grid()) {
            (Value::Number(number), Some(decimals)) => Value::number(to_decimals(number, decimals, f64::round)),
            (Value::Number(number), None) => Value::number(number),
            (text, _) => self.cased(text),
        }
    }

    pub(crate) fn fit(&self, value: Value) -> Result<Value, String> {
        self.check(self.normal(value))
    }

    /// The decimals that its values have at most.
    pub(crate) fn grid(&self) -> Option<u8> {
        if self.value_type == ValueType::Date { Some(0) } else { self.decimals }
    }

    pub(crate) fn spell(&self, value: &Value) -> String {
        self.value_type.spell(value)
    }

    /// For a message.
    pub(crate) fn show(&self, value: &Value) -> String {
        shown(&self.spell(value))
    }

    fn cased(&self, value: Value) -> Value {
        match value {
            Value::Text(text) if !self.is_case_sensitive && text.chars().any(char::is_lowercase) => {
                Value::Text(capitals(&text).into())
            }
            other => other,
        }
    }

    fn check(&self, value: Value) -> Result<Value, String> {
        let (id, shown) = (&self.id, || self.show(&value));
        match (&value, self.length) {
            (Value::Text(text), _) if text.is_empty() => return Err(format!("{id} cannot take an empty text")),
            (Value::Text(text), length) if text.chars().count() > length.unwrap_or(MAX_LENGTH) => {
                let (most, count) = (length.unwrap_or(MAX_LENGTH), text.chars().count());
                return Err(format!("{id} takes {most} characters, and {} has {count}", shown()));
            }
            (Value::Number(days), _) if self.value_type == ValueType::Date && day_of(*days).is_none() => {
                return Err(format!("{id} takes dates of the years 0 to 9999"));
            }
            (Value::Number(number), Some(length)) if self.value_type == ValueType::Number => {
                let digits = length.saturating_sub(self.decimals.map_or(0, usize::from)).min(400);
                if tidy(number.abs()) >= 10_f64.powi(digits as i32) {
                    return Err(format!("{id} takes {digits} digits before the point, and {} has more", shown()));
                }
            }
            _ => {}
        }
        if self.domain.contains(&value) {
            return Ok(value);
        }
        let mut hint = suggestion(value.as_text(), self.domain.values().iter().map(Value::as_text));
        if hint.is_empty() || self.value_type != ValueType::Text {
            let first: Vec<_> = self.listed.iter().take(10).map(|listed| listed.piece.to_string()).collect();
            hint = format!("; it takes {}{}", first.join(", "), if self.listed.len() > 10 { " and more" } else { "" });
        }
        Err(format!("{id} has no value {}{hint}", shown()))
    }
}

/// One letter for each, so that the length stays: `ß` is kept, as in SAP.
pub(crate) fn capitals(text: &str) -> String {
    let capital = |c: char| Some(c.to_uppercase()).filter(|upper| upper.len() == 1).and_then(|mut upper| upper.next());
    text.chars().map(|c| capital(c).unwrap_or(c)).collect()
}
