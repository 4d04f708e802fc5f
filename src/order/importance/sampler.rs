//! Grows trees of the shortest paths that hold no ranked vertex.

use super::forest::Node;
use crate::queue::Queue;
use crate::simd::INFINITY;
use crate::subgraph::Csr;
use crate::system::tasks;

/// The parent of a vertex whose shortest path holds a ranked one.
const COVERED: u32 = u32::MAX;

/// A search gives up once it has settled this many vertices for each that joined its tree.
const PATIENCE: usize = 12;

/// Smaller graphs are sampled by one thread.
const SHARED: usize = 2048;

#[derive(Default)]
pub(super) struct Sample {
    pub nodes: Vec<Node>,
    pub trees: usize,
    /// The vertices and arcs that were looked at.
    pub work: usize,
}

pub(super) struct Sampler<'a> {
    graph: &'a [Csr; 2],
    degrees: &'a [u32],
    growers: Vec<Grower>,
}

impl<'a> Sampler<'a> {
    pub fn new(graph: &'a [Csr; 2], degrees: &'a [u32]) -> Self {
        let threads = if degrees.len() < SHARED { 1 } else { rayon::current_num_threads().min(16) };
        let grower =
            |_| Grower { states: vec![(INFINITY, COVERED); degrees.len()], ..Grower::default() };
        Self { graph, degrees, growers: (0..threads).map(grower).collect() }
    }

    /// Trees from the first of `roots`, until they have about `nodes` or have taken about `work`.
    pub fn sample(&mut self, roots: &[u32], ranked: &[bool], nodes: usize, work: usize) -> Sample {
        let mut sample = Sample::default();
        while sample.trees < roots.len() && sample.nodes.len() < nodes && sample.work < work {
            // The size of a wave must not depend on the threads, or the order would.
            let count = (sample.trees / 4).max(2).min(roots.len() - sample.trees);
            let share = count.div_ceil(self.growers.len());
            let shares = roots[sample.trees..][..count].chunks(share).enumerate();
            tasks::map(shares.zip(&mut self.growers), |((at, roots), grower)| {
                for (tree, &root) in (sample.trees + at * share..).zip(roots) {
                    grower.search(&self.graph[tree % 2], root, ranked, self.degrees);
                    grower.lay_out(tree);
                }
            });
            for grower in &mut self.growers {
                sample.nodes.append(&mut grower.nodes);
                sample.work += std::mem::take(&mut grower.work);
            }
            sample.trees += count;
        }
        sample
    }
}

/// A vertex of the tree that is being grown.
#[derive(Clone, Copy)]
struct Settled {
    vertex: u32,
    /// The parent's position in the tree.
    parent: u32,
    /// The vertices in its subtree.
    size: u32,
    /// Its position in preorder, and the next free position below it.
    place: u32,
    next_place: u32,
}

/// Aligned so that two threads share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Grower {
    /// By vertex: its distance, and its parent's position in `tree`.
    states: Vec<(u64, u32)>,
    seen: Vec<u32>,
    queue: Queue,
    /// Each vertex comes after its parent.
    tree: Vec<Settled>,
    nodes: Vec<Node>,
    work: usize,
}

impl Grower {
    /// Dijkstra's algorithm, until all that it has queued is covered.
    fn search(&mut self, arcs: &Csr, root: u32, ranked: &[bool], degrees: &[u32]) {
        let Self { states, seen, queue, tree, work, .. } = self;
        seen.drain(..).for_each(|v| states[v as usize] = (INFINITY, COVERED));
        queue.clear();
        tree.clear();
        states[root as usize] = (0, 0);
        seen.push(root);
        queue.push(root, 0);
        // Ties go the same way in every tree, so that their paths share vertices.
        let appeal = |v: u32| (degrees[v as usize], v.wrapping_mul(0x9e37_79b9));
        let (mut open, mut settled) = (1, 0);
        while open > 0
            && settled < PATIENCE * (tree.len() + 4)
            && let Some((v, distance)) = queue.pop()
        {
            let (known, parent) = states[v as usize];
            if distance != known {
                continue;
            }
            let position = if parent == COVERED { COVERED } else { tree.len() as u32 };
            if parent != COVERED {
                tree.push(Settled { vertex: v, parent, size: 1, place: 0, next_place: 0 });
                open -= 1;
            }
            settled += 1;
            *work += 1 + arcs.arcs(v).len();
            for &(end, weight) in arcs.arcs(v) {
                let (reach, state) = (distance.saturating_add(weight), &mut states[end as usize]);
                if reach < state.0 {
                    if state.0 == INFINITY {
                        seen.push(end);
                    }
                    queue.push(end, reach);
                } else if reach > state.0
                    || weight == 0
                    || state.1 == COVERED
                    || position != COVERED && appeal(v) < appeal(tree[state.1 as usize].vertex)
                {
                    continue;
                }
                let parent = if ranked[end as usize] { COVERED } else { position };
                open += usize::from(parent != COVERED);
                open -= usize::from(state.1 != COVERED);
                *state = (reach, parent);
            }
        }
    }

    /// Appends the tree to the nodes in preorder.
    fn lay_out(&mut self, number: usize) {
        let tree = &mut self.tree;
        for at in (1..tree.len()).rev() {
            let Settled { parent, size, .. } = tree[at];
            tree[parent as usize].size += size;
        }
        let start = self.nodes.len();
        self.nodes.resize(start + tree.len(), Node::default());
        for at in 0..tree.len() {
            // The root is its own parent.
            let Settled { vertex, parent, size, .. } = tree[at];
            let Settled { place: above, next_place: place, .. } = tree[parent as usize];
            tree[parent as usize].next_place += size;
            (tree[at].place, tree[at].next_place) = (place, place + 1);
            self.nodes[start + place as usize] = Node::new(vertex, place - above, size, number);
        }
    }
}
