//! Real threads: writers and readers on one pool, and the thread that works in the background.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::common::{Family, Mix, Model, Shape};
use super::on;
use super::workload::STORE;
use crate::storage::disk::Disk;
use crate::storage::disk::simulated::{Fault, Simulated};
use crate::store::checkpoint::Job;
use crate::store::rebuild::repartition_for_insertions;
use crate::store::writing::Hold;
use crate::{Batch, Builder, ErrorKind, Monitor, OpenOptions, Snapshot, Store};

/// Far longer than any of this takes on a busy machine. It only turns a hang into a failure.
const DEADLINE: Duration = Duration::from_secs(300);

fn built(model: &Model) -> Simulated {
    let (disk, builder) =
        (Simulated::new(), Builder::new().index("road").partitions(4).leaf_size(16));
    builder.build_with(&model.graph(), STORE.as_ref(), on(&disk)).unwrap();
    disk
}

/// As a large store would be opened.
fn in_background(disk: &Simulated) -> OpenOptions {
    let mut options = on(disk);
    options.small_store = 0;
    options
}

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < DEADLINE, "{what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn checkpointed(store: &Store) -> u64 {
    store.writing().unwrap().lock().journal.manifest.facts.sequence
}

/// New weights, by edge id. Any order of such batches is valid, and each order gives another graph.
type Weights = Vec<(u64, u64)>;

fn draw(model: &Model, random: &mut Rng) -> (Weights, Batch) {
    let (mut weights, mut batch) = (Vec::new(), Batch::new());
    for _ in 0..[1, 20, 20][random.usize(..3)] {
        let (edge, weight) = (model.any_edge(random).unwrap(), random.u64(1..500));
        batch
            .set(&model.ids[edge.tail], &model.ids[edge.head], model.text(weight).as_str())
            .edge(edge.id);
        weights.push((edge.id, weight));
    }
    (weights, batch)
}

fn writers_and_readers_share_a_pool(seed: u64) {
    const WRITERS: usize = 4;
    const COMMITS: usize = 60;
    let mut model = Shape::streets(150).model();
    let disk = built(&model);
    let store = in_background(&disk).checkpoint_after(150).open(STORE).unwrap();
    let reader = on(&disk).read_only(true).open(STORE).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (commits, seen) = (Mutex::new(Vec::new()), Mutex::new(Vec::<Snapshot>::new()));
    let acknowledged = AtomicUsize::new(0);
    let take_turns = |thread: usize| {
        let random = &mut Rng::with_seed(seed << 8 | thread as u64);
        // All but one writer and one reader call from inside the pool.
        let call = |work: &mut (dyn FnMut() + Send)| {
            if thread.is_multiple_of(WRITERS) { work() } else { pool.install(work) }
        };
        for _ in 0..COMMITS {
            call(&mut || match (thread < WRITERS, random.u8(..40)) {
                (true, luck) => {
                    let (weights, batch) = draw(&model, random);
                    let sequence = store.commit(batch).unwrap().sequence;
                    acknowledged.fetch_max(sequence as usize, SeqCst);
                    commits.lock().unwrap().push((sequence, weights));
                    match luck {
                        0 => store.compact(&Monitor::new()).unwrap(),
                        1 | 2 => store.checkpoint().unwrap(),
                        3..10 => seen.lock().unwrap().push(store.snapshot()),
                        _ => {}
                    }
                }
                (false, luck) => {
                    let least = acknowledged.load(SeqCst) as u64;
                    let snapshot = reader.refresh().unwrap();
                    assert!(snapshot.sequence() >= least);
                    seen.lock().unwrap().extend((luck < 8).then_some(snapshot));
                }
            });
        }
    };
    std::thread::scope(|scope| {
        (0..WRITERS + 3).for_each(|thread| _ = scope.spawn(move || take_turns(thread)))
    });

    let (mut commits, mut seen) = (commits.into_inner().unwrap(), seen.into_inner().unwrap());
    let random = &mut Rng::with_seed(seed);
    let restarted = disk.after_power_cut(random, 0.5);
    seen.push(on(&restarted).open(STORE).unwrap().snapshot());
    assert_eq!(seen.last().unwrap().sequence(), (WRITERS * COMMITS) as u64);
    commits.sort();
    for (expected, (sequence, weights)) in (1..).zip(commits) {
        assert_eq!(sequence, expected);
        for (id, weight) in weights {
            model.edges.iter_mut().flatten().find(|edge| edge.id == id).unwrap().weight = weight;
        }
        for snapshot in seen.iter().filter(|snapshot| snapshot.sequence() == sequence) {
            model.check_graph(snapshot);
            model.check_answers(snapshot, random, 1, 4);
        }
    }
}

#[test]
fn writers_and_readers_on_one_pool_neither_hang_nor_lose_a_commit() {
    let (done, wait) = mpsc::channel();
    std::thread::spawn(move || {
        (0..3).for_each(writers_and_readers_share_a_pool);
        done.send(()).unwrap();
    });
    wait.recv_timeout(DEADLINE).unwrap();
}

#[test]
fn idle_writer_empties_its_log_and_keeps_handles_and_places() {
    let (mut model, random) = (Shape::streets(150).model(), &mut Rng::with_seed(1));
    let disk = built(&model);
    let store = in_background(&disk).open(STORE).unwrap();
    let handle = store.snapshot().handle(&model.ids[7]).unwrap();
    let places = store.snapshot().places(&model.ids[..40]).unwrap();
    store.commit(model.advance(random, Mix::TRAFFIC, 300)).unwrap();
    eventually("no checkpoint came", || checkpointed(&store) == 1);

    let snapshot = store.snapshot();
    model.check(&snapshot, random);
    assert_eq!(snapshot.id(handle).unwrap(), model.ids[7]);
    let [carried, fresh] =
        [snapshot.carry(&places), snapshot.places(&model.ids[..40])].map(Result::unwrap);
    let nearest = |places| snapshot.nearest(&model.ids[149], places, 40).unwrap();
    assert_eq!(nearest(&carried), nearest(&fresh));
    assert_eq!(on(&disk).read_only(true).open(STORE).unwrap().snapshot().state().dirty_bytes(), 0);
    eventually("the thread stayed", || !store.writing().unwrap().lock().background.is_running);
}

#[test]
fn worn_store_is_rebuilt_in_the_background_beside_commits_and_readers() {
    let (mut model, random) = (Shape::streets(60).model(), &mut Rng::with_seed(1));
    let disk = built(&model);
    let mut options = in_background(&disk);
    options.least_wear = 16;
    let (store, reader) =
        (options.open(STORE).unwrap(), on(&disk).read_only(true).open(STORE).unwrap());
    let numbering = store.snapshot().state().facts.numbering;
    let left_alone = on(&disk.after_exit()).auto_rebuild(false).open(STORE).unwrap();
    for _ in 0..150 {
        let batch = model.advance(random, Mix::ROADWORKS, 4);
        left_alone.commit(batch.clone()).unwrap();
        store.commit(batch).unwrap();
        model.check_graph(&reader.refresh().unwrap());
    }
    // However slow the thread is, insertions wait for it long before they have come this far.
    let wear = |store: &Store| store.snapshot().state().facts.structural_changes;
    assert!(wear(&store) < wear(&left_alone), "no rebuild came beside the commits");
    eventually("the thread stayed", || !store.writing().unwrap().lock().background.is_running);
    let level = store.writing().unwrap().lock().wear.level;
    assert!(level < 0.25, "an idle writer left a wear of {level}");
    assert_eq!(store.snapshot().state().facts.numbering, numbering);
    model.check(&store.snapshot(), random);
    model.check(&on(&disk.after_power_cut(random, 0.5)).open(STORE).unwrap().snapshot(), random);
}

#[test]
fn writer_told_so_starts_no_thread() {
    let (mut model, random) = (Shape::streets(150).model(), &mut Rng::with_seed(1));
    let store =
        in_background(&built(&model)).background(false).checkpoint_after(300).open(STORE).unwrap();
    store.commit(model.advance(random, Mix::TRAFFIC, 300)).unwrap();
    assert!(store.writing().unwrap().lock().background.thread.is_none());
    assert_eq!(checkpointed(&store), 0);
    store.commit(Batch::new()).unwrap();
    assert_eq!(checkpointed(&store), 1);
}

#[test]
fn faults_beside_the_background_thread_lose_no_commit() {
    let first = Shape::streets(60).model();
    let fresh = built(&first);
    for seed in 0..90 {
        let (disk, random) = (fresh.after_exit(), &mut Rng::with_seed(seed));
        let store = in_background(&disk).checkpoint_after(6).open(STORE).unwrap();
        disk.fail_after(
            random.usize(..200),
            [Fault::Halt, Fault::Once, Fault::Full][seed as usize % 3],
        );
        let (mut models, mut acknowledged) = (vec![first.clone()], 0);
        while acknowledged < 40 {
            let mut model = models[acknowledged].clone();
            let batch = model.advance(random, Mix::TRAFFIC, 2);
            models.push(model);
            match store.commit(batch) {
                Ok(_) => acknowledged += 1,
                Err(error) => {
                    assert!(error.kind() == ErrorKind::Io || error.is_poisoned(), "{error}");
                    break;
                }
            }
        }
        let restarted = disk.after_power_cut(random, 0.5);
        let reopened = on(&restarted).open(STORE).unwrap();
        let snapshot = reopened.snapshot();
        assert!(snapshot.sequence() >= acknowledged as u64, "seed {seed}");
        models[snapshot.sequence() as usize].check_graph(&snapshot);
        snapshot.verify(&Monitor::new()).unwrap();
        let files = restarted.list(STORE.as_ref()).unwrap();
        let kept = files.iter().filter(|name| name.contains(".psp")).count() as u64;
        assert_eq!(kept, snapshot.info().unwrap().segments + 1, "{files:?}");
    }
}

#[test]
fn interim_index_gives_way_to_the_proper_one_after_a_pause_a_close_or_a_power_cut() {
    let shape = Shape { family: Family::Social, undirected: true, ..Shape::streets(3000) };
    let (mut model, random, disk) = (shape.model(), &mut Rng::with_seed(1), Simulated::new());
    Builder::new().build_with(&model.graph(), STORE.as_ref(), on(&disk)).unwrap();
    let index = |store: &Store| store.snapshot().info().unwrap().index;
    let store = on(&disk).background(false).open(STORE).unwrap();
    assert_eq!(index(&store), "pll");

    let writing = store.writing().unwrap();
    let job = Job::begin(writing, writing.lock(), Hold::None).unwrap();
    job.rebuilding().run(1, repartition_for_insertions).unwrap();
    store.commit(model.advance(random, Mix::ROADWORKS, 8)).unwrap();
    assert_eq!(index(&store), "sketch");
    model.check_answers(&store.snapshot(), random, 2, 20);

    let kept = on(&disk.after_power_cut(random, 0.5)).auto_rebuild(false);
    kept.open(STORE).unwrap().close().unwrap();
    assert_eq!(index(&kept.open(STORE).unwrap()), "sketch");

    let survivor = on(&disk.after_power_cut(random, 0.5)).open(STORE).unwrap();
    eventually("the interim index stayed", || index(&survivor) == "pll");
    model.check_answers(&survivor.snapshot(), random, 2, 20);

    store.close().unwrap();
    let reader = on(&disk).read_only(true).open(STORE).unwrap();
    assert!(index(&reader) == "pll" && !reader.snapshot().state().facts.interim_index);
    model.check_answers(&reader.snapshot(), random, 2, 20);
}
