//! The backlog of a port, shared by the thread that reads and the one that records.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ecgrs::device::{Backlog, Loss};
use pyo3::prelude::*;

/// After a stop, a port that is never empty is read this much longer.
const DRAIN_SECONDS: f64 = 0.5;

struct State {
    backlog: Backlog,
    stopped_at: Option<f64>,
    ended: bool,
}

/// No method holds the lock while it needs the GIL, so a reader without the GIL never waits for it.
#[pyclass(module = "ecgrs._core", frozen)]
pub struct Intake {
    state: Mutex<State>,
    stopping: AtomicBool,
}

impl Intake {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Intake {
    #[new]
    fn new(capacity: usize) -> Self {
        let state = State { backlog: Backlog::new(capacity), stopped_at: None, ended: false };
        Self { state: Mutex::new(state), stopping: AtomicBool::new(false) }
    }

    /// Takes the result of a read, and tells whether to read again.
    fn put(&self, data: &[u8], now: f64, overran: bool) -> bool {
        let mut state = self.state();
        state.backlog.put(data, now, overran);
        // Only a read that began after the stop shows that no earlier byte is left behind.
        if let Some(stopped_at) = state.stopped_at {
            return !data.is_empty() && now < stopped_at + DRAIN_SECONDS;
        }
        state.stopped_at = self.stopping.load(Ordering::SeqCst).then_some(now);
        true
    }

    /// Reads a terminal until the stop, without the GIL.
    #[cfg(unix)]
    fn read_terminal(
        &self,
        py: Python<'_>,
        descriptor: i32,
        count_request: Option<std::ffi::c_ulong>,
    ) -> PyResult<()> {
        let put = |data: &[u8], now, overran| self.put(data, now, overran);
        Ok(py.detach(|| super::terminal::read(descriptor, count_request, put))?)
    }

    fn stop(&self) {
        self.stopping.store(true, Ordering::SeqCst);
    }

    /// Says that nothing more will be put.
    fn end(&self) {
        let mut state = self.state();
        state.backlog.settle();
        state.ended = true;
    }

    /// The oldest portion, an empty one while there is none, and `None` after the last.
    fn take(&self) -> Option<(Vec<u8>, f64, f64, &'static str, u64)> {
        let mut state = self.state();
        let Some(portion) = state.backlog.take() else {
            let now = state.backlog.complete_until();
            return (!state.ended).then(|| (Vec::new(), now, now, "", 0));
        };
        let (loss, count) = match portion.loss {
            Loss::None => ("", 0),
            Loss::Possible { sound } => ("possible", sound as u64),
            Loss::Dropped { lines } => ("dropped", lines),
            _ => ("overrun", 0),
        };
        Some((portion.bytes, portion.start, portion.end, loss, count))
    }
}
