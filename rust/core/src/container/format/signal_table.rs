//! The header's list of signals, in which each states only how it differs from the one before.

use super::limits::{MAX_HEADER_BYTES, MAX_SIGNALS};
use crate::bytes::{Cursor, Put, mask, unmask};
use crate::container::{Dtype, Signal};
use crate::{Error, Result};

fn before_the_first() -> (Signal, u64) {
    (Signal::new(1.0, 0, Dtype::I16), 1)
}

pub fn put(out: &mut Vec<u8>, signals: &[Signal], parts: &[u64]) {
    out.varint(signals.len() as u64);
    let first = before_the_first();
    let (mut last, mut last_parts) = (&first.0, first.1);
    let all: Vec<_> = signals.iter().zip(parts.iter().copied()).collect();
    for run in all.chunk_by(|a, b| a == b) {
        let (signal, parts) = run[0];
        let mut fields = Vec::new();
        let mut field = |differs: bool, put: &dyn Fn(&mut Vec<u8>)| {
            if differs {
                put(&mut fields);
            }
            differs
        };
        let present = [
            field(run.len() > 1, &|out| out.varint(run.len() as u64 - 1)),
            field(signal.fs != last.fs, &|out| out.number(signal.fs)),
            field((signal.length, parts) != (last.length, last_parts), &|out| {
                out.varint(signal.length);
                out.varint(parts);
            }),
            field(signal.dtype != last.dtype, &|out| out.push(signal.dtype as u8)),
            field(signal.name != last.name, &|out| out.blob(signal.name.as_bytes())),
            field(signal.gain != last.gain, &|out| out.number(signal.gain)),
            field(signal.baseline != last.baseline, &|out| out.number(signal.baseline)),
            field(signal.units != last.units, &|out| out.blob(signal.units.as_bytes())),
            field(signal.bits != last.bits, &|out| out.push(signal.bits.unwrap_or(0))),
            field(codes(signal) != codes(last), &|out| put_codes(out, signal)),
            signal.exact != last.exact,
            field(signal.tag != last.tag, &|out| out.blob(&signal.tag)),
        ];
        out.varint(mask(present));
        out.extend(fields);
        (last, last_parts) = (signal, parts);
    }
}

fn codes(signal: &Signal) -> (Option<i64>, Option<f64>, Option<f64>) {
    (signal.invalid, signal.low, signal.high)
}

fn put_codes(out: &mut Vec<u8>, signal: &Signal) {
    let (invalid, low, high) = codes(signal);
    out.varint(mask([invalid.is_some(), low.is_some(), high.is_some()]));
    invalid.into_iter().for_each(|code| out.signed(code));
    low.into_iter().chain(high).for_each(|value| out.number(value));
}

pub fn take(cursor: &mut Cursor) -> Result<(Vec<Signal>, Vec<u64>)> {
    let count = cursor.count(MAX_SIGNALS, "signals")?;
    let (mut signal, mut its_parts) = before_the_first();
    let (mut signals, mut parts) = (Vec::new(), Vec::new());
    let mut metadata_bytes = 0;
    while signals.len() < count {
        let present = cursor.varint()?;
        let spare = count - signals.len() - 1;
        let copies = 1 + if present & 1 == 1 { cursor.count(spare, "more signals")? } else { 0 };
        take_fields(cursor, present >> 1, &mut signal, &mut its_parts)?;
        if let Some(fault) = signal.fault() {
            return Err(Error::Corrupt(fault));
        }
        metadata_bytes += copies as u64 * signal.metadata_bytes() as u64;
        if metadata_bytes > MAX_HEADER_BYTES as u64 {
            let cause = format!("its metadata passes the limit of {MAX_HEADER_BYTES} bytes");
            return Err(Error::Corrupt(cause));
        }
        signals.extend(std::iter::repeat_n(signal.clone(), copies));
        parts.resize(signals.len(), its_parts);
    }
    Ok((signals, parts))
}

fn take_fields(cursor: &mut Cursor, mask: u64, signal: &mut Signal, parts: &mut u64) -> Result<()> {
    let [fs, length, dtype, name, gain, baseline, units, bits, codes, exact, tag] = unmask(mask);
    if fs {
        signal.fs = cursor.number()?;
    }
    if length {
        (signal.length, *parts) = (cursor.varint()?, cursor.varint()?);
    }
    if dtype {
        let known = Dtype::ALL.get(usize::from(cursor.byte()?));
        signal.dtype = *known.ok_or_else(|| Error::corrupt("a sample type is unknown"))?;
    }
    if name {
        signal.name = cursor.text()?;
    }
    if gain {
        signal.gain = cursor.number()?;
    }
    if baseline {
        signal.baseline = cursor.number()?;
    }
    if units {
        signal.units = cursor.text()?;
    }
    if bits {
        signal.bits = Some(cursor.byte()?).filter(|&bits| bits > 0);
    }
    if codes {
        let [invalid, low, high] = unmask(cursor.varint()?);
        signal.invalid = invalid.then(|| cursor.signed()).transpose()?;
        signal.low = low.then(|| cursor.number()).transpose()?;
        signal.high = high.then(|| cursor.number()).transpose()?;
    }
    signal.exact ^= exact;
    if tag {
        signal.tag = cursor.blob()?.to_vec();
    }
    Ok(())
}
