//! The codec's promises, on signals that reach each of its paths.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::codec::{Guard, Tolerance, measure_error};
use crate::samples_for_tests::{heartbeats, noise, upsampled};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Normal, Effort::Max];

fn rms(error: f64, leads: &[Vec<i32>]) -> Tolerance {
    Tolerance { squared_error: error * error * leads[0].len() as f64, ..Tolerance::UNBOUNDED }
}

fn peak(max_error: u32) -> Tolerance {
    Tolerance { max_error, ..Tolerance::UNBOUNDED }
}

fn decoded(payload: &[u8], count: usize, length: usize) -> Result<Vec<Vec<i32>>> {
    let mut leads = vec![vec![7; length]; count];
    decode(payload, &mut leads.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>())?;
    Ok(leads)
}

/// The payload, once it has been seen to keep its tolerances, which repeat over the leads.
fn checked(leads: &[Vec<i32>], fs: f64, tolerances: &[Tolerance], effort: Effort) -> Vec<u8> {
    let slices: Vec<&[i32]> = leads.iter().map(Vec::as_slice).collect();
    let tolerances: Vec<Tolerance> = tolerances.iter().copied().cycle().take(leads.len()).collect();
    let payload = encode(&Block { fs, leads: &slices, tolerances: &tolerances }, effort);
    let back = decoded(&payload, leads.len(), leads[0].len()).expect("the payload is valid");
    for ((original, back), tolerance) in leads.iter().zip(&back).zip(tolerances) {
        assert!(
            tolerance.admits(original, back),
            "{tolerance:?}, {:?}",
            measure_error(original, back)
        );
    }
    payload
}

/// The same with a guard on the `mean` error of each `window`, and of each part of one at the ends.
fn guarded(
    leads: &[Vec<i32>],
    tolerance: Tolerance,
    mean: f64,
    window: usize,
    effort: Effort,
) -> Vec<u8> {
    let (slices, length): (Vec<&[i32]>, _) =
        (leads.iter().map(Vec::as_slice).collect(), leads[0].len());
    let window = window.min(length);
    let guard =
        Guard { window, mean, gaps: Vec::new(), range: (i32::MIN, i32::MAX), forbidden: None };
    let block = Block { fs: 128.0, leads: &slices, tolerances: &vec![tolerance; leads.len()] };
    let payload = Chooser { effort, version: 2 }.encode(&block, &vec![Some(guard); leads.len()]);
    for (original, back) in leads.iter().zip(decoded(&payload, leads.len(), length).unwrap()) {
        assert!(tolerance.admits(original, &back));
        let errors: Vec<f64> =
            original.iter().zip(back).map(|(x, y)| f64::from(*x) - f64::from(y)).collect();
        let ends = (1..window).flat_map(|count| [&errors[..count], &errors[length - count..]]);
        for some in errors.windows(window).chain(ends) {
            assert!(some.iter().sum::<f64>().abs() <= mean * some.len() as f64, "{some:?}");
        }
    }
    payload
}

fn any_leads() -> impl Strategy<Value = Vec<Vec<i32>>> {
    let length = prop_oneof![1usize..70, 70usize..3000];
    (length, prop::collection::vec((0..6, 0u32..=32, any::<u64>()), 1..4)).prop_map(
        |(length, leads)| {
            let lead = |(kind, bits, seed): (i32, u32, u64)| {
                let (mut random, half, mut level) = (noise(seed), 2f64.powi(bits as i32 - 1), 0.0);
                let mut value = |at: usize| match kind {
                    0 => half,
                    1 => half * (2.0 * random() - 1.0),
                    2 => {
                        if (at / (1 + seed as usize % 50)).is_multiple_of(2) {
                            half
                        } else {
                            -half
                        }
                    }
                    3 => {
                        if random() < 0.01 {
                            -half
                        } else {
                            0.0
                        }
                    }
                    4 => half * (at as f64 / 30.0).sin() + 3.0 * random(),
                    _ => {
                        level += (8.0 * random()).floor() - 3.5;
                        level.round() * (1.0 + f64::from(bits) / 7.0)
                    }
                };
                (0..length).map(|at| value(at) as i32).collect()
            };
            leads.into_iter().map(lead).collect()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn tolerances_hold_for_any_input(
        leads in any_leads(),
        fs in prop::sample::select(vec![1.0, 30.0, 50.0, 360.0, 20_000.0]),
        limits in prop::collection::vec((prop::option::of(-3.0..32.0), prop::option::of(0u32..32)), 1..3),
        effort in prop::sample::select(EFFORTS.to_vec()),
    ) {
        let tolerance = |(error_log, peak_log): (Option<f64>, Option<u32>)| Tolerance {
            max_error: peak_log.map_or(u32::MAX, |log| (1 << log) - 1),
            ..rms(error_log.map_or(f64::INFINITY, f64::exp2), &leads)
        };
        checked(&leads, fs, &limits.into_iter().map(tolerance).collect::<Vec<_>>(), effort);
    }

    #[test]
    fn a_guard_holds_for_any_input(
        leads in any_leads(),
        window in prop::sample::select(vec![1, 2, 5, 14, 40, 800]),
        mean_log in -4.0..32.0,
        room_logs in (prop::option::of(-2.0..2.0), prop::option::of(0.0..3.0)),
        effort in prop::sample::select(EFFORTS.to_vec()),
    ) {
        let times_mean = |log: Option<f64>| log.map_or(f64::INFINITY, |log| f64::exp2(mean_log + log));
        let tolerance = Tolerance { max_error: times_mean(room_logs.1) as u32, ..rms(times_mean(room_logs.0), &leads) };
        guarded(&leads, tolerance, f64::exp2(mean_log), window, effort);
    }

    #[test]
    fn lossless_is_exact_and_never_grows(leads in any_leads(), effort in prop::sample::select(EFFORTS.to_vec())) {
        let size = checked(&leads, 250.0, &[Tolerance::EXACT], effort).len();
        prop_assert!(size <= 1 + leads.len() * (5 + 4 * leads[0].len()));
    }
}

#[test]
fn the_beat_model_pays_at_any_rate() {
    for fs in [128.0, 360.0, 1000.0, 20_000.0] {
        let leads = heartbeats(fs, 30.0);
        let size = |effort| checked(&leads, fs, &[rms(3.0, &leads)], effort).len();
        let (plain, modelled) = (size(Effort::Fast), size(Effort::Normal));
        assert!(2 * modelled < plain, "{modelled} bytes against {plain} at {fs} Hz");
    }
}

#[test]
fn a_guard_costs_far_less_than_its_limit_on_every_sample() {
    let leads = heartbeats(128.0, 120.0);
    for effort in EFFORTS {
        let by_samples = checked(&leads, 128.0, &[peak(2)], effort).len();
        let by_windows = guarded(&leads, Tolerance::UNBOUNDED, 2.0, 5, effort).len();
        assert!(5 * by_windows < 4 * by_samples, "{by_windows} bytes against {by_samples}");
    }
}

#[test]
fn a_tight_guard_costs_no_more_than_lossless() {
    let leads = heartbeats(128.0, 30.0);
    let lossless = checked(&leads, 128.0, &[Tolerance::EXACT], Effort::Normal).len();
    for mean in [0.05, 0.1, 0.15, 0.3, 0.5] {
        assert!(guarded(&leads, Tolerance::UNBOUNDED, mean, 14, Effort::Normal).len() <= lossless);
    }
}

#[test]
fn an_error_budget_is_nearly_all_used() {
    let leads = heartbeats(360.0, 120.0);
    let tolerance = rms(1.5, &leads);
    let back =
        decoded(&checked(&leads, 360.0, &[tolerance], Effort::Normal), 2, leads[0].len()).unwrap();
    assert!(measure_error(&leads[0], &back[0]).0 > 0.98 * tolerance.squared_error);
}

#[test]
fn derived_and_rescaled_leads_cost_next_to_nothing() {
    let leads = heartbeats(500.0, 10.0);
    let difference: Vec<i32> = leads[0].iter().zip(&leads[1]).map(|(x, y)| y - x).collect();
    let rescaled = |factor: f64| -> Vec<Vec<i32>> {
        leads
            .iter()
            .map(|lead| lead.iter().map(|x| (f64::from(x - 1005) * factor) as i32).collect())
            .collect()
    };
    for effort in EFFORTS {
        let size = |leads: &[Vec<i32>]| checked(leads, 500.0, &[Tolerance::EXACT], effort).len();
        for variant in [
            [&leads[..], std::slice::from_ref(&difference)].concat(),
            rescaled(8.0),
            rescaled(4.88),
        ] {
            assert!(
                size(&variant) < size(&leads) + 60,
                "{} against {}",
                size(&variant),
                size(&leads)
            );
        }
    }
}

#[test]
fn upsampled_leads_cost_little_more_than_their_knots() {
    let knots = heartbeats(400.0, 10.0);
    for (samples, of_knots, cut) in [(5, 4, 0), (5, 4, 3), (2, 1, 1), (5, 2, 7), (10, 3, 4)] {
        let leads = upsampled(&knots, samples, of_knots, cut);
        for effort in EFFORTS {
            let payload = checked(&leads, 500.0, &[Tolerance::EXACT], effort);
            let alone = checked(&knots, 400.0, &[Tolerance::EXACT], effort).len();
            assert_eq!(payload.last(), Some(&UPSAMPLED), "{samples} from {of_knots}");
            assert!(payload.len() < alone + 500, "{} against {alone}", payload.len());
        }
    }
}

#[test]
fn upsampling_is_found_at_any_length() {
    let whole = upsampled(&heartbeats(400.0, 3.0), 5, 4, 0);
    for length in (300..1400).step_by(23) {
        let leads: Vec<Vec<i32>> =
            whole.iter().map(|lead| lead[length % 7..length].to_vec()).collect();
        let payload = checked(&leads, 500.0, &[Tolerance::EXACT], Effort::Fast);
        assert_eq!(payload.last(), Some(&UPSAMPLED), "at {length}");
    }
}

#[test]
fn upsampled_leads_come_back_whatever_was_done_to_them() {
    let (whole, mut random) = (upsampled(&heartbeats(400.0, 5.0), 5, 4, 0), noise(2));
    for changes in [1, 10, 100, 1000] {
        let mut leads = whole.clone();
        for _ in 0..changes {
            let at = (random() * leads[0].len() as f64) as usize;
            leads[at % 3][at] = (2f64.powf(32.0 * random()) - 2e9 * random().powi(20)) as i32;
        }
        checked(&leads, 500.0, &[Tolerance::EXACT], Effort::Fast);
    }
    let far: Vec<Vec<i32>> =
        whole.iter().map(|lead| lead.iter().map(|x| x + (1 << 30)).collect()).collect();
    checked(&far, 500.0, &[Tolerance::EXACT], Effort::Fast);
}

/// Noise that is now smooth and now rough.
fn changing_noise(length: usize) -> Vec<i32> {
    let (mut random, mut last) = (noise(4), 0.0);
    let sample = |at: usize| {
        last = last * if (at / 700).is_multiple_of(2) { 0.9 } else { -0.9 }
            + 20.0 * (random() + random() - 1.0);
        last as i32
    };
    (0..length).map(sample).collect()
}

#[test]
fn a_learner_follows_noise_that_changes_its_colour() {
    let leads = [changing_noise(60_000)];
    let [usual, learnt] =
        [Effort::Normal, Effort::Max].map(|it| checked(&leads, 360.0, &[Tolerance::EXACT], it));
    assert_eq!(learnt.last(), Some(&LEARNT));
    assert!(100 * learnt.len() < 95 * usual.len(), "{} against {}", learnt.len(), usual.len());
}

#[test]
fn version_1_gets_only_its_own_paths() {
    let leads = upsampled(&heartbeats(400.0, 22.0), 5, 4, 0);
    let slices: Vec<&[i32]> = leads.iter().map(Vec::as_slice).collect();
    for tolerances in [[Tolerance::EXACT; 3], [peak(20); 3], [Tolerance::EXACT, peak(20), peak(20)]]
    {
        let block = Block { fs: 500.0, leads: &slices, tolerances: &tolerances };
        for version in [1, 2] {
            let payload =
                Chooser { effort: Effort::Max, version }.encode(&block, &[None, None, None]);
            assert_eq!(version_of(&payload, 3), version);
            let back = decoded(&payload, 3, leads[0].len()).unwrap();
            assert!((0..3).all(|lead| tolerances[lead].admits(&leads[lead], &back[lead])));
        }
    }
}

#[test]
fn lattices_that_round_toward_zero_come_back() {
    for seed in 0..100 {
        let (mut random, spacing) = (noise(seed), 2.0 + (seed % 4) as f64 * 0.5);
        let mut index = || (14.0 * (random() + random() + random() - 1.5)).round();
        let lead = (0..3000).map(|_| (spacing * index() + 0.5) as i32).collect();
        checked(&[lead], 360.0, &[Tolerance::EXACT], Effort::Fast);
    }
}

#[test]
fn damaged_payloads_never_panic() {
    let leads = heartbeats(128.0, 20.0);
    let mut random = noise(5);
    let mut refused = 0;
    let bare = [[Tolerance::EXACT; 2], [rms(2.0, &leads); 2], [peak(4), Tolerance::EXACT]]
        .map(|tolerances| checked(&leads, 128.0, &tolerances, Effort::Normal));
    let with_guards = [rms(2.0, &leads), peak(9)]
        .map(|tolerance| guarded(&leads, tolerance, 2.0, 5, Effort::Normal));
    assert!(with_guards.iter().all(|payload| payload.last() == Some(&GUARDED)));
    for payload in bare.into_iter().chain(with_guards) {
        for _ in 0..1000 {
            let mut damaged = payload.clone();
            // The settings come first, and have the most to go wrong.
            let at = (random().powi(3) * payload.len() as f64) as usize;
            damaged[at] ^= 1 << (8.0 * random()) as u32;
            refused += usize::from(decoded(&damaged, 2, leads[0].len()).is_err());
        }
    }
    assert!(refused > 1700);
}

#[test]
fn damaged_payloads_of_version_2_never_panic() {
    let (knots, mut random) = (heartbeats(128.0, 20.0), noise(6));
    for (leads, tolerance, effort, path) in [
        (upsampled(&knots, 5, 4, 2), Tolerance::EXACT, Effort::Fast, UPSAMPLED),
        (vec![changing_noise(2560), knots[0].clone()], Tolerance::EXACT, Effort::Max, LEARNT),
        (heartbeats(128.0, 130.0), peak(5), Effort::Normal, LISTED),
    ] {
        let (payload, mut refused) = (checked(&leads, 128.0, &[tolerance], effort), 0);
        assert_eq!(payload.last(), Some(&path));
        for _ in 0..300 {
            let mut damaged = payload.clone();
            damaged[(random().powi(3) * payload.len() as f64) as usize] ^=
                1 << (8.0 * random()) as u32;
            refused += usize::from(decoded(&damaged, leads.len(), leads[0].len()).is_err());
        }
        assert!(refused > 30, "{refused}");
    }
}
