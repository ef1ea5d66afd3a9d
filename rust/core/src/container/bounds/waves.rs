//! The wave error of a signal that is coded a chunk at a time.

/// What the errors of some consecutive samples say of the wave error, in digital units.
#[derive(Debug, Clone, Default)]
pub struct Waves {
    length: u64,
    /// The largest size of a sum over one whole window.
    largest_sum: f64,
    /// The errors that a window can share with the samples before, from the first inward, and with
    /// those after, from the last inward. Any that are left out are zero.
    first: Vec<f64>,
    last: Vec<f64>,
}

impl Waves {
    /// Of `length` samples with no error.
    pub fn exact(length: usize) -> Self {
        Self { length: length as u64, ..Self::default() }
    }

    pub fn of(errors: &[f64], window: usize) -> Self {
        Self {
            length: errors.len() as u64,
            largest_sum: largest_sum(errors, window),
            first: errors.iter().take(window - 1).copied().collect(),
            last: errors.iter().rev().take(window - 1).copied().collect(),
        }
    }

    /// Whether every window has a mean within `limit`, and so has each part of one at either end.
    /// The windows across any number of such stretches then have too.
    pub fn is_within(&self, limit: f64, window: usize) -> bool {
        let parts_are = |errors: &[f64]| {
            let mut sum = 0.0;
            errors.iter().zip(1u32..).all(|(error, count)| {
                sum += error;
                sum.abs() <= limit * f64::from(count)
            })
        };
        self.largest_sum <= limit * window as f64 && parts_are(&self.first) && parts_are(&self.last)
    }

    /// Goes on with the samples that come `next`.
    pub fn extend(&mut self, next: &Self, window: usize) {
        let length = self.length + next.length;
        self.largest_sum = self.largest_sum.max(next.largest_sum);
        if [&self.first, &self.last, &next.first, &next.last].iter().any(|end| !end.is_empty()) {
            let spelt_out = |errors: &[f64], length: u64| {
                let mut errors = errors.to_vec();
                errors.resize(length.min(window as u64 - 1) as usize, 0.0);
                errors
            };
            let (before, after) =
                (spelt_out(&self.last, self.length), spelt_out(&next.first, next.length));
            let seam: Vec<f64> = before.iter().rev().chain(&after).copied().collect();
            self.largest_sum = self.largest_sum.max(largest_sum(&seam, window));
            self.first = spelt_out(&[spelt_out(&self.first, self.length), after].concat(), length);
            self.last = spelt_out(&[spelt_out(&next.last, next.length), before].concat(), length);
        }
        self.length = length;
    }

    /// The wave error. Fewer samples than a window count as one window.
    pub fn error(&self, window: usize) -> f64 {
        match self.length >= window as u64 {
            true => self.largest_sum / window as f64,
            false => self.first.iter().sum::<f64>().abs() / self.length.max(1) as f64,
        }
    }
}

/// The largest size of a sum of `window` consecutive `errors`, or 0 if they are fewer.
fn largest_sum(errors: &[f64], window: usize) -> f64 {
    let Some(later) = errors.get(window..) else { return 0.0 };
    let mut sum: f64 = errors[..window].iter().sum();
    let mut largest = sum.abs();
    for (entering, leaving) in later.iter().zip(errors) {
        sum += entering - leaving;
        largest = if sum.abs() > largest { sum.abs() } else { largest };
    }
    // A sum that overflowed never recovers.
    if sum.is_finite() { largest } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples_for_tests::noise;

    #[test]
    fn pieces_of_any_length_give_the_wave_error_of_the_whole() {
        for seed in 0..500 {
            let mut random = noise(seed);
            let window = 1 + (12.0 * random()) as usize;
            let (mut all, mut waves) = (Vec::<f64>::new(), Waves::default());
            for _ in 0..1 + seed % 5 {
                let (length, exact) = (1 + (20.0 * random()) as usize, random() < 0.3);
                let mut error = |_| if exact { 0.0 } else { (19.0 * random()).floor() - 9.0 };
                let piece: Vec<f64> = (0..length).map(&mut error).collect();
                let next = if exact { Waves::exact(length) } else { Waves::of(&piece, window) };
                waves.extend(&next, window);
                all.extend(piece);
            }
            let width = window.min(all.len());
            let means =
                all.windows(width).map(|some| some.iter().sum::<f64>().abs() / width as f64);
            assert_eq!(waves.error(window), means.fold(0.0, f64::max), "seed {seed}");
        }
    }

    #[test]
    fn a_part_of_a_window_at_either_end_is_held_to_the_limit() {
        let is_within = |errors: &[f64]| Waves::of(errors, 4).is_within(1.0, 4);
        assert!(is_within(&[0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0]));
        assert!(!is_within(&[0.0, 0.0, 0.0, 5.0, 0.0, 0.0, 0.0]));
        assert!(!is_within(&[0.0, 3.0, 0.0, 0.0, 0.0]));
        assert!(!is_within(&[0.0, 0.0, 0.0, 0.0, -2.0]));
    }
}
