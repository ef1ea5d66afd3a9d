//! What one coefficient of a residual does to the samples, and to their sums over a window.

use crate::codec::adaptive::series::{Row, Shape, Transform};

/// Coefficients further apart than this many windows are too wide to mend one.
const WIDEST_IN_WINDOWS: usize = 20;
/// Tails below this share of the peak are left off.
const FAINT: f32 = 0.03;
/// The coefficients in the row that a footprint is taken from: enough to keep it off the ends.
const ROW: usize = 16;

/// The effect of a coefficient of 1, which is the same all along a row but for its ends.
#[derive(Debug)]
pub struct Footprint {
    /// The samples from one coefficient to the next.
    pub stride: usize,
    /// Where it begins, from the coefficient's number times the stride.
    pub start: isize,
    /// What is added to each sample. The length is a multiple of 8.
    pub samples: Vec<f32>,
    /// What is added to the sum of the window that ends at each sample.
    pub sums: Vec<f32>,
}

impl Footprint {
    /// The rows of `shape` with their footprints, from the fastest down, for as long as they are
    /// narrow enough.
    pub fn of_rows(shape: Shape, window: usize) -> Vec<(Row, Self)> {
        let rows: Vec<Row> = shape.rows().skip(1).collect();
        // A row is a little longer or shorter than its share, where the length is no power of two.
        let stride =
            |row: &Row| (shape.coefficients() * 3 / 4 / row.span.len()).next_power_of_two().max(2);
        (rows.into_iter().rev().enumerate())
            .take_while(|(_, row)| {
                stride(row) <= (WIDEST_IN_WINDOWS * window).min(shape.length / ROW)
            })
            .map(|(rank, row)| {
                let footprint = Self::new(shape.transform, rank, stride(&row), window);
                (row, footprint)
            })
            .collect()
    }

    /// The footprint of the row that is `rank` below the fastest.
    fn new(transform: Transform, rank: usize, stride: usize, window: usize) -> Self {
        let shape = Shape { transform, length: ROW * stride };
        let row = shape.rows().nth(shape.rows().count() - 1 - rank).expect("the row is there");
        let mut points = vec![0.0; shape.coefficients()];
        points[row.span.start + ROW / 2] = 1.0;
        let all = shape.synthesise(&points, 1.0);
        let faint = FAINT * all.iter().fold(0.0, |peak: f32, value| peak.max(value.abs()));
        let first = all.iter().position(|value| value.abs() > faint).unwrap_or(0);
        let last = all.iter().rposition(|value| value.abs() > faint).unwrap_or(0);
        let mut samples = all[first..=last].to_vec();
        samples.resize((samples.len() + window - 1).next_multiple_of(8), 0.0);
        let sums = window_sums(&samples, window);
        Self { stride, start: first as isize - (ROW / 2 * stride) as isize, samples, sums }
    }
}

/// For each of `values`, the sum of the `window` that end with it.
pub fn window_sums(values: &[f32], window: usize) -> Vec<f32> {
    let window = window.min(values.len());
    let (mut sums, mut sum) = (values.to_vec(), 0.0);
    sums[window..].iter_mut().zip(values).for_each(|(change, leaving)| *change -= leaving);
    // Four at a time, so that few additions wait for the one before.
    let (fours, rest) = sums.as_chunks_mut();
    for [a, b, c, d] in fours {
        let (two, all) = (*a + *b, (*a + *b) + (*c + *d));
        [*a, *b, *c, *d] = [sum + *a, sum + two, sum + (two + *c), sum + all];
        sum += all;
    }
    for change in rest {
        sum += *change;
        *change = sum;
    }
    sums
}
