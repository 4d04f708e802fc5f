//! Weights that change with the time of day.

use std::sync::Arc;

use pspdb_format::log::Decimal;
use rustc_hash::FxHashMap;

use super::id::{IdRef, SealedId};
use super::{AsVertexId, Graph, IntoWeight, MAX_TOTAL_WEIGHT, VertexId, Weight};
use crate::error::{Error, ErrorKind, Result};

/// An edge's weight at some times of a repeating period. Between them it is linear, rounded down to
/// the metric's decimals, and after the last it wraps around to the first. Times are in the metric's
/// unit. It is cheap to clone.
///
/// ```
/// let rush = pspdb::Schedule::new(86_400, [(25_200, 60), (28_800, 150), (36_000, 60)])?;
/// assert_eq!(rush.points().len(), 3);
/// assert!(pspdb::Schedule::new(100, [(0, 50), (10, 5)]).is_err()); // leaving at 10 would overtake
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Schedule {
    period: Weight,
    points: Arc<[(Weight, Weight)]>,
}

fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// `value` in units with these decimals, which it must fit exactly.
pub(crate) fn exact_units(value: Weight, decimals: u8, role: &str) -> Result<u64> {
    match (value.units_at(decimals), value.normalized().decimals) {
        (Some(units), _) if units < MAX_TOTAL_WEIGHT => Ok(units),
        (_, needed) if needed > decimals => Err(bad(format!(
            "the {role} {value} has more decimals than the metric's {decimals}; \
             round it, or use `--decimals {needed}` to build or compact the store"
        ))),
        _ => Err(bad(format!("the {role} {value} is too large; use a coarser unit"))),
    }
}

impl Schedule {
    /// The schedule with these pairs of a time and a weight, in any order. Each time is at most the
    /// period, whose end is the same moment as 0. Fails if leaving later could arrive earlier, that
    /// is, if the weight falls by more than the time that passes.
    pub fn new(
        period: impl IntoWeight,
        points: impl IntoIterator<Item = (impl IntoWeight, impl IntoWeight)>,
    ) -> Result<Self> {
        let period = period.into_weight().map_err(|error| error.at("the period"))?;
        let point = |(row, (time, weight)): (usize, (_, _))| {
            let time: Result<Weight> = IntoWeight::into_weight(time);
            let time = time.map_err(|error| error.at("the time").in_row(row))?;
            Ok((time, IntoWeight::into_weight(weight).map_err(|error| error.in_row(row))?, row))
        };
        let mut points: Vec<(Weight, Weight, usize)> =
            points.into_iter().enumerate().map(point).collect::<Result<_>>()?;
        if period == Weight::ZERO || points.is_empty() {
            return Err(bad("a schedule needs a period above 0, and at least one time"));
        }
        for (time, _, row) in &mut points {
            if *time > period {
                let message = format!(
                    "the time {time} is beyond the period of {period}; give a longer `--period`"
                );
                return Err(bad(message).in_row(*row));
            } else if *time == period {
                *time = Weight::ZERO;
            }
        }
        points.sort_by_key(|point| point.0);
        points.dedup_by_key(|point| (point.0, point.1));
        let sum =
            |a: Weight, b| a.checked_add(b).ok_or_else(|| bad("a time or a weight is too large"));
        for (at, &(time, weight, _)) in points.iter().enumerate() {
            let (next, later, row) = points[(at + 1) % points.len()];
            let unwrapped = if at + 1 == points.len() { sum(next, period)? } else { next };
            let message = if unwrapped == time {
                format!("the time {time} has two weights, {weight} and {later}")
            } else if sum(unwrapped, later)? < sum(time, weight)? {
                format!(
                    "leaving at {next} (weight {later}) would arrive before leaving at {time} \
                     (weight {weight}); let the weight fall by no more than the time between"
                )
            } else {
                continue;
            };
            return Err(bad(message).in_row(row));
        }
        Ok(Self { period, points: points.into_iter().map(|point| (point.0, point.1)).collect() })
    }

    /// The time after which it repeats.
    pub fn period(&self) -> Weight {
        self.period
    }

    /// Each time and its weight, by time.
    pub fn points(&self) -> &[(Weight, Weight)] {
        &self.points
    }

    /// Its period and points in units with these decimals.
    pub(crate) fn in_units(&self, decimals: u8) -> Result<(u64, Vec<(u64, u64)>)> {
        let point = |&(time, weight): &(Weight, Weight)| {
            Ok((exact_units(time, decimals, "time")?, exact_units(weight, decimals, "weight")?))
        };
        let points = self.points.iter().map(point).collect::<Result<_>>()?;
        Ok((exact_units(self.period, decimals, "period")?, points))
    }

    /// Its period and points, as the log has them.
    pub(crate) fn logged(&self) -> (Decimal, Vec<(Decimal, Decimal)>) {
        let decimal = |Weight { units, decimals }| Decimal { units, decimals };
        (
            decimal(self.period),
            self.points.iter().map(|&(time, weight)| (decimal(time), decimal(weight))).collect(),
        )
    }

    /// The inverse of [`in_units`](Self::in_units).
    pub(crate) fn of_units(
        period: u64,
        points: impl Iterator<Item = (u64, u64)>,
        decimals: u8,
    ) -> Self {
        let exact = |units| Weight::from_units(units, decimals);
        let points = points.map(|(time, weight)| (exact(time), exact(weight))).collect();
        Self { period: exact(period), points }
    }
}

/// The refusal of a second period in one metric.
pub(crate) fn other_period(period: Weight, known: Weight) -> Error {
    bad(format!("the period is {period}, but the metric's other schedules have the period {known}"))
}

/// The schedule of the edges from one vertex to another.
///
/// ```
/// let rush = pspdb::Schedule::new(86_400, [(0, 60), (28_800, 150)])?;
/// assert_eq!(pspdb::EdgeSchedule::new("depot", "dock", Some(rush))?.edge, None);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EdgeSchedule {
    /// Where the edges start.
    pub source: VertexId,
    /// Where they end.
    pub target: VertexId,
    /// Only the edges with this id.
    pub edge: Option<u64>,
    /// `None` takes their schedule away.
    pub schedule: Option<Schedule>,
    /// Its first line in a file, or 0.
    pub line: u64,
}

impl EdgeSchedule {
    /// For all edges from `source` to `target`.
    pub fn new(
        source: impl AsVertexId,
        target: impl AsVertexId,
        schedule: Option<Schedule>,
    ) -> Result<Self> {
        let (source, target) = (source.id_ref()?.to_id(), target.id_ref()?.to_id());
        Ok(Self { source, target, edge: None, schedule, line: 0 })
    }
}

/// The schedule of one edge of a [`Graph`] in one metric.
#[derive(Clone, Debug)]
pub(crate) struct Scheduled {
    pub schedule: Schedule,
    /// It holds while the edge has either of these weights: the one that it was built with, and the
    /// one that it had when the schedule was given.
    pub usual: [Weight; 2],
}

/// For each metric that has any, the schedules by the positions of their edges.
pub(crate) type Schedules = FxHashMap<usize, FxHashMap<u32, Scheduled>>;

impl Graph {
    fn metric_or_first(&self, metric: Option<&str>) -> Result<usize> {
        let Some(name) = metric else { return Ok(0) };
        self.metric_number(name).ok_or_else(|| {
            let message =
                format!("unknown metric `{name}`; the graph has: {}", self.metrics().join(", "));
            Error::new(ErrorKind::Options, message)
        })
    }

    pub(crate) fn edge_id(&self, edge: usize) -> u64 {
        self.edge_ids.as_ref().map_or(edge as u64, |ids| ids[edge])
    }

    /// Gives edges their schedules in `metric`, or in the first. In an undirected graph a schedule
    /// holds both ways. If one is refused, the error has its [row](crate::Error::row), and nothing
    /// changes.
    ///
    /// ```
    /// # let mut builder = pspdb::GraphBuilder::directed();
    /// # builder.edge(1, 2, 60)?;
    /// let (mut graph, rush) = (builder.build()?, pspdb::Schedule::new(1000, [(0, 60), (500, 90)])?);
    /// graph.set_schedules(None, &[pspdb::EdgeSchedule::new(1, 2, Some(rush))?])?;
    /// assert_eq!(graph.schedules(None)?[0].edge, Some(0));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn set_schedules(
        &mut self,
        metric: Option<&str>,
        schedules: &[EdgeSchedule],
    ) -> Result<()> {
        let metric = self.metric_or_first(metric)?;
        let key = |a, b| if self.undirected && b < a { [b, a] } else { [a, b] };
        let ends = |edge: u32| {
            let [tail, head] =
                [&self.tails, &self.heads].map(|all| self.ids.get(all[edge as usize]));
            key(tail, head)
        };
        let mut by_ends: Vec<u32> = (0..self.edge_count() as u32).collect();
        by_ends.sort_by_key(|&edge| ends(edge));
        let (weights, decimals) = self.metric_units(metric);
        let mut own = self.schedules.get(&metric).cloned().unwrap_or_default();
        let mut period = own.values().next().map(|known| known.schedule.period);
        for (row, given) in schedules.iter().enumerate() {
            let wanted: [IdRef; 2] = key(given.source.id_ref()?, given.target.id_ref()?);
            let after = &by_ends[by_ends.partition_point(|&edge| ends(edge) < wanted)..];
            let edges = after.iter().copied().take_while(|&edge| ends(edge) == wanted);
            let is_meant =
                |&edge: &u32| given.edge.is_none_or(|id| id == self.edge_id(edge as usize));
            let mut edges = edges.filter(is_meant).peekable();
            if edges.peek().is_none() {
                let id = given.edge.map(|id| format!(" with id {id}")).unwrap_or_default();
                let message =
                    format!("there is no edge{id} from {} to {}", given.source, given.target);
                return Err(Error::new(ErrorKind::UnknownEdge, message).in_row(row));
            }
            let Some(schedule) = &given.schedule else {
                edges.for_each(|edge| _ = own.remove(&edge));
                continue;
            };
            schedule.in_units(decimals).map_err(|error| error.in_row(row))?;
            if let Some(known) = period.filter(|&known| known != schedule.period && !own.is_empty())
            {
                return Err(other_period(schedule.period, known).in_row(row));
            }
            period = Some(schedule.period);
            for edge in edges {
                let usual = [Weight::from_units(weights[edge as usize], decimals); 2];
                own.insert(edge, Scheduled { schedule: schedule.clone(), usual });
            }
        }
        self.schedules.insert(metric, own);
        Ok(())
    }

    /// The schedules of `metric`, or of the first, in the order of their edges. One that a changed
    /// weight overrides is left out.
    pub fn schedules(&self, metric: Option<&str>) -> Result<Vec<EdgeSchedule>> {
        let metric = self.metric_or_first(metric)?;
        let ((weights, decimals), own) = (self.metric_units(metric), self.schedules.get(&metric));
        let listed = |edge: usize| {
            let weight = Weight::from_units(weights[edge], decimals);
            let scheduled = own?.get(&(edge as u32)).filter(|own| own.usual.contains(&weight))?;
            Some(EdgeSchedule {
                source: self.ids.get(self.tails[edge]).to_id(),
                target: self.ids.get(self.heads[edge]).to_id(),
                edge: Some(self.edge_id(edge)),
                schedule: Some(scheduled.schedule.clone()),
                line: 0,
            })
        };
        Ok((0..self.edge_count()).filter_map(listed).collect())
    }
}
