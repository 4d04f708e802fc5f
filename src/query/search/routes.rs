//! More than one path between two places.

use rustc_hash::FxHashSet;

use super::settings::Search;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Edge, Weight};
use crate::query::handle::AsVertex;
use crate::query::path::Path;
use crate::search::all_shortest::all_shortest;
use crate::search::alternatives::alternatives;
use crate::search::count::PathCount;
use crate::search::simple_paths::shortest_simple;

/// All shortest paths between two places, from [`Search::all_shortest_paths`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortestPaths {
    /// The length of each.
    pub distance: Weight,
    /// How many there are.
    pub count: PathCount,
    /// The edges that lie on any of them, each in the direction in which it is travelled.
    pub edges: Vec<Edge>,
}

impl Search {
    /// The `k` shortest paths that repeat no vertex, shortest first, or all if there are fewer.
    /// Paths over parallel edges differ if the edges' ids do.
    ///
    /// Where turn rules make [the shortest path](crate::Snapshot::path) pass a vertex twice, it is
    /// not among these. The [work limit](Self::work_limit) applies.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let paths = store.snapshot().search().shortest_paths(1, 3, 5)?;
    /// assert_eq!((paths.len(), paths[1].distance), (2, 9u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn shortest_paths(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        k: usize,
    ) -> Result<Vec<Path>> {
        let trip = self.trip(&source, &target)?;
        let routes = shortest_simple(&trip, k, &mut self.effort())?;
        routes.into_iter().map(|route| self.path(&trip, route)).collect()
    }

    /// A shortest path, and then by length up to `count` others that a driver would accept. Empty if
    /// there is no path.
    ///
    /// An alternative is at most a quarter longer than the shortest path, and shares at most the
    /// [overlap](Self::overlap) with those that were found before it. It makes no pointless detour:
    /// between any two of its junctions that it joins within a quarter of the shortest distance, it
    /// takes a shortest way. The search tries the likely candidates, and may miss one.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let paths = store.snapshot().search().alternatives(1, 4, 3)?;
    /// assert_eq!((paths[0].distance, paths[1].distance), (8u32.into(), 10u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn alternatives(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        count: usize,
    ) -> Result<Vec<Path>> {
        if !(0.0..=1.0).contains(&self.overlap) {
            let message = format!("the overlap is {}; give a fraction from 0 to 1", self.overlap);
            return Err(Error::new(ErrorKind::Options, message));
        }
        let trip = self.trip(&source, &target)?;
        let routes = alternatives(&trip, count, self.overlap, &self.monitor)?;
        routes.into_iter().map(|route| self.path(&trip, route)).collect()
    }

    /// The edges of all shortest paths, and the number of those paths. `None` if there is no path.
    ///
    /// A path that goes round a cycle of weight 0 does not count. Only the ways through such cycles
    /// count towards the [work limit](Self::work_limit).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let tied = store.snapshot().what_if(pspdb::Batch::new().set(1, 3, 7))?;
    /// let all = tied.search().all_shortest_paths(1, 4)?.expect("4 is reachable");
    /// assert_eq!((all.count.to_u64(), all.edges.len()), (Some(2), 4));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn all_shortest_paths(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
    ) -> Result<Option<ShortestPaths>> {
        let (trip, state) = (self.trip(&source, &target)?, self.snapshot.state());
        let Some(all) = all_shortest(&trip, &mut self.effort())? else { return Ok(None) };
        let (directory, decimals) = (state.directory()?, state.metric().decimals);
        let (mut seen, mut edges) = (FxHashSet::default(), Vec::new());
        for hop in all.hops {
            for step in trip.pieces(hop)?.into_iter().map(|piece| piece.step) {
                let id = state.id(step)?;
                if seen.insert((step.tail, step.head, id)) {
                    edges.push(Edge {
                        source: directory.id(step.tail)?.to_id(),
                        target: directory.id(step.head)?.to_id(),
                        weight: Weight::from_units(state.weight(state.selected, step)?, decimals),
                        id,
                        closed: false,
                    });
                }
            }
        }
        Ok(Some(ShortestPaths {
            distance: Weight::from_units(all.distance, decimals),
            count: all.count,
            edges,
        }))
    }
}
