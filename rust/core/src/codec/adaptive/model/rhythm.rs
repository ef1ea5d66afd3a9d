//! When the beats fall and of which class they are. All the leads of a block share this.

use super::intervals::IntervalModel;
use crate::beat::{Beat, Placement, SUBSAMPLES, Sorting, detect, samples, sort_beats};
use crate::codec::adaptive::series::{Calibration, PHASE_SAMPLES, PHASES};
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::{Bit, Coder};
use crate::vector::{quantile, scale};
use crate::{Error, Result};

/// The most classes of beat in a block.
pub const MOST_CLASSES: usize = 16;
const WIDEST: usize = 1 << 16;
/// Waveforms overlap at most this many times, which bounds a decoder's work.
const DEEPEST_OVERLAP: usize = 8;

/// How far a waveform may reach on each side of its QRS.
const MOST_SECONDS_BEFORE: f32 = 0.38;
const MOST_SECONDS_AFTER: f32 = 0.7;

/// The beats of a block. There may be none.
#[derive(Debug, Clone, Default)]
pub struct Rhythm {
    /// The values in a beat's waveform, a multiple of 32.
    pub width: usize,
    /// Where each beat's waveform lies.
    pub placements: Vec<Placement>,
    /// The number of beats in each class.
    pub members: Vec<usize>,
    before: usize,
    /// Positions are multiples of this many subsamples.
    unit: u32,
    beats: Vec<Beat>,
}

impl Rhythm {
    /// Finds the beats of `leads`, and places them as finely as the quantiser `steps` call for.
    pub fn fit(leads: &[&[f32]], fs: f64, steps: &[f32], sorting: Sorting) -> Self {
        let length = leads[0].len();
        if !(30.0..=50_000.0).contains(&fs) || length < samples(fs, 2.0) {
            return Self::default();
        }
        let mut beats = sort_beats(leads, fs, &detect(leads, fs), sorting);
        if beats.len() < 2 {
            return Self::default();
        }
        let mut intervals: Vec<f32> =
            beats.windows(2).map(|pair| (pair[1].position - pair[0].position) as f32).collect();
        let interval = quantile(&mut intervals, 0.7) / (SUBSAMPLES as f32 * fs as f32);
        let before = samples(fs, (0.36 * interval + 0.03).min(MOST_SECONDS_BEFORE));
        let width = (before + samples(fs, (0.64 * interval + 0.03).min(MOST_SECONDS_AFTER)))
            .next_multiple_of(32);
        if width > length {
            return Self::default();
        }
        let before = before.next_multiple_of(4).min(width);
        let mut rhythm = Self { width, before, unit: 1, beats: beats.clone(), ..Self::default() };
        rhythm.derive();
        rhythm.unit = rhythm.useful_unit(leads, steps);
        let (unit, mut free) = (i64::from(rhythm.unit), 0);
        beats.retain_mut(|beat| {
            beat.position = (beat.position + unit / 2).div_euclid(unit) * unit;
            let fits = (free..length as i64 * SUBSAMPLES).contains(&beat.position);
            if fits {
                free = beat.position + rhythm.least_interval();
            }
            fits
        });
        rhythm.beats = beats;
        rhythm.derive();
        rhythm
    }

    /// Where in its beat each stretch of a lead of `length` lies, for a [`Calibration`].
    pub fn calibration(&self, length: usize) -> Calibration {
        let mut phases = vec![PHASES as u8; length.div_ceil(PHASE_SAMPLES)];
        let beat: Vec<u8> = (0..self.width)
            .step_by(PHASE_SAMPLES)
            .map(|along| (along * PHASES / self.width) as u8)
            .collect();
        for placement in &self.placements {
            let first = placement.first_sample().div_euclid(PHASE_SAMPLES as i64);
            let within = beat.get((-first).max(0) as usize..).unwrap_or_default();
            let entries = phases.get_mut(first.max(0) as usize..).unwrap_or_default();
            entries.iter_mut().zip(within).for_each(|(entry, phase)| *entry = *phase);
        }
        Calibration::new(phases.into())
    }

    /// The precision at which an error in position costs as much as a bit of it.
    fn useful_unit(&self, leads: &[&[f32]], steps: &[f32]) -> u32 {
        let common: Vec<&Placement> =
            self.placements.iter().filter(|placement| placement.class == 0).collect();
        let some = common.iter().step_by(1 + common.len() / 32);
        let mut steepness = 1e-9;
        for (lead, step) in leads.iter().zip(steps) {
            let mut sum = vec![0.0; self.width];
            some.clone().for_each(|placement| placement.gather(lead, &mut sum));
            scale(&mut sum, 1.0 / (step * some.len() as f32));
            let qrs = &sum[self.before * 2 / 3..self.width.min(self.before * 4 / 3)];
            steepness += qrs.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>();
        }
        let unit = 2.8 * SUBSAMPLES as f32 / steepness.sqrt();
        (unit.round() as u32).clamp(1, self.width as u32)
    }

    fn least_interval(&self) -> i64 {
        (self.width / DEEPEST_OVERLAP) as i64 * SUBSAMPLES
    }

    fn derive(&mut self) {
        self.placements = Placement::around(&self.beats, self.before, self.width);
        self.members = vec![0; self.beats.iter().map(|beat| beat.class + 1).max().unwrap_or(0)];
        self.beats.iter().for_each(|beat| self.members[beat.class] += 1);
    }

    /// The placements that touch `stretch`.
    pub fn placements_within(
        &self,
        stretch: std::ops::Range<usize>,
    ) -> impl Iterator<Item = &Placement> {
        let reaching = self.placements.partition_point(|placement| {
            placement.first_sample() + (self.width as i64) < stretch.start as i64
        });
        let begun = self
            .placements
            .partition_point(|placement| placement.first_sample() < stretch.end as i64);
        self.placements[reaching..begun]
            .iter()
            .filter(move |placement| !placement.samples_within(stretch.clone()).is_empty())
    }

    /// Codes the rhythm of a block of `length` samples.
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>, length: usize) -> Result<()> {
        if !stream.flag(!self.beats.is_empty()) {
            return Ok(());
        }
        self.width = 32
            * (1 + stream.count(
                Field::Rhythm,
                (self.width / 32).wrapping_sub(1),
                WIDEST / 32 - 1,
            )?);
        self.before = 4 * stream.index(self.before / 4, self.width / 4 + 1)?;
        self.unit =
            1 + stream.count(Field::Rhythm, (self.unit as usize).wrapping_sub(1), self.width)?
                as u32;
        let classes = 1 + stream.count(
            Field::Rhythm,
            self.members.len().wrapping_sub(1),
            MOST_CLASSES - 1,
        )?;
        if self.width > length {
            return Err(Error::corrupt("a beat is longer than its block"));
        }
        let count = stream.index(self.beats.len(), length * DEEPEST_OVERLAP / self.width + 2)?;
        self.beats.resize(count, Beat::default());
        let (unit, least) = (i64::from(self.unit), self.least_interval());
        let mut intervals = IntervalModel::new((self.width as i64 * SUBSAMPLES / unit) as f32);
        let mut later_class = vec![[Bit::new(0.3, 0); MOST_CLASSES]; 4 * MOST_CLASSES];
        let (mut last, mut free, mut history) = (Beat::default(), 0, 0);
        for beat in &mut self.beats {
            let models = &mut later_class[4 * last.class + (history >> 1 & 3)];
            let wanted = beat.class;
            beat.class = (0..classes - 1)
                .find(|class| !stream.coder.bit(&mut models[*class], wanted > *class))
                .unwrap_or(classes - 1);
            history = history << 1 | usize::from(beat.class != 0);
            let interval = ((beat.position - last.position) / unit) as i32;
            let interval = intervals.code(&mut stream.coder, [last.class, beat.class], interval);
            beat.position = last.position + i64::from(interval) * unit;
            if !(free..length as i64 * SUBSAMPLES).contains(&beat.position) {
                return Err(Error::corrupt("a beat is out of place"));
            }
            (last, free) = (*beat, beat.position + least);
        }
        self.derive();
        Ok(())
    }
}
