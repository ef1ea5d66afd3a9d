//! Threads that are shared between calls, and safe across `fork`.
//!
//! A child process inherits locks in whatever state they were, and no threads. So the shared
//! lock here is only ever tried, and the pool is rebuilt when the process id changes.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Result;
use crate::float::in_standard_mode;

/// The threads that `wanted` comes to on this machine, where 0 asks for all.
pub fn thread_count(wanted: usize) -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Relaxed) == 0 {
        CORES.store(std::thread::available_parallelism().map_or(1, usize::from), Relaxed);
    }
    if wanted == 0 { CORES.load(Relaxed) } else { wanted.min(CORES.load(Relaxed)) }
}

fn pool() -> Option<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut slot = POOL.try_lock().ok()?;
    let process = std::process::id();
    if slot.is_none_or(|(owner, _)| owner != process) {
        let builder = ThreadPoolBuilder::new().num_threads(thread_count(0));
        let pool = builder.thread_name(|number| format!("ecgrs-{number}")).build().ok()?;
        *slot = Some((process, Box::leak(Box::new(pool))));
    }
    slot.map(|(_, pool)| pool)
}

thread_local! {
    /// The threads that the job which is running here may use for its [`parts`].
    static ALLOWED: Cell<usize> = const { Cell::new(1) };
}

/// The result of `work` on each of `parts` of a job of [`map`]. If that is the only job, they share
/// its threads.
pub fn parts<P: Send, R: Send + Sync>(
    parts: impl IntoIterator<Item = P>,
    work: impl Fn(P) -> R + Sync,
) -> Vec<R> {
    let parts: Vec<_> = parts.into_iter().map(|part| Mutex::new(Some(part))).collect();
    let run = |part: &Mutex<Option<P>>| {
        work(part.lock().ok().and_then(|mut part| part.take()).expect("each part is run once"))
    };
    let results = map(ALLOWED.get(), &parts, |part| Ok(run(part)));
    // A thread that cannot enter the standard mode leaves its part to this one, which is in it.
    results
        .into_iter()
        .zip(&parts)
        .map(|(result, part)| result.unwrap_or_else(|_| run(part)))
        .collect()
}

/// The result of `work` on each of `jobs`, in order. The calling thread takes part, and every
/// thread works in the standard floating-point mode.
pub fn map<J: Sync, R: Send + Sync>(
    threads: usize,
    jobs: &[J],
    work: impl Fn(&J) -> Result<R> + Sync,
) -> Vec<Result<R>> {
    let work = |job| {
        let before = ALLOWED.replace(if jobs.len() == 1 { threads } else { 1 });
        let result = in_standard_mode(|| work(job));
        ALLOWED.set(before);
        result
    };
    let threads = if threads == 1 || jobs.len() < 2 { 1 } else { thread_count(threads) };
    let Some(pool) = (threads > 1).then(pool).flatten() else {
        return jobs.iter().map(work).collect();
    };
    let results: Vec<OnceLock<_>> = jobs.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let drain = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for index in taken.take_while(|&index| index < jobs.len()) {
            results[index].get_or_init(|| work(&jobs[index]));
        }
    };
    pool.in_place_scope(|scope| {
        (1..threads.min(jobs.len())).for_each(|_| scope.spawn(|_| drain()));
        drain();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
