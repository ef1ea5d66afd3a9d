//! Turning rows into columns.

use fearless_simd::i32x4;

use super::*;

/// Copies `ROWS` rows of eight, which start `strides[0]` apart in `from`, to eight rows of `ROWS`,
/// which start `strides[1]` apart in `to`. `ROWS` is a multiple of four.
#[inline(always)]
pub fn transpose<S: Simd, const ROWS: usize>(
    simd: S,
    from: &[i32],
    to: &mut [i32],
    strides: [usize; 2],
) {
    assert!(strides[0] <= from.len() / (ROWS - 1) && (ROWS - 1) * strides[0] + 8 <= from.len());
    assert!(strides[1] <= to.len() / 7 && 7 * strides[1] + ROWS <= to.len());
    for row in (0..ROWS).step_by(4) {
        for column in [0, 4] {
            let four = |below: usize| {
                let start = (row + below) * strides[0] + column;
                // SAFETY: the last row's eight values end within `from`, as was asserted. A check
                // for each vector would take longer than the copy.
                i32x4::from_slice(simd, unsafe { from.get_unchecked(start..start + 4) })
            };
            let ((a, b), (c, d)) = (four(0).interleave(four(2)), four(1).interleave(four(3)));
            let ((first, second), (third, fourth)) = (a.interleave(c), b.interleave(d));
            for (below, part) in [first, second, third, fourth].into_iter().enumerate() {
                let start = (column + below) * strides[1] + row;
                // SAFETY: the last of the eight rows ends within `to`, as was asserted.
                part.store_slice(unsafe { to.get_unchecked_mut(start..start + 4) });
            }
        }
    }
}
