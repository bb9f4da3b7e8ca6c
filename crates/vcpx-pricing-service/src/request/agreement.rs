//! Price agreements: condition records that come with the request.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vcpx_api::{Text, day, each, each_mut, required};
use vcpx_pricing::{Agreement, Calculation, Customizing, Level, Rate, Record, Scale, ScaleBasis, ScaleType};
use vcpx_tables::quote;

use super::scalar::OneOrMany;
use super::{ConditionInput, Dialect, Measure, Number, Terms, check_count};
use crate::Refusal;

/// An agreement, or one of its supplements.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "a price agreement")]
pub(crate) struct AgreementInput {
    pub(crate) id: Option<Text>,
    sequence_id: Option<Text>,
    pub(crate) condition_type_id: Option<Text>,
    calculation_type: Option<Text>,
    rate: Option<Measure>,
    rate_quantity: Option<Measure>,
    scale: Option<ScaleInput>,
    validity: Option<Validity>,
    supplement_conditions: Option<OneOrMany<AgreementInput>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "an object with startDate and endDate")]
struct Validity {
    start_date: Option<Text>,
    end_date: Option<Text>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "a scale")]
struct ScaleInput {
    scale_type: Option<Text>,
    scale_base_type: Option<Text>,
    scale_unit: Option<Text>,
    levels: Option<OneOrMany<LevelInput>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase", expecting = "an object with scaleValue and scaleRate")]
struct LevelInput {
    scale_value: Option<Number>,
    scale_rate: Option<Measure>,
}

/// Those of one item.
pub(crate) fn admit_agreements(all: &mut [AgreementInput], terms: Terms<'_>) -> Result<(), Refusal> {
    check_count("priceAgreements", all.len())?;
    each_mut("priceAgreements", all, |agreement| {
        agreement.admit(terms)?;
        let id = Text::filled(agreement.condition_type_id.as_ref());
        let is_searched = terms.procedure.steps.iter().any(|step| !step.is_manual && step.type_id() == id);
        is_searched
            .then_some(())
            .ok_or_else(|| Refusal::invalid("conditionTypeId", "its step is manual, and takes no record"))
    })?;
    let days: Vec<_> = all.iter().map(|own| own.days().unwrap_or_default()).collect();
    let is_before = |a: usize, b: usize| days[a][1].zip(days[b][0]).is_some_and(|(end, start)| end < start);
    for (a, b) in (0..all.len()).flat_map(|a| (a + 1..all.len()).map(move |b| (a, b))) {
        let (field, text) = if all[a].id.is_some() && all[a].id == all[b].id {
            ("id", "another agreement has this id")
        } else if all[a].condition_type_id == all[b].condition_type_id && !is_before(a, b) && !is_before(b, a) {
            ("validity", "another agreement of this condition type is valid on some of its days")
        } else {
            continue;
        };
        return Err(Refusal::invalid(format!("priceAgreements[{a}].{field}"), text));
    }
    Ok(())
}

impl AgreementInput {
    /// Gives it an id, unless it has one.
    pub(crate) fn identify(&mut self) -> String {
        let id = Text::filled(self.id.as_ref()).map_or_else(|| uuid::Uuid::new_v4().to_string(), str::to_owned);
        self.id.insert(Text(id)).0.clone()
    }

    /// Checks it against its type, and fills in what the caller has left to the type.
    fn admit(&mut self, terms: Terms<'_>) -> Result<(), Refusal> {
        let id = Text::required(self.condition_type_id.as_ref(), "conditionTypeId")?;
        let own = terms.condition_type(id, "conditionTypeId")?;
        self.condition_type_id = Text::of(&own.id);
        if Text::filled(self.calculation_type.as_ref()).is_none() {
            self.calculation_type = own.calculation.and_then(|calculation| Text::of(calculation.code()));
        }
        let mut rates = Vec::new();
        if let Some(scale) = &mut self.scale {
            if Text::filled(scale.scale_base_type.as_ref()).is_none() {
                scale.scale_base_type = Text::of(own.scale_basis.unwrap_or(ScaleBasis::Quantity).code());
            }
            rates.extend(
                scale.levels.iter_mut().flat_map(|levels| &mut levels.0).flat_map(|level| &mut level.scale_rate),
            );
        }
        self.rate = self.rate.take().or_else(|| rates.first().map(|rate| (**rate).clone()));
        let amounts = rates.into_iter().chain(&mut self.rate).flat_map(|rate| &mut rate.value);
        amounts.filter(|amount| own.forbids(amount.0)).for_each(|amount| amount.0 = -amount.0);
        let supplements = self.supplement_conditions.as_mut().map(|list| &mut list.0[..]).unwrap_or_default();
        each_mut("supplementConditions", supplements, |supplement| supplement.admit(terms))?;
        self.to_agreement(terms.customizing).map(drop)
    }

    /// Takes over the fields that `other` has.
    pub(crate) fn update(&mut self, other: Self) {
        self.sequence_id = other.sequence_id.or(self.sequence_id.take());
        self.calculation_type = other.calculation_type.or(self.calculation_type.take());
        // A new rate alone would have no effect under the old scale.
        self.scale = other.scale.or(self.scale.take().filter(|_| other.rate.is_none()));
        self.rate = other.rate.or(self.rate.take());
        self.rate_quantity = other.rate_quantity.or(self.rate_quantity.take());
        self.validity = other.validity.or(self.validity.take());
        self.supplement_conditions = other.supplement_conditions.or(self.supplement_conditions.take());
    }

    pub(super) fn to_agreement(&self, customizing: &Customizing) -> Result<Agreement, Refusal> {
        let mut records = Vec::new();
        self.add_records(Text::filled(self.id.as_ref()).unwrap_or("of the request"), customizing, &mut records)?;
        Ok(Agreement { validity: self.days()?, records })
    }

    fn days(&self) -> Result<[Option<jiff::civil::Date>; 2], Refusal> {
        let Some(Validity { start_date, end_date }) = &self.validity else { return Ok([None, None]) };
        match [day(start_date.as_ref(), "validity.startDate")?, day(end_date.as_ref(), "validity.endDate")?] {
            [Some(start), Some(end)] if end < start => {
                Err(Refusal::invalid("validity.endDate", "it is before startDate"))
            }
            days => Ok(days),
        }
    }

    fn add_records(&self, id: &str, customizing: &Customizing, records: &mut Vec<Arc<Record>>) -> Result<(), Refusal> {
        let (calculation_type, rate, rate_quantity) =
            (self.calculation_type.clone(), self.rate.clone(), self.rate_quantity.clone());
        let rate = ConditionInput { calculation_type, rate, rate_quantity, ..ConditionInput::default() };
        let rate = rate.to_rate(customizing, Dialect::Stored)?;
        if rate.calculation == Calculation::Formula {
            return Err(Refusal::invalid("calculationType", "a price agreement cannot have the calculation type G"));
        }
        let scale = self.scale.as_ref().map(|scale| scale.to_scale(&rate, customizing));
        records.push(Arc::new(Record {
            id: id.to_owned(),
            position: records.len() as u32 + 1,
            type_id: Text::required(self.condition_type_id.as_ref(), "conditionTypeId")?.to_owned(),
            scale: scale.transpose().map_err(|refusal| refusal.within("scale"))?,
            rate,
            limits: [None, None],
            exclusion: None,
        }));
        let supplements = self.supplement_conditions.as_ref().map(|list| &list.0[..]).unwrap_or_default();
        each("supplementConditions", supplements, |supplement| supplement.add_records(id, customizing, records))
            .map(drop)
    }
}

impl ScaleInput {
    fn to_scale(&self, rate: &Rate, customizing: &Customizing) -> Result<Scale, Refusal> {
        let unknown = |field, code| Refusal::invalid(field, format!("{} is not one that vcpx supports", quote(code)));
        let kind = Text::filled(self.scale_type.as_ref()).unwrap_or("A");
        let kind = ScaleType::from_code(kind).ok_or_else(|| unknown("scaleType", kind))?;
        let basis = Text::required(self.scale_base_type.as_ref(), "scaleBaseType")?;
        let basis = ScaleBasis::from_code(basis).ok_or_else(|| unknown("scaleBaseType", basis))?;
        let code = Text::filled(self.scale_unit.as_ref());
        let (unit, currency) = match basis {
            ScaleBasis::Value => (None, code.map(|code| customizing.currency(code)).or(rate.currency.clone())),
            ScaleBasis::Formula | ScaleBasis::Months | ScaleBasis::Years | ScaleBasis::Days | ScaleBasis::Weeks => {
                (None, None)
            }
            _ => {
                let unit = code.map(|code| customizing.unit(code)).or(rate.per.as_ref().map(|per| per.unit.clone()));
                (Some(required(unit, "scaleUnit")?), None)
            }
        };
        let given = required(self.levels.as_ref().filter(|levels| !levels.0.is_empty()), "levels")?;
        let mut levels = each("levels", &given.0, |level| {
            let (amount, unit) = Measure::whole(level.scale_rate.as_ref(), "scaleRate")?;
            let own = crate::answer::rate_unit(rate);
            if rate
                .currency
                .as_ref()
                .map_or(unit != own && !unit.starts_with('%'), |own| *own != customizing.currency(unit))
            {
                return Err(Refusal::invalid("scaleRate.unit", format!("it must be {own}, as in the rate")));
            }
            Ok(Level { id: 0, limit: required(level.scale_value, "scaleValue")?.0, amount })
        })?;
        levels.sort_by_key(|level| level.limit);
        levels.iter_mut().zip(1..).for_each(|(level, id)| level.id = id);
        match levels.array_windows().find(|[a, b]| a.limit == b.limit) {
            Some([twice, _]) => {
                Err(Refusal::invalid("levels", format!("two of them have the scaleValue {}", twice.limit)))
            }
            None => Ok(Scale { kind, basis, unit, currency, levels }),
        }
    }
}
