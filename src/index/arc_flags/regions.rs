//! The regions of the flags, which no weight affects.
//!
//! The *entries* are a vertex cover of the arcs between regions. So a walk that ends in a region
//! passes one of that region's entries just before or just after it last crosses into it.

use crate::error::{Error, Result};
use crate::graph::Topology;
use crate::index::links::links;
use crate::monitor::Monitor;
use crate::partition::{cover, equal_parts};
use crate::storage::column::{Column, ColumnId, Sink, Source};
use crate::subgraph::Subgraph;

/// One for each bit of an arc's flags.
const MOST_REGIONS: usize = u64::BITS as usize;

const REGION_OF: ColumnId = ColumnId::topology(0);
const ENTRIES: ColumnId = ColumnId::topology(1);
const ENTERED: ColumnId = ColumnId::topology(2);

#[derive(Clone)]
pub(super) struct Regions {
    region_of: Column<u8>,
    pub entries: Column<u32>,
    /// For each entry, its own region and those next to it, as bits.
    pub entered: Column<u64>,
}

impl Regions {
    pub fn new(subgraph: &Subgraph, monitor: &Monitor) -> Result<Self> {
        let (count, mut links) = (subgraph.len(), links(subgraph)?);
        let topology = Topology::new(count, links.iter().copied());
        let parts = equal_parts(&topology, count.isqrt().min(MOST_REGIONS), monitor)?;
        links.retain(|&(a, b)| parts[a as usize] != parts[b as usize]);
        let entries = cover(&Topology::new(count, links.iter().copied()));
        let entered = |v: &u32| {
            let around = topology.neighbours(*v).iter().chain([v]);
            around.fold(0, |mask, &u| mask | 1 << parts[u as usize])
        };
        Ok(Self {
            region_of: Column::flat(&parts.iter().map(|&part| part as u8).collect::<Vec<_>>())?,
            entered: Column::flat(&entries.iter().map(entered).collect::<Vec<u64>>())?,
            entries: Column::flat(&entries)?,
        })
    }

    /// The region of `v`, as a bit.
    #[inline]
    pub fn bit(&self, v: u32) -> Result<u64> {
        Ok(1 << (usize::from(self.region_of.get(v)?) % MOST_REGIONS))
    }

    /// Whether the entries are as few as in a flat mesh, where they number about twice the root of
    /// the vertices times the regions.
    pub fn have_small_borders(&self) -> bool {
        self.entries.len() <= 4 * (self.region_of.len() * MOST_REGIONS).isqrt()
    }

    pub fn save(&self, sink: &mut Sink) {
        self.region_of.save(sink, REGION_OF);
        self.entries.save(sink, ENTRIES);
        self.entered.save(sink, ENTERED);
    }

    pub fn load(source: &Source) -> Result<Self> {
        let (entries, entered) = (Column::load(source, ENTRIES)?, Column::load(source, ENTERED)?);
        if entries.len() != entered.len() {
            return Err(Error::damaged("an entry of the arc flags lacks its regions"));
        }
        Ok(Self { region_of: Column::load(source, REGION_OF)?, entries, entered })
    }
}
