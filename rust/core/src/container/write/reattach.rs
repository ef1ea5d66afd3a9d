//! Gives a file other attachments, and leaves its chunks as they are.

use super::file::File;
use super::whole::list;
use crate::container::format::header::Header;
use crate::container::{Attachment, Content, ReadAt, Reader};
use crate::{Error, Result};

impl<F: ReadAt> Reader<F> {
    /// The bytes of this file with `attachments`, as names and contents, in place of its own.
    ///
    /// Nothing is decoded. The file must be whole, and not one that was recorded live.
    pub fn with_attachments(&self, attachments: &[(&str, &[u8])]) -> Result<Vec<u8>> {
        if !self.is_complete() {
            return Err(Error::corrupt("some of its bytes are damaged"));
        }
        if self.header().streamed {
            return Err(Error::Input("a live recording cannot be given attachments".into()));
        }
        let named: Vec<_> = (attachments.iter())
            .map(|&(name, bytes)| Attachment { name: name.into(), content: Content::Bytes(bytes) })
            .collect();
        let header = Header { attachments: list(&named)?, ..self.header().clone() };
        let mut out = Vec::new();
        let mut file = File::begin(&header, &mut out)?;
        for (number, (&(_, mut bytes), listed)) in
            (0..).zip(attachments.iter().zip(&header.attachments))
        {
            if listed.inline.is_none() {
                file.attach(&mut bytes, number, attachments.len() as u64)?;
            }
        }
        self.each_chunk(|head, body| file.put(head, body))?;
        file.end()?;
        Ok(out)
    }
}
