//! Memory of its own for samples whose type is known only at run time.

use std::io;

use super::{Dtype, Samples, SamplesMut};
use crate::Result;

/// Samples of any type.
#[derive(Debug, Clone)]
pub struct Buffer {
    dtype: Dtype,
    size: usize,
    /// Words, so that the memory is aligned for every type.
    words: Vec<u64>,
}

impl Buffer {
    /// `length` zeros, or an error if there is no memory for them.
    pub fn zeroed(dtype: Dtype, length: usize) -> Result<Self> {
        let size = length.saturating_mul(dtype.size());
        let words = bytemuck::try_zeroed_vec(size.div_ceil(8))
            .map_err(|()| io::Error::from(io::ErrorKind::OutOfMemory))?;
        Ok(Self { dtype, size, words })
    }

    /// The samples.
    pub fn samples(&self) -> Samples<'_> {
        Samples::from_bytes(self.bytes(), self.dtype).expect("words are aligned")
    }

    /// The samples, to be written.
    pub fn samples_mut(&mut self) -> SamplesMut<'_> {
        let dtype = self.dtype;
        SamplesMut::from_bytes(self.bytes_mut(), dtype).expect("words are aligned")
    }

    /// The bytes of the samples, in this machine's order.
    pub fn bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.size]
    }

    /// The same, to be written.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[..self.size]
    }

    /// The memory, which begins with [`Self::bytes`].
    pub fn into_words(self) -> Vec<u64> {
        self.words
    }
}
