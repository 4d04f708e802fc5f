//! Paths under two quantities.

use super::settings::Search;
use crate::error::Result;
use crate::graph::{IntoWeight, Weight};
use crate::network::second::Second;
use crate::query::handle::AsVertex;
use crate::query::near::units_below;
use crate::query::path::Path;
use crate::search::pareto;

/// A path, and the sum of a second quantity along it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tradeoff {
    /// Its distance is in the snapshot's metric.
    pub path: Path,
    /// With the costs of the turns in that quantity.
    pub sum: Weight,
}

impl Search {
    fn tradeoffs(
        &self,
        source: &impl AsVertex,
        target: &impl AsVertex,
        name: &str,
        limit: Option<Weight>,
    ) -> Result<Vec<Tradeoff>> {
        let (along, trip) = (self.snapshot.state().along(name)?, self.trip(source, target)?);
        let (limit, most) =
            limit.map_or((u64::MAX, usize::MAX), |limit| (units_below(limit, along.decimals), 1));
        let found =
            pareto::tradeoffs(&Second::new(&trip, &along)?, limit, most, &mut self.effort())?;
        let public = |pareto::Tradeoff { distance, sum, hops }| {
            Ok(Tradeoff {
                path: self.path(&trip, (distance, hops))?,
                sum: Weight::from_units(sum, along.decimals),
            })
        };
        found.into_iter().map(public).collect()
    }

    /// The shortest path whose sum of the metric or numeric attribute `name` is at most `limit`, and
    /// of those the one with the least sum. `None` if there is none. The
    /// [work limit](Self::work_limit) applies.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let tolls = store.snapshot().what_if(pspdb::Batch::new().add_metric("toll", [3, 2, 1, 0], None))?;
    /// let found = tolls.search().constrained_path(1, 4, "toll", 4)?.expect("one path is that cheap");
    /// assert_eq!((found.path.distance, found.sum), (10u32.into(), 1u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn constrained_path(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        name: &str,
        limit: impl IntoWeight,
    ) -> Result<Option<Tradeoff>> {
        let limit = limit.into_weight().map_err(|error| error.at("the limit"))?;
        Ok(self.tradeoffs(&source, &target, name, Some(limit))?.pop())
    }

    /// One path for each pair of a distance and a sum of `name` that no path beats in both, shortest
    /// first. The [work limit](Self::work_limit) applies.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let tolls = store.snapshot().what_if(pspdb::Batch::new().add_metric("toll", [3, 2, 1, 0], None))?;
    /// let skyline = tolls.search().skyline(1, 4, "toll")?;
    /// assert_eq!((skyline[0].sum, skyline[1].sum), (5u32.into(), 1u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn skyline(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        name: &str,
    ) -> Result<Vec<Tradeoff>> {
        self.tradeoffs(&source, &target, name, None)
    }
}
