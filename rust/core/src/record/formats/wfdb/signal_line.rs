//! The line of a WFDB header that specifies one signal.

use super::header::{COUNT_DIGITS, NOTHING, Words, if_given, split_off};
use crate::container::{Dtype, Signal};
use crate::record::formats::charset::plain_units;
use crate::record::formats::spelling::{ascii_digits, count, decimal, integer, trimmed};

/// The sample format that stores differences.
pub(super) const DIFFERENCES: u16 = 8;
const DEFAULT_GAIN: f64 = 200.0;
const DEFAULT_RESOLUTION: u8 = 12;

/// One signal specification, with the defaults filled in.
#[derive(Debug, Clone, PartialEq)]
pub struct SignalLine {
    pub file: String,
    pub format: u16,
    /// Samples in a frame.
    pub width: u64,
    pub(super) skew: u64,
    /// The bytes of its file before the samples.
    pub offset: u64,
    pub(super) gain: f64,
    pub(super) baseline: f64,
    pub(super) units: String,
    /// The bits that samples may fill: as stated, or else all of the format's.
    pub(super) bits: u8,
    /// The converter's resolution: as stated, or else the default of `header(5)`.
    resolution: u8,
    zero: i64,
    pub initial: i64,
    pub checksum: i64,
    pub name: String,
    pub(super) calibrated: bool,
}

impl SignalLine {
    /// Whether the signal has no samples in any file.
    pub(super) fn is_null(&self) -> bool {
        self.format == 0 || self.file == NOTHING
    }

    /// Its stored signal, in a record of `fs` frames a second.
    pub(super) fn signal(&self, fs: f64, length: u64, exact: bool) -> Signal {
        let top = (1_i64 << (format_bits(self.format).unwrap_or(32) - 1)) - 1;
        // Lossy samples stay in the converter's range, as far as the format has it.
        let half = 1_i64 << (self.bits - 1);
        let (low, high) = ((self.zero - half).max(-top), (self.zero + half - 1).min(top));
        let (low, high) = if low < high { (low, high) } else { (-top, top) };
        Signal {
            name: self.name.clone(),
            units: self.units.clone(),
            gain: self.gain,
            baseline: self.baseline,
            bits: Some(self.resolution),
            invalid: Some(-top - 1),
            low: Some(low as f64),
            high: Some(high as f64),
            exact,
            ..Signal::new(fs * self.width as f64, length, Dtype::I32)
        }
    }
}

/// The bits of a sample. Differences are summed, and count as 32.
fn format_bits(format: u16) -> Option<u8> {
    Some(match format {
        80 | 508 => 8,
        310 | 311 => 10,
        212 => 12,
        0 | 16 | 61 | 160 | 516 => 16,
        24 | 524 => 24,
        DIFFERENCES | 32 => 32,
        _ => return None,
    })
}

/// What a line states. A text here is a part of that line, so that it can be replaced.
#[derive(Default)]
pub(super) struct Fields<'a> {
    file: &'a str,
    pub format: (&'a str, u16),
    width: Option<u64>,
    skew: Option<u64>,
    offset: Option<u64>,
    gain: Option<f64>,
    baseline: Option<f64>,
    pub units: Option<&'a str>,
    bits: Option<u64>,
    /// As many as are given of: the converter's zero, the first sample, the checksum, the block size.
    pub integers: Vec<(&'a str, i64)>,
    name: &'a str,
}

impl<'a> Fields<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let mut words = Words(line);
        let file = words.next()?;
        let (rest, offset) = split_off(words.next()?, '+');
        let (rest, skew) = split_off(rest, ':');
        let (format, width) = split_off(rest, 'x');
        let mut fields = Self {
            file,
            format: (format, count(format, 3)? as u16),
            width: if_given(width, |width| count(width, 9))?,
            skew: if_given(skew, |skew| count(skew, COUNT_DIGITS))?,
            offset: if_given(offset, |offset| count(offset, COUNT_DIGITS))?,
            ..Self::default()
        };
        // The fields may stop anywhere, and the rest of the line is the name.
        for place in 0..6 {
            let mut ahead = words.clone();
            match ahead.next().and_then(|word| fields.take(place, word)) {
                Some(()) => words = ahead,
                None => break,
            }
        }
        fields.name = trimmed(words.0);
        // Where fields are missing, text that begins like a number is a misspelt field, not a name.
        let is_word =
            |first: char| first == '_' || first.is_alphanumeric() && !first.is_ascii_digit();
        let is_name = ascii_digits(fields.name).chars().next().is_none_or(is_word);
        (is_name || fields.integers.len() == 4).then_some(fields)
    }

    /// Takes `word` for the field at `place` after the format, if it is spelled as one.
    fn take(&mut self, place: usize, word: &'a str) -> Option<()> {
        match place {
            0 => {
                let (scale, units) = split_off(word, '/');
                let (gain, baseline) = split_off(scale, '(');
                let baseline = if_given(baseline, |text| decimal(text.strip_suffix(')')?))?;
                (self.gain, self.baseline, self.units) = (Some(decimal(gain)?), baseline, units);
            }
            1 => self.bits = Some(count(word, 2)?),
            _ => self.integers.push((word, integer(word, 12)?)),
        }
        Some(())
    }

    /// The signal numbered `index`, or what is wrong with it.
    pub fn with_defaults(&self, index: usize) -> Result<SignalLine, String> {
        let (_, format) = self.format;
        let own_bits = format_bits(format).ok_or(format!("the unknown sample format {format}"))?;
        let stated = |place: usize| self.integers.get(place).map(|&(_, value)| value);
        let (gain, zero) = (self.gain.unwrap_or(0.0), stated(0).unwrap_or(0));
        // Adding 0 turns -0 into 0.
        let baseline = self.baseline.unwrap_or(zero as f64) + 0.0;
        if !(gain.is_finite() && baseline.is_finite()) {
            return Err("an infinite gain or baseline".into());
        }
        let stated_bits = self.bits.filter(|&bits| bits > 0).map(|bits| bits.min(32) as u8);
        let usual_bits = if format == DIFFERENCES { 10 } else { own_bits };
        Ok(SignalLine {
            file: self.file.into(),
            format,
            width: self.width.unwrap_or(1).max(1),
            skew: self.skew.unwrap_or(0),
            offset: self.offset.unwrap_or(0),
            gain: if gain == 0.0 { DEFAULT_GAIN } else { gain },
            baseline,
            units: plain_units(self.units.filter(|units| !units.is_empty()).unwrap_or("mV")),
            bits: stated_bits.unwrap_or(usual_bits),
            resolution: stated_bits.unwrap_or(usual_bits.min(DEFAULT_RESOLUTION)),
            zero,
            initial: stated(1).unwrap_or(zero),
            checksum: stated(2).unwrap_or(0),
            name: if self.name.is_empty() { format!("signal {index}") } else { self.name.into() },
            calibrated: gain != 0.0,
        })
    }
}
