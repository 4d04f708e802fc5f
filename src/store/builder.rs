//! Builds a store from a graph.

use std::path::{Path, PathBuf};

use super::destination;
use super::generation::Folder;
use super::handle::Store;
use super::options::OpenOptions;
use super::replay;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::monitor::Monitor;
use crate::network::{self, State};
use crate::plan::{Advice, Choices, Optimize, Size};
use crate::storage::column::{SegmentCache, Writer, unique};
use crate::system::pool::parallel;

/// Options for building a store. With none, it picks the index that suits the graph.
///
/// The build runs on the current `rayon` pool; call inside `ThreadPool::install` to use yours.
///
/// ```
#[doc = doc_store!()]
/// let builder = pspdb::Builder::new().index("pch").partitions(2);
/// let store = builder.build(&graph, folder.path().join("small.psp"))?;
/// assert_eq!(store.snapshot().distance(1, 4)?, Some(8u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    choices: Choices,
    memory_budget: Option<u64>,
    force: bool,
    monitor: Monitor,
}

impl Builder {
    /// The default options.
    ///
    /// ```
    /// let builder = pspdb::Builder::new();
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from a named index, such as `road`, `p-td-p` or `sketch`. The default, `auto`, probes
    /// the graph and picks one; if a part is named but no index, the other parts are those of `road`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().index("n-ch-p");
    /// ```
    pub fn index(mut self, name: impl Into<String>) -> Self {
        self.choices.index = Some(name.into());
        self
    }

    /// The boundary strategy: `no`, `post`, `pre`, `transit`, or for `td` throughout `full`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().strategy("full");
    /// ```
    pub fn strategy(mut self, name: impl Into<String>) -> Self {
        self.choices.strategy = Some(name.into());
        self
    }

    /// The algorithm of the overlay: one of those for [`cells`](Self::cells), `multilevel` or
    /// `multilevel-join`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().overlay("pll");
    /// ```
    pub fn overlay(mut self, name: impl Into<String>) -> Self {
        self.choices.overlay = Some(name.into());
        self
    }

    /// The algorithm of the cells: `td`, `ch`, `pll`, `table`, `search`, `search-alt`,
    /// `search-cached`, `search-guided` or `highway`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().cells("ch");
    /// ```
    pub fn cells(mut self, name: impl Into<String>) -> Self {
        self.choices.cells = Some(name.into());
        self
    }

    /// The partitioner: `nested`, `punch`, `metis` (with that feature), `bubble`, `rcb`, `hep`,
    /// `clugp`, `hierarchy`, `core-tree`, `sketch`, `one-cell` or `none`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().partitioner("punch");
    /// ```
    pub fn partitioner(mut self, name: impl Into<String>) -> Self {
        self.choices.partitioner = Some(name.into());
        self
    }

    /// Takes the partitioning from the output of METIS, KaHyPar or SCOTCH, whose vertices are in
    /// the order of [`Graph::vertices`].
    ///
    /// ```
    /// let builder = pspdb::Builder::new().partition_file("roads.graph.part.32");
    /// ```
    pub fn partition_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.choices.options.file = Some(path.into());
        self
    }

    /// Asks for this many partitions, rather than about one for every 8,000 vertices.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().partitions(32);
    /// ```
    pub fn partitions(mut self, count: usize) -> Self {
        self.choices.options.partitions = Some(count);
        self
    }

    /// The most vertices in a cell of `nested` or a leaf of `hierarchy`.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().leaf_size(1024);
    /// ```
    pub fn leaf_size(mut self, vertices: usize) -> Self {
        self.choices.options.leaf_size = Some(vertices);
        self
    }

    /// The highest degree that `core-tree` eliminates; 5 unless told.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().bandwidth(20);
    /// ```
    pub fn bandwidth(mut self, degree: usize) -> Self {
        self.choices.options.bandwidth = Some(degree);
        self
    }

    /// The number of landmarks of `sketch`; 20 unless told.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().landmarks(40);
    /// ```
    pub fn landmarks(mut self, count: usize) -> Self {
        self.choices.options.landmarks = Some(count);
        self
    }

    /// Whether an edge cut puts only one end of each cut edge in the overlay. Turning it off makes
    /// the index larger and slower, and serves to measure that.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().pruning(false);
    /// ```
    pub fn pruning(mut self, prune: bool) -> Self {
        self.choices.options.unpruned = !prune;
        self
    }

    /// What matters most when `auto` picks the index.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().optimize(pspdb::Optimize::Query);
    /// ```
    pub fn optimize(mut self, goal: Optimize) -> Self {
        self.choices.optimize = goal;
        self
    }

    /// The most bytes that the store may take. `auto` picks an index that fits, and any other
    /// build stops once it knows that it will not.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().size_budget(2 << 30);
    /// ```
    pub fn size_budget(mut self, bytes: u64) -> Self {
        self.choices.size_budget = Some(bytes);
        self
    }

    /// The most memory that the build may take, beside a graph that is in memory already. The rest
    /// goes to scratch files beside the store. Read the graph under
    /// [the same budget](crate::ReadOptions::memory_budget).
    ///
    /// `road` and `sketch` are built in far less than their size, and any other index only if it fits.
    /// A budget that is too small is refused with one that would do. With none, those two keep to
    /// the memory that the process may use.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().memory_budget(1 << 30);
    /// ```
    pub fn memory_budget(mut self, bytes: u64) -> Self {
        self.memory_budget = Some(bytes);
        self
    }

    /// Whether to replace a store that is already there. Its readers go on undisturbed.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().force(true);
    /// ```
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Reports the progress of the build, and can cancel it.
    ///
    /// ```
    /// let builder = pspdb::Builder::new().monitor(pspdb::Monitor::new());
    /// ```
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.monitor = monitor;
        self
    }

    /// Fails if the options contradict each other or `path` is taken, so that a mistake shows
    /// before a large graph is read. [`build`](Self::build) checks this too.
    ///
    /// ```
    /// assert!(pspdb::Builder::new().strategy("full").cells("ch").check("roads.psp").is_err());
    /// ```
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        self.choices.resolve(usize::MAX)?;
        destination::check(&crate::storage::disk::Os, path.as_ref(), self.force).map(drop)
    }

    /// Says which index `auto` would pick for `graph` and why, without building it. The goal, the
    /// size budget and the numeric options count; a named index or part does not.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let advice = pspdb::Builder::new().optimize(pspdb::Optimize::Size).advise(&graph)?;
    /// println!("{advice}");
    /// assert_eq!(advice.choice.index, "road");
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn advise(&self, graph: &Graph) -> Result<Advice> {
        self.choices.resolve(graph.vertex_count())?;
        parallel(|| network::advise(graph, &self.choices, &self.monitor))
    }

    /// Builds a store in the directory `path`, syncs it to disk, and opens it as its writer.
    /// The store appears whole or not at all.
    ///
    /// ```
    #[doc = doc_store!()]
    /// # drop(store);
    /// assert_eq!(pspdb::Builder::new().build(&graph, &path).unwrap_err().kind(), pspdb::ErrorKind::Exists);
    /// pspdb::Builder::new().force(true).build(&graph, &path)?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn build(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<Store> {
        let path = path.as_ref();
        parallel(|| self.build_with(graph, path, OpenOptions::new()))
    }

    /// Builds a store in place of the one at `path`, and keeps that one's closures, changed weights
    /// and token: tomorrow's map with today's traffic. Readers go from the one to the other in one
    /// step. With no store there, this is a plain build.
    ///
    /// Edges are matched by their ends, and an OSM way that was closed as a whole by its id. Each
    /// change that finds no edge is returned, as the error that says why. Insertions, deletions,
    /// turn rules and added metrics are not kept. There is an error for each such metric, and one for
    /// all the insertions and deletions since the last compaction.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.close(2, 3).token("offset 1042");
    /// store.commit(batch)?;
    /// drop(store);
    /// let (store, lost) = pspdb::Builder::new().rebuild(&graph, &path)?;
    /// assert!(lost.is_empty() && store.snapshot().edges_between(2, 3)?[0].closed);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn rebuild(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<(Store, Vec<Error>)> {
        let (path, mut lost) = (path.as_ref(), Vec::new());
        let store = parallel(|| {
            self.clone().force(true).create(graph, path, OpenOptions::new(), |writer, monitor| {
                let (disk, path) = (&*writer.cache.disk, &*writer.cache.directory);
                let old = match replay::load(Folder { disk, path }, &OpenOptions::new(), None) {
                    Err(error) if error.kind() == ErrorKind::NotAStore => None,
                    old => Some(old?.0),
                };
                let fresh = network::build(graph, &self.choices, writer, monitor)?;
                let Some(old) = old else { return Ok(fresh) };
                let streets = graph.snap_to_edges && graph.edge_ids.is_some();
                let (state, left_out) = fresh.with_changes_of(&old.state, streets, monitor)?;
                lost = left_out;
                state.write(writer)
            })
        })?;
        Ok((store, lost))
    }

    pub(super) fn build_with(
        &self,
        graph: &Graph,
        path: &Path,
        options: OpenOptions,
    ) -> Result<Store> {
        self.create(graph, path, options, |writer, monitor| {
            network::build(graph, &self.choices, writer, monitor)
        })
    }

    /// Makes the state of `graph` that `write` gives a store at `path`.
    fn create(
        &self,
        graph: &Graph,
        path: &Path,
        options: OpenOptions,
        write: impl FnOnce(&Writer, &Monitor) -> Result<State>,
    ) -> Result<Store> {
        self.choices.resolve(graph.vertex_count())?;
        let path = destination::absolute(path)?;
        let lock =
            destination::create(&*options.disk, &path, self.force, |directory, generation| {
                let cache = SegmentCache::new(options.disk.clone(), directory, unique(), None);
                let writer = &Writer::new(&cache, generation);
                let spill = Size::of(graph).spill(
                    self.memory_budget,
                    &self.choices,
                    graph.spill(),
                    writer,
                )?;
                Ok(write(writer, &self.monitor.with_spill(spill))?.manifest(generation))
            })?;
        Store::open_with(path, options, Some(lock))
    }
}
