//! Fits the predictive path's leads, one after another.

use super::fit::Fit;
use super::guide::Guide;
use super::history::{Design, History};
use super::lattice::Lattice;
use super::layout::interleave;
use super::lead::{PredictiveLead, Prior};
use super::learner::{self, Samples, Schooling};
use super::residuals::Output;
use crate::bytes::Put;
use crate::codec::adaptive::derived::Derivation;
use crate::codec::adaptive::effort::{Effort, Plan};
use crate::codec::adaptive::model::{Rhythm, Templates, Tones, fit_components};
use crate::codec::adaptive::series::{Trellis, WATER_LEVEL};
use crate::codec::adaptive::stream::Stream;
use crate::codec::adaptive::{VALID, mean_of};
use crate::codec::{Block, Tolerance};
use crate::entropy::range::Encoder;
use crate::entropy::rans::{self, Tables};
use crate::parallel;
use crate::vector::{centred, quantile};

/// More lanes decode faster, but each costs about four bytes and one more for each lead. So a block
/// takes them if it is long, or has many exact leads that are not very short.
const SHORTEST_LONG_BLOCK: usize = 40_000;
const SHORTEST_WIDE_BLOCK: usize = 4000;
const FEWEST_WIDE_SAMPLES: usize = 55_000;
/// Knots take long enough to turn into samples, and have saved enough, to take them sooner.
const FEWEST_WIDE_KNOTS: usize = 30_000;

/// A template costs about one beat, and the beats of a shorter strip do not earn that back.
const SHORTEST_MODELLED_SECONDS: f32 = 15.0;

/// Compresses `block`, unless its values are too large for `f32` to keep a peak error.
pub fn encode(block: &Block, plan: &Plan) -> Option<Vec<u8>> {
    let (length, few) = (block.leads[0].len(), block.leads.len() <= 3);
    let plan = &plan.predictive(few);
    let long = length >= SHORTEST_LONG_BLOCK;
    let wide = plan.effort != Effort::Max
        && length >= SHORTEST_WIDE_BLOCK
        && length * block.leads.len()
            >= if plan.of_knots { FEWEST_WIDE_KNOTS } else { FEWEST_WIDE_SAMPLES }
        && block.tolerances.iter().all(|tolerance| tolerance.is_exact());
    let (order, cross_taps) = match plan.effort {
        Effort::Fast => (10, 2),
        Effort::Normal if long => (if few { 16 } else { 24 }, 5),
        // Earlier leads tell more than a long past does.
        Effort::Normal if wide => (6, 3),
        Effort::Normal => (10, 3),
        Effort::Max => (32, if few || long { 8 } else { 5 }),
    };
    match long || wide {
        true => encode_leads::<4>(block, plan, Design { groups: 4, order, cross_taps }),
        false => encode_leads::<1>(block, plan, Design { groups: 1, order, cross_taps }),
    }
}

/// Whether leads of `length` are long enough for a model of their beats.
pub fn is_modelled(length: usize, fs: f64) -> bool {
    length as f64 > f64::from(SHORTEST_MODELLED_SECONDS) * fs
}

/// The largest peak error whose uniform spread keeps `tolerance` over `length` samples.
fn max_error_within(tolerance: Tolerance, length: usize) -> u32 {
    // Errors spread evenly over ±r have a mean square of r(r + 1)/3.
    let by_mean = (0.25 + 2.9 * tolerance.squared_error / length as f64).sqrt() - 0.5;
    tolerance.max_error.min(by_mean as u32).min(1 << 20)
}

fn encode_leads<const GROUPS: usize>(
    block: &Block,
    plan: &Plan,
    mut design: Design,
) -> Option<Vec<u8>> {
    let (length, count) = (block.leads[0].len(), block.leads.len());
    let max_errors: Vec<u32> =
        block.tolerances.iter().map(|tolerance| max_error_within(*tolerance, length)).collect();
    let mut lattices: Vec<_> = (0..count)
        .map(|index| (max_errors[index] == 0).then(|| Lattice::find(block.leads[index])).flatten())
        .collect();
    // A lead on a lattice was measured, where one that is not may be a sum of others.
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|index| lattices[*index].is_none());
    let ordered: Vec<&[i32]> = order.iter().map(|index| block.leads[*index]).collect();
    let derivations = if max_errors.iter().all(|max_error| *max_error == 0) {
        Derivation::find_all(&ordered)
    } else {
        vec![None; count]
    };
    for (index, _) in order.iter().zip(&derivations).filter(|(_, derivation)| derivation.is_some())
    {
        lattices[*index] = None;
    }
    let values =
        |index: usize| lattices[index].as_ref().map_or(block.leads[index], |(_, indices)| indices);

    let mut stream = Stream::new(Encoder::default());
    design.code(&mut stream).expect(VALID);
    stream.order(&order, count).expect(VALID);
    let measured = order.iter().zip(&derivations).filter(|(_, derivation)| derivation.is_none());
    let measured: Vec<(&[i32], u32)> =
        measured.map(|(index, _)| (values(*index), max_errors[*index])).collect();
    let (rhythm, mut priors) = fit_priors(&measured, block.fs, plan, &mut stream);

    let mut history = History::new(design, length, count);
    let mut schooling = plan.learns.then(|| Schooling::new(&rhythm, length, design.lanes()));
    let mut symbols = Vec::with_capacity(count);
    for (place, &index) in order.iter().enumerate() {
        let prior =
            derivations[place].map_or_else(|| priors.next().unwrap_or_default(), Prior::Derived);
        let lattice = lattices[index].as_ref().map(|(lattice, _)| *lattice);
        let original = interleave(values(index), design.lanes());
        let first_row = original[..design.lanes()].to_vec();
        let mut lead = PredictiveLead {
            lattice,
            prior,
            max_error: max_errors[index],
            first_row,
            ..PredictiveLead::default()
        };
        let guide = lead.guide(&rhythm, length, design.lanes(), |earlier| ordered[earlier]);
        let mut output = Output::new(&lead, original.len());
        Fit { original: &original, guide: &guide, history: &mut history, output: &mut output }
            .complete::<GROUPS>(&mut lead, plan.effort);
        lead.escapes = output.escapes;
        // The copies that fill up the last lanes are counted too, which errs on the safe side.
        let tolerance = Tolerance { max_error: lead.max_error, ..block.tolerances[index] };
        if !tolerance.admits(&original, &output.decoded) {
            return None;
        }
        lead.code_prior(&mut stream, &rhythm, length, place).expect(VALID);
        let packed = output.packed;
        let is_learnt = match &mut schooling {
            Some(schooling) => {
                let trial =
                    Trial { lead: &mut lead, original: &original, guide: &guide, packed: &packed };
                trial.code_the_smaller::<GROUPS>(&mut stream, schooling, &mut history)
            }
            None => {
                lead.code_recursion(&mut stream, &history, &guide).expect(VALID);
                false
            }
        };
        history.advance(lead.is_derived());
        symbols.extend((!is_learnt).then_some((lead.shape, packed)));
    }
    let mut encoder = rans::Encoder::<GROUPS>::default();
    for (shape, packed) in symbols.iter().rev() {
        encoder.prepend(Tables::of(*shape), &packed[design.lanes()..]);
    }
    let mut payload = Vec::new();
    payload.blob(&stream.coder.finish());
    encoder.finish(&mut payload);
    Some(payload)
}

/// A lead that has been run with the fixed tables, and may do better with a learner.
struct Trial<'a> {
    lead: &'a mut PredictiveLead,
    original: &'a [i32],
    guide: &'a Guide,
    packed: &'a [i32],
}

impl Trial<'_> {
    /// Codes the lead's recursion and whether it is learnt, and returns that.
    fn code_the_smaller<const GROUPS: usize>(
        self,
        stream: &mut Stream<Encoder>,
        schooling: &mut Schooling,
        history: &mut History,
    ) -> bool {
        let Self { lead, original, guide, packed } = self;
        let mut learnt = stream.clone();
        lead.code_recursion(stream, history, guide).expect(VALID);
        stream.flag(false);
        if lead.is_derived() {
            return false;
        }
        let mut symbols = rans::Encoder::<GROUPS>::default();
        symbols.prepend(Tables::of(lead.shape), &packed[8 * GROUPS..]);

        // What a learner leaves has lighter tails.
        let (shape, untaught) = (lead.shape + 1, schooling.network.clone());
        let mut lead = PredictiveLead { escapes: Vec::new(), shape: shape.min(2), ..lead.clone() };
        lead.code_recursion(&mut learnt, history, guide).expect(VALID);
        learnt.flag(true);
        let samples = Samples::Given(original);
        learner::code::<_, GROUPS>(&mut learnt.coder, schooling, &lead, history, guide, samples);
        let is_smaller = learnt.coder.bits() < stream.coder.bits() + symbols.bits();
        if is_smaller {
            *stream = learnt
        } else {
            schooling.network = untaught
        }
        is_smaller
    }
}

/// Codes the rhythm of `leads`, each given with its largest error, and fits a prior to each.
fn fit_priors(
    leads: &[(&[i32], u32)],
    fs: f64,
    plan: &Plan,
    stream: &mut Stream<Encoder>,
) -> (Rhythm, std::vec::IntoIter<Prior>) {
    let length = leads[0].0.len();
    let mut rhythm = Rhythm::default();
    let long = is_modelled(length, fs);
    let (Some(sorting), Some(analysis), true) = (plan.sorting, plan.analysis, long) else {
        rhythm.code(stream, length).expect(VALID);
        return (rhythm, Default::default());
    };
    let signals: Vec<_> = leads.iter().map(|(lead, _)| centred(lead, mean_of(lead))).collect();
    let steps: Vec<f32> = signals
        .iter()
        .zip(leads)
        .map(|(signal, (_, max_error))| {
            (plan.coarseness * noise_step(signal)).max(*max_error as f32)
        })
        .collect();
    rhythm = Rhythm::fit(
        &signals.iter().map(|signal| &signal[..]).collect::<Vec<_>>(),
        fs,
        &steps,
        sorting,
    );
    rhythm.code(stream, length).expect(VALID);
    let priors = parallel::parts(signals.into_iter().zip(steps), |(mut left, step)| {
        let trellis = &mut Trellis::default();
        let mut beats =
            Templates::estimate(&left, &rhythm, plan.rounds).fit(&rhythm, &[], step, trellis);
        beats.templates(&rhythm, &[]).subtract(&rhythm, &mut left);
        let tones = Tones::take(&mut left, fs, step, stream, trellis);
        fit_components(&mut beats, &mut left, &rhythm, step, analysis, stream, trellis);
        Prior::Modelled(beats, tones)
    });
    (rhythm, priors.into_iter())
}

/// The step whose error is as large as the white noise of `signal`: a finer model gains nothing.
fn noise_step(signal: &[f32]) -> f32 {
    // The mean over a few third differences, since the median of small integers is coarse.
    let roughness = |near: &[f32]| {
        near.windows(4).map(|x| (x[3] - x[0] - 3.0 * (x[2] - x[1])).abs()).sum::<f32>() / 13.0
    };
    let mut some: Vec<f32> =
        signal.chunks_exact(16).step_by(1 + signal.len() / 8192).map(roughness).collect();
    (0.39 * quantile(&mut some, 0.5)).max(0.3) / WATER_LEVEL.sqrt()
}
