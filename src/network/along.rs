//! Sums a second quantity along shortest routes: another metric, or a numeric attribute.
//!
//! For a few routes, each is unpacked. For many, the selected metric's index is copied under
//! weights that hold the metric in their high bits and the second quantity in the low ones, so that
//! plain sums and minima carry both. A sum that outgrows the low bits shows as a wrong distance in
//! the high ones, and that route is unpacked instead.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arc_swap::ArcSwapOption;

use super::contents::Numbers;
use super::costs::{Costs, Quantity};
use super::matrix::Columns;
use super::navigator::Navigator;
use super::routing::derive::bring_up_to_date;
use super::state::{PairedIndex, State};
use super::step::Position;
use super::trail::Trail;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{IntoWeight, MAX_TOTAL_WEIGHT, Weight};
use crate::route::in_tasks;
use crate::scheme::Scheme;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// Unpacking a route costs about as much as copying the index does for this many edges.
const EDGES_PER_ROUTE: u64 = 100;
/// The copy has wide lanes, and is made in memory. So it needs this many times the index's size.
const MEMORY_FACTOR: u64 = 4;

enum Source {
    Metric(usize),
    /// With the value of each of its codes.
    Attribute(usize, Vec<u64>),
}

/// A quantity to sum along the routes of the selected metric.
pub(crate) struct Along<'a> {
    state: &'a State,
    pub(super) name: &'a str,
    source: Source,
    pub decimals: u8,
}

impl State {
    pub fn along<'a>(&'a self, name: &'a str) -> Result<Along<'a>> {
        let Ok(attribute) = self.attribute_named(name) else {
            let metric = self.metric_named(name)?;
            let decimals = self.metrics[metric].decimals;
            return Ok(Along { state: self, name, source: Source::Metric(metric), decimals });
        };
        let column = self.table()?.ok_or_else(|| Error::damaged("the attributes are missing"))?;
        let not_summable =
            |error: Error| error.at(format_args!("cannot sum the attribute `{name}`"));
        let mut values = vec![Weight::ZERO];
        for text in column.attribute(attribute)?.texts() {
            values.push(text?.into_weight().map_err(not_summable)?);
        }
        let decimals = values.iter().map(|value| value.normalized().decimals).max().unwrap_or(0);
        let units = values
            .iter()
            .map(|value| value.units_at(decimals).filter(|&units| units < MAX_TOTAL_WEIGHT));
        let units = units.collect::<Option<_>>().ok_or_else(|| too_large(name))?;
        Ok(Along { state: self, name, source: Source::Attribute(attribute, units), decimals })
    }
}

fn too_large(name: &str) -> Error {
    Error::new(
        ErrorKind::TooLarge,
        format!("a sum of `{name}` overflows 64 bits; use a coarser unit"),
    )
}

impl Along<'_> {
    /// The number of its metric, unless it is an attribute.
    pub(super) fn metric(&self) -> Option<usize> {
        if let Source::Metric(metric) = self.source { Some(metric) } else { None }
    }

    pub(super) fn quantity(&self) -> Result<Quantity<'_>> {
        let undirected = self.state.facts.undirected;
        match &self.source {
            Source::Metric(metric) => self.state.metrics[*metric].quantity(undirected),
            Source::Attribute(attribute, units) => {
                let table = self
                    .state
                    .table()?
                    .ok_or_else(|| Error::damaged("the attributes are missing"))?;
                Ok(Quantity::Attribute {
                    column: table.attribute(*attribute)?,
                    row_shift: undirected.into(),
                    units,
                })
            }
        }
    }

    /// The sum up to each vertex of a trail.
    pub fn running_sums(&self, trail: &Trail) -> Result<Vec<u64>> {
        let sums = self.state.running_costs(trail, Costs::of(self.quantity()?))?;
        if sums.last().is_some_and(|&sum| sum >= INFINITY) {
            Err(too_large(self.name))
        } else {
            Ok(sums)
        }
    }

    /// The sum along one shortest route, which exists.
    fn by_unpacking(
        &self,
        navigator: Navigator,
        source: Position,
        target: Position,
    ) -> Result<u64> {
        let source = navigator.terminal(source, Direction::Forward)?;
        let route = navigator.route(&source, &navigator.terminal(target, Direction::Backward)?)?;
        let (_, trail) = route.ok_or_else(|| Error::damaged("a distance has no route"))?;
        Ok(self.running_sums(&trail)?.pop().unwrap_or(0))
    }

    /// The low bits that are left when the sum of all weights takes all but the top five.
    fn bits(&self) -> u32 {
        let metric = self.state.metric();
        (metric.scheme.figures.total_weight.max(metric.total_weight) | 1)
            .leading_zeros()
            .saturating_sub(5)
    }

    fn paired_costs(&self) -> Result<Costs<'_>> {
        Ok(self.state.costs(self.state.selected)?.with(self.quantity()?, self.bits()))
    }

    fn copy_index(&self) -> Result<Scheme> {
        let (state, scheme) = (self.state, &self.state.metric().scheme);
        match (state.automaton()?, &self.source) {
            (Some(automaton), _) => {
                let junctions = automaton.table.all_junctions()?;
                Ok(bring_up_to_date(automaton, scheme, &junctions, self.paired_costs()?)?.0)
            }
            (None, Source::Metric(second)) => {
                let graph = state.contents(Numbers::Kept)?.graph;
                let pairs =
                    graph.metric_units(state.selected).0.iter().zip(graph.metric_units(*second).0);
                let weights: Vec<u64> =
                    pairs.map(|(first, second)| (first << self.bits()) + second).collect();
                super::build::reweighed(scheme, &graph, &weights, &weights, None)
            }
            (None, Source::Attribute(..)) => Err(Error::damaged("the attributes are missing")),
        }
    }

    /// The index of both quantities, if it is at hand or worth making for this many routes.
    fn paired_index(&self, routes: u64) -> Result<Option<Arc<PairedIndex>>> {
        let (state, metric) = (self.state, self.state.metric());
        let is_own =
            |known: &Arc<PairedIndex>| known.metric == metric.key && known.second == self.name;
        if let Some(known) = state.paired.load_full().filter(is_own) {
            return Ok(Some(known));
        }
        let memory = MEMORY_FACTOR * (metric.scheme.stored_bytes() + metric.scheme.dirty_bytes());
        if routes.saturating_mul(EDGES_PER_ROUTE) < metric.scheme.figures.edges
            || state.cache.has_budget()
            || memory > crate::system::memory::limit() / 2
        {
            return Ok(None);
        }
        let scheme = match self.copy_index() {
            // The two quantities do not fit in one number, or the copy not in memory.
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::TooLarge) => {
                return Ok(None);
            }
            scheme => scheme?,
        };
        let paired = Arc::new(PairedIndex { metric: metric.key, second: self.name.into(), scheme });
        state.paired.store(Some(paired.clone()));
        Ok(Some(paired))
    }

    /// Turns each paired distance in `sums`, or infinity where none is known, into the sum along a
    /// route of that `distance`.
    fn settle(
        &self,
        distances: &[u64],
        sums: &mut [u64],
        ends: impl Fn(usize) -> (Position, Position) + Sync,
    ) -> Result<()> {
        let (navigator, bits) = (self.state.navigator()?, self.bits());
        in_tasks(sums, |first, sums| {
            for (at, sum) in (first..).zip(sums) {
                *sum = match distances[at] {
                    INFINITY.. => INFINITY,
                    distance if *sum < INFINITY && *sum >> bits == distance => {
                        *sum - (distance << bits)
                    }
                    _ => self.by_unpacking(navigator, ends(at).0, ends(at).1)?,
                };
            }
            Ok(())
        })
    }

    /// The sum for each pair, whose `distances` are known.
    pub fn of_pairs(&self, pairs: &[(Position, Position)], distances: &[u64]) -> Result<Vec<u64>> {
        let mut sums = vec![INFINITY; pairs.len()];
        if let Some(paired) = self.paired_index(pairs.len() as u64)? {
            let navigator = self.state.navigator_on(&paired.scheme, self.paired_costs()?)?;
            navigator.distances(pairs, &mut sums, |units| units)?;
        }
        self.settle(distances, &mut sums, |at| pairs[at]).map(|()| sums)
    }

    /// Fills `sums` for a matrix whose `distances` are known. `kept` serves these targets alone.
    pub fn of_matrix(
        &self,
        [sources, targets]: [&[Position]; 2],
        distances: &[u64],
        kept: &PairedColumns,
        sums: &mut [u64],
    ) -> Result<()> {
        sums.fill(INFINITY);
        let routes = kept.routes.fetch_add(sums.len() as u64, Relaxed) + sums.len() as u64;
        if let Some(paired) = self.paired_index(routes)? {
            let navigator = self.state.navigator_on(&paired.scheme, self.paired_costs()?)?;
            let known = kept.columns.load_full().filter(|known| Arc::ptr_eq(&known.0, &paired));
            let prepare = || {
                let columns =
                    Arc::new((paired.clone(), Columns::new(navigator, targets, usize::MAX)?));
                kept.columns.store(Some(columns.clone()));
                Ok::<_, Error>(columns)
            };
            known.map_or_else(prepare, Ok)?.1.fill(navigator, sources, sums)?;
        }
        self.settle(distances, sums, |at| {
            (sources[at / targets.len()], targets[at % targets.len()])
        })
    }
}

/// What one list of targets keeps from one block of rows to the next.
#[derive(Default)]
pub(crate) struct PairedColumns {
    /// The routes that were asked for so far.
    routes: AtomicU64,
    columns: ArcSwapOption<(Arc<PairedIndex>, Columns)>,
}
