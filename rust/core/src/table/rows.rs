//! Which lines of a table are rows of samples, and where their cells are.

use std::ops::Range;

use super::cells::{self, BLANKS};
use super::{Clock, Numerals};

/// What most of a column's cells are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Numbers.
    Number,
    /// Times, written with colons.
    Clock,
    /// Anything else.
    Text,
    /// Not known yet, since all that were seen were gaps.
    Blank,
}

/// What it takes to read the rows of a table.
#[derive(Debug, Clone)]
pub struct Shape {
    /// What stands between cells. A space stands for any run of blanks.
    pub separator: u8,
    /// How the numbers are spelled.
    pub numerals: Numerals,
    /// One for each column, of which there is at least one.
    pub kinds: Vec<Kind>,
    /// Whether each cell is a row of the only column. A block may then begin with a separator.
    pub one_line: bool,
}

/// A line, with places in its block.
pub(super) enum Line<'a> {
    Empty,
    Comment,
    /// Words between the rows, such as the heading again.
    Words,
    /// One cell for each column, and then any `extra` ones. Those that the line lacks are empty.
    /// It `is_short` if one of those should have held a number or a time.
    Row {
        cells: &'a [Range<usize>],
        extra: &'a [Range<usize>],
        is_short: bool,
    },
}

impl Shape {
    /// Calls `visit` with each line: its place without the line's end, where that ends, and what
    /// it is.
    pub(super) fn lines(&self, text: &[u8], mut visit: impl FnMut(Range<usize>, usize, Line)) {
        if self.one_line {
            return cells::split(text, self.separator, |cell| {
                if cell != (0..0) {
                    let cells = std::slice::from_ref(&cell);
                    visit(cell.clone(), cell.end, Line::Row { cells, extra: &[], is_short: false });
                }
            });
        }
        let needed = self.kinds.iter().rposition(|kind| kind.is_numeric()).map_or(0, |at| at + 1);
        let (mut start, mut cells) = (0, Vec::new());
        while start < text.len() {
            let end = cells::find(text, start, *b"\n\r");
            let next = text.len().min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")));
            visit(start..end, next, self.line(text, start..end, needed, &mut cells));
            start = next;
        }
    }

    #[inline(always)]
    fn line<'a>(
        &self,
        text: &[u8],
        place: Range<usize>,
        needed: usize,
        cells: &'a mut Vec<Range<usize>>,
    ) -> Line<'a> {
        let line = &text[place.clone()];
        let is_usual = matches!(line.first(), Some(b'0'..=b'9' | b'-'));
        if !is_usual && cells::is_empty(line) {
            return Line::Empty;
        } else if !is_usual && cells::is_comment(line) {
            return Line::Comment;
        }
        cells.clear();
        cells::split(line, self.separator, |cell| {
            cells.push(place.start + cell.start..place.start + cell.end);
        });
        if !is_usual && self.is_words(text, line, cells) {
            return Line::Words;
        }
        let columns = self.kinds.len();
        if !is_usual && self.is_indented(text, cells) {
            cells.drain(..cells.len() - columns);
        }
        // A board prints one `!` for all its leads while an electrode is off.
        let is_short = cells.len() < needed && cells::bare(line) != b"!";
        if cells.len() < columns {
            let end = cells.last().map_or(place.start, |cell| cell.end);
            cells.resize(columns, end..end);
        }
        let (cells, extra) = cells.split_at(columns);
        Line::Row { cells, extra, is_short }
    }

    fn is_words(&self, text: &[u8], line: &[u8], cells: &[Range<usize>]) -> bool {
        let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
        let has_key = cells.first().is_some_and(|cell| text[cell.clone()].ends_with(b"="));
        let holds_a_value = |(cell, kind): (&Range<usize>, &Kind)| {
            let cell = cells::bare(&text[cell.clone()]);
            !cell.is_empty() && kind.is_numeric() && self.holds(*kind, cell)
        };
        // Between blanks, a sentence may well have a number in the place of a column.
        let is_sentence = self.separator == BLANKS
            && cells.len() != self.kinds.len()
            && !cells
                .iter()
                .zip(&self.kinds)
                .all(|pair| !pair.1.is_numeric() || holds_a_value(pair));
        (has_key && self.kinds[0] != Kind::Text)
            || ((is_sentence || !cells.iter().zip(&self.kinds).any(holds_a_value))
                && line.windows(2).any(|pair| pair.iter().all(is_letter))
                && !cells.iter().all(|cell| self.numerals.value(&text[cell.clone()]).is_some()))
    }

    /// Whether the row's surplus of cells are empty ones before it.
    fn is_indented(&self, text: &[u8], cells: &[Range<usize>]) -> bool {
        let (before, own) = cells.split_at(cells.len().saturating_sub(self.kinds.len()));
        let is_filled = |cell: &Range<usize>| !cells::bare(&text[cell.clone()]).is_empty();
        !before.is_empty()
            && !before.iter().any(is_filled)
            && own.iter().zip(&self.kinds).all(|(cell, &kind)| {
                !kind.is_numeric() || (is_filled(cell) && self.holds(kind, &text[cell.clone()]))
            })
    }

    fn holds(&self, kind: Kind, cell: &[u8]) -> bool {
        match kind {
            Kind::Clock => Clock::parse(cell).is_some(),
            _ => self.numerals.value(cell).is_some(),
        }
    }
}

impl Kind {
    fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Clock)
    }
}
