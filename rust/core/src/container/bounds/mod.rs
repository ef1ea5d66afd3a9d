//! The errors that a caller allows, and the sums by which they are shared out and checked.
//!
//! A `Guarantee` on whole signals becomes a `Budget` for each signal, that a `Limit` for each of
//! its chunks, and that the `Tolerance` and the `Guard` in counts which a method is given.

pub(super) mod budget;
pub(super) mod guarantee;
pub(super) mod moments;
pub(super) mod waves;

use std::fmt;

use super::{Signal, microvolts};
use crate::codec::{DEFAULT_METHOD, method_name};
use crate::{Error, Result};

/// The size of an error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Amount {
    /// In each signal's own physical units.
    Units(f64),
    /// In microvolts. Signals that are not voltages are then kept exactly.
    Microvolts(f64),
}

impl Amount {
    pub(super) fn value(self) -> f64 {
        let (Self::Units(value) | Self::Microvolts(value)) = self;
        value
    }

    /// The same error in `signal`'s digital units.
    pub(super) fn digital(self, signal: &Signal) -> f64 {
        let counts = self.value() * signal.gain.abs();
        match self {
            Self::Units(_) => counts,
            Self::Microvolts(_) => microvolts(&signal.units).map_or(0.0, |unit| counts / unit),
        }
    }
}

/// Limits on the error. Each holds for every signal separately, on the samples really decoded.
///
/// With the default method, the three averages also bring the usual
/// [`WaveBound`](crate::WaveBound).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Bounds {
    /// The error's energy against the physical values', as a root, in percent.
    pub prd: Option<f64>,
    /// The same with the mean taken out of the values.
    pub prdn: Option<f64>,
    /// The root mean square error.
    pub rms: Option<Amount>,
    /// The largest error of any sample.
    pub max_error: Option<Amount>,
    /// In place of the others: the lowest PRDN at which the file reaches this compression ratio.
    pub ratio: Option<f64>,
}

impl Bounds {
    fn errors(&self) -> [(&'static str, Option<f64>); 4] {
        [
            ("prd", self.prd),
            ("prdn", self.prdn),
            ("rms", self.rms.map(Amount::value)),
            ("max_error", self.max_error.map(Amount::value)),
        ]
    }

    /// Whether a bound is given in volts.
    pub fn in_volts(&self) -> bool {
        [self.rms, self.max_error].iter().any(|bound| matches!(bound, Some(Amount::Microvolts(_))))
    }

    /// Whether the method numbered `method` keeps every sample under these bounds.
    pub fn is_lossless(&self, method: u8) -> bool {
        self.allows_no_error() || (method == DEFAULT_METHOD && *self == Self::default())
    }

    fn allows_no_error(&self) -> bool {
        self.errors().iter().any(|(_, bound)| *bound == Some(0.0))
    }

    /// The bounds in a few words, for the method numbered `method`.
    pub fn describe(&self, method: u8) -> String {
        if self.is_lossless(method) {
            return "lossless".into();
        }
        if *self == Self::default() {
            return format!("no bound (the settings of {})", method_name(method).unwrap_or("?"));
        }
        let parts = [
            self.prd.map(|percent| format!("PRD <= {percent} %")),
            self.prdn.map(|percent| format!("PRDN <= {percent} %")),
            self.rms.map(|amount| format!("RMS error <= {amount}")),
            self.max_error.map(|amount| format!("max error <= {amount}")),
            self.ratio.map(|ratio| format!("ratio >= {ratio}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Refuses bounds that have no meaning.
    pub fn check(&self) -> Result<()> {
        for (name, bound) in self.errors() {
            bound.map_or(Ok(()), |bound| self.check_beside(name, bound))?;
        }
        match self.ratio {
            Some(ratio) if !(ratio.is_finite() && ratio > 0.0) => {
                Err(Error::Input(format!("ratio must be finite and positive, but is {ratio}")))
            }
            _ => Ok(()),
        }
    }

    /// Refuses the `bound` called `name` if it has no meaning, or none beside these.
    fn check_beside(&self, name: &str, bound: f64) -> Result<()> {
        Err(Error::Input(if !(bound.is_finite() && bound >= 0.0) {
            format!("{name} must be finite and not negative, but is {bound}")
        } else if self.ratio.is_some() {
            format!("ratio cannot be combined with {name}; give one of them")
        } else {
            return Ok(());
        }))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Units(value) => write!(out, "{value}"),
            Self::Microvolts(value) => write!(out, "{value} uV"),
        }
    }
}
