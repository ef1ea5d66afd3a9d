//! What a file may claim. Each limit is checked before anything is allocated for the claim.

/// The most signals in a file.
pub const MAX_SIGNALS: usize = 1 << 16;
/// The most attachments in a file.
pub const MAX_ATTACHMENTS: usize = 1 << 16;
/// The most bytes of metadata, counted with every signal's name, units and tag written out.
pub const MAX_HEADER_BYTES: usize = 1 << 24;
/// The most samples in a signal.
pub const MAX_LENGTH: u64 = 1 << 40;
/// The most signals in a chunk.
pub const MAX_CHUNK_LEADS: usize = 32;
/// The most samples in a chunk, over all its signals.
pub const MAX_CHUNK_SAMPLES: u64 = 1 << 24;
/// The most bytes in the body of a chunk or of the index.
pub const MAX_BODY_BYTES: u64 = 1 << 28;
/// The most bytes in one piece of an attachment, after inflating.
pub const MAX_PIECE_BYTES: usize = 1 << 18;
/// The default limit on the decoded size of a file.
pub const DEFAULT_FILE_BYTES: u64 = 256 << 30;
/// The default limit on what one call decodes into memory.
pub const DEFAULT_READ_BYTES: u64 = 16 << 30;
