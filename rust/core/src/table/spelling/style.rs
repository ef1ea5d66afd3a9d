//! The ways in which a piece of a row comes from a number.

use super::number_style::NumberStyle;
use crate::bytes::{Cursor, Put};
use crate::{Error, Result};

/// A template's number is spelled by this many of its digits at most, counted from the end.
const TEMPLATE_DIGITS: usize = 18;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Style {
    /// These bytes, whatever the number.
    Literal(Vec<u8>),
    /// These bytes, for each gap in a lead. It holds beside the style of the lead's numbers.
    Gap(Vec<u8>),
    /// These bytes, with their last digits replaced by those of the number.
    Template(Vec<u8>),
    Number(NumberStyle),
}

impl Style {
    pub fn put(&self, out: &mut Vec<u8>) {
        let (kind, text) = match self {
            Self::Literal(text) => (0, text),
            Self::Gap(text) => (1, text),
            Self::Template(text) => (2, text),
            Self::Number(style) => {
                out.push(3);
                return style.put(out);
            }
        };
        out.push(kind);
        out.blob(text);
    }

    pub fn take(cursor: &mut Cursor) -> Result<Self> {
        Ok(match cursor.byte()? {
            0 => Self::Literal(cursor.blob()?.into()),
            1 => Self::Gap(cursor.blob()?.into()),
            2 => Self::Template(cursor.blob()?.into()),
            3 => Self::Number(NumberStyle::take(cursor)?),
            _ => return Err(Error::corrupt("a stored style is of no known kind")),
        })
    }
}

/// Takes the number out of `text`, and leaves zeros. `None` if there are no digits.
pub fn take_digits(text: &mut [u8]) -> Option<i64> {
    let (mut number, mut place) = (0, 1);
    for digit in last_digits(text) {
        number += place * i64::from(std::mem::replace(digit, b'0') - b'0');
        place *= 10;
    }
    (place > 1).then_some(number)
}

/// Undoes [`take_digits`].
pub fn put_digits(text: &mut [u8], number: i64) {
    let mut rest = number as u64;
    for digit in last_digits(text) {
        *digit = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
}

fn last_digits(text: &mut [u8]) -> impl Iterator<Item = &mut u8> {
    text.iter_mut().rev().filter(|byte| byte.is_ascii_digit()).take(TEMPLATE_DIGITS)
}
