//! A life of a store, what it promises on the way, and the check that a disk has kept that.

use fastrand::Rng;

use super::common::{Mix, Model, Shape};
use super::on;
use crate::network::State;
use crate::storage::column::Writer;
use crate::storage::disk::simulated::Simulated;
use crate::store::checkpoint::Job;
use crate::store::rebuild::repartition;
use crate::store::writing::Hold;
use crate::{Batch, Builder, Durability, ErrorKind, Graph, Monitor, Result, Snapshot, Store};

pub const STORE: &str = "/store";
const BACKUP: &str = "/backup";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Act {
    Build,
    Commit(usize),
    Open(Durability),
    Sync,
    /// By a reader.
    Refresh,
    Checkpoint,
    Compact,
    Backup,
    Replace,
    /// A checkpoint, step by step as in the background, with a commit before each step.
    Overlap,
    /// The same for an automatic rebuild.
    Rebuild,
    /// Opens the store so that a few insertions are committed by a rebuild.
    Eager,
}

/// The commits of an [`Act::Overlap`], by their number of changes.
const OVERLAPPING: [usize; 3] = [1, 3, 1];

/// Commits arrive during checkpoints, synced and relaxed.
pub const OVERLAPS: &[Act] = {
    use Act::*;
    &[
        Build,
        Commit(2),
        Overlap,
        Refresh,
        Open(Durability::Relaxed),
        Overlap,
        Refresh,
        Commit(1),
        Sync,
    ]
};

/// Commits arrive during rebuilds, and are made by one.
pub const REBUILDS: &[Act] = {
    use Act::*;
    &[
        Build,
        Commit(4),
        Rebuild,
        Refresh,
        Open(Durability::Relaxed),
        Rebuild,
        Sync,
        Eager,
        Commit(20),
        Refresh,
    ]
};

/// Each thing that a program can do, one after the other.
pub const ACTS: &[Act] = {
    use Act::*;
    &[
        Build,
        Commit(1),
        Commit(4),
        Checkpoint,
        Commit(2),
        Open(Durability::Relaxed),
        Commit(1),
        Commit(1),
        Refresh,
        Commit(1),
        Sync,
        Commit(1),
        Compact,
        Commit(2),
        Backup,
        Refresh,
        Open(Durability::Synced),
        Commit(1),
        Replace,
        Commit(1),
    ]
};

/// Every state that the store goes through has a number, which its token holds. A second byte
/// counts the commits that recoveries have added, which change nothing else.
pub struct Workload {
    acts: &'static [Act],
    builder: Builder,
    /// The one that is built, and the one that replaces it.
    graphs: [Graph; 2],
    /// Each state, and the batch that leads to it.
    states: Vec<(Model, Batch)>,
    replaced_at: u8,
}

/// The states that may be found at one path. `None` is no store at all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Promise {
    least: Option<[u8; 2]>,
    most: Option<[u8; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Promises {
    pub store: Promise,
    backup: Promise,
}

#[derive(Default)]
struct Life {
    writer: Option<Store>,
    reader: Option<Store>,
    relaxed: bool,
    /// The number of the next state.
    next: u8,
    /// The number of the first state after the overlap that is under way.
    overlap_end: Option<u8>,
    promises: Promises,
}

impl Workload {
    pub fn new(index: &str, acts: &'static [Act]) -> Self {
        let (random, mut states) = (&mut Rng::with_seed(3), Vec::new());
        let mut models =
            [false, true].map(|undirected| Shape { undirected, ..Shape::streets(30) }.model());
        let (graphs, mut replaced_at) = (models.each_ref().map(Model::graph), u8::MAX);
        let each_state = |&act: &Act| match act {
            Act::Overlap | Act::Rebuild => OVERLAPPING.map(Act::Commit).to_vec(),
            _ => vec![act],
        };
        for act in acts.iter().flat_map(each_state) {
            let mut batch = Batch::new();
            match act {
                Act::Build => {}
                Act::Replace => {
                    models.reverse();
                    replaced_at = states.len() as u8;
                }
                Act::Commit(count) => {
                    let mix = if count > 1 { Mix::ROADWORKS } else { Mix::TRAFFIC };
                    batch = models[0].advance(random, mix, count);
                    batch.token([states.len() as u8, 0]);
                }
                _ => continue,
            }
            states.push((models[0].clone(), batch));
        }
        let builder =
            Builder::new().index(index).partitions(2).leaf_size(8).bandwidth(3).landmarks(3);
        Self { acts, builder, graphs, states, replaced_at }
    }

    fn state(&self, snapshot: &Snapshot) -> [u8; 2] {
        let built = if snapshot.state().facts.undirected { self.replaced_at } else { 0 };
        snapshot.token().map_or([built, 0], |token| token.try_into().unwrap())
    }

    fn act(&self, act: Act, disk: &Simulated, life: &mut Life, trust_reader: bool) -> Result<()> {
        let Life { writer, reader, relaxed, next, promises: Promises { store, backup }, .. } = life;
        let current = next.checked_sub(1).map(|number| [number, 0]);
        match (act, &*writer) {
            (Act::Build | Act::Replace, _) => {
                (*writer, store.most) = (None, Some([*next, 0]));
                let builder = self.builder.clone().force(act == Act::Replace);
                let graph = &self.graphs[usize::from(act == Act::Replace)];
                *writer = Some(builder.build_with(graph, STORE.as_ref(), on(disk))?);
                (store.least, *next) = (store.most, *next + 1);
            }
            (Act::Open(_) | Act::Eager, _) => {
                let durability =
                    if let Act::Open(given) = act { given } else { Durability::Synced };
                (*writer, *relaxed) = (None, durability == Durability::Relaxed);
                // The limit makes the last commits checkpoint by themselves.
                let mut options = on(disk).checkpoint_after(if *relaxed { u64::MAX } else { 2 });
                if act == Act::Eager {
                    options.least_wear = 2;
                }
                let opened = writer.insert(options.durability(durability).open(STORE)?);
                store.least = store.least.max(Some(self.state(&opened.snapshot())));
                // A failed sync may have cost relaxed commits, which a feed would send again.
                for number in self.state(&opened.snapshot())[0] + 1..*next {
                    opened.commit(self.states[usize::from(number)].1.clone())?;
                }
            }
            (Act::Refresh, _) => {
                let open = || on(disk).read_only(true).open(STORE);
                let opened = reader.take().map_or_else(open, Ok)?;
                let seen = self.state(&reader.insert(opened).refresh()?);
                assert_eq!(Some(seen), current);
                store.least = store.least.max(current.filter(|_| trust_reader));
            }
            (Act::Commit(count), Some(writer)) => {
                store.most = Some([*next, 0]);
                writer.commit(self.states[usize::from(*next)].1.clone())?;
                assert!(count < 20 || writer.snapshot().state().facts.structural_changes == 0);
                (store.least, *next) = (if *relaxed { store.least } else { store.most }, *next + 1);
            }
            (Act::Backup, Some(writer)) => {
                backup.most = current;
                writer.backup(BACKUP).map(|()| backup.least = current)?;
            }
            (Act::Sync, Some(writer)) => writer.sync().map(|()| store.least = current)?,
            (Act::Checkpoint, Some(writer)) => {
                writer.checkpoint().map(|()| store.least = current)?
            }
            (Act::Compact, Some(writer)) => {
                writer.compact(&Monitor::new()).map(|()| store.least = current)?
            }
            (Act::Overlap | Act::Rebuild, Some(_)) => self.overlap(act, disk, life)?,
            (_, None) => unreachable!("{act:?} needs a writer"),
        }
        Ok(())
    }

    /// A second try makes only the commits that the first did not.
    fn overlap(&self, act: Act, disk: &Simulated, life: &mut Life) -> Result<()> {
        let end = *life.overlap_end.get_or_insert(life.next + OVERLAPPING.len() as u8);
        let commit = |life: &mut Life| match life.next < end {
            true => self.act(Act::Commit(0), disk, life, false),
            false => Ok(()),
        };
        let writing = life.writer.as_ref().unwrap().writing()?.clone();
        // The first commit would wait for a checkpoint of such a log, and so for this very thread.
        if writing.lock().journal.is_doubtful() {
            life.writer.as_ref().unwrap().checkpoint()?;
        }
        let mut job = Job::begin(&writing, writing.lock_between_jobs()?, Hold::None)?;
        let mut make: fn(&State, &Writer) -> Result<State> = State::write;
        if act == Act::Rebuild {
            (job, make) = (job.rebuilding(), repartition);
        }
        commit(life)?;
        let mut prepared = job.prepare(make)?;
        commit(life)?;
        job.catch_up(&mut prepared)?;
        commit(life)?;
        job.install(prepared)?;
        (life.promises.store.least, life.overlap_end) = (Some([end - 1, 0]), None);
        let _ = job.sweep();
        Ok(())
    }

    /// Goes on until an act has failed twice. With `trust_reader`, what a reader saw is promised.
    pub fn run(&self, disk: &Simulated, trust_reader: bool) -> Promises {
        let mut life = Life::default();
        for &act in self.acts {
            if let Err(error) = self.act(act, disk, &mut life, trust_reader) {
                assert_eq!(error.kind(), ErrorKind::Io, "{act:?}: {error}");
                if self.act(act, disk, &mut life, trust_reader).is_err() {
                    break;
                }
            }
        }
        life.promises
    }

    /// Opens the store as its writer and commits, as a program does after a crash.
    pub fn recover(&self, disk: &Simulated, promise: &mut Promise) -> Result<()> {
        let store = match on(disk).open(STORE) {
            Err(error) if error.kind() == ErrorKind::NotAStore && promise.least.is_none() => {
                promise.most = promise.most.max(Some([0, 0]));
                self.builder.build_with(&self.graphs[0], STORE.as_ref(), on(disk))?
            }
            opened => opened?,
        };
        let [number, recoveries] = self.state(&store.snapshot());
        let (state, mut batch) = ([number, recoveries + 1], Batch::new());
        assert!(promise.least < Some(state), "{promise:?} but found {number}");
        batch.token(state);
        promise.most = promise.most.max(Some(state));
        store.commit(batch).map(|_| *promise = Promise { least: Some(state), most: Some(state) })
    }

    fn check_path(&self, disk: &Simulated, path: &str, promise: Promise, random: &mut Rng) {
        let snapshot = match on(disk).read_only(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotAStore && promise.least.is_none() => return,
            opened => opened.unwrap().snapshot(),
        };
        let state = self.state(&snapshot);
        assert!((promise.least..=promise.most).contains(&Some(state)), "{promise:?}: {state:?}");
        let built = if state[0] < self.replaced_at { 0 } else { self.replaced_at };
        assert_eq!(snapshot.sequence(), u64::from(state[0] - built + state[1]));
        snapshot.state().verify_segments(&Monitor::new()).unwrap();
        let model = &self.states[usize::from(state[0])].0;
        model.check_graph(&snapshot);
        model.check_answers(&snapshot, random, 1, 2);
    }

    /// Checks that the store and its backup open, verify, and are each in a promised state.
    pub fn check(&self, disk: &Simulated, promises: Promises, random: &mut Rng) {
        self.check_path(disk, STORE, promises.store, random);
        self.check_path(disk, BACKUP, promises.backup, random);
    }
}
