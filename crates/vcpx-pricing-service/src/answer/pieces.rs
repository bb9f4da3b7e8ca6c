//! What both of SAP's spellings have alike.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::Serialize;
use serde_json::{Value, json};
use vcpx_api::Notice;
use vcpx_pricing::{
    Calculation, Cause, Conversion, Currency, Document, HeaderLine, Leg, Line, Message, PricedItem, QUANTITY_DECIMALS,
    Quantity, Rate, ScaleBasis, Severity, Source,
};

use crate::number::{Figure, Plain};

const EXCHANGE_RATE_DECIMALS: u32 = 11;

/// `item` is the id of the item that it is about.
pub(crate) fn notice(message: &Message, item: Option<&str>, now: &str) -> Notice {
    let id = match message.cause {
        Cause::Mandatory => "mandatory_condition",
        Cause::Calculation => "calculation",
        Cause::Routine => "routine",
        Cause::Currency => "currency_conversion",
        Cause::Unit => "unit_conversion",
        Cause::MasterData => "master_data",
        Cause::Manual => "manual_condition",
        Cause::Request => "request",
    };
    let severity = match message.severity {
        Severity::Info => "INFO",
        Severity::Warning => "WARNING",
        Severity::Error => "ERROR",
    };
    Notice::new(id, severity, &message.text, now).about(item)
}

/// A value with its unit.
#[derive(Serialize)]
pub(super) struct Measured<'a, V = Figure> {
    pub(super) value: V,
    pub(super) unit: &'a str,
}

impl<'a> Measured<'a, Plain> {
    pub(super) fn quantity(quantity: &'a Quantity) -> Self {
        Self { value: Plain(quantity.value), unit: quantity.unit.iso() }
    }
}

impl<'a> Measured<'a> {
    pub(super) fn rate(rate: &'a Rate) -> Self {
        Self { value: Figure::new(rate.amount, rate.decimals()), unit: rate_unit(rate) }
    }

    /// An amount of the line's rate that is already in the document's currency, if it is money.
    pub(super) fn converted(amount: Decimal, rate: &Rate, document: &'a Currency) -> Self {
        match rate.currency {
            Some(_) => Self { value: Figure::new(amount, document.decimals()), unit: document.iso() },
            None => Self { value: Figure::new(amount, rate.decimals()), unit: share_unit(rate.calculation) },
        }
    }
}

pub(crate) fn rate_unit(rate: &Rate) -> &str {
    rate.currency.as_ref().map_or(share_unit(rate.calculation), Currency::iso)
}

fn share_unit(calculation: Calculation) -> &'static str {
    match calculation {
        Calculation::PerMille | Calculation::PerMilleIncluded => "NX",
        share if share.is_share() => "P1",
        _ => "",
    }
}

pub(super) fn base(line: &Line<'_>, document: &Currency) -> Figure {
    Figure::new(line.base, if line.rate.calculation.has_money_base() { document.decimals() } else { QUANTITY_DECIMALS })
}

pub(super) fn calculation_type(line: &Line<'_>) -> &'static str {
    line.condition_type().map_or(" ", |_| line.rate.calculation.code())
}

pub(super) fn header_calculation_type(line: &HeaderLine<'_>) -> &'static str {
    let entered = line.entry.map(|entry| entry.rate.calculation);
    entered.or_else(|| line.step.condition_type.as_ref()?.calculation).map_or(" ", Calculation::code)
}

pub(super) fn description<'a>(line: &Line<'a>) -> Option<&'a str> {
    match line.source {
        Source::Manual(manual) | Source::Header(manual) => manual.description.as_deref(),
        _ => None,
    }
}

/// Its number alone, as SAP gives it.
pub(super) fn table<'a>(line: &Line<'a>) -> Option<&'a str> {
    let Source::Record(hit, _) = &line.source else { return None };
    hit.access?.table.get(1..)
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Validity {
    start_date: Option<Date>,
    end_date: Option<Date>,
}

pub(super) fn validity(line: &Line<'_>) -> Option<Validity> {
    let Source::Record(hit, _) = &line.source else { return None };
    Some(Validity { start_date: hit.validity[0], end_date: hit.validity[1] })
}

#[derive(Serialize)]
pub(super) struct SuccessfulAccess<'a> {
    counter: u32,
    attributes: Vec<AccessAttribute<'a>>,
}

#[derive(Serialize)]
struct AccessAttribute<'a> {
    name: &'a str,
    value: &'a str,
    constant: bool,
}

pub(super) fn successful_access<'a>(line: &'a Line<'_>) -> Option<SuccessfulAccess<'a>> {
    let Source::Record(hit, _) = &line.source else { return None };
    let access = hit.access?;
    let searched = access.fields.iter().zip(&hit.values).filter(|(field, _)| field.is_searched());
    let attributes = searched.map(|(field, value)| AccessAttribute {
        name: if field.attribute == "-" { &field.column } else { &field.attribute },
        value,
        constant: field.constant.is_some(),
    });
    Some(SuccessfulAccess { counter: access.number, attributes: attributes.collect() })
}

/// `write` spells an amount that has so many decimals.
pub(crate) fn scale(line: &Line<'_>, document: &Currency, write: fn(Decimal, u32) -> Value) -> Option<Value> {
    let (scale, rate) = (line.scale()?, &line.rate);
    let limit_currency = (scale.basis == ScaleBasis::Value).then(|| scale.currency.as_ref().unwrap_or(document));
    let (converted_unit, converted_decimals) = match rate.currency {
        Some(_) => (document.iso(), document.decimals()),
        None => (rate_unit(rate), rate.decimals()),
    };
    let levels = scale.levels.iter().map(|level| {
        let converted = line.converted(level.amount, document);
        json!({
            "id": level.id,
            "scaleValue": write(level.limit, limit_currency.map_or(QUANTITY_DECIMALS, Currency::decimals)),
            "scaleRate": {"value": write(level.amount, rate.decimals()), "unit": rate_unit(rate)},
            "scaleRateConverted": converted.map(|amount| json!({"value": write(amount, converted_decimals), "unit": converted_unit})),
        })
    });
    Some(json!({
        "scaleType": scale.kind.code(),
        "scaleBaseType": scale.basis.code(),
        "scaleOrder": line.condition_type().and_then(|own| own.scale_order).unwrap_or(' '),
        "rateQuantity": rate.per.as_ref().map(Measured::quantity),
        "scaleUnit": scale.unit.as_ref().map(|unit| unit.iso()).or(limit_currency.map(Currency::iso)),
        "levels": levels.collect::<Vec<_>>(),
    }))
}

pub(super) fn as_string(amount: Decimal, decimals: u32) -> Value {
    Figure::new(amount, decimals).to_string().into()
}

/// The conversions of an item, each once.
#[derive(Default)]
pub(super) struct Conversions {
    pub(super) listed: Vec<Value>,
    /// For each line.
    pub(super) ids: Vec<Option<usize>>,
}

impl Conversions {
    pub(super) fn of(item: &PricedItem<'_>, document: &Document) -> Self {
        let mut distinct = Vec::new();
        let mut id_of = |conversion: &Conversion| {
            let described = describe(conversion, &item.item.rate_type, document);
            1 + distinct.iter().position(|other| *other == described).unwrap_or_else(|| {
                distinct.push(described);
                distinct.len() - 1
            })
        };
        let ids = item.lines.iter().map(|line| line.conversion.as_deref().map(&mut id_of)).collect();
        let numbered = |(described, id): (Vec<_>, usize)| [("id", json!(id))].into_iter().chain(described).collect();
        Self { listed: distinct.into_iter().zip(1..).map(numbered).collect(), ids }
    }
}

/// SAP reports a conversion into the local currency as triangular, with a second leg of 1.
fn describe(conversion: &Conversion, rate_type: &str, document: &Document) -> Vec<(&'static str, Value)> {
    let second = match &conversion.second {
        Some(second) => leg(second),
        None if document.currency == document.local_currency => json!({
            "exchangeRateType": rate_type,
            "fromCurrency": document.currency.iso(),
            "fromFactor": 1,
            "toCurrency": document.currency.iso(),
            "toFactor": 1,
            "exchangeRate": Figure::new(Decimal::ONE, EXCHANGE_RATE_DECIMALS),
        }),
        None => {
            return vec![
                ("triangularConversion", false.into()),
                ("conditionCurrencyToDocumentCurrency", leg(&conversion.first)),
            ];
        }
    };
    vec![
        ("triangularConversion", true.into()),
        ("conditionCurrencyToLocalCurrency", leg(&conversion.first)),
        ("localCurrencyToDocumentCurrency", second),
    ]
}

fn leg(leg: &Leg) -> Value {
    let (name, origin) = leg.valid_from.map_or(("externalExchangeRate", json!(true)), |day| {
        ("validFromDate", json!(day.max(Date::constant(1, 1, 1))))
    });
    json!({
        "exchangeRateType": leg.rate_type,
        "fromCurrency": leg.from.iso(),
        "fromFactor": Plain(leg.from_factor),
        "toCurrency": leg.to.iso(),
        "toFactor": Plain(leg.to_factor),
        name: origin,
        "exchangeRate": Figure::new(leg.rate, EXCHANGE_RATE_DECIMALS),
        "conversionDate": leg.date,
    })
}
