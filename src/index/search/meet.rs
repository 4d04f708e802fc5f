//! Bidirectional Dijkstra over any [`SearchGraph`], from several seeds and under a bound.
//!
//! A vertex is queued only if its key plus the other side's radius is below the best so far. On a
//! better walk, a vertex that fails this test has been settled from the other side, which then
//! labelled its neighbour on that walk, so the two sides still meet. Pohl (1971).

use crate::error::Result;
use crate::index::context::Seed;
use crate::index::dijkstra::{NO_PARENT, Search, with_search};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// A graph to search. A vertex's two keys add up to the length of the walk through it.
pub(in crate::index) trait SearchGraph {
    /// The key that a seed starts with, or infinity to leave it out.
    #[inline(always)]
    fn key(&self, seed: Seed, _direction: Direction) -> Result<u64> {
        Ok(seed.1)
    }

    /// The least by which keys rise along an arc. The two sides can stop that much apart.
    #[inline(always)]
    fn lightest(&self) -> u64 {
        0
    }

    /// About how many arcs a scan would look at. `None` if no walk shorter than `best` goes on from
    /// this vertex and key.
    fn cost(&self, settled: Seed, direction: Direction, best: u64) -> Result<Option<usize>>;

    /// Offers the neighbours of the step's vertex.
    fn scan(&self, step: &mut Step) -> Result<()>;
}

/// The scan of one settled vertex.
pub(in crate::index) struct Step<'a> {
    pub vertex: u32,
    pub key: u64,
    pub direction: Direction,
    pub own: &'a mut Search,
    pub other: &'a Search,
    /// Keys from here up cannot lead to a better walk.
    pub limit: u64,
    /// The length of the best walk so far, or the bound.
    pub best: u64,
    middle: Option<u32>,
}

impl Step<'_> {
    #[inline(always)]
    pub fn offer(&mut self, end: u32, key: u64) {
        if key < self.limit && self.own.reach(end, key, self.vertex) {
            let length = key + self.other.distance(end);
            if length < self.best {
                self.limit = self.limit.saturating_sub(self.best - length);
                (self.best, self.middle) = (length, Some(end));
            }
        }
    }
}

/// The least of `bound` and the distance from the first list of `seeds` to the second. Where that is
/// below `bound`, calls `found` with the two searches and the vertex where they meet.
#[inline]
pub(in crate::index) fn meet(
    space: &impl SearchGraph,
    vertices: usize,
    seeds: [&[Seed]; 2],
    bound: u64,
    found: impl FnOnce([&Search; 2], u32),
) -> Result<u64> {
    with_search(|forward| {
        with_search(|backward| {
            let (length, middle) = run(space, vertices, seeds, bound, [forward, backward])?;
            if let Some(middle) = middle {
                found([forward, backward], middle);
            }
            Ok(length)
        })
    })
}

/// Appends the walk through `middle`, from its source to its target.
pub(in crate::index) fn append_walk(searches: [&Search; 2], middle: u32, walk: &mut Vec<u32>) {
    let start = walk.len();
    walk.extend(searches[0].trail(middle));
    walk[start..].reverse();
    walk.extend(searches[1].trail(middle).skip(1));
}

fn run(
    space: &impl SearchGraph,
    vertices: usize,
    seeds: [&[Seed]; 2],
    bound: u64,
    mut searches: [&mut Search; 2],
) -> Result<(u64, Option<u32>)> {
    let (mut best, mut middle) = (bound, None);
    for (search, direction) in searches.iter_mut().zip(Direction::BOTH) {
        search.start(vertices, &[]);
        for &seed in seeds[direction as usize] {
            search.reach(seed.0, space.key(seed, direction)?, NO_PARENT);
        }
    }
    for &(v, _) in seeds[1] {
        let length = searches[0].distance(v) + searches[1].distance(v);
        if length < best {
            (best, middle) = (length, Some(v));
        }
    }
    // Each side holds its next vertex, and the work that it will have done after scanning that.
    let (mut next, mut work) = ([(0, 0); 2], [0; 2]);
    // A better walk on which the sides have not met has an arc between two vertices still to scan.
    let is_open =
        |keys: [u64; 2], best| (keys[0] + keys[1]).saturating_add(space.lightest()) < best;
    let mut advance = |side: usize, search: &mut Search, next: &mut [Seed; 2], best: u64| {
        next[side].1 = INFINITY;
        while is_open([search.radius(), next[1 - side].1], best)
            && let Some(settled) = search.settle()
        {
            if let Some(cost) = space.cost(settled, Direction::BOTH[side], best)? {
                next[side] = settled;
                work[side] += cost + SETTLING_COST;
                break;
            }
        }
        Result::Ok(usize::from(work[1] < work[0]))
    };
    advance(0, searches[0], &mut next, best)?;
    let mut side = advance(1, searches[1], &mut next, best)?;
    while is_open([next[0].1, next[1].1], best) {
        let [forward, backward] = &mut searches;
        let direction = Direction::BOTH[side];
        let (own, other) = direction.orient(&mut **forward, &mut **backward);
        let ((vertex, key), limit) = (next[side], best - next[1 - side].1);
        let mut step = Step { vertex, key, direction, own, other, limit, best, middle };
        space.scan(&mut step)?;
        (best, middle) = (step.best, step.middle);
        side = advance(side, searches[side], &mut next, best)?;
    }
    Ok((best, middle))
}

/// What taking a vertex from the queue costs, in scanned arcs.
const SETTLING_COST: usize = 16;
