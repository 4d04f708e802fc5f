//! The options that make a route the best at a time of day, or within a limit.

use pspdb::files::time_of_day;
use pspdb::{AsVertex, Handle, Path, Search, Snapshot, Weight};

/// A number, or a time of day in seconds.
pub fn parse_time(text: &str) -> Result<Weight, &'static str> {
    let time = if text.contains(':') { time_of_day(text) } else { text.parse().ok() };
    time.ok_or("expected a number of 0 or more, or HH:MM[:SS]")
}

fn parse_limit(text: &str) -> Result<(String, Weight), &'static str> {
    let limit =
        text.rsplit_once('=').and_then(|(name, most)| Some((name.into(), most.parse().ok()?)));
    limit.ok_or("expected NAME=VALUE, such as length=50000")
}

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Searches")]
pub struct WorkLimit {
    /// Fail after this many steps of a search whose work can grow exponentially [default: 20000000]
    #[arg(long, value_name = "STEPS")]
    work_limit: Option<u64>,
}

impl WorkLimit {
    pub fn search(self, snapshot: &Snapshot) -> Search {
        self.work_limit.into_iter().fold(snapshot.search(), Search::work_limit)
    }
}

/// Which route between two places is the best. By default it is the shortest.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Searches")]
pub struct Goal {
    /// Leave at this time, and follow the edges' schedules: in the metric's unit, or HH:MM[:SS]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    pub depart: Option<Weight>,
    /// Take the best route whose sum of this metric or numeric attribute is at most VALUE
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_limit, conflicts_with = "depart")]
    pub limit: Option<(String, Weight)>,
    #[command(flatten)]
    pub work: WorkLimit,
}

impl Goal {
    /// Whether the index alone has the answer.
    pub fn is_shortest(&self) -> bool {
        self.depart.is_none() && self.limit.is_none()
    }

    pub fn path(
        &self,
        snapshot: &Snapshot,
        source: impl AsVertex,
        target: impl AsVertex,
    ) -> pspdb::Result<Option<Path>> {
        let search = self.work.search(snapshot);
        match (self.depart, &self.limit) {
            (Some(time), _) => search.path_at(source, target, time),
            (_, Some((name, most))) => {
                Ok(search.constrained_path(source, target, name, *most)?.map(|found| found.path))
            }
            _ => snapshot.path(source, target),
        }
    }

    /// The path from each stop to the next, each leaving when the one before it arrives.
    pub fn legs(&self, snapshot: &Snapshot, stops: &[Handle]) -> pspdb::Result<Option<Vec<Path>>> {
        let (mut goal, mut legs) = (self.clone(), Vec::new());
        for ends in stops.windows(2) {
            let Some(leg) = goal.path(snapshot, ends[0], ends[1])? else { return Ok(None) };
            goal.depart =
                goal.depart.map(|time| time.checked_add(leg.distance).unwrap_or(u64::MAX.into()));
            legs.push(leg);
        }
        Ok(Some(legs))
    }
}
