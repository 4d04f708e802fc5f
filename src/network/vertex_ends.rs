//! Remembers where the routes from and to each vertex join the routing graph.
//!
//! With turn rules, finding that out means walking links and reading rules, which takes several
//! times as long as the query itself. An entry depends only on the links that its vertex lies on or
//! starts, so a change of weight forgets just the vertices along its own links.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};

use super::step::VertexNumber;
use crate::scheme::{Claim, RoutingVertex};
use crate::simd::prefetch_ends;
use crate::subgraph::Direction;
use crate::system::fork::uninterrupted;

/// The vertices that are allocated, and copied by a commit, together.
const BLOCK: usize = 256;
/// Nothing is remembered before this many queries, nor in a graph of more vertices than this.
const FIRST_QUERIES: u32 = 64;
const MOST_VERTICES: u32 = 1 << 24;
/// The words of a vertex's entry that are for routes from it. The others are for routes to it.
const FORWARD_WORDS: usize = 5;
/// What follows the last access of an entry.
const END: u64 = u64::MAX;

/// For each direction: a word that is 0 until the rest is written, and then the accesses.
#[derive(Default)]
#[repr(align(128))]
struct Entry([AtomicU64; 16]);

impl Entry {
    #[inline(always)]
    fn words(&self, direction: Direction) -> &[AtomicU64] {
        let (forward, backward) = self.0.split_at(FORWARD_WORDS);
        direction.orient(forward, backward).0
    }

    fn copy(&self) -> Self {
        let copy = Self::default();
        for direction in Direction::BOTH {
            // The first word is read first, so the others are whole if it says so.
            for (to, from) in copy.words(direction).iter().zip(self.words(direction)) {
                to.store(from.load(Acquire), Relaxed);
            }
        }
        copy
    }
}

struct Block {
    entries: Box<[Entry]>,
    claim: Arc<Claim>,
}

impl Clone for Block {
    fn clone(&self) -> Self {
        Self { entries: self.entries.iter().map(Entry::copy).collect(), claim: self.claim.clone() }
    }
}

/// What is known of one vertex in one direction.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    /// The vertex itself if it is a junction, or else the junctions at which its links start. A route
    /// between two vertices that have none of these in common passes a routing vertex.
    pub junctions: [VertexNumber; 2],
    accesses: &'a [AtomicU64],
}

impl Known<'_> {
    /// Each routing vertex, with its offset.
    #[inline(always)]
    pub fn accesses(self) -> impl Iterator<Item = (RoutingVertex, u64)> {
        let words =
            self.accesses.iter().map(|word| word.load(Relaxed)).take_while(|&word| word != END);
        words.map(|word| (RoutingVertex(word as u32), word >> 32))
    }
}

/// Two versions of a metric share a block only while all its entries would be the same in both.
#[derive(Default)]
pub(crate) struct VertexEnds {
    blocks: OnceLock<Box<[OnceLock<Arc<Block>>]>>,
    queries: AtomicU32,
}

impl VertexEnds {
    #[inline(always)]
    fn entry(&self, VertexNumber(v): VertexNumber) -> Option<&Entry> {
        self.blocks.get()?.get(v as usize / BLOCK)?.get()?.entries.get(v as usize % BLOCK)
    }

    /// Starts to bring an entry into the cache.
    #[inline(always)]
    pub(super) fn request(&self, v: VertexNumber, direction: Direction) {
        self.entry(v).into_iter().for_each(|entry| prefetch_ends(entry.words(direction)));
    }

    #[inline(always)]
    pub(super) fn get(&self, v: VertexNumber, direction: Direction) -> Option<Known<'_>> {
        let (first, accesses) = self.entry(v)?.words(direction).split_first()?;
        let junctions = !first.load(Acquire);
        let known = Known {
            junctions: [junctions as u32, (junctions >> 32) as u32].map(VertexNumber),
            accesses,
        };
        (junctions != END).then_some(known)
    }

    /// Notes what [`Known`] tells of `v`, in a graph of `vertices`, if there is room for it.
    pub(super) fn remember(
        &self,
        (v, vertices): (VertexNumber, u32),
        direction: Direction,
        junctions: [VertexNumber; 2],
        accesses: impl ExactSizeIterator<Item = (RoutingVertex, u64)> + Clone,
    ) -> Option<()> {
        if self.blocks.get().is_none()
            && vertices <= MOST_VERTICES
            && self.queries.fetch_add(1, Relaxed) >= FIRST_QUERIES
        {
            let blocks =
                (0..(vertices as usize).div_ceil(BLOCK)).map(|_| OnceLock::new()).collect();
            drop(uninterrupted(|| self.blocks.set(blocks)));
        }
        let block = self.blocks.get()?.get(v.0 as usize / BLOCK)?;
        if block.get().is_none() {
            let claim = Claim::new(BLOCK * size_of::<Entry>())?;
            let empty =
                Arc::new(Block { entries: (0..BLOCK).map(|_| Entry::default()).collect(), claim });
            drop(uninterrupted(|| block.set(empty)));
        }
        let (first, words) = self.entry(v)?.words(direction).split_first()?;
        if accesses.len() > words.len()
            || accesses.clone().any(|(_, offset)| offset >= u32::MAX.into())
        {
            return None;
        }
        // Threads that race here write the same values.
        let packed = accesses.map(|(vertex, offset)| offset << 32 | u64::from(vertex.0));
        words
            .iter()
            .zip(packed.chain([END]))
            .for_each(|(word, access)| word.store(access, Relaxed));
        first.store(!(u64::from(junctions[1].0) << 32 | u64::from(junctions[0].0)), Release);
        Some(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.blocks.get().is_none()
    }

    /// All but the entries of some vertices.
    pub(super) fn without(&self, vertices: &[VertexNumber]) -> Self {
        let mut blocks = self.blocks.get().cloned().unwrap_or_default();
        for &VertexNumber(v) in vertices {
            if let Some(block) = blocks.get_mut(v as usize / BLOCK).and_then(OnceLock::get_mut) {
                Arc::make_mut(block).entries[v as usize % BLOCK] = Entry::default();
            }
        }
        Self {
            blocks: if blocks.is_empty() { OnceLock::new() } else { blocks.into() },
            ..Self::default()
        }
    }
}
