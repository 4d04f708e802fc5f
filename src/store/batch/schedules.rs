//! The changes of a batch that give edges schedules, and take them away.

use pspdb_format::log::{Change, Decimal, ScheduleRequest};

use super::changes::{Batch, vertex};
use crate::error::Result;
use crate::graph::AsVertexId;
use crate::graph::schedule::{EdgeSchedule, Schedule};

impl Batch {
    fn reschedule(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        id: Option<u64>,
        schedule: Option<&Schedule>,
    ) -> &mut Self {
        let (period, points) =
            schedule.map_or((Decimal { units: 0, decimals: 0 }, Vec::new()), Schedule::logged);
        let request = || -> Result<_> {
            let (source, target, metric) =
                (vertex(source)?, vertex(target)?, self.scope.metric.clone());
            Ok(Change::Schedule(Box::new(ScheduleRequest {
                source,
                target,
                id,
                metric,
                period,
                points,
            })))
        };
        let change = request();
        self.add(change)
    }

    /// Gives the edges from `source` to `target` a schedule in place of any that they had, in the
    /// batch's [metric](Self::metric). All schedules of a metric have one period.
    ///
    /// Only [searches with a departure time](crate::Search::distance_at) read it. It stands in for the
    /// weight that the edge has now, and the one that it was built with. So a later [`set`](Self::set)
    /// to any other weight overrides it at once, until a [`reset`](Self::reset).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.schedule(3, 4, &pspdb::Schedule::new(100, [(0, 1), (50, 21)])?).edge(3);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().search().distance_at(3, 4, 25)?, Some(11u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn schedule(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        schedule: &Schedule,
    ) -> &mut Self {
        self.reschedule(source, target, None, Some(schedule))
    }

    /// Takes away any schedule of the edges from `source` to `target`.
    pub fn unschedule(&mut self, source: impl AsVertexId, target: impl AsVertexId) -> &mut Self {
        self.reschedule(source, target, None, None)
    }

    /// Adds a schedule from [a file](crate::files::Input::schedules).
    pub fn push_schedule(&mut self, row: &EdgeSchedule) -> &mut Self {
        self.reschedule(&row.source, &row.target, row.edge, row.schedule.as_ref())
    }
}
