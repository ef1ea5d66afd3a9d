//! Reading the numbers of a table, and noting what is odd about it.

use std::ops::Range;

use super::numeral::TENS;
use super::rows::Line;
use super::{Clock, Kind, Shape, cells};

const MOST_DECIMALS: usize = 12;
/// From here up, a double skips whole numbers.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
/// Lines of words and remarks beyond this many are only counted.
const MOST_LISTED: u64 = 100_000;
const MOST_BYTES_QUOTED: usize = 4096;
const DAY: f64 = 86_400.0;

/// What a line can have that a row of samples should not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Oddity {
    /// It is empty.
    Empty,
    /// It is a comment.
    Comment,
    /// It is words.
    Words,
    /// It lacks a cell. All its values are taken for gaps, since their columns are not known.
    Short,
    /// It has numbers after the last column.
    ExtraNumbers,
    /// It has a remark there.
    Remark,
}

/// Some text, and where it stands. Lines count from 1, and `row` counts the rows before it.
#[derive(Debug, Clone, PartialEq)]
#[expect(missing_docs, reason = "the sentence above says it all")]
pub struct Finding {
    pub row: u64,
    pub line: u64,
    pub text: Vec<u8>,
}

/// What the cells of one column have been.
#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// The cells that are numbers.
    pub numbers: u64,
    /// Whether any gap is spelled out, and not just empty.
    pub marks_gaps: bool,
    /// The first cell that is neither.
    pub misfit: Option<Finding>,
    /// Whether that came before any number.
    pub begins_with_text: bool,
    /// The fewest decimals that give every number exactly, if a dozen do.
    pub decimals: Option<usize>,
    /// In units of the last decimal, the largest step that divides 1 and every number.
    pub step: u64,
    /// The largest size of a number.
    pub peak: f64,
    /// The day of the first time that has a date. Times count from its midnight.
    pub first_day: Option<i32>,
}

/// A pass over the blocks of a table, in order.
#[derive(Debug, Clone)]
pub struct Survey {
    shape: Shape,
    rows: u64,
    /// The number of the last line that was read.
    pub line: u64,
    /// One for each column.
    pub tallies: Vec<Tally>,
    /// For each [`Oddity`] in order, its count and the first: many of words and remarks, else one.
    pub oddities: [(u64, Vec<Finding>); 6],
}

impl Survey {
    /// A survey of the rows below so many lines.
    pub fn new(shape: Shape, lines_above: u64) -> Self {
        let tally = Tally {
            numbers: 0,
            marks_gaps: false,
            misfit: None,
            begins_with_text: false,
            decimals: Some(0),
            step: 1,
            peak: 0.0,
            first_day: None,
        };
        let tallies = vec![tally; shape.kinds.len()];
        let line = lines_above + u64::from(shape.one_line);
        Self { shape, rows: 0, line, tallies, oddities: Default::default() }
    }

    /// The values in the next block, row by row. Times are in seconds, and all else is NaN.
    pub fn read(&mut self, text: &[u8]) -> Vec<f64> {
        let (shape, mut values) = (self.shape.clone(), Vec::with_capacity(text.len() / 4));
        shape.lines(text, |place, _, line| {
            self.line += u64::from(!shape.one_line);
            let whole = &text[place];
            match line {
                Line::Comment => self.note(Oddity::Comment, whole),
                Line::Empty => self.note(Oddity::Empty, whole),
                Line::Words => self.note(Oddity::Words, whole),
                Line::Row { cells, is_short: true, .. } => {
                    self.note(Oddity::Short, whole);
                    values.extend(cells.iter().map(|_| f64::NAN));
                    self.rows += 1;
                }
                Line::Row { cells, extra, .. } => {
                    let each = cells.iter().enumerate();
                    values
                        .extend(each.map(|(column, cell)| self.take(column, &text[cell.clone()])));
                    if !extra.is_empty() {
                        self.note_extra(text, whole, extra);
                    }
                    self.rows += 1;
                }
            }
        });
        values
    }

    #[inline(always)]
    fn take(&mut self, column: usize, cell: &[u8]) -> f64 {
        let tally = &mut self.tallies[column];
        match self.shape.kinds[column] {
            Kind::Text => {}
            Kind::Clock => {
                if let Some(Clock { day, seconds }) = Clock::parse(cell) {
                    let days = day.map_or(0, |day| day - *tally.first_day.get_or_insert(day));
                    return f64::from(days) * DAY + seconds;
                }
            }
            Kind::Number | Kind::Blank => match self.shape.numerals.value(cell) {
                Some(gap) if gap.is_nan() => tally.marks_gaps |= !cells::bare(cell).is_empty(),
                Some(value) => {
                    tally.add(value);
                    return value;
                }
                None if tally.misfit.is_none() => {
                    tally.begins_with_text = tally.numbers == 0;
                    tally.misfit = Some(Finding::new(self.rows, self.line, cells::bare(cell)));
                }
                None => {}
            },
        }
        f64::NAN
    }

    fn note_extra(&mut self, text: &[u8], line: &[u8], extra: &[Range<usize>]) {
        let Some(first) = extra.iter().find(|&cell| !cells::is_gap(&text[cell.clone()])) else {
            return;
        };
        match self.shape.numerals.value(&text[first.clone()]) {
            Some(_) => self.note(Oddity::ExtraNumbers, line),
            None => self.note(Oddity::Remark, &text[first.start..extra[extra.len() - 1].end]),
        }
    }

    fn note(&mut self, oddity: Oddity, text: &[u8]) {
        let (count, listed) = &mut self.oddities[oddity as usize];
        let most = if matches!(oddity, Oddity::Words | Oddity::Remark) { MOST_LISTED } else { 1 };
        if *count < most {
            listed.push(Finding::new(self.rows, self.line, text));
        }
        *count += 1;
    }
}

impl Finding {
    fn new(row: u64, line: u64, text: &[u8]) -> Self {
        Self { row, line, text: text[..text.len().min(MOST_BYTES_QUOTED)].to_vec() }
    }
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, value: f64) {
        self.numbers += 1;
        if value.abs() > self.peak {
            self.peak = value.abs();
        }
        while let Some(decimals) = self.decimals {
            let scaled = value.abs() * TENS[decimals];
            // Adding and taking away 2^52 rounds to a whole number, without a call to the library.
            let half = EXACT_INTEGERS / 2.0;
            let count = if scaled < half { (scaled + half) - half } else { scaled };
            if count < EXACT_INTEGERS && count / TENS[decimals] == value.abs() {
                let mut rest = count as i64 as u64;
                while self.step > 1 && !rest.is_multiple_of(self.step) {
                    (self.step, rest) = (rest % self.step, self.step);
                }
                return;
            }
            self.step *= 10;
            self.decimals = (decimals < MOST_DECIMALS).then_some(decimals + 1);
        }
    }
}
