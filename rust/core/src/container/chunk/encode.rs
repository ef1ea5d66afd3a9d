//! Encodes one chunk, and checks what a decoder would make of it.

use super::decode::{Decoded, check_bytes, checksum};
use super::floats::Floats;
use super::integers;
use super::load::load;
use super::note::{self, Note};
use super::prepared::PreparedLead;
use crate::codec::DEFAULT_METHOD;
use crate::codec::{self, Block, Effort, Guard, Method, Tolerance};
use crate::container::bounds::budget::Limit;
use crate::container::bounds::moments::{Moments, Reached};
use crate::container::format::section::{Body, SectionKind};
use crate::container::{Column, Compressor, Signal};
use crate::scratch::Scratch;
use crate::{Error, Result};

/// How often a method may overshoot before the chunk is kept exactly instead.
const ATTEMPTS: usize = 4;

/// Some samples of the signals of one group.
pub struct Chunk<'a> {
    /// The version of the format that it may use.
    pub version: u8,
    pub signals: Vec<&'a Signal>,
    pub columns: Vec<Column<'a>>,
}

pub struct Encoded {
    pub kind: SectionKind,
    pub body: Vec<u8>,
    /// For each lead; empty moments where the whole chunk had to be exact.
    pub reached: Vec<Reached>,
    /// The lowest version of the format that can hold it.
    pub version: u8,
}

impl Chunk<'_> {
    pub(super) fn length(&self) -> usize {
        self.columns[0].len()
    }

    /// Runs `each` on every lead, with its counts and whether they are loaded.
    fn with_leads<R>(
        &self,
        counts: &mut [i32],
        each: impl Fn(usize, &mut [i32], bool) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut leads: Vec<&mut [i32]> = counts.chunks_exact_mut(self.length()).collect();
        let loaded = load(&self.columns, &mut leads);
        leads.into_iter().enumerate().map(|(lead, room)| each(lead, room, loaded[lead])).collect()
    }

    /// The moments of each lead, gaps skipped.
    pub fn moments(&self) -> Result<Vec<Moments>> {
        let mut counts = Scratch::new(self.columns.len() * self.length())?;
        self.with_leads(&mut counts, |lead, counts, loaded| {
            let (signal, column) = (self.signals[lead], &self.columns[lead]);
            if signal.dtype.is_float() {
                return Ok(Floats::new(column).moments());
            }
            Ok(integers::moments(&integers::describe(signal, column, counts, loaded)?, counts))
        })
    }

    /// Encodes within `limits`, or exactly and by the default method if there are none.
    pub fn encode(&self, limits: Option<&[Limit]>, compressor: &Compressor) -> Result<Encoded> {
        let mut counts = Scratch::new(self.columns.len() * self.length())?;
        let mut leads = self.with_leads(&mut counts, |lead, counts, loaded| {
            let (signal, column) = (self.signals[lead], &self.columns[lead]);
            let limit = limits.map_or(Limit::EXACT, |limits| limits[lead]);
            if signal.dtype.is_float() {
                return Floats::new(column).prepare(signal, counts, limit, limits.is_some());
            }
            let mut note = integers::describe(signal, column, counts, loaded)?;
            if limits.is_none() {
                integers::shrink(&mut note, signal.dtype, counts);
            }
            Ok(integers::prepare(signal, note, counts, limit, limits.is_some()))
        })?;
        let encoded = match limits {
            None => self.encode_exact(&leads, &counts, compressor)?,
            Some(limits) => {
                let lossy = self.encode_lossy(&mut leads, &counts, limits, compressor)?;
                match self.exact_within(lossy.body.len(), &self.coded(&leads, &counts), compressor)
                {
                    Some(exact) => Encoded { reached: self.unharmed(&leads), ..exact },
                    None => lossy,
                }
            }
        };
        let as_given = |(signal, column): (&&Signal, &Column)| signal.dtype == column.dtype();
        let storable = self.signals.iter().zip(&self.columns).all(as_given)
            && (self.signals.iter().zip(&leads))
                .all(|(signal, lead)| signal.dtype.is_float() || lead.note.runs.is_empty());
        let row_bytes: usize = self.signals.iter().map(|signal| signal.dtype.size()).sum();
        if storable && encoded.body.len() > row_bytes * self.length() {
            return Ok(Encoded { reached: self.unharmed(&leads), ..self.store(compressor) });
        }
        Ok(encoded)
    }

    fn encode_exact(
        &self,
        leads: &[PreparedLead],
        counts: &[i32],
        compressor: &Compressor,
    ) -> Result<Encoded> {
        let method = match compressor.method.id() {
            DEFAULT_METHOD => &compressor.method,
            _ => &Method::Adaptive(Effort::Normal),
        };
        let coded = self.coded(leads, counts);
        let payload = self.payload(method, leads, &coded)?;
        let notes: Vec<&Note> = leads.iter().map(|lead| &lead.note).collect();
        let version = method.version_of(&payload, coded.len());
        let (kind, body) = assemble(method, &notes, payload, checksum(&coded));
        // The checksum covers counts only, so it cannot vouch for packed samples.
        let packed = |note: &&Note| matches!(note.values, note::Values::Packed(_));
        if compressor.verify || notes.iter().any(packed) {
            self.verify(kind, &body)?;
        }
        Ok(Encoded { kind, body, version, reached: self.unharmed(leads) })
    }

    fn encode_lossy(
        &self,
        leads: &mut [PreparedLead],
        counts: &[i32],
        limits: &[Limit],
        compressor: &Compressor,
    ) -> Result<Encoded> {
        let method = &compressor.method;
        let coded = self.coded(leads, counts);
        let mut scratch = Scratch::new(coded.len() * self.length())?;
        for _ in 0..ATTEMPTS {
            let payload = self.payload(method, leads, &coded)?;
            let mut decoded: Vec<&mut [i32]> = scratch.chunks_exact_mut(self.length()).collect();
            if !decoded.is_empty() && codec::decode(method.id(), &payload, &mut decoded).is_err() {
                break;
            }
            let mut pairs = coded.iter().zip(&mut decoded);
            let notes: Vec<Option<Note>> = (leads.iter_mut().zip(&self.signals).zip(limits))
                .map(|((lead, signal), &limit)| {
                    match lead.note.values.is_coded().then(|| pairs.next()).flatten() {
                        Some((counts, decoded)) => lead.settle(counts, decoded, signal, limit),
                        None => Some(lead.keep(self.length())),
                    }
                })
                .collect();
            if let Some(notes) = notes.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() {
                let version = method.version_of(&payload, coded.len());
                let (kind, body) = assemble(method, &notes, payload, checksum(&decoded));
                return Ok(Encoded {
                    version,
                    kind,
                    body,
                    reached: leads.iter().map(|lead| lead.reached.clone()).collect(),
                });
            }
        }
        let verified = Compressor { verify: true, ..compressor.clone() };
        Ok(Encoded { reached: self.unharmed(leads), ..self.encode(None, &verified)? })
    }

    /// The counts of the leads that go through the method.
    fn coded<'c>(&self, leads: &[PreparedLead], counts: &'c [i32]) -> Vec<&'c [i32]> {
        let all = counts.chunks_exact(self.length()).zip(leads);
        all.filter(|(_, lead)| lead.note.values.is_coded()).map(|(counts, _)| counts).collect()
    }

    fn payload(
        &self,
        method: &Method,
        leads: &[PreparedLead],
        coded: &[&[i32]],
    ) -> Result<Vec<u8>> {
        if coded.is_empty() {
            return Ok(Vec::new());
        }
        let fs = self.signals[0].fs;
        let (tolerances, guards): (Vec<Tolerance>, Vec<Option<Guard>>) = (leads.iter())
            .filter(|lead| lead.note.values.is_coded())
            .map(|lead| (lead.tolerance, lead.guard(fs, self.length())))
            .unzip();
        method.encode_guarded(
            &Block { fs, leads: coded, tolerances: &tolerances },
            &guards,
            self.version,
        )
    }

    fn unharmed(&self, leads: &[PreparedLead]) -> Vec<Reached> {
        leads.iter().map(|lead| Reached::exact(lead.reached.moments, self.length())).collect()
    }

    fn store(&self, compressor: &Compressor) -> Encoded {
        let mut body = Vec::new();
        for column in &self.columns {
            let size = column.dtype().size();
            column.bits().iter().for_each(|bits| body.extend(&bits.to_le_bytes()[..size]));
        }
        let kind = SectionKind::Chunk { body: Body::Stored, method: compressor.method.id() };
        Encoded { kind, body, reached: Vec::new(), version: 1 }
    }

    fn verify(&self, kind: SectionKind, body: &[u8]) -> Result<()> {
        let decoded = Decoded::new(kind, body, &self.signals, self.length());
        let restores = |decoded: &Decoded| {
            (0..self.columns.len()).all(|lead| decoded.equals(lead, &self.columns[lead]))
        };
        match decoded.as_ref().is_ok_and(restores) {
            true => Ok(()),
            false => {
                Err(Error::corrupt("internal error, please report it: a chunk does not decode"))
            }
        }
    }
}

fn assemble(
    method: &Method,
    notes: &[&Note],
    payload: Vec<u8>,
    checksum: u32,
) -> (SectionKind, Vec<u8>) {
    let plain = notes.iter().all(|note| **note == Note::default());
    let mut body = Vec::new();
    if plain {
        body = payload;
    } else {
        note::put_all(&mut body, notes);
        body.extend(payload);
    }
    body.extend(&checksum.to_le_bytes()[..check_bytes(body.len() + 2)]);
    (
        SectionKind::Chunk {
            body: if plain { Body::Plain } else { Body::Noted },
            method: method.id(),
        },
        body,
    )
}
