//! Opening a file, and all that it says but for its samples.

use std::ffi::{CString, c_char, c_void};
use std::io::{self, Cursor, Read, Seek};
use std::sync::{Mutex, OnceLock};
use std::{fs, ptr};

use ecgrs_core::record::{Annotation, Jump};
use ecgrs_core::{Error, ReadOptions, Reader, Record, Result};

use crate::arguments::{borrowed, c_text, give, items, text};
use crate::sample_type::EcgrsType;
use crate::status::{EcgrsStatus, guard};

/// What is damaged reads as gaps, and is no error.
pub const ECGRS_SALVAGE: u32 = 1;
/// Adds III, aVR, aVL and aVF after the others, if a hospital's file stores only I and II.
pub const ECGRS_LIMB_LEADS: u32 = 2;
/// Decodes on the calling thread alone.
pub const ECGRS_ONE_THREAD: u32 = 4;

pub trait Medium: Read + Seek + Send {}
impl<T: Read + Seek + Send> Medium for T {}

/// An open .ecgz.
pub struct EcgrsFile {
    pub(crate) record: Record<Mutex<Box<dyn Medium>>>,
    /// The name, the format, the bounds and the date.
    about: [CString; 4],
    /// The name and the units of each lead.
    leads: Vec<[CString; 2]>,
    /// Each with its label, text and source. They are read when they are first asked for.
    annotations: OnceLock<Vec<(Annotation, [CString; 3])>>,
}

/// What a file says of itself.
#[repr(C)]
pub struct EcgrsInfo {
    /// The original's name; empty if the file was made from an array.
    pub name: *const c_char,
    /// The original's format, such as "wfdb" or "dicom"; or "array".
    pub format: *const c_char,
    /// "lossless", or the bounds in a few words.
    pub bounds: *const c_char,
    /// The local date and time of the first sample in ISO 8601; empty if they are unknown.
    pub recorded: *const c_char,
    pub lossless: bool,
    /// The number of leads.
    pub leads: usize,
    /// The number of breaks in the file's clock.
    pub jumps: usize,
    /// The length of the longest lead in seconds.
    pub duration: f64,
}

/// One signal of a record. Its physical value is (digital - baseline) / gain.
#[repr(C)]
pub struct EcgrsLead {
    pub name: *const c_char,
    /// Empty if they are unknown.
    pub units: *const c_char,
    /// Samples a second.
    pub fs: f64,
    /// The number of samples, with the gaps.
    pub length: u64,
    pub gain: f64,
    pub baseline: f64,
    /// The type of the digital samples.
    pub sample_type: EcgrsType,
}

/// An event.
#[repr(C)]
pub struct EcgrsAnnotation {
    /// Seconds after the first sample.
    pub time: f64,
    /// In seconds, or NAN.
    pub duration: f64,
    /// A WFDB symbol such as "V", or an EDF+ annotation's words.
    pub label: *const c_char,
    /// The free text that goes with it, such as "(AFIB".
    pub text: *const c_char,
    /// The suffix of its WFDB annotation file, such as "atr"; or its format's name.
    pub source: *const c_char,
}

/// A break in a file's clock. The samples on both sides are next to each other.
#[repr(C)]
pub struct EcgrsJump {
    /// The seconds of samples before it.
    pub at: f64,
    /// The seconds that are missing.
    pub seconds: f64,
}

/// Opens the .ecgz at `path`. No sample is decoded yet. After an error, `file` is null.
///
/// `flags` is 0, or any of ECGRS_SALVAGE, ECGRS_LIMB_LEADS and ECGRS_ONE_THREAD joined by `|`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_open(
    path: *const c_char,
    flags: u32,
    file: *mut *mut EcgrsFile,
) -> EcgrsStatus {
    // SAFETY: here and below, the caller keeps the rules of the header.
    guard(|| unsafe {
        give("file", file, ptr::null_mut())?;
        let path = text("path", path)?.ok_or_else(|| Error::Input("path is null".into()))?;
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{path}: {error}"));
        give("file", file, EcgrsFile::open(fs::File::open(path).map_err(named)?, flags)?)
    })
}

/// The same for the bytes of a file, which are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_open_bytes(
    data: *const c_void,
    size: usize,
    flags: u32,
    file: *mut *mut EcgrsFile,
) -> EcgrsStatus {
    guard(|| unsafe {
        give("file", file, ptr::null_mut())?;
        let bytes = items::<u8>("data", data.cast(), size)?.to_vec();
        give("file", file, EcgrsFile::open(Cursor::new(bytes), flags)?)
    })
}

/// Closes `file`, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_close(file: *mut EcgrsFile) {
    if !file.is_null() {
        drop(unsafe { Box::from_raw(file) });
    }
}

/// Tells what the file is, and how many leads it has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_info(file: *const EcgrsFile, info: *mut EcgrsInfo) -> EcgrsStatus {
    guard(|| unsafe {
        let EcgrsFile { record, about, .. } = borrowed("file", file)?;
        let [name, format, bounds, recorded] = pointers(about);
        let (lossless, described) = (record.reader().is_lossless(), record.description());
        let (leads, jumps) = (described.leads.len(), described.jumps.len());
        let duration = described.duration();
        give(
            "info",
            info,
            EcgrsInfo { name, format, bounds, recorded, lossless, leads, jumps, duration },
        )
    })
}

/// Describes the lead numbered `index`, from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_lead(
    file: *const EcgrsFile,
    index: usize,
    lead: *mut EcgrsLead,
) -> EcgrsStatus {
    guard(|| unsafe {
        let file = borrowed("file", file)?;
        let found = numbered("lead", file.record.leads(), index)?;
        let [name, units] = pointers(&file.leads[index]);
        let (fs, length, gain, baseline) = (found.fs, found.length, found.gain, found.baseline);
        let sample_type = found.dtype as EcgrsType;
        give("lead", lead, EcgrsLead { name, units, fs, length, gain, baseline, sample_type })
    })
}

/// Gives the break numbered `index`, from 0, in order of time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_jump(
    file: *const EcgrsFile,
    index: usize,
    jump: *mut EcgrsJump,
) -> EcgrsStatus {
    guard(|| unsafe {
        let jumps = &borrowed("file", file)?.record.description().jumps;
        let &Jump { at, seconds } = numbered("jump", jumps, index)?;
        give("jump", jump, EcgrsJump { at, seconds })
    })
}

/// Counts the annotations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_annotation_count(
    file: *const EcgrsFile,
    count: *mut usize,
) -> EcgrsStatus {
    guard(|| unsafe { give("count", count, borrowed("file", file)?.annotations()?.len()) })
}

/// Gives the annotation numbered `index`, from 0, in order of time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_annotation(
    file: *const EcgrsFile,
    index: usize,
    annotation: *mut EcgrsAnnotation,
) -> EcgrsStatus {
    guard(|| unsafe {
        let (found, texts) = numbered("annotation", borrowed("file", file)?.annotations()?, index)?;
        let [label, text, source] = pointers(texts);
        let (time, duration) = (found.time, found.duration.unwrap_or(f64::NAN));
        give("annotation", annotation, EcgrsAnnotation { time, duration, label, text, source })
    })
}

impl EcgrsFile {
    fn open(medium: impl Medium + 'static, flags: u32) -> Result<*mut Self> {
        if flags & !(ECGRS_SALVAGE | ECGRS_LIMB_LEADS | ECGRS_ONE_THREAD) != 0 {
            return Err(Error::Input(format!("flags has unknown bits: {flags}")));
        }
        let has = |flag: u32| flags & flag != 0;
        let (salvage, threads) = (has(ECGRS_SALVAGE), has(ECGRS_ONE_THREAD).into());
        let options = ReadOptions { salvage, threads, ..ReadOptions::default() };
        let record = Record::new(Reader::new(Mutex::new(Box::new(medium) as _), options)?)?;
        let record = if has(ECGRS_LIMB_LEADS) { record.with_limb_leads() } else { record };
        let (said, bounds) = (record.description(), record.reader().describe_bounds());
        let recorded = said.recorded.as_deref().unwrap_or_default();
        Ok(Box::into_raw(Box::new(Self {
            about: [&said.name, &said.format, &bounds, recorded].map(c_text),
            leads: said.leads.iter().map(|lead| [&*lead.name, &lead.units].map(c_text)).collect(),
            annotations: OnceLock::new(),
            record,
        })))
    }

    fn annotations(&self) -> Result<&[(Annotation, [CString; 3])]> {
        if let Some(known) = self.annotations.get() {
            return Ok(known);
        }
        let with_texts = |each: Annotation| {
            let texts = [&*each.label, &each.text, &each.source].map(c_text);
            (each, texts)
        };
        let all = self.record.annotations()?.into_iter().map(with_texts).collect();
        Ok(self.annotations.get_or_init(|| all))
    }
}

fn pointers<const N: usize>(texts: &[CString; N]) -> [*const c_char; N] {
    texts.each_ref().map(|text| text.as_ptr())
}

pub fn numbered<'a, T>(what: &str, all: &'a [T], index: usize) -> Result<&'a T> {
    let absent = || Error::Input(format!("there is no {what} {index} among {}", all.len()));
    all.get(index).ok_or_else(absent)
}
