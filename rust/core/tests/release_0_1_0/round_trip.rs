//! Compresses a made-up two-lead signal at several bounds, and reads a window back.

use ecgrs::container::{ReadOptions, Reader, SamplesMut, Target};
use ecgrs::{Bounds, Settings};

const FS: f64 = 360.0;

fn main() -> ecgrs::Result<()> {
    let row = |n: u32| {
        let from_beat = (f64::from(n) / FS) % 0.83 - 0.4;
        let wave = |centre: f64, width: f64| (-((from_beat - centre) / width).powi(2)).exp();
        let millivolts = wave(0.0, 0.015) + 0.25 * wave(0.25, 0.06) + 0.1 * wave(-0.17, 0.03);
        [200.0, -120.0].map(|gain| (gain * millivolts).round() as i16)
    };
    let samples: Vec<i16> = (0..600 * FS as u32).flat_map(row).collect();

    for prdn in [None, Some(2.0), Some(9.0)] {
        let bounds = Bounds { prdn, ..Bounds::default() };
        let bytes = ecgrs::compress(&samples, 2, FS, &Settings { bounds, ..Settings::default() })?;

        let reader = Reader::new(bytes.as_slice(), ReadOptions::default())?;
        let mut window = [0; 5];
        let second_lead = Target { signals: vec![1], samples: SamplesMut::I16(&mut window) };
        reader.read(142..147, vec![second_lead])?;
        let bounds = bounds.describe(reader.method());
        println!("{bounds}: {} bytes, first peak of lead 1 {window:?}", bytes.len());
    }
    Ok(())
}
