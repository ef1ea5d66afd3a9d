//! The time-stamped annotation lists of EDF+, which also keep each data record's time.

use super::Layout;
use crate::Result;
use crate::record::formats::Annotated;
use crate::record::formats::charset::decode_narrow;
use crate::record::formats::spelling::{decimal, rounded};
use crate::record::{Annotation, Jump};

/// These begin a list's duration, and each of its texts.
const DURATION: u8 = 0x15;
const TEXT: u8 = 0x14;

/// The annotation bytes of all data records, cut anywhere.
pub trait Pieces: Iterator<Item = Result<Vec<u8>>> {}
impl<T: Iterator<Item = Result<Vec<u8>>>> Pieces for T {}

impl Layout {
    /// The annotations, timed from the first data record.
    pub fn annotations(&self, pieces: impl Pieces) -> Result<Annotated> {
        let (mut events, mut origin, mut last_onset) = (Vec::new(), None, None::<f64>);
        let (mut malformed, mut breaks) = (0, 0);
        for data_record in self.data_records(pieces) {
            let data_record = data_record?;
            let begins = onset(&data_record);
            let origin = *origin.get_or_insert(begins.unwrap_or(0.0));
            let step = begins.zip(std::mem::replace(&mut last_onset, begins)).map(|(a, b)| a - b);
            breaks +=
                u64::from(step.is_some_and(|s| (s - self.duration).abs() > self.duration / 2.0));
            let mut rest = &data_record[..];
            let mut passed_over = false;
            while let Some((before, (time, duration, texts))) = next_list(&mut rest) {
                passed_over |= says_anything(before);
                let texts = texts.split(|&byte| byte == TEXT).filter(|text| !text.is_empty());
                events.extend(texts.map(decode_narrow).map(|text| Annotation {
                    time: time - origin,
                    duration,
                    label: text.clone(),
                    text,
                    source: "edf".into(),
                    mark: None,
                }));
            }
            malformed += u64::from(passed_over || says_anything(rest));
        }
        let mut faults = Vec::new();
        if malformed > 0 {
            faults.push(format!(
                "in {malformed} of the data records, annotations are malformed and are not read"
            ));
        }
        if breaks > 0 && !self.is_discontinuous() && self.widest().is_some() {
            faults.push(format!(
                "the file is said to be continuous, but its time stamps jump at {breaks} of the \
                 data records, so annotations may not lie at their samples"
            ));
        }
        Ok(Annotated { events, faults })
    }

    fn is_discontinuous(&self) -> bool {
        let kind = self.header.text("kind", None);
        kind.starts_with("EDF+D") || kind.starts_with("BDF+D")
    }

    /// Where a data record of an EDF+D file does not begin as the one before it ends.
    pub fn find_jumps(&self, pieces: impl Pieces) -> Result<Vec<Jump>> {
        let Some(width) = self.widest().filter(|_| self.is_discontinuous()) else {
            return Ok(Vec::new());
        };
        let half_a_sample = self.duration / width as f64 / 2.0;
        let (mut jumps, mut last_delay) = (Vec::new(), None::<f64>);
        for (index, data_record) in self.data_records(pieces).enumerate() {
            let Some(time) = onset(&data_record?) else { continue };
            let at = index as f64 * self.duration;
            let seconds = last_delay.replace(time - at).map_or(0.0, |last| time - at - last);
            if seconds.abs() > half_a_sample {
                jumps.push(Jump { at, seconds: rounded(format!("{seconds:.9}")) });
            }
        }
        Ok(jumps)
    }

    /// The seconds from the header's time to the first sample.
    pub(super) fn first_onset(&self, pieces: impl Pieces) -> Result<f64> {
        let first = self.data_records(pieces).next().transpose()?;
        Ok(first.and_then(|first| onset(&first)).unwrap_or(0.0))
    }

    /// The annotation bytes of each data record.
    fn data_records(&self, mut pieces: impl Pieces) -> impl Pieces {
        let size = usize::try_from(self.annotation_size()).unwrap_or(usize::MAX);
        let (mut held, mut used) = (Vec::new(), 0);
        std::iter::from_fn(move || {
            while held.len() - used < size {
                held.drain(..std::mem::take(&mut used));
                match pieces.next() {
                    Some(Ok(piece)) => held.extend(piece),
                    Some(Err(error)) => return Some(Err(error)),
                    None => break,
                }
            }
            let data_record = &held[used..][..size.min(held.len() - used)];
            used += data_record.len();
            (!data_record.is_empty()).then(|| Ok(data_record.to_vec()))
        })
    }
}

/// The seconds that `bytes` begin with, and what follows them.
fn seconds(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let digits =
        |from: usize| bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = Some(digits(0)).filter(|whole| (1..=15).contains(whole))?;
    let end = if bytes.get(whole) == Some(&b'.') { whole + 1 + digits(whole + 1) } else { whole };
    Some((decimal(str::from_utf8(&bytes[..end]).ok()?)?, &bytes[end..]))
}

fn signed_seconds(bytes: &[u8]) -> Option<(f64, &[u8])> {
    match bytes.split_first()? {
        (b'+', rest) => seconds(rest),
        (b'-', rest) => seconds(rest).map(|(time, rest)| (-time, rest)),
        _ => None,
    }
}

/// When a data record begins, from its annotation bytes.
fn onset(data_record: &[u8]) -> Option<f64> {
    let (time, rest) = signed_seconds(data_record)?;
    matches!(rest.first(), Some(&(TEXT | DURATION))).then_some(time)
}

/// A list's time, duration and texts.
type List<'a> = (f64, Option<f64>, &'a [u8]);

/// The list that `bytes` begin with, whose texts run on to their end.
fn head(bytes: &[u8]) -> Option<List<'_>> {
    let (time, rest) = signed_seconds(bytes)?;
    let (duration, rest) = match rest.strip_prefix(&[DURATION]) {
        Some(rest) => seconds(rest).map(|(duration, rest)| (Some(duration), rest))?,
        None => (None, rest),
    };
    Some((time, duration, rest.strip_prefix(&[TEXT])?))
}

/// Takes the next list off `bytes`, with what comes before it and begins no list.
fn next_list<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8], List<'a>)> {
    let all = *bytes;
    let (start, (time, duration, rest)) =
        (0..all.len()).find_map(|start| Some((start, head(&all[start..])?)))?;
    // Some writers leave out the zero after a data record's time stamp.
    let next = rest.strip_prefix(&[TEXT]).and_then(head);
    let size = match next.is_some_and(|(.., texts)| texts.first().is_some_and(|&byte| byte != 0)) {
        true => 1,
        false => rest.iter().position(|&byte| byte == 0).unwrap_or(rest.len()),
    };
    *bytes = &rest[size..];
    Some((&all[..start], (time, duration, &rest[..size])))
}

/// Room that is not used holds zeros, or with some writers blanks.
fn says_anything(bytes: &[u8]) -> bool {
    bytes.iter().any(|&byte| byte > b' ')
}
