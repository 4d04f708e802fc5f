//! The subgraph of a whole graph, written to segments as its arcs are sorted.
//!
//! It keeps the graph's own numbers, and holds a few bytes for each vertex and one window of arcs.

use std::ops::Range;

use super::window::{Rows, Slot, Weighted};
use super::{ArcState, Cell, Direction, Side, Subgraph};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::storage::column::{Column, Packed, RowLayout, Stream};
use crate::system::tasks;

/// A budget is too small if the edges would have to be read more often than this.
const MOST_PASSES: u64 = 32;

// The tag of a promised column is one of these, plus its direction.
const ENDS: u8 = 0;
const STATES: u8 = 2;
const ORIGINS: u8 = 4;
const BUILT: u8 = 6;

pub(crate) struct Streamed<'a> {
    /// One for both directions, if the graph is undirected.
    rows: Vec<Rows<'a>>,
    /// Its columns of arcs are promised.
    pub subgraph: Subgraph,
    /// The least and the greatest state.
    states: (u64, u64),
    last_id: u64,
    has_built: bool,
}

impl<'a> Streamed<'a> {
    /// Counts the arcs of a graph that has vertices.
    pub fn new(edges: Weighted<'a>, monitor: &Monitor) -> Result<Self> {
        let graph = edges.graph;
        monitor.stage("counting degrees", 0);
        let count = |&direction: &Direction| Rows::new(edges, direction, monitor);
        let directions = &Direction::BOTH[..2 - usize::from(graph.undirected)];
        let (rows, (states, last_id)) = tasks::join(
            || directions.iter().map(count).collect::<Result<Vec<_>>>(),
            || {
                let all = (0..graph.edge_count()).map(|edge| edges.state(edge));
                let range = all.fold((u64::MAX, 0), |(low, high), x| (low.min(x), high.max(x)));
                let ids = graph.edge_ids.as_ref().and_then(|ids| ids.iter().copied().max());
                (range, ids.unwrap_or(graph.edge_count() as u64))
            },
        );
        let (rows, vertices) = (rows?, graph.vertex_count() as u32);
        let arcs = rows[0].offsets[vertices as usize].into();
        let mut sides = Vec::new();
        for (at, rows) in (0..).zip(&rows) {
            let lengths = rows.offsets.windows(2).map(|pair| (pair[1] - pair[0]) as usize);
            let shape = RowLayout::new_in(monitor.spill(), lengths)?;
            let promise = |tag, max| Packed::promised(tag + at, shape.chunk_count(), arcs, max);
            let ends = promise(ENDS, vertices.saturating_sub(1).into());
            sides.push(Side { ends, states: promise(STATES, states.1), shape });
        }
        let sides = [sides[0].clone(), sides[sides.len() - 1].clone()];
        let forward = |tag, max| Packed::promised(tag, sides[0].shape.chunk_count(), arcs, max);
        let heaviest = edges.built.and_then(|built| built.iter().copied().max());
        let built = heaviest.map(|weight| forward(BUILT, ArcState::new(weight, false).0));
        let subgraph = Subgraph {
            built: built.unwrap_or_else(|| sides[0].states.clone()),
            origins: forward(ORIGINS, last_id),
            sides,
            derived: Column::default(),
            cells: Column::flat(&[Cell { start: 0, ports: 0, end: vertices }])?,
            symmetric: graph.undirected,
            closed_ports: true,
        };
        Ok(Self { rows, subgraph, states, last_id, has_built: heaviest.is_some() })
    }

    /// A lower bound on the size of the stored subgraph.
    pub fn least_bytes(&self) -> u64 {
        self.subgraph.sides[0].ends.bytes() + self.subgraph.origins.bytes()
    }

    /// Writes all of `stream`, whose value holds the subgraph. `later` is the heap that the rest of
    /// the build needs, so that one refusal names a budget that does for all of it.
    pub fn write(self, stream: &mut Stream, later: u64, monitor: &Monitor) -> Result<()> {
        match self.last_id.max(self.states.1) >> 32 {
            _ if self.has_built => self.write_in::<7>(stream, later, monitor),
            0 if self.states.0 >= self.states.1 => self.write_in::<2>(stream, later, monitor),
            0 => self.write_in::<3>(stream, later, monitor),
            _ => self.write_in::<5>(stream, later, monitor),
        }
    }

    /// The rows of `chunks`, which are the same in both directions, as both have as many arcs.
    fn rows_of(&self, chunks: Range<u32>) -> Range<u32> {
        self.subgraph.sides[0].shape.rows_of(chunks)
    }

    /// The arcs in `chunks`, of all directions that are sorted.
    fn arcs_in(&self, chunks: Range<u32>) -> usize {
        self.rows.iter().map(|own| own.arcs(0, &self.rows_of(chunks.clone())).len()).sum()
    }

    /// The chunks of each window, and whether there is room to write segments side by side.
    fn windows(
        &self,
        group: u32,
        slot: usize,
        later: u64,
        monitor: &Monitor,
    ) -> Result<(Vec<Range<u32>>, bool)> {
        let (Subgraph { sides: [side, _], origins, built, .. }, spill) =
            (&self.subgraph, monitor.spill());
        let chunks = side.shape.chunk_count();
        let groups = || (0..chunks).step_by(group as usize).map(|at| at..chunks.min(at + group));
        let mut sizes: Vec<usize> = groups().map(|chunks| self.arcs_in(chunks)).collect();
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        let width = (side.ends.width() + origins.width()).max(side.states.width() + built.width());
        let segments = |threads| 2 * width * sizes.iter().take(threads).sum::<usize>();
        // An offset for each direction, and a cursor.
        let per_vertex = 4 * (self.rows.len() + 1) * side.shape.rows();
        let least = sizes[0].max(self.arcs_in(0..chunks) / MOST_PASSES as usize) * slot;
        let needed = later.max((per_vertex + least + segments(1)) as u64);
        spill.require(needed, "sorting the arcs and measuring from the landmarks")?;

        let (room, wide) = (spill.heap() - per_vertex, segments(rayon::current_num_threads()));
        let in_parallel = wide + least <= room && wide - segments(1) <= room / 4;
        let room = (room - if in_parallel { wide } else { segments(1) }) / slot;
        let mut windows: Vec<Range<u32>> = Vec::new();
        for chunks in groups() {
            match windows.last_mut() {
                Some(last) if self.arcs_in(last.start..chunks.end) <= room => last.end = chunks.end,
                _ => windows.push(chunks),
            }
        }
        Ok((windows, in_parallel))
    }

    fn write_in<const N: usize>(
        self,
        stream: &mut Stream,
        later: u64,
        monitor: &Monitor,
    ) -> Result<()> {
        let (windows, in_parallel) =
            self.windows(stream.group(), size_of::<Slot<N>>(), later, monitor)?;
        let most = windows.iter().map(|chunks| self.arcs_in(chunks.clone())).max().unwrap_or(0);
        let stage = monitor.stage("sorting and writing arcs", 2 * windows.len() as u64);
        let mut slots = vec![Slot::<N>::EMPTY; most];
        for chunks in windows {
            let (rows, mut rest, mut sorted) =
                (self.rows_of(chunks.clone()), &mut slots[..], vec![]);
            for own in &self.rows {
                let slots;
                (slots, rest) = rest.split_at_mut(own.arcs(0, &rows).len());
                own.sort(rows.clone(), slots, monitor)?;
                sorted.push(&*slots);
            }
            stage.advance(1)?;
            let only_state = self.states.1;
            stream.write(chunks.end, in_parallel, |tag, chunk| {
                monitor.check()?;
                let (side, column) = (usize::from(tag % 2), tag - tag % 2);
                let arcs = self.rows[side].arcs(rows.start, &self.rows_of(chunk..chunk + 1));
                Ok(sorted[side][arcs].iter().map(move |slot| match column {
                    ENDS => slot.end(),
                    STATES => slot.state().unwrap_or(only_state),
                    BUILT => slot.built().unwrap_or_default(),
                    _ => slot.id(),
                }))
            })?;
            stage.advance(1)?;
        }
        Ok(())
    }
}
