//! Leads that follow from two others up to rounding, as III, aVR, aVL and aVF do from I and II.

use crate::Result;
use crate::codec::adaptive::regression::Gram;
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::scratch::Scratch;
use crate::vector::{mean, wide};

/// Only the first leads of a block are searched, which bounds the work for hundreds of them.
const MOST_SOURCES: usize = 16;

/// A lead as halves of two earlier ones, plus a constant.
#[derive(Debug, Clone, Copy, Default)]
pub struct Derivation {
    /// Places in the coding order.
    sources: [usize; 2],
    halves: [i32; 2],
    sixteenths: i32,
}

impl Derivation {
    /// Codes the derivation of a lead that follows `earlier` others.
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>, earlier: usize) -> Result<()> {
        for (source, halves) in self.sources.iter_mut().zip(&mut self.halves) {
            *source = stream.index(*source, earlier)?;
            *halves = stream.signed(Field::Setting, *halves);
        }
        self.sixteenths = stream.signed(Field::Setting, self.sixteenths);
        Ok(())
    }

    /// Fills `out` with the derived values, given the earlier lead at each place.
    pub fn values<'a>(self, lead_at: impl Fn(usize) -> &'a [i32], out: &mut [f32]) {
        let [first, second] = self.sources.map(lead_at);
        wide!(for ((value, x), y) in out.iter_mut().zip(first).zip(second) {
            let doubled =
                x.wrapping_mul(self.halves[0]).wrapping_add(y.wrapping_mul(self.halves[1]));
            *value = 0.5 * doubled as f32 + self.sixteenths as f32 / 16.0;
        })
    }

    /// The same for leads that are not rounded, given the curve at each earlier place.
    pub fn of_curves(self, curves: &[Scratch<f32>]) -> Scratch<f32> {
        let ([first, second], [a, b]) = (self.sources.map(|place| &curves[place][..]), self.halves);
        let mut values = Scratch::of(first.len());
        let triples = values.iter_mut().zip(first).zip(second);
        wide!(for ((value, x), y) in triples {
            *value = 0.5 * (x * a as f32 + y * b as f32) + self.sixteenths as f32 / 16.0;
        });
        values
    }

    /// The derivation without the part of its constant that stems from rounding.
    pub fn with_whole_constant(self) -> Self {
        Self { sixteenths: (self.sixteenths + 8) & !15, ..self }
    }

    /// For each of `leads`, its derivation from earlier ones that have none, if there is one.
    pub fn find_all(leads: &[&[i32]]) -> Vec<Option<Self>> {
        let mut found: Vec<Option<Self>> = vec![None; leads.len()];
        let (length, searched) = (leads[0].len(), leads.len().min(MOST_SOURCES));
        if searched < 2 || length < 64 {
            return found;
        }
        let stride = length.div_ceil(128);
        let changes = |lead: &&[i32]| -> Vec<f32> {
            (stride..length)
                .step_by(stride)
                .map(|at| lead[at].wrapping_sub(lead[at - stride]) as f32)
                .collect()
        };
        let columns: Vec<Vec<f32>> = leads[..searched].iter().map(changes).collect();
        let mut gram = Gram::new(searched);
        gram.add(&columns.iter().map(|column| &column[..]).collect::<Vec<_>>());
        for target in 1..searched {
            let sources: Vec<usize> = (0..target).filter(|lead| found[*lead].is_none()).collect();
            let pairs = sources
                .iter()
                .flat_map(|a| sources.iter().filter(move |b| *b >= a).map(move |b| [*a, *b]));
            let best = pairs
                .map(|pair| Self::nearest(&gram, pair, target))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            // The products carry the rounding of `f32`, so this only picks what to check.
            let near = 2.0 * columns[0].len() as f64 + 1e-5 * gram.at(target, target);
            if let Some((derivation, _)) =
                best.filter(|(_, error)| *error < near.min(0.02 * gram.at(target, target)))
            {
                found[target] = derivation.checked(leads, target);
            }
        }
        found
    }

    /// The halves of `sources` nearest to `target`, and the squared error that they leave.
    fn nearest(gram: &Gram, [a, b]: [usize; 2], target: usize) -> (Self, f64) {
        let (aa, ab, bb, at, bt) =
            (gram.at(a, a), gram.at(a, b), gram.at(b, b), gram.at(a, target), gram.at(b, target));
        let determinant = aa * bb - ab * ab;
        let exact = if a == b {
            [at / aa, 0.0]
        } else {
            [(at * bb - bt * ab) / determinant, (bt * aa - at * ab) / determinant]
        };
        let halves =
            exact.map(|factor| ((2.0 * factor + 0.5f64.copysign(factor)) as i32).clamp(-8, 8));
        let [x, y] = halves.map(|halves| 0.5 * f64::from(halves));
        let error = gram.at(target, target) - 2.0 * (x * at + y * bt - x * y * ab)
            + x * x * aa
            + y * y * bb;
        (Self { sources: [a, b], halves, sixteenths: 0 }, error)
    }

    /// The derivation with its constant, if it holds all along the lead.
    fn checked(self, leads: &[&[i32]], target: usize) -> Option<Self> {
        let mut misses = vec![0.0; leads[target].len()];
        self.values(|place| leads[place], &mut misses);
        misses.iter_mut().zip(leads[target]).for_each(|(miss, x)| *miss = *x as f32 - *miss);
        let constant = mean(&misses);
        let spread =
            misses.iter().step_by(7).map(|miss| 7.0 * (miss - constant).abs()).sum::<f32>()
                / misses.len() as f32;
        (spread < 0.9 && constant.abs() < 1e6)
            .then_some(Self { sixteenths: (16.0 * constant).round() as i32, ..self })
    }
}
