//! Opens a file, and answers for everything in it but the samples.

use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::directory::{Directory, Entry};
use super::locate::{Located, locate};
use crate::bytes::inflate;
use crate::codec::method_name;
use crate::container::chunk::Decoded;
use crate::container::format::chunking::Chunking;
use crate::container::format::header::Header;
use crate::container::format::limits::{DEFAULT_FILE_BYTES, DEFAULT_READ_BYTES, MAX_PIECE_BYTES};
use crate::container::format::section::{Framing, Head, SectionKind};
use crate::container::{Bounds, Form, Guarantee, ReadAt, Signal};
use crate::float::in_standard_mode;
use crate::{Error, Result};

/// How to read.
#[derive(Debug, Clone, Copy, Default)]
pub struct ReadOptions {
    /// Whether lost samples come back as gaps, rather than as an error.
    pub salvage: bool,
    /// Replaces the limits [`DEFAULT_FILE_BYTES`] and [`DEFAULT_READ_BYTES`].
    pub max_decoded_bytes: Option<u64>,
    /// The most threads to use; 0 for all cores.
    pub threads: usize,
}

/// Random access to a file. It opens if its header is whole, but yields nothing of a file that
/// is cut, or damaged outside its chunks, unless [`ReadOptions::salvage`] is set.
///
/// ```
/// # let path = std::env::temp_dir().join(format!("ecgrs-doc-{}.ecgz", std::process::id()));
/// let samples: Vec<i16> = (0..2000).collect();
/// std::fs::write(&path, ecgrs::compress(&samples, 2, 250.0, &Default::default())?)?;
///
/// let reader = ecgrs::Reader::open(&path)?;
/// let second_lead = reader.read_array::<i16>(500..503, &[1])?;
/// assert_eq!(second_lead.samples, [1001, 1003, 1005]);
/// # std::fs::remove_file(&path)?;
/// # Ok::<(), ecgrs::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<F> {
    pub(super) file: F,
    pub(super) header: Header,
    pub(super) framing: Framing,
    pub(super) chunking: Chunking,
    pub(super) directory: Directory,
    pub(super) options: ReadOptions,
    pub(super) fault: Option<&'static str>,
    /// By offset, chunks that a read left unfinished, for the next to go on with.
    pub(super) unfinished: Mutex<Vec<(u64, Arc<Decoded>)>>,
    size: u64,
    live: bool,
}

impl Reader<Mutex<File>> {
    /// Opens the file at `path`, with the default options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, ReadOptions::default())
    }

    /// Opens the file at `path`.
    pub fn open_with(path: impl AsRef<Path>, options: ReadOptions) -> Result<Self> {
        Self::new(Mutex::new(File::open(path)?), options)
    }
}

impl<F: ReadAt> Reader<F> {
    /// Reads the header and the index of `file`.
    pub fn new(file: F, options: ReadOptions) -> Result<Self> {
        let size = file.size()?;
        let Located { mut header, framing, sections, live, fault } =
            in_standard_mode(|| locate(&file, size, options.salvage))?;
        if method_name(header.method).is_none() {
            let cause = format!("method {} needs a newer release of ecgrs", header.method);
            return Err(Error::Unsupported(cause));
        }
        let chunking = Chunking::new(&header.signals, &header.parts);
        let directory = Directory::new(&header, &chunking, &sections)?;
        if header.streamed {
            let length = directory.streamed_length(live);
            header.signals.iter_mut().for_each(|signal| signal.length = length);
        }
        let unfinished = Mutex::default();
        let mut reader = Self {
            file,
            header,
            framing,
            chunking,
            directory,
            options,
            fault,
            unfinished,
            size,
            live,
        };
        let limit = options.max_decoded_bytes.unwrap_or(DEFAULT_FILE_BYTES);
        check_size("the file", reader.decoded_bytes(), limit)?;
        let holes = (0..reader.chunking.groups.len()).any(|group| !reader.holes(group).is_empty());
        if holes || (0..reader.header.attachments.len()).any(|at| reader.piece_count(at).is_none())
        {
            reader.fault = fault.or(Some("some of its bytes are damaged"));
        }
        Ok(reader)
    }

    /// The signals, in the order written.
    pub fn signals(&self) -> &[Signal] {
        &self.header.signals
    }

    /// The number of the first signal called `name`.
    pub fn signal_named(&self, name: &str) -> Option<usize> {
        self.signals().iter().position(|signal| signal.name == name)
    }

    /// How the samples looked when they were compressed.
    pub fn form(&self) -> Form {
        self.header.form
    }

    /// The bytes in the file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The number of the method that was asked for. Exact signals use the default one.
    pub fn method(&self) -> u8 {
        self.header.method
    }

    /// The version of the format.
    pub fn version(&self) -> u8 {
        self.header.version
    }

    /// The limits on the error.
    pub fn guarantee(&self) -> Guarantee {
        self.header.guarantee
    }

    /// The same but for the wave error. Where that is the only limit, `max_error` is infinite.
    pub fn bounds(&self) -> Bounds {
        self.header.guarantee.as_bounds()
    }

    /// The limits in a few words, or `lossless`.
    pub fn describe_bounds(&self) -> String {
        if self.is_lossless() {
            "lossless".into()
        } else {
            self.guarantee().describe(self.method())
        }
    }

    /// Whether every sample is sure to be as it was given.
    pub fn is_lossless(&self) -> bool {
        self.bounds().is_lossless(self.method()) || self.signals().iter().all(|s| s.exact)
    }

    /// Whether its [`Writer`](crate::container::Writer) is still at work, or died.
    pub fn is_live(&self) -> bool {
        self.live
    }

    /// Whether it was closed, and all its sections are in place. [`Reader::verify`] looks inside.
    pub fn is_complete(&self) -> bool {
        !self.live && self.fault.is_none()
    }

    /// Whether what is lost reads as gaps.
    pub(crate) fn salvages(&self) -> bool {
        self.options.salvage
    }

    /// Refuses a read into `bytes` of memory that would fail, or that passes the limit. Call it
    /// before allocating.
    pub fn admit(&self, bytes: u64) -> Result<()> {
        if let Some(fault) = self.fault.filter(|_| !self.options.salvage) {
            return Err(Error::corrupt(format!("{fault}; {SALVAGE_HINT}")));
        }
        check_size("the read", bytes, self.options.max_decoded_bytes.unwrap_or(DEFAULT_READ_BYTES))
    }

    /// The names of the attachments, in the order of their numbers.
    pub fn attachment_names(&self) -> impl Iterator<Item = &str> {
        self.header.attachments.iter().map(|listed| listed.name.as_str())
    }

    /// The pieces in the attachment numbered `attachment`; `None` if some are lost.
    pub fn piece_count(&self, attachment: usize) -> Option<usize> {
        match self.header.attachments.get(attachment)?.inline {
            Some(_) => Some(1),
            None => self.directory.pieces[attachment].as_ref().map(Vec::len),
        }
    }

    /// The whole attachment called `name`.
    pub fn attachment(&self, name: &str) -> Result<Vec<u8>> {
        let number = self.attachment_names().position(|listed| listed == name);
        let number =
            number.ok_or_else(|| Error::Input(format!("no attachment is called {name:?}")))?;
        let mut content = Vec::new();
        // One with pieces missing has no count, and says so when its first is asked for.
        for piece in 0..self.piece_count(number).unwrap_or(1) {
            content.extend(self.piece(number, piece)?);
            self.admit(content.len() as u64)?;
        }
        Ok(content)
    }

    /// One piece of the attachment numbered `attachment`.
    pub fn piece(&self, attachment: usize, piece: usize) -> Result<Vec<u8>> {
        self.admit(0)?;
        self.load_piece(attachment, piece)
    }

    pub(super) fn load_piece(&self, attachment: usize, piece: usize) -> Result<Vec<u8>> {
        let absent = || Error::Input(format!("attachment {attachment} has no piece {piece}"));
        let listed = self.header.attachments.get(attachment).ok_or_else(absent)?;
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::corrupt(format!("the attachment {:?} is damaged: {cause}", listed.name))
        };
        let pieces = match (&listed.inline, &self.directory.pieces[attachment]) {
            (Some(content), _) => return (piece == 0).then(|| content.clone()).ok_or_else(absent),
            (None, None) => return Err(damaged(&"a part of it is missing")),
            (None, Some(pieces)) => pieces,
        };
        let &(head, offset) = pieces.get(piece).ok_or_else(absent)?;
        let section = self.file.read_at(offset..offset + head.section_bytes())?;
        let content = self.framing.body(&head, &section).and_then(|body| match head.kind {
            SectionKind::Piece { deflated: true, .. } => inflate(body, MAX_PIECE_BYTES),
            _ => Ok(body.to_vec()),
        });
        content.map_err(|cause| damaged(&cause))
    }

    pub(in crate::container) fn header(&self) -> &Header {
        &self.header
    }

    /// Gives `take` the checked body of each chunk, in the order of the file.
    pub(in crate::container) fn each_chunk(
        &self,
        mut take: impl FnMut(&Head, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut entries: Vec<&Entry> = self.directory.chunks.iter().flatten().collect();
        entries.sort_by_key(|entry| entry.offset);
        entries.into_iter().try_for_each(|Entry { head, offset, .. }| {
            let section = self.file.read_at(*offset..offset + head.section_bytes())?;
            take(head, self.framing.body(head, &section)?)
        })
    }

    /// The bytes of all signals and attachments. Samples that several chunks hold count for each.
    fn decoded_bytes(&self) -> u64 {
        let of_group = |(group, chunks): (usize, &Vec<Entry>)| {
            let repeated: u64 = chunks.iter().map(|at| at.first_new - at.samples.start).sum();
            let row: usize = self.members(group).iter().map(|signal| signal.dtype.size()).sum();
            (self.extent(group).end + repeated).saturating_mul(row as u64)
        };
        // Every piece but an attachment's last is full.
        let full_pieces = self.directory.pieces.iter().flatten().map(|all| all.len() as u64 - 1);
        let attached = full_pieces.sum::<u64>() * MAX_PIECE_BYTES as u64;
        self.directory.chunks.iter().enumerate().map(of_group).fold(attached, u64::saturating_add)
    }

    /// The signals of `group`.
    pub(super) fn members(&self, group: usize) -> Vec<&Signal> {
        self.chunking.groups[group].signals.iter().map(|&index| &self.signals()[index]).collect()
    }

    /// Every sample of the signals of `group`.
    pub(super) fn extent(&self, group: usize) -> Range<u64> {
        0..self.signals()[self.chunking.groups[group].signals[0]].length
    }

    /// The samples of `group` for which no chunk was found.
    pub(super) fn holes(&self, group: usize) -> Vec<Range<u64>> {
        self.directory.holes(group, &self.extent(group))
    }
}

pub(super) const SALVAGE_HINT: &str = "`ReadOptions::salvage` returns what is left";

fn check_size(what: &str, bytes: u64, limit: u64) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{what} would decode to {bytes} bytes, over the limit of {limit}; \
         raise `ReadOptions::max_decoded_bytes` if you trust the file"
    )))
}
