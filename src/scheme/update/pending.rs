//! An update that is half applied: its copies, and the vertices and edges that await a place.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::scheme::edges::Owner;
use crate::scheme::layer::Edit;
use crate::scheme::location::{Location, RoutingVertex};
use crate::scheme::locations::Locations;
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Origin, SubgraphArc};

pub(crate) struct Update<'a> {
    pub(super) old: &'a Scheme,
    /// A copy, once the update changes it.
    pub(super) locations: Option<Locations>,
    pub(super) edits: FxHashMap<Owner, Edit>,
    /// Edges between routing vertices, once each even if undirected. Those deleted again are gone.
    pub(super) new_edges: Vec<SubgraphArc>,
    /// The positions in `new_edges` of the edges at each vertex, and of those with each id.
    pub(super) new_edges_at: FxHashMap<RoutingVertex, Vec<usize>>,
    pub(super) new_edges_by_id: FxHashMap<u64, Vec<usize>>,
    pub(super) new_vertices: Vec<RoutingVertex>,
    pub(super) tally: Tally,
}

/// What changes did to the figures of the whole graph.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub weight: i128,
    pub edges: i64,
    pub vertices: i64,
    pub structural: u64,
    pub zero_weights: bool,
}

impl Tally {
    pub fn count(&mut self, old: ArcState, new: ArcState) {
        let weight = |state: ArcState| state.parts().map_or(0, |(weight, _)| i128::from(weight));
        let edges = i64::from(new != ArcState::GONE) - i64::from(old != ArcState::GONE);
        self.add(Self {
            weight: weight(new) - weight(old),
            edges,
            vertices: 0,
            structural: edges.unsigned_abs(),
            zero_weights: new.parts().is_some_and(|(weight, _)| weight == 0),
        });
    }

    pub fn add(&mut self, other: Self) {
        self.weight += other.weight;
        self.edges += other.edges;
        self.vertices += other.vertices;
        self.structural += other.structural;
        self.zero_weights |= other.zero_weights;
    }
}

impl Scheme {
    /// Starts to change a copy of this scheme.
    pub fn update(&self) -> Update<'_> {
        Update {
            old: self,
            locations: None,
            edits: FxHashMap::default(),
            new_edges: Vec::new(),
            new_edges_at: FxHashMap::default(),
            new_edges_by_id: FxHashMap::default(),
            new_vertices: Vec::new(),
            tally: Tally::default(),
        }
    }
}

impl Update<'_> {
    pub(super) fn locations(&self) -> Result<&Locations> {
        self.locations.as_ref().map_or_else(|| self.old.locations(), Ok)
    }

    pub(super) fn locations_mut(&mut self) -> Result<&mut Locations> {
        let locations = self.locations.take().map_or_else(|| self.old.locations().cloned(), Ok)?;
        Ok(self.locations.insert(locations))
    }

    /// Where `v` is so far; nowhere if it is deleted or awaits its place.
    pub(super) fn location(&self, v: RoutingVertex) -> Result<Location> {
        Ok(self.locations()?.get(v)?.unwrap_or(Location::Nowhere))
    }

    #[inline]
    pub fn is_live(&self, v: RoutingVertex) -> Result<bool> {
        Ok(self.locations()?.get(v)?.is_some())
    }

    /// Adds the vertex with the next number, or brings back a deleted one.
    pub fn insert_vertex(&mut self, v: RoutingVertex) -> Result<()> {
        self.locations_mut()?.set(v, Some(Location::Nowhere))?;
        self.new_vertices.push(v);
        self.tally.add(Tally { vertices: 1, structural: 1, ..Tally::default() });
        Ok(())
    }

    /// Adds an edge between two live vertices.
    pub fn insert_edge(
        &mut self,
        tail: RoutingVertex,
        head: RoutingVertex,
        id: u64,
        weight: u64,
        closed: bool,
    ) {
        let (state, at) = (ArcState::new(weight, closed), self.new_edges.len());
        self.tally.count(ArcState::GONE, state);
        for v in [tail, head].into_iter().take(1 + usize::from(tail != head)) {
            self.new_edges_at.entry(v).or_default().push(at);
        }
        self.new_edges_by_id.entry(id).or_default().push(at);
        self.new_edges.push(SubgraphArc::new(tail.0, head.0, state, Origin::Edge(id)));
    }
}
