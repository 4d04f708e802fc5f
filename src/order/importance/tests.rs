use super::*;

type Arcs = Vec<(u32, u32, u64)>;

fn two_way(links: impl Iterator<Item = (u32, u32, u64)>) -> Arcs {
    links.flat_map(|(a, b, weight)| [(a, b, weight), (b, a, weight)]).collect()
}

fn grid(side: u32, rng: &mut fastrand::Rng) -> Arcs {
    let links = (0..side * side).flat_map(|v| [(v, v + 1), (v, v + side)]);
    let inside = links.filter(|&(a, b)| b < side * side && (b % side > 0 || b - a == side));
    two_way(inside.map(|(a, b)| (a, b, rng.u64(1..100))))
}

#[test]
fn any_graph_gets_a_permutation_with_the_pinned_vertices_in_place() {
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let vertices = rng.u32(..120);
        let weights = [0, 1, 1, 7, 1 << 60, INFINITY];
        let arcs: Arcs = (0..vertices * rng.u32(..5))
            .map(|_| (rng.u32(..vertices), rng.u32(..vertices), weights[rng.usize(..6)]))
            .collect();
        let pinned = rng.usize(..=vertices as usize) / rng.usize(1..5);
        let mut order = importance(vertices as usize, pinned, &arcs);
        order[pinned..].sort_unstable();
        assert!(order.into_iter().eq(0..vertices), "seed {seed}");
    }
}

#[test]
fn a_chain_is_ranked_from_its_middle_outwards() {
    let order = importance(5000, 0, &two_way((1..5000).map(|v| (v - 1, v, 1))));
    // In a chain, the hubs of a vertex are the records on the way to either end.
    let mut rank = vec![0; 5000];
    order.iter().enumerate().for_each(|(at, &v)| rank[v as usize] = at);
    let (mut records, mut hubs) = (Vec::new(), 0);
    for own in rank {
        records.retain(|&earlier| earlier < own);
        records.push(own);
        hubs += records.len();
    }
    assert!(hubs < 5000 * 8, "{hubs}");
}

#[test]
fn the_bridge_between_two_grids_comes_first_despite_its_low_degree() {
    let mut arcs = grid(20, &mut fastrand::Rng::with_seed(1));
    arcs.extend(arcs.clone().into_iter().map(|(a, b, weight)| (a + 400, b + 400, weight)));
    arcs.extend(two_way([(0, 800, 1), (800, 400, 1)].into_iter()));
    assert!([0, 400, 800].contains(&importance(801, 0, &arcs)[0]));
}

#[test]
fn the_order_does_not_depend_on_the_thread_count() {
    let arcs = grid(50, &mut fastrand::Rng::with_seed(2));
    let [alone, together] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| importance(2500, 10, &arcs))
    });
    assert_eq!(alone, together);
}
