//! What is near each of many sources, a block of sources at a time. It picks the cheapest method,
//! and all give the same answer: by distance, and among equals by the order of the places.

use std::ops::Range;

use super::ball::Balls;
use super::ends::{Positions, is_indexed};
use super::sweep::Sweep;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::State;
use crate::network::matrix::Columns;
use crate::network::step::{Position, VertexNumber};
use crate::route::Reached;
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;

/// About how many results, or cells of a matrix, a block has.
const BLOCK: usize = 1 << 18;

/// What preparing a row or a column of a matrix costs, and what a label of a sweep does, in cells.
const END_COST: usize = 250;
const LABEL_COST: usize = 16;

/// With a limit and more wanted places than this, a search from each source beats a sweep.
const MOST_LABELS: usize = 32;

/// The vertices that can be read into a view in the time that the index takes for a range.
const RANGE_COST: usize = 500;

/// The results of consecutive sources.
#[derive(Default)]
pub(crate) struct Rows {
    /// Where each source's results end.
    pub ends: Vec<usize>,
    pub reached: Vec<Reached>,
}

enum Method {
    Nothing,
    /// Ranges by the index. A result's place is a vertex number.
    Ranges,
    Balls(Balls),
    Sweep(Sweep),
    /// The index's matrix from the sources to these places.
    MatrixTo(Columns),
    /// Its matrix from these places to the sources.
    MatrixFrom(Vec<Position>),
}

pub(crate) struct Finder {
    method: Method,
    sources: Positions,
    places: Option<Positions>,
    k: usize,
    limit: u64,
    /// The sources that are done, and how many the next block takes.
    done: usize,
    step: usize,
}

fn listing(positions: &Positions, range: Range<usize>) -> Vec<Position> {
    range.map(|at| positions.get(at)).collect()
}

/// Sorts what follows `start`, and keeps the first `k` of that.
fn keep_nearest(reached: &mut Vec<Reached>, start: usize, k: usize) {
    let key = |reached: &Reached| (reached.distance, reached.place);
    if reached.len() - start > k {
        reached[start..].select_nth_unstable_by_key(k, key);
        reached.truncate(start + k);
    }
    reached[start..].sort_unstable_by_key(key);
}

/// The rows of `count` sources, in parts on all threads.
fn in_parts(count: usize, part: impl Fn(Range<usize>) -> Result<Rows> + Sync) -> Result<Vec<Rows>> {
    let task = tasks::task_size(count);
    tasks::try_map((0..count).step_by(task), |first| part(first..count.min(first + task)))
}

/// The rows that `find` appends for each of these sources.
#[inline(always)]
fn rows(
    sources: Range<usize>,
    monitor: &Monitor,
    mut find: impl FnMut(usize, &mut Vec<Reached>) -> Result<()>,
) -> Result<Rows> {
    let count = sources.len();
    let mut rows = Rows { ends: Vec::with_capacity(count), reached: Vec::with_capacity(count) };
    for source in sources {
        monitor.check()?;
        find(source, &mut rows.reached)?;
        rows.ends.push(rows.reached.len());
    }
    Ok(rows)
}

impl Finder {
    fn new(
        method: Method,
        sources: Positions,
        places: Option<Positions>,
        k: usize,
        limit: u64,
    ) -> Self {
        Self { method, sources, places, k, limit, done: 0, step: rayon::current_num_threads() }
    }

    /// Finds the vertices within a finite `radius`.
    pub fn within(
        state: &State,
        sources: Positions,
        direction: Direction,
        radius: u64,
    ) -> Result<Self> {
        let vertices = state.metric().scheme.vertex_count()? as usize;
        let is_forward =
            direction == Direction::Forward || state.facts.undirected && !state.has_turns();
        if is_forward && sources.len() <= vertices.div_ceil(RANGE_COST) {
            return Ok(Self::new(Method::Ranges, sources, None, usize::MAX, radius));
        }
        let places = Positions::all(state)?;
        let balls = Balls::new(&state.navigator()?, &places, direction, radius)?;
        Ok(Self::new(Method::Balls(balls), sources, Some(places), usize::MAX, radius))
    }

    /// Finds the `k` nearest places, within a finite `limit` if there is one.
    pub fn nearest(
        state: &State,
        [sources, places]: [Positions; 2],
        direction: Direction,
        (k, limit): (usize, Option<u64>),
        monitor: &Monitor,
    ) -> Result<Self> {
        let (navigator, scheme) = (state.navigator()?, &state.metric().scheme);
        let (k, radius) = (k.min(places.len()), limit.unwrap_or(INFINITY - 1));
        let matrix_cost = (sources.len() + END_COST).saturating_mul(places.len() + END_COST);
        let sweep_cost = (scheme.vertex_count()? as usize).saturating_mul(k * LABEL_COST);
        let is_matrix_cheaper = match is_indexed(scheme) {
            true => matrix_cost - END_COST * END_COST <= sweep_cost,
            false => sources.len() <= k,
        };
        let method = if k == 0 || sources.len() == 0 {
            Method::Nothing
        } else if limit.is_some() && k > MOST_LABELS && sources.len() > k {
            Method::Balls(Balls::new(&navigator, &places, direction, radius)?)
        } else if !is_matrix_cheaper {
            Method::Sweep(Sweep::new(&navigator, &places, direction, (k, radius), monitor)?)
        } else if direction == Direction::Forward {
            Method::MatrixTo(Columns::new(
                navigator,
                &listing(&places, 0..places.len()),
                sources.len(),
            )?)
        } else {
            Method::MatrixFrom(listing(&places, 0..places.len()))
        };
        Ok(Self::new(method, sources, Some(places), k, radius))
    }

    pub fn source_count(&self) -> usize {
        self.sources.len()
    }

    /// The vertex that a result of [`within`](Self::within) names.
    #[inline(always)]
    pub fn vertex(&self, place: u32) -> VertexNumber {
        let own = |places: &Positions| places.get(place as usize).nearest_vertex();
        self.places.as_ref().map_or(VertexNumber(place), own)
    }

    /// Picks from a matrix in which `cell` finds the distance between a source and a place.
    fn pick(
        &self,
        count: usize,
        monitor: &Monitor,
        cell: impl Fn(usize, usize) -> u64 + Sync,
    ) -> Result<Vec<Rows>> {
        let places = self.places.as_ref().map_or(0, Positions::len);
        in_parts(count, |part| {
            rows(part, monitor, |source, out| {
                let start = out.len();
                let all =
                    (0..places).map(|at| Reached { distance: cell(source, at), place: at as u32 });
                out.extend(all.filter(|reached| reached.distance <= self.limit));
                keep_nearest(out, start, self.k);
                Ok(())
            })
        })
    }

    fn find(&self, state: &State, block: Range<usize>, monitor: &Monitor) -> Result<Vec<Rows>> {
        let (navigator, count) = (state.navigator()?, block.len());
        let source = |at: usize| self.sources.get(block.start + at);
        match &self.method {
            Method::Nothing => in_parts(count, |part| rows(part, monitor, |_, _| Ok(()))),
            Method::Ranges => in_parts(count, |part| {
                let directory = state.directory()?;
                rows(part, monitor, |at, out| {
                    let named =
                        |(distance, v): (u64, VertexNumber)| Ok((distance, directory.id(v)?, v.0));
                    let found = navigator.within(source(at), self.limit)?.into_iter().map(named);
                    let mut found = found.collect::<Result<Vec<_>>>()?;
                    found.sort_unstable();
                    out.extend(
                        found.into_iter().map(|(distance, _, place)| Reached { distance, place }),
                    );
                    Ok(())
                })
            }),
            Method::Balls(balls) => in_parts(count, |part| {
                balls.with_scratch(|scratch| {
                    rows(part, monitor, |at, out| {
                        let start = out.len();
                        balls
                            .around(&navigator, source(at), scratch, |reached| out.push(reached))?;
                        keep_nearest(out, start, self.k);
                        Ok(())
                    })
                })
            }),
            Method::Sweep(sweep) => in_parts(count, |part| {
                rows(part, monitor, |at, out| sweep.nearest(&navigator, source(at), out))
            }),
            Method::MatrixTo(columns) => {
                let mut cells = vec![0; count * columns.len()];
                columns.fill(navigator, &listing(&self.sources, block.clone()), &mut cells)?;
                self.pick(count, monitor, |source, place| cells[source * columns.len() + place])
            }
            Method::MatrixFrom(places) => {
                let columns =
                    Columns::new(navigator, &listing(&self.sources, block.clone()), places.len())?;
                let mut cells = vec![0; count * places.len()];
                columns.fill(navigator, places, &mut cells)?;
                self.pick(count, monitor, |source, place| cells[place * count + source])
            }
        }
    }

    /// The first source of the next block, and the block's results in parts. `state` is the one that
    /// the finder was made for.
    pub fn next_block(
        &mut self,
        state: &State,
        monitor: &Monitor,
    ) -> Result<Option<(usize, Vec<Rows>)>> {
        let (first, threads) = (self.done, rayon::current_num_threads());
        let step = match &self.method {
            Method::MatrixTo(columns) => (BLOCK / columns.len()).max(threads),
            // Each block pays for every place again.
            Method::MatrixFrom(places) => (BLOCK / places.len()).max(END_COST),
            _ => self.step,
        };
        let block = first..self.sources.len().min(first + step);
        if block.is_empty() {
            return Ok(None);
        }
        let parts = self.find(state, block.clone(), monitor)?;
        let results = parts.iter().map(|part| part.reached.len() + part.ends.len()).sum::<usize>();
        self.step = (block.len() * BLOCK / results).clamp(threads, (4 * block.len()).max(threads));
        self.done = block.end;
        Ok(Some((first, parts)))
    }
}
