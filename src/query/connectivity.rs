//! How well the partitions hang together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::scheme::{Owner, Scheme};
use crate::system::pool::parallel;
use crate::system::tasks;

/// Disjoint sets of vertex numbers. A vertex with no entry is a root.
#[derive(Default)]
struct Sets(FxHashMap<u32, u32>);

impl Sets {
    fn root(&mut self, mut v: u32) -> u32 {
        while let Some(&parent) = self.0.get(&v) {
            let next = self.0.get(&parent).copied().unwrap_or(parent);
            self.0.insert(v, next);
            v = next;
        }
        v
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

/// `links` has the heads of the overlay's own edges at each tail.
fn components(scheme: &Scheme, number: u32, links: &FxHashMap<u32, Vec<u32>>) -> Result<usize> {
    let (mut sets, mut ends, mut roots) =
        (Sets::default(), FxHashSet::default(), FxHashSet::default());
    scheme.edges_of(Owner::Partition(number), |edge| {
        sets.join(edge.tail.0, edge.head.0);
        ends.extend([edge.tail.0, edge.head.0]);
        Ok(())
    })?;
    for &tail in &ends {
        let heads = links.get(&tail).into_iter().flatten().filter(|head| ends.contains(head));
        heads.for_each(|&head| sets.join(tail, head));
    }
    scheme.partition(number)?.for_each_vertex(number, |v, place| {
        roots.extend((scheme.location(v)? == place).then(|| sets.root(v.0)));
        Ok(())
    })?;
    Ok(roots.len())
}

impl Snapshot {
    /// The partition connectivity: the mean number of connected components in a partition taken
    /// with its boundary, whatever the edges' directions and whether they are closed. It is 1 if
    /// each partition is in one piece, and 0 if there are none. This reads every edge.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().connectivity()? <= 1.0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn connectivity(&self) -> Result<f64> {
        let (scheme, mut links) =
            (&*self.state().metric().scheme, FxHashMap::<u32, Vec<u32>>::default());
        scheme.edges_of(Owner::Overlay, |edge| {
            links.entry(edge.tail.0).or_default().push(edge.head.0);
            Ok(())
        })?;
        let count = |at| components(scheme, at, &links);
        let counts = parallel(|| tasks::try_map(0..scheme.partition_count(), count))?;
        let occupied = counts.iter().filter(|&&count| count > 0).count();
        Ok(counts.iter().sum::<usize>() as f64 / occupied.max(1) as f64)
    }
}
