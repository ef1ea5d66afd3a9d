//! Sorts beats into classes by the shape of their QRS, and aligns each with its class.

use super::detect::Detection;
use super::placement::resample;
use super::{Beat, SUBSAMPLES, samples};
use crate::vector::*;

/// The most shapes that are followed while beats are first gathered.
const MOST_CANDIDATES: usize = 24;

/// A beat farther than this from every class gains nothing from a template, and is left out.
const FARTHEST: f32 = 0.7;

/// How finely to tell beats apart.
#[derive(Debug, Clone, Copy)]
pub struct Sorting {
    /// The most classes.
    pub classes: usize,
    /// The fewest beats in a class.
    pub members: usize,
    /// The squared distance, as a share of their energy, within which two beats are alike.
    pub likeness: f32,
    /// About how many beats, evenly spread, the classes are found from.
    pub surveyed: usize,
}

/// The guide leads around a QRS, end to end, each with its mean taken out.
struct Cutter<'a> {
    guides: Vec<(&'a [f32], f32)>,
    before: usize,
    width: usize,
    /// The farthest shift tried, and the distance between two shifts.
    largest_shift: usize,
    stride: usize,
}

impl Cutter<'_> {
    fn cut(&self, position: i64, margin: usize, out: &mut Vec<f32>) {
        let width = self.width + 2 * margin;
        out.resize(width * self.guides.len(), 0.0);
        for ((signal, gain), part) in self.guides.iter().zip(out.chunks_mut(width)) {
            resample(signal, position - (self.before + margin) as i64 * SUBSAMPLES, part);
            let (level, gain) = (mean(part), *gain);
            wide!(part.iter_mut().for_each(|value| *value = (*value - level) * gain));
        }
    }

    /// The shift, in subsamples, at which `shape` is most like a cut with a margin of `largest_shift`.
    fn best_shift(&self, surroundings: &[f32], shape: &[f32], scores: &mut Vec<f32>) -> i64 {
        let count = 2 * self.largest_shift / self.stride + 1;
        scores.clear();
        scores.resize(count, 0.0);
        let out = &mut scores[..];
        wide!(|simd| for (around, part) in
            surroundings.chunks(self.width + 2 * self.largest_shift).zip(shape.chunks(self.width))
        {
            for (step, score) in out.iter_mut().enumerate() {
                let mut sum = simd.all(0.0);
                for (x, y) in around[step * self.stride..]
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .zip(part.as_chunks::<8>().0)
                {
                    sum += simd.floats(x, 0) * simd.floats(y, 0);
                }
                *score += total(sum);
            }
        });
        let best =
            (1..scores.len() - 1).max_by(|a, b| scores[*a].total_cmp(&scores[*b])).unwrap_or(1);
        let (left, top, right) = (scores[best - 1], scores[best], scores[best + 1]);
        let vertex = (0.5 * (right - left) / (2.0 * top - left - right).max(1e-9)).clamp(-0.5, 0.5);
        let shift = (best as f32 + vertex) * self.stride as f32 - self.largest_shift as f32;
        (shift * SUBSAMPLES as f32).round() as i64
    }
}

/// The mean shape of some beats.
struct Class {
    shape: Vec<f32>,
    members: usize,
}

impl Class {
    fn absorb(&mut self, cut: &[f32]) {
        self.members += 1;
        let share = 1.0 / self.members as f32;
        scale(&mut self.shape, 1.0 - share);
        add_scaled(&mut self.shape, share, cut);
    }
}

/// One beat, being compared with classes.
#[derive(Default)]
struct Probe {
    position: i64,
    surroundings: Vec<f32>,
    cut: Vec<f32>,
    scores: Vec<f32>,
}

impl Probe {
    fn visit(&mut self, cutter: &Cutter, sample: usize) {
        self.position = sample as i64 * SUBSAMPLES;
        cutter.cut(self.position, cutter.largest_shift, &mut self.surroundings);
    }

    /// Aligns the beat with `class`. Returns its position, and its distance over its energy.
    fn compare(&mut self, cutter: &Cutter, class: &Class) -> (i64, f32) {
        let position =
            self.position + cutter.best_shift(&self.surroundings, &class.shape, &mut self.scores);
        cutter.cut(position, 0, &mut self.cut);
        let energy = dot(&self.cut, &self.cut) + 1e-9;
        let distance =
            energy - 2.0 * dot(&self.cut, &class.shape) + dot(&class.shape, &class.shape);
        (position, distance / energy)
    }
}

/// The detected beats that resemble some class, aligned, in time order.
pub fn sort_beats(leads: &[&[f32]], fs: f64, detection: &Detection, sorting: Sorting) -> Vec<Beat> {
    let stride = samples(fs, 0.005);
    let cutter = Cutter {
        guides: detection.guides.iter().map(|(lead, gain)| (leads[*lead], *gain)).collect(),
        before: samples(fs, 0.08),
        width: samples(fs, 0.18).next_multiple_of(8),
        largest_shift: samples(fs, 0.04).next_multiple_of(4 * stride),
        stride,
    };
    let classes = gather(&cutter, &detection.positions, sorting);
    let mut probe = Probe::default();
    let mut beats = Vec::with_capacity(detection.positions.len());
    for &sample in &detection.positions {
        probe.visit(&cutter, sample);
        let mut best = (FARTHEST, None);
        for (index, class) in classes.iter().enumerate() {
            let (position, distance) = probe.compare(&cutter, class);
            if distance < best.0 {
                best = (distance, Some(Beat { position, class: index }));
            }
            if distance < 0.3 * sorting.likeness {
                break;
            }
        }
        beats.extend(best.1);
    }
    refine(&cutter, &mut beats, classes.len());
    renumber(beats, classes.len(), sorting.members)
}

/// Classes, the commonest first. A beat joins the first that it is like, or founds a new one.
fn gather(cutter: &Cutter, positions: &[usize], sorting: Sorting) -> Vec<Class> {
    let mut classes: Vec<Class> = Vec::new();
    let mut probe = Probe::default();
    for &sample in positions.iter().step_by(positions.len().div_ceil(sorting.surveyed).max(1)) {
        probe.visit(cutter, sample);
        match classes.iter().position(|class| probe.compare(cutter, class).1 < sorting.likeness) {
            Some(index) => classes[index].absorb(&probe.cut),
            None => {
                cutter.cut(probe.position, 0, &mut probe.cut);
                classes.truncate(MOST_CANDIDATES - 1);
                // Ahead of other lone beats, so that the oldest of them is the one to go.
                let place = classes.partition_point(|class| class.members > 1);
                classes.insert(place, Class { shape: probe.cut.clone(), members: 1 });
            }
        }
        classes.sort_by_key(|class| std::cmp::Reverse(class.members));
    }
    classes.retain(|class| class.members >= sorting.members);
    classes.truncate(sorting.classes);
    classes
}

/// Moves each beat by one Gauss-Newton step toward the mean of its class.
fn refine(cutter: &Cutter, beats: &mut [Beat], classes: usize) {
    let size = cutter.width * cutter.guides.len();
    let mut means: Vec<Class> =
        (0..classes).map(|_| Class { shape: vec![0.0; size], members: 0 }).collect();
    let (mut cut, mut cuts) = (Vec::new(), Vec::with_capacity(size * beats.len()));
    for beat in beats.iter() {
        cutter.cut(beat.position, 0, &mut cut);
        means[beat.class].absorb(&cut);
        cuts.extend_from_slice(&cut);
    }
    let slopes: Vec<Vec<f32>> = (means.iter())
        .map(|class| {
            let inner = |at: usize| (1..cutter.width - 1).contains(&(at % cutter.width));
            let slope = |at: usize| {
                if inner(at) { 0.5 * (class.shape[at + 1] - class.shape[at - 1]) } else { 0.0 }
            };
            (0..size).map(slope).collect()
        })
        .collect();
    for (beat, cut) in beats.iter_mut().zip(cuts.chunks(size)) {
        let (shape, slope) = (&means[beat.class].shape, &slopes[beat.class]);
        let shift = (dot(shape, slope) - dot(cut, slope)) / (dot(slope, slope) + 1e-9);
        let most = cutter.stride as f32;
        beat.position += (shift.clamp(-most, most) * SUBSAMPLES as f32).round() as i64;
    }
}

/// Drops the classes that ended with too few beats, and numbers the rest by size.
fn renumber(mut beats: Vec<Beat>, classes: usize, fewest: usize) -> Vec<Beat> {
    let mut counts = vec![0; classes];
    beats.iter().for_each(|beat| counts[beat.class] += 1);
    beats.retain(|beat| counts[beat.class] >= fewest);
    for beat in &mut beats {
        let own = (counts[beat.class], classes - beat.class);
        beat.class = (0..classes).filter(|other| (counts[*other], classes - other) > own).count();
    }
    beats
}
