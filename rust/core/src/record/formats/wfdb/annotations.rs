//! Annotation files in the MIT format, after `annot(5)` of the WFDB Applications Guide.

use std::collections::HashMap;

use crate::record::Annotation;
use crate::record::formats::charset::decode_narrow;
use crate::record::formats::spelling::{count, decimal, is_blank};

/// The symbol of each standard code. Codes 15 and 17 have none, and stand as `\0`.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~\0|\0sT*D\"=pB^t+u?![]en@xf()r";
const NOTE: u16 = 22;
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
    /// In frames, unless the file states another rate.
    pub time: i64,
    pub code: u16,
    pub subtype: u16,
    pub channel: u16,
    pub number: u16,
    pub aux: Vec<u8>,
}

/// A code, its value of ten bits, and the bytes that belong to it.
type Word<'a> = (u16, u16, &'a [u8]);

/// The words of `data`, or `None` unless it is a chain of them that ends with the end mark.
fn words(mut data: &[u8]) -> Option<Vec<Word<'_>>> {
    let mut words = Vec::new();
    loop {
        let (word, rest) =
            data.split_first_chunk().map(|(word, rest)| (u16::from_le_bytes(*word), rest))?;
        if word == 0 {
            return rest.iter().all(|&byte| byte == 0).then_some(words);
        }
        let (code, value) = (word >> 10, word & 0x3ff);
        let size = match code {
            SKIP => 4,
            AUX => usize::from(value),
            _ => 0,
        };
        words.push((code, value, rest.get(..size)?));
        data = rest.get(size.next_multiple_of(2)..)?;
    }
}

/// Whether `data` is a whole annotation file.
pub fn is_annotation_file(data: &[u8]) -> bool {
    words(data).is_some()
}

fn marks(words: &[Word]) -> Vec<Mark> {
    let (mut marks, mut mark, mut time) = (Vec::new(), Mark::default(), 0_i64);
    for &(code, value, bytes) in words {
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

/// The annotations in seconds, under the standard symbols or those that the file defines.
pub(super) fn decode(data: &[u8], annotator: &str, mut fs: f64) -> Vec<Annotation> {
    let (mut annotations, mut defined, mut defining) = (Vec::new(), HashMap::new(), false);
    for mark in marks(&words(data).unwrap_or_default()) {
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
            mark: Some(mark),
        });
    }
    annotations
}

/// The rate that a note states for the times after it.
fn resolution(aux: &[u8]) -> Option<f64> {
    let text = aux.strip_prefix(RESOLUTION)?;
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
