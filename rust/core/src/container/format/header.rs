//! The header: version, bounds, signals and the names of attachments.

use super::limits::{MAX_ATTACHMENTS, MAX_HEADER_BYTES, MAX_SIGNALS};
use super::signal_table;
use crate::bytes::{Cursor, Put, agrees, crc, deflate, inflate, little_endian, mask, unmask};
use crate::codec::{Effort, Method, NEWEST_VERSION};
use crate::container::{Amount, Bounds, Compressor, Guarantee, Signal, WaveBound, microvolts};
use crate::{Error, Result};

pub const MAGIC: &[u8; 4] = b"ECGZ";
/// The magic, the version and the longest size field.
pub const PREFIX_BYTES: usize = 15;

/// The byte after the header of a streamed file. It is outside the checksum so that one write of
/// one byte closes the file; its two values differ in four bits.
pub const LIVE: u8 = b'L';
pub const CLOSED: u8 = b'C';

/// How the samples looked in the caller's memory, so that they can come back the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Form {
    /// A single signal had no axis for leads.
    pub one_dimensional: bool,
    /// The samples had their highest byte first.
    pub big_endian: bool,
}

/// An attachment as the header lists it.
#[derive(Debug, Clone, PartialEq)]
pub struct Listed {
    pub name: String,
    /// The content, where it is short enough to stand in the header.
    pub inline: Option<Vec<u8>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    pub version: u8,
    /// The length was unknown at the start, so each chunk says where it lies.
    pub streamed: bool,
    pub form: Form,
    pub method: u8,
    /// The limits that are in force.
    pub guarantee: Guarantee,
    pub signals: Vec<Signal>,
    /// Into how many slots each signal is divided.
    pub parts: Vec<u64>,
    pub attachments: Vec<Listed>,
}

impl Header {
    /// The header for checked `signals`, each in one part, with no attachments. Its version is
    /// the lowest that suits the bounds and the effort.
    pub fn new(signals: &[Signal], form: Form, compressor: &Compressor) -> Result<Self> {
        let Compressor { method, guarantee, .. } = compressor;
        guarantee.check()?;
        method.check()?;
        if signals.len() > MAX_SIGNALS {
            let count = signals.len();
            return Err(Error::Input(format!("{count} signals pass the limit of {MAX_SIGNALS}")));
        }
        let mut signals = signals.to_vec();
        for signal in &mut signals {
            if let Some(fault) = signal.fault() {
                let name = &signal.name;
                let cause = if name.is_empty() { fault } else { format!("{name:?}: {fault}") };
                return Err(Error::Input(cause));
            }
            signal.exact |= guarantee.in_volts() && microvolts(&signal.units).is_none();
        }
        let gains_from_2 = match method {
            Method::Adaptive(Effort::Max) => true,
            Method::Adaptive(Effort::Normal) => {
                guarantee.bounds.max_error.is_some() && !compressor.is_lossless()
            }
            _ => false,
        };
        let (method, guarantee) = (method.id(), guarantee.in_force(method.id()));
        let parts = vec![1; signals.len()];
        Ok(Self {
            version: lowest_version(&guarantee).max(if gains_from_2 { 2 } else { 1 }),
            streamed: false,
            form,
            method,
            guarantee,
            signals,
            parts,
            attachments: Vec::new(),
        })
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut body = Vec::with_capacity(64);
        let Form { one_dimensional, big_endian } = self.form;
        let attached = !self.attachments.is_empty();
        let flags = mask([self.streamed, one_dimensional, big_endian, attached]);
        body.varint(u64::from(self.method) << 4 | flags);
        put_guarantee(&mut body, &self.guarantee);
        signal_table::put(&mut body, &self.signals, &self.parts);
        if attached {
            body.varint(self.attachments.len() as u64);
        }
        for Listed { name, inline } in &self.attachments {
            body.blob(name.as_bytes());
            body.varint(inline.as_ref().map_or(0, |content| content.len() as u64 + 1));
            body.extend(inline.iter().flatten());
        }
        let written_out: usize = self.signals.iter().map(Signal::metadata_bytes).sum();
        if body.len().max(written_out) > MAX_HEADER_BYTES
            || self.attachments.len() > MAX_ATTACHMENTS
        {
            return Err(Error::Input(format!(
                "the metadata passes the limit of {MAX_HEADER_BYTES} bytes \
                 or {MAX_ATTACHMENTS} attachments"
            )));
        }
        let deflated = deflate(&body);
        let stored = deflated.as_ref().unwrap_or(&body);
        let mut out = [MAGIC.as_slice(), &[self.version]].concat();
        out.varint((stored.len() as u64) << 1 | u64::from(deflated.is_some()));
        out.extend(stored);
        out.extend(crc(0, &out).to_le_bytes());
        Ok(out)
    }

    /// The size of the header that begins with `prefix`.
    pub fn size(prefix: &[u8]) -> Result<usize> {
        let (start, stored, _) = parse_prefix(prefix)?;
        Ok(start + stored + 4)
    }

    /// The header that is exactly `bytes`.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let (start, stored, deflated) = parse_prefix(bytes)?;
        if bytes.len() != start + stored + 4 {
            return Err(Error::corrupt("the header is damaged or cut short"));
        }
        if !agrees(crc(0, &bytes[..start + stored]), &bytes[start + stored..]) {
            return Err(Error::corrupt("the header is damaged: its checksum is wrong"));
        }
        let stored = &bytes[start..start + stored];
        let parse = |body: &[u8]| Self::parse_body(body, bytes[MAGIC.len()]);
        let header = match deflated {
            true => inflate(stored, MAX_HEADER_BYTES).and_then(|body| parse(&body)),
            false => parse(stored),
        };
        header.map_err(|cause| Error::corrupt(format!("the header is malformed: {cause}")))
    }

    fn parse_body(body: &[u8], version: u8) -> Result<Self> {
        let mut cursor = Cursor(body);
        let first = cursor.varint()?;
        let [streamed, one_dimensional, big_endian, attached] = unmask(first);
        let method = u8::try_from(first >> 4).unwrap_or(u8::MAX);
        let guarantee = take_guarantee(&mut cursor, version)?;
        let (signals, parts) = signal_table::take(&mut cursor)?;
        let count = if attached { cursor.count(MAX_ATTACHMENTS, "attachments")? } else { 0 };
        let mut attachments = Vec::new();
        for _ in 0..count {
            let name = cursor.text()?;
            let inline = match cursor.count(MAX_HEADER_BYTES, "bytes")? {
                0 => None,
                size => Some(cursor.take(size - 1)?.to_vec()),
            };
            attachments.push(Listed { name, inline });
        }
        if !cursor.0.is_empty() {
            return Err(Error::corrupt("bytes are left over"));
        }
        let form = Form { one_dimensional, big_endian };
        Ok(Self { version, streamed, form, method, guarantee, signals, parts, attachments })
    }
}

/// The lowest version that can state `guarantee`.
pub fn lowest_version(guarantee: &Guarantee) -> u8 {
    if guarantee.wave_error == WaveBound::Off { 1 } else { 2 }
}

/// The bytes of `header`, naming another `version`.
pub fn with_version(header: &[u8], version: u8) -> Vec<u8> {
    let mut out = header[..header.len() - 4].to_vec();
    out[MAGIC.len()] = version;
    out.extend(crc(0, &out).to_le_bytes());
    out
}

/// The checksum at the end of a header. It seeds those of the sections, which ties them to it.
pub fn checksum(header: &[u8]) -> u32 {
    little_endian(&header[header.len() - 4..]) as u32
}

/// Where the body starts, its size, and whether it is deflated.
fn parse_prefix(prefix: &[u8]) -> Result<(usize, usize, bool)> {
    let cut = |_| Error::corrupt("the header is damaged or cut short");
    let mut cursor = Cursor(prefix);
    if cursor.take(MAGIC.len()).ok() != Some(MAGIC) {
        return Err(Error::corrupt("not .ecgz data, or its first bytes are damaged or missing"));
    }
    match cursor.byte().map_err(cut)? {
        1..=NEWEST_VERSION => {}
        0 => return Err(Error::corrupt("the header is damaged: there is no version 0")),
        newer => {
            return Err(Error::Unsupported(format!(
                "format version {newer} needs a newer release of ecgrs; \
                 this one reads up to {NEWEST_VERSION}"
            )));
        }
    }
    let field = cursor.varint().map_err(cut)?;
    if field >> 1 > MAX_HEADER_BYTES as u64 {
        let cause = format!("the header claims more than the limit of {MAX_HEADER_BYTES} bytes");
        return Err(Error::corrupt(cause));
    }
    Ok((prefix.len() - cursor.0.len(), (field >> 1) as usize, field & 1 == 1))
}

fn put_guarantee(out: &mut Vec<u8>, guarantee: &Guarantee) {
    let Bounds { prd, prdn, rms, max_error, ratio } = guarantee.bounds;
    let values = [prd, prdn, rms.map(Amount::value), max_error.map(Amount::value), ratio];
    let in_volts = |bound| matches!(bound, Some(Amount::Microvolts(_)));
    let (wave, usual) = (guarantee.stated_wave(), guarantee.wave_error == WaveBound::Usual);
    let flags = [in_volts(rms), in_volts(max_error), wave.is_some(), in_volts(wave), usual];
    out.varint(mask(values.map(|value| value.is_some())) | mask(flags) << 5);
    let values = values.into_iter().chain([wave.map(Amount::value)]);
    values.flatten().for_each(|value| out.number(value));
}

fn take_guarantee(cursor: &mut Cursor, version: u8) -> Result<Guarantee> {
    let flags = cursor.varint()?;
    let [prd, prdn, rms, max_error, ratio, rms_volts, max_volts] = unmask(flags);
    let [wave, wave_volts, usual] = unmask(if version > 1 { flags >> 7 } else { 0 });
    let mut take = |present: bool| present.then(|| cursor.number()).transpose();
    let amount = |volts| if volts { Amount::Microvolts } else { Amount::Units };
    let bounds = Bounds {
        prd: take(prd)?,
        prdn: take(prdn)?,
        rms: take(rms)?.map(amount(rms_volts)),
        max_error: take(max_error)?.map(amount(max_volts)),
        ratio: take(ratio)?,
    };
    let unstated = if usual { WaveBound::Usual } else { WaveBound::Off };
    let wave_error = take(wave)?.map(amount(wave_volts)).map_or(unstated, WaveBound::At);
    let guarantee = Guarantee { bounds, wave_error };
    guarantee.check()?;
    Ok(guarantee)
}
