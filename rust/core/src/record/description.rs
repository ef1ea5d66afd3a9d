//! All that a file says of its record, but for samples and annotations.

use super::{Jump, Lead};

/// What a record is. A field that its format does not have is empty.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The original's format, such as `wfdb` or `dicom`; or `array` if there was no file.
    pub format: String,
    /// The original's name, without its suffix.
    pub name: String,
    /// The names of the original's files, the main one first.
    pub files: Vec<String>,
    /// The leads.
    pub leads: Vec<Lead>,
    /// What a hospital's file holds beside its rhythm strip, such as `median` beats.
    pub series: Vec<(String, Vec<Lead>)>,
    /// The local date and time of the first sample, in ISO 8601.
    pub recorded: Option<String>,
    /// The same in seconds since midnight, which a file may give without a date.
    pub time_of_day: Option<f64>,
    /// A WFDB record's tape or page counter: its ticks a second, and its value at the first sample.
    pub counter: Option<(f64, f64)>,
    /// The file's own comments.
    pub comments: Vec<String>,
    /// The breaks in its clock, in order.
    pub jumps: Vec<Jump>,
    /// What was odd about it, and what was assumed.
    pub notes: Vec<String>,
    /// Notes that deserve a warning.
    pub alerts: Vec<String>,
    /// What else the original says of time, labels or annotations. Only restoring gives it back.
    pub unread: Vec<String>,
    /// The recording machine's, in milliseconds, degrees and beats a minute.
    pub measurements: Vec<(String, f64)>,
    /// The patient's name, number and the like.
    pub patient: Vec<(String, String)>,
    /// The lines of the report, which are personal too.
    pub statements: Vec<String>,
    /// Whether limb leads that are absent may be worked out from I and II.
    pub derives: bool,
    /// Whether it may have annotations.
    pub annotated: bool,
}

impl Description {
    /// The length of the longest lead in seconds.
    pub fn duration(&self) -> f64 {
        self.leads.iter().map(Lead::duration).fold(0.0, f64::max)
    }
}
