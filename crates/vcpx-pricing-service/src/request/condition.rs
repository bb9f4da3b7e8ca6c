//! A condition that the caller supplies, or a change to one.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use vcpx_api::Text;
use vcpx_pricing::{Calculation, ConditionType, Customizing, Manual, Procedure, Quantity, Rate, Step};
use vcpx_tables::{quote, suggestion};

use super::{Dialect, Measure, Number};
use crate::Refusal;

/// How clients spell percent and per mille.
const SHARE_UNITS: [&str; 4] = ["P1", "%", "NX", "%O"];

/// Under the names of stored documents, and of stateless requests. Stored documents hold it, once
/// it is [admitted](Self::admit).
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "a condition")]
pub(crate) struct ConditionInput {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) condition_type_id: Option<Text>,
    /// The id, or beside one, a description.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) condition_type_name: Option<Text>,
    #[serde(skip_serializing)]
    pub(crate) description: Option<Text>,
    pub(crate) calculation_type: Option<Text>,
    #[serde(alias = "conditionRate")]
    pub(crate) rate: Option<Measure>,
    #[serde(alias = "conditionUnit", skip_serializing_if = "Option::is_none")]
    pub(crate) rate_quantity: Option<Measure>,
    /// Once admitted, the rate says the same, with its currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<Number>,
}

/// What a condition is entered for.
#[derive(Clone, Copy)]
pub(crate) enum Level<'a> {
    Header,
    /// With the item's unit, if it is both its sales unit and its base unit.
    Item(Option<&'a str>),
    /// The same, where it comes with the item, and not from a person.
    External(Option<&'a str>),
}

/// What a condition is admitted under.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub(crate) procedure: &'a Procedure,
    pub(crate) customizing: &'a Customizing,
    pub(crate) currency: &'a str,
    pub(crate) dialect: Dialect,
}

impl<'a> Terms<'a> {
    pub(crate) fn condition_type(self, id: &str, field: &str) -> Result<&'a ConditionType, Refusal> {
        self.procedure.step_of(id).and_then(|step| step.condition_type.as_deref()).ok_or_else(|| {
            let hint = suggestion(id, self.procedure.steps.iter().filter_map(|step| step.type_id()));
            Refusal::invalid(
                field,
                format!("the procedure {} has no condition type {}{hint}", self.procedure.id, quote(id)),
            )
        })
    }
}

impl ConditionInput {
    /// Checks a new condition against its type, and fills in what the caller has left to the type.
    pub(crate) fn admit(&mut self, terms: Terms<'_>, level: Level<'_>) -> Result<(), Refusal> {
        let field = terms.dialect.pick("conditionTypeName", "conditionTypeId");
        let id = self.condition_type_id.take().or_else(|| self.condition_type_name.take());
        let own = terms.condition_type(Text::required(id.as_ref(), field)?, field)?;
        let obstacle = match level {
            Level::External(_)
                if terms.procedure.step_of(&own.id).is_some_and(Step::is_external)
                    && own.manual_priority == Some('D') =>
            {
                None
            }
            _ if own.manual_priority == Some('D') => Some("KMANU allows no manual entry of it"),
            Level::Header if own.is_item && !own.is_header => Some("it is an item condition: KKOPF is not set"),
            Level::Item(_) | Level::External(_) if own.is_header && !own.is_item => {
                Some("it is a header condition: KPOSI is not set")
            }
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            let text = format!("{} cannot be entered here, because {obstacle} in T685A", own.id);
            return Err(terms.dialect.pick(Refusal::invalid(field, &text), Refusal::forbidden(field, &text)));
        }
        self.condition_type_id = Text::of(&own.id);
        self.condition_type_name = self.description.take().or(self.condition_type_name.take());
        self.complete(own, terms, level)
    }

    /// The part of [`Self::admit`] that a change needs too.
    pub(crate) fn complete(&mut self, own: &ConditionType, terms: Terms<'_>, level: Level<'_>) -> Result<(), Refusal> {
        if let Some(value) = self.value {
            if self.rate.is_some() {
                return Err(Refusal::invalid("value", "give the rate or the value, not both"));
            }
            if matches!(level, Level::Header) && !own.is_group {
                let text =
                    format!("{} is no group condition, so each item would get the whole value; give a rate", own.id);
                return Err(terms.dialect.pick(Refusal::invalid("value", &text), Refusal::forbidden("value", &text)));
            }
            (self.calculation_type, self.rate) = (Text::of("B"), Some(Measure::new(value.0, terms.currency)));
        }
        if Text::filled(self.calculation_type.as_ref()).is_none() {
            self.calculation_type = own.calculation.and_then(|calculation| Text::of(calculation.code()));
        }
        let is_by_quantity = matches!(Text::filled(self.calculation_type.as_ref()), Some("C" | "M" | "N" | "O" | "P"));
        if let (Level::Item(Some(unit)) | Level::External(Some(unit)), true, None) =
            (level, is_by_quantity, &self.rate_quantity)
        {
            self.rate_quantity = Some(Measure::new(Decimal::ONE, unit));
        }
        let rate = self.to_rate(terms.customizing, terms.dialect)?;
        self.rate_quantity.take_if(|_| rate.per.is_none());
        // As in SAP's service, a discount of 10 is one of -10.
        let amounts = self.rate.iter_mut().flat_map(|rate| &mut rate.value).chain(&mut self.value);
        amounts.filter(|amount| own.forbids(amount.0)).for_each(|amount| amount.0 = -amount.0);
        Ok(())
    }

    pub(crate) fn to_manual(&self, id: String, customizing: &Customizing) -> Result<Manual, Refusal> {
        Ok(Manual {
            id,
            type_id: Text::required(self.condition_type_id.as_ref(), "conditionTypeId")?.to_owned(),
            rate: self.to_rate(customizing, Dialect::Stored)?,
            description: Text::filled(self.condition_type_name.as_ref()).map(str::to_owned),
        })
    }

    pub(crate) fn to_rate(&self, customizing: &Customizing, dialect: Dialect) -> Result<Rate, Refusal> {
        let code = Text::required(self.calculation_type.as_ref(), "calculationType")?;
        let calculation = Calculation::from_code(code).ok_or_else(|| {
            Refusal::invalid("calculationType", format!("{} is not a calculation type that vcpx supports", quote(code)))
        })?;
        let [rate, per] = dialect.pick(["conditionRate", "conditionUnit"], ["rate", "rateQuantity"]);
        let (amount, unit) = Measure::whole(self.rate.as_ref(), rate)?;
        let is_per_mille = matches!(calculation, Calculation::PerMille | Calculation::PerMilleIncluded);
        let (fits, wanted) = match calculation.is_share() {
            true if is_per_mille => (SHARE_UNITS[2..].contains(&unit), "NX, for per mille"),
            true => (SHARE_UNITS[..2].contains(&unit), "P1, for percent"),
            false => (!SHARE_UNITS.contains(&unit), "a currency"),
        };
        if !fits {
            let text = format!("it is {}, but the calculation type {code} needs {wanted}", quote(unit));
            return Err(Refusal::invalid(format!("{rate}.unit"), text));
        }
        let per =
            match calculation.is_per_unit().then(|| Measure::whole(self.rate_quantity.as_ref(), per)).transpose()? {
                Some((value, _)) if value <= Decimal::ZERO => {
                    return Err(Refusal::invalid(format!("{per}.value"), "it must be above zero"));
                }
                per => per.map(|(value, unit)| Quantity { value, unit: customizing.unit(unit) }),
            };
        Ok(Rate { calculation, amount, currency: (!calculation.is_share()).then(|| customizing.currency(unit)), per })
    }
}
