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
use super::routing::derive::under_costs;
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
            (Some(automaton), _) => under_costs(automaton, scheme, self.paired_costs()?),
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

    /// Whether no sum can outgrow the low bits, so that the high ones need no check.
    fn is_safe(&self) -> bool {
        let Source::Metric(second) = self.source else { return false };
        let second = &self.state.metrics[second];
        // A route has each arc at most once, and a part of a street with its turn at each end.
        let most = second.scheme.figures.total_weight.max(second.total_weight).saturating_mul(4);
        most >> self.bits() == 0
    }

    /// Fills `distances` and `sums`, of routes with these `ends`, which `work` finds under the costs
    /// of a navigator. That is the paired one, if there is a `paired` index, and else the plain one.
    fn find(
        &self,
        paired: Option<Arc<PairedIndex>>,
        work: impl Fn(Navigator, Option<&Arc<PairedIndex>>, &mut [u64]) -> Result<()>,
        ends: impl Fn(usize) -> (Position, Position) + Sync,
        [distances, sums]: [&mut [u64]; 2],
    ) -> Result<()> {
        let (navigator, bits) = (self.state.navigator()?, self.bits());
        match &paired {
            Some(paired) => work(
                self.state.navigator_on(&paired.scheme, self.paired_costs()?)?,
                Some(paired),
                sums,
            )?,
            None => sums.fill(INFINITY),
        }
        if paired.is_some() && self.is_safe() {
            for (distance, sum) in distances.iter_mut().zip(sums) {
                (*distance, *sum) = if *sum < INFINITY {
                    (*sum >> bits, *sum & ((1 << bits) - 1))
                } else {
                    (*sum, *sum)
                };
            }
            return Ok(());
        }
        work(navigator, None, distances)?;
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

    /// Fills the distances and the sums of some pairs.
    pub fn of_pairs(&self, pairs: &[(Position, Position)], out: [&mut [u64]; 2]) -> Result<()> {
        let work = |navigator: Navigator, _: Option<&_>, out: &mut [u64]| {
            navigator.distances(pairs, out, |units| units)
        };
        self.find(self.paired_index(pairs.len() as u64)?, work, |at| pairs[at], out)
    }

    /// Fills the distances and the sums of a matrix. `plain` fills in the distances alone, and `kept`
    /// serves no other targets.
    pub fn of_matrix(
        &self,
        [sources, targets]: [&[Position]; 2],
        plain: impl Fn(&mut [u64]) -> Result<()>,
        kept: &PairedColumns,
        out: [&mut [u64]; 2],
    ) -> Result<()> {
        let routes = kept.routes.fetch_add(out[0].len() as u64, Relaxed) + out[0].len() as u64;
        let work = |navigator: Navigator, paired: Option<&Arc<PairedIndex>>, out: &mut [u64]| {
            let Some(paired) = paired else { return plain(out) };
            let known = kept.columns.load_full().filter(|known| Arc::ptr_eq(&known.0, paired));
            let prepare = || {
                let columns =
                    Arc::new((paired.clone(), Columns::new(navigator, targets, usize::MAX)?));
                kept.columns.store(Some(columns.clone()));
                Ok::<_, Error>(columns)
            };
            known.map_or_else(prepare, Ok)?.1.fill(navigator, sources, out)
        };
        let ends = |at| (sources[at / targets.len()], targets[at % targets.len()]);
        self.find(self.paired_index(routes)?, work, ends, out)
    }
}

/// What one list of targets keeps from one block of rows to the next.
#[derive(Default)]
pub(crate) struct PairedColumns {
    /// The routes that were asked for so far.
    routes: AtomicU64,
    columns: ArcSwapOption<(Arc<PairedIndex>, Columns)>,
}
