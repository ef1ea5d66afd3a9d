//! Leads that are joined from excerpts, or worked out from others.

use ecgrs::record::join::{Joined, Part, join};
use ecgrs::record::limb_leads::{self, FORMULAS, Formula};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::container::convert::{self, Flat};
use crate::errors::{InputError, to_python};

/// An excerpt's place and samples; its signal's invalid code, gain and baseline; and its gaps.
type PartFields<'py> = (usize, Flat<'py>, (Option<i64>, f64, f64), Vec<(usize, usize)>);
type Optional<'py, T> = Option<Bound<'py, PyArray1<T>>>;
/// A lead's rate, length, units, gain and baseline.
type Scale = (f64, u64, String, f64, f64);

/// The words that hold the samples, unless the only part serves; and the gaps, if there are any.
#[pyfunction]
fn join_excerpts<'py>(
    py: Python<'py>,
    parts: Vec<PartFields<'py>>,
    length: usize,
    dtype: usize,
    invalid: Option<i64>,
) -> PyResult<(Optional<'py, u64>, Optional<'py, bool>)> {
    let parts = parts.iter().map(|&(at, ref flat, (invalid, gain, baseline), ref missing)| {
        let missing = missing.iter().map(|&(start, stop)| start..stop).collect();
        Ok(Part { at, samples: convert::samples(flat)?, invalid, gain, baseline, missing })
    });
    let parts: Vec<Part> = parts.collect::<PyResult<_>>()?;
    // This is over sooner than the GIL could be given up and taken back.
    let Joined { digital, gaps } =
        join(&parts, length, convert::dtype(dtype)?, invalid).map_err(to_python)?;
    let words = digital.map(|digital| digital.into_words().into_pyarray(py));
    Ok((words, gaps.map(|gaps| gaps.into_pyarray(py))))
}

#[pyfunction]
fn derivable(leads: Vec<(String, Option<u8>, Scale)>) -> Vec<&'static str> {
    let leads: Vec<_> = leads.iter().map(|(name, bits, scale)| (&**name, *bits, scale)).collect();
    let (_, formulas) = limb_leads::derivable(&leads).unwrap_or_default();
    formulas.iter().map(|formula| formula.name).collect()
}

fn formula(name: &str) -> PyResult<Formula> {
    let found = FORMULAS.into_iter().find(|formula| formula.name == name);
    found.ok_or_else(|| InputError::new_err("there is no such limb lead"))
}

#[pyfunction]
fn limb_scale(name: &str, gain: f64, baseline: f64) -> PyResult<(f64, f64)> {
    Ok(formula(name)?.scale(gain, baseline))
}

#[pyfunction]
fn limb_counts<'py>(
    name: &str,
    first: PyReadonlyArray1<'py, i32>,
    second: PyReadonlyArray1<'py, i32>,
    gaps: PyReadonlyArray1<'py, bool>,
) -> PyResult<Bound<'py, PyArray1<i32>>> {
    let counts = formula(name)?.counts(first.as_slice()?, second.as_slice()?, gaps.as_slice()?);
    Ok(counts.into_pyarray(first.py()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let formulas = FORMULAS.map(|f| (f.name, (f.weights[0], f.weights[1], f.divisor)));
    module.add("LIMB_FORMULAS", formulas)?;
    module.add("LIMB_GAP", limb_leads::GAP)?;
    module.add_function(wrap_pyfunction!(join_excerpts, module)?)?;
    module.add_function(wrap_pyfunction!(derivable, module)?)?;
    module.add_function(wrap_pyfunction!(limb_scale, module)?)?;
    module.add_function(wrap_pyfunction!(limb_counts, module)?)
}
