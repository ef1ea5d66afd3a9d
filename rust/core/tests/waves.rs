//! The wave bound, judged on the samples that come back.

use ecgrs::codec::{Effort, Method, wave_window};
use ecgrs::container::Sample;
use ecgrs::{Amount, Bounds, Compressor, Guarantee, Quality, Sampling, WaveBound, decompress};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Normal, Effort::Max];

/// The errors that `compressor` leaves in one lead. A gap must come back, and has none.
fn errors<T: Sample>(samples: &[T], sampling: Sampling, compressor: &Compressor) -> Vec<f64> {
    let file = compressor.compress(samples, 1, sampling).unwrap();
    let back = decompress::<T>(&file).unwrap().samples;
    assert_eq!(back.len(), samples.len());
    let error = |(x, y): (&T, T)| if x.bits() == y.bits() { 0.0 } else { x.value() - y.value() };
    let errors: Vec<f64> = samples.iter().zip(back).map(error).collect();
    assert!(errors.iter().all(|error| error.is_finite()));
    errors
}

fn largest_mean(errors: &[f64], window: usize) -> f64 {
    let window = window.min(errors.len());
    let means = errors.windows(window).map(|some| some.iter().sum::<f64>().abs() / window as f64);
    means.fold(0.0, f64::max)
}

fn rms(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}

fn compressor(guarantee: impl Into<Guarantee>, effort: Effort) -> Compressor {
    let mut compressor = Compressor::new(guarantee);
    compressor.method = Method::Adaptive(effort);
    compressor
}

fn waves_within(limit: f64) -> Guarantee {
    Guarantee::default().with_wave_error(WaveBound::At(Amount::Units(limit)))
}

/// A walk with rare leaps, which often runs into the ends of a narrow type.
fn any_walk() -> impl Strategy<Value = Vec<f64>> {
    let step = prop_oneof![30 => -6.0..6.0, 1 => -150.0..150.0];
    prop::collection::vec(step, 1..1500).prop_map(|steps| {
        let onward = |level: &mut f64, step| {
            *level = 0.99 * *level + step;
            Some(*level)
        };
        steps.into_iter().scan(0.0, onward).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_stated_bound_holds_for_clipped_integers_and_for_floats_with_gaps(
        walk in any_walk(),
        limit in 0.01..40.0,
        fs in prop::sample::select(vec![10.0, 50.0, 360.0, 8000.0]),
        effort in prop::sample::select(EFFORTS.to_vec()),
    ) {
        let (compressor, sampling) = (compressor(waves_within(limit), effort), Sampling::at(fs));
        let clipped: Vec<i8> = walk.iter().map(|value| *value as i8).collect();
        let gapped = |value: &f64| if (30.0..36.0).contains(value) { f32::NAN } else { *value as f32 };
        let floats: Vec<f32> = walk.iter().map(gapped).collect();
        for errors in [errors(&clipped, sampling, &compressor), errors(&floats, sampling, &compressor)] {
            prop_assert!(largest_mean(&errors, wave_window(fs)) <= limit);
        }
    }

    #[test]
    fn an_average_bound_brings_the_usual_one(
        walk in any_walk(),
        limit in 0.1..40.0,
        effort in prop::sample::select(EFFORTS.to_vec()),
    ) {
        let bounds = Bounds { rms: Some(Amount::Units(limit)), ..Bounds::default() };
        let samples: Vec<i16> = walk.iter().map(|value| *value as i16).collect();
        let errors = errors(&samples, Sampling::at(250.0), &compressor(bounds, effort));
        prop_assert!(rms(&errors) <= limit);
        prop_assert!(largest_mean(&errors, 10) <= 1.5 * limit);
    }

    #[test]
    fn a_quality_keeps_each_of_its_bounds_at_any_gain(
        walk in any_walk(),
        gain in 20.0..5000.0,
        effort in prop::sample::select(EFFORTS.to_vec()),
    ) {
        let samples: Vec<i16> = walk.iter().map(|value| (value * gain / 200.0) as i16).collect();
        let sampling = Sampling { fs: 500.0, units: "mV", gain };
        for (quality, limits) in [(Quality::High, [10.0, 50.0, 15.0]), (Quality::Standard, [100.0, 100.0, 25.0])] {
            let errors = errors(&samples, sampling, &compressor(quality, effort));
            let found = [rms(&errors), largest_mean(&errors, 1), largest_mean(&errors, 20)];
            prop_assert!(found.iter().zip(limits).all(|(found, limit)| found * 1000.0 / gain <= limit));
        }
    }
}

#[test]
fn the_bound_holds_across_chunk_edges_and_is_nearly_all_used() {
    let length = 2 * Method::Adaptive(Effort::Fast).chunk_samples();
    let sample = |at: usize| (90.0 * (at as f64 / 41.0).sin()) as i16 + (at * at % 37) as i16;
    let samples: Vec<i16> = (0..length).map(sample).collect();
    let errors =
        errors(&samples, Sampling::at(360.0), &compressor(waves_within(6.0), Effort::Fast));
    assert!((5.5..=6.0).contains(&largest_mean(&errors, 14)));
}

#[test]
fn only_a_wave_bound_makes_a_file_of_version_2() {
    let samples: Vec<i16> = (0..900).map(|at| 700 / (1 + at % 300)).collect();
    let version = |guarantee: Guarantee| {
        Compressor::new(guarantee).compress(&samples, 1, Sampling::at(360.0)).unwrap()[4]
    };
    let prdn = Guarantee::from(Bounds { prdn: Some(5.0), ..Bounds::default() });
    let peak = Bounds { max_error: Some(Amount::Units(3.0)), ..Bounds::default() };
    let old = [Guarantee::default(), peak.into(), prdn.with_wave_error(WaveBound::Off)];
    assert_eq!(old.map(version), [1; 3]);
    assert_eq!([prdn, waves_within(3.0)].map(version), [2; 2]);
}
