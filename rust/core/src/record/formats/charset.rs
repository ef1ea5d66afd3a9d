//! The character encodings of headers and text files.

use std::char::REPLACEMENT_CHARACTER;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
    Cp1252,
    Latin1,
}

/// The UTF-32 mark begins as the UTF-16 one does, so it comes first.
const MARKS: [(&[u8], Encoding); 5] = [
    (b"\xff\xfe\0\0", Encoding::Utf32 { big_endian: false }),
    (b"\0\0\xfe\xff", Encoding::Utf32 { big_endian: true }),
    (b"\xff\xfe", Encoding::Utf16 { big_endian: false }),
    (b"\xfe\xff", Encoding::Utf16 { big_endian: true }),
    (b"\xef\xbb\xbf", Encoding::Utf8),
];
/// The bytes 0x80 to 0x9f, the only ones in which that code page differs from Latin-1.
const CP1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

impl Encoding {
    /// The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16.
    pub fn wide_or_marked(head: &[u8]) -> Option<Self> {
        if let Some((_, encoding)) = MARKS.iter().find(|(mark, _)| head.starts_with(mark)) {
            return Some(*encoding);
        }
        let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        let (even, odd, quarter) = (zeros(0), zeros(1), head.len() / 4);
        (even.max(odd) > quarter && quarter >= 4 * even.min(odd))
            .then_some(Self::Utf16 { big_endian: odd <= even })
    }

    /// UTF-8 if `data` is that but for stray bytes, else the Western code page that fits.
    pub fn narrow(data: &[u8]) -> Self {
        if data.is_ascii() {
            return Self::Utf8;
        }
        let text = String::from_utf8_lossy(data);
        let stray = text.matches(REPLACEMENT_CHARACTER).count();
        let beyond_ascii = text.chars().filter(|letter| !letter.is_ascii()).count();
        if stray == 0 || text.contains('µ') || beyond_ascii >= 2 * stray {
            Self::Utf8
        } else if data.iter().any(|&byte| cp1252(byte) == REPLACEMENT_CHARACTER) {
            Self::Latin1
        } else {
            Self::Cp1252
        }
    }

    /// The name that Python knows it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 { big_endian: false } => "utf-16-le",
            Self::Utf16 { big_endian: true } => "utf-16-be",
            Self::Utf32 { big_endian: false } => "utf-32-le",
            Self::Utf32 { big_endian: true } => "utf-32-be",
            Self::Cp1252 => "cp1252",
            Self::Latin1 => "latin-1",
        }
    }

    fn decode(self, data: &[u8]) -> String {
        let or_mark = |letter: Option<char>| letter.unwrap_or(REPLACEMENT_CHARACTER);
        match self {
            Self::Utf8 => String::from_utf8_lossy(data).into_owned(),
            Self::Utf16 { big_endian } => {
                let units = code_units(data, 2, big_endian).map(|unit| unit as u16);
                char::decode_utf16(units).map(Result::ok).map(or_mark).collect()
            }
            Self::Utf32 { big_endian } => {
                code_units(data, 4, big_endian).map(char::from_u32).map(or_mark).collect()
            }
            Self::Cp1252 => data.iter().map(|&byte| cp1252(byte)).collect(),
            Self::Latin1 => data.iter().map(|&byte| char::from(byte)).collect(),
        }
    }
}

/// The numbers of `size` bytes in `data`. One that is cut short is the replacement character.
fn code_units(data: &[u8], size: usize, big_endian: bool) -> impl Iterator<Item = u32> {
    let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    data.chunks(size).map(move |bytes| match big_endian {
        _ if bytes.len() < size => REPLACEMENT_CHARACTER.into(),
        true => bytes.iter().fold(0, append),
        false => bytes.iter().rev().fold(0, append),
    })
}

fn cp1252(byte: u8) -> char {
    let own = (0x80..0xa0).contains(&byte).then(|| CP1252.chars().nth(usize::from(byte - 0x80)));
    own.flatten().unwrap_or(char::from(byte))
}

/// Text that is known not to be UTF-16.
pub fn decode_narrow(data: &[u8]) -> String {
    Encoding::narrow(data).decode(data)
}

/// The text of a header, in whichever encoding it was saved.
pub fn decode(data: &[u8]) -> String {
    let encoding = Encoding::wide_or_marked(data).unwrap_or_else(|| Encoding::narrow(data));
    encoding.decode(data).trim_start_matches('\u{feff}').into()
}

/// `units` with micro spelled `u`, as WFDB and EDF want it.
pub fn plain_units(units: &str) -> String {
    // DOS code pages have the micro sign where the Western ones have "æ".
    if units == "æV" { "uV".into() } else { units.replace(['\u{b5}', '\u{3bc}'], "u") }
}
