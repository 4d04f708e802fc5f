//! A route through stops, as rows, as JSON and as a line on the map.

use anyhow::{Context, Result};
use pspdb::{Path, VertexId, Weight};

use crate::output::json::Json;
use crate::output::{self, MapStyle, Row, Style, Table, geojson};
use crate::places::{Place, rounded};
use crate::querying::{Answer, Querier};

/// The attribute that names streets.
const NAME: &str = "name";

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Output")]
pub struct RouteStyle {
    /// Also print these attributes of each edge, such as name,class
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    attributes: Vec<String>,
    /// Print a row for each street, by the attribute `name`, and not for each vertex
    #[arg(long, conflicts_with = "attributes")]
    streets: bool,
}

/// The distance, and the sum of `--along`, which is 0 without it.
#[derive(Clone, Copy)]
struct Cost([Weight; 2]);

impl Cost {
    const ZERO: Self = Self([Weight::ZERO; 2]);

    fn plus(self, other: Self) -> Result<Self> {
        let sum = |at: usize| self.0[at].checked_add(other.0[at]).context("the route is too long");
        Ok(Self([sum(0)?, sum(1)?]))
    }

    fn answer(self) -> Answer {
        Answer { distance: Some(self.0[0]), sum: Some(self.0[1]) }
    }
}

/// A vertex of the route, and the edge that leaves it.
pub struct Step<'a> {
    vertex: &'a VertexId,
    /// From the start up to here.
    cost: Cost,
    edge: Option<u64>,
    /// The edge's text for each of [`Route::attributes`].
    texts: Vec<Option<&'a str>>,
    /// The leg in which the route takes the edge, from 1.
    leg: u64,
}

pub struct Route<'a> {
    querier: &'a Querier<'a>,
    stops: &'a [Place],
    /// Empty if there is no route.
    legs: &'a [Path],
    style: &'a RouteStyle,
    /// Those that were asked for, and then the streets' names if the store has them.
    attributes: Vec<&'a str>,
    steps: Vec<Step<'a>>,
    costs_of_legs: Vec<Cost>,
}

impl<'a> Route<'a> {
    /// `legs` lead from each of the `stops` to the next, and are empty if there is no way.
    pub fn new(
        querier: &'a Querier<'a>,
        stops: &'a [Place],
        legs: &'a [Path],
        style: &'a RouteStyle,
    ) -> Result<Self> {
        let snapshot = &querier.snapshot;
        let mut attributes: Vec<_> = style.attributes.iter().map(String::as_str).collect();
        attributes.extend((style.streets || snapshot.attributes().contains(&NAME)).then_some(NAME));
        if let Some(name) = attributes.iter().find(|name| !snapshot.attributes().contains(name)) {
            let has = Some(snapshot.attributes().join(", ")).filter(|names| !names.is_empty());
            let has = has.unwrap_or("none".into());
            anyhow::bail!("there is no attribute `{name}`; the store has {has}");
        }
        let (steps, costs_of_legs) = (Vec::new(), Vec::new());
        let mut route = Self { querier, stops, legs, style, attributes, steps, costs_of_legs };
        legs.iter().try_for_each(|leg| route.append(leg)).map(|()| route)
    }

    fn append(&mut self, leg: &'a Path) -> Result<()> {
        let snapshot = &self.querier.snapshot;
        let mut distances = match self.querier.goal.depart {
            Some(time) => {
                let so_far = self.steps.last().map_or(Weight::ZERO, |stop| stop.cost.0[0]);
                let time = time.checked_add(so_far).context("the route is too long")?;
                snapshot.search().times_at(leg, time)?
            }
            None => snapshot.sums(leg, snapshot.metric_name())?,
        };
        distances.splice(leg.edges.len().., [leg.distance]);
        let sums = self.querier.along.map(|name| snapshot.sums(leg, name)).transpose()?;
        let cost = |at: usize| Cost([distances[at], sums.as_ref().map_or(Weight::ZERO, |s| s[at])]);
        let texts = self.attributes.iter().map(|name| snapshot.attribute(leg, name));
        let texts = texts.collect::<Result<Vec<_>, _>>()?;
        self.costs_of_legs.push(cost(leg.edges.len()));
        let stop = self.steps.pop();
        let before = stop.as_ref().map_or(Cost::ZERO, |stop| stop.cost);
        // Past a stop inside an edge, the route goes on along an edge that is listed already.
        let first = usize::from(stop.is_some_and(|stop| *stop.vertex != leg.vertices[0]));
        for (at, vertex) in leg.vertices.iter().enumerate().skip(first) {
            self.steps.push(Step {
                vertex,
                cost: before.plus(cost(at))?,
                edge: leg.edges.get(at).copied(),
                texts: texts.iter().map(|texts| texts.get(at).copied().flatten()).collect(),
                leg: self.costs_of_legs.len() as u64,
            });
        }
        Ok(())
    }

    /// The steps at which an edge leaves.
    fn edges(&self) -> &[Step<'a>] {
        &self.steps[..self.steps.len().saturating_sub(1)]
    }

    /// The first step on each street, and the last of all.
    fn streets(&self) -> Vec<&Step<'a>> {
        let streets = self.edges().chunk_by(|a, b| a.texts.last() == b.texts.last());
        streets.map(|steps| &steps[0]).chain(self.steps.last()).collect()
    }

    fn cost_json(&self, cost: Option<Cost>) -> Vec<(String, Json)> {
        let value = |at: usize| cost.map(|cost| cost.0[at]).into();
        self.querier.columns(&["distance"]).into_iter().zip([value(0), value(1)]).collect()
    }

    pub fn json(&self) -> Json {
        Json::Named(self.fields())
    }

    /// The keys and values of its JSON.
    pub fn fields(&self) -> Vec<(String, Json)> {
        let mut fields = self.cost_json(self.steps.last().map(|step| step.cost));
        let mut add = |key: &str, value| fields.push((key.to_owned(), value));
        add("vertices", Json::list(self.steps.iter().map(|step| step.vertex)));
        add("edges", Json::list(self.edges().iter().map(|step| step.edge)));
        if !self.style.attributes.is_empty() {
            let texts = |(at, name): (usize, &String)| {
                (name.clone(), Json::list(self.edges().iter().map(|step| step.texts[at])))
            };
            let attributes = self.style.attributes.iter().enumerate().map(texts);
            add("attributes", Json::Named(attributes.collect()));
        }
        if self.attributes.len() > self.style.attributes.len() {
            let street = |step: &&Step| {
                let mut fields = vec![("vertex".to_owned(), step.vertex.into())];
                fields.extend(self.cost_json(Some(step.cost)));
                fields.push((NAME.into(), step.texts.last().copied().flatten().into()));
                Json::Named(fields)
            };
            let streets = self.streets();
            add(
                "streets",
                Json::list(streets[..streets.len().saturating_sub(1)].iter().map(street)),
            );
        }
        if self.stops.len() > 2 {
            let leg = |&cost: &Cost| Json::Named(self.cost_json(Some(cost)));
            add("legs", Json::list(self.costs_of_legs.iter().map(leg)));
        }
        if self.stops.iter().any(|stop| stop.label.is_some()) {
            add("stops", Json::list(self.stops.iter().map(Place::json)));
        }
        if self.stops.iter().any(|stop| stop.snap.is_some()) {
            add("snaps", Json::list(self.stops.iter().map(Place::snap_json)));
        }
        fields
    }

    /// Its line on the map, with its JSON as the properties.
    pub fn feature(&self) -> Result<Json> {
        self.feature_with(self.json())
    }

    pub fn feature_with(&self, properties: Json) -> Result<Json> {
        let (snapshot, mut line) = (&self.querier.snapshot, Vec::new());
        for leg in self.legs {
            let points = match snapshot.geometry(leg)? {
                Some(points) => points,
                None => geojson::positions(snapshot, leg.vertices.iter())?
                    .into_iter()
                    .flatten()
                    .collect(),
            };
            let (last, has_points) =
                (points.len().saturating_sub(1), self.stops.iter().any(|stop| stop.snap.is_some()));
            // An end inside an edge is worked out, and has more digits than mean anything.
            let tidy = |(at, point): (usize, [f64; 2])| match has_points && (at == 0 || at == last)
            {
                true => point.map(|value| rounded(value, 1e7)),
                false => point,
            };
            line.extend(
                points.into_iter().enumerate().map(tidy).skip(usize::from(!line.is_empty())),
            );
        }
        geojson::check_degrees(snapshot, line.iter())?;
        Ok(geojson::feature(&line, properties))
    }

    /// The attributes that its rows have.
    fn texts(&self) -> &[&'a str] {
        &self.attributes[..if self.style.streets { 1 } else { self.style.attributes.len() }]
    }

    fn has_leg_column(&self) -> bool {
        self.stops.len() > 2 && !self.style.streets
    }

    /// The columns of its rows, after those that are to come `first`.
    pub fn columns(&self, first: &[&str]) -> Vec<String> {
        let mut columns = self.querier.columns(&[first, &["vertex", "distance"]].concat());
        columns.extend((!self.style.streets).then(|| "edge".into()));
        columns.extend(self.has_leg_column().then(|| "leg".into()));
        output::with_others(columns, self.texts())
    }

    /// The steps that get a row.
    pub fn rows(&self) -> Vec<&Step<'a>> {
        if self.style.streets { self.streets() } else { self.steps.iter().collect() }
    }

    pub fn write(&self, step: &Step, row: &mut Row) {
        self.querier.write(row.field(step.vertex), step.cost.answer());
        if let Some(edge) = &step.edge {
            if !self.style.streets {
                row.field(edge);
            }
            if self.has_leg_column() {
                row.field(&step.leg);
            }
            step.texts[..self.texts().len()].iter().for_each(|text| _ = row.field(text));
        }
    }

    /// Prints the rows of `routes`, which have this one's columns, perhaps after their numbers.
    fn print_rows(&self, routes: &[Self], is_numbered: bool, style: Style) -> Result<()> {
        let mut steps = Vec::new();
        for (number, route) in (1u64..).zip(routes) {
            steps.extend(route.rows().into_iter().map(|step| (number, step)));
        }
        let mut table = Table::new(&self.columns(&["path"][usize::from(!is_numbered)..]), style);
        table.rows(steps.len(), |at, row| {
            let (number, step) = steps[at];
            if is_numbered {
                row.field(&number);
            }
            self.write(step, row);
        })?;
        table.finish()
    }

    /// Prints several paths between two `ends`: as an array, as features, or as rows that say which
    /// path they are of.
    pub fn print_each(
        querier: &'a Querier<'a>,
        ends: &'a [Place],
        paths: &'a [Path],
        own: &'a RouteStyle,
        style: MapStyle,
    ) -> Result<()> {
        let routes = paths.chunks(1).map(|path| Self::new(querier, ends, path, own));
        let routes = routes.collect::<Result<Vec<_>>>()?;
        if style.table.json {
            output::line(Json::list(routes.iter().map(Self::json)))
        } else if style.geojson {
            let features = routes.iter().map(Self::feature).collect::<Result<Vec<_>>>()?;
            output::print(|out| geojson::collection(out, features))
        } else {
            Self::new(querier, ends, &[], own)?.print_rows(&routes, true, style.table)
        }
    }

    pub fn print(&self, style: MapStyle) -> Result<()> {
        let is_table =
            !self.legs.is_empty() || style.table.parquet || style.table.empty_unreachable;
        if style.table.json {
            output::line(self.json())
        } else if style.geojson {
            let feature = self.feature()?;
            output::print(|out| geojson::collection(out, [feature]))
        } else if is_table {
            self.print_rows(std::slice::from_ref(self), false, style.table)
        } else {
            output::line(output::distance(None))
        }
    }
}
