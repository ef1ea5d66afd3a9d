//! The fields of an EDF or BDF header.

use std::ops::Range;

use chrono::{Datelike, NaiveDate, NaiveTime};

use crate::record::formats::charset::decode_narrow;
use crate::record::formats::dates;
use crate::record::formats::spelling::{ascii_digits, count, decimal, quoted, trimmed};
use crate::{Error, Result};

const BLOCK: usize = 256;
/// The name and size of each field of the file, and then of each field of a signal.
const FILE_FIELDS: [(&str, usize); 10] = [
    ("version", 8),
    ("patient", 80),
    ("recording", 80),
    ("date", 8),
    ("time", 8),
    ("header size", 8),
    ("kind", 44),
    ("record count", 8),
    ("record duration", 8),
    ("signal count", 4),
];
const SIGNAL_FIELDS: [(&str, usize); 10] = [
    ("label", 16),
    ("transducer", 80),
    ("units", 8),
    ("physical minimum", 8),
    ("physical maximum", 8),
    ("digital minimum", 8),
    ("digital maximum", 8),
    ("prefiltering", 80),
    ("samples a record", 8),
    ("reserved", 32),
];

/// The bytes of `field` in a header of `count` signals. A signal's field takes its number.
///
/// # Panics
/// If there is no such field.
pub fn place(field: &str, signal: Option<usize>, count: usize) -> Range<usize> {
    let fields = if signal.is_some() { SIGNAL_FIELDS } else { FILE_FIELDS };
    let number = fields.iter().position(|(name, _)| *name == field).expect("EDF has this field");
    let (before, size) = (fields[..number].iter().map(|(_, size)| size).sum(), fields[number].1);
    let start = signal.map_or(before, |signal| BLOCK + before * count + size * signal);
    start..start + size
}

/// A header as its own bytes, of which only the first block need be there.
#[derive(Debug)]
pub struct Header {
    raw: Vec<u8>,
    /// The number of signals.
    pub count: usize,
}

impl Header {
    pub fn new(raw: Vec<u8>) -> Result<Self> {
        if raw.len() < BLOCK {
            let found = raw.len();
            let cause = format!("an EDF header has at least {BLOCK} bytes, but {found} were found");
            return Err(Error::Input(cause));
        }
        let header = Self { raw, count: 0 };
        let count = header.integer("signal count", None)?;
        let refusal = |_| Error::Input(format!("the EDF header announces {count} signals"));
        Ok(Self { count: count.try_into().map_err(refusal)?, ..header })
    }

    /// Refuses a header that ends before its fields do.
    pub(super) fn check_whole(&self) -> Result<()> {
        let (size, found) = (BLOCK as u64 * (self.count as u64 + 1), self.raw.len() as u64);
        let cause = || format!("the EDF header is cut short: expected {size} bytes, found {found}");
        if found < size { Err(Error::Input(cause())) } else { Ok(()) }
    }

    /// The bits of a sample.
    pub fn bits(&self) -> u8 {
        if self.raw[0] == 0xff { 24 } else { 16 }
    }

    pub fn text(&self, field: &str, signal: Option<usize>) -> String {
        let bytes = self.raw.get(place(field, signal, self.count)).unwrap_or_default();
        decode_narrow(bytes).trim_matches([' ', '\0']).into()
    }

    pub(super) fn number(&self, field: &str, signal: Option<usize>) -> Result<f64> {
        let text = self.text(field, signal);
        let value = decimal(&ungrouped(&ascii_digits(text.trim())).replace(',', "."));
        value.filter(|value| value.is_finite()).ok_or_else(|| {
            let place = signal.map(|signal| format!(" of signal {signal}")).unwrap_or_default();
            let text = quoted(&text);
            Error::Input(format!("the {field}{place} in the EDF header is not a number: {text}"))
        })
    }

    pub fn integer(&self, field: &str, signal: Option<usize>) -> Result<i64> {
        match self.number(field, signal)? {
            value if value.fract() == 0.0 && value.abs() < 1e8 => Ok(value as i64),
            value => Err(Error::Input(format!(
                "the {field} in the EDF header is not a whole number: {value:?}"
            ))),
        }
    }

    /// The time of day, unless it is malformed.
    pub(super) fn time(&self) -> Option<NaiveTime> {
        let time = self.numbers("time");
        dates::time(*time.first()?, *time.get(1)?, *time.get(2)?)
    }

    /// The date, unless it is malformed or withheld. Of two that differ, EDF+'s own is taken.
    pub(super) fn date(&self) -> Option<NaiveDate> {
        let (date, plus) = (self.numbers("date"), self.plus_date());
        // After 2084 the field holds "yy", and only EDF+'s own date has the year.
        let has_year = date.len() > 2 || self.text("date", None).ends_with("yy");
        // Two digits stand for 1985 to 2084.
        let short_year = date.get(2).map(|year| 1985 + (year + 15) % 100);
        let year = plus_year(&plus).or(short_year).filter(|_| has_year)?;
        let plain = dates::date(year, *date.get(1)?, date[0]).filter(|_| !self.withholds_date())?;
        let own = plus.get(..11).and_then(|text| NaiveDate::parse_from_str(text, "%d-%b-%Y").ok());
        Some(own.filter(dates::is_spellable).unwrap_or(plain))
    }

    /// Whether the date field says no more than [`Self::date`] does.
    pub(super) fn date_is_read(&self) -> bool {
        let (plain, date) = (self.numbers("date"), self.date());
        let agrees = |date: NaiveDate| {
            let own = [date.day(), date.month(), date.year_ce().1 % 100].map(u64::from);
            plain.iter().zip(own).all(|(stated, own)| stated % 100 == own)
        };
        // Writers put this where the date is withheld, or is too early for the field.
        let is_blank = plain == [1, 1, 85] && (date.is_some() || self.withholds_date());
        is_blank || date.is_some_and(agrees)
    }

    fn withholds_date(&self) -> bool {
        self.plus_date().strip_prefix('X').is_some_and(|rest| !rest.starts_with(is_word))
    }

    /// The recording field from EDF+'s own date on.
    fn plus_date(&self) -> String {
        let recording = self.text("recording", None);
        ascii_digits(recording.strip_prefix("Startdate ").unwrap_or_default()).into()
    }

    /// The numbers in a field that begins with one, whatever stands between them.
    fn numbers(&self, field: &str) -> Vec<u64> {
        let text = ascii_digits(trimmed(&self.text(field, None))).into_owned();
        let runs = text.split(|letter: char| !letter.is_ascii_digit());
        let begins_well = text.starts_with(|first: char| first.is_ascii_digit());
        runs.filter_map(|run| count(run, 8)).filter(|_| begins_well).collect()
    }
}

/// `text` without the underscores that stand between two digits.
fn ungrouped(text: &str) -> String {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let groups = |at: usize| is_digit(at.wrapping_sub(1)) && is_digit(at + 1);
    text.char_indices()
        .filter(|&(at, letter)| letter != '_' || !groups(at))
        .map(|(_, letter)| letter)
        .collect()
}

fn is_word(letter: char) -> bool {
    letter == '_' || letter.is_alphanumeric()
}

/// The year of a text that begins like `02-MAR-2002`.
fn plus_year(text: &str) -> Option<u64> {
    let mut parts = text.splitn(3, '-');
    let (day, month, rest) = (parts.next()?, parts.next()?, parts.next()?);
    let fits = day.len() == 2
        && count(day, 2).is_some()
        && month.chars().filter(|&letter| is_word(letter)).count() == 3;
    count(rest.get(..4)?, 4).filter(|_| fits)
}

/// The nearest decimal that fits a number field; longer than 8 characters if none does.
pub fn spell(value: f64) -> String {
    let mut texts = (1..=6).rev().map(|decimals| format!("{value:.decimals$}"));
    let text = match texts.find(|text| text.len() <= 8) {
        Some(text) => text.trim_end_matches('0').trim_end_matches('.').into(),
        None => format!("{value:.0}"),
    };
    if text == "-0" { "0".into() } else { text }
}
