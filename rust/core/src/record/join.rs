//! Puts the excerpts of a lead together, and finds its gaps.

use std::ops::Range;

use crate::container::{Buffer, Column, Dtype, Sample, Samples, SamplesMut, typed};
use crate::vector::wide;
use crate::{Error, Result};

/// The samples of an excerpt, and what they mean in their own signal.
#[derive(Debug, Clone)]
pub struct Part<'a> {
    /// The place of the first in the whole.
    pub at: usize,
    pub samples: Samples<'a>,
    pub invalid: Option<i64>,
    pub gain: f64,
    pub baseline: f64,
    /// The gaps that the values may not show, counted within the part.
    pub missing: Vec<Range<usize>>,
}

/// A stretch of a lead.
#[derive(Debug)]
pub struct Joined {
    /// `None` if the only part has these very samples.
    pub digital: Option<Buffer>,
    /// Which samples are gaps, if any is.
    pub gaps: Option<Vec<bool>>,
}

/// `length` samples of a lead of `dtype`, in which a gap is NaN, the `invalid` code, or else 0.
///
/// Segments with different gains can be joined only as physical values. So a part of another type
/// than the lead's is scaled.
pub fn join(parts: &[Part], length: usize, dtype: Dtype, invalid: Option<i64>) -> Result<Joined> {
    if !parts.iter().all(|part| part.fits(length)) {
        return Err(Error::Input("an excerpt lies outside its lead".into()));
    }
    if let [only] = parts
        && (only.column().len(), only.column().dtype()) == (length, dtype)
    {
        return Ok(Joined { digital: None, gaps: only.gaps() });
    }
    let mut digital = Buffer::zeroed(dtype, length)?;
    let mut gaps = vec![true; length];
    typed!(SamplesMut, digital.samples_mut(), out => {
        let hole = Sample::with_bits(dtype.gap_bits(invalid));
        out.fill(hole);
        parts.iter().for_each(|part| part.place(out, &mut gaps, hole));
    });
    Ok(Joined { digital: Some(digital), gaps: gaps.contains(&true).then_some(gaps) })
}

impl Part<'_> {
    fn column(&self) -> Column<'_> {
        Column::new(self.samples)
    }

    fn fits(&self, length: usize) -> bool {
        let size = self.column().len();
        length.checked_sub(self.at).is_some_and(|room| size <= room)
            && self.missing.iter().all(|span| span.start <= span.end && span.end <= size)
    }

    fn gaps(&self) -> Option<Vec<bool>> {
        let shown = typed!(Samples, self.samples, values => shown_gaps(values, self.invalid));
        let mut gaps = match shown {
            None if self.missing.iter().all(Range::is_empty) => return None,
            shown => shown.unwrap_or_else(|| vec![false; self.column().len()]),
        };
        self.missing.iter().for_each(|span| gaps[span.clone()].fill(true));
        Some(gaps)
    }

    fn place<T: Sample>(&self, out: &mut [T], gaps: &mut [bool], hole: T) {
        let span = self.at..self.at + self.column().len();
        let (out, gaps) = (&mut out[span.clone()], &mut gaps[span]);
        match self.gaps() {
            Some(own) => gaps.copy_from_slice(&own),
            None => gaps.fill(false),
        }
        typed!(Samples, self.samples, values => {
            if self.column().dtype() == T::DTYPE {
                out.copy_from_slice(bytemuck::cast_slice(values));
            } else {
                for (out, value) in out.iter_mut().zip(values) {
                    *out = T::with_value((value.value() - self.baseline) / self.gain);
                }
            }
        });
        out.iter_mut().zip(gaps).filter(|(_, gap)| **gap).for_each(|(out, _)| *out = hole);
    }
}

/// Which of `values` are not finite, or are the `invalid` code; `None` if none is.
fn shown_gaps<T: Sample + PartialEq>(values: &[T], invalid: Option<i64>) -> Option<Vec<bool>> {
    let code = T::with_bits(if T::DTYPE.is_float() { 0 } else { invalid? as u64 });
    let is_gap = move |&value: &T| {
        if T::DTYPE.is_float() { !value.value().is_finite() } else { value == code }
    };
    // With no early exit the search is vectorised, and most leads have no gap.
    let any = wide!(values.iter().fold(false, |any, value| any | is_gap(value)));
    any.then(|| values.iter().map(is_gap).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn part(at: usize, values: &[i32], gain: f64) -> Part<'_> {
        let samples = Samples::I32(values);
        Part { at, samples, invalid: Some(-9), gain, baseline: 2.0, missing: Vec::new() }
    }

    #[test]
    fn segments_of_different_gains_are_joined_as_physical_values() {
        let parts = [part(0, &[4, -9], 2.0), part(3, &[42], 10.0)];
        let joined = join(&parts, 4, Dtype::F64, None).unwrap();
        assert_eq!(joined.gaps.unwrap(), [false, true, true, false]);
        assert_eq!(format!("{:?}", joined.digital.unwrap().samples()), "F64([1.0, NaN, NaN, 4.0])");
    }

    #[test]
    fn a_part_outside_the_lead_is_refused() {
        assert!(join(&[part(3, &[1, 2], 1.0)], 4, Dtype::I32, None).is_err());
    }
}
