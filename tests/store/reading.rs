//! What reading costs: maps, allocations and memory.
#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use pspdb::{Builder, OpenOptions, Store};

use crate::common::{Ids, Mix, Shape};
use crate::session::{Session, Step};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn road(partitions: usize) -> Builder {
    Builder::new().index("road").partitions(partitions).leaf_size(60)
}

#[test]
fn query_maps_only_the_partitions_of_its_two_ends() {
    let session = Session::new(Shape::streets(2500).model(), &road(12));
    let known = session.store().snapshot();
    let partition = |id: u32| known.cell_of(id).unwrap().map(|cell| cell.partition);
    let source = (1..).find(|&id| partition(id).is_some()).unwrap();
    let target = (1..2500).rfind(|&id| partition(id).is_some_and(|p| Some(p) != partition(source)));
    let (info, target) = (known.info().unwrap(), target.unwrap());
    assert!(info.segments > 20);

    let snapshot = Store::open_read_only(&session.path).unwrap().snapshot();
    assert_eq!((snapshot.stats().segments_mapped, snapshot.stats().bytes_touched), (0, 0));
    assert_eq!(snapshot.distance(source, target).unwrap(), known.distance(source, target).unwrap());
    // One segment of the directory, and two each of the overlay and the two partitions.
    assert_eq!(snapshot.stats().segments_mapped, 7);
    assert!(snapshot.stats().bytes_touched < info.bytes / 4);
}

#[test]
fn warm_distance_query_allocates_nothing() {
    let others = ["p-td-p", "n-ch-p", "n-ts-hp", "p-pt-cp", "pll", "sketch", "crp", "g-tree"];
    let others = others.map(|index| Builder::new().index(index).partitions(4));
    for builder in [road(4), road(4).strategy("full")].into_iter().chain(others) {
        let shape = Shape { ids: Ids::Mixed, ..Shape::streets(300) };
        let mut session = Session::new(shape.model(), &builder);
        session.commit(3, Mix::TRAFFIC);
        let ids = &session.model.ids;
        let allocations = || {
            let before = ALLOCATIONS.get();
            for at in 0..600 {
                session.store().snapshot().distance(&ids[at / 2], &ids[at * at % 300]).unwrap();
            }
            ALLOCATIONS.get() - before
        };
        // A cell earns its tables within a few dozen queries.
        (0..24).for_each(|_| _ = allocations());
        assert!(ALLOCATIONS.get() > 0, "the allocator counts");
        assert_eq!(allocations(), 0, "{builder:?}");
    }
}

#[test]
fn tiny_memory_budget_changes_no_answer() {
    let mut session = Session::new(Shape::streets(2000).model(), &road(8));
    for bytes in [0, 100_000] {
        session.reopen(OpenOptions::new().memory_budget(bytes));
        for mix in [Mix::TRAFFIC, Mix::ROADWORKS, Mix::TRAFFIC] {
            session.take(Step::Commit(10, mix));
        }
        let rewritten = session.store().snapshot().stats().bytes_rewritten;
        assert!(rewritten > 0, "changed chunks beyond the budget make a checkpoint due");
    }
}
