//! Arithmetic on several independent values at once, which the compiler turns into vectors.

use std::ops::{Add, Mul, Sub};

use crate::float::{cos_pi, sin_pi};

/// The values in one AVX2 register.
pub const LANES: usize = 4;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self([value(0), value(1), value(2), value(3)])
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
}

macro_rules! lane_by_lane {
    ($operator:ident, $method:ident) => {
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
                Self([a.$method(e), b.$method(f), c.$method(g), d.$method(h)])
            }
        }
    };
}

lane_by_lane!(Add, add);
lane_by_lane!(Sub, sub);
lane_by_lane!(Mul, mul);

/// One complex factor for all lanes: its real and imaginary parts.
pub type Factor = (f64, f64);

/// `scale`·exp(−iπ·`numerator`/`denominator`).
pub fn rotation(numerator: usize, denominator: usize, scale: f64) -> Factor {
    (scale * cos_pi(numerator, denominator), -scale * sin_pi(numerator, denominator))
}

/// One complex number in each lane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Complex {
    pub re: Lanes,
    pub im: Lanes,
}

impl Complex {
    /// The parts exchanged. An FFT between two exchanges is an inverse FFT.
    #[inline(always)]
    pub fn swapped(self) -> Self {
        Self { re: self.im, im: self.re }
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self { re: self.re * Lanes::splat(factor), im: self.im * Lanes::splat(factor) }
    }
}

impl Add for Complex {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Complex {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul<Factor> for Complex {
    type Output = Self;

    #[inline(always)]
    fn mul(self, (re, im): Factor) -> Self {
        let (re, im) = (Lanes::splat(re), Lanes::splat(im));
        Self { re: self.re * re - self.im * im, im: self.re * im + self.im * re }
    }
}
