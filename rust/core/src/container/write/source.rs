//! Where the samples to compress come from.

use std::ops::Range;

use crate::Result;
use crate::container::Column;

/// Samples that can be asked for by signal and span. They may be read several times over.
pub trait Source {
    /// Gives `take` the samples `span` of `signals`, which have one rate and length.
    fn read(
        &mut self,
        signals: &[usize],
        span: Range<u64>,
        take: &mut (dyn FnMut(&[Column]) -> Result<()> + Send),
    ) -> Result<()>;

    /// Hears what fraction of the work is done.
    fn progress(&mut self, _fraction: f64) -> Result<()> {
        Ok(())
    }

    /// Whether a long span costs no more memory than a short one.
    fn is_in_memory(&self) -> bool {
        false
    }
}

impl Source for &[Column<'_>] {
    fn read(
        &mut self,
        signals: &[usize],
        span: Range<u64>,
        take: &mut (dyn FnMut(&[Column]) -> Result<()> + Send),
    ) -> Result<()> {
        let part = |&signal: &usize| {
            let column = self.get(signal).filter(|column| span.end <= column.len() as u64)?;
            Some(column.slice(span.start as usize..span.end as usize))
        };
        take(&signals.iter().filter_map(part).collect::<Vec<_>>())
    }

    fn is_in_memory(&self) -> bool {
        true
    }
}
