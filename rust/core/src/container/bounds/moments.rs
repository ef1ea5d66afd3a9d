//! The sums from which error figures and budgets follow.

use super::waves::Waves;
use crate::codec::wave_window;
use crate::container::{Sample, Signal};
use crate::vector::wide;

/// The count, mean and spread of some samples.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    pub count: u64,
    /// One of the samples. Sums are taken from it, so that a large offset costs no precision.
    origin: f64,
    mean_from_origin: f64,
    /// The sum of squared distances from the mean.
    pub spread: f64,
}

impl Moments {
    pub fn of<T: Sample>(samples: &[T]) -> Self {
        samples.chunks(4096).map(of_block).sum()
    }

    pub fn shifted(self, shift: f64) -> Self {
        Self { origin: self.origin + shift, ..self }
    }

    /// The sum of squared distances from `zero`.
    pub fn energy(&self, zero: f64) -> f64 {
        self.spread + self.count as f64 * (self.origin - zero + self.mean_from_origin).powi(2)
    }

    pub fn merge(self, other: Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { other } else { self };
        }
        let count = self.count + other.count;
        let share = other.count as f64 / count as f64;
        let apart = (other.origin - self.origin) + (other.mean_from_origin - self.mean_from_origin);
        Self {
            count,
            origin: self.origin,
            mean_from_origin: self.mean_from_origin + apart * share,
            spread: self.spread + other.spread + apart * apart * share * self.count as f64,
        }
    }
}

impl std::iter::Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Self::merge)
    }
}

/// The lanes are fixed, so the sums are the same at every vector width.
fn of_block<T: Sample>(samples: &[T]) -> Moments {
    wide!({
        const LANES: usize = 16;
        let origin = samples[0].value();
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        let (rows, rest) = samples.as_chunks::<LANES>();
        // The last row is filled up with the origin, which adds nothing.
        let last = std::array::from_fn(|lane| *rest.get(lane).unwrap_or(&samples[0]));
        for row in rows.iter().chain([&last]) {
            for lane in 0..LANES {
                let distance = row[lane].value() - origin;
                sums[lane] += distance;
                squares[lane] += distance * distance;
            }
        }
        let (sum, square): (f64, f64) = (sums.iter().sum(), squares.iter().sum());
        let mean_from_origin = sum / samples.len() as f64;
        let spread = (square - sum * mean_from_origin).abs();
        Moments { count: samples.len() as u64, origin, mean_from_origin, spread }
    })
}

/// Samples that have been encoded, and their error in digital units.
#[derive(Debug, Clone, Default)]
pub struct Reached {
    pub moments: Moments,
    pub squared: f64,
    pub peak: f64,
    pub waves: Waves,
}

/// The error with which a signal decodes, in its physical units, gaps skipped.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Errors {
    /// See [`Bounds::prd`](crate::Bounds::prd).
    pub prd: f64,
    /// See [`Bounds::prdn`](crate::Bounds::prdn).
    pub prdn: f64,
    /// The root mean square error.
    pub rms: f64,
    /// The largest error of any sample.
    pub max_error: f64,
}

impl Reached {
    /// Of `length` samples with these `moments` and no error.
    pub fn exact(moments: Moments, length: usize) -> Self {
        Self { moments, waves: Waves::exact(length), ..Self::default() }
    }

    /// Goes on with the `other` samples of `signal` that come next.
    pub fn add(&mut self, other: &Self, signal: &Signal) {
        self.waves.extend(&other.waves, wave_window(signal.fs));
        self.moments = self.moments.merge(other.moments);
        self.squared += other.squared;
        self.peak = self.peak.max(other.peak);
    }

    /// In the physical units of `signal`.
    pub fn wave_error(&self, signal: &Signal) -> f64 {
        self.waves.error(wave_window(signal.fs)) / signal.gain.abs()
    }

    pub fn errors(&self, signal: &Signal) -> Errors {
        if self.peak == 0.0 {
            return Errors::default();
        }
        let relative_to = |energy: f64| (self.squared / energy).sqrt();
        Errors {
            prd: 100.0 * relative_to(self.moments.energy(signal.baseline)),
            prdn: 100.0 * relative_to(self.moments.spread),
            rms: relative_to(self.moments.count as f64) / signal.gain.abs(),
            max_error: self.peak / signal.gain.abs(),
        }
    }
}
