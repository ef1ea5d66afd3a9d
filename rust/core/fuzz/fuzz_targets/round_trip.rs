//! Any samples through the default method: lossless is exact, and a bound holds.

#![no_main]

use ecgrs::codec::Effort;
use ecgrs::container::Sample;
use ecgrs::{Amount, Bounds, Settings};

fn check<T: Sample>(samples: Vec<T>, leads: usize, effort: Effort, bound: u8) {
    let samples = &samples[..samples.len() / leads * leads];
    if samples.is_empty() {
        return;
    }
    let limit = f64::from(bound >> 2).powi(3) / 64.0;
    let [rms, max_error] = [1, 2].map(|bit| (bound & bit != 0).then_some(Amount::Units(limit)));
    let bounds = Bounds { rms, max_error, ..Bounds::default() };
    let settings = Settings { bounds, threads: 1, ..Settings::lossless(effort) };
    let bytes = ecgrs::compress(samples, leads, 100.0, &settings).unwrap();
    let decoded = ecgrs::decompress::<T>(&bytes).unwrap().samples;
    let mut errors = vec![0.0; samples.len()];
    let pairs = samples.iter().zip(&decoded).zip(&mut errors);
    for ((x, y), error) in pairs.filter(|((x, y), _)| x.bits() != y.bits()) {
        *error = x.value() - y.value();
        assert!(!settings.is_lossless() && error.is_finite());
        assert!(max_error.is_none() || error.abs() <= limit);
    }
    let squared: f64 = errors.iter().map(|error| error * error).sum();
    assert!(rms.is_none() || squared <= limit * limit * samples.len() as f64);
    // The usual wave bound, over the four samples of 40 ms.
    for window in errors.windows(3 * leads + 1).filter(|_| rms.is_some()) {
        let sum: f64 = window.iter().step_by(leads).sum();
        assert!(sum.abs() <= 4.0 * 1.5 * limit * (1.0 + 1e-9));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[kind, shape, bound], data)) = bytes.split_first_chunk() else { return };
    let leads = 1 + usize::from(shape % 4);
    let effort = [Effort::Fast, Effort::Normal, Effort::Max][usize::from(shape / 4 % 3)];
    let words = || data.as_chunks().0.iter().copied();
    let walk = || {
        data.iter().scan(0, |sum, &step| {
            *sum += i32::from(step as i8);
            Some(*sum)
        })
    };
    match kind % 7 {
        0 => check(data.to_vec(), leads, effort, bound),
        1 => check(walk().collect(), leads, effort, bound),
        2 => check(words().map(u32::from_le_bytes).collect(), leads, effort, bound),
        3 => check(words().map(f32::from_le_bytes).collect(), leads, effort, bound),
        4 => check(walk().map(|count| count as f32 / 204.8).collect(), leads, effort, bound),
        5 => check(walk().map(|k| f64::from(k) * 0.37 - 9.1).collect(), leads, effort, bound),
        _ => {
            let doubles = data.as_chunks().0.iter().copied().map(f64::from_le_bytes);
            check(doubles.collect(), leads, effort, bound);
        }
    }
});
