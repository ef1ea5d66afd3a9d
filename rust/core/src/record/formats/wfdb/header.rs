//! The text of a WFDB header, after `header(5)` of the WFDB Applications Guide.

use indexmap::IndexMap;

use super::signal_line::{Fields, SignalLine};
use super::start::Start;
use crate::record::formats::charset;
use crate::record::formats::spelling::{count, decimal, is_blank, quoted, trimmed};
use crate::{Error, Result};

pub(super) const SUFFIX: &str = ".hea";
/// In place of a file or a segment, this stands for one that has no samples.
pub(super) const NOTHING: &str = "~";
pub(super) const COUNT_DIGITS: usize = 15;
const DEFAULT_FS: f64 = 250.0;

#[derive(Debug, Clone)]
pub struct Header {
    pub(super) text: String,
    pub(super) fs: f64,
    /// `None` if it is not stated, or is 0.
    pub frames: Option<u64>,
    pub(super) start: Start,
    /// The start as it is spelled, if it says more than was understood.
    pub(super) unread_start: Option<String>,
    pub(super) counter: Option<(f64, f64)>,
    pub signals: Vec<SignalLine>,
    /// Their names and lengths, if the record has segments.
    pub segments: Option<Vec<(String, u64)>>,
    pub(super) comments: Vec<String>,
    /// The lines beyond those that it announces.
    pub(super) ignored: usize,
}

/// By name: a record's header, then those of its segments.
pub type Headers = IndexMap<String, Header>;

/// The header `name` and those of its segments, whose bytes `load` gives.
pub fn load_headers(
    name: &str,
    most_segments: usize,
    mut load: impl FnMut(&str) -> Result<Vec<u8>>,
) -> Result<Headers> {
    let mut parsed = |name: &str| Header::parse(charset::decode(&load(name)?), name);
    let main = parsed(name)?;
    let segments = main.segments.clone().unwrap_or_default();
    if segments.len() > most_segments {
        let count = segments.len();
        let cause = format!("{name} has {count} segments, and ecgrs reads up to {most_segments}");
        return Err(Error::Input(cause));
    }
    let mut headers = Headers::from([(name.into(), main)]);
    for (segment, _) in segments.iter().filter(|(segment, _)| segment != NOTHING) {
        let name = format!("{segment}{SUFFIX}");
        if !headers.contains_key(&name) {
            headers.insert(name.clone(), parsed(&name)?);
        }
        if headers[&name].segments.is_some() {
            let cause = format!("the segment {} has segments of its own", quoted(segment));
            return Err(Error::Input(cause));
        }
    }
    Ok(headers)
}

/// For a record whose signal files lie beside its headers, whatever folder those name.
pub fn drop_folders(headers: &mut Headers) {
    for line in headers.values_mut().flat_map(|header| &mut header.signals) {
        line.file.drain(..line.file.rfind('/').map_or(0, |slash| slash + 1));
    }
}

impl Header {
    fn parse(text: String, name: &str) -> Result<Self> {
        let lines = split_lines(&text);
        let rows: Vec<usize> = specification_rows(&lines).collect();
        let Some((&first, rows)) = rows.split_first() else {
            return Err(Error::Input(format!("{name} is empty, so it is no WFDB header")));
        };
        let malformed = |row: usize, kind: &str| {
            let shown = quoted(&lines[row].chars().take(80).collect::<String>());
            Error::Input(format!("line {} of {name} is not a WFDB {kind} line: {shown}", row + 1))
        };
        let mut record =
            RecordLine::parse(lines[first]).ok_or_else(|| malformed(first, "record"))?;
        // In `folder/100`, the number is the record's name if `folder/100.dat` follows.
        let after_name = rows.first().and_then(|&row| lines[row].strip_prefix(record.name));
        record.segments.take_if(|_| after_name.is_some_and(|rest| rest.starts_with('.')));
        let kind = if record.segments.is_some() { "segment" } else { "signal" };
        let announced = record.segments.unwrap_or(record.signals);
        let Some(body) = usize::try_from(announced).ok().and_then(|count| rows.get(..count)) else {
            let cause =
                format!("{name} announces {announced} {kind}s but describes {}", rows.len());
            return Err(Error::Input(cause));
        };
        if !(record.fs > 0.0 && record.fs.is_finite()) {
            let cause = format!("{name} gives the impossible sampling rate {}", record.fs);
            return Err(Error::Input(cause));
        }
        let (mut signals, mut segments) = (Vec::new(), record.segments.map(|_| Vec::new()));
        for (index, &row) in body.iter().enumerate() {
            if let Some(segments) = &mut segments {
                segments.push(segment(lines[row]).ok_or_else(|| malformed(row, kind))?);
            } else {
                let fields = Fields::parse(lines[row]).ok_or_else(|| malformed(row, kind))?;
                let wrong = |fault| Error::Input(format!("signal {index} of {name} has {fault}"));
                signals.push(fields.with_defaults(index).map_err(wrong)?);
            }
        }
        let comments = lines.iter().filter_map(|line| line.strip_prefix('#'));
        let start = Start::parse(record.start);
        let is_read = start.is_standard || start.moment.is_some() || record.start.is_empty();
        Ok(Self {
            fs: record.fs,
            frames: record.frames.filter(|&frames| frames > 0),
            start,
            unread_start: (!is_read).then(|| trimmed(record.start).into()),
            counter: record.counter.and_then(|text| counter(text, record.fs)),
            signals,
            segments,
            comments: comments.map(|comment| trimmed(comment).into()).collect(),
            ignored: rows.len() - body.len(),
            text,
        })
    }

    /// The numbers of the signals in each signal file.
    pub fn file_groups(&self) -> Vec<Vec<usize>> {
        let real: Vec<_> =
            (0..self.signals.len()).filter(|&at| !self.signals[at].is_null()).collect();
        real.chunk_by(|&a, &b| self.signals[a].file == self.signals[b].file)
            .map(Vec::from)
            .collect()
    }
}

/// The first line that is no comment.
pub(super) struct RecordLine<'a> {
    /// With any number of segments.
    name: &'a str,
    segments: Option<u64>,
    signals: u64,
    fs: f64,
    counter: Option<&'a str>,
    frames: Option<u64>,
    /// All that follows the number of frames, from its first blank on.
    pub start: &'a str,
}

impl<'a> RecordLine<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let mut words = Words(line);
        let whole = |word| count(word, COUNT_DIGITS);
        let name = words.next().filter(|name| !name.starts_with('/') && !name.ends_with('/'))?;
        let signals = whole(words.next()?)?;
        let (fs, counter) = words.next().map(|rates| split_off(rates, '/')).unzip();
        Some(Self {
            name,
            // What comes before a slash and no number is a folder, which some writers leave there.
            segments: name.rsplit_once('/').and_then(|(_, last)| whole(last)),
            signals,
            fs: if_given(fs, decimal)?.unwrap_or(DEFAULT_FS),
            counter: counter.flatten(),
            frames: if_given(words.next(), whole)?,
            start: words.0,
        })
    }
}

/// A counter's rate and first value, from such as `1000(5)`. With no rate, it counts frames.
fn counter(text: &str, fs: f64) -> Option<(f64, f64)> {
    let (rate, base) = split_off(text, '(');
    let base = if_given(base, |base| decimal(base.strip_suffix(')')?))?.unwrap_or(0.0);
    let rate = Some(decimal(rate)?).filter(|&rate| rate > 0.0).unwrap_or(fs);
    (rate + base).is_finite().then_some((rate, base))
}

fn segment(line: &str) -> Option<(String, u64)> {
    let mut words = Words(line);
    let (name, length) = (words.next()?, count(words.next()?, COUNT_DIGITS)?);
    words.next().is_none().then(|| (name.into(), length))
}

/// What is left of a line, which gives its words in turn.
#[derive(Clone)]
pub(super) struct Words<'a>(pub &'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_start_matches(is_blank);
        let (word, rest) = text.split_at(text.find(is_blank).unwrap_or(text.len()));
        self.0 = rest;
        (!word.is_empty()).then_some(word)
    }
}

/// What is before the first `mark`, and what is after it if there is one.
pub(super) fn split_off(word: &str, mark: char) -> (&str, Option<&str>) {
    word.split_once(mark).map_or((word, None), |(before, after)| (before, Some(after)))
}

/// A field that may be left out. The outer `None` is for one that is there, and is malformed.
pub(super) fn if_given<'a, T>(
    field: Option<&'a str>,
    parse: impl FnOnce(&'a str) -> Option<T>,
) -> Option<Option<T>> {
    field.map_or(Some(None), |field| parse(field).map(Some))
}

/// The lines of a header, without the blanks around them.
pub(super) fn split_lines(text: &str) -> Vec<&str> {
    // DOS editors end a file with Ctrl-Z, and block devices pad it with zeros.
    let text = text.trim_end_matches(['\x1a', '\0']);
    text.split("\r\n").flat_map(|part| part.split(['\r', '\n'])).map(trimmed).collect()
}

pub(super) fn specification_rows(lines: &[&str]) -> impl Iterator<Item = usize> {
    (0..lines.len()).filter(|&row| !lines[row].is_empty() && !lines[row].starts_with('#'))
}
