//! The step under a peak error. A coarser one leaves more samples to be corrected.

use super::corrections::Corrections;
use super::estimate::stretches;
use super::lead::{FineStep, SpectralLead};
use super::search::Search;
use super::steps::step_for_peak;
use crate::codec::adaptive::effort::Effort;
use crate::codec::adaptive::series::{Series, Transform, Trellis};
use crate::codec::adaptive::stream::Step;
use crate::vector::{round, wide};

/// The steps on offer, in 256ths of an octave from the likeliest.
const FINEST: i32 = -192;
const COARSEST: i32 = 384;
/// The bits by which a correction is priced dearer than it is, among many leads. It does nothing
/// for those that follow, as a finer residual would.
const SURCHARGE: f32 = 3.0;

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
    let (surcharge, mut middle) =
        if search.shared.lends_components { (SURCHARGE, 0) } else { (0.0, 96) };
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
        let count =
            trial.corrections.insert(Corrections::new(&misses, &zeros, max_error)).count() as f32;
        search.price(&mut trial) + surcharge * count
    };
    // Three prices slide downhill until the middle one is the least.
    let stride = if thorough { 48 } else { 96 };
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
