//! A few whole numbers at scattered places, as a list.

use super::stream::{Field, Stream};
use crate::entropy::number::Number;
use crate::entropy::range::{Bit, Coder};
use crate::{Error, Result};

/// Places in rising order, each with a number that is not zero.
pub type Sparse = Vec<(usize, i32)>;

/// What is learnt of such lists. Their entries cluster, so each is coded by how near the last was.
#[derive(Debug, Clone)]
pub struct SparseModels {
    gaps: [Number; 3],
    /// Whether the sign differs from the last, by the gap up to 3; and whether the size passes 1.
    turns: [Bit; 4],
    large: Bit,
}

impl Default for SparseModels {
    fn default() -> Self {
        Self { gaps: Default::default(), turns: [Bit::new(0.5, 2); 4], large: Bit::new(0.05, 2) }
    }
}

/// Codes `list`, whose places are below `length`.
pub fn code<C: Coder>(stream: &mut Stream<C>, list: &mut Sparse, length: usize) -> Result<()> {
    list.resize(stream.count(Field::Escapes, list.len(), length)?, (0, 0));
    let (mut next, mut gap, mut was_negative) = (0, u32::MAX, false);
    for (place, value) in list {
        let (coder, models) = (&mut stream.coder, &mut stream.sparse);
        let nearness = usize::from(gap >= 8) + usize::from(gap >= 64);
        gap = models.gaps[nearness].unsigned(coder, place.wrapping_sub(next) as u32);
        *place = next.saturating_add(gap as usize);
        if *place >= length {
            return Err(Error::corrupt("a correction lies past the end of its lead"));
        }
        was_negative ^=
            coder.bit(&mut models.turns[gap.min(3) as usize], (*value < 0) != was_negative);
        let mut size = value.unsigned_abs();
        size = match coder.bit(&mut models.large, size > 1) {
            true => stream.unsigned(Field::Escape, size.wrapping_sub(2)).wrapping_add(2),
            false => 1,
        };
        *value = if was_negative { size.wrapping_neg() } else { size } as i32;
        next = *place + 1;
    }
    Ok(())
}
