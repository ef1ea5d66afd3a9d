//! The wavelets, each factored into lifting steps by Euclid's algorithm.
//!
//! Of the many factorings of each, this is the best conditioned at the ends of a signal.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::choice::choices;
use Phase::{Even, Odd};

choices! {
    /// A wavelet, with PyWavelets' name, scale and signs.
    Wavelet {
        /// Haar's.
        Haar = "haar",
        /// CDF 5/3.
        Bior22 = "bior2.2",
        /// The 12/4 spline pair.
        Bior35 = "bior3.5",
        /// CDF 9/7.
        Bior44 = "bior4.4",
        /// Daubechies', with 8 taps.
        Db4 = "db4",
        /// The symlet with 8 taps.
        Sym4 = "sym4",
    }
}

/// The even samples become the approximation, and the odd ones the detail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Even,
    Odd,
}

/// Adds to each value i of the phase: Σ `weights[j]` · (value i + `offset` + j of the other phase).
pub struct LiftingStep {
    pub phase: Phase,
    pub offset: isize,
    pub weights: &'static [f64],
}

pub struct Factoring {
    /// The length that PyWavelets gives the filters.
    pub taps: usize,
    pub steps: &'static [LiftingStep],
    /// The last factors of the approximation and the detail.
    pub scales: [f64; 2],
}

const fn step(phase: Phase, offset: isize, weights: &'static [f64]) -> LiftingStep {
    LiftingStep { phase, offset, weights }
}

const HAAR: Factoring = Factoring {
    taps: 2,
    steps: &[step(Odd, 0, &[-1.0]), step(Even, 0, &[0.5])],
    scales: [SQRT_2, -FRAC_1_SQRT_2],
};

const BIOR22: Factoring = Factoring {
    taps: 6,
    steps: &[step(Odd, 0, &[-0.5, -0.5]), step(Even, -1, &[0.25, 0.25])],
    scales: [SQRT_2, -FRAC_1_SQRT_2],
};

const BIOR35: Factoring = Factoring {
    taps: 12,
    steps: &[
        step(Odd, 1, &[-1.0 / 3.0]),
        step(Even, -1, &[-0.375, -1.125]),
        step(Odd, -2, &[5.0 / 288.0, -17.0 / 144.0, 0.0, 17.0 / 144.0, -5.0 / 288.0]),
        step(Even, 0, &[2.25]),
        step(Odd, 0, &[-4.0 / 9.0]),
    ],
    scales: [0.9428090415820634, 1.0606601717798214],
};

const BIOR44: Factoring = Factoring {
    taps: 10,
    steps: &[
        step(Odd, 0, &[-1.586134342059424; 2]),
        step(Even, -1, &[-0.05298011857337665; 2]),
        step(Odd, 0, &[0.8829110755285033; 2]),
        step(Even, -1, &[0.443506852044983; 2]),
    ],
    scales: [1.1496043988602962, -0.8698644516254136],
};

const DB4: Factoring = Factoring {
    taps: 8,
    steps: &[
        step(Even, -1, &[-3.102931485830326]),
        step(Odd, 1, &[0.3534491876177731, 0.11602641034420538]),
        step(Even, -1, &[-1.1327374041401561, 0.1810902771462921]),
        step(Odd, 1, &[-0.06610055269004876]),
        step(Even, -2, &[-4.5164219554111575]),
        step(Odd, 0, &[-0.011701824221460792, 0.06610055269004876]),
    ],
    scales: [-0.5043678677526738, -1.9826798333837727],
};

const SYM4: Factoring = Factoring {
    taps: 8,
    steps: &[
        step(Even, -1, &[0.3911469419689111]),
        step(Odd, 1, &[-0.3392439918648426, -0.12439028293386833]),
        step(Even, -2, &[0.16203145203909186, -1.4195148522292884]),
        step(Odd, 1, &[0.4312834159760368]),
        step(Even, 0, &[6.8501090591480205]),
        step(Odd, 0, &[-0.12362233798778399]),
    ],
    scales: [0.229295629877511, 4.36118211469707],
};

impl Wavelet {
    pub(super) fn factoring(self) -> &'static Factoring {
        match self {
            Self::Haar => &HAAR,
            Self::Bior22 => &BIOR22,
            Self::Bior35 => &BIOR35,
            Self::Bior44 => &BIOR44,
            Self::Db4 => &DB4,
            Self::Sym4 => &SYM4,
        }
    }
}
