//! The sample types, and views of samples whose type is known only at run time.

use std::convert::identity;
use std::ops::Range;

use bytemuck::{try_cast_slice, try_cast_slice_mut};

/// A type that samples may have.
pub trait Sample: bytemuck::Pod + Send + Sync {
    /// Its name at run time.
    const DTYPE: Dtype;
    /// An integer widened to 64 bits with its sign, or a float's bit pattern.
    fn bits(self) -> u64;
    /// Undoes [`Sample::bits`].
    fn with_bits(bits: u64) -> Self;
    /// The nearest `f64`.
    fn value(self) -> f64;
    /// The nearest sample.
    fn with_value(value: f64) -> Self;
    /// Forgets the type.
    fn erase(samples: &[Self]) -> Samples<'_>;
    /// Forgets the type.
    fn erase_mut(samples: &mut [Self]) -> SamplesMut<'_>;
}

macro_rules! sample_types {
    ($($variant:ident $type:ident $name:literal $bits:expr, $with_bits:expr;)*) => {
        /// The type of a signal's samples.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Dtype {
            $(#[doc = $name] $variant,)*
        }

        /// Samples of any type.
        #[derive(Debug, Clone, Copy)]
        pub enum Samples<'a> {
            $(#[doc = $name] $variant(&'a [$type]),)*
        }

        /// Room for samples of any type.
        #[derive(Debug)]
        pub enum SamplesMut<'a> {
            $(#[doc = $name] $variant(&'a mut [$type]),)*
        }

        impl Dtype {
            /// Every type, in the order of the numbers that the format gives them.
            pub const ALL: [Self; 10] = [$(Self::$variant),*];

            /// The name that NumPy uses.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The bytes in a sample.
            pub fn size(self) -> usize {
                match self { $(Self::$variant => size_of::<$type>(),)* }
            }
        }

        impl<'a> Samples<'a> {
            /// `bytes` as native samples of `dtype`, if they are aligned and whole.
            pub fn from_bytes(bytes: &'a [u8], dtype: Dtype) -> Option<Self> {
                match dtype {
                    $(Dtype::$variant if bytes.is_empty() => Some(Self::$variant(&[])),)*
                    $(Dtype::$variant => try_cast_slice(bytes).ok().map(Self::$variant),)*
                }
            }
        }

        impl<'a> SamplesMut<'a> {
            /// `bytes` as room for native samples of `dtype`, if they are aligned and whole.
            pub fn from_bytes(bytes: &'a mut [u8], dtype: Dtype) -> Option<Self> {
                match dtype {
                    $(Dtype::$variant if bytes.is_empty() => Some(Self::$variant(&mut [])),)*
                    $(Dtype::$variant => try_cast_slice_mut(bytes).ok().map(Self::$variant),)*
                }
            }
        }

        $(impl Sample for $type {
            const DTYPE: Dtype = Dtype::$variant;
            #[inline(always)]
            fn bits(self) -> u64 { $bits(self) as u64 }
            #[inline(always)]
            fn with_bits(bits: u64) -> Self { $with_bits(bits as _) }
            #[inline(always)]
            fn value(self) -> f64 { self as f64 }
            #[inline(always)]
            fn with_value(value: f64) -> Self { value as Self }
            fn erase(samples: &[Self]) -> Samples<'_> { Samples::$variant(samples) }
            fn erase_mut(samples: &mut [Self]) -> SamplesMut<'_> { SamplesMut::$variant(samples) }
        })*
    };
}

sample_types! {
    I8 i8 "int8" identity, identity;
    U8 u8 "uint8" identity, identity;
    I16 i16 "int16" identity, identity;
    U16 u16 "uint16" identity, identity;
    I32 i32 "int32" identity, identity;
    U32 u32 "uint32" identity, identity;
    I64 i64 "int64" identity, identity;
    U64 u64 "uint64" identity, identity;
    F32 f32 "float32" f32::to_bits, f32::from_bits;
    F64 f64 "float64" f64::to_bits, f64::from_bits;
}

/// Runs `$body` with `$data` bound to the typed slice inside a `Samples` or `SamplesMut`.
macro_rules! typed {
    ($kind:ident, $samples:expr, $data:ident => $body:expr) => {
        match $samples {
            $kind::I8($data) => $body,
            $kind::U8($data) => $body,
            $kind::I16($data) => $body,
            $kind::U16($data) => $body,
            $kind::I32($data) => $body,
            $kind::U32($data) => $body,
            $kind::I64($data) => $body,
            $kind::U64($data) => $body,
            $kind::F32($data) => $body,
            $kind::F64($data) => $body,
        }
    };
}
pub(crate) use typed;

/// The type of `samples`.
pub(super) fn dtype_of<T: Sample>(_samples: &[T]) -> Dtype {
    T::DTYPE
}

impl<'a> Samples<'a> {
    /// The bytes of the samples, in this machine's order.
    pub fn as_bytes(self) -> &'a [u8] {
        typed!(Samples, self, data => bytemuck::cast_slice(data))
    }
}

impl Dtype {
    /// Whether it is `float32` or `float64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The values of an integer type, as far as `i64` reaches.
    pub(super) fn range(self) -> (i64, i64) {
        let unused = 64 - 8 * self.size();
        match self {
            Self::U8 | Self::U16 | Self::U32 => (0, i64::MAX >> (unused - 1)),
            Self::U64 => (0, i64::MAX),
            _ => (i64::MIN >> unused, i64::MAX >> unused),
        }
    }

    /// `value` as a float of this type holds it.
    #[inline(always)]
    pub(super) fn round(self, value: f64) -> f64 {
        if self == Self::F32 { f64::from(value as f32) } else { value }
    }

    /// The bit pattern of `value` in a float of this type.
    #[inline(always)]
    pub(super) fn float_bits(self, value: f64) -> u64 {
        if self == Self::F32 { (value as f32).bits() } else { value.bits() }
    }

    /// The pattern that a gap is filled with, where `invalid` is its code in integers.
    pub(crate) fn gap_bits(self, invalid: Option<i64>) -> u64 {
        if self.is_float() { self.nan_bits() } else { invalid.unwrap_or(0) as u64 }
    }

    /// The pattern of the NaN that stands for a plain gap in a float of this type.
    pub(super) fn nan_bits(self) -> u64 {
        if self == Self::F32 { 0x7fc0_0000 } else { 0x7ff8 << 48 }
    }
}

/// One signal's samples, which may lie between those of others.
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    /// From the first sample to the last.
    pub(super) samples: Samples<'a>,
    pub(super) stride: usize,
    length: usize,
}

impl<'a> Column<'a> {
    /// Samples that lie side by side.
    pub fn new(samples: Samples<'a>) -> Self {
        Self { samples, stride: 1, length: typed!(Samples, samples, data => data.len()) }
    }

    /// The columns of a table stored row by row, `leads` samples to a row.
    pub fn interleaved(samples: Samples<'a>, leads: usize) -> Vec<Self> {
        let whole = Self::new(samples);
        let column = |lead| whole.select(lead, leads, whole.length / leads);
        (0..leads).map(column).collect()
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.length
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// The type of the samples.
    pub fn dtype(&self) -> Dtype {
        typed!(Samples, self.samples, data => dtype_of(data))
    }

    /// The samples numbered `range`.
    ///
    /// # Panics
    /// If `range` passes the end.
    pub fn slice(&self, range: Range<usize>) -> Self {
        self.select(range.start * self.stride, self.stride, range.len())
    }

    fn select(&self, first: usize, stride: usize, length: usize) -> Self {
        let extent = if length == 0 { 0..0 } else { first..first + (length - 1) * stride + 1 };
        let samples = typed!(Samples, self.samples, data => Sample::erase(&data[extent]));
        Self { samples, stride, length }
    }

    pub(super) fn bits_at(&self, index: usize) -> u64 {
        typed!(Samples, self.samples, data => data[index * self.stride].bits())
    }

    pub(super) fn bits(&self) -> Vec<u64> {
        typed!(Samples, self.samples, data => {
            (0..self.length).map(|row| data[row * self.stride].bits()).collect()
        })
    }

    pub(super) fn values(&self) -> Vec<f64> {
        typed!(Samples, self.samples, data => {
            (0..self.length).map(|row| data[row * self.stride].value()).collect()
        })
    }
}
