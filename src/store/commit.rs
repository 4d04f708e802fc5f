//! A commit: wait for room, apply the batch to a copy of the latest snapshot, log it, publish it.
//!
//! The batch is applied on the caller's pool, with no lock that a thread of that pool could want.
//! If another commit or a checkpoint comes first meanwhile, it is applied once more, this time under
//! the lock and on an isolated pool. So every commit gets through, and one that meets no other
//! leaves its thread only for parallel work.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, PoisonError};
use std::time::Instant;

use super::background;
use super::batch::{Batch, Receipt};
use super::checkpoint::{checkpoint, sweep};
use super::options::Durability;
use super::rebuild::{commit_afresh, rebuild};
use super::wear;
use super::writing::{Control, Guard, Hold, Writing};
use crate::error::{ErrorKind, Result};
use crate::query::Version;
use crate::system::pool::{is_pool_thread, isolated, parallel};

/// The load at which commits wait, because checkpoints in the background do not keep up.
const OVERDUE: f64 = 2.0;
/// The commits between two looks at whether readers have let go of old generations.
const SWEEP_EVERY: u64 = 16;
/// About the changes that make it worth starting another thread.
const CHANGES_PER_THREAD: usize = 8;

/// Clears a flag when dropped.
struct Raised<'a>(&'a AtomicBool);

impl Drop for Raised<'_> {
    fn drop(&mut self) {
        self.0.store(false, SeqCst);
    }
}

/// Whether a batch of this many changes has to wait for a checkpoint, so that the log stays short.
fn is_overdue(writing: &Writing, control: &Control, changes: usize) -> bool {
    let (options, backlog) = (&writing.options, control.journal.backlog());
    let is_full = || backlog.load(changes, options) >= OVERDUE;
    match &control.job {
        // A feed would stand still for most of a rebuild, so only memory and disk may stop it.
        Some(job) if job.is_rebuild => backlog.byte_load(options) >= OVERDUE,
        Some(job) if job.tail.is_some() => is_full(),
        _ => control.load(options) >= 1.0 && (!control.works_in_background(options) || is_full()),
    }
}

/// Whether a batch has to wait for a rebuild, so that it does not wear the index further.
fn is_worn(writing: &Writing, control: &Control, inserts: bool) -> bool {
    match control.works_in_background(&writing.options) {
        true => inserts && control.wear.level >= OVERDUE,
        false => control.wear.level >= 1.0,
    }
}

/// Waits until `batch` may be logged, and runs the rebuild or the checkpoint that it needs.
fn admit<'a>(
    writing: &'a Arc<Writing>,
    batch: &Batch,
    inserts: bool,
    is_queued: bool,
) -> Result<Guard<'a>> {
    let (mut control, mut has_worked) = (writing.lock(), false);
    loop {
        writing.check(&control)?;
        let needs_rebuild = !has_worked && is_worn(writing, &control, inserts);
        let needs_job = needs_rebuild
            || control.journal.is_outdated()
            || control.journal.is_doubtful()
            || (!has_worked && is_overdue(writing, &control, batch.len()));
        match control.job.as_ref().map(|job| job.hold) {
            None if needs_job => {
                let job = if needs_rebuild { rebuild } else { checkpoint };
                job(writing, control, rayon::current_num_threads())?;
                (control, has_worked) = (writing.lock(), true);
            }
            Some(hold) if needs_job || hold == Hold::All || (hold == Hold::Queued && is_queued) => {
                control = writing.wait(control);
            }
            _ => return Ok(control),
        }
    }
}

pub(super) fn commit(writing: &Arc<Writing>, batch: Batch) -> Result<Receipt> {
    let is_queued = !is_pool_thread();
    let _turn = is_queued.then(|| writing.queue.lock().unwrap_or_else(PoisonError::into_inner));
    let (insertions, options) = (batch.insertions(), &writing.options);
    let is_bulk =
        insertions > 0 && wear::is_bulk(&writing.current.load().state, insertions, options);
    if is_bulk && let Some(receipt) = commit_afresh(writing, &batch)? {
        return Ok(receipt);
    }
    let control = admit(writing, &batch, insertions > 0, is_queued)?;
    let applying = is_queued.then(|| {
        writing.applying.store(true, SeqCst);
        Raised(&writing.applying)
    });
    let mut base = writing.current.load_full();
    drop(control);

    let apply = |base: &Version| {
        let start = Instant::now();
        batch.apply_to(&base.state).map(|applied| (applied, start.elapsed()))
    };
    let (mut applied, mut time) = match parallel(|| apply(&base)) {
        // The repaired index would not fit, but another may.
        Err(error)
            if error.kind() == ErrorKind::TooLarge
                && !is_bulk
                && wear::may_build(&base.state, insertions, options) =>
        {
            drop((applying, base));
            return commit_afresh(writing, &batch)?.ok_or(error);
        }
        applied => applied?,
    };
    let mut control = writing.lock();
    drop(applying);
    while control.job.as_ref().is_some_and(|job| job.hold == Hold::All) {
        control = writing.wait(control);
    }
    writing.check(&control)?;
    if !Arc::ptr_eq(&base, &writing.current.load()) {
        drop(applied);
        base = writing.current.load_full();
        let threads = rayon::current_num_threads().min(1 + batch.len() / CHANGES_PER_THREAD);
        (applied, time) = isolated(threads, || apply(&base))?;
    }

    let entry = batch.into_entry(&mut applied.skipped);
    let sequence = control.journal.commit(&entry, options.durability == Durability::Synced)?;
    control.journal.backlog_mut().add(entry.changes.len(), &applied, time);
    control.last_commit = Instant::now();
    let mut state = applied.state;
    state.cache.reserve(control.journal.backlog().dirty_bytes);
    if state.facts.structural_changes != base.state.facts.structural_changes {
        let stored_bytes = control.journal.stored_bytes;
        control.wear.add(&state, stored_bytes, time, options);
    }
    state.facts.sequence = sequence;
    state.facts.token = entry.token.clone().or(state.facts.token.take());
    writing.current.store(Arc::new(Version { state, lease: base.lease.clone() }));
    if let Some(job) = &mut control.job {
        job.tail.iter_mut().zip([entry]).for_each(|(tail, entry)| tail.push(entry));
        if job.hold == Hold::Queued {
            writing.notify();
        }
    }
    look_after(writing, control, sequence);
    Ok(Receipt { sequence, edge_ids: applied.edge_ids, skipped: applied.skipped })
}

/// Sets going the upkeep that commit `sequence` has made due.
fn look_after(writing: &Arc<Writing>, mut control: Guard, sequence: u64) {
    if sequence.is_multiple_of(SWEEP_EVERY) && control.job.is_none() && !control.sweep_wanted {
        let folder = writing.folder();
        control.sweep_wanted = control.leased.iter().any(|&generation| !folder.is_held(generation));
    }
    if control.works_in_background(&writing.options) {
        background::alert(writing, &mut control);
    } else if control.sweep_wanted && control.job.is_none() {
        // A file that cannot be removed now does no harm, and is tried again later.
        let _ = sweep(writing, control);
    }
}
