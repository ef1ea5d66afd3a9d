//! XLI, the coding of one lead in Philips' Sierra XML: second differences, then LZW.
//!
//! The lead becomes as many 16-bit words as it has samples. The first two are samples, and each
//! later one is the negated second difference of the *next* sample, plus 64. So the third sample's
//! difference travels apart, and the last word is spare. All high bytes come before all low ones.

use std::collections::HashMap;

use crate::entropy::bits::{BitReader, BitWriter};
use crate::{Error, Result};

const CODE_BITS: u32 = 10;
const END: usize = (1 << CODE_BITS) - 1;
const BIAS: i16 = 64;

/// The `count` samples in `codes`, and the spare word. `third` is the third sample's difference.
pub fn decode(codes: &[u8], third: i16, count: usize) -> Result<(Vec<i16>, i16)> {
    let bytes = expand(codes, count.saturating_mul(2))?;
    let (high, low) = bytes.split_at(count);
    let mut samples: Vec<_> =
        high.iter().zip(low).map(|(&high, &low)| i16::from_be_bytes([high, low])).collect();
    let spare = samples.last().copied().unwrap_or(0);
    let mut difference = third;
    for at in 2..count {
        let word = samples[at];
        samples[at] = extended(samples[at - 2], samples[at - 1]).wrapping_sub(difference);
        difference = word.wrapping_sub(BIAS);
    }
    Ok((samples, spare))
}

/// Undoes [`decode`]: the codes, and the third sample's difference.
pub fn encode(samples: &[i16], spare: i16) -> (Vec<u8>, i16) {
    let mut differences =
        samples.windows(3).map(|three| extended(three[0], three[1]).wrapping_sub(three[2]));
    let third = differences.next();
    let words: Vec<_> = (samples.iter().copied().take(2))
        .chain(differences.map(|difference| difference.wrapping_add(BIAS)))
        .chain(third.map(|_| spare))
        .collect();
    let half = |index: usize| words.iter().map(move |word| word.to_be_bytes()[index]);
    (shrink(half(0).chain(half(1))), third.unwrap_or(0))
}

/// The next point on the line through two samples.
fn extended(older: i16, newer: i16) -> i16 {
    newer.wrapping_mul(2).wrapping_sub(older)
}

/// Exactly `size` bytes from LZW codes, whose table stops growing when it is full.
fn expand(codes: &[u8], size: usize) -> Result<Vec<u8>> {
    let unfit = |what: &str| Error::Input(format!("a lead's XLI data {what}"));
    let mut reader = BitReader::new(codes);
    // Every string of the table has been written before, so it is a start and a length in `bytes`.
    let (mut bytes, mut strings) = (Vec::new(), Vec::<(usize, usize)>::new());
    while let Some(code) = reader.take(CODE_BITS).ok().filter(|&code| code != END as u64) {
        let start = bytes.len();
        if let Ok(byte) = u8::try_from(code) {
            bytes.push(byte);
        } else {
            let &(from, length) =
                strings.get(code as usize - 256).ok_or_else(|| unfit("has an unknown code"))?;
            // The newest string ends with its own first byte, so this must go a byte at a time.
            for at in from..from + length {
                bytes.push(bytes[at]);
            }
        }
        if bytes.len() > size {
            return Err(unfit("holds more samples than the file says"));
        }
        if 256 + strings.len() < END {
            strings.push((start, bytes.len() - start + 1));
        }
    }
    if bytes.len() < size {
        return Err(unfit("holds fewer samples than the file says"));
    }
    Ok(bytes)
}

fn shrink(mut bytes: impl Iterator<Item = u8>) -> Vec<u8> {
    let (mut codes, mut table) = (Vec::new(), HashMap::new());
    if let Some(first) = bytes.next() {
        let mut current = usize::from(first);
        for byte in bytes {
            if let Some(&longer) = table.get(&(current, byte)) {
                current = longer;
                continue;
            }
            if 256 + table.len() < END {
                table.insert((current, byte), 256 + table.len());
            }
            codes.push(current);
            current = byte.into();
        }
        codes.push(current);
    }
    // Philips' writer pushes out the end code with a zero one, and keeps only whole bytes.
    codes.extend([END, 0]);
    let mut writer = BitWriter::default();
    codes.iter().for_each(|&code| writer.put(code as u64, CODE_BITS));
    let mut packed = writer.finish();
    packed.truncate(codes.len() * CODE_BITS as usize / 8);
    packed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_lead_has_the_codes_worked_out_by_hand() {
        // The words are 1, 2, 64 + (2 * 4 - 2 - 9), and the spare 0.
        let (codes, third) = encode(&[1, 2, 4, 9], 0);
        let mut reader = BitReader::new(&codes);
        let read: Vec<_> = (0..8).map(|_| reader.take(CODE_BITS).unwrap()).collect();
        assert_eq!((read, third), (vec![0, 256, 0, 1, 2, 61, 0, 1023], -1));
    }

    #[test]
    fn leads_come_back_through_a_full_table_and_overflows() {
        for count in [0, 1, 2, 3, 700, 9000] {
            let samples: Vec<_> = (0..count).map(|n: i64| (n * n * n / 977) as i16).collect();
            let (codes, third) = encode(&samples, 5);
            assert_eq!(decode(&codes, third, samples.len()).unwrap().0, samples);
        }
    }

    #[test]
    fn a_false_count_is_refused() {
        let (codes, third) = encode(&[7; 100], 0);
        for count in [99, 101, usize::MAX] {
            assert!(matches!(decode(&codes, third, count), Err(Error::Input(_))));
        }
    }
}
