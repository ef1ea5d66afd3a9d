//! What a WFDB record says that its description and its annotations leave out.

use chrono::NaiveTime;

use super::header::SUFFIX;
use super::layout::Layout;
use crate::record::formats::spelling::quoted;

const MOST_NAMED: usize = 5;
const DAY: f64 = 86_400.0;

impl Layout {
    /// Those of the `files` beside the headers that are not read: text, and a segment's annotations.
    pub(super) fn unread_files<'a>(&self, files: impl Iterator<Item = &'a str>) -> Option<String> {
        let unread: Vec<&str> = files.filter(|file| self.annotator(file).is_none()).collect();
        let named = unread[..unread.len().min(MOST_NAMED)].join(", ");
        match unread.len() {
            0 => None,
            1..=MOST_NAMED => Some(named),
            count => Some(format!("{named} and {} more such files", count - MOST_NAMED)),
        }
    }

    pub(super) fn unread_in_headers(&self) -> Vec<String> {
        let main = &self.headers[0];
        let start = main.unread_start.as_ref();
        let mut unread =
            Vec::from_iter(start.map(|s| format!("the malformed start {}", quoted(s))));
        let mut remarks = self.headers.values().skip(1).flat_map(|header| &header.comments);
        if remarks.any(|remark| !remark.is_empty() && !main.comments.contains(remark)) {
            unread.push("the comments of the segments".into());
        }
        if self.has_own_segment_times() {
            unread.push("the start times of the segments".into());
        }
        unread
    }

    /// Whether a segment states a time that does not follow, to a second, from its place.
    fn has_own_segment_times(&self) -> bool {
        let (main, mut frames) = (&self.headers[0], 0.0);
        let is_elsewhere = |time: NaiveTime, seconds: f64| {
            let Some(first) = main.start.time else { return true };
            let off = ((time - first).num_milliseconds() as f64 / 1e3 - seconds).rem_euclid(DAY);
            off.min(DAY - off) > 1.0
        };
        main.segments.iter().flatten().any(|(name, length)| {
            let seconds = frames / main.fs;
            frames += *length as f64;
            let header = self.headers.get(&format!("{name}{SUFFIX}"));
            header.and_then(|own| own.start.time).is_some_and(|time| is_elsewhere(time, seconds))
        })
    }
}
