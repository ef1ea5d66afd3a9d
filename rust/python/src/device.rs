//! The board's frames, the reading of its port, and the simulated front end's circuit.

mod intake;
#[cfg(unix)]
mod terminal;

use ecgrs::device::{self, Frame, Scanner, Stage};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::run;

type FrameFields<'py> = (u32, u16, u32, u16, Bound<'py, PyArray1<u16>>);

#[pyfunction]
fn encode_frame(
    py: Python<'_>,
    sequence: u32,
    rate: u16,
    counts_per_volt: u32,
    zero: u16,
    samples: PyReadonlyArray1<'_, u16>,
) -> PyResult<Vec<u8>> {
    let samples = samples.as_array().to_vec();
    run(py, || Frame { sequence, rate, counts_per_volt, zero, samples }.to_bytes())
}

#[pyclass(module = "ecgrs._core")]
struct FrameScanner(Scanner);

#[pymethods]
impl FrameScanner {
    #[new]
    fn new() -> Self {
        Self(Scanner::default())
    }

    fn push<'py>(
        &mut self,
        py: Python<'py>,
        data: &[u8],
        last: bool,
    ) -> PyResult<Vec<FrameFields<'py>>> {
        let fields = |Frame { sequence, rate, counts_per_volt, zero, samples }| {
            (sequence, rate, counts_per_volt, zero, samples.into_pyarray(py))
        };
        Ok(run(py, || Ok(self.0.push(data, last)))?.into_iter().map(fields).collect())
    }

    #[getter]
    fn saw_newer_version(&self) -> bool {
        self.0.saw_newer_version()
    }
}

#[pyclass(module = "ecgrs._core")]
struct Circuit(device::Circuit);

#[pymethods]
impl Circuit {
    #[new]
    fn new(stages: Vec<([f64; 3], [f64; 2], f64)>) -> Self {
        let stage = |(forward, feedback, limit)| Stage { forward, feedback, limit };
        Self(device::Circuit::new(stages.into_iter().map(stage)))
    }

    fn run<'py>(
        &mut self,
        py: Python<'py>,
        input: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let input = input.as_array();
        let output: Vec<f64> = run(py, || Ok(input.iter().map(|&x| self.0.step(x)).collect()))?;
        Ok(output.into_pyarray(py))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("LEAD_OFF", device::LEAD_OFF)?;
    module.add_function(wrap_pyfunction!(encode_frame, module)?)?;
    module.add_class::<FrameScanner>()?;
    module.add_class::<intake::Intake>()?;
    module.add_class::<Circuit>()
}
