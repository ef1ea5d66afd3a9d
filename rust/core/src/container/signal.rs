//! What a file says about each of its signals.

use super::Dtype;
use super::limits::MAX_LENGTH;

/// One lead, or any other series of samples. Its physical value is `(digital - baseline) / gain`.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// Its label, which may be empty.
    pub name: String,
    /// Samples a second.
    pub fs: f64,
    /// The number of samples.
    pub length: u64,
    /// The physical units, which may be empty.
    pub units: String,
    /// Counts in one physical unit.
    pub gain: f64,
    /// The digital value of physical zero.
    pub baseline: f64,
    /// The converter's stated resolution, by which ratios are counted.
    pub bits: Option<u8>,
    /// The type of the digital samples.
    pub dtype: Dtype,
    /// The code that marks a gap in integers. Lossy coding neither makes nor smears it.
    pub invalid: Option<i64>,
    /// Lossy samples stay at or above this, or the lowest sample of their chunk if that is lower.
    pub low: Option<f64>,
    /// The upper counterpart of `low`.
    pub high: Option<f64>,
    /// Whether it is kept exactly, whatever the bounds.
    pub exact: bool,
    /// Bytes that the container stores and does not read.
    pub tag: Vec<u8>,
}

impl Signal {
    /// A signal with no name, units or scale.
    pub fn new(fs: f64, length: u64, dtype: Dtype) -> Self {
        Self {
            name: String::new(),
            fs,
            length,
            units: String::new(),
            gain: 1.0,
            baseline: 0.0,
            bits: None,
            dtype,
            invalid: None,
            low: None,
            high: None,
            exact: false,
            tag: Vec::new(),
        }
    }

    /// The bits that one sample counts for in a compression ratio.
    pub fn stated_bits(&self) -> u64 {
        self.bits.map_or(8 * self.dtype.size() as u64, u64::from)
    }

    /// The pattern that a gap is filled with.
    pub(super) fn gap_bits(&self) -> u64 {
        self.dtype.gap_bits(self.invalid)
    }

    /// The bytes of its text and tag.
    pub(super) fn metadata_bytes(&self) -> usize {
        self.name.len() + self.units.len() + self.tag.len()
    }

    /// What makes it unusable, if anything.
    pub(super) fn fault(&self) -> Option<String> {
        let Self { fs, gain, baseline, length, .. } = self;
        let (lowest, highest) = self.dtype.range();
        Some(if !(fs.is_finite() && *fs > 0.0) {
            format!("fs must be a positive number of samples a second, not {fs}")
        } else if !gain.is_finite() || *gain == 0.0 {
            format!("gain must be a finite number other than 0, not {gain}")
        } else if !baseline.is_finite() {
            format!("baseline must be a finite number, not {baseline}")
        } else if self.bits.is_some_and(|bits| !(1..=64).contains(&bits)) {
            "bits must be from 1 to 64".into()
        } else if self.invalid.is_some_and(|code| !(lowest..=highest).contains(&code)) {
            format!("the code for a gap does not fit {}", self.dtype.name())
        } else if *length > MAX_LENGTH {
            format!("a signal of {length} samples passes the limit of {MAX_LENGTH}")
        } else {
            return None;
        })
    }
}

/// The microvolts in one of `units`, or `None` if they are not a voltage.
pub fn microvolts(units: &str) -> Option<f64> {
    let units = units.trim().to_lowercase();
    let prefix = ["volts", "volt", "v"].iter().find_map(|volt| units.strip_suffix(volt))?;
    match prefix {
        "" => Some(1e6),
        "m" | "milli" => Some(1e3),
        "u" | "\u{b5}" | "\u{3bc}" | "micro" => Some(1.0),
        "n" | "nano" => Some(1e-3),
        _ => None,
    }
}
