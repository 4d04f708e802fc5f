//! The distances of many pairs.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::{Error, Result};
use crate::graph::Weight;
use crate::network::step::Position;
use crate::route::{Pair, Router, in_tasks};
use crate::scheme::{Location, Locations};
use crate::system::pool::parallel;

/// The pairs whose ids are on their way into the cache at once.
const AHEAD: usize = 8;

impl Snapshot {
    /// Where a vertex of a store without turn rules is; `None` for a point on an edge.
    #[inline(always)]
    fn location(&self, locations: &Locations, vertex: &impl AsVertex) -> Result<Option<Location>> {
        if let Some(v) = self.plain_number(vertex)?
            && let Some(location) = locations.get(v.unexpanded())?
        {
            return Ok(Some(location));
        }
        match self.position(vertex)? {
            Position::Vertex(v) => locations.get(v.unexpanded()),
            Position::OnEdge(_) => Ok(None),
        }
    }

    /// Fills `out` for a store without turn rules. Says whether all the ends were vertices; the
    /// answers for the other pairs mean nothing.
    fn between_vertices(
        &self,
        pairs: &[(impl AsVertex + Sync, impl AsVertex + Sync)],
        out: &mut [Option<Weight>],
    ) -> Result<bool> {
        let (metric, has_points) = (self.state().metric(), AtomicBool::new(false));
        let locations = metric.scheme.locations()?;
        let look_up = |first: usize, out: &mut [Pair]| {
            for (source, target) in &pairs[first..][..out.len()] {
                self.request(locations, source)?;
                self.request(locations, target)?;
            }
            if self.state().has_sparse_ids() {
                for (source, target) in &pairs[first..][..out.len()] {
                    self.request_again(locations, source)?;
                    self.request_again(locations, target)?;
                }
            }
            for ((row, (source, target)), out) in (first..).zip(&pairs[first..]).zip(out) {
                let in_row = |error: Error| error.in_row(row);
                let source = self.location(locations, source).map_err(in_row)?;
                match source.zip(self.location(locations, target).map_err(in_row)?) {
                    Some(pair) => *out = pair,
                    None => has_points.store(true, Relaxed),
                }
            }
            Ok(())
        };
        Router(&metric.scheme).distances(look_up, out, |units| metric.weight(units))?;
        Ok(!has_points.into_inner())
    }

    /// The positions of each pair. The first unknown one is an error, with its row.
    pub(crate) fn pair_positions(
        &self,
        pairs: &[(impl AsVertex + Sync, impl AsVertex + Sync)],
    ) -> Result<Vec<(Position, Position)>> {
        let nowhere = Position::Vertex(Default::default());
        let mut positions = vec![(nowhere, nowhere); pairs.len()];
        in_tasks(&mut positions, |first, out| {
            for ((row, (source, target)), out) in (first..).zip(&pairs[first..]).zip(out) {
                if row.is_multiple_of(AHEAD) {
                    let next = pairs[row..].iter().take(AHEAD);
                    self.state().request_pairs(next.map(|(s, t)| [s.number(), t.number()]))?;
                }
                let both = || Ok((self.position(source)?, self.position(target)?));
                *out = both().map_err(|error: Error| error.in_row(row))?;
            }
            Ok(())
        })?;
        Ok(positions)
    }

    /// The [`distance`](Self::distance) of each pair, in order, on all threads of the current
    /// `rayon` pool. The first unknown vertex is an error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let distances = store.snapshot().distances(&[(1, 3), (3, 1)])?;
    /// assert_eq!(distances, [Some(7u32.into()), None]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distances(
        &self,
        pairs: &[(impl AsVertex + Sync, impl AsVertex + Sync)],
    ) -> Result<Vec<Option<Weight>>> {
        parallel(|| {
            let (state, mut distances) = (self.state(), Vec::new());
            distances.par_extend(rayon::iter::repeat_n(None, pairs.len()).with_min_len(1 << 16));
            if state.has_turns() || !self.between_vertices(pairs, &mut distances)? {
                let (navigator, pairs) = (state.navigator()?, self.pair_positions(pairs)?);
                navigator.distances(&pairs, &mut distances, |units| self.weight(units))?;
            }
            Ok(distances)
        })
    }
}
