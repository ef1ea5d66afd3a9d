//! Descriptions and annotations, in their Python forms.

use ecgrs::record::formats::Annotated;
use ecgrs::record::formats::wfdb::Mark;
use ecgrs::record::{Annotation, Description, Excerpt, Jump, Lead};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// The fields of `LeadInfo` in their order, with the type by its number and the last three together.
/// They can be hashed.
pub type LeadFields<'py> = Bound<'py, PyTuple>;
/// The time, code, subtype, channel, number, auxiliary bytes and rate.
type MarkFields = (i64, u16, u16, u16, u16, Vec<u8>, f64);
/// The fields of `ecgrs.Annotation` in their order.
type Event = (f64, Option<f64>, String, String, String, Option<MarkFields>);
/// Events, and warnings about those that could not be read.
pub type Events = (Vec<Event>, Vec<String>);

/// A dictionary with the fields of a `Description`.
#[derive(IntoPyObject)]
pub struct Described<'py> {
    format: String,
    name: String,
    files: Vec<String>,
    leads: Vec<LeadFields<'py>>,
    series: Vec<(String, Vec<LeadFields<'py>>)>,
    recorded: Option<String>,
    time_of_day: Option<f64>,
    counter: Option<(f64, f64)>,
    comments: Vec<String>,
    jumps: Vec<(f64, f64)>,
    notes: Vec<String>,
    alerts: Vec<String>,
    unread: Vec<String>,
    measurements: Vec<(String, f64)>,
    patient: Vec<(String, String)>,
    statements: Vec<String>,
    derives: bool,
    annotated: bool,
}

impl<'py> Described<'py> {
    pub fn new(py: Python<'py>, from: Description) -> PyResult<Self> {
        let series = from.series.into_iter().map(|(name, own)| Ok((name, leads(py, own)?)));
        Ok(Self {
            format: from.format,
            name: from.name,
            files: from.files,
            leads: leads(py, from.leads)?,
            series: series.collect::<PyResult<_>>()?,
            recorded: from.recorded,
            time_of_day: from.time_of_day,
            counter: from.counter,
            comments: from.comments,
            jumps: jumps(from.jumps),
            notes: from.notes,
            alerts: from.alerts,
            unread: from.unread,
            measurements: from.measurements,
            patient: from.patient,
            statements: from.statements,
            derives: from.derives,
            annotated: from.annotated,
        })
    }
}

pub fn leads(py: Python<'_>, leads: Vec<Lead>) -> PyResult<Vec<LeadFields<'_>>> {
    let fields = |lead: Lead| {
        let excerpts = PyTuple::new(py, lead.excerpts.iter().map(excerpt))?;
        let Lead {
            name, fs, length, units, gain, baseline, bits, invalid, sensor, filters, ..
        } = lead;
        let dtype = lead.dtype as usize;
        let said = (sensor, filters, lead.calibrated);
        (name, fs, length, units, gain, baseline, bits, dtype, invalid, excerpts, said)
            .into_pyobject(py)
    };
    leads.into_iter().map(fields).collect()
}

pub fn excerpt(&Excerpt { signal, first, at, size }: &Excerpt) -> (usize, u64, u64, u64) {
    (signal, first, at, size)
}

pub fn jumps(jumps: Vec<Jump>) -> Vec<(f64, f64)> {
    jumps.into_iter().map(|Jump { at, seconds }| (at, seconds)).collect()
}

pub fn events(Annotated { events, faults }: Annotated) -> Events {
    let fields = |m: Mark| (m.time, m.code, m.subtype, m.channel, m.number, m.aux, m.rate);
    let event = |a: Annotation| (a.time, a.duration, a.label, a.text, a.source, a.mark.map(fields));
    (events.into_iter().map(event).collect(), faults)
}
