//! Finds edges by their id: for each id, the vertices that own an edge with it.

use rayon::prelude::*;

use super::step::VertexNumber;
use crate::error::Result;
use crate::graph::Graph;
use crate::storage::column::{Column, ColumnId, Packed, Persistent, Sink, Source};

const FIRST: ColumnId = ColumnId::topology(0);
const IDS: ColumnId = ColumnId::topology(1);
const OWNERS: ColumnId = ColumnId::topology(2);
const LATE: ColumnId = ColumnId::topology(3);

/// An entry may outlast its edge.
#[derive(Clone)]
pub(crate) struct EdgeIdIndex {
    /// The id of each entry, ascending. Empty if the ids are consecutive from `first`.
    ids: Packed,
    first: u64,
    owners: Packed,
    /// The id and owner of each edge that was inserted since.
    late: Column<[u64; 2]>,
}

/// The vertex under which an edge of `graph` is found: its tail, or the lower end if undirected.
pub(super) fn owner(graph: &Graph, edge: usize) -> u32 {
    if graph.undirected { graph.tails[edge].min(graph.heads[edge]) } else { graph.tails[edge] }
}

impl EdgeIdIndex {
    pub fn new(graph: &Graph) -> Result<Self> {
        let owners = (0..graph.edge_count()).map(|edge| owner(graph, edge));
        let (ids, owners): (Vec<u64>, Vec<u32>) = match &graph.edge_ids {
            None => (Vec::new(), owners.collect()),
            Some(ids) => {
                let mut entries: Vec<_> = ids.iter().copied().zip(owners).collect();
                entries.par_sort_unstable();
                entries.dedup();
                entries.into_iter().unzip()
            }
        };
        let is_dense = ids.windows(2).all(|pair| pair[1] - pair[0] == 1);
        Ok(Self {
            first: ids.first().copied().unwrap_or(0),
            ids: Packed::flat(if is_dense { &[][..] } else { &ids })?,
            owners: Packed::flat(&owners)?,
            late: Column::default(),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.ids.bytes() + self.owners.bytes()
    }

    pub fn insert(&mut self, id: u64, owner: VertexNumber) -> Result<()> {
        self.late.set(self.late.len() as u32, [id, owner.0.into()])
    }

    fn id(&self, entry: u32) -> Result<u64> {
        if self.ids.len() == 0 {
            Ok(self.first.saturating_add(entry.into()))
        } else {
            self.ids.get(entry)
        }
    }

    /// The distinct vertices that may own an edge with this id.
    pub fn owners(&self, id: u64) -> Result<Vec<VertexNumber>> {
        let count = self.owners.len() as u32;
        let (mut low, mut high, mut owners) = (0, count, Vec::new());
        while low < high {
            let middle = low + (high - low) / 2;
            if self.id(middle)? < id { low = middle + 1 } else { high = middle }
        }
        while low < count && self.id(low)? == id {
            owners.push(VertexNumber(self.owners.get(low)? as u32));
            low += 1;
        }
        for chunk in 0..self.late.chunks() {
            let own = self.late.chunk(chunk)?.iter().filter(|entry| entry[0] == id);
            owners.extend(own.map(|entry| VertexNumber(entry[1] as u32)));
        }
        owners.sort_unstable();
        owners.dedup();
        Ok(owners)
    }
}

impl Persistent for EdgeIdIndex {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        sink.number(FIRST, self.first);
        self.ids.save(sink, IDS);
        self.owners.save(sink, OWNERS);
        self.late.save(sink, LATE);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        Ok(Self {
            first: source.number(FIRST)?,
            ids: Packed::load(source, IDS)?,
            owners: Packed::load(source, OWNERS)?,
            late: Column::load(source, LATE)?,
        })
    }
}
