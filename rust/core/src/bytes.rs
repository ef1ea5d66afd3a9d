//! The small encodings that every structure of the format is made of.

use crate::{Error, Result};

/// A number is a whole count of these parts, or else its eight bytes.
const DECIMAL_SCALES: [f64; 7] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
const VERBATIM_NUMBER: u64 = 7;

fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// Appends the encodings to a buffer.
pub trait Put {
    fn varint(&mut self, value: u64);
    fn signed(&mut self, value: i64);
    fn number(&mut self, value: f64);
    fn blob(&mut self, bytes: &[u8]);
}

impl Put for Vec<u8> {
    fn varint(&mut self, mut value: u64) {
        while value >= 128 {
            self.push(value as u8 | 128);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn signed(&mut self, value: i64) {
        self.varint(zigzag(value));
    }

    fn number(&mut self, value: f64) {
        for (places, scale) in (0..).zip(DECIMAL_SCALES) {
            let parts = (value * scale).round() as i64;
            if parts.unsigned_abs() < 1 << 50 && (parts as f64 / scale).to_bits() == value.to_bits()
            {
                return self.varint(zigzag(parts) << 3 | places);
            }
        }
        self.varint(VERBATIM_NUMBER);
        self.extend(value.to_le_bytes());
    }

    fn blob(&mut self, bytes: &[u8]) {
        self.varint(bytes.len() as u64);
        self.extend_from_slice(bytes);
    }
}

/// Takes the encodings off the front of a slice.
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(|| Error::corrupt("a field is cut short"))
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Error::corrupt("a number is too long"))
    }

    /// A varint that counts `what`, of which there may be at most `limit`.
    pub fn count(&mut self, limit: usize, what: &str) -> Result<usize> {
        match self.varint()? {
            count if count <= limit as u64 => Ok(count as usize),
            count => Err(Error::corrupt(format!("it claims {count} {what}; the limit is {limit}"))),
        }
    }

    pub fn signed(&mut self) -> Result<i64> {
        self.varint().map(unzigzag)
    }

    pub fn number(&mut self) -> Result<f64> {
        let packed = self.varint()?;
        match DECIMAL_SCALES.get((packed & 7) as usize) {
            Some(scale) => Ok(unzigzag(packed >> 3) as f64 / scale),
            None => Ok(f64::from_bits(little_endian(self.take(8)?))),
        }
    }

    pub fn blob(&mut self) -> Result<&'a [u8]> {
        let length = self.varint()?;
        self.take(usize::try_from(length).unwrap_or(usize::MAX))
    }

    pub fn text(&mut self) -> Result<String> {
        String::from_utf8(self.blob()?.to_vec()).map_err(|_| Error::corrupt("a name is not UTF-8"))
    }
}

/// `flags` as bits, the first lowest.
pub fn mask<const N: usize>(flags: [bool; N]) -> u64 {
    flags.iter().rev().fold(0, |mask, &flag| mask << 1 | u64::from(flag))
}

/// Undoes [`mask`].
pub fn unmask<const N: usize>(mask: u64) -> [bool; N] {
    std::array::from_fn(|bit| mask >> bit & 1 == 1)
}

/// The value of up to eight bytes, lowest first.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The CRC-32 of `bytes`, continued from `seed`.
pub fn crc(seed: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(bytes);
    hasher.finalize()
}

/// Whether `stored` is the low bytes of `checksum`. A fuzzer could never guess them, and so would
/// reach nothing behind them: a fuzzing build refuses only a first byte of zero in their place.
pub fn agrees(checksum: u32, stored: &[u8]) -> bool {
    checksum.to_le_bytes().starts_with(stored) || (cfg!(fuzzing) && stored[0] != 0)
}

/// `bytes` as raw DEFLATE, if that is shorter.
pub fn deflate(bytes: &[u8]) -> Option<Vec<u8>> {
    const SHORTEST_WORTH_TRYING: usize = 64;
    (bytes.len() >= SHORTEST_WORTH_TRYING)
        .then(|| miniz_oxide::deflate::compress_to_vec(bytes, 6))
        .filter(|deflated| deflated.len() < bytes.len())
}

/// Undoes [`deflate`], giving up beyond `limit` bytes.
pub fn inflate(bytes: &[u8], limit: usize) -> Result<Vec<u8>> {
    miniz_oxide::inflate::decompress_to_vec_with_limit(bytes, limit).map_err(|_| {
        Error::corrupt(format!("deflated bytes are malformed, or pass the limit of {limit}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_bit_for_bit_and_usual_ones_are_short() {
        let cases = [(5.0, 1), (360.0, 2), (204.8, 3), (-0.005, 1), (-0.0, 9), (0.1 + 0.2, 9)];
        for (value, size) in cases.into_iter().chain([(f64::NAN, 9), (f64::MAX, 9)]) {
            let mut bytes = Vec::new();
            bytes.number(value);
            assert_eq!(bytes.len(), size);
            assert_eq!(Cursor(&bytes).number().map(f64::to_bits), Ok(value.to_bits()));
        }
    }

    #[test]
    fn an_endless_varint_and_an_overlong_blob_are_refused() {
        assert!(Cursor(&[255; 11]).varint().is_err());
        assert!(Cursor(&[3, 0, 0]).blob().is_err());
    }
}
