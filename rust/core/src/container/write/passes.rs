//! Passes over the samples, a few chunks at a time and on several threads.

use std::ops::Range;

use crate::container::bounds::budget::{Budget, Limit};
use crate::container::bounds::moments::{Moments, Reached};
use crate::container::chunk::{Chunk, Encoded};
use crate::container::format::chunking::Chunking;
use crate::container::format::section::Head;
use crate::container::{Bounds, Column, Compressor, Signal, Source};
use crate::parallel;
use crate::{Error, Result};

/// The slot of a timeline and the group that a chunk belongs to.
type Place = (u64, usize);

/// The samples to compress, with all that a pass over them needs.
pub struct Passes<'a> {
    pub source: &'a mut dyn Source,
    pub signals: &'a [Signal],
    pub chunking: &'a Chunking,
    pub compressor: &'a Compressor,
    /// In a streamed file, the number of the source's first sample.
    pub origin: Option<u64>,
    /// The fraction of the work that is done.
    pub done: f64,
    /// The version of the format that chunks may use, and the lowest that the last pass needed.
    pub version: u8,
    pub needed: u8,
}

impl Passes<'_> {
    /// The moments of each slot of each signal, or none if the bounds do not need them.
    pub fn survey(&mut self) -> Result<Vec<Vec<Moments>>> {
        let Bounds { prd, prdn, ratio, .. } = self.compressor.guarantee.bounds;
        let mut moments = vec![Vec::new(); self.signals.len()];
        if prd.or(prdn).or(ratio).is_some() {
            let groups = &self.chunking.groups;
            self.visit(0.15, &|_, chunk| chunk.moments(), &mut |(_, group), found| {
                let leads = groups[group].signals.iter().zip(found);
                leads.for_each(|(&signal, found)| moments[signal].push(found));
                Ok(())
            })?;
        }
        Ok(moments)
    }

    /// Encodes every chunk, exactly if there are no `budgets`, and gives each to `emit` in order.
    /// The pass counts as `share` of the work that is left.
    pub fn encode(
        &mut self,
        budgets: Option<&[Budget]>,
        share: f64,
        emit: &mut dyn FnMut(&Head, &[u8]) -> Result<()>,
    ) -> Result<Vec<Reached>> {
        let Self { signals, chunking, compressor, origin, .. } = *self;
        let work = |(slot, group): Place, chunk: &Chunk| {
            let limits: Option<Vec<Limit>> =
                budgets.filter(|_| !chunk.signals[0].exact).map(|all| {
                    chunking.groups[group]
                        .signals
                        .iter()
                        .map(|&index| all[index].limit(slot))
                        .collect()
                });
            chunk.encode(limits.as_deref(), compressor)
        };
        let mut totals = vec![Reached::default(); self.signals.len()];
        let mut needed = 1;
        self.visit(
            share,
            &work,
            &mut |(slot, group), Encoded { kind, body, reached, version }| {
                needed = version.max(needed);
                let members = &chunking.groups[group];
                for (&index, one) in members.signals.iter().zip(&reached) {
                    totals[index].add(one, &signals[index]);
                }
                let samples = chunking.timelines[members.timeline].span(slot..slot + 1);
                let position = origin.map_or(slot, |origin| origin + samples.start);
                let key = position * chunking.groups.len() as u64 + group as u64;
                let span = origin.map(|_| samples.end - samples.start);
                emit(&Head { kind, key, span, size: body.len() as u64 }, &body)
            },
        )?;
        self.needed = needed;
        Ok(totals)
    }

    fn visit<R: Send + Sync>(
        &mut self,
        share: f64,
        work: &(dyn Fn(Place, &Chunk) -> Result<R> + Sync),
        collect: &mut dyn FnMut(Place, R) -> Result<()>,
    ) -> Result<()> {
        let Self { signals, chunking, compressor, version, .. } = *self;
        let batches = self.batches();
        let stride = share * (1.0 - self.done) / batches.len() as f64;
        for (timeline, slots) in batches {
            let timeline = &chunking.timelines[timeline];
            let span = timeline.span(slots.clone());
            let places: Vec<Place> =
                slots.flat_map(|slot| timeline.groups.clone().map(move |g| (slot, g))).collect();
            let mut results = Vec::new();
            self.source.read(&timeline.signals, span.clone(), &mut |columns| {
                check_columns(columns, &timeline.signals, signals, span.end - span.start)?;
                results = parallel::map(compressor.threads, &places, |&(slot, group)| {
                    let Range { start, end } = timeline.span(slot..slot + 1);
                    let rows = (start - span.start) as usize..(end - span.start) as usize;
                    let members = chunking.groups[group].signals.iter();
                    let column = |index| timeline.signals.partition_point(|other| other < index);
                    let chunk = Chunk {
                        version,
                        signals: members.clone().map(|&index| &signals[index]).collect(),
                        columns: members
                            .map(|at| columns[column(at)].slice(rows.clone()))
                            .collect(),
                    };
                    work((slot, group), &chunk)
                });
                Ok(())
            })?;
            for (&place, result) in places.iter().zip(results) {
                collect(place, result?)?;
            }
            self.done += stride;
            self.source.progress(self.done.min(1.0))?;
        }
        Ok(())
    }

    /// The slots to read together, as timelines and ranges. Timelines take turns by time, so that a cut
    /// file has the beginning of every signal.
    fn batches(&self) -> Vec<(usize, Range<u64>)> {
        const USUAL_SAMPLES: u64 = 1 << 22;
        const MOST_SAMPLES: u64 = 1 << 24;
        let timelines = &self.chunking.timelines;
        let mut batches = Vec::new();
        for (number, timeline) in timelines.iter().enumerate() {
            let slot_samples = timeline.slot_length * timeline.signals.len() as u64;
            let width = |threads: u64| {
                let usual = USUAL_SAMPLES / slot_samples / threads * threads;
                usual.max(threads.min(MOST_SAMPLES / slot_samples)).max(1)
            };
            let width = match timelines.len() {
                1 if self.source.is_in_memory() => timeline.slots().max(1),
                1 => width(parallel::thread_count(self.compressor.threads) as u64),
                // Here the batches set the order in the file, which must not depend on threads.
                _ => width(4),
            };
            let starts = (0..timeline.slots()).step_by(width as usize);
            batches
                .extend(starts.map(|start| (number, start..timeline.slots().min(start + width))));
        }
        let begins = |(timeline, slots): &(usize, Range<u64>)| {
            slots.start as f64 / timelines[*timeline].slots() as f64
        };
        batches.sort_by(|a, b| begins(a).total_cmp(&begins(b)));
        batches
    }
}

fn check_columns(
    columns: &[Column],
    wanted: &[usize],
    signals: &[Signal],
    rows: u64,
) -> Result<()> {
    let usable = |(column, &index): (&Column, &usize)| {
        let dtype = signals[index].dtype;
        column.len() as u64 == rows && (column.dtype() == dtype || !dtype.is_float())
    };
    if columns.len() == wanted.len() && columns.iter().zip(wanted).all(usable) {
        return Ok(());
    }
    let count = wanted.len();
    Err(Error::Input(format!("the source did not give {rows} samples of each of {count} signals")))
}
