//! Travel times for a given departure, under the edges' schedules.

use super::settings::Search;
use crate::error::Result;
use crate::graph::schedule::exact_units;
use crate::graph::{IntoWeight, VertexId, Weight};
use crate::network::departure::timed::TimedTrip;
use crate::query::handle::AsVertex;
use crate::query::path::Path;
use crate::query::snapshot::Snapshot;
use crate::search::earliest::{earliest, reached};

impl Snapshot {
    /// The period of the metric's [schedules](crate::Schedule), if any edge has one.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().period()?, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn period(&self) -> Result<Option<Weight>> {
        Ok(self.state().period()?.and_then(|period| self.weight(period)))
    }
}

impl Search {
    fn departure(&self, time: impl IntoWeight) -> Result<u64> {
        let time = time.into_weight().map_err(|error| error.at("the departure time"))?;
        exact_units(time, self.snapshot.state().metric().decimals, "departure time")
    }

    /// The least travel time when leaving at `departure`, or `None` if there is no path. Each edge
    /// takes what its [schedule](crate::Schedule) says at the moment that it is entered, or else its
    /// weight. The departure is in the metric's unit, and may lie beyond the period.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.schedule(2, 3, &pspdb::Schedule::new(100, [(0, 3), (50, 13)])?);
    /// store.commit(batch)?;
    /// let search = store.snapshot().search();
    /// assert_eq!(search.distance_at(1, 3, 1)?, Some(8u32.into())); // at 2 at the time 5
    /// assert_eq!(search.path_at(1, 3, 40)?.expect("3 is reachable").vertices, [1, 3]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distance_at(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        departure: impl IntoWeight,
    ) -> Result<Option<Weight>> {
        let (departure, trip) = (self.departure(departure)?, self.trip(&source, &target)?);
        let Some(timed) = TimedTrip::new(&trip, departure)? else {
            return self.snapshot.distance(source, target);
        };
        Ok(earliest(&timed, &self.monitor)?.and_then(|route| self.snapshot.weight(route.0)))
    }

    /// The path of [`distance_at`](Self::distance_at), whose distance is that travel time.
    pub fn path_at(
        &self,
        source: impl AsVertex,
        target: impl AsVertex,
        departure: impl IntoWeight,
    ) -> Result<Option<Path>> {
        let (departure, trip) = (self.departure(departure)?, self.trip(&source, &target)?);
        let Some(timed) = TimedTrip::new(&trip, departure)? else {
            return self.snapshot.path(source, target);
        };
        earliest(&timed, &self.monitor)?.map(|route| self.path(&trip, route)).transpose()
    }

    /// The time from `departure` up to each vertex of any `path`, as [`Snapshot::sums`] has it for
    /// fixed weights.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let path = store.snapshot().path(1, 3)?.expect("3 is reachable");
    /// assert_eq!(store.snapshot().search().times_at(&path, 60)?, [0u32, 4, 7].map(pspdb::Weight::from));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn times_at(&self, path: &Path, departure: impl IntoWeight) -> Result<Vec<Weight>> {
        let state = self.snapshot.state();
        let times =
            state.running_times(&self.snapshot.trail_of(path)?, self.departure(departure)?)?;
        Ok(times
            .into_iter()
            .map(|units| Weight::from_units(units, state.metric().decimals))
            .collect())
    }

    /// As [`Snapshot::within`], with the travel times when leaving at `departure`.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().search().within_at(1, 7, 60)?.len(), 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn within_at(
        &self,
        source: impl AsVertex,
        radius: impl IntoWeight,
        departure: impl IntoWeight,
    ) -> Result<Vec<(VertexId, Weight)>> {
        let (snapshot, departure) = (&self.snapshot, self.departure(departure)?);
        let trip = snapshot.state().trip(snapshot.position(&source)?, None)?;
        self.monitor.check()?;
        let Some(timed) = TimedTrip::new(&trip, departure)? else {
            return snapshot.within(source, radius);
        };
        snapshot.ranked(
            reached(&timed, snapshot.radius(radius)?, &self.monitor)?.into_iter(),
            usize::MAX,
        )
    }
}
