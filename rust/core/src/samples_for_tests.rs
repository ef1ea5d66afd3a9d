//! Signals and files that the tests of several modules use.

use std::path::Path;

use crate::codec::{Effort, Method, method_name};
use crate::container::{ReadOptions, Reader, SamplesMut, Target};
use crate::{Amount, Bounds, Compressor, Guarantee, Sampling, WaveBound};

/// Seeded values spread evenly over 0..1.
pub fn noise(mut seed: u64) -> impl FnMut() -> f64 {
    move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Two leads of beats that vary in height, every fifth one wide, with mains hum and noise.
pub fn heartbeats(fs: f64, seconds: f64) -> Vec<Vec<i32>> {
    let mut random = noise(1);
    let mut leads = vec![vec![0.0; (fs * seconds) as usize]; 2];
    let mut time = 0.3;
    for beat in 0..(seconds / 0.85) as usize {
        let (height, width) = (300.0 + 120.0 * random(), if beat % 5 == 4 { -0.04 } else { 0.012 });
        let span = ((time - 0.2) * fs) as usize..leads[0].len().min(((time + 0.5) * fs) as usize);
        for at in span {
            let bump = |centre: f64, width: f64| {
                (-((at as f64 / fs - time - centre) / width).powi(2)).exp()
            };
            leads[0][at] +=
                height * f64::signum(width) * bump(0.0, width) + 60.0 * bump(0.25, 0.06);
            leads[1][at] += -0.5 * height * bump(0.01, width) + 30.0 * bump(0.27, 0.05);
        }
        time += 0.8 + 0.1 * random();
    }
    let mut finish = |(at, value): (usize, &f64)| {
        let hum = 6.0 * (std::f64::consts::TAU * 50.02 * at as f64 / fs).sin();
        (1000.0 + value + hum + 5.0 * (random() + random())).round() as i32
    };
    leads.iter().map(|lead| lead.iter().enumerate().map(&mut finish).collect()).collect()
}

/// Two leads of `knots` in steps of five, and half their sum, through a cubic spline that takes so
/// many `samples` for each `of_knots`. The first samples are `cut` off.
pub fn upsampled(knots: &[Vec<i32>], samples: usize, of_knots: usize, cut: usize) -> Vec<Vec<i32>> {
    let curve = |knots: &Vec<i32>| -> Vec<f64> {
        let y: Vec<f64> = knots.iter().map(|knot| f64::from(5 * knot - 5000)).collect();
        let mut bends = vec![0.0; y.len()];
        for at in (0..30).flat_map(|_| 1..y.len() - 1) {
            bends[at] = (y[at - 1] - 2.0 * y[at] + y[at + 1] - bends[at - 1] - bends[at + 1]) / 4.0;
        }
        let value = |sample: usize| {
            let (at, b) = (
                sample * of_knots / samples,
                (sample * of_knots % samples) as f64 / samples as f64,
            );
            let a = 1.0 - b;
            a * y[at]
                + b * y[at + 1]
                + (a * a * a - a) * bends[at]
                + (b * b * b - b) * bends[at + 1]
        };
        (cut..(y.len() - 1) * samples / of_knots).map(value).collect()
    };
    let (first, second) = (curve(&knots[0]), curve(&knots[1]));
    let third = first.iter().zip(&second).map(|(x, y)| -0.5 * (x + y)).collect();
    [first, second, third]
        .map(|lead: Vec<f64>| lead.iter().map(|x| x.round() as i32).collect())
        .into()
}

/// A function that compresses `seconds` of [`heartbeats`] by every method, under every kind of
/// bound, as integers and as floats. It works on the calling thread alone.
pub fn every_kind_of_file(seconds: f64) -> impl Fn() -> Vec<Vec<u8>> {
    let leads = heartbeats(360.0, seconds);
    let counts: Vec<i32> = leads[0].iter().zip(&leads[1]).flat_map(|(x, y)| [*x, *y]).collect();
    let loud: Vec<i32> = counts.iter().take(10_000).map(|x| x * 97 + x % 89).collect();
    let floats: Vec<f32> = counts.iter().take(10_000).map(|x| *x as f32 / 204.8).collect();
    let spline = upsampled(&heartbeats(360.0, 5.0), 5, 4, 1);
    let spline: Vec<i32> = spline[0].iter().zip(&spline[1]).flat_map(|(x, y)| [*x, *y]).collect();
    let prdn = Guarantee::from(Bounds { prdn: Some(15.0), ..Bounds::default() });
    let peak = Guarantee::from(Bounds { max_error: Some(Amount::Units(6.0)), ..Bounds::default() });
    let rms = Guarantee::from(Bounds { rms: Some(Amount::Units(1.0)), ..Bounds::default() });
    let guarantees = [
        Guarantee::default(),
        peak,
        peak.with_wave_error(WaveBound::At(Amount::Units(2.0))),
        rms,
        rms.with_wave_error(WaveBound::Off),
        prdn.with_wave_error(WaveBound::Off),
    ];
    let methods = (0..).map_while(method_name).filter_map(Method::named);
    let methods = methods.chain([Effort::Fast, Effort::Max].map(Method::Adaptive));
    let all: Vec<Compressor> = methods
        .flat_map(|method| guarantees.map(|guarantee| (method.clone(), guarantee)))
        .map(|(method, guarantee)| Compressor { method, threads: 1, ..Compressor::new(guarantee) })
        .collect();
    move || {
        let sampling = Sampling::at(360.0);
        let files = all.iter().flat_map(|compressor| {
            let is_default = matches!(compressor.method, Method::Adaptive(_));
            let of_integers =
                [&counts, &loud, &spline].into_iter().take(if is_default { 3 } else { 1 });
            let of_integers = of_integers.map(|samples| compressor.compress(samples, 2, sampling));
            of_integers.chain([compressor.compress(&floats, 2, sampling)])
        });
        files.map(|file| file.expect("the bounds can be reached")).collect()
    }
}

/// The name and the bytes of each file that stands for those of a release.
pub fn frozen_files() -> Vec<(String, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen");
    let paths = folder.read_dir().expect("run in a checkout").map(|entry| entry.unwrap().path());
    let files: Vec<_> = (paths.filter(|path| path.extension().is_some_and(|end| end == "ecgz")))
        .map(|path| (path.display().to_string(), std::fs::read(path).unwrap()))
        .collect();
    assert!(files.len() >= 90);
    files
}

/// The samples of each signal of `file`, as words, decoded on the calling thread.
pub fn decoded(file: &[u8]) -> Vec<Vec<u64>> {
    let reader = Reader::new(file, ReadOptions { threads: 1, ..ReadOptions::default() }).unwrap();
    let read = |(index, signal): (usize, &crate::container::Signal)| {
        let size = signal.length as usize * signal.dtype.size();
        let mut words = vec![0u64; size.div_ceil(8)];
        let room = &mut bytemuck::cast_slice_mut(&mut words)[..size];
        let samples = SamplesMut::from_bytes(room, signal.dtype).unwrap();
        reader.read(0..signal.length, vec![Target { signals: vec![index], samples }]).unwrap();
        words
    };
    reader.signals().iter().enumerate().map(read).collect()
}
