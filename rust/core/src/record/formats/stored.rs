//! An open file, as the formats see it.

use crate::container::{ReadAt, Reader, Signal};
use crate::{Error, Result};

pub struct Stored<'a, F>(pub &'a Reader<F>);

impl<F: ReadAt> Stored<'_, F> {
    pub fn signals(&self) -> &[Signal] {
        self.0.signals()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.attachment_names().any(|listed| listed == name)
    }

    /// An attachment that the format cannot do without.
    pub fn attachment(&self, name: &str) -> Result<Vec<u8>> {
        match self.has(name) {
            true => self.0.attachment(name),
            false => Err(Error::corrupt(format!("the attachment '{name}' is missing"))),
        }
    }

    /// An attachment in pieces; none if it is absent, or damaged in a salvage.
    pub fn pieces(&self, name: &str) -> impl Iterator<Item = Result<Vec<u8>>> {
        let all = move |number: usize| {
            let count = self.0.piece_count(number).unwrap_or(1);
            (0..count).map(move |piece| self.0.piece(number, piece))
        };
        let is_lost = |&number: &usize| {
            self.0.salvages() && all(number).any(|piece| matches!(piece, Err(Error::Corrupt(_))))
        };
        let number = self.0.attachment_names().position(|listed| listed == name);
        number.filter(|number| !is_lost(number)).into_iter().flat_map(all)
    }

    /// All the [`Self::pieces`].
    pub fn optional(&self, name: &str) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        for piece in self.pieces(name) {
            content.extend(piece?);
            self.0.admit(content.len() as u64)?;
        }
        Ok(content)
    }

    /// The name of the original, which the attachment named after its format holds.
    pub fn file_name(&self, format: &str) -> Result<String> {
        String::from_utf8(self.attachment(format)?).map_err(|cause| wrong(&cause))
    }

    /// The length of an original whose header states none; else 0.
    pub fn frames(&self) -> Result<u64> {
        let digits = if self.has("frames") { self.attachment("frames")? } else { b"0".to_vec() };
        let is_count = (1..=15).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
        is_count
            .then(|| digits.iter().fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0')))
            .ok_or_else(|| Error::corrupt("the stored number of frames is malformed"))
    }

    /// Refuses a file whose signals are not the `signals` that its headers describe.
    pub fn expect(&self, signals: &[Signal]) -> Result<()> {
        let shape = |s: &Signal| (s.length, s.fs, s.dtype, s.gain, s.baseline, s.invalid);
        match signals.iter().map(shape).eq(self.signals().iter().map(shape)) {
            true => Ok(()),
            false => Err(Error::corrupt("the stored header does not describe the stored signals")),
        }
    }
}

/// Inside a file, an unusable header is no user's mistake.
pub fn as_corruption(error: Error) -> Error {
    if let Error::Input(cause) = error { wrong(&cause) } else { error }
}

fn wrong(cause: &dyn std::fmt::Display) -> Error {
    Error::corrupt(format!("the stored description of the original is wrong: {cause}"))
}
