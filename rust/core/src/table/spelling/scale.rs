//! What the stored numbers of a strand stand for.

use super::digits::Digits;
use super::number_style::NumberStyle;
use crate::table::numeral::Numeral;

pub const MOST_DECIMALS: u8 = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    /// Counts of the last of so many decimals. These hold more digits than a double does.
    Decimals(u8),
    /// The bits of doubles.
    Doubles,
}

/// A number that is to be written.
#[derive(Clone, Copy)]
pub enum Source {
    Counted(i64, u8),
    Double(f64),
}

impl Scale {
    /// The scale that suits all of these, if there are any.
    pub fn of(numerals: &[Numeral]) -> Option<Self> {
        let decimals = numerals.iter().map(|numeral| -numeral.last_place().min(0)).max()?;
        let counted = Self::Decimals(decimals.min(MOST_DECIMALS.into()) as u8);
        let fits = numerals.iter().all(|numeral| counted.store(numeral).is_some());
        // Beyond 15 digits, a fraction most likely ends in the rounding errors of a double.
        let is_noisy =
            |n: &Numeral| !n.fraction.is_empty() && n.mantissa.is_none_or(|m| m >= 10u64.pow(16));
        Some(if fits && !numerals.iter().any(is_noisy) { counted } else { Self::Doubles })
    }

    #[inline(always)]
    pub fn store(self, numeral: &Numeral) -> Option<i64> {
        let Self::Decimals(decimals) = self else {
            return Some(numeral.value().to_bits() as i64);
        };
        let zeros = u32::try_from(numeral.last_place() + i32::from(decimals)).ok()?;
        let size = i64::try_from(numeral.mantissa?.checked_mul(10u64.checked_pow(zeros)?)?).ok()?;
        Some(if numeral.is_negative() { -size } else { size })
    }

    #[inline]
    pub fn source(self, stored: i64) -> Source {
        match self {
            Self::Decimals(decimals) => Source::Counted(stored, decimals),
            Self::Doubles => Source::Double(f64::from_bits(stored as u64)),
        }
    }
}

impl Source {
    /// `digits` is only a place to work in.
    #[inline]
    pub fn write(self, style: &NumberStyle, digits: &mut Digits, out: &mut Vec<u8>) {
        match self {
            Self::Counted(count, decimals) => {
                digits.set_integer(count < 0, count.unsigned_abs(), -i32::from(decimals));
            }
            Self::Double(value) if value.is_finite() => digits.set_double(value, style.precision),
            Self::Double(value) => {
                let word: &[u8] = if value < 0.0 { b"-inf" } else { b"inf" };
                return out.extend([&style.before, word, &style.after].concat());
            }
        }
        style.write(digits, out);
    }
}
