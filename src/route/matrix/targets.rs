//! Targets sorted by cell, and the ways to work out one source's row.

use std::ops::Range;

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
#[derive(Clone, Copy)]
struct Accesses<'a> {
    /// The local number or position of each.
    numbers: &'a [u32],
    /// Its offset, and its target.
    owners: &'a [(u64, u32)],
}

impl Accesses<'_> {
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
    /// Unless they are swept, they are distinct, and those of one cell and of close cells are together.
    targets: Vec<Endpoint>,
    /// The [`Accesses`] of all cells and the overlay, one after the other.
    numbers: Vec<u32>,
    owners: Vec<(u64, u32)>,
    /// Where those of each cell are, by cell. The overlay is no cell, and so comes first.
    groups: Vec<(Option<CellRef>, Range<usize>)>,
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
    pub fn new(router: Router, endpoints: Vec<Endpoint>, sources: usize) -> Result<Self> {
        let (targets, columns) = match Self::sweeps(router, endpoints.len(), sources)? {
            true => {
                let columns = (0..endpoints.len() as u32).collect();
                (endpoints, columns)
            }
            false => Self::distinct_and_sorted(router, endpoints)?,
        };
        let (top, mut all) = (router.overlay()?, Vec::with_capacity(targets.len()));
        for (target, endpoint) in (0..).zip(&targets) {
            for access in endpoint.accesses() {
                let (group, number) = match access.location {
                    Location::Cell(cell, v) => (Some(cell.tag()), v.0),
                    Location::Overlay(id) => (None, top.position(id)?.0),
                    Location::Nowhere => continue,
                };
                all.push((group, number, (access.offset, target)));
            }
        }
        all.sort_unstable_by_key(|access| access.0.map_or(0, |tag| tag + 1));
        let mut end = 0;
        let groups = all.chunk_by(|a, b| a.0 == b.0).map(|same| {
            end += same.len();
            (same[0].0.map(CellRef::from_tag), end - same.len()..end)
        });
        let (groups, method) = (groups.collect(), Self::choose(router, &targets, sources)?);
        let (numbers, owners) = all.into_iter().map(|(_, number, owner)| (number, owner)).unzip();
        Ok(Self { targets, numbers, owners, groups, columns, method })
    }

    /// Also gives the place of each endpoint among them.
    fn distinct_and_sorted(
        router: Router,
        mut endpoints: Vec<Endpoint>,
    ) -> Result<(Vec<Endpoint>, Vec<u32>)> {
        // A subtree is a range of positions, so in this order a hub's targets are consecutive.
        let has_tree = router.recipe.overlay.traits.subtrees_are_ranges;
        let mut keys = Vec::with_capacity(endpoints.len());
        for (column, endpoint) in endpoints.iter().enumerate() {
            let anchor = match endpoint.accesses().first().map(|access| access.location) {
                Some(Location::Cell(cell, _)) if has_tree => router.boundary_rows(cell)?.anchor,
                Some(Location::Overlay(id)) => Some(router.overlay()?.position(id)?),
                _ => None,
            };
            keys.push((anchor, column));
        }
        keys.sort_unstable_by_key(|&(anchor, column)| (anchor, &endpoints[column]));
        let (mut targets, mut columns) = (Vec::with_capacity(keys.len()), vec![0; keys.len()]);
        for (_, column) in keys {
            let endpoint = std::mem::take(&mut endpoints[column]);
            targets.extend((targets.last() != Some(&endpoint)).then_some(endpoint));
            columns[column] = targets.len() as u32 - 1;
        }
        Ok((targets, columns))
    }

    fn accesses(&self, range: &Range<usize>) -> Accesses<'_> {
        Accesses { numbers: &self.numbers[range.clone()], owners: &self.owners[range.clone()] }
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// Whether a sweep is the best way to `count` targets.
    fn sweeps(router: Router, count: usize, sources: usize) -> Result<bool> {
        let too_many =
            count > MOST_BUCKETED && count as u64 * SWEEP_FROM_ONE_IN > router.figures.vertices;
        let is_dense = count * SWEPT_PER_QUERY > router.overlay()?.len() as usize;
        Ok(too_many || sources < QUERIES_PER_LABEL && is_dense)
    }

    fn choose(router: Router, targets: &[Endpoint], sources: usize) -> Result<Method> {
        let (count, few_sources) = (targets.len(), sources < QUERIES_PER_LABEL);
        if Self::sweeps(router, count, sources)? {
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
            if let Ok(group) = self.groups.binary_search_by_key(&Some(cell), |group| group.0) {
                let own = self.accesses(&self.groups[group].1);
                let seeds: Vec<_> = source.seeds_in(cell).collect();
                own.lower(router.in_cell(cell, &seeds, own.numbers)?, sorted);
            }
        }
        Ok(())
    }

    fn sweep(&self, router: Router, source: &Endpoint, sorted: &mut [u64]) -> Result<()> {
        let (all, mut row, mut found) = (router.to_whole_overlay(source)?, Vec::new(), Vec::new());
        let top = |at: OverlayPosition| all[at.0 as usize];
        sorted.fill(INFINITY);
        for (cell, range) in &self.groups {
            let own = self.accesses(range);
            let Some(cell) = *cell else {
                own.lower(own.numbers.iter().map(|&at| top(OverlayPosition(at))), sorted);
                continue;
            };
            if source.cells().any(|c| c == cell) || router.is_crowded(cell, own.numbers.len())? {
                let seeds = router.entries(cell, source, top)?;
                own.lower(router.picked_from_whole_cell(cell, &seeds, own.numbers)?, sorted);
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
            found.clear();
            for distance in over_ports {
                found.push(distance?);
            }
            own.lower(found.iter().copied(), sorted);
        }
        Ok(())
    }
}
