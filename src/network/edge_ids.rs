//! Finds edges by their id: for each id, the vertices that own an edge with it.

use super::step::VertexNumber;
use crate::error::Result;
use crate::graph::Graph;
use crate::storage::column::{Column, ColumnId, Packed, Persistent, Sink, Source};
use crate::storage::spill::Spill;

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
    pub fn new(graph: &Graph, spill: &Spill) -> Result<Self> {
        let owners = (0..graph.edge_count()).map(|edge| owner(graph, edge));
        let given = graph.edge_ids.as_deref().unwrap_or_default();
        if graph.edge_ids_ascend() {
            return Self::of_entries(given.iter().copied(), owners, spill);
        }
        let (mut sorter, mut last) = (spill.sorter(spill.heap()), None);
        given.iter().copied().zip(owners).try_for_each(|entry| sorter.push(entry))?;
        let entries =
            spill.collect(sorter.finish()?.filter(|&entry| last.replace(entry) != Some(entry)))?;
        Self::of_entries(
            entries.iter().map(|entry| entry.0),
            entries.iter().map(|entry| entry.1),
            spill,
        )
    }

    /// Without `ids`, each entry's is its position.
    fn of_entries(
        ids: impl Iterator<Item = u64> + Clone,
        owners: impl Iterator<Item = u32> + Clone,
        spill: &Spill,
    ) -> Result<Self> {
        let is_dense = ids.clone().zip(ids.clone().skip(1)).all(|(id, next)| next - id == 1);
        Ok(Self {
            first: ids.clone().next().unwrap_or(0),
            ids: if is_dense { Packed::default() } else { Packed::flat_in(spill, ids)? },
            owners: Packed::flat_in(spill, owners.map(u64::from))?,
            late: Column::default(),
        })
    }

    /// No more than the [`bytes`](Self::bytes) of the index of `graph`, found without making it.
    pub fn least_bytes(graph: &Graph) -> u64 {
        let has_all = graph.edge_ids_ascend();
        let is_wide = || (0..graph.edge_count()).any(|edge| owner(graph, edge) > u16::MAX.into());
        if has_all { graph.edge_count() as u64 * if is_wide() { 4 } else { 2 } } else { 0 }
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
