//! The entropy code of one row of points, a group at a time.
//!
//! Where few points are expected, one flag says whether a group has any, and an empty group costs
//! almost no time.

use super::calibration::{Calibration, Setting};
use super::context::{Clues, GROUP, GroupVectors, Parent, clue, normaliser};
use super::points::{RowModels, SizeModels};
use super::trellis::{next_state, state_after_empty_group};
use crate::entropy::number::level;
use crate::entropy::range::Coder;
use crate::vector::*;

/// Keeps decaying averages out of the slow subnormal range.
const TINY: f32 = 1e-6;
/// The points in a run of groups, which can be skipped as one too.
const RUN: usize = 7 * GROUP;

/// The expected sum of magnitudes below which a run, or a group, takes a flag.
const SPARSE_RUN: f32 = 3.0;
const SPARSE_GROUP: f32 = 4.0;
/// What the slow average keeps from group to group.
const SLOW_KEEP: f32 = 0.625;
/// The expected magnitude from which low bits go raw.
const LARGE: f32 = 8.0;
/// In the even and the odd set, the expected magnitude at which a point is as likely as not, and
/// the share of what a busy group has left at which its first point is.
const AGAINST_POINT: [f32; 2] = [1.6, 0.65];
const AGAINST_FIRST: [f32; 2] = [1.2, 0.45];

/// A row's models, and what is known of it beforehand.
pub struct RowCoder<'a> {
    pub sizes: &'a mut SizeModels,
    pub models: &'a mut RowModels,
    /// Whether the points follow the trellis, rather than all being even.
    pub trellis: bool,
    pub calibration: Option<&'a mut Calibration>,
    pub mean: f32,
    pub parent: Parent<'a>,
    /// The sums of the parent's magnitudes, eight by eight, and zeros to fill with this row's.
    pub parent_sums: &'a [f32],
    pub sums: &'a mut [f32],
    /// A running average over the rows below, in whole groups. This row adds its parent to it.
    pub ancestors: &'a mut [f32],
    /// Whether no row follows. The ancestors are then only read, and are as the parent left them.
    pub is_last: bool,
    pub sibling: &'a [f32],
}

/// What one point hands to the next.
#[derive(Clone, Copy)]
struct Recent {
    last: f32,
    earlier: f32,
    state: u32,
    /// The last two signs, two bits each: 0 for none, 1 for plus and 2 for minus.
    signs: usize,
}

/// A group's inputs and outputs, point by point.
#[repr(C)]
struct GroupValues {
    /// What the slow clues expect.
    expected: [f32; GROUP],
    /// The signs of the parents, as in `Recent`.
    below: [i32; GROUP],
    points: [f32; GROUP],
    /// The chance of a point, in the even and the odd set, after a zero and then after a point.
    chances: [[i32; GROUP]; 4],
}

impl RowCoder<'_> {
    /// Codes `points`, which a decoder passes as zeros. Returns the sum of their magnitudes.
    pub fn code<C: Coder>(mut self, coder: &mut C, points: &mut [f32]) -> f32 {
        self.models.signs.iter_mut().for_each(|sign| sign.loosen(30));
        self.calibration.iter_mut().for_each(|it| it.start_row(points.len()));
        wide!(|simd| {
            // A local copy of the coder stays in registers.
            let mut local = std::mem::take(coder);
            let sum = self.code_groups(simd, &mut local, points);
            *coder = local;
            sum
        })
    }

    #[inline(always)]
    fn code_groups<S: Simd, C: Coder>(
        &mut self,
        simd: S,
        coder: &mut C,
        points: &mut [f32],
    ) -> f32 {
        let mean = self.mean;
        let sibling_scale = normaliser(self.sibling.len(), sum_of_sizes(self.sibling));
        let mut recent = Recent { last: mean, earlier: mean, state: 0, signs: 0 };
        let (mut slow, mut sum, mut visits) = (mean, 0.0, 0u32);
        let zeros = [0.0; GROUP];
        let Aligned(lanes) = &mut Aligned(GroupValues {
            expected: zeros,
            below: [0; GROUP],
            points: zeros,
            chances: [[0; GROUP]; 4],
        });
        let mut next = 0;
        while next < points.len() {
            let (start, count) = (next, GROUP.min(points.len() - next));
            let lately = recent.last + slow * 5.0;
            let outlook = |span: usize| {
                lately
                    + mean
                        * (0.5 * span as f32 + 0.4 * self.parent.sum(self.parent_sums, start, span))
            };
            if start % RUN == 0 && start + RUN <= points.len() && outlook(RUN) < SPARSE_RUN {
                let busy = !C::DECODING && any_point(simd, &points[start..start + RUN]);
                if !coder.bit(&mut self.sizes.busy_run[level(outlook(RUN)).0], busy) {
                    // Seven groups of zeros bring the trellis back to the same state.
                    (recent.last, recent.earlier, recent.signs, slow) = (0.0, 0.0, 0, TINY);
                    next += RUN;
                    continue;
                }
            }
            next += GROUP;
            let outlook = outlook(GROUP);
            let flagged = outlook < SPARSE_GROUP && count == GROUP;
            if flagged {
                let busy = !C::DECODING && any_point(simd, &points[start..next]);
                if !coder.bit(&mut self.sizes.busy_group[level(outlook).0], busy) {
                    recent = Recent {
                        last: 0.0,
                        earlier: 0.0,
                        state: state_after_empty_group(recent.state),
                        signs: 0,
                    };
                    slow = slow * SLOW_KEEP + TINY;
                    continue;
                }
            }
            if !C::DECODING {
                store(simd.floats_or_zeros(points, start), &mut lanes.points, 0);
                store(simd.floats_or_zeros(points, start + 8), &mut lanes.points, 8);
            }

            let clues = self.prepare(simd, start, slow, sibling_scale, lanes);
            let before = recent;
            let first = if flagged { self.find_first(simd, coder, lanes, &mut recent) } else { 0 };
            self.code_points(coder, start, first..count, flagged, lanes, &mut recent);
            let coded = [simd.floats(&lanes.points, 0), simd.floats(&lanes.points, 8)];
            if C::DECODING {
                store_within(coded[0], points, start);
                store_within(coded[1], points, start + 8);
                lanes.points = zeros;
            }
            let sizes = [coded[0].abs(), coded[1].abs()];
            let halves = [total(sizes[0]), total(sizes[1])];
            self.sums[start / 8..][..2].copy_from_slice(&halves);
            let group_sum = halves[0] + halves[1];
            sum += group_sum;
            slow = slow * SLOW_KEEP + group_sum * ((1.0 - SLOW_KEEP) / GROUP as f32) + TINY;

            // Learning is thinned out once the row is under way.
            visits += 1;
            if !flagged && count == GROUP && (visits <= 16 || visits.is_multiple_of(8)) {
                self.learn(simd, clues, lanes, before, sizes);
            }
        }
        sum
    }

    /// Gathers the clues to the group at `start`, and sets what `lanes` expect of it.
    #[inline(always)]
    fn prepare<S: Simd>(
        &mut self,
        simd: S,
        start: usize,
        slow: f32,
        (sibling_gain, sibling_flat): (f32, f32),
        lanes: &mut GroupValues,
    ) -> Clues<S> {
        let mean = self.mean;
        let weights = self.models.mixer.weights;
        let mut clues = [[simd.all(mean); 2]; clue::COUNT];
        clues[clue::SLOW] = [simd.all(slow); 2];
        let (parent, below) = (self.parent.sizes(simd, start), self.parent.points(simd, start));
        let keep = if self.parent.halved { 0.6 } else { 0.75 };
        let inherited = self.inherited(simd, start);
        for half in 0..2 {
            let ancestors = inherited[half] * keep + parent[half] * (1.0 - keep);
            if !self.is_last {
                store(ancestors, self.ancestors, start + 8 * half);
            }
            clues[clue::PARENT][half] = parent[half] * mean;
            clues[clue::BELOW][half] = self.parent.scaled(below[half]) * mean;
            clues[clue::ANCESTORS][half] = ancestors * mean;
            if !self.sibling.is_empty() {
                let sibling = simd.floats_or_zeros(self.sibling, start + 8 * half).abs();
                clues[clue::SIBLING][half] = (sibling * sibling_gain + sibling_flat) * mean;
            }
            let mut expected = simd.all(weights[clue::MEAN] * mean + weights[clue::SLOW] * slow);
            for clue in clue::PARENT..clue::COUNT {
                expected += clues[clue][half] * weights[clue];
            }
            store(expected, &mut lanes.expected, 8 * half);
            // Whether there is a point is the commonest question, so it takes a formula that
            // can be worked out beforehand, rather than a learnt model.
            let after_zero = expected * (1.0 + 0.5 * weights[clue::EARLIER]);
            let after_point = after_zero + (expected + 2.0) * weights[clue::LAST];
            let cases =
                [after_zero, after_point].into_iter().filter(|_| self.calibration.is_none());
            for (case, expected) in cases.enumerate() {
                for (odd, against) in AGAINST_POINT.into_iter().enumerate() {
                    let chance: Ints<S> = (expected * 65535.0 / (expected + against)).to_int();
                    store(chance & 0xffff | 1, &mut lanes.chances[2 * case + odd], 8 * half);
                }
            }
            let signs = (below[half].simd_gt(0.0).to_vector() & 16)
                | (below[half].simd_lt(0.0).to_vector() & 32);
            store(signs, &mut lanes.below, 8 * half);
        }
        clues
    }

    /// What the rows below left for the group at `start`.
    #[inline(always)]
    fn inherited<S: Simd>(&self, simd: S, start: usize) -> GroupVectors<S> {
        let halved = self.is_last && self.parent.halved;
        match self.ancestors.get(start >> usize::from(halved)..) {
            None | Some([]) => [simd.all(1.0); 2],
            Some(own) if halved => simd.floats(own, 0).interleave(simd.floats(own, 0)).into(),
            Some(own) => [simd.floats(own, 0), simd.floats(own, 8)],
        }
    }

    /// Teaches the mixer a group of these `sizes`, whose `clues` lack the points before each.
    #[inline(always)]
    fn learn<S: Simd>(
        &mut self,
        simd: S,
        mut clues: Clues<S>,
        lanes: &GroupValues,
        Recent { last, earlier, .. }: Recent,
        sizes: GroupVectors<S>,
    ) {
        let weights = self.models.mixer.weights;
        clues[clue::LAST] =
            [sizes[0].shift_elements_right::<1>(last), sizes[0].slide::<7>(sizes[1])];
        clues[clue::EARLIER] = [
            clues[clue::LAST][0].shift_elements_right::<1>(earlier),
            sizes[0].slide::<6>(sizes[1]),
        ];
        let mut expected = sizes;
        for half in 0..2 {
            expected[half] = simd.floats(&lanes.expected, 8 * half)
                + (clues[clue::LAST][half] * weights[clue::LAST]
                    + clues[clue::EARLIER][half] * weights[clue::EARLIER]);
        }
        self.models.mixer.learn(simd, &clues, expected, sizes);
    }

    /// Codes where the first point of a busy group is: at each place, whether it is this one.
    #[inline(always)]
    fn find_first<S: Simd, C: Coder>(
        &mut self,
        simd: S,
        coder: &mut C,
        lanes: &mut GroupValues,
        recent: &mut Recent,
    ) -> usize {
        let mut remaining =
            total(simd.floats(&lanes.expected, 0) + simd.floats(&lanes.expected, 8));
        for i in 0..GROUP - 1 {
            let share = lanes.expected[i] / remaining;
            if coder.split(
                chance(share, AGAINST_FIRST[recent.state as usize & 1]),
                lanes.points[i] != 0.0,
            ) {
                return i;
            }
            remaining -= lanes.expected[i];
            *recent =
                Recent { last: 0.0, earlier: 0.0, state: next_state(recent.state, 0), signs: 0 };
        }
        GROUP - 1
    }

    /// Codes the points at `places`, the first of which may be `known` not to be zero.
    #[inline(always)]
    fn code_points<C: Coder>(
        &mut self,
        coder: &mut C,
        start: usize,
        places: std::ops::Range<usize>,
        mut known: bool,
        lanes: &mut GroupValues,
        recent: &mut Recent,
    ) {
        let Recent { mut last, mut earlier, mut state, mut signs } = *recent;
        let [last_weight, earlier_weight, ..] = self.models.mixer.weights;
        let (plain_set, state_mask) = if self.trellis { (0, 7) } else { (2, 0) };
        let mut after_point = 2 * usize::from(last > 0.0);
        let mut recents =
            (0..3).filter(|size| last > *size as f32).count() + 4 * usize::from(earlier > 0.0);
        for i in places.start..places.end.min(GROUP) {
            let odd = state as usize & 1;
            let expected = lanes.expected[i] + (last * last_weight + earlier * earlier_weight);
            let wanted =
                if C::DECODING { 0 } else { (truncate(lanes.points[i].abs()) as u32).div_ceil(2) };
            let index = if expected >= LARGE {
                let (level, shift) = level(expected);
                self.sizes.indices[level][plain_set | odd].magnitude(coder, wanted, shift)
            } else if known
                || match &mut self.calibration {
                    None => coder.split(lanes.chances[after_point & 2 | odd][i] as u32, wanted > 0),
                    Some(calibration) => {
                        let neighbours = recents + 8 * usize::from(lanes.below[i] != 0);
                        let setting = Setting { place: start + i, expected, odd, neighbours };
                        calibration.code(coder, setting, AGAINST_POINT[odd], wanted > 0)
                    }
                }
            {
                self.sizes.indices[level(expected).0][plain_set | odd].positive(coder, wanted)
                    & 0xff_ffff
            } else {
                0
            };
            let history = signs;
            recents = 2 * after_point;
            (known, after_point, earlier, last, signs) = (false, 0, last, 0.0, history << 2 & 15);
            if index > 0 {
                let (context, flip) = sign_context(history | lanes.below[i] as usize, i);
                let negative = coder
                    .bit(&mut self.models.signs[context], (lanes.points[i] < 0.0) ^ flip)
                    ^ flip;
                (after_point, last) = (2, (2 * index - odd as u32) as i32 as f32);
                recents += (2 * index as usize - odd).min(3);
                lanes.points[i] = f32::from_bits(last.to_bits() | u32::from(negative) << 31);
                signs |= 1 + usize::from(negative);
            }
            state = next_state(state, index & 1) & state_mask;
        }
        *recent = Recent { last, earlier, state, signs };
    }
}

/// `share` / (`share` + `against`), in 2^-16.
#[inline(always)]
fn chance(share: f32, against: f32) -> u32 {
    // Adding 2^23 leaves the rounded value in the low bits.
    (share * 65535.0 / (share + against) + 8_388_608.0).to_bits() & 0xffff | 1
}

#[inline(always)]
fn any_point<S: Simd>(simd: S, points: &[f32]) -> bool {
    sum_over!(simd, points, points, |point, _| point.abs()) > 0.0
}

/// The model for a sign, and whether to flip the sign: negating the three neighbours whose `signs`
/// are given negates the likely sign and changes nothing else.
#[inline(always)]
fn sign_context(signs: usize, position: usize) -> (usize, bool) {
    const FOLDED: [(u8, bool); 64] = {
        let (mut folded, mut signs) = ([(0, false); 64], 0);
        while signs < 64 {
            let negated = (signs & 0b01_0101) << 1 | (signs >> 1) & 0b01_0101;
            folded[signs as usize] =
                if negated < signs { (2 * negated, true) } else { (2 * signs, false) };
            signs += 1;
        }
        folded
    };
    let (context, flip) = FOLDED[signs % 64];
    ((usize::from(context) | position & 1) % 128, flip)
}
