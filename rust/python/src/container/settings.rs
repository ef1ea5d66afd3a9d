//! Checked settings.

use ecgrs::container::{self, Amount, Bounds, Compressor, Guarantee, Quality, WaveBound};
use pyo3::prelude::*;

use crate::errors::to_python;
use crate::methods::Method;

#[pyclass(frozen, module = "ecgrs._core")]
pub struct Settings(pub Compressor);

#[pymethods]
impl Settings {
    /// Each amount comes with whether it is in microvolts. An infinite `wave_error` is none.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "one for each of Python's keywords")]
    fn new(
        method: &Method,
        prd: Option<f64>,
        prdn: Option<f64>,
        rms: Option<(f64, bool)>,
        max_error: Option<(f64, bool)>,
        wave_error: Option<(f64, bool)>,
        quality: Option<&str>,
        ratio: Option<f64>,
        threads: usize,
    ) -> PyResult<Self> {
        let amount =
            |(value, volts)| if volts { Amount::Microvolts(value) } else { Amount::Units(value) };
        let bounds =
            Bounds { prd, prdn, rms: rms.map(amount), max_error: max_error.map(amount), ratio };
        let given = Guarantee::from(bounds).with_wave_error(WaveBound::of(wave_error.map(amount)));
        let guarantee = match quality {
            None => given.check().map(|()| given),
            Some(name) => Quality::named(name).and_then(|quality| given.with_quality(quality)),
        };
        let mut compressor = Compressor::new(guarantee.map_err(to_python)?);
        (compressor.method, compressor.threads) = (method.0.clone(), threads);
        Ok(Self(compressor))
    }

    #[getter]
    fn lossless(&self) -> bool {
        self.0.is_lossless()
    }

    #[getter]
    fn in_volts(&self) -> bool {
        self.0.guarantee.in_volts()
    }

    fn describe(&self) -> String {
        self.0.guarantee.describe(self.0.method.id())
    }
}

#[pyfunction]
pub fn microvolts(units: &str) -> Option<f64> {
    container::microvolts(units)
}

#[pyfunction]
pub fn wave_window(fs: f64) -> usize {
    ecgrs::codec::wave_window(fs)
}
