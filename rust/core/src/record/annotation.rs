//! Events in a record, and breaks in its clock.

use super::formats::wfdb::Mark;

/// An event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// Seconds after the first sample.
    pub time: f64,
    /// In seconds, if the file gives one.
    pub duration: Option<f64>,
    /// What happened: a WFDB symbol such as `V`, or an EDF+ annotation's words.
    pub label: String,
    /// The free text that goes with it, such as `(AFIB`.
    pub text: String,
    /// The suffix of its WFDB annotation file, such as `atr`; or its format's name.
    pub source: String,
    /// What only WFDB can express.
    #[doc(hidden)]
    pub mark: Option<Mark>,
}

impl Annotation {
    /// Puts `all` in order of time. Those of one time keep their order.
    pub(super) fn sort(all: &mut [Self]) {
        // Adding 0 turns -0 into 0, which would otherwise come first.
        all.sort_by(|a, b| (a.time + 0.0).total_cmp(&(b.time + 0.0)));
    }
}

/// A break in a file's clock. The samples on both sides are next to each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Jump {
    /// The seconds of samples before it.
    pub at: f64,
    /// The seconds that are missing.
    pub seconds: f64,
}

/// Turns times on a file's own clock into times among its samples.
#[derive(Debug, Clone)]
pub struct Clock(Vec<Break>);

#[derive(Debug, Clone)]
struct Break {
    at: f64,
    /// What the file's clock shows as the jump begins.
    begins: f64,
    /// The seconds missing by its end.
    delay: f64,
}

impl Clock {
    /// `jumps` are in order of time.
    pub fn new(jumps: &[Jump]) -> Self {
        let add = |delay: &mut f64, jump: &Jump| {
            let begins = jump.at + *delay;
            *delay += jump.seconds;
            Some(Break { at: jump.at, begins, delay: *delay })
        };
        Self(jumps.iter().scan(0.0, add).collect())
    }

    /// The seconds of samples before `time`. A time within a jump comes to the jump's place.
    pub fn among_samples(&self, time: f64) -> f64 {
        let passed = &self.0[..self.0.partition_point(|each| each.begins <= time)];
        passed.last().map_or(time, |last| (time - last.delay).max(last.at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_move_with_the_samples_as_jumps_are_closed() {
        let clock = Clock::new(&[Jump { at: 2.0, seconds: 10.0 }, Jump { at: 5.0, seconds: 1.0 }]);
        let times = [1.0, 7.0, 13.0, 15.5, 20.0];
        assert_eq!(times.map(|time| clock.among_samples(time)), [1.0, 2.0, 3.0, 5.0, 9.0]);
    }
}
