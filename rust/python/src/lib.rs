//! Python bindings: convert, release the GIL, map errors.

mod allocator;
mod coding;
mod container;
mod deflate;
mod device;
mod errors;
mod methods;
mod packing;
mod record;
mod table;
mod transforms;
mod vendor_codings;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    allocator::keep_freed_memory();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    container::register(module)?;
    record::register(module)?;
    methods::register(module)?;
    packing::register(module)?;
    table::register(module)?;
    vendor_codings::register(module)?;
    deflate::register(module)?;
    coding::register(module)?;
    transforms::register(module)?;
    device::register(module)?;
    Ok(())
}
