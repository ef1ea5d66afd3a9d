//! Whole multiples of 2·`max_error` + 1 that bring every error within `max_error`.

use crate::Result;
use crate::codec::adaptive::series::{Role, Series, Transform};
use crate::codec::adaptive::sparse::{self, Sparse};
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::vector::{truncate, wide};

/// The places that are checked at once, since few need a correction.
const SCANNED: usize = 32;

#[derive(Default)]
pub struct Corrections {
    max_error: u32,
    multiples: Sparse,
}

impl Corrections {
    /// What brings `decoded` within `max_error` of `samples`. Errors too large for a series are left.
    pub fn new(samples: &[i32], decoded: &[i32], max_error: u32) -> Self {
        let mut multiples = Vec::new();
        let (list, blocks) = (&mut multiples, samples.chunks(SCANNED).zip(decoded.chunks(SCANNED)));
        wide!(for ((xs, ys), first) in blocks.zip((0..).step_by(SCANNED)) {
            if xs.iter().zip(ys).fold(0, |most, (x, y)| x.abs_diff(*y).max(most)) <= max_error {
                continue;
            }
            for ((x, y), at) in xs.iter().zip(ys).zip(first..) {
                if x.abs_diff(*y) > max_error {
                    let (error, most) = (u64::from(x.abs_diff(*y)), u64::from(max_error));
                    let steps = ((error + most) / (2 * most + 1)).min(1 << 22) as i32;
                    list.push((at, if x < y { -steps } else { steps }));
                }
            }
        });
        Self { max_error, multiples }
    }

    pub fn count(&self) -> usize {
        self.multiples.len()
    }

    /// Codes those of a lead of `length`: as a list, or as a series, which is all that version 1
    /// of the format has.
    pub fn code<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        length: usize,
        listed: bool,
    ) -> Result<()> {
        self.max_error = stream.change(Field::MaxError, self.max_error as i32) as u32;
        if listed {
            return sparse::code(stream, &mut self.multiples, length);
        }
        // A series that takes no trellis can hold only even points.
        let mut doubled = Series::zeros(Transform::Plain, length);
        self.multiples
            .iter()
            .for_each(|&(at, multiple)| doubled.points[at] = 2.0 * multiple as f32);
        doubled.code_points(stream, Role::Corrections, &[]);
        if C::DECODING {
            for (points, first) in doubled.points.chunks(SCANNED).zip((0..).step_by(SCANNED)) {
                if points.iter().fold(false, |any, point| any | (*point != 0.0)) {
                    let found = (first..).zip(points).filter(|(_, point)| **point != 0.0);
                    self.multiples.extend(found.map(|(at, point)| (at, truncate(0.5 * point))));
                }
            }
        }
        Ok(())
    }

    pub fn add_to(&self, samples: &mut [i32]) {
        let step = self.max_error.wrapping_mul(2).wrapping_add(1) as i32;
        for &(at, multiple) in &self.multiples {
            samples[at] = samples[at].wrapping_add(multiple.wrapping_mul(step));
        }
    }
}
