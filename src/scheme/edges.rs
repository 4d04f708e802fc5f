//! The user's edges, read back from the subgraphs that hold them.

use super::location::StableId;
use super::{CellRef, Location, State};
use crate::graph::{IdRef, Ids};
use crate::subgraph::{Cell, Direction, Origin, Subgraph, SubgraphArc};
use crate::{Graph, Result};

/// An edge between two vertex numbers. An undirected edge appears once for each direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredEdge {
    pub tail: u32,
    pub head: u32,
    pub weight: u64,
    pub closed: bool,
    pub id: u64,
}

/// A range of one subgraph's vertices that edges never leave: a cell, or the overlay.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub state: &'a State,
    /// `None` for the overlay.
    pub partition: Option<u32>,
    pub subgraph: &'a Subgraph,
    pub cell: Cell,
}

impl Region<'_> {
    /// The vertex number of a vertex of the subgraph.
    pub fn vertex(&self, local: u32) -> Result<u32> {
        let overlay = self.state.overlay()?;
        let Some(number) = self.partition else { return overlay.vertex(overlay.stable_id(local)?) };
        let partition = self.state.partition(number)?;
        if self.cell.port_vertices().contains(&local) {
            overlay.vertex(partition.stable_id(local)?)
        } else {
            partition.vertex(local)
        }
    }

    fn edge(
        &self,
        arc: SubgraphArc,
        visit: &mut impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        let (Origin::Edge(id), Some((weight, closed))) = (arc.origin, arc.state.parts()) else {
            return Ok(());
        };
        visit(StoredEdge {
            tail: self.vertex(arc.tail)?,
            head: self.vertex(arc.head)?,
            weight,
            closed,
            id,
        })
    }

    fn edges_at(
        &self,
        v: u32,
        direction: Direction,
        visit: &mut impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        if direction == Direction::Forward {
            return self.subgraph.for_each_arc(v, |arc| self.edge(arc, visit));
        }
        let mut last = None;
        for tail in self
            .subgraph
            .arcs(v, direction)?
            .ends()
            .filter(|&tail| last.replace(tail) != Some(tail))
        {
            let arcs = self.subgraph.parallel(tail, v)?;
            for at in arcs.positions.clone() {
                self.edge(
                    SubgraphArc {
                        tail,
                        head: v,
                        state: self.subgraph.state(&arcs, at)?,
                        origin: self.subgraph.origin(&arcs, at)?,
                    },
                    visit,
                )?;
            }
        }
        Ok(())
    }
}

impl State {
    pub(super) fn region(&self, cell: Option<CellRef>) -> Result<Region<'_>> {
        let subgraph = match cell {
            Some(cell) => &self.partition(cell.partition)?.layer.subgraph,
            None => &self.overlay()?.layer.subgraph,
        };
        Ok(Region {
            state: self,
            partition: cell.map(|cell| cell.partition),
            subgraph,
            cell: subgraph.cell(cell.map_or(0, |cell| cell.cell))?,
        })
    }

    /// The vertex number of what is, or was, at `place`.
    pub fn vertex_at(&self, place: Location) -> Result<u32> {
        match place {
            Location::Cell(cell, local) => self.partition(cell.partition)?.vertex(local),
            Location::Overlay(id) => self.overlay()?.vertex(id),
            Location::Nowhere => Err(crate::Error::damaged("a vertex has no place")),
        }
    }

    /// The local number of the overlay vertex `id` as a port of `cell`, if it is one.
    pub fn port(&self, cell: CellRef, id: StableId) -> Result<Option<u32>> {
        let partition = self.partition(cell.partition)?;
        partition.port(partition.layer.subgraph.cell(cell.cell)?, id)
    }

    /// Calls `visit` with each edge that leaves the vertex at `place`, or backward enters it.
    pub fn edges_at(
        &self,
        place: Location,
        direction: Direction,
        mut visit: impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        match place {
            Location::Cell(cell, local) => {
                self.region(Some(cell))?.edges_at(local, direction, &mut visit)
            }
            Location::Overlay(id) => {
                let overlay = self.overlay()?;
                self.region(None)?.edges_at(overlay.position(id)?, direction, &mut visit)?;
                for cell in overlay.visits(id)? {
                    if let Some(port) = self.port(cell, id)? {
                        self.region(Some(cell))?.edges_at(port, direction, &mut visit)?;
                    }
                }
                Ok(())
            }
            Location::Nowhere => Ok(()),
        }
    }

    /// Calls `visit` with each edge of one partition, or of the overlay for `None`.
    pub fn edges_of(
        &self,
        partition: Option<u32>,
        mut visit: impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        let cells = partition.map_or(Ok(1), |number| {
            self.partition(number).map(|p| p.layer.subgraph.cell_count())
        })?;
        for cell in 0..cells {
            let region = self.region(partition.map(|partition| CellRef { partition, cell }))?;
            region
                .cell
                .vertices()
                .try_for_each(|v| region.edges_at(v, Direction::Forward, &mut visit))?;
        }
        Ok(())
    }

    /// The overlay and then each partition, as [`edges_of`](Self::edges_of) takes them.
    pub fn owners(&self) -> impl Iterator<Item = Option<u32>> + use<> {
        [None].into_iter().chain((0..self.partition_count()).map(Some))
    }

    /// The current graph, with its vertices in the order of their ids and its edges in that of theirs.
    pub fn to_graph(&self) -> Result<Graph> {
        let directory = self.directory()?;
        let mut live: Vec<(IdRef, u32)> = Vec::new();
        for v in 0..directory.len() {
            if directory.live_place(v)?.is_some() {
                live.push((directory.id(v)?, v));
            }
        }
        live.sort_unstable();
        let mut numbers = vec![0; directory.len() as usize];
        (0..).zip(&live).for_each(|(number, &(_, v))| numbers[v as usize] = number);

        let mut edges = Vec::new();
        for owner in self.owners() {
            self.edges_of(owner, |edge| {
                let (tail, head) = (numbers[edge.tail as usize], numbers[edge.head as usize]);
                edges.extend((!self.facts.undirected || tail <= head).then_some(StoredEdge {
                    tail,
                    head,
                    ..edge
                }));
                Ok(())
            })?;
        }
        edges.sort_by_key(|edge| (edge.id, edge.tail, edge.head));
        let point = |&(_, v): &(IdRef, u32)| Ok(directory.coordinates(v)?.unwrap_or([f64::NAN; 2]));
        Ok(Graph {
            coordinates: directory
                .has_coordinates()
                .then(|| live.iter().map(point).collect::<Result<_>>())
                .transpose()?,
            ids: ids_of(&live),
            tails: edges.iter().map(|edge| edge.tail).collect(),
            heads: edges.iter().map(|edge| edge.head).collect(),
            weights: edges.iter().map(|edge| edge.weight).collect(),
            edge_ids: Some(edges.iter().map(|edge| edge.id).collect()),
            closed: (0..).zip(&edges).filter(|(_, edge)| edge.closed).map(|(at, _)| at).collect(),
            decimals: self.facts.decimals,
            undirected: self.facts.undirected,
            ..Graph::default()
        })
    }
}

fn ids_of(sorted: &[(IdRef, u32)]) -> Ids {
    let number =
        |&(id, _): &(IdRef, u32)| if let IdRef::Number(number) = id { Some(number) } else { None };
    match sorted.iter().map(number).collect::<Option<Vec<u64>>>() {
        None => Ids::Mixed(sorted.iter().map(|(id, _)| id.to_id()).collect()),
        Some(numbers) => match (numbers.first(), numbers.last()) {
            (Some(&first), Some(&last)) if last - first == numbers.len() as u64 - 1 => {
                Ids::Dense { first, count: numbers.len() as u32 }
            }
            _ => Ids::Numbers(numbers),
        },
    }
}
