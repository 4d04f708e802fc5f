//! The changes that updates are timed on.

use fastrand::Rng;
use pspdb::{Batch, Result, VertexId, Weight};

use super::network::{Link, Network};

/// How often a draw may miss, for each change that is wanted.
const TRIES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// A weight times a random factor of up to 2, as in the paper.
    Weight,
    Decrease,
    Increase,
    /// A link to a vertex three steps away.
    InsertEdge,
    DeleteEdge,
    /// A new vertex, linked to both ends of an edge.
    InsertVertex,
    DeleteVertex,
}

impl Change {
    pub const TYPES: [Self; 6] = [
        Self::Decrease,
        Self::Increase,
        Self::InsertEdge,
        Self::DeleteEdge,
        Self::InsertVertex,
        Self::DeleteVertex,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Weight => "weight",
            Self::Decrease => "decrease",
            Self::Increase => "increase",
            Self::InsertEdge => "insert edge",
            Self::DeleteEdge => "delete edge",
            Self::InsertVertex => "insert vertex",
            Self::DeleteVertex => "delete vertex",
        }
    }
}

/// Draws changes to a store of `network` that keeps weights to `decimals` places.
pub struct Changes<'a> {
    pub network: &'a Network,
    pub decimals: u8,
    /// The store's metrics after the first, in which a new edge needs a weight too.
    pub other_metrics: Vec<&'a str>,
    pub rng: Rng,
}

impl Changes<'_> {
    fn units(&self, link: &Link) -> f64 {
        (link.weight * 10f64.powi(self.decimals.into())).round()
    }

    fn weight(&self, units: f64) -> Result<Weight> {
        format!("{:.*}", self.decimals.into(), units / 10f64.powi(self.decimals.into())).parse()
    }

    fn insert(&self, batch: &mut Batch, [source, target]: [&VertexId; 2], weight: Weight) {
        batch.insert(source, target, weight);
        for metric in &self.other_metrics {
            batch.weight(metric, weight.to_f64().ceil());
        }
    }

    /// Gives `link` another weight, never zero. A weight that cannot fall adds no decrease.
    fn reweigh(&mut self, batch: &mut Batch, link: &Link, change: Change) -> Result<()> {
        let (old, factor) = (self.units(link), self.rng.f64());
        let new = match change {
            Change::Decrease if old <= 1.0 => return Ok(()),
            Change::Decrease => (old * factor).floor().max(1.0),
            Change::Weight if old > 1.0 && self.rng.bool() => (old * factor).floor().max(1.0),
            _ => old + (old * factor).floor() + 1.0,
        };
        let [source, target] = link.ends.map(|v| self.network.id(v));
        batch.set(source, target, self.weight(new)?).edge(link.id);
        Ok(())
    }

    /// Up to `count` batches of one change, each of which applies to the unchanged graph.
    pub fn singles(&mut self, change: Change, count: usize) -> Result<Vec<Batch>> {
        let (network, mut batches) = (self.network, Vec::new());
        let new = network.unused_id();
        for _ in 0..count * TRIES {
            let link = self.rng.choice(&network.links);
            let Some(link) = link.filter(|_| batches.len() < count) else { break };
            let [source, target] = link.ends.map(|v| network.id(v));
            let (mut batch, weight) = (Batch::new(), self.weight(self.units(link))?);
            match change {
                Change::InsertEdge => {
                    let end = network.walk(link.ends[1], 2, &mut self.rng);
                    if end != link.ends[0] && !network.neighbours(link.ends[0]).contains(&end) {
                        let twice = self.weight(2.0 * self.units(link))?;
                        self.insert(&mut batch, [source, network.id(end)], twice);
                    }
                }
                Change::DeleteEdge => _ = batch.delete(source, target).edge(link.id),
                Change::InsertVertex => {
                    batch.insert_vertex(&new);
                    self.insert(&mut batch, [source, &new], weight);
                    self.insert(&mut batch, [&new, target], weight);
                }
                Change::DeleteVertex => {
                    batch.delete_vertex(network.id(self.rng.u32(network.vertices())));
                }
                _ => self.reweigh(&mut batch, link, change)?,
            }
            batches.extend(Some(batch).filter(|batch| !batch.is_empty()));
        }
        Ok(batches)
    }

    /// One batch that changes the weights of `count` different edges.
    pub fn many(&mut self, count: usize) -> Result<Batch> {
        let (links, mut batch) = (&self.network.links, Batch::new());
        for (at, link) in links.iter().enumerate() {
            if self.rng.usize(..links.len() - at) < count - batch.len() {
                self.reweigh(&mut batch, link, Change::Weight)?;
            }
        }
        Ok(batch)
    }
}
