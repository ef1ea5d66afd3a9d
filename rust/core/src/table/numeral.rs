//! The parts of a written number, and its value.

use super::cells;

pub(super) const MINUS_SIGN: &[u8] = "\u{2212}".as_bytes();
/// What stands between thousands and can be nothing else: apostrophes and spaces.
const SPACINGS: [&[u8]; 7] =
    [b"'", b" ", b"\xe2\x80\x99", b"\xc2\xa0", b"\xe2\x80\xaf", b"\xa0", b"\x92"];
/// The powers of ten that a double holds exactly.
pub(super) const TENS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// How a file spells numbers.
#[derive(Debug, Clone, Copy)]
pub struct Numerals {
    /// The decimal mark: a point or a comma.
    pub decimal: u8,
    /// Whether the other of the two may stand between thousands.
    pub grouped: bool,
}

impl Numerals {
    /// The value of a cell, NaN for a gap, or `None` if it is neither.
    #[inline(always)]
    pub fn value(self, cell: &[u8]) -> Option<f64> {
        let text = cells::bare(cell);
        match self.lex(text) {
            Some(numeral) => Some(numeral.value()),
            None if cells::is_gap(text) => Some(f64::NAN),
            None => infinity(text).or_else(|| self.in_other_digits(text)),
        }
    }

    /// The value of a number in full-width, Arabic, Persian or Devanagari digits.
    fn in_other_digits(self, text: &[u8]) -> Option<f64> {
        let ascii = |letter: char| match u32::from(letter) {
            code @ 0xff0b..=0xff19 => char::from((code - 0xfee0) as u8),
            code @ (0x660..=0x669 | 0x6f0..=0x6f9) => char::from(b'0' + (code % 16) as u8),
            code @ 0x966..=0x96f => char::from(b'0' + (code - 0x966) as u8),
            0x66b => char::from(self.decimal),
            _ => letter,
        };
        let text = str::from_utf8(text).ok().filter(|text| !text.is_ascii())?;
        Some(self.lex(text.chars().map(ascii).collect::<String>().as_bytes())?.value())
    }

    /// The parts of `text`, if all of it is one finite number.
    #[inline(always)]
    pub(super) fn lex(self, text: &[u8]) -> Option<Numeral<'_>> {
        let (sign, unsigned) = signed(text);
        let mut sum = 0;
        let (mut whole, mut group) = (add_digits(unsigned, &mut sum), &b""[..]);
        let mut count = whole;
        if (1..=3).contains(&whole)
            && unsigned.get(whole).is_some_and(|&next| next != self.decimal)
            && let Some(between) = self.group_at(&unsigned[whole..], unsigned[0] != b'0')
        {
            group = between;
            while let Some(next) = unsigned[whole..].strip_prefix(group).filter(|n| digits(n) == 3)
            {
                count += add_digits(next, &mut sum);
                whole += group.len() + 3;
            }
        }
        let (whole, rest) = unsigned.split_at(whole);
        let (has_mark, rest) = match rest {
            [mark, rest @ ..] if *mark == self.decimal => (true, rest),
            _ => (false, rest),
        };
        let (fraction, rest) = rest.split_at(add_digits(rest, &mut sum));
        count += fraction.len();
        let exponent = match rest {
            [] => None,
            [letter @ (b'e' | b'E'), rest @ ..] => {
                let (sign, power) = signed(rest);
                (!power.is_empty() && digits(power) == power.len()).then_some(())?;
                Some(Exponent { letter: *letter, sign, digits: power })
            }
            _ => return None,
        };
        let mantissa = (count <= 19).then_some(sum);
        let numeral =
            Numeral { sign, unsigned, whole, group, has_mark, fraction, exponent, mantissa };
        (count > 0).then_some(numeral)
    }

    fn group_at(self, text: &[u8], may_be_mark: bool) -> Option<&'static [u8]> {
        let other: &[u8] = if self.decimal == b'.' { b"," } else { b"." };
        let mark = (self.grouped && may_be_mark).then_some(other);
        SPACINGS.into_iter().chain(mark).find(|group| text.starts_with(group))
    }
}

/// A number as it is written. `whole` includes each `group` between its thousands.
pub(super) struct Numeral<'a> {
    pub sign: &'a [u8],
    unsigned: &'a [u8],
    pub whole: &'a [u8],
    pub group: &'static [u8],
    pub has_mark: bool,
    pub fraction: &'a [u8],
    pub exponent: Option<Exponent<'a>>,
    /// The digits as one number, if they are few enough.
    pub mantissa: Option<u64>,
}

pub(super) struct Exponent<'a> {
    pub letter: u8,
    pub sign: &'a [u8],
    pub digits: &'a [u8],
}

impl Numeral<'_> {
    pub fn is_negative(&self) -> bool {
        is_minus(self.sign)
    }

    /// The digits on both sides of the mark, in ASCII.
    pub fn digits(&self) -> impl Iterator<Item = u8> {
        self.whole.iter().filter(|byte| byte.is_ascii_digit()).chain(self.fraction).copied()
    }

    /// The written exponent. One beyond any double's is cut down.
    #[inline]
    pub fn exponent(&self) -> i32 {
        let Some(Exponent { sign, digits, .. }) = self.exponent else { return 0 };
        let size = digits.iter().fold(0, |size, d| (size * 10 + i32::from(d - b'0')).min(1 << 26));
        if is_minus(sign) { -size } else { size }
    }

    /// The power of ten that the last digit stands for.
    #[inline]
    pub fn last_place(&self) -> i32 {
        self.exponent() - self.fraction.len().min(1 << 26) as i32
    }

    /// The nearest double.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        let place = self.last_place();
        let size = match (self.mantissa, TENS.get(place.unsigned_abs() as usize)) {
            // Both are exact, so the one rounding gives the nearest double.
            (Some(mantissa @ ..0x20_0000_0000_0000), Some(ten)) if place < 0 => {
                mantissa as f64 / ten
            }
            (Some(mantissa @ ..0x20_0000_0000_0000), Some(ten)) => mantissa as f64 * ten,
            (Some(mantissa), _) if place == 0 => mantissa as f64,
            _ => self.long_size(),
        };
        if self.is_negative() { -size } else { size }
    }

    fn long_size(&self) -> f64 {
        let parse = |text: &[u8]| str::from_utf8(text).ok()?.parse().ok();
        let respelled = || {
            let digits = String::from_iter(self.digits().map(char::from));
            parse(format!("{digits}e{}", self.last_place()).as_bytes())
        };
        let as_it_is = self.group.is_empty().then(|| parse(self.unsigned)).flatten();
        as_it_is.or_else(respelled).expect("digits and an exponent are a number")
    }
}

/// Appends the digits that begin `text` to `sum`, which may wrap, and counts them.
#[inline(always)]
fn add_digits(text: &[u8], sum: &mut u64) -> usize {
    let mut count = 0;
    while let Some(digit @ 0..10) = text.get(count).map(|byte| byte.wrapping_sub(b'0')) {
        *sum = sum.wrapping_mul(10).wrapping_add(digit.into());
        count += 1;
    }
    count
}

pub(super) fn digits(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn is_minus(sign: &[u8]) -> bool {
    !matches!(sign, [] | [b'+'])
}

#[inline]
fn signed(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(match text {
        [b'-' | b'+', ..] => 1,
        [0xe2, 0x88, 0x92, ..] => MINUS_SIGN.len(),
        _ => 0,
    })
}

fn infinity(text: &[u8]) -> Option<f64> {
    let (sign, word) = signed(text);
    (word.eq_ignore_ascii_case(b"inf") || word.eq_ignore_ascii_case(b"infinity"))
        .then(|| if is_minus(sign) { f64::NEG_INFINITY } else { f64::INFINITY })
}
