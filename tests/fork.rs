//! Stores in a process that forks. These have a program to themselves, since a child keeps the
//! leases of every store that is open in its parent.
#![cfg(unix)]
#![allow(clippy::unwrap_used, unsafe_code)]

mod common;

use std::io::{PipeReader, PipeWriter, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use common::{Mix, Model, Shape};
use fastrand::Rng;
use pspdb::{Batch, Builder, ErrorKind, Monitor, Store};

struct Child {
    id: libc::pid_t,
    start: PipeWriter,
}

/// Waits for a byte, or for the other end to be closed.
fn wait_for(mut pipe: PipeReader) {
    let _ = pipe.read(&mut [0]).unwrap();
}

/// Forks. The child gets `inherited`, and runs `work` on it when told to.
fn fork<T>(inherited: T, work: impl FnOnce(T)) -> (T, Child) {
    let (go, start) = std::io::pipe().unwrap();
    // SAFETY: the child runs only `work`, and then exits without returning to the harness.
    let id = unsafe { libc::fork() };
    assert!(id >= 0);
    if id == 0 {
        drop(start);
        wait_for(go);
        // SAFETY: it only ends a child that hangs.
        unsafe { libc::alarm(200) };
        let failed = catch_unwind(AssertUnwindSafe(|| work(inherited))).is_err();
        // SAFETY: nothing of the parent's is to be cleaned up here.
        unsafe { libc::_exit(failed.into()) }
    }
    (inherited, Child { id, start })
}

impl Child {
    fn run(mut self) {
        self.start.write_all(&[0]).unwrap();
        let mut status = -1;
        // SAFETY: `status` is valid to write to.
        unsafe { libc::waitpid(self.id, &raw mut status, 0) };
        assert_eq!(status, 0, "the child failed or hung");
    }
}

struct Parent {
    model: Model,
    path: PathBuf,
    folder: tempfile::TempDir,
    _alone: MutexGuard<'static, ()>,
}

fn builder() -> Builder {
    Builder::new().index("road").partitions(4).leaf_size(24)
}

/// A store with a commit in its log. Building it has started the global pool.
fn parent() -> (Parent, Store) {
    static ALONE: Mutex<()> = Mutex::new(());
    let _alone = ALONE.lock().unwrap_or_else(PoisonError::into_inner);
    let (folder, model) = (tempfile::tempdir().unwrap(), Shape::streets(300).model());
    let path = folder.path().join("store");
    let store = builder().build(&model.graph(), &path).unwrap();
    let mut parent = Parent { model, path, folder, _alone };
    parent.commit(&store);
    (parent, store)
}

impl Parent {
    fn commit(&mut self, store: &Store) {
        let random = &mut Rng::with_seed(store.snapshot().sequence());
        store.commit(self.model.advance(random, Mix::TRAFFIC, 30)).unwrap();
    }

    fn check(&self) {
        let snapshot = Store::open_read_only(&self.path).unwrap().snapshot();
        self.model.check(&snapshot, &mut Rng::with_seed(1));
        snapshot.verify(&Monitor::new()).unwrap();
    }
}

#[test]
fn child_that_drops_its_copy_late_removes_nothing() {
    let (mut parent, store) = parent();
    let (store, child) = fork(store, drop);
    parent.commit(&store);
    store.checkpoint().unwrap();
    parent.commit(&store);
    store.close().unwrap();
    // The child has no part in the lock.
    parent.commit(&Store::open(&parent.path).unwrap());
    child.run();
    parent.check();
}

#[test]
fn child_that_closes_its_copy_early_ends_no_lock_and_no_lease() {
    let (mut parent, store) = parent();
    store.checkpoint().unwrap();
    let (unread, old) = (Store::open_read_only(&parent.path).unwrap(), parent.model.clone());
    parent.commit(&store);
    let ((store, unread), child) = fork((store, unread), |(store, _unread)| store.close().unwrap());
    child.run();
    assert_eq!(Store::open(&parent.path).unwrap_err().kind(), ErrorKind::Locked);
    parent.commit(&store);
    parent.check();
    store.compact(&Monitor::new()).unwrap();
    old.check(&unread.snapshot(), &mut Rng::with_seed(1));
}

#[test]
fn child_reads_its_snapshot_and_follows_its_parent_but_cannot_write() {
    let (mut parent, store) = parent();
    store.checkpoint().unwrap();
    let (old, mut new) = (parent.model.clone(), parent.model.clone());
    new.advance(&mut Rng::with_seed(1), Mix::TRAFFIC, 30);
    new.advance(&mut Rng::with_seed(2), Mix::TRAFFIC, 30);
    let (store, child) = fork(store, |store| {
        let monitor = Monitor::new();
        for refused in [
            store.commit(Batch::new()).map(drop),
            store.checkpoint(),
            store.sync(),
            store.compact(&monitor),
        ] {
            let error = refused.unwrap_err();
            assert!(error.kind() == ErrorKind::ReadOnly && error.to_string().contains("forked"));
        }
        old.check_graph(&store.snapshot());
        new.check_graph(&store.refresh().unwrap());
    });
    parent.commit(&store);
    store.compact(&Monitor::new()).unwrap();
    parent.commit(&store);
    drop(store);
    child.run();
}

#[test]
fn child_and_grandchild_build_and_write_stores_of_their_own() {
    let (parent, store) = parent();
    let work = |name: &str| {
        let (mut model, path) = (Shape::streets(300).model(), parent.folder.path().join(name));
        store.backup(path.with_extension("backup")).unwrap();
        let own = builder().build(&model.graph(), &path).unwrap();
        own.commit(model.advance(&mut Rng::with_seed(5), Mix::ROADWORKS, 30)).unwrap();
        own.checkpoint().unwrap();
        own.compact(&Monitor::new()).unwrap();
        model.check_graph(&own.snapshot());
    };
    fork((), |()| {
        work("child");
        fork((), |()| work("grandchild")).1.run();
    })
    .1
    .run();
}

#[test]
fn lock_ends_with_a_writer_that_dies_before_its_child() {
    let (parent, store) = parent();
    drop(store);
    let (until_closed, keep_open) = std::io::pipe().unwrap();
    let (keep_open, writer) = fork(keep_open, |keep_open| {
        drop(keep_open);
        let store = Store::open(&parent.path).unwrap();
        let (started, has_started) = std::io::pipe().unwrap();
        let (_, mut child) = fork((), |()| {
            (&has_started).write_all(&[0]).unwrap();
            wait_for(until_closed);
        });
        child.start.write_all(&[0]).unwrap();
        wait_for(started);
        std::mem::forget(store);
    });
    writer.run();
    Store::open(&parent.path).unwrap();
    drop(keep_open);
}
