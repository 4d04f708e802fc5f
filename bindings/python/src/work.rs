//! Runs long work on a pool of threads while the caller's thread, without the GIL, watches for
//! Ctrl-C and shows progress.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pspdb::{ErrorKind, Monitor};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Failure, Result};

const TICK: Duration = Duration::from_millis(50);

/// The number of threads asked for, and their pool once it has started. It is locked only by a
/// thread that has the GIL, so a `fork` never finds it locked.
static POOL: Mutex<(usize, Option<Arc<ThreadPool>>)> = Mutex::new((0, None));

/// How many forks lie between the process that loaded this module and this one.
pub static FORKS: AtomicU64 = AtomicU64::new(0);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// 0 is one thread for each core.
#[pyfunction]
pub fn set_threads(count: usize) {
    *lock(&POOL) = (count, None);
}

/// A child has none of the pool's threads, so it must not even stop them.
#[pyfunction]
pub fn after_fork() {
    std::mem::forget(lock(&POOL).1.take());
    FORKS.fetch_add(1, Relaxed);
}

fn pool(_: Python<'_>) -> Result<Arc<ThreadPool>> {
    let (count, pool) = &mut *lock(&POOL);
    if let Some(pool) = pool {
        return Ok(Arc::clone(pool));
    }
    let started = ThreadPoolBuilder::new().num_threads(*count).build();
    let failed = |cause| Failure::new(ErrorKind::Io, format!("cannot start threads: {cause}"));
    Ok(Arc::clone(pool.insert(Arc::new(started.map_err(failed)?))))
}

/// A stage, the steps done, and the steps in all.
type Progress = (&'static str, u64, u64);

/// How work hears of Ctrl-C and tells of its progress.
pub struct Watch {
    pub monitor: Monitor,
    latest: Arc<Mutex<Option<Progress>>>,
}

impl Watch {
    fn new() -> Self {
        let latest = Arc::new(Mutex::new(None));
        let shared = Arc::clone(&latest);
        let listener =
            move |it: pspdb::Progress| *lock(&shared) = Some((it.stage, it.done, it.total));
        Self { monitor: Monitor::new().on_progress(listener), latest }
    }

    /// For work that takes no monitor, between its parts. Fails if the work should stop.
    pub fn reached(&self, stage: &'static str, done: usize, total: usize) -> Result<()> {
        *lock(&self.latest) = Some((stage, done as u64, total as u64));
        match self.monitor.is_cancelled() {
            true => Err(Failure::new(ErrorKind::Cancelled, "cancelled")),
            false => Ok(()),
        }
    }

    fn tick(&self, py: Python<'_>, display: &mut Option<Py<PyAny>>) -> PyResult<()> {
        py.check_signals()?;
        let Some(progress) = *lock(&self.latest) else { return Ok(()) };
        let display = match display {
            Some(display) => display,
            None => display.insert(py.import("pspdb._progress")?.call_method0("Display")?.unbind()),
        };
        display.call_method1(py, "show", progress).map(drop)
    }
}

pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce(&Watch) -> Result<T> + Send) -> Result<T> {
    run_in_turn(py, None, work)
}

/// As [`run`], once no other work has the same `turn`. Waiting for that happens outside the pool,
/// whose threads the other work may need.
pub fn run_in_turn<T: Send>(
    py: Python<'_>,
    turn: Option<&Mutex<()>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
) -> Result<T> {
    let (pool, watch) = (pool(py)?, &Watch::new());
    let (mut display, mut interruption) = (None, None);
    let outcome = py.detach(|| {
        let _turn = turn.map(lock);
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| _ = sender.send(work(watch)));
            loop {
                match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) if interruption.is_some() => {}
                    Err(RecvTimeoutError::Timeout) => {
                        let ticked = Python::try_attach(|py| watch.tick(py, &mut display));
                        interruption = ticked.and_then(PyResult::err);
                        interruption.iter().for_each(|_| watch.monitor.cancel());
                    }
                    // With no outcome the work has panicked, which the scope passes on.
                    outcome => break outcome.ok(),
                }
            }
        })
    });
    if let Some(display) = display {
        display.call_method0(py, "close")?;
    }
    match (interruption, outcome) {
        (None, Some(outcome)) => outcome,
        (Some(error), _) => Err(error.into()),
        (None, None) => Err(Failure::new(ErrorKind::Cancelled, "the work was lost")),
    }
}

/// Has `work` do `0..count` in parts that take a moment each, however long an item takes.
pub fn in_parts(
    watch: &Watch,
    stage: &'static str,
    count: usize,
    mut work: impl FnMut(std::ops::Range<usize>) -> pspdb::Result<()>,
) -> Result<()> {
    let (mut first, mut size) = (0, 4);
    while first < count {
        watch.reached(stage, first, count)?;
        let (start, end) = (std::time::Instant::now(), count.min(first + size));
        work(first..end).map_err(|error| Failure::from_row(error, first))?;
        if start.elapsed() < TICK / 2 {
            size *= 2;
        }
        first = end;
    }
    Ok(())
}
