//! Blanks and numbers in headers. Every spelling that a release has taken must still be read.

use std::borrow::Cow;

/// The digit zero of each script of the basic plane, such as the wide one of Japanese keyboards.
const ZEROS: &str = "0٠۰߀०০੦૦୦௦౦೦൦෦๐໐༠၀႐០᠐᥆᧐᪀᪐᭐᮰᱀᱐꘠꣐꤀꧐꧰꩐꯰０";

/// White space, and the four separators of ASCII.
pub fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter)
}

pub fn trimmed(text: &str) -> &str {
    text.trim_matches(is_blank)
}

/// `text` with the digits of every script as those of ASCII.
pub fn ascii_digits(text: &str) -> Cow<'_, str> {
    let as_ascii = |letter: char| {
        let from = |zero: char| char::from_digit((letter as u32).checked_sub(zero as u32)?, 10);
        ZEROS.chars().find_map(from).unwrap_or(letter)
    };
    if text.is_ascii() { text.into() } else { text.chars().map(as_ascii).collect() }
}

/// A whole number of at most `most` digits, with no sign.
pub fn count(text: &str, most: usize) -> Option<u64> {
    let text = ascii_digits(text);
    let is_count = text.len() <= most && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_count)
}

/// The same, with or without a sign.
pub fn integer(text: &str, most: usize) -> Option<i64> {
    let size = count(text.strip_prefix(['-', '+']).unwrap_or(text), most)? as i64;
    Some(if text.starts_with('-') { -size } else { size })
}

/// A number in digits, perhaps with a point and an exponent. It may be too large to be finite.
pub fn decimal(text: &str) -> Option<f64> {
    let text = ascii_digits(text);
    let has_no_word = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    text.parse().ok().filter(|_| has_no_word)
}

/// The value that `text` spells, which was formatted from a number in order to round it.
pub fn rounded(text: String) -> f64 {
    text.parse().expect("a formatted number can be parsed")
}

/// `text` between quotes, for a message.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.escape_debug())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_digits_and_never_words() {
        assert_eq!(["-.5", "2.e1", "３６０"].map(decimal), [Some(-0.5), Some(20.0), Some(360.0)]);
        assert_eq!(["inf", "NaN", "", ".", "1e"].map(decimal), [None; 5]);
        assert_eq!(["12", "123", "+1"].map(|text| count(text, 2)), [Some(12), None, None]);
        assert_eq!(["-12", "+1", "--1"].map(|text| integer(text, 2)), [Some(-12), Some(1), None]);
    }
}
