//! True distances in an undirected graph of unit weights, by a search that shares nothing with pspdb.
//!
//! It keeps 4 bytes an edge and 20 a vertex, and relaxes every edge both ways until none helps.

use std::io::BufRead;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

const SOURCES: usize = 16;

/// The edges of a DIMACS file whose tails ascend.
struct Edges {
    /// How many have each tail.
    counts: Vec<u32>,
    heads: Vec<u32>,
}

fn read(mut text: impl BufRead, vertices: u32) -> Result<Edges> {
    let mut edges = Edges { counts: vec![0; vertices as usize + 1], heads: Vec::new() };
    let (mut line, mut last) = (Vec::new(), 0);
    while text.read_until(b'\n', &mut line)? > 0 {
        if let Some(arc) = line.trim_ascii_end().strip_prefix(b"a ") {
            let number =
                |word: &[u8]| word.iter().fold(0, |n, digit| 10 * n + u32::from(digit & 15));
            let mut numbers = arc.split(|&byte| byte == b' ').map(number);
            let mut next = || numbers.next().context("an arc is cut short");
            let (tail, head, weight) = (next()?, next()?, next()?);
            ensure!(weight == 1 && tail >= last, "the weights must be 1, and the tails ascend");
            edges.counts[tail as usize] += 1;
            edges.heads.push(head);
            last = tail;
        }
        line.clear();
    }
    Ok(edges)
}

/// `count` random pairs from a few sources, each with its distance, as `pspdb query` prints them.
pub fn answers(text: impl BufRead, vertices: u32, count: usize) -> Result<String> {
    let (Edges { counts, heads }, mut rng) = (read(text, vertices)?, Rng::with_seed(1));
    let sources: [u32; SOURCES] = std::array::from_fn(|_| rng.u32(1..=vertices));
    let mut hops = vec![[u8::MAX; SOURCES]; counts.len()];
    sources.iter().enumerate().for_each(|(lane, &v)| hops[v as usize][lane] = 0);
    let via = |own: [u8; SOURCES], other: [u8; SOURCES]| -> [u8; SOURCES] {
        std::array::from_fn(|lane| own[lane].min(other[lane].saturating_add(1)))
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut rest = &heads[..];
        for (tail, &count) in counts.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(count as usize);
            let near = own.iter().fold(hops[tail], |near, &head| via(near, hops[head as usize]));
            changed |= std::mem::replace(&mut hops[tail], near) != near;
            for &head in own {
                let far = via(hops[head as usize], near);
                changed |= std::mem::replace(&mut hops[head as usize], far) != far;
            }
        }
    }
    let row = |at: usize| {
        let (lane, target) = (at % SOURCES, rng.u32(1..=vertices));
        format!("{},{target},{}\n", sources[lane], hops[target as usize][lane])
    };
    Ok((0..count).map(row).collect())
}
