//! Answers the requests of `scripts/check-platforms`, on whichever platform it was built for.
//!
//! Input and output are lists of byte strings, each after its size as a little-endian u32. A request
//! is a command and a file. An answer is an error's text, which is empty if all went well, and a result.

mod streams;

use ecgrs::codec::{Effort, Method};
use ecgrs::container::{Buffer, Column, Form, Target};
use ecgrs::{
    Amount, Bounds, Compressor, Error, Quality, ReadOptions, Reader, Record, Result, Sampling,
};

fn main() {
    let (input, mut output) = (streams::read_input(), Vec::new());
    let mut rest = &input[..];
    while let Some((command, file)) = next_string(&mut rest).zip(next_string(&mut rest)) {
        let (error, result) = match run(&String::from_utf8_lossy(command), file) {
            Ok(result) => (String::new(), result),
            Err(error) => (error.to_string(), Vec::new()),
        };
        append_string(&mut output, error.as_bytes());
        append_string(&mut output, &result);
    }
    streams::write_output(&output);
}

fn next_string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let size = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
    bytes.split_off(..size as usize)
}

fn append_string(list: &mut Vec<u8>, string: &[u8]) {
    list.extend((string.len() as u32).to_le_bytes());
    list.extend(string);
}

fn run(command: &str, file: &[u8]) -> Result<Vec<u8>> {
    let reader =
        Reader::new(file, ReadOptions { salvage: command == "salvage", ..Default::default() })?;
    match *command.split(' ').collect::<Vec<_>>() {
        ["signals"] => signals_and_attachments(&reader),
        ["leads" | "salvage"] => leads(&Record::new(reader)?),
        ["encode", method, bound] => encode(&reader, method, bound),
        _ => Err(Error::Input(format!("unknown command {command:?}"))),
    }
}

fn signals(reader: &Reader<&[u8]>) -> Result<Vec<Buffer>> {
    let read = |(index, signal): (usize, &ecgrs::container::Signal)| {
        let mut buffer = Buffer::zeroed(signal.dtype, signal.length as usize)?;
        let target = Target { signals: vec![index], samples: buffer.samples_mut() };
        reader.read(0..signal.length, vec![target]).map(|_| buffer)
    };
    reader.signals().iter().enumerate().map(read).collect()
}

/// What `tests/frozen/hashes.json` has the hashes of.
fn signals_and_attachments(reader: &Reader<&[u8]>) -> Result<Vec<u8>> {
    let mut all: Vec<u8> = signals(reader)?.iter().flat_map(Buffer::bytes).copied().collect();
    for name in reader.attachment_names() {
        all.extend(reader.attachment(name)?);
    }
    Ok(all)
}

/// A list of what `tests/frozen/originals/outcomes.json` has each lead's hash of: its digital
/// samples, and the places of its gaps.
fn leads(record: &Record<&[u8]>) -> Result<Vec<u8>> {
    let mut list = Vec::new();
    for (index, lead) in record.leads().iter().enumerate() {
        let window = record.read(&[index], 0..lead.length)?.remove(0);
        let gaps = (0_u64..).zip(window.physical()).filter(|(_, value)| value.is_nan());
        let places: Vec<u8> = gaps.flat_map(|(place, _)| place.to_le_bytes()).collect();
        append_string(&mut list, &[window.digital().as_bytes(), &places].concat());
    }
    Ok(list)
}

/// The file again, by a `method` or an effort, under a `bound` such as `high` or `prdn=5`.
fn encode(reader: &Reader<&[u8]>, method: &str, bound: &str) -> Result<Vec<u8>> {
    let mut compressor = match bound.split_once('=').map(|(name, value)| (name, value.parse().ok()))
    {
        Some(("prdn", prdn)) => Compressor::new(Bounds { prdn, ..Bounds::default() }),
        Some(("max_error", value)) => {
            Compressor::new(Bounds { max_error: value.map(Amount::Units), ..Bounds::default() })
        }
        _ if bound == "lossless" => Compressor::default(),
        _ => Compressor::new(Quality::named(bound)?),
    };
    compressor.method =
        Method::named(method).map_or_else(|| Effort::named(method).map(Method::Adaptive), Ok)?;
    let (buffers, first) = (signals(reader)?, &reader.signals()[0]);
    let columns: Vec<Column> = buffers.iter().map(|buffer| Column::new(buffer.samples())).collect();
    let sampling = Sampling { fs: first.fs, units: &first.units, gain: first.gain };
    Ok(compressor.compress_columns(&columns, sampling, Form::default())?.0)
}
