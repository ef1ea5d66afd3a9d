//! The decimal digits of a number.

use std::ops::Range;

use crate::table::Numerals;
use crate::table::numeral::{Numeral, TENS};

/// Which digits stand for a double.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Precision {
    /// The fewest that read back as the same double.
    Shortest,
    /// Those of its exact value, rounded to so many significant digits, of which there are some.
    Significant(u8),
    /// The same, rounded to so many decimals.
    Decimals(u8),
}

/// More significant digits than this are not kept. A cell that has more is stored as it is.
const MOST_DIGITS: usize = 40;

/// A number, as `0.DIGITS` times ten to the power `point`. Zero has no digits, and a `point` of 1.
#[derive(Debug)]
pub struct Digits {
    pub is_negative: bool,
    pub point: i32,
    ascii: [u8; MOST_DIGITS],
    place: Range<usize>,
    /// The most decimals that short numbers have had. The next one is likely to have no more.
    usual_decimals: usize,
}

impl Default for Digits {
    fn default() -> Self {
        let ascii = [0; MOST_DIGITS];
        Self { is_negative: false, point: 1, ascii, place: 0..0, usual_decimals: 0 }
    }
}

impl Digits {
    /// In ASCII, with no zeros at either end.
    #[inline]
    pub fn ascii(&self) -> &[u8] {
        &self.ascii[self.place.clone()]
    }

    pub fn set_numeral(&mut self, numeral: &Numeral) {
        let mut count = 0;
        for digit in numeral.digits().skip_while(|&digit| digit == b'0') {
            if let Some(slot) = self.ascii.get_mut(count) {
                *slot = digit;
            }
            count += 1;
        }
        self.finish(numeral.is_negative(), 0..count, numeral.last_place());
    }

    /// Sets the number to `size` times ten to the power `last_place`.
    #[inline(always)]
    pub fn set_integer(&mut self, is_negative: bool, mut size: u64, last_place: i32) {
        let mut start = MOST_DIGITS;
        while size >= 10 {
            let pair = (size % 100) as u8;
            (size, start) = (size / 100, start - 2);
            self.ascii[start..][..2].copy_from_slice(&[b'0' + pair / 10, b'0' + pair % 10]);
        }
        self.ascii[start - 1] = b'0' + size as u8;
        self.finish(is_negative, start - usize::from(size > 0)..MOST_DIGITS, last_place);
    }

    /// `value` is finite.
    #[inline(always)]
    pub fn set_double(&mut self, value: f64, precision: Precision) {
        // Up to 15 digits that read back rightly are the shortest, but for their zeros.
        let (size, ten) = (value.abs(), TENS[self.usual_decimals]);
        let count = (size * ten + 0.5) as i64;
        if precision == Precision::Shortest && count < 10i64.pow(15) && count as f64 / ten == size {
            self.set_integer(value < 0.0, count as u64, -(self.usual_decimals as i32));
        } else {
            self.set_long_double(size, precision);
            self.is_negative = value < 0.0;
        }
    }

    fn set_long_double(&mut self, size: f64, precision: Precision) {
        match precision {
            Precision::Shortest => {
                self.set_text(ryu::Buffer::new().format_finite(size));
                let decimals = usize::try_from(self.place.len() as i32 - self.point).unwrap_or(0);
                self.usual_decimals = if decimals <= 12 { decimals } else { 0 };
            }
            Precision::Significant(count) => match rounded(size, count) {
                Some((digits, last_place)) => self.set_integer(false, digits, last_place),
                None => self.set_text(&format!("{size:.0$e}", usize::from(count) - 1)),
            },
            Precision::Decimals(count) => self.set_text(&format!("{size:.0$}", count.into())),
        }
    }

    fn set_text(&mut self, text: &str) {
        let numeral = Numerals { decimal: b'.', grouped: false }.lex(text.as_bytes());
        self.set_numeral(&numeral.expect("a finite double is printed as a number"));
    }

    #[inline(always)]
    fn finish(&mut self, is_negative: bool, mut place: Range<usize>, last_place: i32) {
        self.is_negative = is_negative;
        self.point = if place.is_empty() { 1 } else { place.len() as i32 + last_place };
        place.end = place.end.min(MOST_DIGITS);
        while !place.is_empty() && self.ascii[place.end - 1] == b'0' {
            place.end -= 1;
        }
        self.place = place;
    }
}

/// The first `count` digits of `size`, rounded half to even, and the place of the last; if 128 bits
/// can work them out. The standard library takes ten times as long over NumPy's 19 digits.
fn rounded(size: f64, count: u8) -> Option<(u64, i32)> {
    let limit = 10u64.checked_pow(count.into()).filter(|_| size.is_normal())?;
    let mantissa = u128::from(size.to_bits() & ((1 << 52) - 1) | 1 << 52);
    let exponent = (size.to_bits() >> 52) as i32 - 1075;
    // A double has about 0.30103 digits for each bit, so this is right or one too many.
    let most_decimals = i32::from(count) - 1 - ((exponent + 52) * 30103).div_euclid(100_000);
    for decimals in [most_decimals, most_decimals - 1] {
        let fives = 5u128.checked_pow(decimals.try_into().ok()?)?;
        let scaled = mantissa.checked_mul(fives)?;
        let shift = u32::try_from(-exponent - decimals).ok().filter(|s| (1..128).contains(s))?;
        let (floor, rest, half) = (scaled >> shift, scaled & ((1 << shift) - 1), 1 << (shift - 1));
        if (u128::from(limit / 10)..u128::from(limit)).contains(&floor) {
            let goes_up = rest > half || (rest == half && floor % 2 == 1);
            return Some((floor as u64 + u64::from(goes_up), -decimals));
        }
    }
    None
}
