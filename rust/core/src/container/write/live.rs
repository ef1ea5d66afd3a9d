//! Records samples as they come, into a file that can be read whenever the process dies.
//!
//! Each second goes at once into a journal of short lossless chunks at the end of the file. When
//! a batch has gathered, and at the close, its final chunks take the journal's place.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::time::{Duration, Instant};

use super::passes::Passes;
use super::pending::Pending;
use super::plan::plan;
use crate::codec::{Effort, Method};
use crate::container::bounds::moments::Reached;
use crate::container::format::chunking::{Chunking, choose_parts, slot_target};
use crate::container::format::framer::Framer;
use crate::container::format::header::{CLOSED, Header, LIVE};
use crate::container::{Column, Compressor, Form, Samples, Settings, Signal};
use crate::float::in_standard_mode;
use crate::{Error, Result};

/// A dead process loses nothing that was written; this bounds what a power cut loses.
const SYNC_INTERVAL: Duration = Duration::from_millis(500);
/// Recordings up to this length end up in the very chunks that compressing afterwards gives.
const BATCH_ROWS: usize = 1 << 20;
const MOST_BATCH_SAMPLES: usize = 1 << 23;

/// What a recording is written to.
pub trait Disk {
    /// Writes all of `bytes` at `offset`.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// Drops everything from `size` on.
    fn truncate(&mut self, size: u64) -> io::Result<()>;
    /// Returns once all that is written would survive a power cut.
    fn sync(&mut self) -> io::Result<()>;
}

impl Disk for File {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.seek(SeekFrom::Start(offset))?;
        self.write_all(bytes)
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        self.set_len(size)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

/// A recording in progress. Dropped without [`Writer::close`], it stays a readable live file.
#[derive(Debug)]
pub struct Writer<D> {
    disk: D,
    signals: Vec<Signal>,
    compressor: Compressor,
    version: u8,
    /// The header and the final chunks.
    framer: Framer,
    /// The rows in the final chunks, and the sums over them.
    settled: u64,
    past: Vec<Reached>,
    pending: Pending,
    /// How many of the pending rows are in the journal.
    journaled: usize,
    batch_rows: usize,
    /// The end of the journal.
    size: u64,
    synced: Instant,
    shortfall: Option<String>,
    closed: bool,
}

/// Chunks that are ready to be written.
struct Batch {
    bytes: Vec<u8>,
    framer: Framer,
    /// The sums over these chunks and all the final ones before them.
    past: Vec<Reached>,
}

impl<D: Disk> Writer<D> {
    /// Starts a recording of `signals`, which have one rate and type, and no length yet.
    pub fn new(disk: D, signals: &[Signal], form: Form, settings: &Settings) -> Result<Self> {
        Self::with(disk, signals, form, &settings.into())
    }

    /// The same with a [`Compressor`].
    pub fn with(
        mut disk: D,
        signals: &[Signal],
        form: Form,
        compressor: &Compressor,
    ) -> Result<Self> {
        in_standard_mode(|| {
            let header = Header { streamed: true, ..Header::new(signals, form, compressor)? };
            let like_first =
                |s: &Signal| (s.fs, s.dtype, s.length) == (signals[0].fs, signals[0].dtype, 0);
            if signals.is_empty() || !signals.iter().all(like_first) {
                let cause = "a recording needs at least one lead, and all of one rate and type";
                return Err(Error::Input(cause.into()));
            }
            let framer = Framer::new(header.to_bytes()?, true);
            disk.write_at(0, &[framer.header(), &[LIVE]].concat())?;
            disk.truncate(framer.size)?;
            disk.sync()?;
            let slot = slot_target(signals.len(), compressor) as usize;
            let slots = BATCH_ROWS.min(MOST_BATCH_SAMPLES / signals.len()) / slot;
            Ok(Self {
                disk,
                compressor: compressor.clone(),
                version: header.version,
                settled: 0,
                past: vec![Reached::default(); signals.len()],
                pending: Pending::new(signals),
                journaled: 0,
                batch_rows: slots.max(1) * slot,
                size: framer.size,
                synced: Instant::now(),
                shortfall: None,
                closed: false,
                signals: header.signals,
                framer,
            })
        })
    }

    /// The samples a lead taken so far, gaps included.
    pub fn samples(&self) -> u64 {
        self.settled + self.pending.len() as u64
    }

    /// The present size of the file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Why a batch had to be kept losslessly, if one had: the method could not reach its bound,
    /// or the ratio. A recording goes on regardless.
    pub fn shortfall(&self) -> Option<&str> {
        self.shortfall.as_deref()
    }

    /// The wave error of each signal in its physical units, leaving out the journal, which has none.
    pub fn wave_errors(&self) -> Vec<f64> {
        self.past.iter().zip(&self.signals).map(|(past, signal)| past.wave_error(signal)).collect()
    }

    /// Appends whole rows. Any type will do whose values the signals can hold; NaN is a gap.
    ///
    /// After a failure of the disk, [`Writer::samples`] tells how many rows were taken.
    pub fn write(&mut self, block: Samples) -> Result<()> {
        in_standard_mode(|| {
            self.pending.check(block)?;
            let rows = Column::new(block).len() / self.signals.len();
            self.take(rows, |pending, part| pending.extend(block, part))
        })
    }

    /// Appends `rows` rows of gap.
    pub fn write_gap(&mut self, rows: usize) -> Result<()> {
        self.take(rows, |pending, part| pending.resize(pending.len() + part.len()))
    }

    /// Makes every sample taken so far survive a power cut.
    pub fn flush(&mut self) -> Result<()> {
        self.journal()?;
        self.sync()
    }

    /// Finishes the file. If this fails the file stays live, with all that its journal holds.
    pub fn close(&mut self) -> Result<()> {
        if self.closed {
            return Ok(());
        }
        self.settle()?;
        let ending = self.framer.ending();
        self.append(self.size, &ending)?;
        // Should the mark not be written, whatever comes next goes over the ending.
        let final_size = std::mem::replace(&mut self.size, self.framer.size);
        self.sync()?;
        self.disk.write_at(self.framer.header().len() as u64, &[CLOSED])?;
        (self.size, self.closed) = (final_size, true);
        self.sync()
    }

    fn take(&mut self, rows: usize, append: impl Fn(&mut Pending, Range<usize>)) -> Result<()> {
        if self.closed {
            return Err(Error::Input("the recording is closed".into()));
        }
        let mut done = 0;
        while done < rows {
            let part = done..rows.min(done + self.batch_rows - self.pending.len());
            done = part.end;
            append(&mut self.pending, part);
            if self.pending.len() == self.batch_rows {
                self.settle()?;
            }
        }
        if (self.pending.len() - self.journaled) as f64 >= self.signals[0].fs {
            self.journal()?;
            if self.synced.elapsed() >= SYNC_INTERVAL {
                self.sync()?;
            }
        }
        Ok(())
    }

    fn journal(&mut self) -> Result<()> {
        if self.journaled < self.pending.len() {
            let method = Method::Adaptive(Effort::Fast);
            let quick = Compressor { method, threads: 1, ..Compressor::default() };
            let batch = self.encode(self.journaled, &quick)?;
            self.append(self.size, &batch.bytes)?;
            self.journaled = self.pending.len();
        }
        Ok(())
    }

    /// Replaces the journal by final chunks. At every step one whole copy of the samples is safe:
    /// first the journal, then a spare copy beyond it, then the chunks in their place.
    fn settle(&mut self) -> Result<()> {
        if self.pending.len() == 0 {
            return Ok(self.disk.truncate(self.size)?);
        }
        self.journal()?;
        let batch = match self.encode(0, &self.compressor) {
            Err(Error::Input(cause)) => {
                self.shortfall = Some(cause);
                self.encode(
                    0,
                    &Compressor { threads: self.compressor.threads, ..Compressor::default() },
                )?
            }
            batch => batch?,
        };
        self.append(self.size.max(batch.framer.size), &batch.bytes)?;
        self.sync()?;
        self.disk.write_at(self.framer.size, &batch.bytes)?;
        self.sync()?;
        self.disk.truncate(batch.framer.size)?;
        self.past = batch.past;
        (self.size, self.framer) = (batch.framer.size, batch.framer);
        (self.settled, self.journaled) = (self.samples(), 0);
        self.pending.resize(0);
        self.sync()
    }

    /// The chunks of the pending rows from `start` on.
    fn encode(&self, start: usize, compressor: &Compressor) -> Result<Batch> {
        let columns = self.pending.columns(start);
        let length = columns[0].len() as u64;
        let signals: Vec<_> = self.signals.iter().map(|s| Signal { length, ..s.clone() }).collect();
        let mut passes = Passes {
            source: &mut columns.as_slice(),
            signals: &signals,
            chunking: &Chunking::new(&signals, &choose_parts(&signals, compressor)),
            compressor,
            origin: Some(self.settled + start as u64),
            done: 0.0,
            version: self.version,
            needed: 1,
        };
        let (mut bytes, mut framer) = (Vec::new(), self.framer.clone());
        in_standard_mode(|| {
            let budgets = plan(&mut passes, &framer, &self.past)?;
            let reached = passes.encode(budgets.as_deref(), 1.0, &mut |head, body| {
                framer.put(&mut bytes, head, body);
                Ok(())
            })?;
            let mut past = self.past.clone();
            for ((past, reached), signal) in past.iter_mut().zip(&reached).zip(&signals) {
                past.add(reached, signal);
            }
            Ok(Batch { bytes, framer, past })
        })
    }

    /// Writes `bytes` as the new end of the file, or leaves the file as it was.
    fn append(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        if let Err(error) = self.disk.write_at(offset, bytes) {
            // Readers pass over a torn section, so the first failure is the one to report.
            let _ = self.disk.truncate(self.size);
            return Err(error.into());
        }
        self.size = offset + bytes.len() as u64;
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        self.disk.sync()?;
        self.synced = Instant::now();
        Ok(())
    }
}
