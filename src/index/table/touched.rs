//! Finds a few vertices that between them are an end of every changed distance.

use crate::index::context::Seed;

/// Past this many changed distances, only their sources are kept.
const MOST_PAIRS: usize = 1 << 21;

#[derive(Default)]
pub(super) struct Touched {
    sources: Vec<u32>,
    pairs: Vec<[u32; 2]>,
}

impl Touched {
    pub fn add(&mut self, source: u32, edits: &[Seed]) {
        self.sources.push(source);
        let room = MOST_PAIRS - self.pairs.len();
        self.pairs.extend(edits.iter().take(room).map(|edit| [source, edit.0]));
    }

    /// Of each pair, the end that is in more pairs. Changes mostly lie between a few vertices and
    /// many others, and this picks the few.
    pub fn cover(self, vertices: usize) -> Vec<u32> {
        if self.pairs.is_empty() || self.pairs.len() == MOST_PAIRS {
            return self.sources;
        }
        let (mut counts, mut chosen) = (vec![0u32; vertices], vec![false; vertices]);
        self.pairs.iter().flatten().for_each(|&v| counts[v as usize] += 1);
        for [a, b] in self.pairs.into_iter().map(|pair| pair.map(|v| v as usize)) {
            if !chosen[a] && !chosen[b] {
                chosen[if counts[a] >= counts[b] { a } else { b }] = true;
            }
        }
        (0..vertices as u32).filter(|&v| chosen[v as usize]).collect()
    }
}
