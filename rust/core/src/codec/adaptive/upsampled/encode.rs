//! Finds out whether leads were upsampled, and from which knots.

use super::roundings::Roundings;
use super::spline::{Positions, resample};
use super::{LONGEST_PERIOD, Ratio, Scale, Source};
use crate::bytes::Put;
use crate::codec::adaptive::derived::Derivation;
use crate::codec::adaptive::stream::Stream;
use crate::codec::adaptive::{VALID, common_divisor};
use crate::entropy::range::Encoder;
use crate::scratch::Scratch;
use crate::vector::*;

const SHORTEST: usize = 256;
/// The places that a first look takes in.
const GLIMPSED: usize = 24;

/// Compresses `leads`, if all were upsampled alike. `encode_knots` compresses a block of knots,
/// which have this share of the samples' rate.
pub fn encode(
    leads: &[&[i32]],
    encode_knots: impl FnOnce(&[&[i32]], f64) -> Vec<u8>,
) -> Option<Vec<u8>> {
    let (mut ratio, first) =
        ratios(leads[0]).find_map(|ratio| Some((ratio, fit(leads[0], ratio)?)))?;
    let (mut sources, mut knots, mut curves) =
        (vec![Source::Knots(first.scale)], vec![first.knots], vec![first.curve]);
    for (lead, derivation) in leads.iter().zip(Derivation::find_all(leads)).skip(1) {
        let derived =
            derivation.map(Derivation::with_whole_constant).map(|it| (it, it.of_curves(&curves)));
        if let Some((derivation, curve)) =
            derived.filter(|(_, curve)| fits(lead, misses(lead, curve)))
        {
            sources.push(Source::Derived(derivation));
            curves.push(curve);
        } else {
            let fitted = fit(lead, ratio)?;
            sources.push(Source::Knots(fitted.scale));
            knots.push(fitted.knots);
            curves.push(fitted.curve);
        }
    }
    let (mut stream, mut roundings) = (Stream::new(Encoder::default()), Roundings::default());
    ratio.code(&mut stream).expect(VALID);
    for (place, source) in sources.into_iter().enumerate() {
        source.code(&mut stream, place).expect(VALID);
    }
    let mut samples = Scratch::of(leads[0].len());
    for (lead, curve) in leads.iter().zip(&curves) {
        roundings.code(&mut stream, curve, lead, &mut samples).expect(VALID);
    }
    let mut payload = Vec::new();
    payload.blob(&stream.coder.finish());
    let knots: Vec<&[i32]> = knots.iter().map(Vec::as_slice).collect();
    payload.extend(encode_knots(&knots, ratio.knots as f64 / ratio.samples as f64));
    Some(payload)
}

/// The ratios that `lead` may have. Its samples that fall on knots keep the converter's step, where
/// those between take any value.
fn ratios(lead: &[i32]) -> impl Iterator<Item = Ratio> {
    let step_of = move |first: usize, period: usize| {
        // Neighbouring pairs, since an even spread could fall in step with a longer period.
        let anchors = lead[first..].iter().step_by(period);
        let pairs =
            anchors.clone().zip(anchors.skip(1)).step_by((lead.len() / period / GLIMPSED).max(1));
        common_divisor(pairs.flat_map(|(early, late)| [*early, *late]))
    };
    let periods = 2..=if lead.len() < SHORTEST { 0 } else { LONGEST_PERIOD };
    let on_knots = periods.flat_map(|period| (0..period).map(move |first| (period, first))).find(
        |&(period, first)| {
            let step = step_of(first, period);
            step > 1 && step > step_of((first + 1) % period, period)
        },
    );
    on_knots.into_iter().flat_map(|(samples, first)| {
        let coprime = move |knots: &usize| common_divisor([0, samples as i32, *knots as i32]) == 1;
        let ratio =
            move |knots| Ratio { samples, knots, phase: (samples - first) * knots % samples };
        (1..samples).rev().filter(coprime).map(ratio)
    })
}

struct Fitted {
    scale: Scale,
    knots: Vec<i32>,
    curve: Scratch<f32>,
}

/// The knots whose curve rounds to nearly all of `lead`, if there are such.
fn fit(lead: &[i32], ratio: Ratio) -> Option<Fitted> {
    let first = (0..ratio.samples)
        .find(|at| (ratio.phase + at * ratio.knots).is_multiple_of(ratio.samples))?;
    let step = i32::try_from(common_divisor(lead[first..].iter().step_by(ratio.samples).copied()))
        .ok()?
        .max(1);
    let scale = Scale { origin: lead[first].rem_euclid(step), step };
    let positions =
        Positions { start: -(ratio.phase as isize), stride: ratio.samples, unit: ratio.knots };
    let (mut knots, mut left) = (vec![0i32; ratio.count(lead.len())], centred(lead, scale.origin));
    let (mut moves, mut missed_before) = (Scratch::of(knots.len()), usize::MAX);
    loop {
        // The samples' own spline passes near the knots, and that of what is left corrects them.
        resample::<3>(&left, positions, &mut moves);
        let (pairs, gain) = (knots.iter_mut().zip(&moves[..]), 1.0 / step as f32);
        wide!(pairs.for_each(|(knot, by)| *knot = knot.wrapping_add(round(by * gain))));
        let curve = ratio.curve(&knots, scale, lead.len());
        let missed = misses(lead, &curve);
        if missed == 0 || missed > missed_before / 4 * 3 {
            return fits(lead, missed).then_some(Fitted { scale, knots, curve });
        }
        let triples = left.iter_mut().zip(lead.iter().zip(&curve[..]));
        wide!(triples.for_each(|(left, (sample, value))| *left = *sample as f32 - value));
        missed_before = missed;
    }
}

/// The samples of `lead` that `curve` cannot round to.
fn misses(lead: &[i32], curve: &[f32]) -> usize {
    let is_near = |(sample, value): (&i32, &f32)| (*sample as f32 - value).abs() < 0.51;
    lead.len()
        - wide!(lead.iter().zip(curve).map(|pair| u32::from(is_near(pair))).sum::<u32>()) as usize
}

/// Whether so many misses are few. A lead that was cut from a longer one has some at its ends.
fn fits(lead: &[i32], misses: usize) -> bool {
    misses <= 16 + lead.len() / 64
}
