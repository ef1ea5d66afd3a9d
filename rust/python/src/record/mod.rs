//! What a file's headers mean: its leads, its annotations, and all else that it says.

mod charset;
mod convert;
mod edf;
mod samples;
mod wfdb;

use ecgrs::record::formats::{self, Annotated, document, table};
use ecgrs::record::{self, Jump, Lead};
use pyo3::prelude::*;

use self::convert::{Described, Events, LeadFields, events};
use crate::container::convert::{Fields, signals};
use crate::container::reader::Reader;
use crate::errors::run;

#[pyfunction]
fn describe<'py>(reader: &Bound<'py, Reader>) -> PyResult<Described<'py>> {
    let (py, reader) = (reader.py(), &reader.get().0);
    Described::new(py, run(py, || formats::describe(reader))?)
}

#[pyfunction]
fn annotations(py: Python<'_>, reader: &Reader, format: &str) -> PyResult<Events> {
    run(py, || formats::annotations(&reader.0, format).map(events))
}

#[pyfunction]
fn describe_document<'py>(
    py: Python<'py>,
    about: &[u8],
    format: &str,
    file: &str,
    fields: Vec<Fields>,
) -> PyResult<Described<'py>> {
    let signals = signals(fields)?;
    Described::new(py, run(py, || document::describe(about, format, file, &signals))?)
}

#[pyfunction]
fn document_events(py: Python<'_>, about: &[u8], format: &str) -> PyResult<Events> {
    let found = run(py, || document::events(about, format))?;
    Ok(events(Annotated { events: found, faults: Vec::new() }))
}

#[pyfunction]
fn table_comments(above: Vec<String>) -> Vec<String> {
    table::comments(&above)
}

#[pyfunction]
fn plain_leads(py: Python<'_>, fields: Vec<Fields>) -> PyResult<Vec<LeadFields<'_>>> {
    convert::leads(py, Lead::for_each(&signals(fields)?))
}

#[pyclass(frozen, module = "ecgrs._core")]
struct Clock(record::Clock);

#[pymethods]
impl Clock {
    #[new]
    fn new(jumps: Vec<(f64, f64)>) -> Self {
        let jumps: Vec<_> = jumps.into_iter().map(|(at, seconds)| Jump { at, seconds }).collect();
        Self(record::Clock::new(&jumps))
    }

    fn among_samples(&self, time: f64) -> f64 {
        self.0.among_samples(time)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MEASUREMENTS", document::MEASUREMENTS)?;
    module.add_class::<Clock>()?;
    module.add_function(wrap_pyfunction!(describe, module)?)?;
    module.add_function(wrap_pyfunction!(annotations, module)?)?;
    module.add_function(wrap_pyfunction!(describe_document, module)?)?;
    module.add_function(wrap_pyfunction!(document_events, module)?)?;
    module.add_function(wrap_pyfunction!(table_comments, module)?)?;
    module.add_function(wrap_pyfunction!(plain_leads, module)?)?;
    charset::register(module)?;
    edf::register(module)?;
    samples::register(module)?;
    wfdb::register(module)
}
