//! The decimal digits of a number.

use std::io::Write;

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

/// A number, as `0.DIGITS` times ten to the power `point`. Zero has no digits, and a `point` of 1.
#[derive(Debug, Default)]
pub struct Digits {
    pub is_negative: bool,
    /// In ASCII, with no zeros at either end.
    pub digits: Vec<u8>,
    pub point: i32,
    /// The decimals that the last short number had. The next one is likely to have as many.
    usual_decimals: usize,
    text: Vec<u8>,
}

impl Digits {
    pub fn set_numeral(&mut self, numeral: &Numeral) {
        self.digits.clear();
        self.digits.extend(numeral.digits().skip_while(|&digit| digit == b'0'));
        self.finish(numeral.is_negative(), numeral.last_place());
    }

    /// Sets the number to `size` times ten to the power `last_place`.
    #[inline]
    pub fn set_integer(&mut self, is_negative: bool, size: u64, last_place: i32) {
        self.digits.clear();
        if size > 0 {
            self.digits.extend_from_slice(itoa::Buffer::new().format(size).as_bytes());
        }
        self.finish(is_negative, last_place);
    }

    /// `value` is finite.
    #[inline]
    pub fn set_double(&mut self, value: f64, precision: Precision) {
        let size = value.abs();
        match precision {
            Precision::Shortest => {
                // Up to 15 digits that read back rightly are the shortest, but for their zeros.
                let ten = TENS[self.usual_decimals];
                let count = (size * ten + 0.5) as u64;
                if count < 10u64.pow(15) && count as f64 / ten == size {
                    return self.set_integer(value < 0.0, count, -(self.usual_decimals as i32));
                }
                self.set_text(ryu::Buffer::new().format_finite(size).as_bytes());
                let decimals = usize::try_from(self.digits.len() as i32 - self.point).unwrap_or(0);
                self.usual_decimals = if decimals <= 12 { decimals } else { 0 };
            }
            Precision::Significant(count) => match rounded(size, count) {
                Some((digits, last_place)) => self.set_integer(false, digits, last_place),
                None => self.set_printed(format_args!("{size:.0$e}", usize::from(count) - 1)),
            },
            Precision::Decimals(count) => {
                self.set_printed(format_args!("{size:.0$}", usize::from(count)));
            }
        }
        self.is_negative = value < 0.0;
    }

    fn set_printed(&mut self, number: std::fmt::Arguments) {
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        text.write_fmt(number).expect("a vector takes any bytes");
        self.set_text(&text);
        self.text = text;
    }

    fn set_text(&mut self, text: &[u8]) {
        let numeral = Numerals { decimal: b'.', grouped: false }.lex(text);
        self.set_numeral(&numeral.expect("a finite double is printed as a number"));
    }

    #[inline]
    fn finish(&mut self, is_negative: bool, last_place: i32) {
        self.is_negative = is_negative;
        self.point = if self.digits.is_empty() { 1 } else { self.digits.len() as i32 + last_place };
        while self.digits.last() == Some(&b'0') {
            self.digits.pop();
        }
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
