//! Samples packed in as many bits as their range needs, for leads that nothing predicts.

use crate::bytes::Cursor;
use crate::vector::extremes;
use crate::{Error, Result};

/// The least sample, and the bits in the distance to the greatest.
fn extent(lead: &[i32]) -> (i32, u32) {
    let (low, high) = extremes(lead);
    (low, u32::BITS - high.abs_diff(low).leading_zeros())
}

/// Whether [`encode`] gives fewer than `size` bytes.
pub fn is_smaller(leads: &[&[i32]], size: usize) -> bool {
    let size_from = |first: usize| -> usize {
        let width = |lead: &[i32]| extent(&lead[..lead.len().min(first)]).1 as usize;
        leads.iter().map(|lead| 5 + (lead.len() * width(lead)).div_ceil(8)).sum()
    };
    // The first samples nearly always settle it.
    size_from(1024) < size && size_from(usize::MAX) < size
}

/// Packs `leads`.
pub fn encode(leads: &[&[i32]]) -> Vec<u8> {
    let mut payload = Vec::new();
    for lead in leads {
        let (low, width) = extent(lead);
        payload.extend(low.to_le_bytes());
        payload.push(width as u8);
        // Fewer than 8 bits wait between samples, so 32 more fit.
        let (mut waiting, mut count) = (0u64, 0);
        for sample in *lead {
            waiting |= u64::from(sample.abs_diff(low)) << count;
            count += width;
            while count >= 8 {
                payload.push(waiting as u8);
                (waiting, count) = (waiting >> 8, count - 8);
            }
        }
        payload.extend((count > 0).then_some(waiting as u8));
    }
    payload
}

/// Fills `leads` from `payload`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    let mut payload = Cursor(payload);
    for lead in leads {
        let head = payload.take(5)?;
        let (low, width) =
            (i32::from_le_bytes([head[0], head[1], head[2], head[3]]), usize::from(head[4]));
        if width > 32 {
            return Err(Error::corrupt("a sample is wider than 32 bits"));
        }
        let mut bytes = payload.take((lead.len() * width).div_ceil(8))?.iter();
        let (mut waiting, mut count) = (0u64, 0);
        for sample in lead.iter_mut() {
            while count < width {
                waiting |= u64::from(*bytes.next().unwrap_or(&0)) << count;
                count += 8;
            }
            *sample = low.wrapping_add((waiting & ((1 << width) - 1)) as i32);
            (waiting, count) = (waiting >> width, count - width);
        }
    }
    Ok(())
}
