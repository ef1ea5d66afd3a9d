//! Thresholds by energy packing efficiency (EPE).

use crate::vector::wide;

/// Magnitudes fall into 8 classes an octave, by the top bits of their representation.
const CLASS_SHIFT: u32 = 49;
const CLASSES: usize = 96;

/// The smallest magnitude in the smallest set of `band` that holds `percent` of its energy.
///
/// Infinite if that set is empty. The values must be finite.
pub fn threshold(band: &[f64], percent: f64) -> f64 {
    let peak = peak(band);
    if peak == 0.0 || percent <= 0.0 {
        return f64::INFINITY;
    }
    if percent >= 100.0 {
        return band.iter().map(|x| x.abs()).filter(|&x| x > 0.0).fold(peak, f64::min);
    }
    // A power of two scales exactly, and keeps the squares from overflowing or vanishing.
    let scale = libm::scalbn(1.0, -libm::ilogb(peak).clamp(-1000, 1000));
    let energy = |x: f64| (x * scale) * (x * scale);
    let top = peak.to_bits() >> CLASS_SHIFT;
    let class = |x: f64| ((top - (x.abs().to_bits() >> CLASS_SHIFT)) as usize).min(CLASSES - 1);

    // Only the class in which the share is reached needs sorting.
    let mut energies = [0.0; CLASSES];
    band.iter().for_each(|&x| energies[class(x)] += energy(x));
    let total: f64 = energies.iter().sum();
    let reached = |kept: f64| 100.0 * kept >= percent * total;
    let (mut kept, mut last) = (0.0, 0);
    while last < CLASSES - 1 && !reached(kept + energies[last]) {
        kept += energies[last];
        last += 1;
    }
    let mut members = Vec::new();
    let lower_edge = |class: usize| f64::from_bits(top.saturating_sub(class as u64) << CLASS_SHIFT);
    let low = if last == CLASSES - 1 { 0.0 } else { lower_edge(last) };
    let high = if last == 0 { f64::INFINITY } else { lower_edge(last - 1) };
    each_within(band, low.max(f64::from_bits(1)), high, |_, x| members.push(x.abs()));
    members.sort_unstable_by(|a, b| b.total_cmp(a));
    let found = members.iter().find(|&&x| {
        kept += energy(x);
        reached(kept)
    });
    found.or(members.last()).copied().unwrap_or(high)
}

/// The largest magnitude.
pub(crate) fn peak(values: &[f64]) -> f64 {
    wide!({
        // Magnitudes order as their bits do, and an integer maximum vectorises.
        f64::from_bits(values.iter().map(|x| x.abs().to_bits() as i64).max().unwrap_or(0) as u64)
    })
}

/// The sum of `term` over `values`, in an order that vectorises and is the same everywhere.
#[inline(always)]
pub(crate) fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (runs, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for run in runs {
        sums.iter_mut().zip(run).for_each(|(sum, &x)| *sum += term(x));
    }
    sums.into_iter().chain(rest.iter().map(|&x| term(x))).sum()
}

/// Visits the index and value of each magnitude from `low` up to but not including `high`.
#[inline]
pub(crate) fn each_within(values: &[f64], low: f64, high: f64, mut visit: impl FnMut(usize, f64)) {
    for (index, run) in values.chunks(64).enumerate() {
        let mut found = mask_within(run, low, high);
        while found != 0 {
            let bit = found.trailing_zeros() as usize;
            visit(64 * index + bit, run[bit]);
            found &= found - 1;
        }
    }
}

fn mask_within(run: &[f64], low: f64, high: f64) -> u64 {
    wide!({
        let within = |x: &f64| u64::from((x.abs() >= low) & (x.abs() < high));
        run.iter().enumerate().fold(0, |mask, (bit, x)| mask | within(x) << bit)
    })
}
