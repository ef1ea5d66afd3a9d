//! Making a DEFLATE stream again, bit for bit, from its content and a few corrections.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use preflate_rs::{PreflateConfig, PreflateStreamProcessor, RecreateStreamProcessor};
use pyo3::prelude::*;

/// The most content that one step holds in memory.
const STEP_BYTES: usize = 8 << 20;

/// Works out the corrections for one stream, a step at a time.
#[pyclass(unsendable, module = "ecgrs._core")]
struct DeflateStudy(PreflateStreamProcessor);

#[pymethods]
impl DeflateStudy {
    #[new]
    fn new() -> Self {
        // The caller makes the whole file again and compares it, which is a better check.
        Self(PreflateStreamProcessor::new(&PreflateConfig {
            plain_text_limit: STEP_BYTES,
            verify_compression: false,
            ..PreflateConfig::default()
        }))
    }

    /// Takes the whole blocks at the start of `data`. Returns their size, the size of their
    /// content and the corrections; or `None` if the stream is one that cannot be made again.
    fn step(&mut self, data: &[u8]) -> Option<(usize, usize, Vec<u8>)> {
        let step = catch_unwind(AssertUnwindSafe(|| self.0.decompress(data))).ok()?.ok()?;
        let content = self.0.plain_text().len();
        self.0.shrink_to_dictionary();
        Some((step.compressed_size, content, step.corrections))
    }

    #[getter]
    fn done(&self) -> bool {
        self.0.is_done()
    }
}

/// Makes one stream again, in the steps in which it was studied.
#[pyclass(unsendable, module = "ecgrs._core")]
struct DeflateReplay(RecreateStreamProcessor);

#[pymethods]
impl DeflateReplay {
    #[new]
    fn new() -> Self {
        Self(RecreateStreamProcessor::new())
    }

    /// The blocks of one step, or `None` if the corrections do not fit the content.
    fn step(&mut self, content: &[u8], corrections: &[u8]) -> Option<Vec<u8>> {
        let replay = || self.0.recompress(&mut Cursor::new(content), corrections);
        Some(catch_unwind(AssertUnwindSafe(replay)).ok()?.ok()?.0)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<DeflateStudy>()?;
    module.add_class::<DeflateReplay>()
}
