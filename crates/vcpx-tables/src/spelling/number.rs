//! Numbers: `1.234,56`, `1,234.56`, `1 234,56`, `2,00-`, `(2.00)`, `1.5E+03`.

use rust_decimal::Decimal;

use super::is_digits;
use crate::key::scaled;

const MAX_DIGITS: usize = 28;
const MINUS_SIGNS: [char; 2] = ['-', '\u{2212}'];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

/// The exact value, or none if `text` is no number with that mark, or has more than 28 digits.
pub(crate) fn read_number(text: &str, mark: DecimalMark) -> Option<Decimal> {
    let (decimal_mark, group_mark) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (negative, unsigned) = split_sign(text, decimal_mark);
    if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == decimal_mark) {
        return None;
    }
    let (digits, exponent) = match unsigned.split_once(['e', 'E']) {
        // `12E3` is more likely a code than twelve thousand.
        Some((digits, exponent)) if exponent.starts_with(['+', '-']) || digits.contains(decimal_mark) => {
            (digits, i32::from(exponent.parse::<i8>().ok()?))
        }
        Some(_) => return None,
        None => (unsigned, 0),
    };
    let (whole, fraction) = match digits.split_once(decimal_mark) {
        Some((whole, fraction)) if is_digits(fraction) => (whole, fraction.trim_end_matches('0')),
        Some(_) => return None,
        None => (digits, ""),
    };
    if !(whole.is_empty() || is_digits(whole) || is_grouped(whole, group_mark)) {
        return None;
    }

    let significant =
        whole.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
    let mut mantissa = 0i128;
    for (index, digit) in significant.enumerate() {
        if index == MAX_DIGITS {
            return None;
        }
        mantissa = mantissa * 10 + i128::from(digit - b'0');
    }
    scaled(if negative { -mantissa } else { mantissa }, exponent - i32::try_from(fraction.len()).ok()?)
}

/// For telling a number from other text. Its value is right only under the file's own mark.
pub(crate) fn read_any_number(text: &str) -> Option<Decimal> {
    read_number(text, DecimalMark::Point).or_else(|| read_number(text, DecimalMark::Comma))
}

fn split_sign(text: &str, decimal_mark: char) -> (bool, &str) {
    // `(1)` is more likely a footnote than a debit.
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')').filter(|inner| inner.contains(decimal_mark));
    match text.strip_prefix(MINUS_SIGNS).or_else(|| text.strip_suffix(MINUS_SIGNS)).or_else(bracketed) {
        Some(unsigned) => (true, unsigned.trim()),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Whether `whole` is thousands with one kind of mark between them.
fn is_grouped(whole: &str, group_mark: char) -> bool {
    let is_mark = |c: &char| [group_mark, ' ', '\u{A0}', '\u{202F}', '\'', '\u{2019}'].contains(c);
    let Some(mark) = whole.chars().find(is_mark) else { return false };
    let mut groups = whole.split(mark);
    groups.next().is_some_and(|first| is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn each_spelling_has_its_value_under_each_mark() {
        for (text, with_point, with_comma) in [
            ("1.234", Some("1.234"), Some("1234")),
            ("0.125", Some("0.125"), None),
            ("1.234,56", None, Some("1234.56")),
            ("2,00-", None, Some("-2")),
            ("(1,234.50)", Some("-1234.5"), None),
            ("1'234.5", Some("1234.5"), None),
            ("-0.00", Some("0"), None),
            ("1,5000000000000000E+02", None, Some("150")),
            ("12E3", None, None),
            ("1,23,4", None, None),
            ("-5-", None, None),
            ("5.", None, None),
            (".", None, None),
            ("12345678901234567890123456789", None, None),
        ] {
            let read = |mark| read_number(text, mark).map(|number| number.to_string());
            assert_eq!((read(Point).as_deref(), read(Comma).as_deref()), (with_point, with_comma), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn an_amount_survives_sap_formatting(mantissa in any::<i64>(), scale in 1u32..7) {
            let amount = Decimal::new(mantissa, scale);
            let plain = amount.abs().to_string();
            let (whole, fraction) = plain.split_once('.').unwrap();
            let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap()).collect();
            let sign = if mantissa < 0 { "-" } else { "" };
            prop_assert_eq!(read_number(&format!("{},{fraction}{sign}", groups.join(".")), Comma), Some(amount));
            prop_assert_eq!(read_number(&format!("{sign}{}.{fraction}", groups.join(",")), Point), Some(amount));
        }
    }
}
