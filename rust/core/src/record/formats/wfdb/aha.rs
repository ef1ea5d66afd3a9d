//! Annotation files in the AHA format, the other one of `annot(5)`.

use super::annotations::{LAST_CODE, Mark};

const ENTRY_BYTES: usize = 16;
/// This fills the file's last block.
const PADDING: u8 = 0xff;

/// The marks, if `data` is such a file.
pub(super) fn marks(data: &[u8]) -> Option<Vec<Mark>> {
    let used = ENTRY_BYTES * data.chunks(ENTRY_BYTES).take_while(|e| e[0] != PADDING).count();
    let (entries, rest) = data.split_at_checked(used)?;
    let is_padded = used > 0 && rest.iter().all(|&byte| byte == PADDING);
    entries.as_chunks().0.iter().map(mark).collect::<Option<_>>().filter(|_| is_padded)
}

fn mark(entry: &[u8; ENTRY_BYTES]) -> Option<Mark> {
    let &[0, letter, a, b, c, d, _, _, subtype, own_code, ref aux @ ..] = entry else {
        return None;
    };
    let code = match letter {
        // These letters stand for several MIT codes, of which the entry may say which.
        b'N' | b'O' | b'Q' if (1..=LAST_CODE).contains(&own_code.into()) => own_code,
        b'N' => 1,
        b'V' => 5,
        b'F' => 6,
        b'E' => 10,
        b'P' => 12,
        b'Q' => 13,
        b'U' => 14,
        b'O' => 22,
        b'[' => 32,
        b']' => 33,
        b'R' => 41,
        _ => return None,
    };
    // Unreadable signal is noise of the subtype -1.
    let subtype = if (letter, subtype) == (b'U', 0) { -1 } else { i16::from(subtype as i8) };
    Some(Mark {
        time: i32::from_le_bytes([c, d, a, b]).into(),
        code: code.into(),
        subtype: subtype as u16 & 0x3ff,
        aux: aux.iter().copied().take_while(|&byte| byte != 0).collect(),
        ..Mark::default()
    })
}
