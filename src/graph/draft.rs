//! A graph while it is being read or built: 16 bytes an edge, finished in place.

use super::Graph;
use super::attribute::AttributeDraft;
use super::codes::Codes;
use super::decimal::Decimal;
use super::metric::{DEFAULT_METRIC, MAX_METRICS, MetricColumn, check_name};
use super::report::Provenance;
use super::rule_list::RuleList;
use super::scale::UnscaledWeights;
use super::shapes::Shapes;
use super::turns::{GivenRule, Turn, Turns};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::{Array, Spill};

const MAX_EDGES: usize = (1 << 31) - 1;

/// Vertices go by their [`Codes`], and each weight keeps its own scale, until `finish`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub codes: Codes,
    pub undirected: bool,
    /// The scale that the user asked for.
    pub decimals: Option<u8>,
    pub origin: Provenance,
    pub snap_to_edges: bool,
    pub crs: Option<String>,
    /// [`Turn::No`] or a cost.
    pub u_turn: Option<Turn>,
    metric_name: Option<String>,
    tails: Array<u32>,
    heads: Array<u32>,
    weights: UnscaledWeights,
    more_metrics: Vec<(String, UnscaledWeights)>,
    attributes: Vec<AttributeDraft>,
    shapes: Shapes,
    /// Each with the metric that its cost counts in.
    rules: RuleList<(Turn, u8)>,
    no_through: Vec<u32>,
    local: Vec<u32>,
    /// Up to the last edge whose id is not its position.
    edge_ids: Array<u64>,
    closed: Vec<u32>,
    /// Vertices named on their own, and their coordinates, up to the last that has any.
    vertices: Array<u32>,
    points: Array<[f64; 2]>,
}

impl Draft {
    pub fn new(spill: &Spill) -> Self {
        Self {
            codes: Codes::new(spill),
            tails: spill.array(),
            heads: spill.array(),
            weights: UnscaledWeights::new(spill),
            shapes: Shapes::new(spill),
            rules: RuleList::new(spill),
            edge_ids: spill.array(),
            vertices: spill.array(),
            points: spill.array(),
            ..Self::default()
        }
    }

    pub fn spill(&self) -> &Spill {
        self.tails.spill()
    }

    pub fn edge_count(&self) -> usize {
        self.tails.len()
    }

    /// Adds an edge between two codes. Without an `id` it goes by its position.
    #[inline]
    pub fn edge(&mut self, ends: [u32; 2], weight: Decimal, id: Option<u64>) -> Result<()> {
        let at = self.tails.len();
        if at == MAX_EDGES {
            return Err(Error::new(ErrorKind::TooLarge, "the graph has 2^31 edges or more"));
        }
        self.tails.push(ends[0])?;
        self.heads.push(ends[1])?;
        self.weights.push(weight)?;
        if let Some(id) = id.filter(|&id| id != at as u64) {
            self.edge_ids.extend(self.edge_ids.len() as u64..at as u64)?;
            self.edge_ids.push(id)?;
        }
        Ok(())
    }

    /// Closes the edge added last.
    pub fn close_last(&mut self) {
        self.closed.extend(self.tails.len().checked_sub(1).map(|at| at as u32));
    }

    /// Makes `code` a vertex even if no edge touches it.
    pub fn vertex(&mut self, code: u32, point: Option<[f64; 2]>) -> Result<()> {
        if let Some(point) = point {
            self.points.resize(self.vertices.len(), [f64::NAN; 2])?;
            self.points.push(point)?;
        }
        self.vertices.push(code)
    }

    /// Names the first metric, whose weights come with each [`edge`](Self::edge).
    pub fn name_metric(&mut self, name: &str) -> Result<()> {
        check_name(name, self.column_names().skip(1))?;
        self.metric_name = Some(name.to_owned()).filter(|name| name != DEFAULT_METRIC);
        Ok(())
    }

    /// Adds a further metric and returns its number, which is 1 or more. Every edge needs a weight
    /// in it.
    pub fn add_metric(&mut self, name: &str) -> Result<usize> {
        check_name(name, self.column_names())?;
        if self.more_metrics.len() + 1 == MAX_METRICS {
            let message = format!("a graph can have {MAX_METRICS} metrics at most");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        self.more_metrics.push((name.to_owned(), UnscaledWeights::new(self.tails.spill())));
        Ok(self.more_metrics.len())
    }

    /// The number of the metric with this name. The first is 0.
    pub fn metric(&self, name: &str) -> Option<usize> {
        self.column_names().take(1 + self.more_metrics.len()).position(|other| other == name)
    }

    /// Gives the edge added last its weight in a further metric.
    #[inline]
    pub fn weigh_last(&mut self, metric: usize, weight: Decimal) -> Result<()> {
        let (name, weights) = &mut self.more_metrics[metric - 1];
        if weights.len() == self.tails.len() {
            let message = format!("there is no new edge to give a weight in the metric `{name}`");
            return Err(Error::new(ErrorKind::Input, message));
        } else if weights.len() + 1 < self.tails.len() {
            return Err(missing_weight(name, weights.len()));
        }
        weights.push(weight)
    }

    /// The number of the attribute with this name, which is added if it is new.
    pub fn attribute(&mut self, name: &str) -> Result<usize> {
        if let Some(known) = self.attributes.iter().position(|other| other.name() == name) {
            return Ok(known);
        }
        check_name(name, self.column_names())?;
        self.attributes.push(AttributeDraft::new(name, self.tails.spill()));
        Ok(self.attributes.len() - 1)
    }

    /// Gives the edge added last a value of an attribute. An empty text is no value.
    #[inline]
    pub fn describe_last(&mut self, attribute: usize, text: &str) -> Result<()> {
        let last = self.tails.len().checked_sub(1);
        last.map_or(Ok(()), |edge| self.attributes[attribute].set(edge, text))
    }

    /// Gives the edge added last its inner points, from tail to head.
    pub fn shape_last(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> Result<()> {
        self.tails.len().checked_sub(1).map_or(Ok(()), |edge| self.shapes.set_last(edge, points))
    }

    /// Marks the edge added last as being for access only.
    pub fn make_last_local(&mut self) {
        let last = self.tails.len().checked_sub(1).map(|at| at as u32);
        self.local.extend(last.filter(|last| self.local.last() != Some(last)));
    }

    /// Adds a rule over three codes or more. `finish` fails unless edges join them.
    pub fn turn(&mut self, rule: GivenRule) -> Result<()> {
        self.rules.push(&rule.vertices, (rule.turn, rule.metric))
    }

    /// Lets routes start and end at `code`, but not pass it.
    pub fn no_through(&mut self, code: u32) {
        self.no_through.push(code);
    }

    /// The names of the metrics in order, then those of the attributes.
    fn column_names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.metric_name.as_deref().unwrap_or(DEFAULT_METRIC))
            .chain(self.more_metrics.iter().map(|metric| metric.0.as_str()))
            .chain(self.attributes.iter().map(AttributeDraft::name))
    }

    pub fn finish(self) -> Result<Graph> {
        let Self { mut tails, mut heads, mut edge_ids, mut vertices, mut origin, .. } = self;
        let Self { mut rules, mut no_through, mut shapes, .. } = self;
        let (edges, spill) = (tails.len(), &tails.spill().clone());
        let (weights, decimals) = self.weights.finish(self.decimals, "weight", &mut origin)?;
        let mut more_metrics = Vec::new();
        for (name, weights) in self.more_metrics {
            if weights.len() < edges {
                return Err(missing_weight(&name, weights.len()));
            }
            let noun = format!("`{name}` weight");
            let (weights, decimals) = (weights.finish(self.decimals, &noun, &mut origin))
                .map_err(|error| error.at(format_args!("metric `{name}`")))?;
            more_metrics.push(MetricColumn { name, weights, decimals });
        }
        let ids = self.codes.number(vec![
            &mut tails,
            &mut heads,
            &mut vertices,
            &mut no_through,
            &mut rules.vertices,
        ])?;
        let coordinates = match self.points.is_empty() {
            true => None,
            false => {
                let given =
                    vertices.iter().zip(&self.points).filter(|(_, point)| !point[0].is_nan());
                let mut coordinates = spill.filled(ids.len(), [f64::NAN; 2])?;
                coordinates.scatter(given.map(|(&v, &point)| (v as usize, point)));
                Some(coordinates)
            }
        };
        drop((vertices, self.points));
        if !edge_ids.is_empty() {
            edge_ids.extend(edge_ids.len() as u64..edges as u64)?;
            edge_ids.shrink_to_fit();
        }
        tails.shrink_to_fit();
        heads.shrink_to_fit();
        shapes.finish(edges)?;
        let attributes = self.attributes.into_iter().map(|draft| draft.finish(edges));
        let mut graph = Graph {
            ids,
            tails,
            heads,
            weights,
            decimals,
            metric_name: self.metric_name,
            more_metrics,
            attributes: attributes.collect::<Result<_>>()?,
            turns: Turns { rules: RuleList::new(spill), local: self.local, ..Turns::default() },
            schedules: Default::default(),
            shapes,
            snap_to_edges: self.snap_to_edges,
            crs: self.crs,
            edge_ids: Some(edge_ids).filter(|ids| !ids.is_empty()),
            closed: self.closed,
            undirected: self.undirected,
            coordinates,
            origin,
        };
        if let Some((_, error)) = graph.first_rule_off_the_edges(rules.iter().map(|rule| rule.0)) {
            return Err(error);
        }
        graph.add_no_through(no_through);
        graph.add_turns(rules.iter(), self.u_turn.zip(Some(0)), self.decimals.is_some())?;
        Ok(graph)
    }
}

fn missing_weight(metric: &str, edge: usize) -> Error {
    let message = format!("edge {edge} (counted from 0) has no weight in the metric `{metric}`");
    Error::new(ErrorKind::Input, message)
}
