//! Makes a lead of floats ready for a method.

use super::grid::{Grid, float_error, power_of_ten, quantise};
use super::note::{Note, Values};
use super::prepared::PreparedLead;
use super::runs::{self, Run};
use super::{grid_search, levels, packed};
use crate::Result;
use crate::codec::Tolerance;
use crate::container::bounds::budget::Limit;
use crate::container::bounds::moments::Moments;
use crate::container::{Column, Dtype, Signal};
use crate::vector::extremes;

/// A column of floats, with its NaNs and infinities set aside.
pub struct Floats<'a> {
    column: &'a Column<'a>,
    dtype: Dtype,
    values: Vec<f64>,
    gaps: Vec<Run>,
}

impl<'a> Floats<'a> {
    pub fn new(column: &'a Column<'a>) -> Self {
        let (dtype, values) = (column.dtype(), column.values());
        let mut floats = Self { column, dtype, values, gaps: Vec::new() };
        if !floats.values.iter().fold(true, |all, value| all & value.is_finite()) {
            floats.gaps = floats.set_aside(|at| !floats.values[at].is_finite());
        }
        floats
    }

    fn set_aside(&self, odd: impl Fn(usize) -> bool) -> Vec<Run> {
        let content = |at| Some(self.column.bits_at(at)).filter(|&b| b != self.dtype.nan_bits());
        runs::find(self.values.len(), |at| odd(at).then(|| content(at)))
    }

    fn stretches(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        runs::between(&self.gaps, self.values.len())
    }

    fn finite(&self) -> impl Iterator<Item = f64> {
        self.stretches().flat_map(|stretch| self.values[stretch].iter().copied())
    }

    pub fn moments(&self) -> Moments {
        self.stretches().map(|stretch| Moments::of(&self.values[stretch])).sum()
    }

    /// The lead, with its counts in `counts` and as much tolerance as `limit` gives.
    pub fn prepare(
        self,
        signal: &Signal,
        counts: &mut [i32],
        limit: Limit,
        lossy: bool,
    ) -> Result<PreparedLead> {
        let moments = if lossy { self.moments() } else { Moments::default() };
        let first = self.finite().next().unwrap_or(0.0);
        if self.finite().all(|value| value.to_bits() == first.to_bits()) {
            let values = Values::Constant(self.dtype.float_bits(first));
            return Ok(PreparedLead::exact(Note { values, clip: None, runs: self.gaps }, moments));
        }
        let own_grid = grid_search::search(&self.values, self.dtype);
        let approximation =
            (!limit.is_exact()).then(|| self.approximate(own_grid, counts, limit, moments.count));
        if let Some((grid, Allowance { tolerance, wave })) = approximation.flatten() {
            let range = clipping_range(signal, grid, counts);
            let note = Note { values: Values::Grid(grid), clip: None, runs: self.gaps };
            return Ok(PreparedLead {
                tolerance,
                wave,
                range,
                floats: self.values,
                ..PreparedLead::exact(note, moments)
            });
        }
        let note = match own_grid.and_then(|grid| self.on_grid(grid, counts)) {
            Some(note) => note,
            None => {
                let values = Values::Packed(packed::pack(&self.column.bits(), self.dtype)?);
                Note { values, ..Note::default() }
            }
        };
        Ok(PreparedLead::exact(note, moments))
    }

    /// The exact note on `grid`, unless its exceptions cost more than the grid would save.
    fn on_grid(&self, grid: Grid, counts: &mut [i32]) -> Option<Note> {
        const BYTES_A_RUN: usize = 10;
        let (dtype, values) = (self.dtype, &self.values);
        let misfits = quantise(grid, dtype, values, counts);
        let gap_samples: usize = self.gaps.iter().map(|run| run.span.len()).sum();
        let mut note = Note { values: Values::Grid(grid), clip: None, runs: self.gaps.clone() };
        let mut cost = 0;
        if misfits > gap_samples + values.len() / 1000 && matches!(grid, Grid::Affine { .. }) {
            runs::bridge(&self.gaps, counts);
            let table = levels::table(grid, dtype, counts, values)?;
            let patterns = levels::apply(grid, dtype, counts, &table).ok()?;
            note.runs = self.set_aside(|at| {
                !values[at].is_finite() || patterns[at] != dtype.float_bits(values[at])
            });
            cost = table.len();
            note.values = Values::Levels(grid, table);
        } else {
            if misfits > 0 {
                note.runs = self.set_aside(|at| {
                    !values[at].is_finite() || !grid.restores(counts[at], values[at], dtype)
                });
            }
            runs::bridge(&note.runs, counts);
        }
        cost += BYTES_A_RUN * (note.runs.len() - self.gaps.len());
        (cost <= values.len() * dtype.size() / 2).then_some(note)
    }

    /// The grid for lossy coding and what is allowed on it; `None` if `limit` leaves no room.
    fn approximate(
        &self,
        own_grid: Option<Grid>,
        counts: &mut [i32],
        limit: Limit,
        count: u64,
    ) -> Option<(Grid, Allowance)> {
        let extent =
            (self.finite()).fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let room = Room {
            budget: limit.budget(count),
            peak: limit.peak,
            wave: limit.wave,
            count: count as f64,
        };
        if let Some(grid) = own_grid
            && let Some(allowance) = self.allowance_on(grid, extent, room, counts)
        {
            if allowance.is_exact() {
                return None;
            }
            // Whole steps may leave much of a peak bound unused, which a finer grid does not.
            let step = grid.line().0.abs();
            let used = (f64::from(allowance.tolerance.max_error) + 0.5) * step;
            let wasteful =
                room.peak <= 3.0 * room.rms() && (1.05 * used..f64::MAX).contains(&room.peak);
            // Once errors pass a step, a grid is not worth the 19 bytes of its step and offset.
            let costly =
                matches!(grid, Grid::Affine { .. }) && (step..f64::MAX).contains(&room.rms());
            if !wasteful && !costly {
                return Some((grid, allowance));
            }
        }
        let grid = fine_grid(extent, room)?;
        let allowance = self.allowance_on(grid, extent, room, counts)?;
        (!allowance.is_exact()).then_some((grid, allowance))
    }

    /// Quantises to `grid`, and gives what is then left of `room`, in counts; `None` if the values
    /// are too far off the grid for that room.
    fn allowance_on(
        &self,
        grid: Grid,
        (low, high): (f64, f64),
        room: Room,
        counts: &mut [i32],
    ) -> Option<Allowance> {
        quantise(grid, self.dtype, &self.values, counts);
        runs::bridge(&self.gaps, counts);
        let (spent, strayed) = (self.stretches())
            .map(|at| float_error(grid, self.dtype, &self.values[at.clone()], &counts[at]))
            .fold((0.0, 0.0f64), |all, one| (all.0 + one.0, all.1.max(one.1)));
        let step = grid.line().0.abs();
        let epsilon = if self.dtype == Dtype::F32 { f32::EPSILON.into() } else { f64::EPSILON };
        let rounding = match grid {
            // Division by a power of two does not round.
            Grid::Divided { gain } if gain.to_bits() << 12 == 0 && strayed == 0.0 => 0.0,
            Grid::Affine { places: Some(places), .. } => 1.0 / power_of_ten(places),
            _ => 2.0 * epsilon * (low.abs().max(high.abs()) + step),
        };
        let spent = spent + room.count * rounding * rounding / 12.0;
        // The two errors are nearly independent: allow four standard deviations of their product.
        let cross = 2.0 * (spent / room.budget).sqrt() * (4.0 / room.count.sqrt()).min(1.0);
        let squared_error = ((room.budget * (1.0 - cross) - spent) / step / step).max(0.0);
        let max_error = ((room.peak - strayed - rounding) / step) as u32;
        let wave = (room.wave - strayed - rounding) / step;
        let allowance = Allowance { tolerance: Tolerance { squared_error, max_error }, wave };
        let affordable = strayed <= step && spent <= room.budget / 20.0 && !allowance.is_exact();
        (spent.is_finite() && (strayed <= step / 4.0 || affordable)).then_some(allowance)
    }
}

/// What a method is allowed, in counts.
struct Allowance {
    tolerance: Tolerance,
    wave: f64,
}

impl Allowance {
    fn is_exact(&self) -> bool {
        self.tolerance.is_exact() || self.wave <= 0.0
    }
}

/// The error that `count` samples may have.
#[derive(Clone, Copy)]
struct Room {
    budget: f64,
    peak: f64,
    wave: f64,
    count: f64,
}

impl Room {
    fn rms(self) -> f64 {
        (self.budget / self.count).sqrt()
    }
}

/// A grid so fine that rounding to it takes a thousandth of the budget, a fortieth of the peak, or
/// a hundredth of the wave error.
fn fine_grid((low, high): (f64, f64), room: Room) -> Option<Grid> {
    const STEPS_IN_RMS: f64 = 10.0;
    const STEPS_IN_WAVE: f64 = 50.0;
    const STEPS_IN_PEAK: f64 = 19.501;
    /// The resolution for a method that is given no bound, or a bound beyond the signal's size.
    const FEWEST_STEPS: f64 = 4096.0;
    const MOST_STEPS: f64 = (1 << 29) as f64;
    let for_means = (STEPS_IN_RMS / room.rms()).max(STEPS_IN_WAVE / room.wave);
    let for_means = round_up(for_means.max(FEWEST_STEPS / (high - low)), 1);
    let gain = match room.peak.is_finite() {
        // The peak bound is made a whole number of steps, for the method, and half a step more,
        // for rounding to the grid, so that none of it goes unused.
        true => {
            let steps = (for_means * room.peak - STEPS_IN_PEAK).max(0.0).ceil() + STEPS_IN_PEAK;
            round_up(steps / room.peak, 4)
        }
        false => for_means,
    };
    if !gain.is_normal() || (high - low) * gain > MOST_STEPS {
        None
    } else if low.abs().max(high.abs()) * gain <= MOST_STEPS {
        Some(Grid::Divided { gain })
    } else {
        Some(Grid::Affine { step: 1.0 / gain, offset: low, places: None })
    }
}

/// `value` raised to `digits` significant digits, which take few bytes.
fn round_up(value: f64, digits: i32) -> f64 {
    let exponent = libm::log10(value).floor() + f64::from(1 - digits);
    let scale = libm::pow(10.0, exponent.abs());
    if exponent < 0.0 { (value * scale).ceil() / scale } else { (value / scale).ceil() * scale }
}

/// The counts whose values lie within the signal's stated range, and those that occur.
fn clipping_range(signal: &Signal, grid: Grid, counts: &[i32]) -> (i32, i32) {
    let (step, offset) = grid.line();
    let ends = [signal.low.unwrap_or(f64::NEG_INFINITY), signal.high.unwrap_or(f64::INFINITY)];
    let [a, b] = ends.map(|end| (end - offset) / step);
    let (lowest, highest) = extremes(counts);
    (lowest.min(a.min(b).ceil() as i32), highest.max(a.max(b).floor() as i32))
}
