//! How signals are cut into chunks.
//!
//! Signals of one rate and length share a *timeline*. It is cut along time into *slots*, and its
//! signals are dealt into *groups* of at most 32. A chunk is one slot of one group.

use std::collections::BTreeMap;
use std::ops::Range;

use super::limits::MAX_CHUNK_LEADS;
use crate::codec::{Effort, Method};
use crate::container::{Compressor, Signal};

/// Signals of one rate and length, cut at the same places.
#[derive(Debug, Clone)]
pub struct Timeline {
    pub signals: Vec<usize>,
    pub length: u64,
    /// The samples a signal in every slot but the last.
    pub slot_length: u64,
    /// Its part of [`Chunking::groups`].
    pub groups: Range<usize>,
}

impl Timeline {
    pub fn slots(&self) -> u64 {
        self.length.div_ceil(self.slot_length)
    }

    /// The samples in `slots`.
    pub fn span(&self, slots: Range<u64>) -> Range<u64> {
        slots.start * self.slot_length..self.length.min(slots.end * self.slot_length)
    }
}

/// Signals that share their chunks.
#[derive(Debug, Clone)]
pub struct Group {
    pub timeline: usize,
    pub signals: Vec<usize>,
}

/// The timelines and groups of a file.
#[derive(Debug, Clone)]
pub struct Chunking {
    pub timelines: Vec<Timeline>,
    pub groups: Vec<Group>,
    /// For each signal, its group and its place there.
    pub places: Vec<(usize, usize)>,
}

impl Chunking {
    /// The chunking of `signals`, each of which is cut into as many slots as `parts` says.
    pub fn new(signals: &[Signal], parts: &[u64]) -> Self {
        let mut timelines: Vec<Timeline> = Vec::new();
        let mut known = BTreeMap::new();
        for (index, (signal, &parts)) in signals.iter().zip(parts).enumerate() {
            let length = signal.length;
            let timeline =
                *known.entry((signal.fs.to_bits(), length, parts)).or_insert_with(|| {
                    let slot_length = length.div_ceil(parts.max(1)).max(1);
                    timelines.push(Timeline {
                        signals: Vec::new(),
                        length,
                        slot_length,
                        groups: 0..0,
                    });
                    timelines.len() - 1
                });
            timelines[timeline].signals.push(index);
        }
        let mut groups = Vec::new();
        let mut places = vec![(0, 0); signals.len()];
        for (number, timeline) in timelines.iter_mut().enumerate() {
            let first = groups.len();
            let (exact, others): (Vec<_>, Vec<_>) =
                timeline.signals.iter().partition(|&&index| signals[index].exact);
            for kind in [others, exact].iter().filter(|kind| !kind.is_empty()) {
                let width = kind.len().div_ceil(kind.len().div_ceil(MAX_CHUNK_LEADS));
                for members in kind.chunks(width) {
                    for (place, &index) in members.iter().enumerate() {
                        places[index] = (groups.len(), place);
                    }
                    groups.push(Group { timeline: number, signals: members.to_vec() });
                }
            }
            timeline.groups = first..groups.len();
        }
        Self { timelines, groups, places }
    }
}

/// The samples a signal that a slot should hold when `leads` signals are cut together.
pub fn slot_target(leads: usize, compressor: &Compressor) -> u64 {
    const SLOT_SAMPLES: usize = 1 << 23;
    /// The learner decodes slowly, and the shortest window waits for a whole chunk.
    const LEARNT_SLOT_SAMPLES: usize = 1 << 21;
    const SHORTEST: usize = 1024;
    let learns = compressor.is_lossless() && compressor.method == Method::Adaptive(Effort::Max);
    let most = if learns { LEARNT_SLOT_SAMPLES } else { SLOT_SAMPLES };
    compressor.method.chunk_samples().min(most / leads.max(1)).max(SHORTEST) as u64
}

/// Into how many slots each signal is best cut.
pub fn choose_parts(signals: &[Signal], compressor: &Compressor) -> Vec<u64> {
    const FEW: u64 = 16;
    const SHORTEST_HALVED: u64 = 80_000;
    let is_quick = compressor.is_lossless() && compressor.method != Method::Adaptive(Effort::Max);
    let mut alike = BTreeMap::new();
    for signal in signals {
        *alike.entry((signal.fs.to_bits(), signal.length)).or_insert(0) += 1;
    }
    let parts = |signal: &Signal| {
        let length = signal.length;
        let target = slot_target(alike[&(signal.fs.to_bits(), length)], compressor);
        match (length + target / 2) / target {
            // Two halves keep two cores busy, and are long enough to lose under a hundredth.
            0 | 1 if is_quick && length >= SHORTEST_HALVED => 2,
            0 | 1 => 1,
            // An even number keeps two cores equally busy.
            2..=FEW => 2 * ((length + target) / (2 * target)),
            // Lossless chunks gain little from their length, and short ones make seeking quick.
            nearest if compressor.is_lossless() => 2 * nearest,
            nearest => nearest,
        }
    };
    signals.iter().map(parts).collect()
}
