//! Decodes a long series a stretch at a time, so that its finest bands never leave the cache.

use super::shape::{Row, Shape, Transform};
use super::trellis::Levels;
use crate::scratch::Scratch;
use crate::transform::single::cdf97;
use crate::vector::wide;

/// The values put together at a time, few enough to stay in the cache.
pub const STRETCH: usize = 4096;
/// The wavelet levels that are undone stretch by stretch.
const FINE_LEVELS: u32 = 3;
/// A cut through those levels spoils fewer values than this on each side.
const MARGIN: usize = 32;

/// A series on its way from points to values.
pub struct Synthesis<'a> {
    points: &'a [f32],
    length: usize,
    lifted: bool,
    gain: f32,
    /// The values, or else the approximation that the fine rows add to.
    coarse: Scratch<f32>,
    /// Each fine row with its step.
    fine: Vec<(Row, f32)>,
}

/// Where a stretch is worked on.
pub struct Room([Scratch<f32>; 2]);

impl Default for Room {
    fn default() -> Self {
        Self([(); 2].map(|()| Scratch::of(STRETCH + 2 * MARGIN)))
    }
}

impl<'a> Synthesis<'a> {
    /// Of `points`, which may be [lifted](Levels::LIFTED), times the `step` of their row. The
    /// transform is undone with `gain`. Empty rows at the end may be left out.
    pub fn new(
        shape: Shape,
        points: &'a [f32],
        lifted: bool,
        step: impl Fn(&Row) -> f32,
        gain: f32,
    ) -> Self {
        let mut rows: Vec<(Row, f32)> = shape.rows().map(|row| (row.clone(), step(&row))).collect();
        let is_long = shape.transform == Transform::Wavelet && shape.length > 2 * STRETCH;
        let fine = rows.split_off(rows.len() - if is_long { FINE_LEVELS as usize } else { 0 });
        let count = fine.first().map_or(shape.coefficients(), |(row, _)| row.span.start);
        let mut scaled = None;
        if lifted || points.len() < count || rows.iter().any(|(_, step)| *step != 1.0) {
            let scaled = scaled.insert(Scratch::of(count));
            for (Row { span, .. }, step) in &rows {
                scale(points, span.start, lifted, *step, &mut scaled[span.clone()]);
            }
        }
        let coefficients = scaled.as_deref().unwrap_or(points);
        let coarse = if is_long {
            let mut coarse = Scratch::of(count);
            cdf97::inverse(coefficients, [gain; 2], rows.len() as u32 - 1, &mut coarse);
            coarse
        } else {
            shape.synthesise(coefficients, gain)
        };
        Self { points, length: shape.length, lifted, gain, coarse, fine }
    }

    /// Fills `out` with the stretch that starts at `first`, a multiple of [`STRETCH`].
    pub fn fill(&self, first: usize, out: &mut [f32], Room([coefficients, values]): &mut Room) {
        let end = first + out.len();
        if self.fine.is_empty() {
            return out.copy_from_slice(&self.coarse[first..end]);
        }
        let cut = first.saturating_sub(MARGIN)..self.length.min(end + MARGIN);
        let low = |level| cdf97::low_length(cut.len(), level);
        let count = low(FINE_LEVELS);
        coefficients[..count].copy_from_slice(&self.coarse[cut.start >> FINE_LEVELS..][..count]);
        for ((row, step), level) in self.fine.iter().zip((1..=FINE_LEVELS).rev()) {
            let (start, out) = (
                row.span.start + (cut.start >> level),
                &mut coefficients[low(level)..low(level - 1)],
            );
            scale(self.points, start, self.lifted, *step, out);
        }
        cdf97::inverse(coefficients, [1.0, self.gain], FINE_LEVELS, &mut values[..cut.len()]);
        out.copy_from_slice(&values[first - cut.start..end - cut.start]);
    }

    /// All the values.
    pub fn whole(self) -> Scratch<f32> {
        if self.fine.is_empty() {
            return self.coarse;
        }
        let (mut values, mut room) = (Scratch::of(self.length), Room::default());
        for (out, first) in values.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            self.fill(first, out, &mut room);
        }
        values
    }
}

fn scale(points: &[f32], first: usize, lifted: bool, step: f32, out: &mut [f32]) {
    let Some(points) = points.get(first..first + out.len()) else { return out.fill(0.0) };
    let pairs = out.iter_mut().zip(points);
    match lifted {
        true => wide!(pairs.for_each(|(out, point)| *out = Levels::LIFTED.value(*point) * step)),
        false => wide!(pairs.for_each(|(out, point)| *out = point * step)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples_for_tests::noise;

    #[test]
    fn stretches_give_the_very_values_of_the_whole() {
        let mut random = noise(1);
        for length in (1..=MARGIN + 9).map(|over| 2 * STRETCH + over) {
            let shape = Shape { transform: Transform::Wavelet, length };
            let points: Vec<f32> =
                (0..length).map(|_| (9.0 * random() - 4.0) as i32 as f32).collect();
            let stretched = Synthesis::new(shape, &points, false, |_| 1.0, 1.7).whole();
            assert_eq!(stretched[..], shape.synthesise(&points, 1.7)[..], "at {length}");
        }
    }
}
