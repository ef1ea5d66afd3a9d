//! The bytes that have been read from a port and wait to be decoded, with what is known of losses.

use std::collections::VecDeque;

/// Sound bytes are joined into portions of about this size and duration at most.
const PORTION_BYTES: usize = 1 << 16;
const PORTION_SECONDS: f64 = 0.1;
/// A reader that was away this long, and then finds as much as the smallest drivers hold, may have
/// been overrun though no driver says so.
const ABSENCE_SECONDS: f64 = 0.5;
const SMALLEST_BUFFER: usize = 1000;
/// The break that an overrun makes is somewhere in the system's buffers. It has come out when the
/// port has been read this long, counting no step as more than the longest, and none at all that
/// found a full buffer.
const SETTLING_SECONDS: f64 = 0.05;
const LONGEST_STEP_SECONDS: f64 = 0.02;
const FULL_BUFFER: usize = 4000;
/// It has also come out after more bytes than any system holds.
const LARGEST_BUFFER: usize = 1 << 21;

/// What may be missing from a [`Portion`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// Nothing.
    None,
    /// The reader was held up. Bytes may be missing anywhere after the first `sound`.
    Possible {
        /// The bytes that were first in the driver's buffer.
        sound: usize,
    },
    /// The driver counted an overrun. Bytes are missing somewhere among these.
    Overrun,
    /// The backlog was full. Only the last byte is kept, which shows whether a line was cut.
    Dropped {
        /// How many lines of text ended in the bytes that were dropped.
        lines: u64,
    },
}

/// An absence, until a read finds a buffer that may have been full.
const NOTHING_PILED_UP: Loss = Loss::Possible { sound: 0 };

/// The bytes that arrived after `start` and by `end`, in seconds.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Portion {
    /// They follow those of the portion before.
    pub bytes: Vec<u8>,
    /// When the port was last read before these bytes came.
    pub start: f64,
    /// When the last of them were read.
    pub end: f64,
    /// What may be missing.
    pub loss: Loss,
}

impl Portion {
    fn cost(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }
}

/// A queue of bounded size that never makes the reader of a port wait.
#[derive(Debug)]
pub struct Backlog {
    portions: VecDeque<Portion>,
    /// The newest portion, while the loss in it goes on.
    unsettled: Option<Portion>,
    /// How much longer the port must be read until the last overrun's break has come out.
    settling: f64,
    used: usize,
    capacity: usize,
    now: f64,
    in_line: bool,
}

impl Backlog {
    /// An empty backlog at time 0, which drops what comes while it holds `capacity` bytes.
    pub fn new(capacity: usize) -> Self {
        let portions = VecDeque::new();
        Self {
            portions,
            unsettled: None,
            settling: 0.0,
            used: 0,
            capacity,
            now: 0.0,
            in_line: false,
        }
    }

    /// Takes the result of each read, even if it is empty. `overran` is the driver's word.
    pub fn put(&mut self, bytes: &[u8], now: f64, overran: bool) {
        let start = std::mem::replace(&mut self.now, now);
        let new = |loss| Portion { bytes: Vec::new(), start, end: now, loss };
        let was_away = now - start > ABSENCE_SECONDS;
        // Half is emptied first, so that a slow disk makes one long gap and not many short ones.
        if self.is_dropping() && self.used <= self.capacity / 2 && self.settling <= 0.0 {
            self.settle();
        }
        if overran || was_away {
            self.settling = SETTLING_SECONDS;
        } else if bytes.len() < FULL_BUFFER || self.is_dropping() {
            self.settling -= (now - start).min(LONGEST_STEP_SECONDS);
        }
        if self.unsettled.is_none() && self.used >= self.capacity && !bytes.is_empty() {
            self.unsettled = Some(new(Loss::Dropped { lines: 0 }));
        }
        if self.is_dropping() {
            self.drop_bytes(bytes);
        } else if overran || was_away || self.unsettled.is_some() {
            self.unsettled.get_or_insert_with(|| new(NOTHING_PILED_UP));
            self.hold(bytes, overran);
        } else if !bytes.is_empty() {
            self.append(bytes, new(Loss::None));
        }
        self.in_line = bytes.last().map_or(self.in_line, |&byte| !ends_line(byte));
    }

    /// The oldest portion.
    pub fn take(&mut self) -> Option<Portion> {
        let portion = self.portions.pop_front()?;
        self.used -= portion.cost();
        Some(portion)
    }

    /// A time by which nothing had come but what [`Backlog::take`] can give.
    pub fn complete_until(&self) -> f64 {
        self.unsettled.as_ref().map_or(self.now, |portion| portion.start)
    }

    /// Lets the newest portion be taken though its loss may go on. Call it when reading ends.
    pub fn settle(&mut self) {
        if let Some(mut portion) = self.unsettled.take() {
            if portion.loss == NOTHING_PILED_UP {
                portion.loss = Loss::None;
            }
            self.push(portion);
        }
    }

    fn is_dropping(&self) -> bool {
        matches!(self.unsettled, Some(Portion { loss: Loss::Dropped { .. }, .. }))
    }

    fn push(&mut self, portion: Portion) {
        if let Some(last) = self.portions.back_mut() {
            last.bytes.shrink_to_fit();
        }
        self.used += portion.cost();
        self.portions.push_back(portion);
    }

    fn append(&mut self, bytes: &[u8], empty: Portion) {
        let has_room = |last: &&mut Portion| {
            let is_short = empty.end - last.start < PORTION_SECONDS;
            last.loss == Loss::None && is_short && last.bytes.len() < PORTION_BYTES
        };
        if let Some(last) = self.portions.back_mut().filter(has_room) {
            last.bytes.extend_from_slice(bytes);
            last.end = empty.end;
            self.used += bytes.len();
        } else {
            self.push(Portion { bytes: bytes.to_vec(), ..empty });
        }
    }

    fn hold(&mut self, bytes: &[u8], overran: bool) {
        let Some(portion) = &mut self.unsettled else { return };
        portion.bytes.extend_from_slice(bytes);
        portion.end = self.now;
        if overran {
            portion.loss = Loss::Overrun;
        } else if portion.loss == NOTHING_PILED_UP && bytes.len() >= SMALLEST_BUFFER {
            portion.loss = Loss::Possible { sound: portion.bytes.len() };
        }
        if self.settling <= 0.0 || portion.bytes.len() >= LARGEST_BUFFER {
            self.settling = 0.0;
            self.settle();
        }
    }

    fn drop_bytes(&mut self, bytes: &[u8]) {
        let Some(Portion { bytes: kept, end, loss: Loss::Dropped { lines }, .. }) =
            &mut self.unsettled
        else {
            return;
        };
        let mut in_line = self.in_line;
        for &byte in bytes {
            *lines += u64::from(in_line && ends_line(byte));
            in_line = !ends_line(byte);
        }
        if let Some(&last) = bytes.last() {
            (*kept, *end) = (vec![last], self.now);
        }
    }
}

fn ends_line(byte: u8) -> bool {
    byte == b'\r' || byte == b'\n'
}
