//! From a block's spelling and the values of its leads to its text.

use super::digits::Digits;
use super::number_style::append;
use super::style::{Style, put_digits};
use super::{DOUBLES, FIRST_LEAD, MOST_PIECES, MOST_TEXT, Scale, Source, integers};
use crate::bytes::Cursor;
use crate::{Error, Result};

/// The text of a block of `rows` rows. `values` has those of its leads, row by row.
pub fn decode(spelling: &[u8], rows: usize, values: &[f64]) -> Result<Vec<u8>> {
    let mut cursor = Cursor(spelling);
    let count = cursor.count(spelling.len().min(MOST_PIECES / rows.max(1)), "strands")?;
    let strands = (0..count).map(|_| Strand::take(&mut cursor, rows));
    let mut strands = strands.collect::<Result<Vec<_>>>()?;
    let leads = values.len() / rows.max(1);
    let mut out = Vec::new();
    for row in 0..rows {
        for strand in &mut strands {
            strand.write(row, &values[row * leads..][..leads], &mut out)?;
            if out.len() > MOST_TEXT {
                return Err(malformed());
            }
        }
    }
    out.extend_from_slice(cursor.0);
    Ok(out)
}

fn malformed() -> Error {
    Error::corrupt("the stored spelling of the text file is malformed")
}

enum Numbers {
    Lead(usize),
    Stored(Scale, std::vec::IntoIter<i64>),
}

struct Strand<'a> {
    numbers: Numbers,
    changes: Cursor<'a>,
    /// The row of the next change, whose style is next in `changes`.
    next_change: usize,
    /// The first stands for no text, and holds until another does.
    styles: Vec<Style>,
    style: usize,
    gap: usize,
    digits: Digits,
}

impl<'a> Strand<'a> {
    fn take(cursor: &mut Cursor<'a>, rows: usize) -> Result<Self> {
        let source = cursor.count(MOST_PIECES, "leads")?;
        let changes = Cursor(cursor.blob()?);
        let numbers = match source.checked_sub(FIRST_LEAD) {
            Some(lead) => Numbers::Lead(lead),
            None => {
                let scale =
                    if source == DOUBLES { Scale::Doubles } else { Scale::Decimals(source as u8) };
                Numbers::Stored(scale, integers::take(cursor, rows)?.into_iter())
            }
        };
        let (styles, digits) = (vec![Style::Literal(Vec::new())], Digits::default());
        let mut strand =
            Self { numbers, changes, next_change: 0, styles, style: 0, gap: 0, digits };
        strand.find_next_change()?;
        Ok(strand)
    }

    fn find_next_change(&mut self) -> Result<()> {
        self.next_change = match self.changes.0 {
            [] => usize::MAX,
            _ => self.next_change + self.changes.count(MOST_PIECES, "rows")?,
        };
        Ok(())
    }

    fn change(&mut self) -> Result<()> {
        let mut number = self.changes.count(self.styles.len() - 1, "styles")?;
        if number == 0 {
            number = self.styles.len();
            self.styles.push(Style::take(&mut self.changes)?);
        }
        let is_gap = matches!(self.styles[number], Style::Gap(_));
        *(if is_gap { &mut self.gap } else { &mut self.style }) = number;
        self.find_next_change()
    }

    #[inline(always)]
    fn write(&mut self, row: usize, values: &[f64], out: &mut Vec<u8>) -> Result<()> {
        while self.next_change == row {
            self.change()?;
        }
        let mut style = &self.styles[self.style];
        if let Numbers::Lead(lead) = self.numbers
            && values.get(lead).ok_or_else(malformed)?.is_nan()
        {
            style = &self.styles[self.gap];
        }
        match (style, &mut self.numbers) {
            (Style::Literal(text) | Style::Gap(text), _) => append(out, text),
            (Style::Number(style), Numbers::Lead(lead)) => {
                Source::Double(values[*lead]).write(style, &mut self.digits, out);
            }
            (Style::Number(style), Numbers::Stored(scale, numbers)) => {
                let number = numbers.next().ok_or_else(malformed)?;
                scale.source(number).write(style, &mut self.digits, out);
            }
            (Style::Template(text), Numbers::Stored(_, numbers)) => {
                let start = out.len();
                out.extend_from_slice(text);
                put_digits(&mut out[start..], numbers.next().ok_or_else(malformed)?);
            }
            (Style::Template(_), Numbers::Lead(_)) => return Err(malformed()),
        }
        Ok(())
    }
}
