//! Powers of two with fractional exponents.

use std::f64::consts::LN_2;

/// 2^(`numerator`/`denominator`), correctly rounded. The exponent must be within ±126.
pub fn two_to_the(numerator: i32, denominator: i32) -> f32 {
    /// The series' remainder is then below 2^-53.
    const TERMS: i32 = 17;
    let (whole, part) = (numerator.div_euclid(denominator), numerator.rem_euclid(denominator));
    let x = LN_2 * f64::from(part) / f64::from(denominator);
    let exp_x = (1..=TERMS).rev().fold(1.0, |rest, n| 1.0 + rest * (x / f64::from(n)));
    exp_x as f32 * f32::from_bits(((127 + whole) as u32) << 23)
}

#[cfg(test)]
mod tests {
    use super::two_to_the;

    #[test]
    fn every_power_that_a_file_can_name_is_that_of_format_1() {
        for per_octave in [3, 8, 256] {
            for step in -40 * per_octave..=40 * per_octave {
                let expected = libm::exp2(f64::from(step) / f64::from(per_octave)) as f32;
                assert_eq!(two_to_the(step, per_octave), expected, "{step}/{per_octave}");
            }
        }
        for half_octaves in -64..=48 {
            assert_eq!(two_to_the(half_octaves, 2), libm::exp2f(0.5 * half_octaves as f32));
        }
    }
}
