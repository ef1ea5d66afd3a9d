//! JSON in the shapes that `web/ecgrs.js` declares.

use ecgrs::Record;
use ecgrs::container::{ReadAt, microvolts};
use ecgrs::record::formats::document::MEASUREMENTS;
use ecgrs::record::{Annotation, Lead};
use serde_json::{Value, json};

pub fn description(record: &Record<impl ReadAt>) -> Vec<u8> {
    let (said, reader) = (record.description(), record.reader());
    let lead = |(index, lead): (usize, &Lead)| {
        json!({
            "name": lead.name,
            "fs": lead.fs,
            "length": lead.length,
            "units": lead.units,
            "microvolts": microvolts(&lead.units),
            "filters": lead.filters,
            "derived": index >= record.stored_leads(),
        })
    };
    let measurement = |(name, value): &(String, f64)| {
        let units = MEASUREMENTS.iter().find(|(known, _)| known == name).map(|(_, units)| units);
        json!({ "name": name, "value": value, "units": units })
    };
    let jumps = said.jumps.iter().map(|jump| json!({ "at": jump.at, "seconds": jump.seconds }));
    let description = json!({
        "name": said.name,
        "format": said.format,
        "duration": said.duration(),
        "recorded": said.recorded,
        "timeOfDay": said.time_of_day,
        "leads": Value::from_iter(said.leads.iter().enumerate().map(lead)),
        "series": Value::from_iter(said.series.iter().map(|(name, _)| &**name)),
        "jumps": Value::from_iter(jumps),
        "comments": said.comments,
        "notes": said.notes,
        "alerts": said.alerts,
        "measurements": Value::from_iter(said.measurements.iter().map(measurement)),
        "patient": said.patient,
        "statements": said.statements,
        "lossless": reader.is_lossless(),
        "bounds": reader.describe_bounds(),
        "live": reader.is_live(),
    });
    description.to_string().into()
}

/// Rows, since a Holter has a hundred thousand.
pub fn annotations(all: &[Annotation]) -> Vec<u8> {
    let rows: Vec<_> =
        all.iter().map(|a| (a.time, a.duration, &a.label, &a.text, &a.source)).collect();
    serde_json::to_vec(&rows).expect("numbers and texts are JSON")
}
