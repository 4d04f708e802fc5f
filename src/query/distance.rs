//! The distance between two ends.

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::graph::{IntoWeight, Weight};
use crate::network::navigator::Terminal;
use crate::network::step::Position;
use crate::route::Router;
use crate::subgraph::Direction;

impl Snapshot {
    /// The start of routes at any of `ends`, or backward their end.
    pub(super) fn terminal<V: AsVertex, W: IntoWeight + Clone>(
        &self,
        ends: &[(V, W)],
        direction: Direction,
    ) -> Result<Terminal> {
        let (navigator, mut terminal) = (self.state().navigator()?, Terminal::default());
        for (vertex, offset) in ends {
            let position = self.position(vertex)?;
            let offset = self.state().metric().units(offset.clone().into_weight()?, false)?;
            navigator.add(position, direction, offset, &mut terminal)?;
        }
        Ok(terminal)
    }

    #[inline(never)]
    fn distance_of(&self, source: Position, target: Position) -> Result<Option<Weight>> {
        Ok(self.weight(self.state().distance(source, target)?))
    }

    /// The length of a shortest path, or `None` if there is no path. An unknown vertex is an error.
    ///
    /// Once the cells that it touches are warm, which takes a few dozen queries each, this takes no
    /// lock and allocates nothing.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// assert_eq!(snapshot.distance(1, 4)?, Some(8u32.into()));
    /// assert_eq!(snapshot.distance(4, 1)?, None);
    /// assert!(snapshot.distance(1, 99).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn distance(&self, source: impl AsVertex, target: impl AsVertex) -> Result<Option<Weight>> {
        if self.state().has_sparse_ids() {
            let locations = self.state().metric().scheme.locations()?;
            self.request(locations, &target)?;
            self.request_again(locations, &source)?;
            self.request_again(locations, &target)?;
        }
        if let (Some(from), Some(to)) = (self.plain_number(&source)?, self.plain_number(&target)?) {
            let router = Router(&self.state().metric().scheme);
            if let Some(units) = router.quick_distance(from.unexpanded(), to.unexpanded())? {
                return Ok(self.weight(units));
            }
        }
        self.state().request_pairs([[source.number(), target.number()]].into_iter())?;
        self.distance_of(self.position(&source)?, self.position(&target)?)
    }

    /// The least distance from any source to any target, each of which adds its own weight.
    ///
    /// To start in the middle of a road, give both its ends with the cost of reaching each.
    /// The weights must be no finer than the store's decimals.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let distance = store.snapshot().distance_between(&[(1, 1), (2, 3)], &[(4, 0)])?;
    /// assert_eq!(distance, Some(7u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distance_between(
        &self,
        sources: &[(impl AsVertex, impl IntoWeight + Clone)],
        targets: &[(impl AsVertex, impl IntoWeight + Clone)],
    ) -> Result<Option<Weight>> {
        let source = self.terminal(sources, Direction::Forward)?;
        let target = self.terminal(targets, Direction::Backward)?;
        Ok(self.weight(self.state().navigator()?.between(&source, &target)?))
    }
}
