//! Annotation files in the MIT format, after `annot(5)` of the WFDB Applications Guide.

use std::collections::HashMap;

use super::aha;
use crate::record::Annotation;
use crate::record::formats::Annotated;
use crate::record::formats::charset::decode_narrow;
use crate::record::formats::spelling::{count, decimal, is_blank};

/// The symbol of each standard code. Codes 15 and 17 have none, and stand as `\0`.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~\0|\0sT*D\"=pB^t+u?![]en@xf()r";
const NOTE: u16 = 22;
pub(super) const LAST_CODE: u16 = 49;
const SKIP: u16 = 59;
const NUMBER: u16 = 60;
const SUBTYPE: u16 = 61;
const CHANNEL: u16 = 62;
const AUX: u16 = 63;
const RESOLUTION: &[u8] = b"## time resolution: ";
const DEFINITIONS: &str = "## annotation type definitions";
const END_OF_DEFINITIONS: &str = "## end of definitions";

/// An annotation's fields as its file has them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Mark {
    /// In ticks, which are frames unless the file states another `rate`.
    pub time: i64,
    pub code: u16,
    pub subtype: u16,
    pub channel: u16,
    pub number: u16,
    pub aux: Vec<u8>,
    /// Ticks a second.
    pub rate: f64,
}

/// A code, its value of ten bits, and the bytes that belong to it.
type Word<'a> = (u16, u16, &'a [u8]);

/// Takes the next word off `data`, unless that is the end mark or is cut short.
fn next_word<'a>(data: &mut &'a [u8]) -> Option<Word<'a>> {
    let (word, rest) = data.split_first_chunk().filter(|(word, _)| **word != [0, 0])?;
    let (code, value) = (u16::from_le_bytes(*word) >> 10, u16::from_le_bytes(*word) & 0x3ff);
    let size = match code {
        SKIP => 4,
        AUX => usize::from(value),
        _ => 0,
    };
    *data = rest.get(size.next_multiple_of(2)..)?;
    Some((code, value, &rest[..size]))
}

/// Whether `data` is a chain of words that ends with the end mark, and then has only zeros.
pub fn is_annotation_file(mut data: &[u8]) -> bool {
    while next_word(&mut data).is_some() {}
    data.len() >= 2 && data.iter().all(|&byte| byte == 0)
}

fn marks(mut data: &[u8]) -> Vec<Mark> {
    let (mut marks, mut mark, mut time) = (Vec::new(), Mark::default(), 0_i64);
    while let Some((code, value, bytes)) = next_word(&mut data) {
        match (code, bytes) {
            (SKIP, &[a, b, c, d]) => time += i64::from(i32::from_le_bytes([c, d, a, b])),
            (NUMBER, _) => mark.number = value,
            (SUBTYPE, _) => mark.subtype = value,
            (CHANNEL, _) => mark.channel = value,
            (AUX, _) => mark.aux = bytes.into(),
            _ => {
                time += i64::from(value);
                // Channel and number carry over from one mark to the next.
                let Mark { channel, number, .. } = mark;
                let next = Mark { time, code, channel, number, ..Mark::default() };
                marks.push(std::mem::replace(&mut mark, next));
            }
        }
    }
    marks.push(mark);
    marks.retain(|mark| mark.code != 0);
    marks
}

/// The annotations in the `file` of a record that lasts `seconds`, or 0 if that is not known.
pub(super) fn decode(data: &[u8], file: &str, annotator: &str, fs: f64, seconds: f64) -> Annotated {
    if data.is_empty() || is_annotation_file(data) {
        return Annotated { events: labelled(marks(data), annotator, fs), faults: Vec::new() };
    }
    let in_aha_format = aha::marks(data);
    let doubt = in_aha_format
        .is_none()
        .then(|| format!("{file} does not end as an annotation file does, so some may be missing"));
    let events = labelled(in_aha_format.unwrap_or_else(|| marks(data)), annotator, fs);
    // Almost any bytes make a chain of words, so these must also look like the record's events.
    let is_likely = |event: &Annotation| {
        let is_within = event.time >= 0.0 && (event.time <= seconds || seconds == 0.0);
        is_within && event.mark.as_ref().is_some_and(|mark| mark.code <= LAST_CODE)
    };
    let is_text = data.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace());
    if is_text || events.is_empty() || !events.iter().all(is_likely) {
        let fault =
            format!("{file} is damaged or in no WFDB format, so its annotations are not read");
        return Annotated { events: Vec::new(), faults: vec![fault] };
    }
    Annotated { events, faults: doubt.into_iter().collect() }
}

/// The annotations in seconds, under the standard symbols or those that the file defines.
fn labelled(marks: Vec<Mark>, annotator: &str, mut fs: f64) -> Vec<Annotation> {
    let (mut annotations, mut defined, mut defining) = (Vec::new(), HashMap::new(), false);
    for mark in marks {
        let unpadded = mark.aux.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let text = decode_narrow(&mark.aux[..unpadded]);
        let mut is_event = true;
        if (mark.time, mark.code) == (0, NOTE) {
            if let Some(stated) = resolution(&mark.aux) {
                fs = if stated > 0.0 { stated } else { fs };
                continue;
            }
            defining = text == DEFINITIONS || (defining && !text.starts_with("##"));
            defined.extend(definition(&text).filter(|_| defining));
            is_event = !defining && text != END_OF_DEFINITIONS;
        }
        let label = match (defined.get(&mark.code), SYMBOLS.get(usize::from(mark.code))) {
            // An export needs the definitions, but they are no events.
            _ if !is_event => String::new(),
            (Some(own), _) => String::clone(own),
            (None, Some(&symbol)) if symbol != 0 => char::from(symbol).into(),
            (None, _) => mark.code.to_string(),
        };
        let (time, source) = (mark.time as f64 / fs, annotator.into());
        annotations.push(Annotation {
            time,
            duration: None,
            label,
            text,
            source,
            mark: Some(Mark { rate: fs, ..mark }),
        });
    }
    annotations
}

/// The rate that a note states for the times after it.
fn resolution(aux: &[u8]) -> Option<f64> {
    let text = aux.strip_prefix(RESOLUTION)?;
    let word = text.split(|&byte| byte <= b' ').find(|word| !word.is_empty())?;
    if let Some(rate) =
        str::from_utf8(word).ok().and_then(decimal).filter(|rate| (1e-3..1e12).contains(rate))
    {
        return Some(rate);
    }
    let digits = |from: usize| text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = Some(digits(0).min(12)).filter(|&whole| whole > 0)?;
    let end = if text.get(whole) == Some(&b'.') { whole + 1 + digits(whole + 1) } else { whole };
    decimal(str::from_utf8(&text[..end]).ok()?)
}

/// A code and its symbol, from a note such as `42 X its description`.
fn definition(note: &str) -> Option<(u16, String)> {
    let (code, rest) = note.split_once(' ')?;
    let symbol = rest.split(is_blank).next().filter(|symbol| !symbol.is_empty())?;
    Some((count(code, 2)? as u16, symbol.into()))
}
