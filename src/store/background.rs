//! The thread that looks after a store between and beside its commits. It exists only while there
//! is something for it to do or to wait for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::checkpoint::{checkpoint, sweep};
use super::options::OpenOptions;
use super::rebuild::rebuild;
use super::writing::{Control, Writing};

/// A writer is idle when it has not committed for this long.
const IDLE: Duration = Duration::from_secs(1);
/// The wear that an idle writer undoes.
const IDLE_WEAR: f64 = 0.25;
/// Beside a feed that is slow but never idle, checkpoints come this far apart, or further if they
/// would otherwise take more than one part in [`DUTY`] of the time.
const INTERVAL: Duration = Duration::from_secs(10);
const DUTY: u32 = 20;
/// The pause after work that failed, as on a full disk.
const RETRY: Duration = Duration::from_secs(5);

#[derive(Clone, Copy)]
enum Task {
    Rebuild,
    Checkpoint,
    Sweep,
}

/// The next task, and how long it is until then.
fn next_task(control: &Control, options: &OpenOptions) -> Option<(Task, Duration)> {
    let journal = &control.journal;
    let interim_left =
        control.wear.end_of_interim(options).map(|at| at.saturating_duration_since(Instant::now()));
    // A store of an older version stays as it is until the program writes to it.
    if !control.works_in_background(options) || journal.is_outdated() {
        None
    } else if control.wear.level >= 1.0 || interim_left.is_some_and(|left| left.is_zero()) {
        Some((Task::Rebuild, Duration::ZERO))
    } else if control.load(options) >= 1.0 {
        Some((Task::Checkpoint, Duration::ZERO))
    } else if control.sweep_wanted {
        Some((Task::Sweep, Duration::ZERO))
    } else if journal.has_commits() && journal.backlog().is_noticeable() {
        let (ended, took) = control.last_checkpoint;
        let at = (control.last_commit + IDLE).min(ended + INTERVAL.max(took * DUTY));
        Some((Task::Checkpoint, at.saturating_duration_since(Instant::now())))
    } else if let Some(left) = interim_left {
        Some((Task::Rebuild, left))
    } else if control.wear.level >= IDLE_WEAR {
        let at = control.last_commit + IDLE;
        Some((Task::Rebuild, at.saturating_duration_since(Instant::now())))
    } else {
        None
    }
}

fn work(writing: &Arc<Writing>) {
    let (mut control, mut not_before) = (writing.lock(), Instant::now());
    while !control.background.must_stop
        && writing.check(&control).is_ok()
        && let Some((task, delay)) = next_task(&control, &writing.options)
    {
        let delay = delay.max(not_before.saturating_duration_since(Instant::now()));
        if control.job.is_some() {
            control = writing.wait(control);
        } else if !delay.is_zero() {
            control = writing.wait_at_most(control, delay);
        } else {
            let threads = control.threads;
            let done = match task {
                Task::Rebuild => rebuild(writing, control, threads),
                Task::Checkpoint => checkpoint(writing, control, threads),
                Task::Sweep => sweep(writing, control),
            };
            // If failures go on, the log grows until a commit has to checkpoint, and reports them.
            if done.is_err() {
                not_before = Instant::now() + RETRY;
            }
            control = writing.lock();
        }
    }
    control.background.is_running = false;
}

/// Starts or wakes the thread, if there is work for it. Otherwise this is a few comparisons.
pub(super) fn alert(writing: &Arc<Writing>, control: &mut Control) {
    let Some((_, delay)) = next_task(control, &writing.options) else { return };
    control.threads = rayon::current_num_threads();
    if !control.background.is_running {
        // The last thread has let go of the lock for good, and only has to return.
        let _ = control.background.thread.take().map(|thread| thread.join());
        let (thread, writing) = (std::thread::Builder::new(), writing.clone());
        // Without a thread, commits do the work once it is overdue.
        control.background.thread =
            thread.name("pspdb-upkeep".into()).spawn(move || work(&writing)).ok();
        control.background.is_running = control.background.thread.is_some();
    } else if delay.is_zero() && control.job.is_none() {
        writing.notify();
    }
}

/// Ends the thread, once it has finished what it is doing.
pub(super) fn stop(writing: &Writing) {
    let mut control = writing.lock();
    control.background.must_stop = true;
    let thread = control.background.thread.take();
    drop(control);
    writing.notify();
    let _ = thread.map(|thread| thread.join());
}
