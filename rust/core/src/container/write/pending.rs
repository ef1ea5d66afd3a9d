//! The samples of a recording that wait for their final chunks.

use crate::container::samples::typed;
use crate::container::{Column, Dtype, Sample, Samples, Signal};
use crate::{Error, Result};

/// Rows of floats, in which NaN is a gap. Integers of 32 bits fit a double exactly.
#[derive(Debug)]
enum Rows {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

#[derive(Debug)]
pub struct Pending {
    rows: Rows,
    dtype: Dtype,
    leads: usize,
}

impl Pending {
    /// Room for `signals`, which have one type.
    pub fn new(signals: &[Signal]) -> Self {
        let dtype = signals[0].dtype;
        let rows =
            if dtype == Dtype::F32 { Rows::Single(Vec::new()) } else { Rows::Double(Vec::new()) };
        Self { rows, dtype, leads: signals.len() }
    }

    fn samples(&self) -> Samples<'_> {
        match &self.rows {
            Rows::Single(rows) => Samples::F32(rows),
            Rows::Double(rows) => Samples::F64(rows),
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        Column::new(self.samples()).len() / self.leads
    }

    /// The leads, from row `start` on.
    pub fn columns(&self, start: usize) -> Vec<Column<'_>> {
        let whole = Column::interleaved(self.samples(), self.leads);
        whole.iter().map(|column| column.slice(start..column.len())).collect()
    }

    /// Refuses `block` unless it is whole rows of values that the signals can hold exactly.
    pub fn check(&self, block: Samples) -> Result<()> {
        let (dtype, count) = (self.dtype, Column::new(block).len());
        if !count.is_multiple_of(self.leads) {
            let leads = self.leads;
            return Err(Error::Input(format!("{count} samples do not make rows of {leads} leads")));
        }
        let (low, high) = dtype.range();
        let widest = if low < 0 { i32::MAX.into() } else { u32::MAX.into() };
        let whole_numbers = low.max(i32::MIN.into()) as f64..=high.min(widest) as f64;
        let fits = |value: f64, from_integer: bool| match dtype {
            _ if !value.is_finite() => true,
            Dtype::F32 | Dtype::F64 => {
                dtype.round(value) == value && !(from_integer && value.abs() >= (1u64 << 53) as f64)
            }
            _ => whole_numbers.contains(&value) && value == value as i64 as f64,
        };
        let from_integer = !Column::new(block).dtype().is_float();
        let misfit = typed!(Samples, block, data => {
            data.iter().map(|sample| sample.value()).find(|&value| !fits(value, from_integer))
        });
        misfit.map_or(Ok(()), |value| {
            Err(Error::Input(format!(
                "the sample {value} does not fit this recording's {} (integers have at most \
                 32 bits); open the Writer with dtype=float64",
                dtype.name()
            )))
        })
    }

    /// Appends the rows `rows` of a checked `block`.
    pub fn extend(&mut self, block: Samples, rows: std::ops::Range<usize>) {
        fn append<S: Sample, T: Sample>(from: &[S], to: &mut Vec<T>) {
            let same_type = S::DTYPE == T::DTYPE;
            let convert =
                |x: &S| if same_type { T::with_bits(x.bits()) } else { T::with_value(x.value()) };
            to.extend(from.iter().map(convert));
        }
        let part = rows.start * self.leads..rows.end * self.leads;
        typed!(Samples, block, data => match &mut self.rows {
            Rows::Single(rows) => append(&data[part], rows),
            Rows::Double(rows) => append(&data[part], rows),
        });
    }

    /// Cuts to `rows` rows, or extends with gaps.
    pub fn resize(&mut self, rows: usize) {
        let size = rows * self.leads;
        match &mut self.rows {
            Rows::Single(rows) => rows.resize(size, f32::with_bits(Dtype::F32.nan_bits())),
            Rows::Double(rows) => rows.resize(size, f64::with_bits(Dtype::F64.nan_bits())),
        }
    }
}
