//! Cells that tell the time, such as `1:05.2` or `2024-01-01T12:00:00.008Z`.

use chrono::{Datelike, NaiveDate};

use super::cells;
use super::numeral::{TENS, digits};

/// A time of day, or a time since the start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    /// The day, counting 1 January of the year 1 as 1. Only an ISO date gives one: the order of
    /// any other is in doubt.
    pub day: Option<i32>,
    /// The seconds since midnight, or since the start.
    pub seconds: f64,
}

impl Clock {
    /// What `cell` says, if it is a time.
    pub fn parse(cell: &[u8]) -> Option<Self> {
        let text = cells::bare(cell);
        let text = text.strip_prefix(b"[").unwrap_or(text);
        let text = text.strip_suffix(b"]").unwrap_or(text);
        let colon = text.iter().position(|&byte| byte == b':')?;
        let first = colon - text[..colon].iter().rev().take_while(|b| b.is_ascii_digit()).count();
        let (date, mut rest) = text.split_at(first);
        let (mut whole, mut fields, mut last_width) = (0, 0, 0);
        while fields == 0 || (fields < 3 && rest.starts_with(b":")) {
            rest = &rest[fields.min(1)..];
            last_width = digits(rest);
            (1..=6).contains(&last_width).then_some(())?;
            whole = 60 * whole + integer(rest.split_off(..last_width)?)?;
            fields += 1;
        }
        let mut seconds = whole as f64;
        if let [b'.' | b',', after @ ..] = rest {
            let count = digits(after);
            let used = count.min(15);
            seconds += integer(&after[..used])? as f64 / TENS[used];
            rest = &after[count..];
        }
        (fields > 1 && last_width == 2 && may_follow(rest)).then_some(())?;
        Some(Self { day: day(date)?, seconds })
    }
}

fn integer(text: &[u8]) -> Option<u64> {
    let is_whole = !text.is_empty() && digits(text) == text.len();
    is_whole.then(|| text.iter().fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0')))
}

/// The day in what stands before a time, which may have none; `None` if that is no date.
fn day(date: &[u8]) -> Option<Option<i32>> {
    match date {
        [] => Some(None),
        [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' '] => {
            let [year, month, day] = [0..4, 5..7, 8..10].map(|field| integer(&date[field]));
            let date = NaiveDate::from_ymd_opt(year? as i32, month? as u32, day? as u32)?;
            Some(Some(date.num_days_from_ce()))
        }
        [b'0'..=b'9', .., b' '] => {
            let marks = date.iter().filter(|byte| b"./-".contains(byte)).count();
            let counts_days = matches!(&date[digits(date)..], b" day " | b" days ");
            (counts_days || (marks == 2 && !date[..date.len() - 1].contains(&b' '))).then_some(None)
        }
        _ => None,
    }
}

/// Whether this is nothing, a time zone or a date.
fn may_follow(rest: &[u8]) -> bool {
    let only = |text: &[u8], mark: u8| text.iter().all(|&b| b.is_ascii_digit() || b == mark);
    match rest.strip_prefix(b" ").unwrap_or(rest) {
        b"" | b"Z" | b"UTC" => true,
        [b'+' | b'-', offset @ ..] => matches!(offset.len(), 4 | 5) && only(offset, b':'),
        date => date.iter().filter(|&&byte| byte == b'/').count() == 2 && only(date, b'/'),
    }
}
