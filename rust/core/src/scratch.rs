//! Large buffers that are used again without being cleared.
//!
//! Fresh pages, and even clearing old ones, cost as much as the fastest codec does. The lock is only
//! ever tried, since a forked child may have inherited it shut.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Mutex;

use bytemuck::Pod;

use crate::vector::Aligned;
use crate::{Error, Result};

static SPARE: Mutex<Vec<Vec<Line>>> = Mutex::new(Vec::new());
/// The most lines that are kept between calls: 48 MB.
const MOST_SPARE: usize = (48 << 20) / size_of::<Line>();
/// A shorter buffer is as quickly made anew.
const LEAST_KEPT: usize = 64;

type Line = Aligned<[i32; 16]>;

/// Room for values of 32 bits, holding whatever its last user left.
#[derive(Debug, Default)]
pub struct Scratch<T = i32> {
    memory: Vec<Line>,
    length: usize,
    values: PhantomData<T>,
}

impl<T> Scratch<T> {
    /// Room for `length` values, or an error if there is no memory for them.
    pub fn new(length: usize) -> Result<Self> {
        let lines = length.div_ceil(16);
        let memory = match spare(lines) {
            Some(memory) => memory,
            None => bytemuck::try_zeroed_vec(lines)
                .map_err(|()| Error::from(std::io::Error::from(std::io::ErrorKind::OutOfMemory)))?,
        };
        Ok(Self::within(memory, length))
    }

    /// The same, where a lack of memory is as fatal as it is to a `Vec`.
    pub fn of(length: usize) -> Self {
        let lines = length.div_ceil(16);
        Self::within(spare(lines).unwrap_or_else(|| bytemuck::zeroed_vec(lines)), length)
    }

    /// Keeps only the first `length` values.
    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    fn within(mut memory: Vec<Line>, length: usize) -> Self {
        if cfg!(test) {
            // NaN as a float, so that a test fails if anything is read before it is written.
            memory.fill(Aligned([-1; 16]));
        }
        Self { memory, length, values: PhantomData }
    }
}

/// The smallest spare buffer that has so many `lines`, unless it is far too large. Of equals it
/// is the last one used, which may still be in the cache.
fn spare(lines: usize) -> Option<Vec<Line>> {
    let mut spare = (lines >= LEAST_KEPT).then(|| SPARE.try_lock().ok()).flatten()?;
    let fitting = (0..spare.len()).filter(|at| (lines..=4 * lines).contains(&spare[*at].len()));
    let best = fitting.rev().min_by_key(|at| spare[*at].len())?;
    Some(spare.remove(best))
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        const MOST_BUFFERS: usize = 64;
        if (LEAST_KEPT..=MOST_SPARE).contains(&self.memory.len())
            && let Ok(mut spare) = SPARE.try_lock()
        {
            spare.push(std::mem::take(&mut self.memory));
            while spare.len() > MOST_BUFFERS
                || spare.iter().map(Vec::len).sum::<usize>() > MOST_SPARE
            {
                spare.remove(0);
            }
        }
    }
}

impl<T: Pod> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &bytemuck::cast_slice(&self.memory)[..self.length]
    }
}

impl<T: Pod> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.memory)[..self.length]
    }
}

impl<T: Pod> AsRef<[T]> for Scratch<T> {
    fn as_ref(&self) -> &[T] {
        self
    }
}
