//! Dates, as a description gives them.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};

use crate::record::Description;

/// The date, if there is one such in the years that have four digits.
pub fn date(year: u64, month: u64, day: u64) -> Option<NaiveDate> {
    let year = i32::try_from(year).ok()?;
    NaiveDate::from_ymd_opt(year, month.try_into().ok()?, day.try_into().ok()?).filter(is_spellable)
}

/// The time, if a day has it.
pub fn time(hour: u64, minute: u64, second: u64) -> Option<NaiveTime> {
    NaiveTime::from_hms_opt(hour.try_into().ok()?, minute.try_into().ok()?, second.try_into().ok()?)
}

pub fn is_spellable(date: &impl Datelike) -> bool {
    (1..=9999).contains(&date.year())
}

impl Description {
    pub(super) fn recorded_at(self, start: Option<NaiveDateTime>) -> Self {
        let recorded = start.map(|start| start.format("%Y-%m-%dT%H:%M:%S%.f").to_string());
        Self { recorded, ..self }.begun_at(start.map(|start| start.time()))
    }

    pub(super) fn begun_at(self, time: Option<NaiveTime>) -> Self {
        let seconds = |time: NaiveTime| {
            f64::from(time.num_seconds_from_midnight()) + f64::from(time.nanosecond()) / 1e9
        };
        Self { time_of_day: time.map(seconds), ..self }
    }
}
