use fastrand::Rng;

use super::ArcFlags;
use crate::index::allowance::Allowance;
use crate::index::context::Context;
use crate::index::grid_tests::{grid, subgraph_of};
use crate::index::interface::Index;
use crate::monitor::Monitor;
use crate::subgraph::{ArcState, Direction};

fn all_flags(index: &ArcFlags, vertices: u32) -> Vec<u64> {
    let of = |direction| (0..vertices).flat_map(move |v| index.flags.of(v, direction).unwrap());
    Direction::BOTH.into_iter().flat_map(of).copied().collect()
}

#[test]
fn repairs_end_with_the_flags_of_a_build_and_most_flags_are_clear() {
    let (allowance, monitor) = (Allowance::default(), Monitor::new());
    let context =
        Context { levels: None, landmarks: None, allowance: &allowance, monitor: &monitor };
    for symmetric in [false, true] {
        let rng = &mut Rng::with_seed(7);
        let links = grid(rng, 16, symmetric);
        let mut subgraph = subgraph_of(256, &links, 0);
        let mut index = ArcFlags::build(&subgraph, &context).unwrap();
        for _ in 0..30 {
            let (old, (a, b, _)) = (subgraph.clone(), links[rng.usize(..links.len())]);
            let state = ArcState::new(rng.u64(..30), rng.u8(..4) == 0);
            let pairs = [(a, b), (b, a)][..1 + usize::from(symmetric)].to_vec();
            for &(tail, head) in &pairs {
                let arcs = subgraph.parallel(tail, head).unwrap();
                subgraph.set_state(tail, head, &arcs, arcs.positions.start, state).unwrap();
            }
            let changes = subgraph.changes_since(&old, pairs).unwrap();
            index.repair(&old, &subgraph, &changes, &context).unwrap();
            let built = ArcFlags::build(&subgraph, &context).unwrap();
            assert!(all_flags(&index, 256) == all_flags(&built, 256));
        }
        let flags = all_flags(&index, 256);
        let set: u32 = flags.iter().map(|flags| flags.count_ones()).sum();
        assert!((set as usize) < flags.len() * 16 / 2, "{set} flags on {} arcs", flags.len());
    }
}
