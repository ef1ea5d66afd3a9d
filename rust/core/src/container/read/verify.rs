//! Decodes a whole file, to list what is wrong with it.

use std::ops::Range;

use super::windows::Job;
use super::{ReadAt, Reader};
use crate::{Error, Result};

/// A part of a file that cannot be decoded.
#[derive(Debug, Clone, PartialEq)]
pub struct Damage {
    /// The signals hurt; none if the damage lies outside the chunks.
    pub signals: Vec<usize>,
    /// Their samples that are lost.
    pub samples: Range<u64>,
    /// What is wrong.
    pub cause: String,
}

const MISMATCH: &str = "intact chunk that does not decode";

impl Damage {
    /// Whether the bytes are as they were written: see [`Error::Mismatch`].
    pub fn is_mismatch(&self) -> bool {
        self.cause.starts_with(MISMATCH)
    }
}

impl<F: ReadAt> Reader<F> {
    /// Decodes everything, and lists what is damaged.
    pub fn verify(&self) -> Result<Vec<Damage>> {
        let mut found: Vec<(usize, Range<u64>, String)> = Vec::new();
        let mut jobs: Vec<Job> = Vec::new();
        for (group, chunks) in self.directory.chunks.iter().enumerate() {
            let cause = "its chunks are damaged or missing";
            found.extend(self.holes(group).into_iter().map(|hole| (group, hole, cause.into())));
            jobs.extend(chunks.iter().map(|entry| (group, entry)));
        }
        self.decode(&mut jobs, &|_, _| (), &mut |(group, entry), outcome| {
            let samples = entry.first_new..entry.samples.end;
            match outcome {
                Ok(()) => {}
                Err(Error::Mismatch(cause)) => {
                    found.push((group, samples, format!("{MISMATCH}: {cause}")))
                }
                Err(cause) => found.push((group, samples, format!("damaged chunk: {cause}"))),
            }
            Ok(())
        })?;
        found.sort_by_key(|(group, samples, _)| (samples.start, *group));
        let mut damage: Vec<Damage> = (found.into_iter())
            .map(|(group, samples, cause)| Damage {
                signals: self.chunking.groups[group].signals.clone(),
                samples,
                cause,
            })
            .collect();
        let causes = self.verify_attachments()?.into_iter().chain(self.fault.map(String::from));
        damage.extend(causes.map(|cause| Damage { signals: Vec::new(), samples: 0..0, cause }));
        Ok(damage)
    }

    /// What is wrong with each damaged attachment.
    pub fn verify_attachments(&self) -> Result<Vec<String>> {
        let mut causes = Vec::new();
        for attachment in 0..self.header.attachments.len() {
            let mut pieces = 0..self.piece_count(attachment).unwrap_or(1);
            match pieces.try_for_each(|piece| self.load_piece(attachment, piece).map(drop)) {
                Err(Error::Corrupt(cause)) => causes.push(cause),
                outcome => outcome?,
            }
        }
        Ok(causes)
    }
}
