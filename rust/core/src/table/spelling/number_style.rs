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
        append(out, &self.before);
        let start = out.len();
        let is_zero = number.ascii().is_empty();
        match if is_zero { self.has_minus_zero } else { number.is_negative } {
            true if self.has_minus_sign => out.extend_from_slice(MINUS_SIGN),
            true => out.push(b'-'),
            false if self.has_plus => out.push(b'+'),
            false => {}
        }
        if number.point > self.plain_from {
            self.write_digits(number.ascii(), number.point, self.least_decimals, out);
        } else {
            let point = i32::from(!self.has_no_lead_digit);
            self.write_digits(number.ascii(), point, self.least_decimals_with_exponent, out);
            self.write_exponent(if is_zero { 0 } else { number.point - point }, out);
        }
        let spaces = usize::from(self.width).saturating_sub(out.len() - start);
        if spaces > 0 {
            out.resize(out.len() + spaces, b' ');
            out[start..].rotate_right(spaces);
        }
        append(out, &self.after);
    }

    #[inline(always)]
    fn write_digits(&self, digits: &[u8], point: i32, least_decimals: u8, out: &mut Vec<u8>) {
        let point = if digits.is_empty() { 0 } else { point };
        let (whole, fraction) = digits.split_at(digits.len().min(point.max(0) as usize));
        let leading_zeros = point.min(0).unsigned_abs() as usize;
        let decimals = (leading_zeros + fraction.len()).max(least_decimals.into());
        let (start, size) = (out.len(), point.max(0) as usize);
        let least_whole = usize::from(self.least_whole).max((decimals == 0).into());
        zeros(out, least_whole.saturating_sub(size));
        append(out, whole);
        zeros(out, size - whole.len());
        if !self.group.is_empty() {
            for at in (start + 1..out.len().saturating_sub(2)).rev().step_by(3) {
                out.splice(at..at, self.group.iter().copied());
            }
        }
        if decimals > 0 || self.has_bare_mark {
            out.push(self.mark);
            zeros(out, leading_zeros);
            append(out, fraction);
            zeros(out, decimals - leading_zeros - fraction.len());
        }
    }

    fn write_exponent(&self, exponent: i32, out: &mut Vec<u8>) {
        out.push(if self.has_capital_e { b'E' } else { b'e' });
        if exponent < 0 || self.has_plus_in_exponent {
            out.push(if exponent < 0 { b'-' } else { b'+' });
        }
        let size = exponent.unsigned_abs();
        let count = size.checked_ilog10().unwrap_or(0) + 1;
        zeros(out, usize::from(self.least_exponent_digits).saturating_sub(count as usize));
        out.extend((0..count).rev().map(|place| b'0' + (size / 10u32.pow(place) % 10) as u8));
    }

    /// Changes what a piece shows to be wrong, and nothing else, so that a few pieces between
    /// them teach the whole style. The piece has `size` bytes of `numeral` amid the other two.
    pub fn learn(&mut self, [before, after]: [&[u8]; 2], numeral: &Numeral, size: usize) {
        let mut number = Digits::default();
        number.set_numeral(numeral);
        self.learn_padding(before, size);
        self.after = after.into();
        if number.ascii().is_empty() {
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
                if !number.ascii().is_empty() {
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

    /// Whether `piece` is what this style makes of its own digits, by a look at its form alone.
    /// That is several times quicker than writing it. A piece that fails may still be so.
    #[inline(always)]
    pub fn surely_gives(&self, [before, after]: [&[u8]; 2], numeral: &Numeral) -> bool {
        let Numeral { sign, whole, fraction, mantissa, .. } = *numeral;
        let least_decimals = usize::from(self.least_decimals);
        let is_zero = mantissa == Some(0);
        let sign_fits = match sign {
            [] => !(self.has_plus || (is_zero && self.has_minus_zero)),
            [b'-'] => !self.has_minus_sign && (!is_zero || self.has_minus_zero),
            _ => false,
        };
        sign_fits
            && (self.width, self.least_whole, self.has_bare_mark) == (0, 1, false)
            && self.group.is_empty()
            && numeral.group.is_empty()
            && numeral.exponent.is_none()
            && self.plain_from <= -(fraction.len() as i32)
            && matches!(whole, [_] | [b'1'..=b'9', ..])
            && numeral.has_mark != fraction.is_empty()
            && fraction.len() >= least_decimals
            && (fraction.len() == least_decimals || fraction.last() != Some(&b'0'))
            && same(before, &self.before)
            && same(after, &self.after)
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

/// A few bytes go quicker one by one than through a call to copy them.
#[inline(always)]
pub fn append(out: &mut Vec<u8>, bytes: &[u8]) {
    match bytes.len() {
        0..5 => bytes.iter().for_each(|&byte| out.push(byte)),
        _ => out.extend_from_slice(bytes),
    }
}

#[inline(always)]
pub fn same(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(a, b)| a == b)
}

#[inline(always)]
fn zeros(out: &mut Vec<u8>, count: usize) {
    (0..count).for_each(|_| out.push(b'0'));
}

/// A zero at the outer end of `count` digits shows that there are never fewer. Any other digit
/// shows only that there may be so few.
fn learn_least(least: &mut u8, count: usize, outer: Option<&u8>) {
    let count = count.min(255) as u8;
    *least = if outer == Some(&b'0') { count } else { count.min(*least) };
}
