//! Keeps a peak error: a coarse step, and corrections for the samples that it leaves too far off.

use super::estimate::stretches;
use super::lead::{Corrections, FineStep, SpectralLead};
use super::search::Search;
use super::steps::step_for_peak;
use crate::codec::adaptive::effort::Effort;
use crate::codec::adaptive::series::{Series, Transform, Trellis};
use crate::codec::adaptive::stream::Step;
use crate::vector::{round, sum_of_sizes, wide};

/// The steps on offer, in 256ths of an octave from the likeliest.
const FINEST: i32 = -192;
const COARSEST: i32 = 384;
/// The bits by which a correction is priced dearer than it is. It is slow to decode, and among
/// many leads it does nothing for those that follow, as a finer residual would.
const FOR_TIME: f32 = 1.0;
const FOR_LATER_LEADS: f32 = 3.0;

/// The step at which what a prediction has `left` and its corrections take the fewest bits.
pub fn cheapest_step(
    search: &Search,
    left: &[f32],
    transform: Transform,
    trellis: &mut Trellis,
) -> FineStep {
    let (max_error, window) = (search.tolerance.max_error, search.shared.window);
    let thorough = search.plan.effort == Effort::Max;
    let some = if thorough { left.into() } else { stretches(left, 512) };
    let surcharge = match search.shared.lends_components {
        true => FOR_LATER_LEADS,
        false if thorough => 0.0,
        false => FOR_TIME,
    };
    let mut trial = SpectralLead::blank(some.len());
    trial.residual = Series::zeros(transform, some.len());
    let (coefficients, zeros) = (trial.residual.shape.analyse(&some), vec![0; some.len()]);
    let (likeliest, mut misses) = (FineStep::near(step_for_peak(max_error)).0, zeros.clone());
    let mut price = |offset: i32| {
        trial.step = Step(likeliest + offset);
        trial.requantise(&coefficients, window, trellis);
        let decoded = trial.synthesis(window).whole();
        let pairs = misses.iter_mut().zip(some.iter().zip(&decoded[..]));
        wide!(pairs.for_each(|(miss, (x, y))| *miss = round(x - y)));
        let needed = trial.corrections.insert(corrections(&misses, &zeros, max_error));
        let count = 0.5 * sum_of_sizes(&needed.doubled.points);
        search.price(&mut trial) + surcharge * count
    };
    // Three prices slide downhill until the middle one is the least.
    let (stride, mut middle) =
        (if thorough { 48 } else { 96 }, if search.shared.lends_components { 0 } else { 96 });
    let mut prices = [-stride, 0, stride].map(|by| price(middle + by));
    loop {
        let [finer, here, coarser] = prices;
        if coarser < here && middle + stride < COARSEST {
            middle += stride;
            prices = [here, coarser, price(middle + stride)];
        } else if finer < here && middle - stride > FINEST && coarser >= here {
            middle -= stride;
            prices = [price(middle - stride), finer, here];
        } else {
            let vertex = 0.5 * (finer - coarser) / (finer + coarser - 2.0 * here).max(1.0);
            return Step(likeliest + middle + (vertex.clamp(-1.0, 1.0) * stride as f32) as i32);
        }
    }
}

/// What brings `decoded` within `max_error` of `samples`. Errors too large for a series are left.
pub fn corrections(samples: &[i32], decoded: &[i32], max_error: u32) -> Corrections {
    let mut doubled = Series::zeros(Transform::Plain, samples.len());
    let blocks = doubled.points.chunks_mut(32).zip(samples.chunks(32).zip(decoded.chunks(32)));
    wide!(for (points, (xs, ys)) in blocks {
        // Few blocks hold an outlier, and this test vectorises.
        if xs.iter().zip(ys).fold(0, |most, (x, y)| x.abs_diff(*y).max(most)) <= max_error {
            continue;
        }
        for ((point, x), y) in points.iter_mut().zip(xs).zip(ys) {
            if x.abs_diff(*y) > max_error {
                let steps = (u64::from(x.abs_diff(*y)) + u64::from(max_error))
                    / (2 * u64::from(max_error) + 1);
                *point = steps.min(1 << 22) as f32 * if x < y { -2.0 } else { 2.0 };
            }
        }
    });
    Corrections { max_error, doubled }
}
