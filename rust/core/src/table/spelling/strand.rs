//! Finding a style for each piece of a strand.

use std::collections::HashMap;
use std::ops::Range;

use super::digits::{Digits, Precision};
use super::number_style::{NumberStyle, same};
use super::style::{Style, take_digits};
use super::{Scale, Source};
use crate::bytes::Put;
use crate::table::numeral::Numeral;
use crate::table::{Numerals, cells};

/// So many styles of numbers that have served are tried before a new one is learnt.
const REMEMBERED: usize = 4;

/// The bytes of a piece. Its cell begins at `cell`, after the separator.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a [u8],
    pub cell: usize,
}

impl<'a> Piece<'a> {
    #[inline(always)]
    fn core(self) -> Range<usize> {
        let core = cells::core(&self.text[self.cell..]);
        self.cell + core.start..self.cell + core.end
    }

    #[inline(always)]
    pub fn numeral(self, numerals: Numerals) -> Option<Numeral<'a>> {
        numerals.lex(&self.text[self.core()])
    }

    /// What stands before and after the number.
    #[inline(always)]
    fn frame(self) -> [&'a [u8]; 2] {
        let core = self.core();
        [&self.text[..core.start], &self.text[core.end..]]
    }
}

/// A strand that is being written, row by row.
pub struct Strand {
    numerals: Numerals,
    /// For each change: the rows since the last, the style's number, and the style if it is new.
    pub changes: Vec<u8>,
    pub numbers: Vec<i64>,
    known: HashMap<Style, usize>,
    last_change: usize,
    style: Style,
    gap: Vec<u8>,
    /// The latest first.
    recent: Vec<NumberStyle>,
    digits: Digits,
    written: Vec<u8>,
}

impl Strand {
    pub fn new(numerals: Numerals) -> Self {
        Self {
            numerals,
            changes: Vec::new(),
            numbers: Vec::new(),
            known: HashMap::new(),
            last_change: 0,
            style: Style::Literal(Vec::new()),
            gap: Vec::new(),
            recent: Vec::new(),
            digits: Digits::default(),
            written: Vec::new(),
        }
    }

    pub fn add_gap(&mut self, row: usize, text: &[u8]) {
        if self.gap != text {
            self.gap = text.into();
            self.change(row, Style::Gap(text.into()));
        }
    }

    /// Adds a lead's cell. It is a gap unless it has a number.
    #[inline(always)]
    pub fn add_sample(&mut self, row: usize, piece: Piece) {
        let value = match piece.numeral(self.numerals) {
            Some(numeral) if self.goes_on(piece, &numeral, Scale::Doubles) => return,
            Some(numeral) => Some(numeral.value()),
            None => self.numerals.value(&piece.text[piece.cell..]),
        };
        match value.filter(|value| !value.is_nan()) {
            None => self.add_gap(row, piece.text),
            Some(value)
                if value.is_finite() && self.add_number(row, piece, Source::Double(value)) => {}
            Some(_) => self.add_literal(row, piece.text),
        }
    }

    /// Adds a lead's cell whose value will change, and must then be written without loss.
    pub fn add_lossy_sample(&mut self, row: usize, piece: Piece, decimals: u8, separator: u8) {
        let [mut before, after] = piece.frame();
        // Padding suits only the number that it was made for.
        while before.ends_with(b"  ") {
            before = &before[..before.len() - 1];
        }
        let needs_quotes = separator == self.numerals.decimal && !before.contains(&b'"');
        let quote = &b"\""[..needs_quotes.into()];
        if let Style::Number(style) = &self.style
            && style.before.strip_suffix(quote) == Some(before)
            && style.after.strip_prefix(quote) == Some(after)
        {
            return;
        }
        let mut style = NumberStyle::plain(self.numerals.decimal, decimals);
        (style.before, style.after) = ([before, quote].concat(), [quote, after].concat());
        self.change(row, Style::Number(style));
    }

    /// Adds a piece that is no lead's.
    #[inline(always)]
    pub fn add_kept(&mut self, row: usize, piece: Piece, scale: Option<Scale>) {
        if !matches!(&self.style, Style::Literal(text) if same(text, piece.text)) {
            self.add_changing(row, piece, scale);
        }
    }

    fn add_changing(&mut self, row: usize, piece: Piece, scale: Option<Scale>) {
        if let Some(scale) = scale
            && let Some(numeral) = piece.numeral(self.numerals)
            && let Some(number) = scale.store(&numeral)
            && (self.goes_on(piece, &numeral, scale)
                || self.add_number(row, piece, scale.source(number)))
        {
            return self.numbers.push(number);
        }
        self.written.clear();
        self.written.extend_from_slice(piece.text);
        let Some(number) = take_digits(&mut self.written) else {
            return self.add_literal(row, piece.text);
        };
        if !matches!(&self.style, Style::Template(text) if *text == self.written) {
            self.change(row, Style::Template(self.written.clone()));
        }
        self.numbers.push(number);
    }

    fn add_literal(&mut self, row: usize, text: &[u8]) {
        if !matches!(&self.style, Style::Literal(own) if own == text) {
            self.change(row, Style::Literal(text.into()));
        }
    }

    /// Whether the style is sure to make `piece` of its number, once that is stored in `scale`.
    #[inline(always)]
    fn goes_on(&self, piece: Piece, numeral: &Numeral, scale: Scale) -> bool {
        let Style::Number(style) = &self.style else { return false };
        // The shortest digits of a double are those that it was read from, if they are at most 15.
        let keeps_digits = scale != Scale::Doubles
            || (style.precision == Precision::Shortest
                && numeral.mantissa.is_some_and(|digits| digits < 10u64.pow(15)));
        keeps_digits && style.surely_gives(piece.frame(), numeral)
    }

    /// False if no style makes `piece` of `number`.
    #[inline]
    fn add_number(&mut self, row: usize, piece: Piece, number: Source) -> bool {
        let Self { digits, written, .. } = self;
        let mut fits = |style: &NumberStyle| {
            written.clear();
            number.write(style, digits, written);
            written == piece.text
        };
        if matches!(&self.style, Style::Number(style) if fits(style)) {
            return true;
        }
        let style = match self.recent.iter().position(&mut fits) {
            Some(place) => Some(self.recent.remove(place)),
            None => learn(self.recent.first(), piece, self.numerals, fits),
        };
        let Some(style) = style else { return false };
        self.recent.insert(0, style.clone());
        self.recent.truncate(REMEMBERED);
        self.change(row, Style::Number(style));
        true
    }

    fn change(&mut self, row: usize, style: Style) {
        self.changes.varint((row - std::mem::replace(&mut self.last_change, row)) as u64);
        if let Some(&number) = self.known.get(&style) {
            self.changes.varint(number as u64 + 1);
        } else {
            self.changes.varint(0);
            style.put(&mut self.changes);
            self.known.insert(style.clone(), self.known.len());
        }
        if !matches!(style, Style::Gap(_)) {
            self.style = style;
        }
    }
}

/// The style most like the `latest` that `fits` the piece.
fn learn(
    latest: Option<&NumberStyle>,
    piece: Piece,
    numerals: Numerals,
    mut fits: impl FnMut(&NumberStyle) -> bool,
) -> Option<NumberStyle> {
    let numeral = piece.numeral(numerals)?;
    let mut style = latest.cloned().unwrap_or_else(|| NumberStyle::plain(numerals.decimal, 0));
    style.learn(piece.frame(), &numeral, piece.core().len());
    let byte = |count: usize| count.clamp(1, 255) as u8;
    let significant = byte(numeral.digits().skip_while(|&digit| digit == b'0').count());
    let decimals = Precision::Decimals(numeral.fraction.len().min(255) as u8);
    let counted = [17, significant].map(Precision::Significant);
    let guesses = match numeral.exponent {
        None if significant != 17 => [counted[0], decimals, counted[1]],
        _ => [counted[0], counted[1], decimals],
    };
    [style.precision, Precision::Shortest].into_iter().chain(guesses).find_map(|precision| {
        style.precision = precision;
        fits(&style).then(|| style.clone())
    })
}
