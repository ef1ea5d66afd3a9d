//! Cutting a line into cells, and the cells and lines that hold nothing.

use std::ops::Range;

/// The separator that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

/// Blanks beyond ASCII, in UTF-8 and then in the Western code pages; and a byte-order mark.
const WIDE_BLANKS: [&[u8]; 5] =
    [b"\xc2\xa0", b"\xe2\x80\xaf", b"\xe3\x80\x80", b"\xef\xbb\xbf", b"\xa0"];
const GAPS: [&str; 13] =
    ["", "!", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"];

/// Calls `found` with the place of each cell of `line`. A separator within quotes is none.
#[inline]
pub fn split(line: &[u8], separator: u8, mut found: impl FnMut(Range<usize>)) {
    let mut start = 0;
    loop {
        if separator == BLANKS {
            start = skip(line, start, |byte| byte.is_ascii_whitespace());
            if start == line.len() {
                return;
            }
        }
        let mut end = skip(line, start, |byte| byte == b' ');
        // A doubled quote closes one stretch and opens the next.
        while line.get(end) == Some(&b'"') {
            end = line.len().min(find(line, end + 1, [b'"'; 2]) + 1);
        }
        end = find(line, end, [separator, if separator == BLANKS { b'\t' } else { separator }]);
        found(start..end);
        if end == line.len() {
            return;
        }
        start = end + 1;
    }
}

#[inline(always)]
fn skip(text: &[u8], from: usize, within: impl Fn(u8) -> bool) -> usize {
    from + text[from..].iter().take_while(|&&byte| within(byte)).count()
}

/// The place of the next byte that is either of two, or else the end.
///
/// Cells are too short to pay for a call to `memchr`, so this looks at eight bytes at a time.
#[inline(always)]
pub(super) fn find(text: &[u8], mut from: usize, either: [u8; 2]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    while let Some(&bytes) = text[from..].first_chunk() {
        // Taking 1 from each byte sets the top bit of the lowest that is zero, and of none below.
        let zeros = |word: u64| word.wrapping_sub(ONES) & !word & ONES << 7;
        let [a, b] = either.map(|byte| zeros(u64::from_le_bytes(bytes) ^ (ONES * u64::from(byte))));
        if a | b != 0 {
            return from + (a | b).trailing_zeros() as usize / 8;
        }
        from += 8;
    }
    skip(text, from, |byte| !either.contains(&byte))
}

/// The place of what `cell` says, within the blanks and quotes around it.
#[inline(always)]
pub(super) fn core(cell: &[u8]) -> Range<usize> {
    match cell {
        [b'-'..=b'9', .., b'0'..=b'9'] | [b'0'..=b'9'] => 0..cell.len(),
        _ => unwrapped(cell),
    }
}

fn unwrapped(cell: &[u8]) -> Range<usize> {
    let is_wrapping = |byte: u8| byte.is_ascii_whitespace() || matches!(byte, b'"' | b'\'');
    let (mut start, mut end) = (0, cell.len());
    while start < end {
        let rest = &cell[start..end];
        if is_wrapping(rest[0]) {
            start += 1;
        } else if is_wrapping(rest[rest.len() - 1]) {
            end -= 1;
        } else if rest[0].is_ascii() && rest[rest.len() - 1].is_ascii() {
            break;
        } else if let Some(blank) = WIDE_BLANKS.iter().find(|blank| rest.starts_with(blank)) {
            start += blank.len();
        } else if let Some(blank) = WIDE_BLANKS.iter().find(|blank| rest.ends_with(blank)) {
            end -= blank.len();
        } else {
            break;
        }
    }
    start..end
}

#[inline(always)]
pub(super) fn bare(cell: &[u8]) -> &[u8] {
    &cell[core(cell)]
}

/// Whether a cell says that a sample is missing.
pub fn is_gap(cell: &[u8]) -> bool {
    let text = bare(cell);
    GAPS.iter().any(|gap| text.eq_ignore_ascii_case(gap.as_bytes()))
}

/// Whether a line has only separators, blanks, and what old systems pad a file with.
pub(super) fn is_empty(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t,;|\x1a\0\xc2\xa0".contains(byte))
}

/// Whether a line begins with `#`, `%` or `//`. A spreadsheet's errors, such as `#DIV/0!`, do not.
pub fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    let Some(rest) = line.strip_prefix(b"#") else {
        return line.starts_with(b"%") || line.starts_with(b"//");
    };
    let capitals = rest.iter().take_while(|b| matches!(b, b'A'..=b'Z' | b'/' | b'0')).count();
    let (word, after) = rest.split_at(capitals);
    let hashes = rest.iter().take_while(|&&byte| byte == b'#').count();
    let is_error = matches!(word, b"N/A" | b"NV")
        || (capitals > 0 && matches!(after.first(), Some(b'!' | b'?')))
        || (hashes >= 3 && matches!(rest.get(hashes), Some(b',' | b';' | b'\t')));
    !is_error
}
