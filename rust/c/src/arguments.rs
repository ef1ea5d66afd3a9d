//! Pointers and numbers from C, checked as far as they can be.

use std::ffi::{CStr, CString, c_char};

use ecgrs_core::{Error, Result};

/// The number of items in a table, if an array can have so many.
pub fn cells(rows: usize, row: usize, item_bytes: usize) -> Result<usize> {
    let bytes = rows.checked_mul(row).and_then(|cells| cells.checked_mul(item_bytes));
    match bytes.map(isize::try_from) {
        Some(Ok(_)) => Ok(rows * row),
        _ => Err(Error::Input(format!("no array has {rows} rows of {row}"))),
    }
}

/// Refuses the argument `name` if it cannot point to a `T`.
pub fn check<T>(name: &str, pointer: *const T) -> Result<()> {
    let fault = match pointer {
        _ if pointer.is_null() => "null",
        _ if !pointer.is_aligned() => "not aligned",
        _ => return Ok(()),
    };
    Err(Error::Input(format!("{name} is {fault}")))
}

pub unsafe fn borrowed<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    // SAFETY: it is aligned and not null, and the caller answers for the rest.
    check(name, pointer).map(|()| unsafe { &*pointer })
}

/// Writes `value` to an argument, which need not have been given a value before.
pub unsafe fn give<T>(name: &str, pointer: *mut T, value: T) -> Result<()> {
    // SAFETY: as above.
    check(name, pointer).map(|()| unsafe { pointer.write(value) })
}

/// An array. One of no items may be null.
pub unsafe fn items<'a, T>(name: &str, pointer: *const T, count: usize) -> Result<&'a [T]> {
    if cells(count, 1, size_of::<T>())? == 0 {
        return Ok(&[]);
    }
    // SAFETY: as above.
    check(name, pointer).map(|()| unsafe { std::slice::from_raw_parts(pointer, count) })
}

/// A text that may be null.
pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<Option<&'a str>> {
    // SAFETY: as above.
    let given = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_str());
    given.transpose().map_err(|_| Error::Input(format!("{name} is not UTF-8")))
}

/// `text` for C, where a zero byte would end it early.
pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}
