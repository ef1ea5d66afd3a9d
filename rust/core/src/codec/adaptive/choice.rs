//! Which paths are tried for a block. More effort must not give a larger payload.

use super::effort::{Effort, Plan};
use super::spectral::{self, Syntax};
use super::{GUARDED, LEARNT, LISTED, PREDICTIVE, SPECTRAL, SPLIT, UPSAMPLED, VERBATIM};
use super::{predictive, upsampled, verbatim};
use crate::bytes::Put;
use crate::codec::{Block, Guard, Tolerance};

/// A smaller block decodes in no time either way, so it stays within version 1 of the format.
const FEWEST_LISTED_SAMPLES: usize = 1 << 15;

/// Compresses blocks at some effort.
#[derive(Clone, Copy)]
pub struct Chooser {
    pub effort: Effort,
    /// The version of the format that it may use, which is at least 2 where there are guards.
    pub version: u8,
}

impl Chooser {
    /// Compresses `block` within its tolerances and `guards`.
    pub fn encode(self, block: &Block, guards: &[Option<Guard>]) -> Vec<u8> {
        // A window of one sample, or one whose errors must add up to zero, bounds each sample.
        let by_samples = |guard: &Guard| guard.window == 1 || guard.sum_limit(guard.window) == 0;
        let (tolerances, guards): (Vec<_>, Vec<_>) = (block.tolerances.iter().zip(guards))
            .map(|(&tolerance, guard)| match guard {
                Some(guard) if by_samples(guard) => (guard.by_samples(tolerance), None),
                _ => (tolerance, guard.clone().filter(|_| !tolerance.is_exact())),
            })
            .unzip();
        let block = &Block { tolerances: &tolerances, ..*block };
        let exact: Vec<bool> =
            block.tolerances.iter().map(|tolerance| tolerance.is_exact()).collect();
        if exact.iter().all(|other| *other == exact[0]) {
            return self.alike(block, &guards);
        }
        let mut payload = vec![0; exact.len().div_ceil(8)];
        for (lead, exact) in exact.iter().enumerate() {
            payload[lead / 8] |= u8::from(*exact) << (lead % 8);
        }
        for wanted in [true, false] {
            let chosen = (0..exact.len()).filter(|lead| exact[*lead] == wanted);
            let (leads, tolerances): (Vec<_>, Vec<_>) =
                chosen.clone().map(|lead| (block.leads[lead], block.tolerances[lead])).unzip();
            let part = Block { leads: &leads, tolerances: &tolerances, ..*block };
            let guards: Vec<_> = chosen.map(|lead| guards[lead].clone()).collect();
            payload.blob(&self.alike(&part, &guards));
        }
        named(payload, SPLIT)
    }

    fn at(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Compresses leads that are all exact, or all not.
    fn alike(self, block: &Block, guards: &[Option<Guard>]) -> Vec<u8> {
        // The trials of the highest effort are made lead by lead, and can lose on the whole.
        let usual =
            (self.effort == Effort::Max).then(|| self.at(Effort::Normal).lossy(block, guards));
        match smallest([self.lossy(block, guards), usual.flatten()]) {
            None => self.exact(block),
            payload => or_verbatim(payload, block.leads),
        }
    }

    fn exact(self, block: &Block) -> Vec<u8> {
        let knots = |leads: &[&[i32]], share: f64| self.by_samples(leads, share * block.fs, true);
        let upsampled =
            (self.version >= 2).then(|| upsampled::encode(block.leads, knots)).flatten();
        match upsampled.map(|payload| named(payload, UPSAMPLED)) {
            // Leads that are level nearly everywhere can pass for upsampled ones.
            Some(payload) if bits_a_sample(&payload, block) > 0.5 => {
                or_verbatim(Some(payload), block.leads)
            }
            payload => {
                let plain = self.by_samples(block.leads, block.fs, false);
                payload.filter(|payload| payload.len() < plain.len()).unwrap_or(plain)
            }
        }
    }

    /// Compresses exact `leads`, which may be the knots of others, sample by sample.
    fn by_samples(self, leads: &[&[i32]], fs: f64, of_knots: bool) -> Vec<u8> {
        let block = Block { fs, leads, tolerances: &vec![Tolerance::EXACT; leads.len()] };
        let with = |effort: Effort| {
            let learns = effort == Effort::Max && self.version >= 2;
            let payload =
                predictive::encode(&block, &Plan { learns, of_knots, ..Plan::new(effort) })?;
            Some(named(payload, if learns { LEARNT } else { PREDICTIVE }))
        };
        let mut payload = match self.effort {
            Effort::Max => smallest([Effort::Normal, Effort::Max].map(with)),
            effort => with(effort),
        };
        // The beats that a model finds in noise can cost more than they save.
        let is_modelled =
            self.effort != Effort::Fast && predictive::is_modelled(leads[0].len(), fs);
        if is_modelled
            && !payload.as_ref().is_some_and(|payload| clearly_beats_fast(payload, &block))
        {
            payload = smallest([payload, with(Effort::Fast)]);
        }
        or_verbatim(payload, leads)
    }

    /// Compresses `block` with some loss, unless it must be exact or `f32` is too coarse for it.
    fn lossy(self, block: &Block, guards: &[Option<Guard>]) -> Option<Vec<u8>> {
        let (plan, length) = (Plan::new(self.effort), block.leads[0].len());
        let predictive = |block: &Block| {
            predictive::encode(block, &plan).map(|payload| named(payload, PREDICTIVE))
        };
        // The predictive path can keep a guard only by holding every sample to it.
        let strict: Vec<Tolerance> = (block.tolerances.iter().zip(guards))
            .map(|(&tolerance, guard)| {
                guard.as_ref().map_or(tolerance, |it| it.by_samples(tolerance))
            })
            .collect();
        let all = |test: fn(&Tolerance) -> bool| block.tolerances.iter().all(test);
        // A lead with no bound gets the default, which is lossless, and so do those beside it.
        if all(|tolerance| tolerance.is_exact()) || strict.contains(&Tolerance::UNBOUNDED) {
            return None;
        }
        let guarded = guards.iter().any(Option::is_some);
        let by_peak = !guarded && all(|tolerance| tolerance.squared_error.is_infinite());
        if self.effort == Effort::Fast && by_peak {
            return predictive(block);
        }
        // Only a peak error leaves so much to code that a missed class hardly counts.
        let plan = if by_peak { plan.with_quick_sorting() } else { plan };
        let (path, plan) = if guarded {
            (GUARDED, Plan { syntax: Syntax::Guarded, ..plan.guarded(length) })
        } else if self.version >= 2
            && length * block.leads.len() >= FEWEST_LISTED_SAMPLES
            && !all(|tolerance| tolerance.max_error == u32::MAX)
        {
            (LISTED, Plan { syntax: Syntax::Listed, ..plan })
        } else {
            (SPECTRAL, plan)
        };
        let spectral = spectral::encode(block, guards, &plan);
        let may_lose_to_fast = self.effort == Effort::Normal
            && spectral.as_ref().is_some_and(|attempt| match by_peak {
                // Where most samples must be coded anyway, predicting them beats a transform.
                true => bits_a_sample(&attempt.bytes, block) > 1.0,
                false => attempt.has_doubtful_beats,
            });
        let tight = block.tolerances.iter().zip(guards).all(|(tolerance, guard)| {
            tolerance.max_error <= 1
                || tolerance.squared_error < 0.25 * length as f64
                || guard.as_ref().is_some_and(|guard| guard.mean < 0.5)
        });
        let strict = (tight || (guarded && spectral.is_none()))
            .then(|| predictive(&Block { tolerances: &strict, ..*block }));
        let quick = may_lose_to_fast.then(|| self.at(Effort::Fast).lossy(block, guards));
        smallest([
            spectral.map(|attempt| named(attempt.bytes, path)),
            strict.flatten(),
            quick.flatten(),
        ])
    }
}

fn named(mut payload: Vec<u8>, path: u8) -> Vec<u8> {
    payload.push(path);
    payload
}

fn smallest(payloads: impl IntoIterator<Item = Option<Vec<u8>>>) -> Option<Vec<u8>> {
    payloads.into_iter().flatten().min_by_key(Vec::len)
}

fn or_verbatim(payload: Option<Vec<u8>>, leads: &[&[i32]]) -> Vec<u8> {
    match payload {
        Some(payload) if !verbatim::is_smaller(leads, payload.len()) => payload,
        _ => named(verbatim::encode(leads), VERBATIM),
    }
}

fn bits_a_sample(payload: &[u8], block: &Block) -> f64 {
    8.0 * payload.len() as f64 / (block.leads.len() * block.leads[0].len()) as f64
}

/// Whether `payload` is well below what the lowest effort makes of some stretches of `block`. A
/// short block is not worth the guess.
fn clearly_beats_fast(payload: &[u8], block: &Block) -> bool {
    // One for each lane, so that no lane has a jump.
    const STRETCHES: usize = 32;
    const STRETCH: usize = 1250;
    let length = block.leads[0].len();
    if length < 2 * STRETCHES * STRETCH {
        return false;
    }
    let joined = |lead: &&[i32]| {
        let parts = lead.chunks_exact(length / STRETCHES).take(STRETCHES);
        parts.map(|part| &part[..STRETCH]).collect::<Vec<_>>().concat()
    };
    let some: Vec<Vec<i32>> = block.leads.iter().map(joined).collect();
    let leads: Vec<&[i32]> = some.iter().map(Vec::as_slice).collect();
    let some = Block { leads: &leads, ..*block };
    predictive::encode(&some, &Plan::new(Effort::Fast))
        .is_some_and(|quick| bits_a_sample(payload, block) < 0.96 * bits_a_sample(&quick, &some))
}
