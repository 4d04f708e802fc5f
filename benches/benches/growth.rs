//! An empty store that insertions grow to 50,000 edges, against a build of the same graph.
//!
//! The edges arrive in random order, each after any of its ends that is new. Memory is the peak of
//! the heap.
#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, ensure};
use fastrand::Rng;
use pspdb::{Batch, Builder, GraphBuilder, Store};
use pspdb_benches::Target::AtMost;
use pspdb_benches::{Network, Times, bytes, header, is_selected, per_call, row, seconds, time};

const EDGES: usize = 50_000;
const VERTICES: u64 = 10_000;
const ROWS: usize = 100;

static HEAP: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Smaller blocks are not counted, which would slow the threads down.
const COUNTED: usize = 1024;

fn count(old: usize, new: usize) {
    let [old, new] = [old, new].map(|size| if size >= COUNTED { size } else { 0 });
    if old != new {
        let change = new.wrapping_sub(old);
        PEAK.fetch_max(HEAP.fetch_add(change, Relaxed).wrapping_add(change), Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The result of `work`, its time, and the most heap that it added.
fn cost<T>(work: impl FnOnce() -> T) -> (T, f64, f64) {
    let before = HEAP.load(Relaxed);
    PEAK.store(before, Relaxed);
    let (result, time) = seconds(work);
    (result, time, (PEAK.load(Relaxed) - before) as f64)
}

type Ends = Vec<(u64, u64)>;

fn grid(_: &mut Rng) -> Ends {
    let side = (EDGES as u64 / 2).isqrt() + 1;
    let lines = (0..side).flat_map(|line| (1..side).map(move |at| (line, at)));
    let both = |(line, at)| {
        [(line * side + at - 1, line * side + at), ((at - 1) * side + line, at * side + line)]
    };
    lines.flat_map(both).take(EDGES).collect()
}

/// By preferential attachment.
fn power_law(random: &mut Rng) -> Ends {
    let mut ends = vec![(0, 1)];
    for at in 1..EDGES as u64 {
        let (a, b) = ends[random.usize(..ends.len())];
        ends.push((2 + at * (VERTICES - 2) / EDGES as u64, if random.bool() { a } else { b }));
    }
    ends
}

fn uniform(random: &mut Rng) -> Ends {
    (0..EDGES).map(|_| (random.u64(..VERTICES), random.u64(..VERTICES))).collect()
}

fn batches(edges: &[(u64, u64, u32)], rows: usize) -> Vec<Batch> {
    let (mut known, mut batches) = (HashSet::new(), vec![Batch::new()]);
    for &(tail, head, weight) in edges {
        if batches.last().is_some_and(|batch| batch.len() >= rows) {
            batches.push(Batch::new());
        }
        let last = batches.len() - 1;
        for v in [tail, head].into_iter().filter(|&v| known.insert(v)) {
            batches[last].insert_vertex(v);
        }
        batches[last].insert(tail, head, weight);
    }
    batches
}

fn measure(name: &str, shape: fn(&mut Rng) -> Ends) -> Result<()> {
    let (random, folder) = (&mut Rng::with_seed(1), tempfile::tempdir()?);
    let mut edges: Vec<_> =
        shape(random).into_iter().map(|(a, b)| (a, b, random.u32(1..100))).collect();
    random.shuffle(&mut edges);
    let graph_of = |edges: &[(u64, u64, u32)]| {
        let mut graph = GraphBuilder::undirected();
        edges.iter().try_for_each(|&(a, b, weight)| graph.edge(a, b, weight).map(drop))?;
        graph.build()
    };
    let build = |edges, name| Builder::new().build(&graph_of(edges)?, folder.path().join(name));
    let network = Network::new(graph_of(&edges)?)?;
    let query = |store: &Store| -> Result<(f64, String)> {
        let snapshot = store.snapshot();
        let time = per_call(&network.id_pairs(5_000), |&(s, t)| snapshot.distance(s, t))?;
        network.check(&snapshot)?;
        ensure!(snapshot.info()?.edges == edges.len() as u64, "edges are missing");
        Ok((time, snapshot.info()?.index))
    };
    let show = |what: &str, [ours, theirs]: [f64; 2], text: fn(f64) -> String, most| {
        row(&[name, what, &text(ours), &text(theirs), &AtMost(most).judge(ours, theirs)]);
    };
    let (fresh, build_time, build_heap) = cost(|| build(&edges, "fresh"));
    let (fresh_query, fresh_index) = query(&fresh?)?;

    let store = build(&[], "once")?;
    let (done, once, heap) = cost(|| store.commit(batches(&edges, usize::MAX).remove(0)));
    done?;
    query(&store)?;
    show("one batch", [once, build_time], time, 3.0);
    show("one batch, memory", [heap, build_heap], |heap| bytes(heap as u64), 3.0);

    let (store, mut times) = (build(&[], "steps")?, Times::default());
    for batch in batches(&edges, ROWS) {
        times.record(|| store.commit(batch))?;
    }
    // Closing finishes the rebuild that is due, which is part of the work.
    let (closed, closing) = seconds(|| store.close());
    closed?;
    let what = format!("{} commits of {ROWS} rows ({times}), and closing", times.0.len());
    show(&what, [times.0.iter().sum::<f64>() + closing, build_time], time, 100.0);
    let store = Store::open_read_only(folder.path().join("steps"))?;
    let (grown, index) = query(&store)?;
    show(
        &format!("a query then (`{index}`; built: `{fresh_index}`)"),
        [grown, fresh_query],
        time,
        3.0,
    );
    Ok(())
}

fn main() -> Result<()> {
    let columns = ["Graph", "Measure", "Grown", "Built", "Ratio", "Target"];
    header("An empty store grown to 50,000 edges", &columns);
    type Shape = fn(&mut Rng) -> Ends;
    let shapes: [(&str, Shape); 3] =
        [("grid", grid), ("power law", power_law), ("random", uniform)];
    let mut selected = shapes.into_iter().filter(|(name, _)| is_selected(name));
    selected.try_for_each(|(name, shape)| measure(name, shape))
}
