//! Keeps a handle that does not write up with the store's files.
//!
//! Replaying a log is parallel work, across which a thread of a pool may hold no lock. So a refresh
//! works on a copy of the position, and then publishes its result unless another was quicker.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;

use super::generation::Folder;
use super::options::OpenOptions;
use super::replay::{self, Cursor};
use crate::error::Result;
use crate::query::Version;
use crate::system::fork::{Process, uninterrupted};
use crate::system::pool::is_pool_thread;

#[derive(Clone, Copy)]
struct Position {
    /// Where the current snapshot ends; `None` if it is a writer's.
    cursor: Option<Cursor>,
    /// The refresh that gave it. They are numbered in the order in which they start.
    refresh: u64,
}

pub(super) struct Follower {
    /// Changes together with the current snapshot.
    position: Mutex<Position>,
    refreshes: AtomicU64,
    /// Threads outside any pool take turns, so that they do not all replay the same records.
    queue: Mutex<()>,
    /// A child may have inherited `queue` locked.
    queue_owner: Process,
}

impl Follower {
    pub fn new(cursor: Option<Cursor>) -> Self {
        Self {
            position: Mutex::new(Position { cursor, refresh: 0 }),
            refreshes: AtomicU64::new(0),
            queue: Mutex::new(()),
            queue_owner: Process::current(),
        }
    }

    fn with_position<T>(&self, work: impl FnOnce(&mut Position) -> T) -> T {
        uninterrupted(|| work(&mut self.position.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Brings `current` up to at least the commits that were made before this call.
    pub fn refresh(
        &self,
        folder: Folder,
        options: &OpenOptions,
        current: &ArcSwap<Version>,
    ) -> Result<()> {
        let number = self.refreshes.fetch_add(1, SeqCst) + 1;
        let is_queued = self.queue_owner.is_current() && !is_pool_thread();
        let _turn = is_queued.then(|| self.queue.lock().unwrap_or_else(PoisonError::into_inner));
        loop {
            let (start, version) = self.with_position(|position| (*position, current.load_full()));
            if start.refresh > number {
                return Ok(());
            }
            let (newer, cursor) = replay::refresh(folder, options, &version, start.cursor)?;
            let newer = newer.map(Arc::new);
            let publish = |position: &mut Position| {
                if position.refresh != start.refresh {
                    return false;
                }
                *position = Position { cursor: Some(cursor), refresh: number };
                newer.iter().for_each(|newer| current.store(newer.clone()));
                true
            };
            if self.with_position(publish) {
                return Ok(());
            }
        }
    }
}
