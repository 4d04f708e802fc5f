//! Every kind of fault, at every operation of a workload and of the recovery from it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use super::workload::{ACTS, Act, OVERLAPS, Promises, REBUILDS, STORE, Workload};
use crate::ErrorKind;
use crate::storage::disk::Disk;
use crate::storage::disk::simulated::{Fault, Simulated, Synced};

struct Trial {
    workload: Workload,
    random: Rng,
    ignored: Option<Synced>,
}

impl Trial {
    /// Runs on one thread, so that the operations come in the same order each time.
    fn run(
        index: &str,
        acts: &'static [Act],
        ignored: Option<Synced>,
        test: impl FnOnce(&mut Self) + Send,
    ) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (workload, random) = (Workload::new(index, acts), Rng::with_seed(1));
        pool.install(|| test(&mut Self { workload, random, ignored }));
    }

    /// Calls `then` with what is left of each run of the workload, which meets `fault` at
    /// every `stride`th operation in turn, and at last not at all.
    fn at_each_operation(
        &mut self,
        fault: Fault,
        stride: usize,
        mut then: impl FnMut(&mut Self, &Simulated, Promises),
    ) {
        for operation in (0..).step_by(stride) {
            let disk = Simulated::new();
            disk.ignore(self.ignored);
            disk.fail_after(operation, fault);
            let promises = self.workload.run(&disk, fault != Fault::Once);
            let struck = disk.heal();
            let checked = catch_unwind(AssertUnwindSafe(|| then(self, &disk, promises)));
            assert!(checked.is_ok(), "{fault:?} at operation {operation}");
            if !struck {
                return assert!(operation > 150, "the workload had only {operation} operations");
            }
        }
    }

    fn cut_power(&mut self, disk: &Simulated, odds: f64, promises: Promises) -> Simulated {
        let disk = disk.after_power_cut(&mut self.random, odds);
        self.workload.check(&disk.after_exit(), promises, &mut self.random);
        disk
    }

    /// A new writer must get going on `disk`, and what it commits must outlast a power cut too.
    fn go_on(&mut self, disk: &Simulated, mut promises: Promises) {
        self.workload.recover(disk, &mut promises.store).unwrap();
        self.cut_power(disk, 0.0, promises);
        let names = disk.list(STORE.as_ref()).unwrap();
        assert_eq!(names.iter().filter(|name| name.ends_with(".psplog")).count(), 1, "{names:?}");
    }

    fn survive(&mut self, fault: Fault) {
        self.survive_every(fault, 1);
    }

    fn survive_every(&mut self, fault: Fault, stride: usize) {
        self.at_each_operation(fault, stride, |trial, disk, promises| {
            trial.cut_power(disk, 0.0, promises);
            if fault == Fault::Halt {
                let reordered = disk.after_reordering_power_cut(&mut trial.random);
                trial.workload.check(&reordered, promises, &mut trial.random);
                trial.cut_power(disk, 0.85, promises);
                let restarted = trial.cut_power(disk, 0.5, promises);
                trial.go_on(&restarted, promises);
            }
            trial.go_on(disk, promises);
        });
    }

    /// Fails each operation of the recovery from `disk` in turn.
    fn fail_to_recover(&mut self, disk: &Simulated, fault: Fault, promises: Promises) {
        for operation in 0.. {
            let (disk, mut promises) = (disk.after_exit(), promises);
            disk.fail_after(operation, fault);
            if let Err(error) = self.workload.recover(&disk, &mut promises.store) {
                assert_eq!(error.kind(), ErrorKind::Io, "{error}");
            }
            if !disk.heal() {
                return;
            }
            match fault {
                Fault::Halt => _ = self.cut_power(&disk, 0.5, promises),
                _ => self.go_on(&disk, promises),
            }
        }
    }
}

/// `PSPDB_ROUNDS` has the longer tests start from every operation, and not from every nineteenth.
fn stride() -> usize {
    if std::env::var_os("PSPDB_ROUNDS").is_some() { 1 } else { 19 }
}

fn survives_every_fault(index: &str, stride: usize) {
    for fault in [Fault::Halt, Fault::Once, Fault::Full] {
        Trial::run(index, ACTS, None, |trial| trial.survive_every(fault, stride));
    }
}

#[test]
fn road_index_survives_every_fault_at_every_operation() {
    survives_every_fault("road", 1);
}

#[test]
fn core_trees_and_the_sketch_survive_every_kind_of_fault() {
    for index in ["p-pt-cp", "n-pc-cp", "ct", "sketch"] {
        survives_every_fault(index, stride());
    }
}

#[test]
fn checkpoint_with_commits_arriving_survives_every_fault_at_every_operation() {
    for fault in [Fault::Halt, Fault::Once, Fault::Full] {
        Trial::run("road", OVERLAPS, None, |trial| trial.survive(fault));
    }
}

#[test]
fn rebuild_with_commits_arriving_survives_every_fault_at_every_operation() {
    for fault in [Fault::Halt, Fault::Once, Fault::Full] {
        Trial::run("road", REBUILDS, None, |trial| trial.survive(fault));
    }
}

#[test]
fn recovery_survives_a_fault_at_each_of_its_own_operations() {
    Trial::run("road", ACTS, None, |trial| {
        trial.at_each_operation(Fault::Halt, stride(), |trial, disk, promises| {
            let restarted = disk.after_power_cut(&mut trial.random, 0.5);
            trial.fail_to_recover(&restarted, Fault::Halt, promises);
            trial.fail_to_recover(disk, Fault::Once, promises);
        });
    });
}

#[test]
fn leaving_out_any_kind_of_sync_is_caught() {
    use Synced::*;
    for sync in
        [Segment, Manifest, LogHead, LogRecords, LogRead, StagedNames, SwitchedNames, Parent]
    {
        let survive = || Trial::run("road", ACTS, Some(sync), |trial| trial.survive(Fault::Halt));
        assert!(catch_unwind(survive).is_err(), "nothing depends on the sync of {sync:?}");
    }
}
