//! The processor's floating-point mode, which any other library in the process may have changed.
//!
//! Merely loading one that was built with `-ffast-math` can turn on flush-to-zero. Tiny numbers
//! then become zero, and a file decodes to other samples with no checksum to notice.

use std::hint::black_box;

use crate::{Error, Result};

/// Runs `work` with rounding to nearest and with subnormal numbers kept, and then puts this
/// thread's mode back. Where that mode cannot be set, refuses to run in any other.
pub fn in_standard_mode<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    /// The compiler may move arithmetic past a change of mode, but not out of a call.
    #[inline(never)]
    fn checked<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        if is_standard() {
            return work();
        }
        let cause = "another library has changed how this processor rounds, or turned on \
                     flush-to-zero, so samples would come out wrong";
        Err(Error::Unsupported(cause.into()))
    }
    let _restorer = Restorer::replacing(control::STANDARD);
    checked(work)
}

/// Whether arithmetic behaves as the format needs, found by trying it.
fn is_standard() -> bool {
    let [smallest_normal, one] = black_box([f64::MIN_POSITIVE, 1.0]);
    let keeps_subnormals = (black_box(smallest_normal / 2.0) * 2.0).to_bits() == 1 << 52;
    let nudge = f64::EPSILON / 8.0;
    keeps_subnormals && one + nudge == 1.0 && one - nudge == 1.0
}

/// Puts a mode back when it is dropped, as it is after a panic too.
struct Restorer(Option<control::Bits>);

impl Restorer {
    fn replacing(mode: control::Bits) -> Self {
        let found = control::get();
        let differs = found & control::MODE != mode;
        if differs {
            control::set(found & !control::MODE | mode);
        }
        Self(differs.then_some(found))
    }
}

impl Drop for Restorer {
    fn drop(&mut self) {
        self.0.into_iter().for_each(control::set);
    }
}

/// The MXCSR register.
#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub type Bits = u32;
    /// Flush-to-zero, the direction of rounding, the masks of traps, and denormals-are-zero.
    pub const MODE: Bits = 0xffc0;
    pub const STANDARD: Bits = 0x1f80;
    #[cfg(test)]
    pub const OTHERS: [Bits; 6] = [0x9fc0, 0x9f80, 0x1fc0, 0x3f80, 0x5f80, 0x7f80];

    pub fn get() -> Bits {
        let mut bits = 0;
        // SAFETY: it writes only to `bits`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn set(bits: Bits) {
        // SAFETY: callers pass the mode that Rust assumes, or give back the one that they found.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

/// The FPCR register.
#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type Bits = u64;
    /// Default NaNs, flush-to-zero, the direction of rounding, traps, and alternate handling.
    pub const MODE: Bits = 0x03c0_9f03;
    pub const STANDARD: Bits = 0;
    #[cfg(test)]
    pub const OTHERS: [Bits; 4] = [1 << 24, 1 << 22, 2 << 22, 3 << 22];

    pub fn get() -> Bits {
        let bits;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn set(bits: Bits) {
        // SAFETY: callers pass the mode that Rust assumes, or give back the one that they found.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack, preserves_flags)) };
    }
}

/// WebAssembly has one mode only. On any other processor the mode is checked, and not set.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type Bits = u8;
    pub const MODE: Bits = 0;
    pub const STANDARD: Bits = 0;

    pub fn get() -> Bits {
        STANDARD
    }

    pub fn set(_: Bits) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use super::*;
    use crate::samples_for_tests::{decoded, every_kind_of_file, frozen_files};
    use crate::{Settings, compress, decompress};

    /// Checks that `work` gives the same in every other mode, and leaves that mode as it was.
    fn assert_same_in_every_mode<T: PartialEq>(work: impl Fn() -> T) {
        let expected = work();
        for mode in control::OTHERS {
            let restorer = Restorer::replacing(mode);
            assert!(!black_box(is_standard as fn() -> bool)(), "mode {mode:x} passes the check");
            let found = black_box(&work as &dyn Fn() -> T)();
            assert_eq!(control::get() & control::MODE, mode);
            drop(restorer);
            assert!(found == expected, "mode {mode:x}");
        }
    }

    #[test]
    fn frozen_files_decode_the_same_in_any_mode() {
        for (_, file) in frozen_files() {
            assert_same_in_every_mode(|| decoded(&file));
        }
    }

    #[test]
    fn files_are_written_the_same_in_any_mode() {
        assert_same_in_every_mode(every_kind_of_file(4.0));
    }

    #[test]
    fn subnormal_samples_come_back_in_any_mode_and_on_every_thread() {
        let bits: Vec<u32> = (0..1 << 20).map(|at| 3 * (at % 251)).collect();
        let samples: &[f32] = bytemuck::cast_slice(&bits);
        assert_same_in_every_mode(|| {
            let file = compress(samples, 1, 250.0, &Settings::default()).unwrap();
            let back = decompress::<f32>(&file).unwrap().samples;
            assert!(bytemuck::cast_slice::<f32, u32>(&back) == bits);
            file
        });
    }
}
