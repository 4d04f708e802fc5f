//! Particular sequences of faults.

use super::common::Shape;
use super::on;
use super::workload::STORE;
use crate::storage::disk::Disk;
use crate::storage::disk::simulated::{Fault, Simulated};
use crate::{Batch, Builder, Durability, ErrorKind, Result, Store};

fn build(disk: &Simulated) -> Result<Store> {
    Builder::new().build_with(&Shape::streets(9).model().graph(), STORE.as_ref(), on(disk))
}

fn built() -> (Simulated, Store) {
    let disk = Simulated::new();
    let store = build(&disk).unwrap();
    (disk, store)
}

fn commit(store: &Store, token: &str) -> Result<u64> {
    let mut batch = Batch::new();
    batch.token(token);
    store.commit(batch).map(|receipt| receipt.sequence)
}

fn sequence_after_power_cut(disk: &Simulated) -> u64 {
    let disk = disk.after_power_cut(&mut fastrand::Rng::with_seed(1), 0.0);
    on(&disk).open(STORE).unwrap().snapshot().sequence()
}

#[test]
fn writer_refuses_to_go_on_after_a_failed_sync() {
    let (disk, store) = built();
    commit(&store, "kept").unwrap();
    disk.fail_after(1, Fault::Once);
    assert_eq!(commit(&store, "lost").unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(commit(&store, "next").unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(store.checkpoint().unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(store.snapshot().token(), Some(&b"kept"[..]));
}

#[test]
fn poisoned_handle_says_so_with_the_cause_and_so_does_closing_it() {
    let (disk, store) = built();
    disk.fail_after(0, Fault::Full);
    let failed = commit(&store, "lost").unwrap_err();
    let (refused, closed) = (commit(&store, "next").unwrap_err(), store.close().unwrap_err());
    assert!(!failed.is_poisoned() && refused.is_poisoned() && closed.is_poisoned());
    for error in [failed, refused, closed] {
        let source = std::error::Error::source(&error).unwrap().downcast_ref::<std::io::Error>();
        assert_eq!(source.unwrap().kind(), std::io::ErrorKind::StorageFull);
    }
}

#[test]
fn closing_reports_a_failure_at_any_of_its_operations() {
    for operation in 0.. {
        let (disk, _) = built();
        let options = on(&disk).durability(Durability::Relaxed).checkpoint_after(1);
        let store = options.open(STORE).unwrap();
        store.commit(Batch::new().insert_vertex("new").clone()).unwrap();
        disk.fail_after(operation, Fault::Halt);
        let closed = store.close();
        if !disk.heal() {
            closed.unwrap();
            return assert_eq!(sequence_after_power_cut(&disk), 1);
        }
        assert_eq!(closed.unwrap_err().kind(), ErrorKind::Io);
    }
}

#[test]
fn reader_forgets_commits_that_a_failed_sync_took_back() {
    let (disk, _) = built();
    let store = on(&disk).durability(Durability::Relaxed).open(STORE).unwrap();
    commit(&store, "lost").unwrap();
    let reader = on(&disk).read_only(true).open(STORE).unwrap();
    disk.fail_after(0, Fault::Once);
    store.sync().unwrap_err();
    drop(store);
    // The new record has the number, the place and the length of the old one.
    let store = on(&disk).open(STORE).unwrap();
    assert_eq!(commit(&store, "kept").unwrap(), 1);
    assert_eq!(reader.refresh().unwrap().token(), Some(&b"kept"[..]));
}

#[test]
fn full_disk_costs_no_relaxed_commit() {
    let (disk, _) = built();
    let store = on(&disk).durability(Durability::Relaxed).open(STORE).unwrap();
    commit(&store, "kept").unwrap();
    disk.fail_after(0, Fault::Full);
    commit(&store, "lost").unwrap_err();
    assert_eq!(sequence_after_power_cut(&disk), 1);
}

#[test]
fn writer_builds_on_no_record_that_a_failed_sync_may_have_dropped() {
    // The first writer dies before it syncs its second commit, or else its seal.
    for passed in [1, 3] {
        for operation in 0.. {
            let (disk, store) = built();
            commit(&store, "first").unwrap();
            disk.fail_after(passed, Fault::Halt);
            let _ = commit(&store, "second");
            drop(store);
            disk.fail_after(operation, Fault::Once);
            let _ = on(&disk).open(STORE);
            if !disk.heal() {
                break;
            }
            let store = on(&disk).open(STORE).unwrap();
            assert_eq!(commit(&store, "third").unwrap(), 3);
            assert_eq!(sequence_after_power_cut(&disk), 3);
        }
    }
}

#[test]
fn build_that_died_in_an_empty_directory_does_not_block_the_next() {
    for operation in 0.. {
        let disk = Simulated::new();
        disk.create_directory(STORE.as_ref()).unwrap();
        disk.fail_after(operation, Fault::Halt);
        if build(&disk).is_ok() {
            break;
        }
        disk.heal();
        let store = on(&disk).open(STORE).or_else(|_| build(&disk)).unwrap();
        commit(&store, "kept").unwrap();
        assert_eq!(sequence_after_power_cut(&disk), 1);
    }
}

#[test]
fn store_on_read_only_media_opens_with_its_log() {
    let (disk, store) = built();
    commit(&store, "kept").unwrap();
    let disk = disk.after_exit();
    disk.make_read_only();
    assert_eq!(on(&disk).open(STORE).unwrap_err().kind(), ErrorKind::Io);
    let snapshot = on(&disk).read_only(true).open(STORE).unwrap().refresh().unwrap();
    assert_eq!(snapshot.token(), Some(&b"kept"[..]));
    Shape::streets(9).model().check(&snapshot, &mut fastrand::Rng::with_seed(1));
}
