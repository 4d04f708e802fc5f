//! Minimum degree on bit sets, for pieces too small to repay a flow. Allocates nothing.

use crate::graph::Topology;

/// The most vertices that [`order`] takes.
pub(super) const MOST: usize = 32;

/// Sorts `vertices`, most important first. Their other neighbours count as eliminated later.
pub(super) fn order(graph: &Topology, vertices: &mut [u32], weight: impl Fn(u32) -> u32) {
    let len = vertices.len();
    if len < 2 {
        return;
    }
    let mut ids = [0; MOST];
    ids[..len].copy_from_slice(vertices);
    ids[..len].sort_unstable();
    let ids = &ids[..len];
    let (mut inside, mut outside) = ([0u64; MOST], [0u64; MOST]);
    // The weight of the subtree that eliminating a vertex now would give it, and the subtrees in it.
    let (mut load, mut roots, mut below) = ([0u32; MOST], 0u64, [0u64; MOST]);
    for (v, &id) in ids.iter().enumerate() {
        load[v] = weight(id);
        for neighbour in graph.neighbours(id) {
            match ids.binary_search(neighbour) {
                Ok(u) => inside[v] |= 1 << u,
                // Two outsiders may share a bit, which only makes a degree look smaller.
                Err(_) => outside[v] |= 1 << (neighbour.wrapping_mul(0x9E37_79B1) >> 26),
            }
        }
    }
    // Doubling the load weighs as much as one neighbour: heavy subtrees joined late stay shallow.
    let key = |v: usize, inside: u64, outside: u64, load: u32| {
        let degree = inside.count_ones() + outside.count_ones();
        (2 * degree + (u64::from(load).pow(2)).ilog2()) << 6 | v as u32
    };
    let mut keys = [u32::MAX; MOST];
    (0..len).for_each(|v| keys[v] = key(v, inside[v], outside[v], load[v]));
    for slot in vertices.iter_mut().rev() {
        let v = keys.iter().fold(u32::MAX, |least, &key| least.min(key)) as usize % 64;
        *slot = ids[v];
        keys[v] = u32::MAX;
        for u in bits(inside[v]) {
            let counted: u32 = bits(below[u] & below[v] & roots).map(|root| load[root]).sum();
            load[u] += load[v] - counted;
            below[u] |= 1 << v;
            inside[u] = (inside[u] | inside[v]) & !(1 << u | 1 << v);
            outside[u] |= outside[v];
            keys[u] = key(u, inside[u], outside[u], load[u]);
        }
        roots = roots & !below[v] | 1 << v;
    }
}

fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        bit
    })
}
