//! The numbers of a strand that is no lead: mostly times and counters.

use crate::bytes::{Cursor, Put, deflate};
use crate::container::{Dtype, packed};
use crate::{Error, Result};

const STEPS: u8 = 0;
const PACKED: u8 = 1;
/// So many numbers decide how all are stored.
const TRIED: usize = 4096;
const FEWEST_WORTH_PACKING: usize = 64;

/// An even clock has steps that repeat, which the container's DEFLATE all but removes. Pco does
/// better with one that jitters.
pub fn put(numbers: &[i64], out: &mut Vec<u8>) -> Result<()> {
    let pack = |numbers: &[i64]| packed::pack(bytemuck::cast_slice(numbers), Dtype::I64);
    let tried = &numbers[..numbers.len().min(TRIED)];
    let is_packed = tried.len() >= FEWEST_WORTH_PACKING && {
        let steps = steps(tried);
        let deflated = deflate(&steps).map_or(steps.len(), |deflated| deflated.len());
        deflated > tried.len() / 32 && pack(tried)?.len() < deflated
    };
    out.varint(numbers.len() as u64);
    out.push(if is_packed { PACKED } else { STEPS });
    out.blob(&if is_packed { pack(numbers)? } else { steps(numbers) });
    Ok(())
}

fn steps(numbers: &[i64]) -> Vec<u8> {
    let (mut out, mut previous) = (Vec::new(), 0i64);
    for &number in numbers {
        out.signed(number.wrapping_sub(std::mem::replace(&mut previous, number)));
    }
    out
}

/// Undoes [`put`], for at most `most` numbers.
pub fn take(cursor: &mut Cursor, most: usize) -> Result<Vec<i64>> {
    let (count, kind) = (cursor.count(most, "numbers")?, cursor.byte()?);
    let mut stored = Cursor(cursor.blob()?);
    match kind {
        STEPS => {
            let mut number = 0i64;
            let mut next = |step: i64| {
                number = number.wrapping_add(step);
                number
            };
            (0..count).map(|_| stored.signed().map(&mut next)).collect()
        }
        PACKED => Ok(bytemuck::cast_vec(packed::unpack(stored.0, count, Dtype::I64)?)),
        _ => Err(Error::corrupt("stored numbers are of no known kind")),
    }
}
