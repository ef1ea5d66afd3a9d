//! The record in a hospital's file or a container. Its `about` is JSON, so this needs no parser.

use chrono::NaiveDateTime;
use indexmap::IndexMap;

use super::json::{self, Json, Object};
use super::stored::Stored;
use super::{dates, of_file};
use crate::container::{ReadAt, Signal};
use crate::record::{Annotation, Description, Lead};
use crate::{Error, Result};

/// The formats whose I and II are limb leads beyond doubt.
const HOSPITAL: [&str; 7] = ["dicom", "scp", "aecg", "muse", "sierra", "ishne", "atc"];
const CONTAINERS: [&str; 3] = ["mat", "hdf5", "wav"];
/// Each measurement's name and unit.
pub const MEASUREMENTS: [(&str, &str); 9] = [
    ("heart_rate", "/min"),
    ("rr", "ms"),
    ("pr", "ms"),
    ("qrs", "ms"),
    ("qt", "ms"),
    ("qtc", "ms"),
    ("p_axis", "deg"),
    ("qrs_axis", "deg"),
    ("t_axis", "deg"),
];
/// A signal's tag is empty for a lead, this for what is only kept, or else the name of its series.
const KEPT: &[u8] = b"-";
const MAX_START: u64 = 1 << 32;

pub(super) fn formats() -> impl Iterator<Item = &'static str> {
    HOSPITAL.into_iter().chain(CONTAINERS)
}

pub(super) fn about(stored: &Stored<impl ReadAt>) -> Result<Vec<u8>> {
    if stored.has("about") { stored.attachment("about") } else { Ok(Vec::new()) }
}

/// The record in the document `file`, whose signals are `signals`.
pub fn describe(about: &[u8], format: &str, file: &str, signals: &[Signal]) -> Result<Description> {
    understand(about, |about| {
        let mut series = series(about, signals)?;
        let leads = series.shift_remove("").unwrap_or_default();
        let is_known =
            |(name, _): &(String, f64)| MEASUREMENTS.iter().any(|(known, _)| known == name);
        let measurements = about.fields("measurements", json::finite);
        let description = Description {
            series: series.into_iter().collect(),
            comments: about.list("comments", json::text)?,
            notes: about.list("notes", json::text)?,
            alerts: about.list("alerts", json::text)?,
            unread: about.list("unread", json::text)?,
            statements: about.list("statements", json::text)?,
            measurements: measurements.filter(|all| all.iter().all(is_known))?,
            patient: about.fields("patient", json::text)?,
            derives: HOSPITAL.contains(&format),
            annotated: !about.list("events", |fields| event(fields, format))?.is_empty(),
            ..of_file(format, file, leads)
        };
        Some(match about.get("recorded") {
            Some(text) => description.recorded_at(Some(moment(text)?)),
            None => match about.get("time") {
                Some(text) => description.begun_at(Some(json::text(text)?.parse().ok()?)),
                None => description,
            },
        })
    })
}

/// The annotations, in order of time.
pub fn events(about: &[u8], format: &str) -> Result<Vec<Annotation>> {
    let mut events = understand(about, |about| about.list("events", |each| event(each, format)))?;
    Annotation::sort(&mut events);
    Ok(events)
}

/// What `read` finds in `about`, which is left out of a file that has nothing to say.
fn understand<T>(about: &[u8], read: impl FnOnce(&Object) -> Option<T>) -> Result<T> {
    let found =
        Object::parse(if about.is_empty() { b"{}" } else { about }).and_then(|all| read(&all));
    found.ok_or_else(|| Error::corrupt("the stored description of the original is malformed"))
}

fn moment(text: &Json) -> Option<NaiveDateTime> {
    json::text(text)?.parse().ok().filter(dates::is_spellable)
}

/// The leads under the name of their series, which is empty for the rhythm strip.
fn series(about: &Object, signals: &[Signal]) -> Option<IndexMap<String, Vec<Lead>>> {
    let late_start = |pair: &Json| {
        let [signal, start] = json::items(pair)? else { return None };
        let start = json::count(start).filter(|&start| start < MAX_START)?;
        Some((usize::try_from(json::count(signal)?).ok()?, start))
    };
    let mut leads = Lead::for_each(signals);
    for (signal, start) in about.list("starts", late_start)? {
        let lead = leads.get_mut(signal)?;
        (lead.excerpts[0].at, lead.length) = (start, start + lead.excerpts[0].size);
    }
    // The name of a series goes into the names of files.
    let plain = |&byte: &u8| match byte {
        b'a'..=b'z' | b'0'..=b'9' | b' ' => char::from(byte),
        _ => '_',
    };
    let mut series = IndexMap::<String, Vec<Lead>>::new();
    for (signal, lead) in signals.iter().zip(leads).filter(|(signal, _)| signal.tag != KEPT) {
        series.entry(signal.tag.iter().map(plain).collect()).or_default().push(lead);
    }
    Some(series)
}

fn event(fields: &Json, format: &str) -> Option<Annotation> {
    let [time, duration, label, text] = json::items(fields)? else { return None };
    Some(Annotation {
        time: json::finite(time)?,
        duration: if matches!(duration, Json::Null) { None } else { Some(json::finite(duration)?) },
        label: json::text(label)?,
        text: json::text(text)?,
        source: format.into(),
        mark: None,
    })
}
