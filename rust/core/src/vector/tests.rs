//! Each vector width that this machine has gives the results of plain arithmetic.

use std::any::type_name_of_val;

use super::wide;
use super::width::{WIDEST_ALLOWED, Width};
use crate::samples_for_tests::{decoded, every_kind_of_file, frozen_files};

/// The widths of this machine, each with the name of the instructions that it must run with.
fn widths() -> Vec<(Width, &'static str)> {
    let mut widths = vec![(Width::Scalar, "Fallback")];
    #[cfg(target_arch = "x86_64")]
    {
        widths.push((Width::Baseline, "Sse2"));
        widths.extend(is_x86_feature_detected!("avx2").then_some((Width::Avx2, "Avx2")));
    }
    #[cfg(target_arch = "aarch64")]
    widths.push((Width::Baseline, "Neon"));
    widths
}

fn assert_same_at_every_width<T: PartialEq>(what: &str, work: impl Fn() -> T) {
    let mut results = widths().into_iter().map(|(width, instructions)| {
        WIDEST_ALLOWED.set(width);
        let taken = wide!(|simd| type_name_of_val(&simd));
        assert!(taken.ends_with(instructions), "{width:?} runs with {taken}");
        (width, work())
    });
    let (_, scalar) = results.next().expect("every machine has the scalar width");
    results.for_each(|(width, result)| assert!(result == scalar, "{what} at {width:?}"));
}

#[test]
fn frozen_files_decode_the_same_at_every_width() {
    for (name, file) in frozen_files() {
        assert_same_at_every_width(&name, || decoded(&file));
    }
}

#[test]
fn every_width_writes_the_same_bytes_and_reads_the_same_samples() {
    // Long enough for the predictive path to take all 32 lanes.
    let files = every_kind_of_file(120.0);
    assert_same_at_every_width("a new file", || {
        files().into_iter().map(|file| (decoded(&file), file)).collect::<Vec<_>>()
    });
}
