//! Reads a serial port on Unix.

use std::ffi::{c_int, c_ulong};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::{Duration, Instant};

/// The port is looked at in turns, since `poll` does not work on the terminals of macOS.
/// A 4,096-byte buffer lasts three times this long at 3,000,000 baud.
const PAUSE: Duration = Duration::from_millis(4);
/// A sender that outruns every UART is waiting for us, and gets shorter pauses.
const BURST_BYTES: usize = 2048;
const BURST_PAUSE: Duration = Duration::from_micros(100);

unsafe extern "C" {
    fn ioctl(descriptor: c_int, request: c_ulong, ...) -> c_int;
}

/// Gives `put` each read, its time, and whether the driver has counted an overrun since the last,
/// until `put` returns false. A read of the descriptor must fail with `EAGAIN` while it is empty.
pub fn read(
    descriptor: c_int,
    count_request: Option<c_ulong>,
    put: impl Fn(&[u8], f64, bool) -> bool,
) -> io::Result<()> {
    if descriptor < 0 {
        return Err(ErrorKind::InvalidInput.into());
    }
    // SAFETY: the caller has the port open, and the borrow ends with this line.
    let mut port = File::from(unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?);
    let count = |port: &File| count_request.and_then(|request| overruns(port, request));
    let (began, mut counted) = (Instant::now(), count(&port));
    let (mut buffer, mut burst) = (vec![0; 1 << 16], 0);
    loop {
        let length = match port.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(length) => length,
            Err(error) if error.kind() == ErrorKind::WouldBlock => 0,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        // A driver counts an overrun before it hands over the bytes that follow it.
        let latest = counted.and_then(|_| count(&port)).or(counted);
        let overran = std::mem::replace(&mut counted, latest) != latest;
        if !put(&buffer[..length], began.elapsed().as_secs_f64(), overran) {
            return Ok(());
        }
        burst += length;
        if length == 0 {
            let is_quick = std::mem::take(&mut burst) >= BURST_BYTES;
            std::thread::sleep(if is_quick { BURST_PAUSE } else { PAUSE });
        }
    }
}

/// The overruns of the UART and of the driver's buffer so far, if the driver counts them.
fn overruns(port: &File, request: c_ulong) -> Option<[c_int; 2]> {
    // Linux's `serial_icounter_struct`, and the places of `overrun` and `buf_overrun` in it.
    let mut counts: [c_int; 20] = [0; 20];
    // SAFETY: the request is TIOCGICOUNT, which writes one such struct and nothing else.
    let status = unsafe { ioctl(port.as_raw_fd(), request, counts.as_mut_ptr()) };
    (status == 0).then_some([counts[7], counts[10]])
}
