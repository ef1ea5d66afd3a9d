//! How the headers of a WFDB record map its signal files to stored signals, and those to leads.
//!
//! Compressing and reading both derive this from the headers, so none of it is stored.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::annotations;
use super::header::{Header, Headers, SUFFIX};
use super::signal_line::{DIFFERENCES, SignalLine};
use crate::container::{Dtype, Signal};
use crate::record::formats::Annotated;
use crate::record::formats::spelling::quoted;
use crate::record::{Description, Excerpt, Lead};
use crate::{Error, Result};

/// The files, signals and leads of a record.
#[derive(Debug)]
pub struct Layout {
    pub headers: Headers,
    pub files: Vec<SignalFile>,
    pub signals: Vec<Signal>,
    /// With skew applied and the segments joined.
    leads: Vec<Lead>,
    pub frames: u64,
}

#[derive(Debug)]
pub struct SignalFile {
    /// Its signals, which all name it and have one format.
    pub lines: Vec<SignalLine>,
    pub frames: u64,
    /// For each line, the stored excerpts that make up its samples.
    pub columns: Vec<Vec<Excerpt>>,
}

impl Layout {
    /// `unstated` is the record's length if no header says.
    pub fn new(headers: Headers, unstated: u64) -> Result<Self> {
        let (name, main) =
            headers.first().ok_or_else(|| Error::Input("there is no header".into()))?;
        let segments: Vec<(String, u64)> = match &main.segments {
            Some(all) => {
                all.iter().map(|(name, size)| (format!("{name}{SUFFIX}"), *size)).collect()
            }
            None => vec![(name.clone(), main.frames.unwrap_or(unstated))],
        };
        let mut builder = Builder {
            fs: main.fs,
            segmented: main.segments.is_some(),
            by_name: main.segments.iter().flatten().next().is_some_and(|(_, length)| *length == 0),
            ..Builder::default()
        };
        let played = segments.iter().filter(|(_, length)| *length > 0);
        for header in played.filter_map(|(name, _)| headers.get(name)) {
            for group in header.file_groups() {
                *builder.plays.entry(&header.signals[group[0]].file).or_default() += 1;
            }
        }
        for (name, length) in &segments {
            if let Some(header) = headers.get(name) {
                builder.add_segment(name, header, *length)?;
            }
            builder.frames = builder.frames.saturating_add(*length);
        }
        let leads = builder.leads.values().map(|draft| builder.lead(draft)).collect();
        let Builder { files, signals, frames, .. } = builder;
        let files = files.into_values().collect();
        Ok(Self { headers, files, signals, leads, frames })
    }

    /// A stored signal's resolution stands, since its file's ratio was counted by it.
    pub(super) fn keep_resolutions(&mut self, stored: &[Signal]) {
        for lead in &mut self.leads {
            let parts = lead.excerpts.iter().map(|excerpt| &stored[excerpt.signal]);
            lead.bits = parts.min_by_key(|signal| signal.invalid).map_or(lead.bits, |s| s.bits);
        }
    }

    /// The record, as far as its headers tell.
    pub fn describe(&self) -> Description {
        let main = &self.headers[0];
        let signal_files = self.files.iter().map(|file| &file.lines[0].file);
        let description = Description {
            format: "wfdb".into(),
            name: self.name().into(),
            files: self.headers.keys().chain(signal_files).cloned().collect(),
            leads: self.leads.clone(),
            comments: main.comments.clone(),
            counter: main.counter,
            notes: self.notes(),
            unread: self.unread_in_headers(),
            ..Description::default()
        };
        description.recorded_at(main.start.moment).begun_at(main.start.time)
    }

    /// The suffix of `file`, if that is named like an annotation file of the whole record.
    pub(super) fn annotator<'a>(&self, file: &'a str) -> Option<&'a str> {
        let (stem, suffix) = file.rsplit_once('.')?;
        let is_text = ["info", "xws"].iter().any(|text| suffix.eq_ignore_ascii_case(text));
        (stem == self.name() && !is_text).then_some(suffix)
    }

    /// The annotations in `data`, if its `file` is one of the whole record.
    pub fn annotations(&self, file: &str, data: &[u8]) -> Annotated {
        let fs = self.headers[0].fs;
        let decode = |suffix| annotations::decode(data, file, suffix, fs, self.frames as f64 / fs);
        self.annotator(file).map(decode).unwrap_or_default()
    }

    /// The faults of [`Self::annotations`], which are quickly known for a sound file.
    pub fn annotation_faults(&self, file: &str, data: &[u8]) -> Vec<String> {
        match annotations::is_annotation_file(data) {
            true => Vec::new(),
            false => self.annotations(file, data).faults,
        }
    }

    /// A note on the signals whose skew means two things, if there are any.
    pub fn doubtful_skew(&self) -> Option<String> {
        let lines = self.files.iter().flat_map(|file| &file.lines);
        let doubtful = lines.filter(|line| line.skew > 0 && line.width > 1);
        let names = Vec::from_iter(doubtful.map(|line| &*line.name).collect::<IndexSet<_>>());
        (!names.is_empty()).then(|| {
            format!(
                "the skew of {} is counted in frames, as the WFDB libraries count it; header(5) \
                 speaks of samples, and a frame has several",
                names.join(", ")
            )
        })
    }

    fn name(&self) -> &str {
        let header = self.headers.keys().next().and_then(|name| name.rsplit_once('.'));
        header.map_or("", |(stem, _)| stem)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let lines = self.files.iter().flat_map(|file| &file.lines);
        let names: IndexSet<&str> = lines.filter(|l| !l.calibrated).map(|l| &*l.name).collect();
        if !names.is_empty() {
            let names = Vec::from_iter(names).join(", ");
            notes.push(format!("uncalibrated (gain 0), so 200 counts a unit are assumed: {names}"));
        }
        if let Some(stated) = self.headers[0].frames.filter(|&stated| stated != self.frames) {
            let found = self.frames;
            notes.push(format!("the header states {stated} frames; its segments have {found}"));
        }
        for (name, Header { ignored, .. }) in self.headers.iter().filter(|(_, h)| h.ignored > 0) {
            notes.push(format!(
                "{name} has {ignored} more lines than it announces; they are not read"
            ));
        }
        notes
    }
}

/// A signal specification without what differs from one segment to the next.
type Calibration<'a> = (u16, [u64; 4], u8, &'a str, &'a str);

fn calibration(line: &SignalLine) -> Calibration<'_> {
    let numbers = [line.width, line.skew, line.gain.to_bits(), line.baseline.to_bits()];
    (line.format, numbers, line.bits, &line.units, &line.name)
}

/// Segments with equal signal specifications are of one kind, and continue one another's signals.
#[derive(PartialEq, Eq, Hash)]
struct SignalKey<'a> {
    kind: usize,
    /// A file that plays several times weighs more in a lead's error, so it has its own bound.
    replayed: Option<&'a str>,
    line: usize,
    exact: bool,
}

/// A lead's name if leads go by that, its place among those of the name, its width and its units.
type LeadKey<'a> = (&'a str, usize, u64, &'a str);

/// A lead, as far as the segments so far have it.
struct DraftLead<'a> {
    first_line: &'a SignalLine,
    excerpts: Vec<Excerpt>,
    calibrated: bool,
}

#[derive(Default)]
struct Builder<'a> {
    fs: f64,
    segmented: bool,
    /// A first segment with no samples only lists the leads, which later ones have by name.
    by_name: bool,
    /// How often each signal file plays.
    plays: HashMap<&'a str, usize>,
    /// The frames of the segments so far.
    frames: u64,
    kinds: IndexSet<Vec<Calibration<'a>>>,
    /// In the order of `signals`.
    keys: IndexSet<SignalKey<'a>>,
    signals: Vec<Signal>,
    files: IndexMap<&'a str, SignalFile>,
    leads: IndexMap<LeadKey<'a>, DraftLead<'a>>,
}

impl<'a> Builder<'a> {
    fn add_segment(&mut self, name: &str, header: &'a Header, frames: u64) -> Result<()> {
        if frames > 0 && (header.fs - self.fs).abs() > 1e-6 * self.fs {
            let cause = format!("{name} has {} Hz, but its record {} Hz", header.fs, self.fs);
            return Err(Error::Input(cause));
        }
        let (kind, _) = self.kinds.insert_full(header.signals.iter().map(calibration).collect());
        let mut last_excerpts = vec![None; header.signals.len()];
        for group in header.file_groups().into_iter().filter(|_| frames > 0) {
            let file = self.add_file(header, &group, frames, kind)?;
            for (&index, column) in group.iter().zip(&file.columns) {
                last_excerpts[index] = column.last().copied();
            }
        }
        let mut seen = HashMap::<&str, usize>::new();
        for (line, last) in header.signals.iter().zip(last_excerpts) {
            let name = if self.by_name { &*line.name } else { "" };
            let place = *seen.entry(name).and_modify(|count| *count += 1).or_default();
            let key = (name, place, line.width, &*line.units);
            let new = DraftLead { first_line: line, excerpts: Vec::new(), calibrated: true };
            let DraftLead { excerpts, calibrated, .. } = self.leads.entry(key).or_insert(new);
            *calibrated &= line.calibrated || last.is_none();
            let at = self.frames.saturating_mul(line.width);
            excerpts.extend(last.filter(|_| line.skew < frames).map(|last| Excerpt { at, ..last }));
        }
        Ok(())
    }

    fn add_file(
        &mut self,
        header: &'a Header,
        group: &[usize],
        frames: u64,
        kind: usize,
    ) -> Result<&SignalFile> {
        let name = &*header.signals[group[0]].file;
        let lines = group.iter().map(|&index| header.signals[index].clone()).collect();
        let mut file = SignalFile { lines, frames, columns: Vec::new() };
        if file.lines.iter().any(|line| line.format != file.lines[0].format) {
            let cause = format!("the signals in {} have different sample formats", quoted(name));
            return Err(Error::Input(cause));
        }
        if let Some(known) = self.files.get(name) {
            if !self.segmented || known.usage() != file.usage() {
                let cause =
                    format!("the header describes {} twice, in different ways", quoted(name));
                return Err(Error::Input(cause));
            }
            return Ok(&self.files[name]);
        }
        let replayed = self.plays.get(name).is_some_and(|&count| count > 1).then_some(name);
        for (&index, line) in group.iter().zip(&file.lines) {
            // Skew shifts a signal earlier. What then precedes sample 0 is in no lead and under no
            // bound, so it is stored as an exact signal of its own.
            let [early, total] =
                [line.skew.min(frames), frames].map(|n| n.saturating_mul(line.width));
            let spans = [(true, 0, early), (false, early, total - early)];
            let stored =
                spans.into_iter().filter(|&(.., size)| size > 0).map(|(exact, at, size)| {
                    self.extend(SignalKey { kind, replayed, line: index, exact }, line, at, size)
                });
            file.columns.push(stored.collect());
        }
        Ok(self.files.entry(name).or_insert(file))
    }

    /// Adds `size` samples to a signal, which is new unless an earlier segment had it.
    fn extend(&mut self, key: SignalKey<'a>, line: &SignalLine, at: u64, size: u64) -> Excerpt {
        let exact = key.exact;
        let (signal, _) = self.keys.insert_full(key);
        let first = self.signals.get(signal).map_or(0, |known| known.length);
        let longer = line.signal(self.fs, first.saturating_add(size), exact);
        match self.signals.get_mut(signal) {
            Some(known) => *known = longer,
            None => self.signals.push(longer),
        }
        Excerpt { signal, first, at, size }
    }

    fn lead(&self, draft: &DraftLead) -> Lead {
        let (line, excerpts) = (draft.first_line, &draft.excerpts[..]);
        let mut parts = excerpts.iter().map(|excerpt| &self.signals[excerpt.signal]);
        let lead = match parts.clone().min_by_key(|signal| signal.invalid) {
            Some(widest) => Lead::like(widest, excerpts.into()),
            None => Lead::like(&line.signal(self.fs, 0, false), Vec::new()),
        };
        let length = self.frames.saturating_mul(line.width);
        let lead = Lead { name: line.name.clone(), length, calibrated: draft.calibrated, ..lead };
        match parts.all(|part| (part.gain, part.baseline) == (lead.gain, lead.baseline)) {
            true => lead,
            false => Lead { gain: 1.0, baseline: 0.0, dtype: Dtype::F64, invalid: None, ..lead },
        }
    }
}

impl SignalFile {
    /// All that two segments must agree on if they share the file.
    fn usage(&self) -> impl PartialEq + '_ {
        let start = |line: &SignalLine| (line.format == DIFFERENCES).then_some(line.initial);
        let lines: Vec<_> =
            self.lines.iter().map(|line| (calibration(line), start(line))).collect();
        (self.frames, self.lines[0].offset, lines)
    }
}
