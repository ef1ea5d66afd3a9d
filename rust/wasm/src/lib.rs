//! The decoder as WebAssembly. Only `web/ecgrs.js` calls it.
//!
//! A call returns 0, or else the kind of its error. Its reply, or the error's text, then lies in
//! this module's memory until the next call. Sizes and places cross as doubles, which hold them.

// It imports a function from the page, so it links nowhere else.
#![cfg(any(target_arch = "wasm32", clippy))]

mod medium;
mod replies;

use std::cell::RefCell;
use std::collections::BTreeMap;

use ecgrs::{Error, ReadOptions, Reader, Record, Result};

use self::medium::PageFile;

/// A page has four gigabytes in all, and holds what it reads twice.
const MOST_READ_BYTES: f64 = (1 << 29) as f64;

#[derive(Default)]
struct State {
    /// By the numbers that the page gave them.
    records: BTreeMap<u32, Record<PageFile>>,
    /// The leads of the next read.
    chosen: Vec<usize>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
    static REPLY: RefCell<Vec<u8>> = RefCell::default();
}

fn answer(work: impl FnOnce(&mut State) -> Result<Vec<u8>>) -> u32 {
    let (kind, reply) = match STATE.with_borrow_mut(work) {
        Ok(reply) => (0, reply),
        Err(error) => {
            (kind_of(&error), error.reworded("a salvage", "the limit, in Python,").into())
        }
    };
    REPLY.set(reply);
    kind
}

fn kind_of(error: &Error) -> u32 {
    match error {
        Error::Input(_) => 1,
        Error::Corrupt(_) => 2,
        Error::Mismatch(_) => 3,
        Error::Unsupported(_) => 4,
        _ => 5,
    }
}

impl State {
    fn record(&self, file: u32) -> Result<&Record<PageFile>> {
        self.records.get(&file).ok_or_else(|| Error::Input("the file is closed".into()))
    }
}

#[unsafe(no_mangle)]
extern "C" fn reply_address() -> *const u8 {
    REPLY.with_borrow(Vec::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn reply_size() -> usize {
    REPLY.with_borrow(Vec::len)
}

/// Replies with the description, as JSON.
#[unsafe(no_mangle)]
extern "C" fn open_file(file: u32, size: f64, salvage: bool, limb_leads: bool) -> u32 {
    answer(|state| {
        let options = ReadOptions { salvage, threads: 1, ..ReadOptions::default() };
        let reader = Reader::new(PageFile::new(file, size as u64)?, options)?;
        // A file that is cut short is refused now, and not at its first read.
        reader.admit(0)?;
        let record = Record::new(reader)?;
        let record = if limb_leads { record.with_limb_leads() } else { record };
        let reply = replies::description(&record);
        state.records.insert(file, record);
        Ok(reply)
    })
}

#[unsafe(no_mangle)]
extern "C" fn close_file(file: u32) {
    STATE.with_borrow_mut(|state| state.records.remove(&file));
}

/// Replies with JSON.
#[unsafe(no_mangle)]
extern "C" fn annotations(file: u32) -> u32 {
    answer(|state| Ok(replies::annotations(&state.record(file)?.annotations()?)))
}

#[unsafe(no_mangle)]
extern "C" fn choose_lead(lead: usize) {
    STATE.with_borrow_mut(|state| state.chosen.push(lead));
}

/// Replies with the physical values of the leads chosen since the last read, one lead after another.
#[unsafe(no_mangle)]
extern "C" fn read_window(file: u32, start: f64, stop: f64) -> u32 {
    answer(|state| {
        let leads = std::mem::take(&mut state.chosen);
        if (stop - start) * (leads.len() * size_of::<f64>()) as f64 > MOST_READ_BYTES {
            return Err(Error::Input("that is too many samples at once; read fewer".into()));
        }
        let mut reply = Vec::new();
        for window in state.record(file)?.read(&leads, start as u64..stop as u64)? {
            reply.extend_from_slice(bytemuck::cast_slice(&window.physical()));
        }
        Ok(reply)
    })
}
