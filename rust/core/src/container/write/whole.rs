//! Writes a whole file, from signals whose lengths are known.

use std::io::{Read, Write};

use super::file::File;
use super::passes::Passes;
use super::plan::plan;
use crate::codec::NEWEST_VERSION;
use crate::container::bounds::moments::Reached;
use crate::container::format::chunking::{Chunking, choose_parts};
use crate::container::format::header::{Header, Listed, lowest_version};
use crate::container::{Compressor, Errors, Form, Settings, Signal, Source};
use crate::float::in_standard_mode;
use crate::{Error, Result};

/// Short attachments stand in the header, where they are deflated together with the names.
const MOST_BYTES_INLINE: usize = 4096;
const MOST_BYTES_INLINE_IN_ALL: usize = 64 << 10;

/// A file of up to this many samples is held in memory until its last chunk is coded.
const MOST_SAMPLES_HELD: u64 = 1 << 23;

/// Named bytes that travel with the signals.
pub struct Attachment<'a> {
    /// Its name, which no other has.
    pub name: String,
    /// Its bytes.
    pub content: Content<'a>,
}

/// Where the bytes of an attachment come from.
pub enum Content<'a> {
    /// From memory.
    Bytes(&'a [u8]),
    /// From a stream, which is read before the samples.
    Early(Box<dyn Read + Send + 'a>),
    /// From a stream that is read after the samples, too late to count toward a target ratio.
    Late(Box<dyn Read + Send + 'a>),
}

/// What [`write()`] did.
#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    /// The size of the file.
    pub bytes: u64,
    /// The error of each signal.
    pub errors: Vec<Errors>,
}

/// What a [`Compressor`] did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Written {
    /// The size of the file.
    pub bytes: u64,
    /// The error of each signal.
    pub errors: Vec<Errors>,
    /// The wave error of each signal, in its physical units.
    pub wave_errors: Vec<f64>,
}

/// Writes to `out` the file of `signals`, whose samples are in `source`, in flat memory.
pub fn write(
    out: &mut dyn Write,
    signals: &[Signal],
    source: &mut dyn Source,
    attachments: Vec<Attachment>,
    form: Form,
    settings: &Settings,
) -> Result<Summary> {
    let Written { bytes, errors, .. } =
        Compressor::from(settings).write(out, signals, source, attachments, form)?;
    Ok(Summary { bytes, errors })
}

impl Compressor {
    /// Does what [`write()`] does.
    pub fn write(
        &self,
        out: &mut dyn Write,
        signals: &[Signal],
        source: &mut dyn Source,
        attachments: Vec<Attachment>,
        form: Form,
    ) -> Result<Written> {
        in_standard_mode(|| {
            let mut header = Header::new(signals, form, self)?;
            header.parts = choose_parts(signals, self);
            header.attachments = list(&attachments)?;
            let chunking = Chunking::new(&header.signals, &header.parts);
            // Only its chunks tell which version a file needs, so a short one waits for them.
            let is_short =
                signals.iter().map(|signal| signal.length).sum::<u64>() <= MOST_SAMPLES_HELD;
            let least =
                lowest_version(&header.guarantee).max(1 + u8::from(self.has_new_attachments));
            header.version = if is_short { NEWEST_VERSION } else { header.version.max(least) };
            let mut file =
                if is_short { File::held(&header, out)? } else { File::begin(&header, out)? };

            let count = attachments.len() as u64;
            let mut late = Vec::new();
            for ((number, attachment), listed) in (0..).zip(attachments).zip(&header.attachments) {
                match attachment.content {
                    Content::Bytes(_) if listed.inline.is_some() => {}
                    Content::Bytes(mut bytes) => file.attach(&mut bytes, number, count)?,
                    Content::Early(mut stream) => file.attach(&mut stream, number, count)?,
                    Content::Late(stream) => late.push((number, stream)),
                }
            }
            let signals = &header.signals;
            let mut passes = Passes {
                source,
                signals,
                chunking: &chunking,
                compressor: self,
                origin: None,
                done: 0.0,
                version: header.version,
                needed: 1,
            };
            let budgets =
                plan(&mut passes, &file.framer, &vec![Reached::default(); signals.len()])?;
            let reached =
                passes.encode(budgets.as_deref(), 1.0, &mut |head, body| file.put(head, body))?;
            file.release(passes.needed.max(least))?;
            for (number, mut stream) in late {
                file.attach(&mut stream, number, count)?;
            }
            let bytes = file.end()?;
            source.progress(1.0)?;
            let each = || reached.iter().zip(signals);
            Ok(Written {
                bytes,
                errors: each().map(|(reached, signal)| reached.errors(signal)).collect(),
                wave_errors: each().map(|(reached, signal)| reached.wave_error(signal)).collect(),
            })
        })
    }
}

pub(super) fn list(attachments: &[Attachment]) -> Result<Vec<Listed>> {
    let mut names = std::collections::BTreeSet::new();
    let mut room = MOST_BYTES_INLINE_IN_ALL;
    let mut listed = Vec::new();
    for Attachment { name, content } in attachments {
        if !names.insert(name) {
            return Err(Error::Input(format!("two attachments are named {name:?}")));
        }
        let inline = match content {
            Content::Bytes(bytes) if bytes.len() <= room.min(MOST_BYTES_INLINE) => {
                room -= bytes.len();
                Some(bytes.to_vec())
            }
            _ => None,
        };
        listed.push(Listed { name: name.clone(), inline });
    }
    Ok(listed)
}
