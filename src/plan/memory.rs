//! What a build needs of memory and of scratch space, and which indexes keep to a memory budget.

use std::path::Path;
use std::sync::Arc;

use super::choices::Choices;
use super::design::Design;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::index::bytes_text;
use crate::scheme::recipe::{Recipe, Strategy};
use crate::scheme::{self, one_cell};
use crate::storage::column::Writer;
use crate::storage::spill::Spill;

/// What a build without a budget takes for each vertex and edge, the graph included: of a graph
/// with only weights, and of one with an edge table.
const PLAIN_BYTES: u64 = 48;
const TABLE_BYTES: u64 = 160;

/// The most that any partitioner takes for each of them, with the indexes of the cells in work.
const ANY_INDEX_BYTES: u64 = 200;

/// What the directory, the spatial indexes and the like touch at random for each vertex.
const NETWORK_BYTES: u64 = 12;

/// The scratch files of a build, beyond those of its graph, for each vertex and for each edge.
const SCRATCH_BYTES: (u64, u64) = (16, 8);

/// The least that a store takes for each edge.
const LEAST_STORED_BYTES: u64 = 4;

/// What decides the memory of a build.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub vertices: u64,
    pub edges: u64,
    pub has_table: bool,
    /// See [`Graph::pinned_bytes`].
    pub pinned: u64,
}

impl Size {
    pub fn of(graph: &Graph) -> Self {
        Self {
            vertices: graph.vertex_count() as u64,
            edges: graph.edge_count() as u64,
            has_table: graph.needs_table(),
            pinned: graph.pinned_bytes(),
        }
    }

    /// The heap in which any index is built as it is without a budget, if that index is small enough.
    pub(super) fn heap_for_any_index(self) -> u64 {
        ANY_INDEX_BYTES * (self.vertices + self.edges)
    }

    /// The least heap for the index of `recipe`, if it can be built in less memory than it takes.
    pub(super) fn least_heap(self, recipe: &Recipe) -> Option<u64> {
        let contracts = matches!(Design::like(recipe), Some(Design::Road | Design::Shortcuts));
        if contracts && recipe.partitioner.goes_by_regions && recipe.strategy == Strategy::No {
            return Some(scheme::least_heap(self.vertices, self.edges));
        }
        one_cell::suits(recipe).then(|| one_cell::least_heap(self.vertices, self.edges))
    }

    fn heap_for(self, recipe: &Recipe) -> u64 {
        let index = self.least_heap(recipe);
        let least = Spill::heap_of(Spill::LEAST_BUDGET);
        // What is pinned has to fit in the part of the budget that no stage uses.
        let network = (NETWORK_BYTES * self.vertices).max(4 * self.pinned).max(least);
        index.unwrap_or(self.heap_for_any_index()).max(network)
    }

    fn heap_for_design(self, design: Design, choices: &Choices) -> Result<u64> {
        Ok(self.heap_for(&design.choices(choices).resolve(usize::MAX)?))
    }

    pub(super) fn scratch_bytes(self) -> u64 {
        SCRATCH_BYTES.0 * self.vertices + SCRATCH_BYTES.1 * self.edges
    }

    /// The working memory of a build under `budget` that follows the work under `earlier`, with
    /// scratch files where `writer` writes. Fails if the budget or the disk is too small.
    pub fn spill(
        self,
        budget: Option<u64>,
        choices: &Choices,
        earlier: &Spill,
        writer: &Writer,
    ) -> Result<Spill> {
        let Some(budget) = budget.or_else(|| self.default_budget(choices)) else {
            return Ok(Spill::default());
        };
        let (cache, spill) = (&writer.cache, earlier.followed_by(&writer.cache.directory, budget));
        self.check_budget(choices, &spill)?;
        self.check_disk(cache.disk.free_space(&cache.directory), &cache.directory)?;
        spill.watch(Arc::downgrade(cache) as _);
        Ok(spill)
    }

    /// The budget of a build that was given none: all the memory there is if it would not fit
    /// otherwise, and if its index can keep to one.
    fn default_budget(self, choices: &Choices) -> Option<u64> {
        let each = if self.has_table { TABLE_BYTES } else { PLAIN_BYTES };
        let bytes = each * (self.vertices + self.edges);
        let recipe = choices.resolve(usize::MAX).ok().filter(|_| bytes > Spill::LEAST_BUDGET)?;
        self.least_heap(&recipe)?;
        Spill::default_budget().filter(|&budget| bytes > budget)
    }

    fn described(self) -> String {
        format!("a graph of {} vertices and {} edges", self.vertices, self.edges)
    }

    /// Refuses a budget that is too small for `recipe`.
    pub(super) fn require(self, recipe: &Recipe, spill: &Spill) -> Result<()> {
        spill.require(self.heap_for(recipe), &format!("`{}` on {}", recipe.name, self.described()))
    }

    /// Refuses a budget that is too small for the index of `choices`, or for each that `auto` has.
    pub(super) fn check_budget(self, choices: &Choices, spill: &Spill) -> Result<()> {
        if spill.budget().is_none() {
            return Ok(());
        }
        let (recipe, heap) = (choices.resolve(usize::MAX)?, spill.heap() as u64);
        let road = self.heap_for_design(Design::Road, choices)?;
        let sketch = self.heap_for_design(Design::Sketch, choices)?;
        if choices.is_automatic() {
            return spill.require(
                if road.min(sketch) <= heap { 0 } else { road.max(sketch) },
                &self.described(),
            );
        }
        let refusal = self.require(&recipe, spill);
        if self.least_heap(&recipe).is_some() {
            return refusal;
        }
        refusal.map_err(|error| {
            let [road, sketch] = [road, sketch].map(|heap| Spill::budget_for(heap) >> 20);
            let message = format!(
                "{error}, since with these parts it is built in memory; the indexes that can be built within a \
                 budget are `road` (from {road} MiB) and `sketch` (from {sketch} MiB)"
            );
            Error::new(ErrorKind::TooLarge, message)
        })
    }

    /// Refuses a build whose scratch files and store cannot both fit in the `free` bytes of `directory`.
    fn check_disk(self, free: Option<u64>, directory: &Path) -> Result<()> {
        let (scratch, stored) = (self.scratch_bytes(), LEAST_STORED_BYTES * self.edges);
        let Some(free) = free.filter(|&free| free < scratch + stored) else { return Ok(()) };
        let [scratch, stored, free] = [scratch, stored, free].map(bytes_text);
        let message = format!(
            "the build needs at least {scratch} for scratch files and {stored} for the store, \
             over the {free} of free disk space in {}; free some, or build elsewhere",
            directory.display()
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}
