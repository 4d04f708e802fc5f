//! What all the commands that route share: the metric, what to avoid, places and sums.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use pspdb::files::{Input, Location};
use pspdb::{AsVertex, Batch, Edges, Snapshot, VertexId, Weight};
use rayon::prelude::*;

use crate::output::Row;
use crate::places::Place;
use crate::reader::ReaderOptions;
use crate::searching::Goal;
use crate::side_file::SideFile;
use crate::snapping::{Given, Snapper, Snapping, point_in};

/// The keys and columns of results, which a sum must not shadow.
const RESULT_NAMES: &[&str] = &[
    "source",
    "target",
    "vertex",
    "distance",
    "edge",
    "leg",
    "path",
    "vertices",
    "edges",
    "legs",
    "snaps",
    "snap",
    "source_snap",
    "target_snap",
    "streets",
    "attributes",
    "stops",
];

/// The options that say which routes are the best, and where they start and end.
#[derive(clap::Args)]
#[command(next_help_heading = "Routes")]
pub struct RouteOptions {
    /// Minimise this metric [default: the store's first]
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
    /// Keep off the edges with this attribute, such as toll=yes, or with edge=ID. May be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_attribute)]
    avoid: Vec<(String, String)>,
    /// Keep off the edges that touch the polygons in this GeoJSON or WKT file. May be repeated
    #[arg(long, value_name = "FILE")]
    avoid_area: Vec<PathBuf>,
    #[command(flatten)]
    snapping: Snapping,
    #[command(flatten)]
    pub reader: ReaderOptions,
}

/// The options of every query.
#[derive(clap::Args)]
#[command(next_help_heading = "Routes")]
pub struct QueryOptions {
    /// Also print the sum of this metric or numeric attribute along each route
    #[arg(long, value_name = "NAME")]
    along: Option<String>,
    /// Print this column of a table of places in place of their vertices
    #[arg(long, value_name = "COLUMN", help_heading = "Places")]
    label: Option<String>,
    #[command(flatten)]
    pub route: RouteOptions,
}

fn parse_attribute(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as toll=yes")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// A snapshot under the chosen metric and without the avoided edges, and how to ask it.
pub struct Querier<'a> {
    pub snapshot: Snapshot,
    pub snapper: Snapper,
    /// The name of a metric or a numeric attribute, which the store has.
    pub along: Option<&'a str>,
    pub label: Option<&'a str>,
    pub goal: Goal,
}

impl RouteOptions {
    /// As [`ReaderOptions::read`].
    pub fn read<'a>(
        &self,
        store: &Path,
        files: &[&Path],
        work: impl FnOnce(Querier<'a>) -> Result<()>,
    ) -> Result<()> {
        let areas = self.avoid_area.iter().map(PathBuf::as_path);
        let files: Vec<_> = files.iter().copied().chain(areas).collect();
        self.reader.read_metric(store, &files, self.metric.as_deref(), |reader| {
            let snapshot = self.avoiding(&reader.snapshot)?;
            work(Querier {
                snapshot,
                snapper: Snapper::new(self.snapping),
                along: None,
                label: None,
                goal: Goal::default(),
            })
        })
    }

    fn avoiding(&self, snapshot: &Snapshot) -> Result<Snapshot> {
        let mut batch = Batch::new();
        let mut close = |edges: Edges, what: String| {
            // An error shows when the batch is applied.
            if !matches!(edges, Edges::Id(_)) && snapshot.count(edges).is_ok_and(|count| count == 0)
            {
                note!("warning: no edge {what}, so that avoids nothing");
            }
            batch.close_all(edges);
        };
        for (name, value) in &self.avoid {
            let is_id = name == "edge" && !snapshot.attributes().contains(&"edge");
            let id = value.parse().ok().filter(|_| is_id);
            close(
                id.map_or(Edges::Attribute(name, value), Edges::Id),
                format!("has {name}={value}"),
            );
        }
        for path in &self.avoid_area {
            close(Edges::Area(&Input::open(path)?.area()?), format!("touches {}", path.display()));
        }
        match batch.is_empty() {
            true => Ok(snapshot.clone()),
            false => {
                snapshot.what_if(&batch).map_err(|error| anyhow!("cannot avoid that: {error:#}"))
            }
        }
    }
}

impl QueryOptions {
    /// As [`ReaderOptions::read`].
    pub fn read(
        &self,
        store: &Path,
        files: &[&Path],
        work: impl FnOnce(&Querier) -> Result<()>,
    ) -> Result<()> {
        self.read_for(Goal::default(), store, files, work)
    }

    /// The same, for routes that are the best by `goal`.
    pub fn read_for(
        &self,
        goal: Goal,
        store: &Path,
        files: &[&Path],
        work: impl FnOnce(&Querier) -> Result<()>,
    ) -> Result<()> {
        self.route.read(store, files, |querier| {
            let (along, label) = (self.along.as_deref(), self.label.as_deref());
            for name in along.into_iter().chain(goal.limit.as_ref().map(|limit| &*limit.0)) {
                querier.snapshot.distances_along(&[(0u64, 0u64); 0], name)?;
            }
            work(&Querier { along, label, goal, ..querier })
        })
    }
}

fn given(row: &Location) -> Given {
    let heading = row.heading;
    match (&row.vertex, row.coordinates) {
        (Some(id), _) => match point_in(id).filter(|_| heading.is_some()) {
            Some((point, _)) => Given::Point { point, heading },
            None => Given::Id(id.clone()),
        },
        (None, point) => Given::Point { point: point.unwrap_or([f64::NAN; 2]), heading },
    }
}

/// A distance, and with `--along` the sum along its route. Both are `None` if there is no route.
#[derive(Clone, Copy)]
pub struct Answer {
    pub distance: Option<Weight>,
    pub sum: Option<Weight>,
}

impl Querier<'_> {
    /// The place that an id or a point stands for.
    pub fn place(&self, id: VertexId) -> Result<Place> {
        self.snapper.place(&self.snapshot, id)
    }

    /// The places in a list or a table.
    pub fn table(&self, path: &Path) -> Result<Vec<Place>> {
        self.read_table(path, true)
    }

    /// The places in two files, of which one may lack the column of labels.
    pub fn tables(&self, first: &Path, second: &Path) -> Result<[Vec<Place>; 2]> {
        if first == second {
            return self.table(first).map(|places| [places.clone(), places]);
        }
        let first = self.read_table(first, false)?;
        let has_labels = first.first().is_none_or(|place| place.label.is_some());
        Ok([first, self.read_table(second, !has_labels)?])
    }

    fn read_table(&self, path: &Path, needs_labels: bool) -> Result<Vec<Place>> {
        let (file, mut input) = SideFile::open(path, &self.snapshot)?;
        if let Some(column) = self.label {
            input = if needs_labels { input.label(column) } else { input.label_if_any(column) };
        }
        let rows = input
            .locations(|id| Some(self.snapshot.coordinates(id).ok()?.unwrap_or([f64::NAN; 2])))?;
        let wanted: Vec<_> = rows.iter().map(|row| (row.line, given(row))).collect();
        let mut places = self.snapper.places(&self.snapshot, &file, &wanted)?;
        for (place, row) in places.iter_mut().zip(rows) {
            place.is_distinct |= row.is_distinct || row.label.is_some();
            place.label = row.label;
        }
        Ok(places)
    }

    /// The column or key of the sums.
    pub fn sum_name(&self) -> Option<String> {
        self.along.map(|name| match RESULT_NAMES.contains(&name) {
            true => format!("{name}_sum"),
            false => name.to_owned(),
        })
    }

    /// A result's columns, with that of the sums after `distance`.
    pub fn columns(&self, own: &[&str]) -> Vec<String> {
        let with_sum =
            |&name: &&str| [Some(name.to_owned()), self.sum_name().filter(|_| name == "distance")];
        own.iter().flat_map(with_sum).flatten().collect()
    }

    /// The answer for each pair. An unknown vertex is an error with its row.
    pub fn answers<V: AsVertex + Clone + Sync>(
        &self,
        pairs: &[(V, V)],
    ) -> pspdb::Result<Vec<Answer>> {
        if !self.goal.is_shortest() {
            return self.searched_answers(pairs);
        }
        let Some(name) = self.along else {
            let distances = self.snapshot.distances(pairs)?.into_iter();
            return Ok(distances.map(|distance| Answer { distance, sum: None }).collect());
        };
        let both = self.snapshot.distances_along(pairs, name)?.into_iter().map(Option::unzip);
        Ok(both.map(|(distance, sum)| Answer { distance, sum }).collect())
    }

    fn searched_answers<V: AsVertex + Clone + Sync>(
        &self,
        pairs: &[(V, V)],
    ) -> pspdb::Result<Vec<Answer>> {
        let (snapshot, goal, along) = (&self.snapshot, &self.goal, self.along);
        // The index names the row of an unknown vertex, and knows which pairs need no search.
        let distances = snapshot.distances(pairs)?;
        let answer = |(ends, distance): (&(V, V), Option<Weight>)| {
            let search = |_| goal.path(snapshot, ends.0.clone(), ends.1.clone());
            let path = distance.map(search).transpose()?.flatten();
            let sum = path.as_ref().zip(along).map(|(path, name)| snapshot.sum(path, name));
            Ok(Answer { sum: sum.transpose()?, distance: path.map(|path| path.distance) })
        };
        pairs.par_iter().zip(distances).map(answer).collect()
    }

    /// The sum from `source` to each target, or none at all without `--along`.
    pub fn sums_to(
        &self,
        source: &Place,
        targets: impl Iterator<Item = impl AsVertex>,
    ) -> Result<Vec<Option<Weight>>> {
        let Some(name) = self.along else { return Ok(Vec::new()) };
        let targets: Vec<_> = targets.collect();
        let (_, sums) = self.snapshot.matrix_along(&[source.handle], &targets, name)?;
        Ok(sums.rows().flatten().collect())
    }

    /// Writes the columns that [`columns`](Self::columns) makes of `distance`.
    #[inline]
    pub fn write(&self, row: &mut Row, answer: Answer) {
        row.field(&answer.distance);
        if self.along.is_some() {
            row.field(&answer.sum);
        }
    }
}
