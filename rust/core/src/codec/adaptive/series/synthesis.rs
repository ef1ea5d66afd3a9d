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
    room: [Scratch<f32>; 2],
}

impl<'a> Synthesis<'a> {
    /// Of `points`, which may be [lifted](Levels::LIFTED), times the `step` of their row. The
    /// transform is undone with `gain`.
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
        let count = fine.first().map_or(points.len(), |(row, _)| row.span.start);
        let mut scaled = None;
        if lifted || rows.iter().any(|(_, step)| *step != 1.0) {
            let scaled = scaled.insert(Scratch::of(count));
            for (Row { span, .. }, step) in &rows {
                scale(&points[span.clone()], lifted, *step, &mut scaled[span.clone()]);
            }
        }
        let coefficients = scaled.as_deref().unwrap_or(points);
        let (coarse, room) = if is_long {
            let mut coarse = Scratch::of(count);
            cdf97::inverse(coefficients, [gain; 2], rows.len() as u32 - 1, &mut coarse);
            (coarse, [(); 2].map(|()| Scratch::of(STRETCH + 2 * MARGIN)))
        } else {
            (shape.synthesise(coefficients, gain), Default::default())
        };
        Self { points, length: shape.length, lifted, gain, coarse, fine, room }
    }

    /// The values of the stretch that starts at `first`, a multiple of [`STRETCH`].
    pub fn stretch(&mut self, first: usize) -> &mut [f32] {
        let end = self.length.min(first + STRETCH);
        if self.fine.is_empty() {
            return &mut self.coarse[first..end];
        }
        let cut = first.saturating_sub(MARGIN)..self.length.min(end + MARGIN);
        let ([coefficients, values], low) =
            (&mut self.room, |level| cdf97::low_length(cut.len(), level));
        let count = low(FINE_LEVELS);
        coefficients[..count].copy_from_slice(&self.coarse[cut.start >> FINE_LEVELS..][..count]);
        for ((row, step), level) in self.fine.iter().zip((1..=FINE_LEVELS).rev()) {
            let points = &self.points[row.span.start + (cut.start >> level)..];
            scale(points, self.lifted, *step, &mut coefficients[low(level)..low(level - 1)]);
        }
        cdf97::inverse(coefficients, [1.0, self.gain], FINE_LEVELS, &mut values[..cut.len()]);
        &mut values[first - cut.start..end - cut.start]
    }

    /// All the values.
    pub fn whole(mut self) -> Scratch<f32> {
        if self.fine.is_empty() {
            return self.coarse;
        }
        let mut values = Scratch::of(self.length);
        for (out, first) in values.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            out.copy_from_slice(self.stretch(first));
        }
        values
    }
}

fn scale(points: &[f32], lifted: bool, step: f32, out: &mut [f32]) {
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
