//! Picks the direct query for a pair of routing vertices, or for several pairs at once.

use super::busy::Busy;
use super::query::Direct;
use crate::error::Result;
use crate::index::Td;
use crate::route::endpoint::Endpoint;
use crate::route::router::Router;
use crate::scheme::{Location, RoutingVertex, Scheme, Strategy};
use crate::simd::{INFINITY, Kernel, Lane, Task};

/// The pairs whose rows are on their way at once.
const WINDOW: usize = 32;

/// What stands for the distance of a pair that needs another way. No distance is this large.
const UNANSWERED: u64 = u64::MAX;

/// Under `full`, the stored rows are quicker than any table between different cells.
#[inline(always)]
fn busy<'a, const REQUEST: bool>(
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    source: Location,
    target: Location,
) -> Result<Option<Busy<'a>>> {
    match scheme.recipe.strategy != Strategy::Full || source.cell() == target.cell() {
        true => Busy::plan::<REQUEST>(scheme, top, source, target),
        false => Ok(None),
    }
}

#[inline(never)]
fn from_stored_rows(scheme: &Scheme, source: Location, target: Location) -> Result<u64> {
    Direct::plan(scheme, source, target)?.map_or(Ok(UNANSWERED), u32::dispatch)
}

/// A whole query, so that its plan never passes through memory.
struct Single<'a> {
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    source: RoutingVertex,
    target: RoutingVertex,
}

impl Task<u32> for Single<'_> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
        let Self { scheme, top, source, target } = self;
        let (source, target) = (scheme.location(source)?, scheme.location(target)?);
        match busy::<true>(scheme, top, source, target)? {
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
struct Several<'a> {
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    pairs: &'a [(Location, Location)],
    out: &'a mut [u64],
}

enum Plan<'a> {
    Busy(Busy<'a>),
    Stored(Direct<'a>),
    Other,
}

impl Task<u32> for Several<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<()> {
        let Self { scheme, top, pairs, out } = self;
        let mut plans = [const { Plan::Other }; WINDOW];
        for (pairs, out) in pairs.chunks(WINDOW).zip(out.chunks_mut(WINDOW)) {
            for (plan, &(source, target)) in plans.iter_mut().zip(pairs) {
                *plan = match busy::<false>(scheme, top, source, target)? {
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
                    Plan::Stored(query) => query.run(kernel)?,
                    Plan::Other => UNANSWERED,
                };
            }
        }
        Ok(())
    }
}

impl<'a> Router<'a> {
    /// The overlay's index, if most pairs are answered by the direct query in 32-bit lanes.
    #[inline(always)]
    fn narrow_top(self) -> Result<Option<&'a Td<u32>>> {
        Ok(self.0.overlay()?.layer.td.as_deref().filter(|_| self.recipe.cells.traits.ancestor_rows))
    }

    pub(in crate::route) fn has_direct_queries(self) -> Result<bool> {
        Ok(self.narrow_top()?.is_some())
    }

    #[inline(never)]
    fn single(self, source: RoutingVertex, target: RoutingVertex) -> Result<u64> {
        let Some(top) = self.narrow_top()? else { return Ok(UNANSWERED) };
        u32::dispatch(Single { scheme: self.0, top, source, target })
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
        let (source, target) = (&Endpoint::at(source), &Endpoint::at(target));
        // In narrow lanes, the tables have been asked for already.
        let is_wide = |location: &Endpoint| {
            location
                .cells()
                .any(|cell| self.partition(cell.partition).is_ok_and(|own| own.layer.td.is_none()))
        };
        if (self.overlay()?.layer.td.is_none() || is_wide(source) || is_wide(target))
            && let Some(distance) = self.by_tables(source, target)?
        {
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
        match self.narrow_top()? {
            Some(top) => u32::dispatch(Several { scheme: self.0, top, pairs, out })?,
            None => out.fill(UNANSWERED),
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
