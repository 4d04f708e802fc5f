//! Targets sorted by cell, and the ways to work out one source's row.

use rustc_hash::FxHashMap;

use super::buckets::Buckets;
use crate::error::Result;
use crate::route::endpoint::Endpoint;
use crate::route::labels::Labeller;
use crate::route::router::Router;
use crate::scheme::{CellRef, Location, OverlayPosition};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// A label costs about as much as this many single queries of the default index.
const QUERIES_PER_LABEL: usize = 8;
/// A single query costs about as much as a one-to-all spends on this many overlay vertices.
const SWEPT_PER_QUERY: usize = 8;
/// Buckets take some hundred bytes a target. Beyond this many, sweeping is preferred if it is no
/// more than a few times slower, which holds from one target in [`SWEEP_FROM_ONE_IN`] vertices.
const MOST_BUCKETED: usize = 1 << 17;
const SWEEP_FROM_ONE_IN: u64 = 32;

enum Method {
    /// Joins the source's label with those of all targets.
    Narrow(Buckets<u32>),
    Wide(Buckets<u64>),
    /// Finds the distances to the whole overlay, and then enters only the cells that have targets.
    Sweep,
    /// Too few sources or targets for either to pay.
    Pairs,
}

/// The accesses of targets in one cell, or in the overlay.
#[derive(Default)]
struct Accesses {
    /// The local number or position of each.
    numbers: Vec<u32>,
    /// Its offset, and its target.
    owners: Vec<(u64, u32)>,
}

impl Accesses {
    /// Lowers the targets' distances by those to these accesses.
    fn lower(&self, distances: impl IntoIterator<Item = u64>, targets: &mut [u64]) {
        for (&(offset, target), distance) in self.owners.iter().zip(distances) {
            let best = &mut targets[target as usize];
            *best = (distance + offset).min(*best);
        }
    }
}

/// Targets prepared for the rows of a matrix.
pub(crate) struct TargetSet {
    /// The distinct targets, sorted so that those of one cell, and of close cells, are together.
    targets: Vec<Endpoint>,
    cells: FxHashMap<CellRef, Accesses>,
    overlay: Accesses,
    /// Which of the targets each column is.
    columns: Vec<u32>,
    method: Method,
}

/// What one thread reuses from row to row.
#[derive(Default)]
pub(crate) struct RowScratch {
    labeller: Labeller,
    sorted: Vec<u64>,
}

impl TargetSet {
    /// Prepares for about this many `sources`.
    pub fn new(router: Router, endpoints: &[Endpoint], sources: usize) -> Result<Self> {
        let top = router.overlay()?;
        // A subtree is a range of positions, so in this order a hub's targets are consecutive.
        let has_tree = router.recipe.overlay.traits.subtrees_are_ranges;
        let mut keys = Vec::with_capacity(endpoints.len());
        for (column, endpoint) in endpoints.iter().enumerate() {
            let anchor = match endpoint.accesses().first().map(|access| access.location) {
                Some(Location::Cell(cell, _)) if has_tree => router.boundary_rows(cell)?.anchor,
                Some(Location::Overlay(id)) => Some(top.position(id)?),
                _ => None,
            };
            keys.push(((anchor, endpoint), column));
        }
        keys.sort_unstable();
        let (mut targets, mut columns) = (Vec::new(), vec![0; endpoints.len()]);
        let (mut cells, mut overlay) = (FxHashMap::<_, Accesses>::default(), Accesses::default());
        for (target, same) in (0..).zip(keys.chunk_by(|a, b| a.0 == b.0)) {
            same.iter().for_each(|&(_, column)| columns[column] = target);
            let endpoint = same[0].0.1;
            for access in endpoint.accesses() {
                let (own, number) = match access.location {
                    Location::Cell(cell, v) => (cells.entry(cell).or_default(), v.0),
                    Location::Overlay(id) => (&mut overlay, top.position(id)?.0),
                    Location::Nowhere => continue,
                };
                own.numbers.push(number);
                own.owners.push((access.offset, target));
            }
            targets.push(endpoint.clone());
        }
        let method = Self::choose(router, &targets, sources)?;
        Ok(Self { targets, cells, overlay, columns, method })
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    fn choose(router: Router, targets: &[Endpoint], sources: usize) -> Result<Method> {
        let (overlay, count) = (router.overlay()?, targets.len());
        let few_sources = sources < QUERIES_PER_LABEL;
        let too_many =
            count > MOST_BUCKETED && count as u64 * SWEEP_FROM_ONE_IN > router.figures.vertices;
        if too_many || few_sources && count * SWEPT_PER_QUERY > overlay.len() as usize {
            return Ok(Method::Sweep);
        }
        if count <= 1 || router.has_direct_queries()? && (few_sources || count < QUERIES_PER_LABEL)
        {
            return Ok(Method::Pairs);
        }
        Ok(match Buckets::new(router, targets)? {
            Some(narrow) => Method::Narrow(narrow),
            None => Buckets::new(router, targets)?.map_or(Method::Sweep, Method::Wide),
        })
    }

    /// Sets `out` to the distance from `source` to each column.
    pub fn row(
        &self,
        router: Router,
        source: &Endpoint,
        scratch: &mut RowScratch,
        out: &mut [u64],
    ) -> Result<()> {
        let RowScratch { labeller, sorted } = scratch;
        sorted.resize(self.targets.len(), INFINITY);
        match &self.method {
            Method::Narrow(buckets) => {
                buckets.scan(labeller.label(router, source, Direction::Forward)?, sorted);
                self.stay_inside(router, source, sorted)?;
            }
            Method::Wide(buckets) => {
                buckets.scan(labeller.label(router, source, Direction::Forward)?, sorted);
                self.stay_inside(router, source, sorted)?;
            }
            Method::Sweep => self.sweep(router, source, sorted)?,
            Method::Pairs => {
                for (out, target) in sorted.iter_mut().zip(&self.targets) {
                    *out = router.distance(source, target)?;
                }
            }
        }
        out.iter_mut().zip(&self.columns).for_each(|(out, &at)| *out = sorted[at as usize]);
        Ok(())
    }

    /// Lowers `sorted` by the paths that never leave a cell of the source.
    fn stay_inside(&self, router: Router, source: &Endpoint, sorted: &mut [u64]) -> Result<()> {
        for cell in source.cells() {
            if let Some(own) = self.cells.get(&cell) {
                let seeds: Vec<_> = source.seeds_in(cell).collect();
                own.lower(router.in_cell(cell, &seeds, &own.numbers)?, sorted);
            }
        }
        Ok(())
    }

    fn sweep(&self, router: Router, source: &Endpoint, sorted: &mut [u64]) -> Result<()> {
        let (all, mut row) = (router.to_whole_overlay(source)?, Vec::new());
        let top = |at: OverlayPosition| all[at.0 as usize];
        sorted.fill(INFINITY);
        self.overlay.lower(self.overlay.numbers.iter().map(|&at| top(OverlayPosition(at))), sorted);
        for (&cell, own) in &self.cells {
            if source.cells().any(|c| c == cell) || router.is_crowded(cell, own.numbers.len())? {
                let seeds = router.entries(cell, source, top)?;
                own.lower(router.picked_from_whole_cell(cell, &seeds, &own.numbers)?, sorted);
                continue;
            }
            let (layer, boundary) =
                (&router.partition(cell.partition)?.layer, router.boundary_rows(cell)?);
            row.resize(boundary.positions.len(), 0);
            let over_ports = own.numbers.iter().map(|&v| {
                let backward = Direction::Backward;
                layer.index.boundary(&layer.subgraph, boundary.cell, v, backward, &mut row)?;
                let ways = boundary.positions.iter().zip(&row).map(|(&at, rest)| top(at) + rest);
                Ok(ways.fold(INFINITY, u64::min))
            });
            own.lower(over_ports.collect::<Result<Vec<_>>>()?, sorted);
        }
        Ok(())
    }
}
