//! Sines and cosines, as `docs/format.md` defines them to the last bit.

use std::f64::consts::{FRAC_2_PI, PI};

/// Minimax coefficients on ±π/4, from fdlibm: of x³, x⁵, … for the sine, x⁴, x⁶, … for the cosine.
const SINE: [f64; 6] = [
    -0.16666666666666632,
    0.00833333333332249,
    -0.0001984126982985795,
    2.7557313707070068e-06,
    -2.5050760253406863e-08,
    1.58969099521155e-10,
];
const COSINE: [f64; 6] = [
    0.0416666666666666,
    -0.001388888888887411,
    2.480158728947673e-05,
    -2.7557314351390663e-07,
    2.087572321298175e-09,
    -1.1359647557788195e-11,
];
/// π/2 as a sum. The first two have 33 bits each, so their small multiples are exact.
const QUARTER_TURN: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

/// The sine and the cosine of `angle`, which is from 0 to a few hundred.
// Inlined, so that a caller who wants one of the two for a small angle pays for only that one.
#[inline(always)]
pub fn sin_cos(angle: f64) -> (f64, f64) {
    // An angle halfway between two quarter turns goes to the lower, however it was rounded.
    let quarters = (angle * FRAC_2_PI + 0.499_999_9) as u32;
    if quarters == 0 {
        let (x2, tail) = (angle * angle, sine_tail(angle * angle));
        return (angle + x2 * angle * (SINE[0] + x2 * tail), small_cosine(angle, 0.0));
    }
    let (x, slip) = less_quarter_turns(angle, quarters);
    let (x2, x3) = (x * x, x * x * x);
    let sine = x - ((x2 * (0.5 * slip - x3 * sine_tail(x2)) - slip) - x3 * SINE[0]);
    let cosine = small_cosine(x, slip);
    [(sine, cosine), (cosine, -sine), (-sine, -cosine), (-cosine, sine)][quarters as usize % 4]
}

/// The sine's terms from x⁵ on, divided by x⁵.
fn sine_tail(x2: f64) -> f64 {
    let [_, s5, s7, s9, s11, s13] = SINE;
    s5 + x2 * (s7 + x2 * s9) + x2 * (x2 * x2) * (s11 + x2 * s13)
}

/// The cosine of `x` + `slip`, where `x` is within ±π/4 and `slip` is below its last bit.
fn small_cosine(x: f64, slip: f64) -> f64 {
    let (x2, [c4, c6, c8, c10, c12, c14]) = (x * x, COSINE);
    let x4 = x2 * x2;
    let tail = x2 * (c4 + x2 * (c6 + x2 * c8)) + x4 * x4 * (c10 + x2 * (c12 + x2 * c14));
    let parabola = 1.0 - 0.5 * x2;
    parabola + (((1.0 - parabola) - 0.5 * x2) + (x2 * tail - x * slip))
}

/// `angle` − `quarters`·π/2 as the nearest double, and what that double misses it by.
fn less_quarter_turns(angle: f64, quarters: u32) -> (f64, f64) {
    let [high, middle, low] = QUARTER_TURN.map(|part| f64::from(quarters) * part);
    let rough = angle - high;
    let finer = rough - middle;
    let owed = low - ((rough - finer) - middle);
    let rest = finer - owed;
    (rest, (finer - rest) - owed)
}

/// cos(π·`numerator`/`denominator`). The angle is reduced in integers, so large ones lose nothing.
pub fn cos_pi(numerator: usize, denominator: usize) -> f64 {
    let turn = numerator % (2 * denominator);
    let half = turn.min(2 * denominator - turn);
    let (sign, quarter) =
        if 2 * half > denominator { (-1.0, denominator - half) } else { (1.0, half) };
    sign * if 4 * quarter > denominator {
        sin_cos(PI * ((denominator - 2 * quarter) as f64 / (2 * denominator) as f64)).0
    } else {
        sin_cos(PI * (quarter as f64 / denominator as f64)).1
    }
}

/// sin(π·`numerator`/`denominator`).
pub fn sin_pi(numerator: usize, denominator: usize) -> f64 {
    cos_pi(2 * numerator + 3 * denominator, 2 * denominator)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI, TAU};

    use super::sin_cos;

    /// Format 1 was first written with the sines of `libm`, at the version that is pinned.
    fn assert_as_in_format_1(angles: impl Iterator<Item = f64>) {
        let bits = |(sine, cosine): (f64, f64)| (sine.to_bits(), cosine.to_bits());
        for angle in angles {
            assert_eq!(bits(sin_cos(angle)), bits((libm::sin(angle), libm::cos(angle))), "{angle}");
        }
    }

    #[test]
    fn every_angle_of_the_default_codec_gives_the_bits_of_format_1() {
        let tones = (0..1 << 17).map(|turns| f64::from(turns) * TAU / f64::from(1 << 17));
        let lanczos = (0..=256).map(|part| PI * (f64::from(part) / 64.0));
        assert_as_in_format_1(tones.chain(lanczos));
        for size in [16, 32, 64] {
            let (m, middles) = (f64::from(size), (0..size).map(|at| f64::from(at) + 0.5));
            let row = |bin: f64| middles.clone().map(move |at| PI / m * bin * at);
            assert_as_in_format_1(middles.clone().flat_map(row));
            assert_as_in_format_1(middles.map(|distance| PI / 4.0 + PI * distance / (2.0 * m)));
        }
    }

    #[test]
    fn every_angle_of_the_published_methods_gives_the_bits_of_format_1() {
        // An MDCT of up to 256 points divides π into up to 4096 parts, and an FFT into 2^18.
        for parts in (1..=4096).chain([1 << 18]) {
            let fractions = (0..=parts / 4).map(|part| f64::from(part) / f64::from(parts));
            assert_as_in_format_1(fractions.map(|fraction| PI * fraction));
        }
        let slope = (0..1 << 16).map(|bin| f64::from(6 * bin) / 65536.0 - 1.0);
        let rise = |x: f64| x * x * (x * x) * (35.0 + x * (-84.0 + x * (70.0 - 20.0 * x)));
        let meyer = slope.filter(|x| (0.0..1.0).contains(x)).map(|x| FRAC_PI_2 * rise(x));
        assert_as_in_format_1(meyer);
    }
}
