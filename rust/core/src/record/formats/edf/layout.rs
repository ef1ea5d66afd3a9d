//! What an EDF header means: which channels are stored signals, and which hold annotations.

use chrono::TimeDelta;

use super::annotations::Pieces;
use super::header::{Header, spell};
use crate::container::{Dtype, Signal};
use crate::record::formats::charset::plain_units;
use crate::record::formats::spelling::{quoted, rounded};
use crate::record::formats::{dates, of_file};
use crate::record::{Description, Lead};
use crate::{Error, Result};

/// EDF has no gaps and only whole data records, so an export leaves these in a signal's free text.
pub const GAP_MARK: &str = "ecgrs-gap=min";
pub const LENGTH_MARK: &str = "ecgrs-length=";

/// A signal of the header that takes room in a data record.
#[derive(Debug, Clone, Copy)]
pub struct Channel {
    /// Its number in the header.
    pub index: usize,
    /// Its samples in a data record.
    pub width: u64,
    pub holds_annotations: bool,
}

#[derive(Debug)]
pub struct Layout {
    pub header: Header,
    /// In their order within a data record.
    pub channels: Vec<Channel>,
    /// The seconds of a data record.
    pub(super) duration: f64,
}

impl Layout {
    pub fn new(header: Header) -> Result<Self> {
        header.check_whole()?;
        let mut channels = Vec::new();
        for index in 0..header.count {
            let cause = "a signal in the EDF header has a negative number of samples";
            let width = header.integer("samples a record", Some(index))?;
            let width = u64::try_from(width).map_err(|_| Error::Input(cause.into()))?;
            let label = header.text("label", Some(index));
            let holds_annotations = label == "EDF Annotations" || label == "BDF Annotations";
            channels.extend((width > 0).then_some(Channel { index, width, holds_annotations }));
        }
        let layout = Self { duration: header.number("record duration", None)?, header, channels };
        Ok(Self { duration: layout.meant_duration()?, ..layout })
    }

    /// The bytes of annotations in a data record.
    pub fn annotation_size(&self) -> u64 {
        let annotated = self.channels.iter().filter(|channel| channel.holds_annotations);
        annotated.map(|channel| channel.width).sum::<u64>() * u64::from(self.header.bits() / 8)
    }

    /// The stored signals.
    pub fn signals(&self, data_records: u64) -> Vec<Signal> {
        self.sampled().map(|channel| self.signal(channel, data_records)).collect()
    }

    /// The record in `file`, but for its jumps.
    pub fn describe(
        &self,
        file: &str,
        signals: &[Signal],
        pieces: impl Pieces,
    ) -> Result<Description> {
        let header = &self.header;
        let late = self.first_onset(pieces)?;
        let late = TimeDelta::try_seconds(late.trunc() as i64).map(|whole| {
            whole + TimeDelta::microseconds((late.fract() * 1e6).round_ties_even() as i64)
        });
        let (date, time) = (header.date(), header.time());
        let recorded = date.zip(time).map(|(date, time)| {
            let start = date.and_time(time);
            let later = late.and_then(|late| start.checked_add_signed(late));
            later.filter(dates::is_spellable).unwrap_or(start)
        });
        let unscaled =
            self.sampled().zip(signals).filter(|(channel, _)| self.scale(channel).is_none());
        let note = |(_, Signal { name, .. }): (_, &Signal)| {
            format!("{name} has no usable range in the header, so it is read as counts")
        };
        let comment = |field| format!("{field}: {}", header.text(field, None));
        let leads = self.sampled().zip(Lead::for_each(signals));
        let leads = leads.map(|(channel, lead)| self.lead(channel, lead)).collect();
        let mark = self.mark_in_kind();
        let description = Description {
            comments: ["patient", "recording"].map(comment).into_iter().chain(mark).collect(),
            unread: self.unread_start().into_iter().collect(),
            notes: unscaled.map(note).collect(),
            annotated: true,
            ..of_file(if header.bits() == 24 { "bdf" } else { "edf" }, file, leads)
        };
        Ok(match recorded {
            Some(_) => description.recorded_at(recorded),
            None => description.begun_at(time.map(|time| time + late.unwrap_or_default())),
        })
    }

    /// The mark of a lossy file that had room for it in no other field.
    fn mark_in_kind(&self) -> Option<String> {
        const ROOM: usize = 38;
        let kind = self.header.text("kind", None);
        let remark = &kind[kind.find("lossy, ")?..];
        // A remark that fills the field may end in half a bound.
        let whole = remark.rsplit_once(", ").filter(|_| remark.len() >= ROOM - 1);
        Some(format!("ecgrs: {}", whole.map_or(remark, |(whole, _)| whole)))
    }

    /// The date and time as the header spells them, if they say more than was understood.
    fn unread_start(&self) -> Option<String> {
        let header = &self.header;
        let is_read = header.time().is_some() && header.date_is_read();
        let text = ["date", "time"].map(|field| header.text(field, None)).join(" ");
        (!is_read && text != " ").then(|| format!("the doubtful start {}", quoted(text.trim())))
    }

    fn sampled(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().filter(|channel| !channel.holds_annotations)
    }

    /// The samples that the fastest signal has in a data record.
    pub(super) fn widest(&self) -> Option<u64> {
        self.sampled().map(|channel| channel.width).max()
    }

    /// Eight characters cannot spell 400/360 s. Where they come as near as they can to what a
    /// whole rate needs, that rate is meant.
    fn meant_duration(&self) -> Result<f64> {
        let stated = self.duration;
        let Some(width) = self.widest().map(|width| width as f64) else { return Ok(stated) };
        if !(1e-9..=1e9).contains(&stated) {
            return Err(Error::Input(format!("the EDF header gives data records of {stated} s")));
        }
        let text = self.header.text("record duration", None);
        let whole = width / (width / stated).round_ties_even();
        Ok(if text.len() == 8 && spell(whole) == text { whole } else { stated })
    }

    /// The gain and baseline.
    fn scale(&self, channel: &Channel) -> Option<(f64, f64)> {
        let number = |field| self.header.number(field, Some(channel.index)).ok();
        let (bottom, top) = (number("physical minimum")?, number("physical maximum")?);
        let (low, high) = (number("digital minimum")?, number("digital maximum")?);
        let gain = (high - low) / (top - bottom);
        let baseline = low - bottom * gain;
        (gain != 0.0 && (gain + baseline).is_finite()).then_some((gain, baseline))
    }

    /// The digital minimum and maximum, or else those of the format.
    fn limits(&self, channel: &Channel) -> (i64, i64) {
        let top = 1 << (self.header.bits() - 1);
        let limit = |field| {
            self.header.integer(field, Some(channel.index)).ok().filter(|n| (-top..top).contains(n))
        };
        let low = limit("digital minimum").unwrap_or(-top);
        let high = limit("digital maximum").unwrap_or(top - 1);
        if low < high { (low, high) } else { (-top, top - 1) }
    }

    fn signal(&self, channel: &Channel, data_records: u64) -> Signal {
        let text = |field| self.header.text(field, Some(channel.index));
        let ((low, high), scale) = (self.limits(channel), self.scale(channel));
        let (gain, baseline) = scale.unwrap_or((1.0, 0.0));
        let has_gaps =
            text("prefiltering").contains(GAP_MARK) || text("transducer").contains(GAP_MARK);
        let fs = rounded(format!("{:.14e}", channel.width as f64 / self.duration));
        Signal {
            name: text("label"),
            units: scale.map(|_| plain_units(&text("units"))).unwrap_or_default(),
            gain,
            baseline,
            bits: Some((high - low).ilog2() as u8 + 1),
            invalid: has_gaps.then_some(low),
            low: Some((low + i64::from(has_gaps)) as f64),
            high: Some(high as f64),
            // BioSemi's Status channel holds trigger bits, not a waveform.
            exact: self.header.bits() == 24 && text("label") == "Status",
            ..Signal::new(fs, data_records.saturating_mul(channel.width), Dtype::I32)
        }
    }

    fn lead(&self, channel: &Channel, lead: Lead) -> Lead {
        let mut length = lead.length;
        let [sensor, filters] = ["transducer", "prefiltering"]
            .map(|field| without_marks(&self.header.text(field, Some(channel.index)), &mut length));
        Lead { excerpts: lead.crop(&(0..length)), length, sensor, filters, ..lead }
    }
}

/// A free text as it was before an export. `length` is lowered to any that a mark states.
fn without_marks(mut text: &str, length: &mut u64) -> String {
    let mut own = String::new();
    while let Some(next) = text.chars().next() {
        let ahead = text.strip_prefix(' ').unwrap_or(text);
        let number = ahead.strip_prefix(LENGTH_MARK).unwrap_or_default();
        let digits = number.bytes().take_while(u8::is_ascii_digit).count();
        text = if let Some(rest) = ahead.strip_prefix(GAP_MARK) {
            rest
        } else if digits > 0 {
            *length = number[..digits].parse().unwrap_or(u64::MAX).min(*length);
            &number[digits..]
        } else {
            own.push(next);
            &text[next.len_utf8()..]
        };
    }
    own
}
