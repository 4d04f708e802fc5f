//! The one specialised query: for ends in different cells, or in the overlay, when cells and
//! overlay are narrow `td`.
//!
//! It reads each end's boundary distances in place, folds them with the ports' overlay rows over
//! the common prefix, and joins the two. An end in the overlay is its own fold, and under `full`
//! all folds are stored. The time goes to cache misses, so whatever will be read is requested first.

mod distant;
mod stored;

use arrayvec::ArrayVec;

use self::distant::Distant;
use self::stored::join;
use crate::Result;
use crate::index::{PADDING, Td};
use crate::scheme::{Location, State, Strategy};
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task, prefetch, prefetch_at, prefetch_once};
use crate::storage::column::Span;
use crate::subgraph::Direction;

/// The most ports of a cell whose overlay rows are listed on the stack.
const MOST_PORTS: usize = 128;

/// Beyond this many common hubs, it pays to find out first which of them can matter.
const MOST_HUBS: usize = if cfg!(test) { 4 } else { 64 };

/// A row that is padded to whole blocks.
type Blocks<'a> = &'a [[u32; BLOCK]];

/// One end of a query.
#[derive(Clone, Copy)]
struct End<'a> {
    /// The distances to its ports; or, if there are no `ports`, its fold.
    row: &'a [u32],
    /// Where those ports' overlay rows are.
    ports: &'a [Span],
}

impl<'a> End<'a> {
    /// The end, and the overlay position whose ancestors are its hubs. `None` if the query needs
    /// the general way.
    #[inline(always)]
    fn new(
        state: &'a State,
        top: &'a Td<u32>,
        place: Location,
        direction: Direction,
    ) -> Result<Option<(Self, u32)>> {
        match place {
            Location::Cell(cell, v) => {
                let (partition, boundary) =
                    (state.partition(cell.partition)?, state.boundary_rows(cell)?);
                let Some(anchor) = boundary.anchor else { return Ok(None) };
                if state.recipe.strategy == Strategy::Full {
                    let Some(hubs) = &partition.hubs else { return Ok(None) };
                    let row = hubs.row(cell.cell, v, direction)?;
                    return Ok(Some((Self { row, ports: &[] }, anchor)));
                }
                let (Some(td), ports @ ..=MOST_PORTS) = (&partition.layer.td, boundary.rows.len())
                else {
                    return Ok(None);
                };
                let row = match boundary.own {
                    Some(first) => {
                        td.rows(direction).slice(td.short_span(boundary.cell, first, v))?
                    }
                    None => td.row(v, direction, ports)?,
                };
                Ok(Some((Self { row, ports: &boundary.rows }, anchor)))
            }
            Location::Overlay(id) => {
                let position = state.overlay()?.position(id)?;
                Ok(Some((
                    Self { row: top.row(position, direction, u32::MAX as usize)?, ports: &[] },
                    position,
                )))
            }
            Location::Nowhere => Ok(None),
        }
    }

    /// Lists the rows to fold and requests their first `blocks`. Returns what to add to each.
    #[inline(never)]
    fn request(
        &self,
        top: &'a Td<u32>,
        direction: Direction,
        blocks: usize,
        rows: &mut ArrayVec<Blocks<'a>, MOST_PORTS>,
    ) -> Result<&'a [u32]> {
        if self.ports.is_empty() {
            rows.push(self.row.as_chunks().0);
            return Ok(&[0]);
        }
        let (column, lanes) = (top.rows(direction), blocks.next_multiple_of(PADDING) * BLOCK);
        let second = blocks.clamp(1, 2) - 1;
        for span in self.ports {
            let row: Blocks = column.slice(span.first(lanes))?.as_chunks().0;
            prefetch(row);
            prefetch_at(row, second);
            rows.push(row);
        }
        for at in 2..blocks {
            rows.iter().for_each(|row| prefetch_at(row, at));
        }
        Ok(self.row)
    }
}

/// A query whose ends have been found and requested, but not yet read.
#[derive(Clone, Copy)]
pub(super) struct Direct<'a> {
    state: &'a State,
    top: &'a Td<u32>,
    places: [Location; 2],
    ends: [End<'a>; 2],
    prefix: usize,
}

impl<'a> Direct<'a> {
    /// `None` if the query needs the general way.
    #[inline(always)]
    pub fn plan(state: &'a State, source: Location, target: Location) -> Result<Option<Self>> {
        let Some(top) = &state.overlay()?.layer.td else { return Ok(None) };
        if matches!((source, target), (Location::Cell(a, _), Location::Cell(b, _)) if a == b) {
            return Ok(None);
        }
        let Some((up, from)) = End::new(state, top, source, Direction::Forward)? else {
            return Ok(None);
        };
        prefetch_once(up.row);
        let Some((down, to)) = End::new(state, top, target, Direction::Backward)? else {
            return Ok(None);
        };
        prefetch_once(down.row);
        let prefix = top.prefix(from, to)?;
        for End { row, ports } in [up, down] {
            let read = if ports.is_empty() { row.len().min(prefix) } else { row.len() };
            prefetch_once(&row[read / 2..]);
            prefetch_once(&row[read.saturating_sub(1)..]);
        }
        Ok(Some(Self { state, top, places: [source, target], ends: [up, down], prefix }))
    }
}

/// `N` blocks, from block `at` on, of the fold of `rows` with their `offsets`.
#[inline(always)]
fn fold<K: Kernel<u32>, const N: usize>(
    kernel: K,
    (rows, offsets): (&[Blocks], &[u32]),
    at: usize,
) -> [K::Block; N] {
    let mut fold = [kernel.splat(Lane::INFINITY); N];
    for (row, &offset) in rows.iter().zip(offsets) {
        if let Some(blocks) = row.get(at..at + N) {
            for lane in 0..N {
                fold[lane] = kernel.relax(
                    fold[lane],
                    kernel.load_whole(&blocks[lane]),
                    kernel.splat(offset),
                );
            }
        }
    }
    fold
}

impl Task<u32> for Direct<'_> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
        let Self { top, ends: [up, down], prefix, .. } = self;
        let (blocks, mut best) = (prefix.div_ceil(BLOCK), kernel.splat(Lane::INFINITY));
        // A closure would be compiled without the kernel's instructions.
        macro_rules! meet {
            ($at:expr, $up:expr, $down:expr) => {{
                let lanes = prefix.saturating_sub($at * BLOCK);
                best = kernel.min(best, kernel.keep(kernel.add($up, $down), lanes));
            }};
        }
        if up.ports.is_empty() && down.ports.is_empty() {
            let joined = join(kernel, up.row.as_chunks().0, down.row.as_chunks().0, prefix);
            return Ok(joined.map_or(INFINITY, Lane::widen));
        }
        if prefix > MOST_HUBS {
            return u32::dispatch(Distant(&{ self }));
        }
        let (mut from_source, mut to_target) = (ArrayVec::new(), ArrayVec::new());
        let out = up.request(top, Direction::Forward, blocks, &mut from_source)?;
        let into = down.request(top, Direction::Backward, blocks, &mut to_target)?;
        let (up, down) = ((&from_source[..], out), (&to_target[..], into));
        if blocks == 1 {
            meet!(0, fold::<K, 1>(kernel, up, 0)[0], fold::<K, 1>(kernel, down, 0)[0]);
        } else {
            for at in (0..blocks).step_by(PADDING) {
                let (up, down) =
                    (fold::<K, PADDING>(kernel, up, at), fold::<K, PADDING>(kernel, down, at));
                for lane in 0..PADDING {
                    meet!(at + lane, up[lane], down[lane]);
                }
            }
        }
        Ok(kernel.least(best).widen())
    }
}

/// A whole query between two vertex numbers, so that its plan never passes through memory.
struct Single<'a>(&'a State, u32, u32);

/// What [`Single`] gives if the query needs the general way. No distance is this large.
const GENERAL: u64 = u64::MAX;

impl Task<u32> for Single<'_> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
        let Self(state, source, target) = self;
        let directory = state.directory()?;
        match Direct::plan(state, directory.place(source)?, directory.place(target)?)? {
            Some(direct) => direct.run(kernel),
            None => Ok(GENERAL),
        }
    }
}

impl State {
    #[inline(never)]
    fn single(&self, source: u32, target: u32) -> Result<u64> {
        if self.overlay()?.layer.td.is_none() {
            Ok(GENERAL)
        } else {
            u32::dispatch(Single(self, source, target))
        }
    }

    /// The distance between two vertex numbers, unless the query needs the general way.
    #[inline(always)]
    pub(super) fn direct(&self, source: u32, target: u32) -> Result<Option<u64>> {
        Ok(Some(self.single(source, target)?).filter(|&units| units != GENERAL))
    }
}
