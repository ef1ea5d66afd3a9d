//! Samples as decimal integers with blanks between them, as HL7 aECG has them.

use std::fmt::Write;

use crate::{Error, Result};

/// The integers in `text`.
pub fn decode(text: &[u8]) -> Result<Vec<i32>> {
    (text.split(|&byte| byte == b' ').filter(|word| !word.is_empty()))
        .map(|word| str::from_utf8(word).ok()?.parse().ok())
        .collect::<Option<_>>()
        .ok_or_else(|| Error::Input("a lead holds something other than 32-bit integers".into()))
}

/// The shortest spelling of `samples`.
pub fn encode(samples: &[i32]) -> Vec<u8> {
    let mut text = String::new();
    for sample in samples {
        write!(text, "{sample} ").expect("a string takes any text");
    }
    text.pop();
    text.into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_spelling_is_read_and_the_shortest_written() {
        assert_eq!(encode(&decode(b"+5 007  -0 -2147483648").unwrap()), b"5 7 0 -2147483648");
    }

    #[test]
    fn what_is_no_integer_is_refused() {
        for text in ["1.5", "1,2", "-", "2147483648"] {
            assert!(decode(text.as_bytes()).is_err());
        }
    }
}
