//! All shortest routes at once: the hops that lie on one, and how many routes there are.
//!
//! A hop is *tight* if it brings the finish nearer by its whole weight. The shortest routes are the
//! routes over tight hops, so the search visits nothing else, and counts from the finish backward.
//!
//! Tight hops form cycles only where all have the weight 0. A route never goes round one. Counting
//! the ways through such a cluster is #P-hard, so they are listed one by one, as steps of work.

use rustc_hash::FxHashMap;

use super::count::PathCount;
use super::effort::Effort;
use crate::error::Result;
use crate::graph::adjacency::Adjacency;
use crate::graph::components::Components;
use crate::network::trip::{Hop, Trip};
use crate::simd::INFINITY;
use crate::storage::spill::Spill;
use crate::subgraph::Direction;

pub(crate) struct AllShortest {
    pub distance: u64,
    pub count: PathCount,
    /// By the distance of their tails from the start.
    pub hops: Vec<Hop>,
}

/// The numbers of the start and the finish in a [`Tight`] graph.
const START: usize = 0;
const FINISH: usize = 1;

/// The tight hops that the start leads to, between vertices that are numbered as they are found.
struct Tight {
    /// For each vertex, its distance to the finish.
    rests: Vec<u64>,
    /// For each vertex, where its arcs begin; and then their number.
    firsts: Vec<usize>,
    /// Each with its head.
    arcs: Vec<(Hop, usize)>,
    clusters: Components,
}

impl Tight {
    fn new(trip: &Trip, distance: u64, effort: &Effort) -> Result<Self> {
        let mut guide = trip.guide(Direction::Backward)?;
        let (mut vertices, mut rests) = (vec![trip.start, trip.finish], vec![distance, 0]);
        let mut numbers = FxHashMap::from_iter([(trip.start, START), (trip.finish, FINISH)]);
        let (mut firsts, mut arcs, mut ends) = (vec![0], Vec::new(), Vec::new());
        while let Some(&v) = vertices.get(firsts.len() - 1) {
            let tail = firsts.len() - 1;
            effort.monitor.check()?;
            for hop in trip.hops(v)? {
                let rest = guide.at(hop.head)?;
                if hop.weight + rest == rests[tail] && !trip.is_redundant(hop)? {
                    let head = *numbers.entry(hop.head).or_insert_with(|| {
                        vertices.push(hop.head);
                        rests.push(rest);
                        vertices.len() - 1
                    });
                    arcs.push((hop, head));
                    ends.push((tail as u32, head as u32));
                }
            }
            firsts.push(arcs.len());
        }
        let clusters = Components::strong(&Spill::default(), vertices.len(), ends.iter().copied())?;
        Ok(Self { rests, firsts, arcs, clusters })
    }

    /// Calls `visit` with the arcs of each way from `entry` out of its cluster that repeats no vertex.
    /// `is_on_way` is false for all vertices, before and after.
    fn ways_out(
        &self,
        entry: usize,
        is_on_way: &mut [bool],
        effort: &mut Effort,
        mut visit: impl FnMut(&[usize], usize),
    ) -> Result<()> {
        // The last arc is the one to try next.
        let (mut way, mut tails) = (vec![self.firsts[entry]], vec![entry]);
        is_on_way[entry] = true;
        while let (Some(&arc), Some(&tail)) = (way.last(), tails.last()) {
            if arc == self.firsts[tail + 1] {
                is_on_way[tail] = false;
                way.pop();
                tails.pop();
            } else {
                let head = self.arcs[arc].1;
                effort.spend(way.len() - 1)?;
                if self.clusters.of[head] != self.clusters.of[entry] {
                    visit(&way, head);
                } else if !std::mem::replace(&mut is_on_way[head], true) {
                    way.push(self.firsts[head]);
                    tails.push(head);
                    continue;
                }
            }
            if let Some(arc) = way.last_mut() {
                *arc += 1;
            }
        }
        Ok(())
    }
}

/// `None` if there is no route.
pub(crate) fn all_shortest(trip: &Trip, effort: &mut Effort) -> Result<Option<AllShortest>> {
    let distance = trip.distance(trip.start, trip.finish)?;
    if distance >= INFINITY {
        return effort.monitor.check().map(|()| None);
    }
    let tight = Tight::new(trip, distance, effort)?;
    let (cluster_of, vertices) = (&tight.clusters.of, tight.rests.len());
    // A cluster is numbered after all that it leads to.
    let members = Adjacency::new(
        &Spill::default(),
        tight.clusters.sizes.len(),
        cluster_of.iter().copied().zip(0..vertices as u32),
    )?;
    let order = (0..tight.clusters.sizes.len() as u32).flat_map(|cluster| members.of(cluster));
    let order: Vec<usize> = order.map(|&v| v as usize).collect();
    let mut is_entry = vec![false; vertices];
    is_entry[START] = true;
    for tail in 0..vertices {
        for &(_, head) in &tight.arcs[tight.firsts[tail]..tight.firsts[tail + 1]] {
            is_entry[head] |= cluster_of[head] != cluster_of[tail];
        }
    }
    let (mut counts, mut is_on_way) = (vec![PathCount::default(); vertices], vec![false; vertices]);
    counts[FINISH] = PathCount::one();
    for &entry in order.iter().filter(|&&v| is_entry[v] && v != FINISH) {
        let mut count = PathCount::default();
        tight.ways_out(entry, &mut is_on_way, effort, |_, head| count.add(&counts[head]))?;
        counts[entry] = count;
    }
    let (mut is_used, mut is_entered) = (vec![false; tight.arcs.len()], vec![false; vertices]);
    is_entered[START] = true;
    for &entry in order.iter().rev() {
        if is_entered[entry] {
            tight.ways_out(entry, &mut is_on_way, effort, |way, head| {
                if !counts[head].is_zero() {
                    is_entered[head] = true;
                    way.iter().for_each(|&arc| is_used[arc] = true);
                }
            })?;
        }
    }
    let mut used: Vec<_> =
        tight.arcs.iter().zip(is_used).filter(|arc| arc.1).map(|arc| *arc.0).collect();
    used.sort_by_key(|&(hop, head)| distance - tight.rests[head] - hop.weight);
    let hops = used.into_iter().map(|arc| arc.0).collect();
    Ok(Some(AllShortest { distance, count: counts.swap_remove(START), hops }))
}
