//! A WFDB header for samples that have changed.

use std::collections::BTreeMap;

use super::header::{Header, RecordLine, specification_rows, split_lines};
use super::signal_line::Fields;
use super::start;
use crate::record::formats::charset::plain_units;
use crate::record::formats::spelling::trimmed;

/// What a header states about one signal's samples.
#[derive(Debug, Clone, Copy)]
pub struct Totals {
    pub format: u16,
    pub initial: i64,
    pub checksum: i64,
}

/// `header` with the `totals` of some signals and with `remarks`, spelled so that every WFDB reader
/// takes it.
pub fn amend(header: &Header, totals: &BTreeMap<usize, Totals>, remarks: &[String]) -> String {
    let old = split_lines(&header.text);
    let mut lines: Vec<String> = old.iter().map(|&line| line.into()).collect();
    let mut rows = specification_rows(&old);
    if let Some(first) = rows.next()
        && let Some(RecordLine { start, .. }) = RecordLine::parse(old[first])
        && !(start.is_empty() || header.start.is_standard)
    {
        let standard = header.start.moment.map(start::spelled).unwrap_or_default();
        lines[first].replace_range(old[first].len() - start.len().., &standard);
        lines.push(format!("# start in the original header: {}", trimmed(start)));
    }
    for (index, row) in rows.take(header.signals.len()).enumerate() {
        lines[row] = amend_signal(old[row], totals.get(&index));
    }
    lines.extend(remarks.iter().map(|remark| format!("# {remark}")));
    lines.iter().filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]).collect()
}

fn amend_signal(line: &str, totals: Option<&Totals>) -> String {
    let Some(fields) = Fields::parse(line) else { return line.into() };
    let stated = |place: usize| fields.integers.get(place).map(|&(text, _)| text);
    // From the right, so that the places of the others hold.
    let changes = [
        stated(2).zip(totals.map(|totals| totals.checksum.to_string())),
        stated(1).zip(totals.map(|totals| totals.initial.to_string())),
        fields.units.map(|units| (units, plain_units(units))),
        totals.map(|totals| (fields.format.0, totals.format.to_string())),
    ];
    let mut amended = String::from(line);
    for (old, new) in changes.into_iter().flatten() {
        let start = old.as_ptr().addr() - line.as_ptr().addr();
        amended.replace_range(start..start + old.len(), &new);
    }
    amended
}
