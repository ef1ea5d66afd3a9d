//! The base time and date of a WFDB header, which many programs spell their own way.

use chrono::{NaiveDateTime, NaiveTime, Timelike};

use super::header::{Words, if_given, split_off};
use crate::record::formats::dates;
use crate::record::formats::spelling::{ascii_digits, count};

const OTHER_SPELLINGS: [&str; 3] = ["%Y-%m-%d %H:%M:%S", "%H:%M:%S %Y-%m-%d", "%d-%b-%Y %H:%M:%S"];

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Start {
    /// If a date is given, and there is no doubt about it.
    pub moment: Option<NaiveDateTime>,
    pub time: Option<NaiveTime>,
    /// Whether it is a time, or a time and a real date, as the specification spells them.
    pub is_standard: bool,
}

impl Start {
    pub fn parse(text: &str) -> Self {
        let text = ascii_digits(text);
        let words: Vec<&str> = Words(&text).collect();
        Self::standard(&words).unwrap_or_else(|| {
            let moment = other_spelling(&words.join(" "));
            let clock = || Self::standard(words.get(..1).filter(|_| words[0].contains(':'))?)?.time;
            let time = moment.map(|moment| moment.time()).or_else(clock);
            Self { moment, time, is_standard: false }
        })
    }

    fn standard(words: &[&str]) -> Option<Self> {
        let (clock, fraction) = split_off(words.first().filter(|_| words.len() <= 2)?, '.');
        let fraction = if_given(fraction, |digits| {
            count(&format!("{digits:0<6}"), 6).filter(|_| !digits.is_empty())
        })?;
        let parts: Vec<u64> =
            clock.rsplit(':').map(|part| count(part, 2)).collect::<Option<_>>()?;
        let part = |place: usize| parts.get(place).copied().unwrap_or(0);
        let time = dates::time(part(2), part(1), part(0)).filter(|_| parts.len() <= 3)?;
        let time = time.with_nanosecond(1000 * fraction.unwrap_or(0) as u32)?;
        let date =
            if_given(words.get(1).copied(), |date| match *date.split('/').collect::<Vec<_>>() {
                [day, month, year] if year.len() == 4 => {
                    Some(dates::date(count(year, 4)?, count(month, 2)?, count(day, 2)?))
                }
                _ => None,
            })?;
        let moment = date.flatten().map(|date| date.and_time(time));
        Some(Self { moment, time: Some(time), is_standard: date != Some(None) })
    }
}

fn other_spelling(text: &str) -> Option<NaiveDateTime> {
    // A year of two digits might be a day.
    let has_year = text.split(|letter: char| !letter.is_ascii_digit()).any(|run| run.len() == 4);
    let found =
        OTHER_SPELLINGS.iter().find_map(|form| NaiveDateTime::parse_from_str(text, form).ok());
    found.filter(|moment| {
        let is_plain = text.split(' ').count() == 2 && !text.contains('+');
        has_year && is_plain && dates::is_spellable(moment) && moment.nanosecond() == 0
    })
}

/// The end of a record line. `start` is a date and time, or only a time, in ISO 8601.
pub fn spell_start(start: &str) -> String {
    start.parse().map(spelled).or_else(|_| start.parse().map(spelled_time)).unwrap_or_default()
}

pub(super) fn spelled(moment: NaiveDateTime) -> String {
    format!("{} {}", spelled_time(moment.time()), moment.format("%d/%m/%Y"))
}

fn spelled_time(time: NaiveTime) -> String {
    time.format(" %H:%M:%S%.6f").to_string().trim_end_matches('0').trim_end_matches('.').into()
}
