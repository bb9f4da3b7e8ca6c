//! The routes that list currencies and convert an amount.

use rust_decimal::Decimal;
use serde::Deserialize;
use serde_json::json;
use vcpx_api::{Text, day, required};
use vcpx_pricing::{Currency, Texts};

use crate::answer::notice;
use crate::number::{Figure, Plain};
use crate::operations::Context;
use crate::request::{Number, read_body};
use crate::{Refusal, Reply};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields, expecting = "an object with fromCurrencyValue")]
struct ConversionInput {
    from_currency_value: Option<Number>,
    exchange_rate: Option<RateInput>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with type and date")]
struct RateInput {
    date: Option<Text>,
    r#type: Option<Text>,
}

pub(crate) fn list(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (book, filter) = (context.pricer.book.open()?, context.call.parameter("$filter").map(read_filter).transpose()?);
    let passes = |currency: &&Currency| filter.as_ref().is_none_or(|(code, wanted)| wanted.contains(&code(currency)));
    let currencies = book.customizing.listed_currencies().filter(passes).map(|currency| {
        let texts = ["KTEXT", "LTEXT"]
            .map(|column| Texts::read(&book.tables, "TCURT", &[("WAERS", currency.internal())], column));
        json!({
            "unit": currency.iso(),
            "internalUnit": currency.internal(),
            "name": texts[0].get(context.pricer.language),
            "description": texts[1].get(context.pricer.language),
            "numberOfDecimals": currency.decimals(),
            "primary": book.customizing.currency(currency.iso()) == *currency,
        })
    });
    let currencies: Vec<_> = currencies.collect();
    book.check()?;
    Reply::of(&json!({"currencies": currencies}))
}

pub(crate) fn convert(context: &Context<'_>) -> Result<Reply, Refusal> {
    let input: ConversionInput = read_body(&context.call.body, &mut Vec::new())?;
    let (amount, asked) =
        (required(input.from_currency_value, "fromCurrencyValue")?.0, input.exchange_rate.unwrap_or_default());
    let date = day(asked.date.as_ref(), "exchangeRate.date")?.unwrap_or(context.pricer.today());
    let (book, rate_type) = (context.pricer.book.open()?, Text::filled(asked.r#type.as_ref()).unwrap_or("M"));
    let [from, to] = [0, 1].map(|index| book.customizing.currency(context.call.id(index)));
    let leg = (from != to).then(|| book.customizing.exchange_rate(&book.tables, rate_type, [&from, &to], date));
    book.check()?;
    let leg = leg.transpose().map_err(|fault| Refusal::invalid("exchangeRate", fault.text))?;
    let converted = leg.as_ref().map_or(Ok(amount), |leg| leg.apply(amount));
    let converted = converted.map_err(|fault| Refusal::invalid("fromCurrencyValue", fault.text))?;
    let [rate, from_factor, to_factor] =
        leg.as_ref().map_or([Decimal::ONE; 3], |leg| [leg.rate, leg.from_factor, leg.to_factor]);
    let mut answer = json!({
        "fromCurrency": {"value": Figure::new(amount, from.decimals()), "unit": from.iso()},
        "toCurrency": {"value": Figure::new(converted, to.decimals()), "unit": to.iso()},
        "exchangeRate": {
            "value": Figure::new(rate, 5),
            "fromFactor": Plain(from_factor),
            "toFactor": Plain(to_factor),
            "derivedType": leg.as_ref().map_or(rate_type, |leg| &leg.rate_type),
            "directConversion": leg.as_ref().is_none_or(|leg| !leg.is_cross_rate),
            "validFromDate": leg.as_ref().and_then(|leg| leg.valid_from),
            "input": {"date": date, "type": rate_type},
        },
    });
    if let Some(doubt) = leg.and_then(|leg| leg.doubt) {
        answer["messages"] = json!([notice(&doubt, None, &format!("{:.3}", context.pricer.now()))]);
    }
    Reply::of(&answer)
}

type Code = fn(&Currency) -> &str;

/// `unit IN ('EUR', 'USD')`, or the same with `internalUnit`.
fn read_filter(text: &str) -> Result<(Code, Vec<&str>), Refusal> {
    let read = || {
        let (head, list) = text.trim().strip_suffix(')')?.split_once('(')?;
        let code: Code = match head.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["unit", "in"] => Currency::iso,
            ["internalunit", "in"] => Currency::internal,
            _ => return None,
        };
        let codes = list
            .split(',')
            .map(|code| code.trim().strip_prefix('\'')?.strip_suffix('\'').filter(|code| !code.contains('\'')));
        Some((code, codes.collect::<Option<_>>()?))
    };
    read().ok_or_else(|| {
        Refusal::invalid("$filter", "it must be like unit IN ('EUR', 'USD'), or the same with internalUnit")
    })
}
