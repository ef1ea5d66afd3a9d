//! Sparse least squares with quantised coefficients, where every term must pay for its bits.

use super::series::{Shape, Transform, WATER_LEVEL};
use super::stream::{Field, Stream};
use crate::Result;
use crate::entropy::range::Coder;
use crate::vector::*;

const FINEST_PRECISION: usize = 14;

const BITS_A_TERM: f32 = 7.0;

/// The inner products of some columns, the last of which is the one to predict.
pub struct Gram {
    size: usize,
    products: Vec<f64>,
}

impl Gram {
    /// The products of `size` columns of no rows.
    pub fn new(size: usize) -> Self {
        Self { size, products: vec![0.0; size * size] }
    }

    /// Adds the rows of `columns`, which have one length.
    pub fn add(&mut self, columns: &[&[f32]]) {
        const RUN: usize = 256;
        wide!(|simd| for start in (0..columns[0].len()).step_by(RUN) {
            let span = start..columns[0].len().min(start + RUN);
            let column = |at: usize| &columns[at.min(self.size - 1)][span.clone()];
            for i in (0..self.size).step_by(2) {
                for j in (0..self.size.min(i + 2)).step_by(4) {
                    let tile = tile(
                        simd,
                        [column(i), column(i + 1)],
                        [column(j), column(j + 1), column(j + 2), column(j + 3)],
                    );
                    for (at, product) in tile.into_iter().enumerate() {
                        let (i, j) = (i + at / 4, j + at % 4);
                        if i < self.size && j <= i {
                            self.products[i * self.size + j] += f64::from(product);
                        }
                    }
                }
            }
        })
    }

    /// The product of two columns.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j) * self.size + i.min(j)]
    }

    /// The energy of the column to predict.
    pub fn energy(&self) -> f64 {
        self.at(self.size - 1, self.size - 1)
    }

    /// The best mixture of at most `most` columns. `bits_left` says what the rest of the signal
    /// costs when this much squared error remains. Returns the error that remains too.
    pub fn solve(&self, most: usize, bits_left: impl Fn(f64) -> f64) -> (Mixture, f64) {
        let factor = self.factorise(most, &bits_left);
        let mut best = (Mixture::default(), self.energy(), bits_left(self.energy()));
        let unexplained = self.energy()
            - factor.iter().map(|(_, column)| column[self.size - 1].powi(2)).sum::<f64>();
        let (mut values, floor) = (vec![0.0; factor.len()], bits_left(unexplained.max(0.0)));
        for precision in 0..=FINEST_PRECISION {
            let unit = f64::from(1 << precision);
            let (mut error, mut bits) = (unexplained.max(0.0), 4.0);
            // Rounding from the last column back lets the earlier ones make up for each error.
            for (k, (index, column)) in factor.iter().enumerate().rev() {
                let later: f64 = factor
                    .iter()
                    .zip(&values)
                    .skip(k + 1)
                    .map(|((j, _), value)| column[*j] * value)
                    .sum();
                let exact = (column[self.size - 1] - later) / column[*index];
                values[k] = (exact * unit).round().clamp(-1e7, 1e7) / unit;
                error += ((exact - values[k]) * column[*index]).powi(2);
                bits += 3.0 + f64::from(((values[k] * unit).abs() as u32 * 2 + 1).ilog2());
            }
            // Finer coefficients only take more bits, and cannot explain more than exact ones.
            if bits + floor >= best.2 {
                break;
            }
            if bits + bits_left(error) < best.2 {
                let mut taps = vec![0; self.size - 1];
                for ((index, _), value) in factor.iter().zip(&values) {
                    taps[*index] = (value * unit) as i32;
                }
                while taps.pop_if(|tap| *tap == 0).is_some() {}
                best = (Mixture { precision, taps }, error, bits + bits_left(error));
            }
        }
        (best.0, best.1)
    }

    /// A Cholesky factor that takes the most useful column next, while one is worth its bits.
    fn factorise(&self, most: usize, bits_left: &impl Fn(f64) -> f64) -> Vec<(usize, Vec<f64>)> {
        let target = self.size - 1;
        // The ridge covers the rounding of products summed in `f32`.
        let mut norms: Vec<f64> =
            (0..target).map(|i| self.at(i, i) * (1.0 + 1e-6) + 1e-9).collect();
        let mut overlaps: Vec<f64> = (0..target).map(|i| self.at(i, target)).collect();
        let mut factor: Vec<(usize, Vec<f64>)> = Vec::new();
        let (mut error, mut best) = (self.energy(), (0, bits_left(self.energy())));
        // Columns can help in pairs where neither does alone, so look a little past the best.
        while factor.len() < most.min(best.0 + 4) {
            let gain = |i: usize| overlaps[i] * overlaps[i] / norms[i];
            let usable = (0..target).filter(|i| norms[*i] > 5e-7 * self.at(*i, *i));
            let Some(pick) = usable.max_by(|a, b| gain(*a).total_cmp(&gain(*b))) else { break };
            error = (error - gain(pick)).max(0.0);
            let mut column: Vec<f64> = (0..self.size).map(|i| self.at(i, pick)).collect();
            for (_, earlier) in &factor {
                let shared = earlier[pick];
                column.iter_mut().zip(earlier).for_each(|(value, other)| *value -= shared * other);
            }
            column[pick] = norms[pick];
            let gain = norms[pick].sqrt().recip();
            column.iter_mut().for_each(|value| *value *= gain);
            for i in 0..target {
                norms[i] -= column[i] * column[i];
                overlaps[i] -= column[i] * column[target];
            }
            norms[pick] = 0.0;
            factor.push((pick, column));
            let bits = bits_left(error) + f64::from(BITS_A_TERM) * factor.len() as f64;
            if bits < best.1 {
                best = (factor.len(), bits);
            }
        }
        factor.truncate(best.0);
        factor
    }
}

#[inline(always)]
fn tile<S: Simd>(simd: S, rows: [&[f32]; 2], columns: [&[f32]; 4]) -> [f32; 8] {
    let count = rows[0].len() / 8;
    let blocks = |values| &<[f32]>::as_chunks::<8>(values).0[..count];
    let (row_blocks, column_blocks) = (
        [blocks(rows[0]), blocks(rows[1])],
        [blocks(columns[0]), blocks(columns[1]), blocks(columns[2]), blocks(columns[3])],
    );
    let mut sums = [simd.all(0.0); 8];
    for block in 0..count {
        for (at, sum) in sums.iter_mut().enumerate() {
            *sum += simd.floats(&row_blocks[at / 4][block], 0)
                * simd.floats(&column_blocks[at % 4][block], 0);
        }
    }
    let mut products = totals(sums).to_array();
    for row in 8 * count..rows[0].len() {
        for (at, product) in products.iter_mut().enumerate() {
            *product += rows[at / 4][row] * columns[at % 4][row];
        }
    }
    products
}

/// Coefficients in fixed point, one for each column; those past the end are zero.
#[derive(Debug, Clone, Default)]
pub struct Mixture {
    precision: usize,
    taps: Vec<i32>,
}

impl Mixture {
    /// The mixture of `columns` that leaves the fewest bits in the wavelet coefficients of
    /// `target` at `step`.
    pub fn fit_series(columns: &[&[f32]], target: &[f32], step: f32) -> Self {
        if columns.is_empty() {
            return Self::default();
        }
        let shape = Shape { transform: Transform::Wavelet, length: target.len() };
        let columns: Vec<_> = columns.iter().map(|column| shape.analyse(column)).collect();
        let columns: Vec<&[f32]> = columns.iter().map(|column| &column[..]).collect();
        Self::fit_coefficients(&columns, &shape.analyse(target), step)
    }

    /// The same, given the wavelet coefficients. It is least squares, reweighted so that each
    /// coefficient counts by the bits that a change in it would cost.
    pub fn fit_coefficients(columns: &[&[f32]], target: &[f32], step: f32) -> Self {
        const RUN: usize = 16;
        let not_worth_coding = WATER_LEVEL * step * step;
        // The bands above the last large coefficient cost nothing, whatever the mixture.
        let length = target.iter().rposition(|c| c.abs() > step).map_or(0, |last| last + 1);
        let thinning = 1 + length * columns.len() / 30_000;
        let pick = |values: &[f32]| -> Vec<f32> {
            values[..length].chunks(RUN).step_by(thinning).collect::<Vec<_>>().concat()
        };
        let picked: Vec<Vec<f32>> =
            columns.iter().chain([&target]).map(|column| pick(column)).collect();
        let (mut mixture, mut weighted) = (Self::default(), picked.clone());
        for _ in 0..3 {
            let mut gains = picked[columns.len()].clone();
            mixture.add_to(&mut gains, -1.0, &picked);
            for run in gains.chunks_mut(RUN) {
                let around = dot(run, run) / run.len() as f32;
                run.iter_mut().for_each(|e| {
                    *e = (not_worth_coding + 0.3 * around + 0.5 * *e * *e).sqrt().recip()
                });
            }
            for (out, column) in weighted.iter_mut().zip(&picked) {
                out.iter_mut()
                    .zip(column)
                    .zip(&gains)
                    .for_each(|((out, value), gain)| *out = value * gain);
            }
            let mut gram = Gram::new(weighted.len());
            gram.add(&weighted.iter().map(|column| &column[..]).collect::<Vec<_>>());
            mixture = gram
                .solve(columns.len(), |error| {
                    error * thinning as f64 * std::f64::consts::LOG2_E / 2.0
                })
                .0;
        }
        mixture
    }

    /// The columns in use, with their coefficients.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, f32)> {
        let unit = 1.0 / (1 << self.precision) as f32;
        let used = self.taps.iter().enumerate().filter(|(_, tap)| **tap != 0);
        used.map(move |(column, tap)| (column, *tap as f32 * unit))
    }

    /// Adds `sign` times the mixture of `columns` to `sums`.
    pub fn add_to(&self, sums: &mut [f32], sign: f32, columns: &[impl AsRef<[f32]>]) {
        for (column, coefficient) in self.terms() {
            add_scaled(sums, sign * coefficient, columns[column].as_ref());
        }
    }

    /// Codes a mixture of `columns` columns, each coefficient as the field that `field` names.
    pub fn code<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        columns: usize,
        field: impl Fn(usize) -> Field,
    ) -> Result<()> {
        if columns == 0 {
            return Ok(());
        }
        self.taps.resize(stream.index(self.taps.len(), columns + 1)?, 0);
        if !self.taps.is_empty() {
            self.precision = stream.count(Field::Precision, self.precision, FINEST_PRECISION)?;
        }
        for (column, tap) in self.taps.iter_mut().enumerate() {
            *tap = stream.signed(field(column), *tap);
        }
        Ok(())
    }
}
