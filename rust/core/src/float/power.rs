//! Powers of two with fractional exponents.

use std::f64::consts::LN_2;

/// 2^(`numerator`/`denominator`), correctly rounded. The exponent must be within ±126.
pub fn two_to_the(numerator: i32, denominator: i32) -> f32 {
    let (whole, part) = (numerator.div_euclid(denominator), numerator.rem_euclid(denominator));
    let fraction = match TABLED % denominator {
        0 => FRACTIONS[(part * (TABLED / denominator)) as usize],
        _ => fractional_power(part, denominator),
    };
    fraction * f32::from_bits(((127 + whole) as u32) << 23)
}

/// A short record's decoder asks for hundreds of powers, nearly all in these steps of an octave.
const TABLED: i32 = 256;
static FRACTIONS: [f32; TABLED as usize] = {
    let (mut powers, mut part) = ([0.0; TABLED as usize], 0);
    while part < TABLED {
        powers[part as usize] = fractional_power(part, TABLED);
        part += 1;
    }
    powers
};

const fn fractional_power(part: i32, denominator: i32) -> f32 {
    // After 17 terms, the series' remainder is below 2^-53.
    let (x, mut sum, mut term) = (LN_2 * part as f64 / denominator as f64, 1.0, 17);
    while term > 0 {
        sum = 1.0 + sum * (x / term as f64);
        term -= 1;
    }
    sum as f32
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
