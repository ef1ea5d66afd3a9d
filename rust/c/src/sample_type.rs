//! The numbers by which C names the types of samples.

use ecgrs_core::container::Dtype;
use ecgrs_core::{Error, Result};

/// The type of samples: one of the ten below.
pub type EcgrsType = u32;
pub const ECGRS_INT8: EcgrsType = 0;
pub const ECGRS_UINT8: EcgrsType = 1;
pub const ECGRS_INT16: EcgrsType = 2;
pub const ECGRS_UINT16: EcgrsType = 3;
pub const ECGRS_INT32: EcgrsType = 4;
pub const ECGRS_UINT32: EcgrsType = 5;
pub const ECGRS_INT64: EcgrsType = 6;
pub const ECGRS_UINT64: EcgrsType = 7;
pub const ECGRS_FLOAT: EcgrsType = 8;
pub const ECGRS_DOUBLE: EcgrsType = 9;

pub(crate) fn dtype(number: EcgrsType) -> Result<Dtype> {
    let known = Dtype::ALL.get(number as usize).copied();
    known.ok_or_else(|| Error::Input(format!("{number} is no type of samples")))
}
