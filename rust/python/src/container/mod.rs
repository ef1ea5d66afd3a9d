//! The container: whole files, arrays, random access and live recordings.

mod batch;
pub mod convert;
pub mod reader;
mod settings;
mod write;
mod writer;

use ecgrs::container::{Dtype, Quality};
use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("DTYPES", Dtype::ALL.map(Dtype::name))?;
    module
        .add("QUALITIES", Quality::ALL.iter().map(|quality| quality.name()).collect::<Vec<_>>())?;
    module.add_class::<settings::Settings>()?;
    module.add_class::<reader::Reader>()?;
    module.add_class::<writer::Writer>()?;
    module.add_function(wrap_pyfunction!(batch::read_batch, module)?)?;
    module.add_function(wrap_pyfunction!(settings::microvolts, module)?)?;
    module.add_function(wrap_pyfunction!(settings::wave_window, module)?)?;
    module.add_function(wrap_pyfunction!(write::compress, module)?)?;
    module.add_function(wrap_pyfunction!(write::write_file, module)?)
}
