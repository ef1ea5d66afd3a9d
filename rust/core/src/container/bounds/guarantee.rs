//! All that a file promises of its error: [`Bounds`], and a bound on the wave error.

use super::{Amount, Bounds};
use crate::codec::DEFAULT_METHOD;
use crate::{Error, Result};

/// A bound on the *wave error*: the largest mean error over any 40 ms of a signal.
///
/// A bound on the average lets a whole P wave go missing, or appear. This one does not, and
/// leaves noise free. A gap counts as no error.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum WaveBound {
    /// With the default method, [`Self::TIMES_RMS`] times the RMS error that a PRD, a PRDN or an
    /// RMS bound allows. Otherwise none.
    #[default]
    Usual,
    /// None, as in the papers.
    Off,
    /// This much.
    At(Amount),
}

impl WaveBound {
    /// The usual bound, over the RMS error allowed.
    pub const TIMES_RMS: f64 = 1.5;

    /// The usual bound if no `amount` is given, and none if it is infinite.
    pub fn of(amount: Option<Amount>) -> Self {
        match amount {
            None => Self::Usual,
            Some(amount) if amount.value() == f64::INFINITY => Self::Off,
            Some(amount) => Self::At(amount),
        }
    }
}

/// A name for a set of bounds in microvolts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// 10 µV RMS, 50 µV on any sample, and a wave error of 15 µV.
    High,
    /// 100 µV on any sample, and a wave error of 25 µV.
    Standard,
}

impl Quality {
    /// Every quality, the finest first.
    pub const ALL: &[Self] = &[Self::High, Self::Standard];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::High => "high",
            Self::Standard => "standard",
        }
    }

    /// The quality called `name`.
    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|quality| quality.name() == name).ok_or_else(|| {
            Error::Input(format!("quality must be \"high\" or \"standard\", not {name:?}"))
        })
    }

    /// The RMS error, the error of any sample and the wave error, in microvolts.
    fn microvolts(self) -> (Option<f64>, f64, f64) {
        match self {
            Self::High => (Some(10.0), 50.0, 15.0),
            Self::Standard => (None, 100.0, 25.0),
        }
    }
}

/// Limits on the error, all of which hold. The default is none, which is lossless.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Guarantee {
    /// The limits on the average and on single samples.
    pub bounds: Bounds,
    /// The limit on waves.
    pub wave_error: WaveBound,
}

impl From<Bounds> for Guarantee {
    fn from(bounds: Bounds) -> Self {
        Self { bounds, wave_error: WaveBound::Usual }
    }
}

impl From<Quality> for Guarantee {
    fn from(quality: Quality) -> Self {
        let (rms, max_error, wave_error) = quality.microvolts();
        let (rms, max_error) = (rms.map(Amount::Microvolts), Some(Amount::Microvolts(max_error)));
        Self::from(Bounds { rms, max_error, ..Bounds::default() })
            .with_wave_error(WaveBound::At(Amount::Microvolts(wave_error)))
    }
}

impl Guarantee {
    /// The same with another limit on waves.
    pub fn with_wave_error(self, wave_error: WaveBound) -> Self {
        Self { wave_error, ..self }
    }

    /// These limits and those of `quality` together. Of two of one kind the tighter holds, so
    /// both must be in volts.
    pub fn with_quality(self, quality: Quality) -> Result<Self> {
        self.check()?;
        let refuse = |cause: &str| Error::Input(format!("quality cannot be combined with {cause}"));
        let tighter = |name: &str, given: Option<Amount>, own: f64| match given {
            None => Ok(Amount::Microvolts(own)),
            Some(Amount::Microvolts(given)) => Ok(Amount::Microvolts(given.min(own))),
            Some(Amount::Units(_)) => {
                Err(refuse(&format!("{name} as a plain number; give it a unit, as in '{own}uV'")))
            }
        };
        if self.bounds.ratio.is_some() {
            return Err(refuse("ratio; give one of them"));
        }
        if self.wave_error == WaveBound::Off {
            return Err(refuse("a wave_error that is off, since it promises one"));
        }
        let ((rms, max_error, wave_error), mut bounds) = (quality.microvolts(), self.bounds);
        if let Some(rms) = rms {
            bounds.rms = Some(tighter("rms", bounds.rms, rms)?);
        }
        bounds.max_error = Some(tighter("max_error", bounds.max_error, max_error)?);
        let wave_error = WaveBound::At(tighter("wave_error", self.stated_wave(), wave_error)?);
        Ok(Self { bounds, wave_error })
    }

    /// The quality that has just these limits.
    pub fn quality(&self) -> Option<Quality> {
        Quality::ALL.iter().copied().find(|quality| Self::from(*quality) == *self)
    }

    pub(in crate::container) fn stated_wave(&self) -> Option<Amount> {
        if let WaveBound::At(amount) = self.wave_error { Some(amount) } else { None }
    }

    /// Whether a bound is given in volts.
    pub fn in_volts(&self) -> bool {
        self.bounds.in_volts() || matches!(self.stated_wave(), Some(Amount::Microvolts(_)))
    }

    /// Whether the method numbered `method` keeps every sample under these limits.
    pub fn is_lossless(&self, method: u8) -> bool {
        self.in_force(method).as_bounds().is_lossless(method)
    }

    /// The limits in a few words, for the method numbered `method`.
    pub fn describe(&self, method: u8) -> String {
        let Self { bounds, wave_error } = self.in_force(method);
        let wave = match wave_error {
            WaveBound::Off => return bounds.describe(method),
            WaveBound::Usual => format!("{} x the RMS allowed", WaveBound::TIMES_RMS),
            WaveBound::At(amount) => amount.to_string(),
        };
        let name = self.quality().map(|quality| format!("{} quality: ", quality.name()));
        let others = (bounds != Bounds::default()).then(|| bounds.describe(method) + ", ");
        format!("{}{}wave error <= {wave}", name.unwrap_or_default(), others.unwrap_or_default())
    }

    /// Refuses limits that have no meaning.
    pub fn check(&self) -> Result<()> {
        self.bounds.check()?;
        let wave_error = self.stated_wave().map(Amount::value);
        wave_error.map_or(Ok(()), |bound| self.bounds.check_beside("wave_error", bound))
    }

    /// The same limits, with the wave bound off unless the method numbered `method` has to heed it.
    pub(in crate::container) fn in_force(&self, method: u8) -> Self {
        let mut bounds = self.bounds;
        if self.stated_wave().is_some_and(|amount| amount.value() == 0.0) {
            bounds.max_error = self.stated_wave();
        }
        let has_average = bounds.prd.or(bounds.prdn).is_some() || bounds.rms.is_some();
        let applies = match self.wave_error {
            WaveBound::Usual => method == DEFAULT_METHOD && has_average,
            other => other != WaveBound::Off,
        };
        let applies = applies && !bounds.allows_no_error();
        Self { bounds, wave_error: if applies { self.wave_error } else { WaveBound::Off } }
    }

    /// The limits as far as [`Bounds`] can tell them. With a wave bound alone `max_error` is
    /// infinite, since no bounds at all would stand for lossless.
    pub(in crate::container) fn as_bounds(&self) -> Bounds {
        match self.stated_wave() {
            Some(_) if self.bounds == Bounds::default() => {
                Bounds { max_error: Some(Amount::Units(f64::INFINITY)), ..self.bounds }
            }
            _ => self.bounds,
        }
    }
}
