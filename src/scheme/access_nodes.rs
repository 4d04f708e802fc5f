//! The access nodes that the strategy `transit` keeps in a partition.

use crate::error::Result;
use crate::storage::column::{ColumnId, Packed, RowLayout, Sink, Source};
use crate::subgraph::Direction;

/// A port by which some shortest path leaves a vertex's cell, or enters it.
#[derive(Clone, Copy)]
pub(crate) struct AccessNode {
    /// Which of the cell's ports it is.
    pub port: usize,
    pub distance: u64,
}

/// The access nodes of one direction, in a row for each local number.
#[derive(Clone)]
pub(super) struct AccessRows {
    layout: RowLayout,
    ports: Packed,
    distances: Packed,
}

const LAYOUT: ColumnId = ColumnId::metric(0);
const PORTS: ColumnId = ColumnId::metric(1);
const DISTANCES: ColumnId = ColumnId::metric(2);

impl AccessRows {
    /// Row `v` is `nodes[offsets[v]..offsets[v + 1]]`.
    pub fn new(offsets: &[u32], nodes: &[AccessNode]) -> Result<Self> {
        let layout = RowLayout::from_offsets(offsets)?;
        Ok(Self {
            ports: layout.packed(|at| nodes[at].port as u64)?,
            distances: layout.packed(|at| nodes[at].distance)?,
            layout,
        })
    }

    fn save(&self, sink: &mut Sink) {
        self.layout.save(sink, LAYOUT);
        self.ports.save(sink, PORTS);
        self.distances.save(sink, DISTANCES);
    }

    fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            layout: RowLayout::load(source, LAYOUT)?,
            ports: Packed::load(source, PORTS)?,
            distances: Packed::load(source, DISTANCES)?,
        })
    }
}

#[derive(Clone)]
pub(crate) struct AccessNodes {
    /// By direction.
    pub(super) rows: [AccessRows; 2],
    /// The true distances between ports that they were chosen under: cell after cell, row by row.
    pub(super) chosen_under: Packed,
}

const CHOSEN_UNDER: ColumnId = ColumnId::metric(0);
const ROW_SCOPES: [u8; 2] = [1, 2];

impl AccessNodes {
    /// Those of the inner vertex with the local number `v`.
    #[inline]
    pub fn of(&self, v: u32, direction: Direction) -> Result<impl Iterator<Item = AccessNode>> {
        let AccessRows { layout, ports, distances } = &self.rows[direction as usize];
        let span = layout.span(v)?;
        let pairs = ports.slice(span)?.iter().zip(distances.slice(span)?.iter());
        Ok(pairs.map(|(port, distance)| AccessNode { port: port as usize, distance }))
    }

    pub(super) fn save(&self, sink: &mut Sink) {
        self.chosen_under.save(sink, CHOSEN_UNDER);
        for (rows, scope) in self.rows.iter().zip(ROW_SCOPES) {
            sink.scope(scope, |sink| rows.save(sink));
        }
    }

    /// `None` if the partition has none.
    pub(super) fn load(source: &Source) -> Result<Option<Self>> {
        if !source.has(CHOSEN_UNDER)? {
            return Ok(None);
        }
        let [forward, backward] = ROW_SCOPES.map(|scope| AccessRows::load(&source.scope(scope)));
        let chosen_under = Packed::load(source, CHOSEN_UNDER)?;
        Ok(Some(Self { rows: [forward?, backward?], chosen_under }))
    }
}
