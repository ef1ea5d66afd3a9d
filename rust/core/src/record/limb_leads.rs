//! The four limb leads that follow from I and II, for the files that store only those two.

use super::Lead;
use crate::container::Dtype;

/// After Einthoven and Goldberger. The division goes into the gain, so that the counts stay whole
/// and nothing is rounded.
#[derive(Debug, Clone, Copy)]
pub struct Formula {
    pub name: &'static str,
    /// Of I and II.
    pub weights: [i32; 2],
    pub divisor: i32,
}

pub const FORMULAS: [Formula; 4] = [
    Formula { name: "III", weights: [-1, 1], divisor: 1 },
    Formula { name: "aVR", weights: [-1, -1], divisor: 2 },
    Formula { name: "aVL", weights: [2, -1], divisor: 2 },
    Formula { name: "aVF", weights: [-1, 2], divisor: 2 },
];
/// The count that stands for a gap in a lead that is worked out.
pub const GAP: i32 = i32::MIN;
/// Three times a count must fit 32 bits, and leave room for the gap.
const MOST_BITS: u8 = 16;

/// The places of I and II, and the limb leads that are absent. That needs the two to be there
/// once, and alike. `leads` has each one's name, its bits, and all else that must be equal.
pub fn derivable<Scale: PartialEq>(
    leads: &[(&str, Option<u8>, Scale)],
) -> Option<([usize; 2], Vec<Formula>)> {
    let named = |name: &'static str| (0..leads.len()).filter(move |&at| leads[at].0 == name);
    let only = |name| named(name).next().filter(|_| named(name).count() == 1);
    let pair = [only("I")?, only("II")?];
    let [(_, bits, scale), (_, other_bits, other_scale)] = pair.map(|at| &leads[at]);
    let absent = FORMULAS.into_iter().filter(|formula| named(formula.name).next().is_none());
    ((*bits)? <= MOST_BITS && (bits, scale) == (other_bits, other_scale))
        .then(|| (pair, absent.collect()))
}

impl Formula {
    /// The gain and baseline, from those of I and II.
    pub fn scale(&self, gain: f64, baseline: f64) -> (f64, f64) {
        // Adding 0 turns -0 into 0.
        (
            gain * f64::from(self.divisor),
            baseline * f64::from(self.weights.iter().sum::<i32>()) + 0.0,
        )
    }

    /// The counts, from those of I and II and the gaps of either.
    pub fn counts(&self, first: &[i32], second: &[i32], gaps: &[bool]) -> Vec<i32> {
        let [of_first, of_second] = self.weights;
        let sums = (first.iter().zip(second))
            .map(|(a, b)| a.wrapping_mul(of_first).wrapping_add(b.wrapping_mul(of_second)));
        sums.zip(gaps).map(|(sum, &gap)| if gap { GAP } else { sum }).collect()
    }

    /// The lead that it makes, from lead I. Its samples are in no signal.
    pub(super) fn lead(&self, first: &Lead) -> Lead {
        let (gain, baseline) = self.scale(first.gain, first.baseline);
        Lead {
            name: self.name.into(),
            gain,
            baseline,
            bits: None,
            dtype: Dtype::I32,
            invalid: Some(GAP.into()),
            excerpts: Vec::new(),
            ..first.clone()
        }
    }
}
