//! Leads that were rescaled after sampling, and so hold only some of the integers.

use crate::codec::adaptive::common_divisor;
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::vector::{extremes, wide};

const FRACTION_BITS: u32 = 20;
const ONE: f64 = (1 << FRACTION_BITS) as f64;

/// The values `origin` + ⌊`phase` + `spacing` · index⌋, plus one for indices below `kink`, as
/// rounding toward zero leaves them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lattice {
    origin: i32,
    /// In fixed point, like the phase.
    spacing: i64,
    phase: i64,
    kink: Option<i32>,
}

impl Lattice {
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>) {
        self.origin = stream.signed(Field::Offset, self.origin);
        let whole = stream.unsigned(Field::Lattice, (self.spacing >> FRACTION_BITS) as u32);
        let mut fraction = 0;
        if stream.flag(self.spacing % (1 << FRACTION_BITS) != 0 || self.kink.is_some()) {
            fraction = stream.coder.raw(self.spacing as u32, FRACTION_BITS);
            self.phase = stream.coder.raw(self.phase as u32, FRACTION_BITS).into();
            self.kink = stream
                .flag(self.kink.is_some())
                .then(|| stream.signed(Field::Offset, self.kink.unwrap_or(0)));
        }
        self.spacing = i64::from(whole) << FRACTION_BITS | i64::from(fraction);
    }

    #[inline(always)]
    fn value(&self, index: i32) -> i32 {
        let scaled =
            i64::from(index).wrapping_mul(self.spacing).wrapping_add(self.phase) >> FRACTION_BITS;
        self.origin
            .wrapping_add(scaled as i32)
            .wrapping_add(i32::from(index < self.kink.unwrap_or(i32::MIN)))
    }

    /// Replaces each index by its value.
    pub fn expand(self, indices: &mut [i32]) {
        wide!(for index in indices {
            *index = self.value(*index);
        })
    }

    /// A lattice that holds all of `samples`, and the index of each.
    pub fn find(samples: &[i32]) -> Option<(Self, Vec<i32>)> {
        let lattice =
            Self::of_multiples(samples).or_else(|| Self::of_rounded_multiples(samples))?;
        let gain = ONE / lattice.spacing as f64;
        let start = f64::from(lattice.origin) + lattice.phase as f64 / ONE - 0.5;
        let kink = lattice.kink.map_or(i32::MIN, |kink| lattice.value(kink));
        let index = |x: &i32| {
            let exact = (f64::from(*x) - f64::from(u8::from(*x < kink)) - start) * gain;
            // Adding 1.5 · 2^52 leaves the nearest integer in the low bits, which vectorises.
            (exact + 6_755_399_441_055_744.0).to_bits() as i32
        };
        let mut indices = vec![0; samples.len()];
        let pairs = indices.iter_mut().zip(samples);
        wide!(pairs.for_each(|(out, x)| *out = index(x)));
        let mut values = indices.clone();
        lattice.expand(&mut values);
        (values == samples).then_some((lattice, indices))
    }

    fn of_multiples(samples: &[i32]) -> Option<Self> {
        let divisor = common_divisor(samples.iter().copied());
        (divisor > 1).then(|| Self {
            origin: samples[0],
            spacing: i64::from(divisor) << FRACTION_BITS,
            ..Self::default()
        })
    }

    fn of_rounded_multiples(samples: &[i32]) -> Option<Self> {
        // A glance at the first samples settles it for an ordinary lead.
        sparse_core(&histogram(&samples[..samples.len().min(2048)])?.1)?;
        let (lowest, counts) = histogram(samples)?;
        let (centre, spacing) = sparse_core(&counts)?;
        let mut values: Vec<i32> = (0..)
            .zip(&counts)
            .filter(|(_, count)| **count > 0)
            .map(|(at, _)| at - centre)
            .collect();
        values.sort_by_key(|value| value.abs());
        let origin = lowest + centre;
        // Rounding toward zero shifts all the values below zero.
        let shifted: Vec<i32> =
            values.iter().map(|value| value - i32::from(origin + value < 0)).collect();
        Self::through(&values, spacing, origin).or_else(|| {
            let plain = Self::through(&shifted, spacing, origin)?;
            let near_zero = (f64::from(-origin) * ONE / plain.spacing as f64) as i32;
            let kink = (near_zero - 3..near_zero + 3).find(|index| plain.value(*index) >= 0);
            Some(Self { kink, ..plain })
        })
    }

    /// The lattice through `values`, which are offsets from `origin`, the nearest first.
    fn through(values: &[i32], mut spacing: f64, origin: i32) -> Option<Self> {
        // Each value takes its index from the line through the nearer ones.
        let (mut intercept, mut sums) = (f64::from(values[0]), [0.0f64; 5]);
        let mut points = Vec::with_capacity(values.len());
        let first_guess = spacing;
        for value in values.iter().map(|value| f64::from(*value)) {
            let index = ((value - intercept) / spacing).round();
            points.push((index, value));
            for (sum, term) in
                sums.iter_mut().zip([1.0, index, value, index * index, index * value])
            {
                *sum += term;
            }
            let [count, k, v, kk, kv] = sums;
            spacing = (kv - k * v / count + 300.0 * first_guess) / (kk - k * k / count + 300.0);
            intercept = (v - spacing * k) / count;
        }
        // The lowest and the highest misses can only be at corners of the points' hull.
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (lower, upper) = (hull(&points, -1.0), hull(&points, 1.0));
        let miss_range = |spacing: f64| {
            let miss = |(index, value): &(f64, f64)| value - spacing * index;
            (
                lower.iter().map(miss).fold(f64::MAX, f64::min),
                upper.iter().map(miss).fold(f64::MIN, f64::max),
            )
        };
        let band = |spacing: f64| {
            let (least, most) = miss_range(spacing);
            most - least
        };
        if band(spacing) > 1.5 {
            return None;
        }
        let leeway = 2.0 / points.len() as f64;
        let (mut low, mut high) = (spacing - leeway, spacing + leeway);
        while high - low > 0.25 / ONE {
            let middle = 0.5 * (low + high);
            if band(middle) < band(middle + 0.05 / ONE) { high = middle } else { low = middle }
        }
        let spacing = (low * ONE).round();
        let (least, most) = miss_range(spacing / ONE);
        let phase = ((0.5 * (least + most) + 0.5) * ONE) as i64;
        let origin = origin.checked_add((phase >> FRACTION_BITS) as i32)?;
        (most - least < 1.0 && spacing > ONE).then_some(Self {
            origin,
            spacing: spacing as i64,
            phase: phase & ((1 << FRACTION_BITS) - 1),
            kink: None,
        })
    }
}

/// The corners of the upper `side` (1) or the lower one (−1) of the hull of sorted `points`.
fn hull(points: &[(f64, f64)], side: f64) -> Vec<(f64, f64)> {
    let mut corners: Vec<(f64, f64)> = Vec::new();
    for &(x, y) in points {
        while let [.., (ax, ay), (bx, by)] = corners[..]
            && ax < bx
            && bx < x
            && side * ((by - ay) * (x - ax) - (y - ay) * (bx - ax)) <= 0.0
        {
            corners.pop();
        }
        corners.push((x, y));
    }
    corners
}

/// The least of `samples` and how often each value from there on occurs, if they span few enough.
fn histogram(samples: &[i32]) -> Option<(i32, Vec<u32>)> {
    let (low, high) = extremes(samples);
    if high.abs_diff(low) > 1 << 16 || low.unsigned_abs() > 1 << 30 {
        return None;
    }
    let mut counts = vec![0; high.abs_diff(low) as usize + 1];
    samples.iter().for_each(|x| counts[(x - low) as usize] += 1);
    Some((low, counts))
}

/// The commonest value and the spacing of those around it, if they are many and leave holes.
fn sparse_core(counts: &[u32]) -> Option<(i32, f64)> {
    let centre = (0..counts.len()).max_by_key(|at| counts[*at])?;
    // Where values are this common, one that is missing is no accident.
    let common = |at: &usize| counts[*at] >= 3;
    let used = |at: &usize| counts[*at] > 0;
    let above = (centre..counts.len()).filter(used).take(60).take_while(common);
    let below = (0..=centre).rev().filter(used).take(60).take_while(common);
    let (count, span) =
        (above.clone().count() + below.clone().count(), above.last()? - below.last()?);
    let spacing = span as f64 / (count - 2).max(1) as f64;
    (count >= 10 && spacing > 1.12).then_some((centre as i32, spacing))
}
