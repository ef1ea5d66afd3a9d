//! How a program prints its numbers.

use super::digits::{Digits, Precision};
use crate::bytes::{Cursor, Put, mask, unmask};
use crate::table::numeral::{MINUS_SIGN, Numeral};
use crate::{Error, Result};

/// All the choices in writing a number.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct NumberStyle {
    pub before: Vec<u8>,
    pub after: Vec<u8>,
    /// What stands between thousands.
    group: Vec<u8>,
    has_plus: bool,
    has_minus_zero: bool,
    has_minus_sign: bool,
    /// Whether a number with no decimals still has a mark.
    has_bare_mark: bool,
    has_capital_e: bool,
    has_plus_in_exponent: bool,
    /// Whether digits with an exponent all follow the mark, as Fortran has them.
    has_no_lead_digit: bool,
    mark: u8,
    /// Spaces before the number make it up to this many bytes.
    width: u8,
    least_whole: u8,
    least_decimals: u8,
    least_decimals_with_exponent: u8,
    least_exponent_digits: u8,
    /// A number has an exponent if its first digit stands for a lower power of ten than this.
    plain_from: i32,
    pub precision: Precision,
}

impl NumberStyle {
    pub fn plain(mark: u8, least_decimals: u8) -> Self {
        Self {
            before: Vec::new(),
            after: Vec::new(),
            group: Vec::new(),
            has_plus: false,
            has_minus_zero: false,
            has_minus_sign: false,
            has_bare_mark: false,
            has_capital_e: false,
            has_plus_in_exponent: true,
            has_no_lead_digit: false,
            mark,
            width: 0,
            least_whole: 1,
            least_decimals,
            least_decimals_with_exponent: 0,
            least_exponent_digits: 2,
            plain_from: -999,
            precision: Precision::Shortest,
        }
    }

    #[inline]
    pub fn write(&self, number: &Digits, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.before);
        let start = out.len();
        let is_zero = number.digits.is_empty();
        match if is_zero { self.has_minus_zero } else { number.is_negative } {
            true if self.has_minus_sign => out.extend_from_slice(MINUS_SIGN),
            true => out.push(b'-'),
            false if self.has_plus => out.push(b'+'),
            false => {}
        }
        if number.point > self.plain_from {
            self.write_digits(&number.digits, number.point, self.least_decimals, out);
        } else {
            let point = i32::from(!self.has_no_lead_digit);
            self.write_digits(&number.digits, point, self.least_decimals_with_exponent, out);
            self.write_exponent(if is_zero { 0 } else { number.point - point }, out);
        }
        let spaces = usize::from(self.width).saturating_sub(out.len() - start);
        if spaces > 0 {
            out.resize(out.len() + spaces, b' ');
            out[start..].rotate_right(spaces);
        }
        out.extend_from_slice(&self.after);
    }

    #[inline]
    fn write_digits(&self, digits: &[u8], point: i32, least_decimals: u8, out: &mut Vec<u8>) {
        let point = if digits.is_empty() { 0 } else { point };
        let digit = |at: i32| digits.get(at as usize).copied().unwrap_or(b'0');
        let decimals = (digits.len() as i32 - point).max(least_decimals.into());
        let whole = point.max(self.least_whole.into()).max((decimals == 0).into());
        for left in (0..whole).rev() {
            out.push(digit(point - 1 - left));
            if left % 3 == 0 && left > 0 {
                out.extend_from_slice(&self.group);
            }
        }
        if decimals > 0 || self.has_bare_mark {
            out.push(self.mark);
            out.extend((point..point + decimals).map(digit));
        }
    }

    fn write_exponent(&self, exponent: i32, out: &mut Vec<u8>) {
        out.push(if self.has_capital_e { b'E' } else { b'e' });
        if exponent < 0 || self.has_plus_in_exponent {
            out.push(if exponent < 0 { b'-' } else { b'+' });
        }
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(exponent.unsigned_abs()).as_bytes();
        let zeros = usize::from(self.least_exponent_digits).saturating_sub(digits.len());
        out.extend(std::iter::repeat_n(b'0', zeros).chain(digits.iter().copied()));
    }

    /// Changes what a piece shows to be wrong, and nothing else, so that a few pieces between
    /// them teach the whole style. The piece has `size` bytes of `numeral` amid the other two.
    pub fn learn(&mut self, [before, after]: [&[u8]; 2], numeral: &Numeral, size: usize) {
        let mut number = Digits::default();
        number.set_numeral(numeral);
        self.learn_padding(before, size);
        self.after = after.into();
        if number.digits.is_empty() {
            self.has_minus_zero = numeral.is_negative();
        }
        match numeral.is_negative() {
            true => self.has_minus_sign = numeral.sign == MINUS_SIGN,
            false => self.has_plus = !numeral.sign.is_empty(),
        }
        if numeral.whole.len() > 3 {
            self.group = numeral.group.into();
        }
        if numeral.fraction.is_empty() {
            self.has_bare_mark = numeral.has_mark;
        }
        if numeral.whole != b"0" || !numeral.fraction.is_empty() {
            learn_least(&mut self.least_whole, numeral.whole.len(), numeral.whole.first());
        }
        let least_decimals = match &numeral.exponent {
            None => {
                self.plain_from = self.plain_from.min(number.point - 1);
                &mut self.least_decimals
            }
            Some(exponent) => {
                self.plain_from = self.plain_from.max(number.point);
                self.has_capital_e = exponent.letter == b'E';
                if numeral.exponent() >= 0 {
                    self.has_plus_in_exponent = !exponent.sign.is_empty();
                }
                if !number.digits.is_empty() {
                    self.has_no_lead_digit = matches!(numeral.whole, b"" | b"0");
                }
                let digits = exponent.digits;
                learn_least(&mut self.least_exponent_digits, digits.len(), digits.first());
                &mut self.least_decimals_with_exponent
            }
        };
        learn_least(least_decimals, numeral.fraction.len(), numeral.fraction.last());
    }

    /// Spaces before a number are taken to be always the same, until they turn out to align it.
    fn learn_padding(&mut self, before: &[u8], size: usize) {
        let spaces = |text: &[u8]| text.iter().rev().take_while(|&&byte| byte == b' ').count();
        let (own, known) = (spaces(before), spaces(&self.before));
        let (fixed, padding) = before.split_at(before.len() - own);
        let aligns = (self.width > 0 || (known > 0 && own != known)) && size + own < 256;
        self.before = if aligns { fixed } else { before }.into();
        self.width = match padding {
            [] if aligns => self.width.min(size as u8),
            _ if aligns => (size + own) as u8,
            _ => 0,
        };
    }

    pub fn put(&self, out: &mut Vec<u8>) {
        [&self.before, &self.after, &self.group].into_iter().for_each(|text| out.blob(text));
        let flags = mask([
            self.has_plus,
            self.has_minus_zero,
            self.has_minus_sign,
            self.has_bare_mark,
            self.has_capital_e,
            self.has_plus_in_exponent,
            self.has_no_lead_digit,
        ]);
        out.extend([flags as u8, self.mark, self.width, self.least_whole, self.least_decimals]);
        out.extend([self.least_decimals_with_exponent, self.least_exponent_digits]);
        out.signed(self.plain_from.into());
        out.varint(match self.precision {
            Precision::Shortest => 0,
            Precision::Significant(count) => 2 * u64::from(count),
            Precision::Decimals(count) => 2 * u64::from(count) + 1,
        });
    }

    pub fn take(cursor: &mut Cursor) -> Result<Self> {
        let (before, after, group) = (cursor.blob()?, cursor.blob()?, cursor.blob()?);
        let [plus, minus_zero, minus_sign, bare_mark, capital_e, plus_in_exponent, no_lead_digit] =
            unmask(cursor.byte()?.into());
        let malformed = || Error::corrupt("a stored style of numbers is malformed");
        Ok(Self {
            before: before.into(),
            after: after.into(),
            group: (group.len() <= 4).then(|| group.into()).ok_or_else(malformed)?,
            has_plus: plus,
            has_minus_zero: minus_zero,
            has_minus_sign: minus_sign,
            has_bare_mark: bare_mark,
            has_capital_e: capital_e,
            has_plus_in_exponent: plus_in_exponent,
            has_no_lead_digit: no_lead_digit,
            mark: cursor.byte()?,
            width: cursor.byte()?,
            least_whole: cursor.byte()?,
            least_decimals: cursor.byte()?,
            least_decimals_with_exponent: cursor.byte()?,
            least_exponent_digits: cursor.byte()?,
            plain_from: cursor.signed()?.try_into().map_err(|_| malformed())?,
            precision: match cursor.count(511, "half digits")? {
                0 => Precision::Shortest,
                even if even % 2 == 0 => Precision::Significant((even / 2) as u8),
                odd => Precision::Decimals((odd / 2) as u8),
            },
        })
    }
}

/// A zero at the outer end of `count` digits shows that there are never fewer. Any other digit
/// shows only that there may be so few.
fn learn_least(least: &mut u8, count: usize, outer: Option<&u8>) {
    let count = count.min(255) as u8;
    *least = if outer == Some(&b'0') { count } else { count.min(*least) };
}
