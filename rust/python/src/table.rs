//! Tables of numbers as text.

use ecgrs::table::{self, Clock, Finding, Kind, Numerals, spelling};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{InputError, run};

type Found = (u64, u64, Vec<u8>);
type Tally = (u64, bool, Option<Found>, bool, Option<usize>, u64, f64, Option<i32>);

fn found(Finding { row, line, text }: &Finding) -> Found {
    (*row, *line, text.clone())
}

fn numerals(decimal: char, grouped: bool) -> Numerals {
    Numerals { decimal: decimal as u8, grouped }
}

#[pyclass(frozen, module = "ecgrs._core")]
struct TableShape(table::Shape);

#[pymethods]
impl TableShape {
    #[new]
    fn new(
        separator: char,
        decimal: char,
        grouped: bool,
        kinds: Vec<String>,
        one_line: bool,
    ) -> PyResult<Self> {
        let kind = |name: &String| match name.as_str() {
            "number" => Kind::Number,
            "clock" => Kind::Clock,
            "gap" => Kind::Blank,
            _ => Kind::Text,
        };
        if kinds.is_empty() || (one_line && kinds.len() > 1) {
            return Err(InputError::new_err("a table has some columns, and one line has one"));
        }
        let (separator, numerals) = (separator as u8, numerals(decimal, grouped));
        Ok(Self(table::Shape {
            separator,
            numerals,
            kinds: kinds.iter().map(kind).collect(),
            one_line,
        }))
    }

    /// The rows of a block, and its spelling. Lossy leads come with their `decimals`.
    fn spell<'py>(
        &self,
        py: Python<'py>,
        text: &[u8],
        columns: Vec<usize>,
        decimals: Option<&[u8]>,
    ) -> PyResult<(usize, Bound<'py, PyBytes>)> {
        let leads = decimals.map_or(spelling::Leads::Exact, spelling::Leads::Lossy);
        let (rows, spelled) = run(py, || spelling::encode(&self.0, text, &columns, leads))?;
        Ok((rows, PyBytes::new(py, &spelled)))
    }
}

#[pyclass(module = "ecgrs._core")]
struct TableSurvey(table::Survey);

#[pymethods]
impl TableSurvey {
    #[new]
    fn new(shape: &TableShape, lines_above: u64) -> Self {
        Self(table::Survey::new(shape.0.clone(), lines_above))
    }

    fn read<'py>(&mut self, py: Python<'py>, text: &[u8]) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(run(py, || Ok(self.0.read(text)))?.into_pyarray(py))
    }

    fn line(&self) -> u64 {
        self.0.line
    }

    fn tallies(&self) -> Vec<Tally> {
        let fields = |tally: &table::Tally| {
            let table::Tally { numbers, marks_gaps, begins_with_text, decimals, step, .. } = *tally;
            let (misfit, peak, day) =
                (tally.misfit.as_ref().map(found), tally.peak, tally.first_day);
            (numbers, marks_gaps, misfit, begins_with_text, decimals, step, peak, day)
        };
        self.0.tallies.iter().map(fields).collect()
    }

    fn oddities(&self) -> Vec<(u64, Vec<Found>)> {
        let each = self.0.oddities.iter();
        each.map(|(count, listed)| (*count, listed.iter().map(found).collect())).collect()
    }
}

#[pyfunction]
fn respell<'py>(
    py: Python<'py>,
    spelled: &[u8],
    rows: usize,
    values: PyReadonlyArray1<'py, f64>,
) -> PyResult<Bound<'py, PyBytes>> {
    let values = values.as_slice()?;
    Ok(PyBytes::new(py, &run(py, || spelling::decode(spelled, rows, values))?))
}

#[pyfunction]
fn split_cells(line: &str, separator: char) -> Vec<&str> {
    let mut cells = Vec::new();
    table::split(line.as_bytes(), separator as u8, |cell| cells.extend(line.get(cell)));
    cells
}

#[pyfunction]
fn cell_value(cell: &str, decimal: char, grouped: bool) -> Option<f64> {
    numerals(decimal, grouped).value(cell.as_bytes())
}

#[pyfunction]
fn cell_clock(cell: &str) -> Option<(Option<i32>, f64)> {
    Clock::parse(cell.as_bytes()).map(|clock| (clock.day, clock.seconds))
}

#[pyfunction]
fn is_gap(cell: &str) -> bool {
    table::is_gap(cell.as_bytes())
}

#[pyfunction]
fn is_comment(line: &str) -> bool {
    table::is_comment(line.as_bytes())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<TableShape>()?;
    module.add_class::<TableSurvey>()?;
    module.add_function(wrap_pyfunction!(respell, module)?)?;
    module.add_function(wrap_pyfunction!(split_cells, module)?)?;
    module.add_function(wrap_pyfunction!(cell_value, module)?)?;
    module.add_function(wrap_pyfunction!(cell_clock, module)?)?;
    module.add_function(wrap_pyfunction!(is_gap, module)?)?;
    module.add_function(wrap_pyfunction!(is_comment, module)?)
}
