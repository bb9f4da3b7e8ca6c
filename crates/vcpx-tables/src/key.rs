//! Values as SQLite stores and orders them.
//!
//! SQLite has no exact decimal, so a number is a blob whose bytes sort as the number does: one
//! byte for sign and magnitude, then its digits. A date is the integer YYYYMMDD.

use jiff::civil::Date;
use rusqlite::ToSql;
use rusqlite::types::{Assign, ValueRef};
use rust_decimal::Decimal;

use crate::Value;

const ZERO: u8 = 0x80;
/// Makes the smallest magnitude of a `Decimal`, 28 zeros after the point, positive.
const MAGNITUDE_BIAS: i32 = 30;
/// Ends a negative number, so that -1.5 sorts before -1, which is a prefix of it.
const END_OF_NEGATIVE: u8 = 0xFF;

/// All keys of one column are of one variant, and order as they do in SQLite.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key {
    Number(Vec<u8>),
    Text(String),
    Date(i64),
}

impl Key {
    /// Stands in a variant table for a cell that is more than one value. It is no number's key.
    pub(crate) fn compound() -> Self {
        Self::Number(vec![0xFF])
    }

    pub(crate) fn of(value: Value) -> Self {
        match value {
            Value::Number(number) => Self::Number(encode_number(number)),
            Value::Text(text) => Self::Text(text),
            Value::Date(date) => Self::Date(date_digits(date)),
        }
    }
}

impl ToSql for Key {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        match self {
            Self::Number(bytes) => bytes.to_sql(parameter),
            Self::Text(text) => text.to_sql(parameter),
            Self::Date(digits) => digits.to_sql(parameter),
        }
    }
}

/// None for NULL, and for anything that no [`Key::of`] gives.
pub(crate) fn decode(stored: ValueRef<'_>) -> Option<Value> {
    match stored {
        ValueRef::Blob(bytes) => decode_number(bytes).map(Value::Number),
        ValueRef::Text(bytes) => std::str::from_utf8(bytes).ok().map(|text| Value::Text(text.to_owned())),
        ValueRef::Integer(digits) => date_from_digits(digits).map(Value::Date),
        ValueRef::Null | ValueRef::Real(_) => None,
    }
}

pub(crate) fn date_digits(date: Date) -> i64 {
    i64::from(date.year()) * 10_000 + i64::from(date.month()) * 100 + i64::from(date.day())
}

pub(crate) fn date_from_digits(digits: i64) -> Option<Date> {
    Date::new(i16::try_from(digits / 10_000).ok()?, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
}

fn encode_number(number: Decimal) -> Vec<u8> {
    if number.is_zero() {
        return vec![ZERO];
    }
    let digits = number.mantissa().unsigned_abs().to_string();
    let magnitude = (digits.len() as i32 - number.scale() as i32 + MAGNITUDE_BIAS) as u8;
    let digits = digits.trim_end_matches('0').bytes();
    if number.is_sign_positive() {
        [ZERO + magnitude].into_iter().chain(digits).collect()
    } else {
        [ZERO - magnitude].into_iter().chain(digits.map(|digit| b'0' + b'9' - digit)).chain([END_OF_NEGATIVE]).collect()
    }
}

fn decode_number(bytes: &[u8]) -> Option<Decimal> {
    let (&head, digits) = bytes.split_first()?;
    let negative = head < ZERO;
    let digits = if negative { digits.strip_suffix(&[END_OF_NEGATIVE])? } else { digits };
    if head == ZERO {
        return Some(Decimal::ZERO);
    }
    let mantissa = digits.iter().try_fold(0i128, |sum, &digit| {
        let digit = i128::from(char::from(digit).to_digit(10)?);
        sum.checked_mul(10)?.checked_add(if negative { digit - 9 } else { digit })
    })?;
    scaled(mantissa, i32::from(head.abs_diff(ZERO)) - MAGNITUDE_BIAS - digits.len() as i32)
}

/// `mantissa` times ten to the `exponent`, if a `Decimal` holds that exactly.
pub(crate) fn scaled(mantissa: i128, exponent: i32) -> Option<Decimal> {
    let mantissa = mantissa.checked_mul(10i128.checked_pow(exponent.max(0).unsigned_abs())?)?;
    Decimal::try_from_i128_with_scale(mantissa, exponent.min(0).unsigned_abs()).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn decimal() -> impl Strategy<Value = Decimal> {
        let limit = Decimal::MAX.mantissa();
        (prop_oneof![-200i128..200, -limit..=limit], 0u32..=28)
            .prop_map(|(mantissa, scale)| Decimal::from_i128_with_scale(mantissa, scale))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn keys_sort_as_their_numbers_and_give_them_back(a in decimal(), b in decimal()) {
            prop_assert_eq!(encode_number(a).cmp(&encode_number(b)), a.cmp(&b));
            prop_assert_eq!(decode_number(&encode_number(a)), Some(a));
            prop_assert!(Key::Number(encode_number(a)) < Key::compound());
        }
    }
}
