//! Windows of samples, into the caller's memory.

use std::borrow::Cow;
use std::ffi::c_void;
use std::ptr;

use ecgrs_core::container::Samples;
use ecgrs_core::record::Window;
use ecgrs_core::{Error, Result};

use crate::arguments::{borrowed, cells, check, items};
use crate::file::{EcgrsFile, numbered};
use crate::sample_type::{EcgrsType, dtype};
use crate::status::{EcgrsStatus, guard};

/// Samples that are held at a time, so that a long read needs little more than the caller's memory.
const BLOCK_SAMPLES: usize = 1 << 22;

/// Reads `rows` rows from row `start` on, in the leads' physical units and with NAN in gaps. Only
/// the chunks that hold them are decoded.
///
/// `leads` has the numbers of `count` leads of one rate, or is null for the first `count`. `values`
/// has room for `rows * count` of them, and is filled row by row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_read(
    file: *const EcgrsFile,
    leads: *const usize,
    count: usize,
    start: u64,
    rows: usize,
    values: *mut f64,
) -> EcgrsStatus {
    // SAFETY: here and below, the caller keeps the rules of the header.
    guard(|| unsafe {
        let table = Table::new(file, leads, count, rows, size_of::<f64>())?;
        table.check_room("values", values.cast())?;
        table.each_window(start, |first, window| {
            table.write(values.cast(), first, Samples::F64(&window.physical()).as_bytes());
            Ok(())
        })
    })
}

/// The same for the digital samples, exactly as the file has them. The leads must all be of
/// `sample_type`.
///
/// `gaps` has room for a flag for each sample, or is null. A gap in integers is then an error,
/// since it would look like a sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_read_digital(
    file: *const EcgrsFile,
    leads: *const usize,
    count: usize,
    start: u64,
    rows: usize,
    sample_type: EcgrsType,
    samples: *mut c_void,
    gaps: *mut bool,
) -> EcgrsStatus {
    guard(|| unsafe {
        let dtype = dtype(sample_type)?;
        let table = Table::new(file, leads, count, rows, dtype.size())?;
        table.check_room("samples", samples.cast())?;
        let mut chosen = table.leads.iter().map(|&lead| &table.file.record.leads()[lead]);
        if let Some(other) = chosen.find(|lead| lead.dtype != dtype) {
            let (name, holds, asked) = (&other.name, other.dtype.name(), dtype.name());
            return Err(Error::Input(format!("{name} holds {holds}, not {asked}")));
        }
        table.each_window(start, |first, window| {
            let bytes = window.digital().as_bytes();
            table.write(samples.cast(), first, bytes);
            if !gaps.is_null() {
                for row in 0..bytes.len() / dtype.size() {
                    gaps.add(first + row * count).write(window.gaps().is_some_and(|all| all[row]));
                }
            } else if window.gaps().is_some() && !dtype.is_float() {
                let cause = "these samples have gaps; give room for gaps, or call ecgrs_read()";
                return Err(Error::Input(cause.into()));
            }
            Ok(())
        })
    })
}

/// What is asked for. The caller's memory may be uninitialised, so it is only ever written to.
struct Table<'a> {
    file: &'a EcgrsFile,
    leads: Cow<'a, [usize]>,
    rows: usize,
    cell_bytes: usize,
}

impl Table<'_> {
    unsafe fn new(
        file: *const EcgrsFile,
        leads: *const usize,
        count: usize,
        rows: usize,
        cell_bytes: usize,
    ) -> Result<Self> {
        let file = unsafe { borrowed("file", file) }?;
        let all = file.record.leads();
        let last = count.checked_sub(1).ok_or_else(|| Error::Input("count is 0".into()))?;
        let leads: Cow<[usize]> = match leads.is_null() {
            true => numbered("lead", all, last).map(|_| (0..count).collect())?,
            false => unsafe { items("leads", leads, count) }?.into(),
        };
        let first = numbered("lead", all, leads[0])?;
        for &number in leads.iter() {
            let lead = numbered("lead", all, number)?;
            if lead.fs != first.fs {
                let rates = [lead, first].map(|lead| format!("{} is at {} Hz", lead.name, lead.fs));
                return Err(Error::Input(format!("{}; read them apart", rates.join(" and "))));
            }
        }
        cells(rows, count, cell_bytes).map(|_| Self { file, leads, rows, cell_bytes })
    }

    fn check_room(&self, name: &str, room: *mut u8) -> Result<()> {
        if self.rows == 0 { Ok(()) } else { check(name, room) }
    }

    /// Gives `take` each lead's samples a block at a time, with the cell of their first.
    fn each_window(
        &self,
        start: u64,
        mut take: impl FnMut(usize, Window) -> Result<()>,
    ) -> Result<()> {
        let (record, width) = (&self.file.record, self.leads.len());
        let stop = start.saturating_add(self.rows as u64);
        record.check_window(&self.leads, &(start..stop))?;
        let block = (BLOCK_SAMPLES / width).max(1);
        for row in (0..self.rows).step_by(block) {
            let first = start + row as u64;
            let windows = record.read(&self.leads, first..stop.min(first + block as u64))?;
            (row * width..).zip(windows).try_for_each(|(cell, window)| take(cell, window))?;
        }
        Ok(())
    }

    /// Writes the values in `column` down the table `room`, from the cell `first`.
    unsafe fn write(&self, room: *mut u8, first: usize, column: &[u8]) {
        let size = self.cell_bytes;
        for (cell, value) in (first..).step_by(self.leads.len()).zip(column.chunks_exact(size)) {
            unsafe { ptr::copy_nonoverlapping(value.as_ptr(), room.add(cell * size), size) };
        }
    }
}
