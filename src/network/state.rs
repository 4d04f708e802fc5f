//! One version of the whole network and its indexes. Cloning it is cheap, and it never changes once
//! others can see it.

use std::sync::Arc;

use arc_swap::ArcSwapOption;
use pspdb_format::manifest::{self, Facts, Manifest};

use super::costs::{Costs, Quantity};
use super::directory::{Directory, unknown};
use super::edge_ids::EdgeIdIndex;
use super::optional::Optional;
use super::routing::history::Automaton;
use super::schedule::stored::Schedules;
use super::search_graph::{SearchGraph, Shared};
use super::spatial::edge_boxes::EdgeBoxes;
use super::step::VertexNumber;
use super::table::columns::{EdgeTable, vertex_flag};
use super::table::weights::Weights;
use super::vertex_ends::VertexEnds;
use super::view::Views;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{IdRef, MAX_TOTAL_WEIGHT, Weight};
use crate::monitor::Monitor;
use crate::scheme::{Chore, Recipe, Scheme, reopen, too_heavy};
use crate::simd::INFINITY;
use crate::storage::column::{Lazy, SegmentCache, Writer, unique};
use crate::system::tasks;

/// One set of weights and its index.
#[derive(Clone)]
pub(crate) struct Metric {
    pub name: Arc<str>,
    /// What turn costs call it. No later metric gets the same.
    pub key: u16,
    pub decimals: u8,
    /// Of the user's edges.
    pub total_weight: u64,
    pub u_turn: u64,
    /// In a store with an edge table.
    pub weights: Option<Arc<Lazy<Weights>>>,
    pub(super) schedules: Option<Arc<Lazy<Schedules>>>,
    pub scheme: Arc<Scheme>,
    pub(super) vertex_ends: Arc<VertexEnds>,
}

impl Metric {
    /// A distance in the input's units; `None` if it is infinite.
    #[inline(always)]
    pub fn weight(&self, units: u64) -> Option<Weight> {
        (units < INFINITY).then(|| Weight::from_units(units, self.decimals))
    }

    /// `weight` in the metric's units, which it must fit exactly unless it is to be `rounded`.
    pub fn units(&self, weight: Weight, rounded: bool) -> Result<u64> {
        let decimals = self.decimals;
        match if rounded { weight.rounded_at(decimals) } else { weight.units_at(decimals) } {
            Some(units) if units < MAX_TOTAL_WEIGHT => Ok(units),
            None if weight.normalized().decimals > decimals => {
                let needed = weight.normalized().decimals;
                let message = format!(
                    "the weight {weight} has more decimals than the store's {decimals}; \
                     round it, or compact the store with `--decimals {needed}`"
                );
                Err(Error::new(ErrorKind::Input, message))
            }
            _ => Err(too_heavy(format_args!("the weight {weight}"))),
        }
    }

    pub(super) fn quantity(&self, undirected: bool) -> Result<Quantity<'_>> {
        let Some(weights) = &self.weights else { return Ok(Quantity::Arcs(&self.scheme)) };
        let Self { key, u_turn, .. } = *self;
        let (weights, row_shift) = (&weights.get(&())?.current, undirected.into());
        Ok(Quantity::Weights { weights, row_shift, key, u_turn })
    }
}

/// An index whose weights hold a metric above a second quantity. See [`along`](super::along).
pub(crate) struct PairedIndex {
    pub metric: u16,
    pub second: String,
    pub scheme: Scheme,
}

#[derive(Clone)]
pub(crate) struct State {
    pub facts: Facts,
    pub cache: Arc<SegmentCache>,
    /// At least one. All have the same routing graph, but for its weights.
    pub metrics: Vec<Metric>,
    /// The metric that queries use.
    pub selected: usize,
    /// States with one stamp have the same graph and vertex numbers, however they are stored.
    pub stamp: u64,
    pub(super) directory: Arc<Lazy<Directory>>,
    pub(super) table: Option<Arc<Lazy<EdgeTable>>>,
    pub(super) edge_ids: Optional<EdgeIdIndex>,
    pub(super) edge_boxes: Optional<EdgeBoxes>,
    /// The last one that a query made.
    pub(super) paired: Arc<ArcSwapOption<PairedIndex>>,
    /// What searches have read so far, for each metric.
    pub(super) search_graphs: Arc<Shared<SearchGraph>>,
    pub(super) views: Views,
}

impl State {
    /// Reads nothing yet. Keeps what `previous`, in the same cache, has mapped and still holds.
    pub fn open(
        manifest: &Manifest,
        cache: &Arc<SegmentCache>,
        previous: Option<&Self>,
    ) -> Result<Self> {
        let is_whole =
            |metric: &manifest::Metric| metric.weights.is_some() == manifest.table.is_some();
        if manifest.metrics.is_empty() || !manifest.metrics.iter().all(is_whole) {
            return Err(Error::damaged("the manifest lacks a metric"));
        }
        let recipe = Arc::new(Recipe::from_settings(&manifest.settings)?);
        let metric = |stored: &manifest::Metric| {
            let manifest::Metric { key, decimals, total_weight, u_turn, .. } = *stored;
            let known = previous.and_then(|state| state.metrics.iter().find(|m| m.key == key));
            let known_weights = known.and_then(|known| known.weights.as_ref());
            let weights = stored.weights.as_ref().map(|set| reopen(cache, set, known_weights));
            let known_schedules = known.and_then(|known| known.schedules.as_ref());
            let schedules =
                stored.schedules.as_ref().map(|set| reopen(cache, set, known_schedules));
            let scheme = Scheme::open(&stored.index, &recipe, cache, known.map(|m| &*m.scheme));
            let (name, scheme) = (stored.name.as_str().into(), Arc::new(scheme));
            Metric {
                name,
                key,
                decimals,
                total_weight,
                u_turn,
                weights,
                schedules,
                scheme,
                vertex_ends: Arc::default(),
            }
        };
        let known_table = previous.and_then(|state| state.table.as_ref());
        Ok(Self {
            facts: manifest.facts.clone(),
            cache: cache.clone(),
            metrics: manifest.metrics.iter().map(metric).collect(),
            selected: 0,
            stamp: unique(),
            directory: reopen(cache, &manifest.directory, previous.map(|state| &state.directory)),
            table: manifest.table.as_ref().map(|set| reopen(cache, set, known_table)),
            edge_ids: Optional::open(
                cache,
                manifest.edge_ids.as_ref(),
                previous.map(|s| &s.edge_ids),
            ),
            edge_boxes: Optional::open(
                cache,
                manifest.edge_boxes.as_ref(),
                previous.map(|s| &s.edge_boxes),
            ),
            paired: Arc::default(),
            search_graphs: Arc::default(),
            views: Arc::default(),
        })
    }

    /// The manifest of the segments that the state was last written to.
    pub fn manifest(&self, generation: u32) -> Manifest {
        let metric = |metric: &Metric| manifest::Metric {
            name: metric.name.to_string(),
            key: metric.key,
            decimals: metric.decimals,
            total_weight: metric.total_weight,
            u_turn: metric.u_turn,
            weights: metric.weights.as_ref().map(|part| part.segment_set()),
            schedules: metric.schedules.as_ref().map(|part| part.segment_set()),
            index: metric.scheme.stored(),
        };
        Manifest {
            store: self.cache.store,
            generation,
            settings: self.metrics[0].scheme.recipe.settings(),
            facts: self.facts.clone(),
            directory: self.directory.segment_set(),
            table: self.table.as_ref().map(|part| part.segment_set()),
            edge_ids: self.edge_ids.stored().map(|part| part.segment_set()),
            edge_boxes: self.edge_boxes.stored().map(|part| part.segment_set()),
            metrics: self.metrics.iter().map(metric).collect(),
        }
    }

    fn after(&self, chore: Chore) -> Result<Self> {
        let metric = |metric: &Metric| {
            let weights = metric.weights.as_ref().map(|part| chore.apply(part)).transpose()?;
            let schedules = metric.schedules.as_ref().map(|part| chore.apply(part)).transpose()?;
            Ok(Metric {
                weights,
                schedules,
                scheme: Arc::new(metric.scheme.after(chore)?),
                ..metric.clone()
            })
        };
        let own = || {
            Ok(Self {
                directory: chore.apply(&self.directory)?,
                table: self.table.as_ref().map(|part| chore.apply(part)).transpose()?,
                edge_ids: self.edge_ids.after(chore)?,
                edge_boxes: self.edge_boxes.after(chore)?,
                // These read segments that the new state does not hold.
                paired: Arc::default(),
                search_graphs: Arc::default(),
                ..self.clone()
            })
        };
        let (own, metrics): (Result<Self>, Result<_>) =
            tasks::join(own, || self.metrics.iter().map(metric).collect());
        Ok(Self { metrics: metrics?, ..own? })
    }

    /// The same state, with all that changed written to new segments, in parallel.
    pub fn write(&self, writer: &Writer) -> Result<Self> {
        let mut written = self.after(Chore::Write(writer))?;
        if self.table.is_none() && self.facts.dense_ids.1 == 0 {
            // A manifest of format version 1 does not have them.
            written.facts.dense_ids = self.directory()?.dense_ids();
        }
        Ok(written)
    }

    /// Writes every segment of the state to another directory, and returns the manifest for there.
    pub fn copy_to(&self, writer: &Writer) -> Result<Manifest> {
        Ok(self.after(Chore::Copy(writer))?.manifest(writer.generation))
    }

    /// Checks every checksum of every segment.
    pub fn verify_segments(&self, monitor: &Monitor) -> Result<()> {
        self.after(Chore::Verify(monitor)).map(drop)
    }

    /// The bytes of changed chunks in memory.
    pub fn dirty_bytes(&self) -> u64 {
        let of_metric = |metric: &Metric| {
            metric.scheme.dirty_bytes()
                + metric.schedules.as_ref().map_or(0, |part| part.dirty_bytes())
                + metric.weights.as_ref().map_or(0, |part| part.dirty_bytes())
        };
        self.metrics.iter().map(of_metric).sum::<u64>()
            + self.directory.dirty_bytes()
            + self.table.as_ref().map_or(0, |part| part.dirty_bytes())
            + self.edge_ids.stored().map_or(0, |part| part.dirty_bytes())
            + self.edge_boxes.stored().map_or(0, |part| part.dirty_bytes())
    }

    #[inline(always)]
    pub fn directory(&self) -> Result<&Directory> {
        self.directory.get(&())
    }

    #[inline(always)]
    pub(super) fn table(&self) -> Result<Option<&EdgeTable>> {
        self.table.as_ref().map(|part| part.get(&())).transpose()
    }

    #[inline(always)]
    pub(super) fn automaton(&self) -> Result<Option<Automaton<'_>>> {
        Ok(self.table()?.map(|table| Automaton { table, u_turns: self.facts.u_turns }))
    }

    /// Without turn rules, each vertex is the routing vertex of the same number.
    #[inline(always)]
    pub fn has_turns(&self) -> bool {
        self.facts.u_turns.is_some()
    }

    /// The metric that queries use.
    #[inline(always)]
    pub fn metric(&self) -> &Metric {
        &self.metrics[self.selected]
    }

    pub(super) fn costs(&self, metric: usize) -> Result<Costs<'_>> {
        self.metrics[metric].quantity(self.facts.undirected).map(Costs::of)
    }

    pub fn metric_named(&self, name: &str) -> Result<usize> {
        self.metrics.iter().position(|metric| &*metric.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.metrics.iter().map(|metric| &*metric.name).collect();
            let message = format!("unknown metric `{name}`; the store has: {}", names.join(", "));
            Error::new(ErrorKind::Options, message)
        })
    }

    pub fn attribute_named(&self, name: &str) -> Result<usize> {
        let names = &self.facts.attributes;
        names.iter().position(|own| own == name).ok_or_else(|| {
            let message = match names.is_empty() {
                true => format!("unknown attribute `{name}`; build with `--attributes` to keep it"),
                false => format!("unknown attribute `{name}`; the store has: {}", names.join(", ")),
            };
            Error::new(ErrorKind::Options, message)
        })
    }

    /// The vertex number of a numeric id that needs no look-up. The vertex may have been deleted,
    /// and then so has its routing vertex.
    #[inline(always)]
    pub fn dense_number(&self, id: u64) -> Option<VertexNumber> {
        let (first, count) = self.facts.dense_ids;
        let v = id.wrapping_sub(first);
        (v < u64::from(count)).then_some(VertexNumber(v as u32))
    }

    /// Whether some ids are looked up in a hash table, and give routing vertices.
    #[inline(always)]
    pub fn has_sparse_ids(&self) -> bool {
        self.table.is_none() && u64::from(self.facts.dense_ids.1) < self.facts.vertices
    }

    /// As [`dense_number`](Self::dense_number), for sparse numbers too.
    #[inline(always)]
    pub fn plain_number(&self, id: u64) -> Result<Option<VertexNumber>> {
        if let Some(v) = self.dense_number(id) {
            return Ok(Some(v));
        }
        let directory = self.directory()?;
        if self.table.is_some() || directory.has_names() {
            Ok(None)
        } else {
            directory.plain_number(id)
        }
    }

    #[inline]
    pub fn is_live(&self, v: VertexNumber) -> Result<bool> {
        match self.table()? {
            Some(table) => Ok(!table.vertex_is(v, vertex_flag::DELETED)?),
            None => Ok(self.metric().scheme.locations()?.get(v.unexpanded())?.is_some()),
        }
    }

    /// The vertex with this id, or an error that names it.
    #[inline]
    pub fn find(&self, id: IdRef) -> Result<VertexNumber> {
        match self.directory()?.number(id)? {
            Some(v) if self.is_live(v)? => Ok(v),
            _ => Err(unknown(id)),
        }
    }
}
