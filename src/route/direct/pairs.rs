//! Picks the direct query for a pair of routing vertices, or for several pairs at once.

use std::marker::PhantomData;

use super::busy::{Busy, Width};
use super::query::Direct;
use crate::error::Result;
use crate::index::Td;
use crate::route::endpoint::Endpoint;
use crate::route::router::Router;
use crate::scheme::{CellRef, Layer, Location, RoutingVertex, Scheme, Strategy};
use crate::simd::{INFINITY, Kernel, Lane, Task};

/// The pairs whose rows are on their way at once.
const WINDOW: usize = 32;

/// What stands for the distance of a pair that needs another way. No distance is this large.
const UNANSWERED: u64 = u64::MAX;

/// Under `full`, the stored rows are quicker than any table between different cells.
#[inline(always)]
fn busy<'a, L: Lane, C: Width, const REQUEST: bool>(
    scheme: &'a Scheme,
    top: &'a Td<L>,
    source: Location,
    target: Location,
) -> Result<Option<Busy<'a, L, C>>> {
    let has_rows = scheme.recipe.strategy == Strategy::Full && size_of::<L>() == size_of::<u32>();
    match !has_rows || source.cell() == target.cell() {
        true => Busy::plan::<REQUEST>(scheme, top, source, target),
        false => Ok(None),
    }
}

#[inline(never)]
fn from_stored_rows(scheme: &Scheme, source: Location, target: Location) -> Result<u64> {
    Direct::plan(scheme, source, target)?.map_or(Ok(UNANSWERED), u32::dispatch)
}

/// A whole query, so that its plan never passes through memory.
struct Single<'a, L, C> {
    scheme: &'a Scheme,
    top: &'a Td<L>,
    source: RoutingVertex,
    target: RoutingVertex,
    cells: PhantomData<C>,
}

impl<L: Lane, C: Width> Task<L> for Single<'_, L, C> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<u64> {
        let Self { scheme, top, source, target, .. } = self;
        let (source, target) = (scheme.location(source)?, scheme.location(target)?);
        match busy::<L, C, true>(scheme, top, source, target)? {
            Some(query) => {
                query.request_tables();
                Ok(query.run(kernel))
            }
            None => from_stored_rows(scheme, source, target),
        }
    }
}

/// Many pairs, a window at a time. All its rows are requested in one short loop, since only then
/// does the processor look up several of their pages at once.
struct Several<'a, L, C> {
    scheme: &'a Scheme,
    top: &'a Td<L>,
    cells: PhantomData<C>,
    pairs: &'a [(Location, Location)],
    out: &'a mut [u64],
}

enum Plan<'a, L, C> {
    Busy(Busy<'a, L, C>),
    Stored(Direct<'a>),
    Other,
}

impl<L: Lane, C: Width> Task<L> for Several<'_, L, C> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<()> {
        let Self { scheme, top, pairs, out, .. } = self;
        let mut plans = [const { Plan::Other }; WINDOW];
        for (pairs, out) in pairs.chunks(WINDOW).zip(out.chunks_mut(WINDOW)) {
            for (plan, &(source, target)) in plans.iter_mut().zip(pairs) {
                *plan = match busy::<L, C, false>(scheme, top, source, target)? {
                    Some(query) => Plan::Busy(query),
                    None => Direct::plan(scheme, source, target)?.map_or(Plan::Other, Plan::Stored),
                };
            }
            for plan in &plans[..pairs.len()] {
                if let Plan::Busy(query) = plan {
                    query.request();
                }
            }
            for (plan, out) in plans.iter().zip(out) {
                *out = match plan {
                    Plan::Busy(query) => query.run(kernel),
                    Plan::Stored(query) => u32::dispatch(*query)?,
                    Plan::Other => UNANSWERED,
                };
            }
        }
        Ok(())
    }
}

impl<'a> Router<'a> {
    /// The overlay, if its index and the cells' are those of the direct query.
    #[inline(always)]
    fn top(self) -> Result<Option<&'a Layer>> {
        Ok(Some(&self.0.overlay()?.layer).filter(|_| self.recipe.cells.traits.ancestor_rows))
    }

    pub(in crate::route) fn has_direct_queries(self) -> Result<bool> {
        Ok(self.top()?.is_some_and(|top| top.td.is_some() || top.wide_td.is_some()))
    }

    fn is_in_wide_cell(self, location: Location) -> Result<bool> {
        let is_wide = |cell: CellRef| Ok(self.partition(cell.partition)?.layer.td.is_none());
        location.cell().map_or(Ok(false), is_wide)
    }

    #[inline(never)]
    fn single(self, source: RoutingVertex, target: RoutingVertex) -> Result<u64> {
        if self.cache.is_first_query() && self.recipe.cells.traits.ancestor_rows {
            self.fetch_ahead(source, target)?;
        }
        let (scheme, cells) = (self.0, PhantomData::<u32>);
        match self.top()? {
            Some(Layer { td: Some(top), .. }) => {
                u32::dispatch(Single { scheme, top, source, target, cells })
            }
            Some(Layer { wide_td: Some(top), .. }) => self.wide_single(top, source, target),
            _ => Ok(UNANSWERED),
        }
    }

    #[inline(never)]
    fn wide_single(
        self,
        top: &Td<u64>,
        source: RoutingVertex,
        target: RoutingVertex,
    ) -> Result<u64> {
        let scheme = self.0;
        scheme.locations()?.prefetch(target)?;
        match self.is_in_wide_cell(scheme.location(source)?)? {
            true => {
                u64::dispatch(Single { scheme, top, source, target, cells: PhantomData::<u64> })
            }
            false => {
                u64::dispatch(Single { scheme, top, source, target, cells: PhantomData::<u32> })
            }
        }
    }

    /// The distance between two vertices, unless one was deleted or the query needs
    /// [another way](Self::distance).
    #[inline(always)]
    pub fn quick_distance(
        self,
        source: RoutingVertex,
        target: RoutingVertex,
    ) -> Result<Option<u64>> {
        if let Some(distance) = self.warm_distance(source, target) {
            return Ok(Some(distance));
        }
        Ok(Some(self.single(source, target)?).filter(|&units| units != UNANSWERED))
    }

    /// The distance between two locations that [`quick_distance`](Self::quick_distance) left open.
    pub(in crate::route) fn slow_distance(self, source: Location, target: Location) -> Result<u64> {
        // With narrow cells, the tables have been asked for already.
        let is_wide = self.is_in_wide_cell(source)? || self.is_in_wide_cell(target)?;
        let (source, target) = (&Endpoint::at(source), &Endpoint::at(target));
        if is_wide && let Some(distance) = self.by_tables(source, target)? {
            return Ok(distance);
        }
        self.general_distance(source, target)
    }

    /// Sets `out` to the distance of each pair.
    pub(in crate::route) fn several(
        self,
        pairs: &[(Location, Location)],
        out: &mut [u64],
    ) -> Result<()> {
        let (scheme, cells) = (self.0, PhantomData::<u32>);
        // Cells are mostly of one width. A pair with one of the other takes the slow way.
        let first = pairs.iter().map(|pair| pair.0).find(|source| source.cell().is_some());
        match self.top()? {
            Some(Layer { td: Some(top), .. }) => {
                u32::dispatch(Several { scheme, top, cells, pairs, out })?;
            }
            Some(Layer { wide_td: Some(top), .. }) => match first {
                Some(first) if self.is_in_wide_cell(first)? => {
                    u64::dispatch(Several { scheme, top, cells: PhantomData::<u64>, pairs, out })?;
                }
                _ => u64::dispatch(Several { scheme, top, cells, pairs, out })?,
            },
            _ => out.fill(UNANSWERED),
        }
        for (&(source, target), out) in pairs.iter().zip(out).filter(|(_, out)| **out == UNANSWERED)
        {
            *out = self.slow_distance(source, target)?;
        }
        Ok(())
    }

    /// The distance between endpoints from the stored rows alone, if each has one access and those
    /// are in different cells.
    pub(in crate::route) fn by_stored_rows(
        self,
        source: &Endpoint,
        target: &Endpoint,
    ) -> Result<Option<u64>> {
        let ([from], [to]) = (source.accesses(), target.accesses()) else { return Ok(None) };
        let between = from_stored_rows(self.0, from.location, to.location)?;
        Ok((between != UNANSWERED).then(|| (between + from.offset + to.offset).min(INFINITY)))
    }
}
