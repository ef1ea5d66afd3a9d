//! Fits the lossy path's leads, one after another.

use super::Syntax;
use super::estimate::{excerpt, likely_step};
use super::lead::{Shared, SpectralLead};
use super::prediction::{Painted, Prediction, within_reach};
use super::search::Search;
use super::steps::step_for_guard;
use crate::codec::adaptive::effort::Plan;
use crate::codec::adaptive::model::{Rhythm, Templates, Tones, fit_components};
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::series::{Transform, Trellis, likely_bits};
use crate::codec::adaptive::stream::{Field, Stream};
use crate::codec::adaptive::{VALID, mean_of};
use crate::codec::{Block, Guard};
use crate::entropy::range::Encoder;
use crate::scratch::Scratch;
use crate::vector::{centred, wide};

/// A model leaves less to code, so the same error allows a step about this much larger.
const MODEL_GAIN: f32 = 1.25;
/// Templates that leave more than this share of the bits may be of noise, or of a pacemaker's
/// spikes. The guess is rougher in a short block than in a long one.
const DOUBTFUL_SHARES: [f32; 2] = [0.68, 0.92];
const SHORTEST_LONG_SECONDS: f64 = 120.0;
/// Up to this many leads, lending components gains too little for its time.
const MOST_LEADS_APART: usize = 3;

/// A lead's samples about their mean.
struct Centred {
    offset: i32,
    values: Scratch<f32>,
    /// The coefficients of an excerpt.
    coefficients: Scratch<f32>,
}

/// A payload of this path.
pub struct Attempt {
    pub bytes: Vec<u8>,
    /// Whether it might be smaller with no model of the beats.
    pub has_doubtful_beats: bool,
}

/// Compresses `block`, unless `f32` is too coarse for its tolerances.
pub fn encode(block: &Block, guards: &[Option<Guard>], plan: &Plan) -> Option<Attempt> {
    let signals: Vec<Centred> = (block.leads.iter())
        .map(|lead| {
            let offset = mean_of(lead);
            let values = centred(lead, offset);
            Centred { offset, coefficients: excerpt(&values, Transform::Wavelet), values }
        })
        .collect();
    let mut steps: Vec<f32> = (signals.iter().zip(block.tolerances).zip(guards))
        .map(|((signal, tolerance), guard)| {
            MODEL_GAIN
                * likely_step(&signal.coefficients, *tolerance, guard.as_ref(), signal.values.len())
        })
        .collect();
    let mut best = encode_once(block, guards, &signals, plan, &mut steps)?;
    for plan in plan.alternatives() {
        let mut steps: Vec<f32> = steps.iter().map(|step| step * plan.coarseness).collect();
        if let Some(other) = encode_once(block, guards, &signals, &plan, &mut steps) {
            best = std::cmp::min_by_key(best, other, |attempt| attempt.bytes.len());
        }
    }
    Some(best)
}

/// Compresses `block` with models that suit `steps`, and leaves there the steps that it ended with.
fn encode_once(
    block: &Block,
    guards: &[Option<Guard>],
    signals: &[Centred],
    plan: &Plan,
    steps: &mut [f32],
) -> Option<Attempt> {
    let length = block.leads[0].len();
    let leads: Vec<&[f32]> = signals.iter().map(|signal| &signal.values[..]).collect();
    let mut stream = Stream::new(Encoder::default());
    let window = guards.iter().flatten().next().map(|guard| guard.window);
    if let Some(window) = window {
        stream.unsigned(Field::Window, window as u32 - 1);
    }
    let mut rhythm = plan
        .sorting
        .map_or_else(Rhythm::default, |sorting| Rhythm::fit(&leads, block.fs, steps, sorting));
    rhythm.code(&mut stream, length).expect(VALID);
    stream.points.calibration = window.map(|_| rhythm.calibration(length));
    // The finest go first: their errors are small enough for the others to inherit.
    let mut order: Vec<usize> = (0..leads.len()).collect();
    let fineness =
        |lead: usize| (block.tolerances[lead].squared_error, block.tolerances[lead].max_error);
    order.sort_by(|a, b| {
        fineness(*a).0.total_cmp(&fineness(*b).0).then(fineness(*a).1.cmp(&fineness(*b).1))
    });
    stream.order(&order, leads.len()).expect(VALID);
    let mut shared = Shared::new(
        rhythm,
        length,
        stream.flag(leads.len() > MOST_LEADS_APART),
        window,
        plan.syntax != Syntax::Plain,
    );
    let mut trellis = Trellis::default();
    // What each finished lead decodes to, less the beats that it keeps to itself, and an excerpt.
    let (mut rests, mut references): (Vec<Scratch<f32>>, Vec<Scratch<f32>>) = Default::default();
    // The likely bits of the leads with their templates, and without.
    let (mut with, mut without) = (stream.coder.bits(), 1.0);
    let mut estimates = Templates::of_leads(&leads, &shared.rhythm, plan.rounds);
    for (place, &index) in order.iter().enumerate() {
        let (signal, tolerance, guard) =
            (&signals[index], block.tolerances[index], guards[index].as_ref());
        let mut lead = SpectralLead { offset: signal.offset, ..SpectralLead::blank(length) };
        let rhythm = &shared.rhythm;
        let estimate = std::mem::take(&mut estimates[index]);
        lead.beats = estimate.fit(rhythm, &shared.templates, steps[index], &mut trellis);
        let mut left = Scratch::of(length);
        left.copy_from_slice(&signal.values);
        lead.beats.templates(rhythm, &shared.templates).subtract(rhythm, &mut left);
        let mut coefficients = excerpt(&left, Transform::Wavelet);
        if plan.sorting.is_some() {
            let thinning = length as f32 / coefficients.len() as f32;
            let own = lead.beats.classes.iter().map(|class| likely_bits(&class.own.points, 1.0));
            with += thinning * likely_bits(&coefficients, steps[index]) + own.sum::<f32>();
            without += thinning * likely_bits(&signal.coefficients, steps[index]);
        }
        if place > 0 {
            let columns: Vec<&[f32]> =
                within_reach(&references).iter().map(|column| &column[..]).collect();
            lead.borrowed = Mixture::fit_coefficients(&columns, &coefficients, steps[index]);
            lead.borrowed.add_to(&mut left, -1.0, within_reach(&rests));
            lead.borrowed.add_to(&mut coefficients, -1.0, &columns);
        }
        if let Some(analysis) = plan.analysis {
            let step = likely_step(&coefficients, tolerance, guard, length).min(2.0 * steps[index])
                * MODEL_GAIN
                * plan.coarseness;
            lead.tones = Tones::take(&mut left, block.fs, step, &stream, &mut trellis);
            fit_components(
                &mut lead.beats,
                &mut left,
                rhythm,
                step,
                analysis,
                &stream,
                &mut trellis,
            );
        }

        let (prediction, templates) = Prediction::new(&lead, &shared);
        let mut painted = Painted::new(length);
        prediction.paint(rhythm, 0, &rests, &mut painted);
        let (out, parts) =
            (&mut left[..], signal.values.iter().zip(&painted.beats[..]).zip(&painted.rest[..]));
        wide!(
            out.iter_mut()
                .zip(parts)
                .for_each(|(left, ((value, beats), rest))| *left = value - beats - rest)
        );
        let search = Search {
            samples: block.leads[index],
            tolerance,
            guard,
            prediction: &painted,
            shared: &shared,
            stream: &stream,
            plan,
        };
        let rest = search.run(&mut lead, &left, block.fs, &mut trellis)?;
        steps[index] =
            lead.step.size().min(3.0 * steps[index]).min(MODEL_GAIN * step_for_guard(guard));
        lead.code(&mut stream, &shared).expect(VALID);
        if place + 1 < order.len() {
            references.push(excerpt(&rest, Transform::Wavelet));
        }
        rests.push(rest);
        shared.leads.clear();
        shared.push(lead, templates);
    }
    let doubtful = DOUBTFUL_SHARES[usize::from(length as f64 >= SHORTEST_LONG_SECONDS * block.fs)];
    Some(Attempt { bytes: stream.coder.finish(), has_doubtful_beats: with > doubtful * without })
}
