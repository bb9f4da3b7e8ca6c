//! Dates: `20230627`, `2023-06-27`, `27.06.2023`, `06/27/2023`, `27-Jun-2023`.

use jiff::civil::Date;

use super::is_digits;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const MIDNIGHTS: [&str; 5] = ["0:00", "00:00", "0:00:00", "00:00:00", "12:00:00 AM"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What a text with the shape of a date can mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateReading {
    /// All zeros: SAP's way to say that there is no date.
    Blank,
    Certain(Date),
    /// `03/04/2023`. At least one order gives a day.
    ByOrder {
        day_first: Option<Date>,
        month_first: Option<Date>,
    },
    /// `12/31/99`, which in SAP data is as likely 9999 as 1999.
    ShortYear,
    /// No such day.
    Impossible,
}

/// None if `text` does not have the shape of a date.
pub(crate) fn read_date(text: &str) -> Option<DateReading> {
    if !(6..40).contains(&text.len()) {
        return None;
    }
    let text = without_midnight(text);
    if text.len() == 8 && is_digits(text) {
        return Some(certain(&text[..4], &text[4..6], &text[6..]));
    }
    let separator = text.chars().find(|c| "-./ ".contains(*c))?;
    let mut fields = text.split(separator).map(|field| field.trim_matches([' ', ',']));
    let (Some(a), Some(b), Some(c), None) = (fields.next(), fields.next(), fields.next(), fields.next()) else {
        return None;
    };
    let is_short = |field: &str| is_digits(field) && field.len() <= 2;
    let is_year = |field: &str| is_digits(field) && field.len() == 4;

    let named = [(a, b), (b, a)].into_iter().find_map(|(name, day)| Some((month_number(name)?, day)));
    if let Some((month, day)) = named.filter(|(_, day)| is_short(day)) {
        return (is_year(c).then(|| certain(c, &month.to_string(), day)))
            .or(is_short(c).then_some(DateReading::ShortYear));
    }
    if separator == ' ' || !is_short(b) {
        None
    } else if is_year(a) && is_short(c) {
        Some(certain(a, b, c))
    } else if is_short(a) && is_year(c) {
        Some(match (certain(c, b, a), day(c, b, a), day(c, a, b)) {
            (reading, ..) if separator == '.' => reading,
            (reading, None, None) => reading,
            (_, day_first, month_first) => DateReading::ByOrder { day_first, month_first },
        })
    } else {
        // With dots or dashes, `1.2.10` is as likely a version or an item number.
        let is_date_like = is_short(a) && is_short(c) && c.len() == 2 && (separator == '/' || text.len() == 8);
        let exists = || day("2000", b, a).or_else(|| day("2000", a, b)).is_some();
        (is_date_like && exists()).then_some(DateReading::ShortYear)
    }
}

/// Database tools and Excel add a time of day to a date.
fn without_midnight(text: &str) -> &str {
    if !text.contains(':') {
        return text;
    }
    let trimmed = text.trim_end_matches('Z');
    let trimmed = match trimmed.rsplit_once('.') {
        Some((rest, zeros)) if zeros.bytes().all(|byte| byte == b'0') => rest,
        _ => trimmed,
    };
    MIDNIGHTS.iter().find_map(|time| trimmed.strip_suffix(time)?.strip_suffix([' ', 'T'])).unwrap_or(text)
}

fn month_number(name: &str) -> Option<usize> {
    let is_named = |month: &&str| month.eq_ignore_ascii_case(name) || month[..3].eq_ignore_ascii_case(name);
    MONTHS.iter().position(is_named).map(|index| index + 1)
}

fn certain(year: &str, month: &str, day_of_month: &str) -> DateReading {
    if [year, month, day_of_month].iter().all(|field| field.bytes().all(|byte| byte == b'0')) {
        return DateReading::Blank;
    }
    day(year, month, day_of_month).map_or(DateReading::Impossible, DateReading::Certain)
}

fn day(year: &str, month: &str, day: &str) -> Option<Date> {
    Date::new(year.parse().ok().filter(|&year| year > 0)?, month.parse().ok()?, day.parse().ok()?).ok()
}
