//! Windows of a record's leads.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use super::join::{Joined, Part, join};
use super::limb_leads::{self, Formula};
use super::{Annotation, Clock, Description, Excerpt, Lead, formats};
use crate::container::{Buffer, Dtype, ReadAt, Reader, Sample, Samples, Target, typed};
use crate::float::in_standard_mode;
use crate::{Error, Result};

/// An open file, seen as leads.
#[derive(Debug)]
pub struct Record<F> {
    reader: Reader<F>,
    description: Description,
    /// For each of the last leads, which are worked out: how, and the places of I and II.
    derived: Vec<(Formula, [usize; 2])>,
}

/// Some samples of one lead.
#[derive(Debug)]
pub struct Window {
    digital: Buffer,
    gaps: Option<Vec<bool>>,
    gain: f64,
    baseline: f64,
}

impl Window {
    /// The values as the file has them. A gap is NaN, the lead's invalid code, or else 0.
    pub fn digital(&self) -> Samples<'_> {
        self.digital.samples()
    }

    /// Which samples are gaps; `None` if none is.
    pub fn gaps(&self) -> Option<&[bool]> {
        self.gaps.as_deref()
    }

    /// The values in the lead's units, with NaN in gaps.
    pub fn physical(&self) -> Vec<f64> {
        let mut values: Vec<f64> = typed!(Samples, self.digital(), all => {
            all.iter().map(|count| (count.value() - self.baseline) / self.gain).collect()
        });
        let marked = values.iter_mut().zip(self.gaps().unwrap_or_default());
        marked.filter(|(_, gap)| **gap).for_each(|(value, _)| *value = f64::NAN);
        values
    }

    fn counts(&self) -> Vec<i32> {
        typed!(Samples, self.digital(), all => all.iter().map(|count| count.value() as i32).collect())
    }
}

impl Record<Mutex<File>> {
    /// Opens the file at `path`, with the default options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Reader::open(path)?)
    }
}

impl<F: ReadAt> Record<F> {
    /// Reads the original's headers. No sample is decoded.
    pub fn new(reader: Reader<F>) -> Result<Self> {
        let description = formats::describe(&reader)?;
        Ok(Self { reader, description, derived: Vec::new() })
    }

    /// The file, which knows its bounds and its stored signals.
    pub fn reader(&self) -> &Reader<F> {
        &self.reader
    }

    /// The leads, and all else that the headers say.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The leads.
    pub fn leads(&self) -> &[Lead] {
        &self.description.leads
    }

    /// How many of the leads are stored. Any after those are from [`Self::with_limb_leads`].
    pub fn stored_leads(&self) -> usize {
        self.leads().len() - self.derived.len()
    }

    /// The same record, followed by III, aVR, aVL and aVF if a hospital's file leaves those out.
    ///
    /// They are worked out from I and II, so after lossy coding they may have twice the error.
    pub fn with_limb_leads(mut self) -> Self {
        let scales: Vec<_> = (self.leads().iter())
            .map(|l| (&*l.name, l.bits, (l.fs, l.length, &l.units, l.gain, l.baseline)))
            .collect();
        if let Some((pair, formulas)) =
            limb_leads::derivable(&scales).filter(|_| self.description.derives)
        {
            for formula in formulas {
                self.description.leads.push(formula.lead(&self.leads()[pair[0]]));
                self.derived.push((formula, pair));
            }
        }
        self
    }

    /// All annotations, in order of time. They move with the samples as jumps are closed.
    pub fn annotations(&self) -> Result<Vec<Annotation>> {
        let mut events = formats::annotations(&self.reader, &self.description.format)?.events;
        events.retain(|event| !event.label.is_empty());
        Annotation::sort(&mut events);
        let clock = Clock::new(&self.description.jumps);
        events.iter_mut().for_each(|event| event.time = clock.among_samples(event.time));
        Ok(events)
    }

    /// The samples `span` of the leads numbered `leads`. Only the chunks that hold them are decoded.
    pub fn read(&self, leads: &[usize], span: Range<u64>) -> Result<Vec<Window>> {
        self.check_window(leads, &span)?;
        let length = span.end.saturating_sub(span.start);
        self.reader.admit(length.saturating_mul((leads.len() * size_of::<f64>()) as u64))?;
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        let formula = |lead: usize| self.derived.get(lead.checked_sub(self.stored_leads())?);
        let sources = leads.iter().flat_map(|&lead| match formula(lead) {
            Some((_, pair)) => pair.to_vec(),
            None => vec![lead],
        });
        let sources: Vec<&Lead> = sources.map(|lead| &self.leads()[lead]).collect();
        let mut windows =
            in_standard_mode(|| self.read_stored(&sources, &span, length))?.into_iter();
        let mut next = || windows.next().expect("there is a window for each source");
        let window = |&lead: &usize| match formula(lead) {
            Some((formula, _)) => derive(formula, [next(), next()], &self.leads()[lead]),
            None => Ok(next()),
        };
        leads.iter().map(window).collect()
    }

    /// Refuses a `span` that not all of `leads` have.
    pub fn check_window(&self, leads: &[usize], span: &Range<u64>) -> Result<()> {
        for &number in leads {
            let count = self.leads().len();
            let absent = || Error::Input(format!("there is no lead {number} among {count}"));
            let Lead { name, length, .. } = self.leads().get(number).ok_or_else(absent)?;
            if span.start > span.end || span.end > *length {
                let cause = format!("there are no samples {span:?} in {name}, which has {length}");
                return Err(Error::Input(cause));
            }
        }
        Ok(())
    }

    fn read_stored(
        &self,
        leads: &[&Lead],
        span: &Range<u64>,
        length: usize,
    ) -> Result<Vec<Window>> {
        let signals = self.reader.signals();
        let load = |excerpt: Excerpt| {
            let values = Buffer::zeroed(signals[excerpt.signal].dtype, excerpt.size as usize)?;
            Ok(Loaded { excerpt, values, missing: Vec::new() })
        };
        let plans = leads.iter().map(|lead| lead.crop(span).into_iter().map(load).collect());
        let mut plans: Vec<Vec<Loaded>> = plans.collect::<Result<_>>()?;
        // Signals that are coded together must be read together, or their chunks are decoded again.
        let mut by_span = BTreeMap::<_, Vec<&mut Loaded>>::new();
        for loaded in plans.iter_mut().flatten() {
            by_span.entry((loaded.excerpt.first, loaded.excerpt.size)).or_default().push(loaded);
        }
        for ((first, size), mut group) in by_span {
            let targets = group.iter_mut().map(|loaded| Target {
                signals: vec![loaded.excerpt.signal],
                samples: loaded.values.samples_mut(),
            });
            let missing = self.reader.read(first..first + size, targets.collect())?;
            for loaded in group {
                let spans = missing.get(&loaded.excerpt.signal).into_iter().flatten();
                let within = |sample: u64| (sample - first) as usize;
                loaded.missing.extend(spans.map(|gap| within(gap.start)..within(gap.end)));
            }
        }
        let window = |(lead, mut plan): (&&Lead, Vec<Loaded>)| {
            let parts: Vec<Part> = plan.iter().map(|loaded| loaded.as_part(&self.reader)).collect();
            let Joined { digital, gaps } = join(&parts, length, lead.dtype, lead.invalid)?;
            let digital = digital.unwrap_or_else(|| plan.swap_remove(0).values);
            Ok(Window { digital, gaps, gain: lead.gain, baseline: lead.baseline })
        };
        leads.iter().zip(plans).map(window).collect()
    }
}

/// An excerpt with its samples.
struct Loaded {
    excerpt: Excerpt,
    values: Buffer,
    missing: Vec<Range<usize>>,
}

impl Loaded {
    fn as_part(&self, reader: &Reader<impl ReadAt>) -> Part<'_> {
        let signal = &reader.signals()[self.excerpt.signal];
        Part {
            at: self.excerpt.at as usize,
            samples: self.values.samples(),
            invalid: signal.invalid,
            gain: signal.gain,
            baseline: signal.baseline,
            missing: self.missing.clone(),
        }
    }
}

/// The window of a limb `lead`, from those of I and II.
fn derive(formula: &Formula, pair: [Window; 2], lead: &Lead) -> Result<Window> {
    let [first, second] = pair.each_ref().map(Window::counts);
    let is_gap = |at: usize| pair.iter().any(|window| window.gaps().is_some_and(|gaps| gaps[at]));
    let gaps: Vec<bool> = (0..first.len()).map(is_gap).collect();
    let mut digital = Buffer::zeroed(Dtype::I32, gaps.len())?;
    let counts = formula.counts(&first, &second, &gaps);
    digital.bytes_mut().copy_from_slice(bytemuck::cast_slice(&counts));
    let gaps = gaps.contains(&true).then_some(gaps);
    Ok(Window { digital, gaps, gain: lead.gain, baseline: lead.baseline })
}
