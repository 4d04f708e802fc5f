//! How the network names its vertices, its edges and the points on them.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::scheme::RoutingVertex;

/// A vertex's entry in the directory. It lasts until the store is compacted.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub(crate) struct VertexNumber(pub u32);

impl VertexNumber {
    /// The same vertex in the routing graph of a store without turn rules.
    #[inline(always)]
    pub fn unexpanded(self) -> RoutingVertex {
        RoutingVertex(self.0)
    }
}

/// A directed edge of the edge table. An undirected edge is two, with the numbers `2k` and `2k + 1`.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub(crate) struct EdgeNumber(pub u32);

/// Tells an edge from the others between the same two vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeKey {
    /// In a store with an edge table.
    Number(EdgeNumber),
    /// In any other: its id, and how many of those edges with that id come before it.
    Parallel { id: u64, nth: u32 },
}

/// One edge, in the direction in which it is travelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub tail: VertexNumber,
    pub head: VertexNumber,
    pub key: EdgeKey,
}

/// A share of an edge's length, from its tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Share(u64);

impl Share {
    const BITS: u32 = 48;
    pub const START: Self = Self(0);
    pub const END: Self = Self(1 << Self::BITS);

    pub fn new(fraction: f64) -> Self {
        Self((fraction.clamp(0.0, 1.0) * Self::END.0 as f64).round() as u64)
    }

    pub fn fraction(self) -> f64 {
        self.0 as f64 / Self::END.0 as f64
    }

    /// The same point, seen from the head.
    pub fn mirrored(self) -> Self {
        Self(Self::END.0 - self.0)
    }

    /// This share of `weight`, to the nearest unit.
    #[inline]
    pub fn of(self, weight: u64) -> u64 {
        let half = 1 << (Self::BITS - 1);
        ((u128::from(weight) * u128::from(self.0) + half) >> Self::BITS) as u64
    }
}

/// A point on a street: on every edge between two vertices that has one shape, either way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EdgePoint {
    pub tail: VertexNumber,
    pub head: VertexNumber,
    /// The id of an edge from `tail` to `head` that has the shape.
    pub id: u64,
    pub share: Share,
    /// A route may pass the point only from `tail` towards `head`.
    pub one_way: bool,
}

/// Where a route starts or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Position {
    Vertex(VertexNumber),
    OnEdge(EdgePoint),
}

impl Position {
    /// The tail and the head of its edge, or its vertex twice.
    #[inline]
    pub fn ends(self) -> [VertexNumber; 2] {
        match self {
            Self::Vertex(v) => [v, v],
            Self::OnEdge(point) => [point.tail, point.head],
        }
    }

    /// The vertex that results name: itself, or the nearer end of the edge.
    pub fn nearest_vertex(self) -> VertexNumber {
        match self {
            Self::Vertex(v) => v,
            Self::OnEdge(point) if point.share <= point.share.mirrored() => point.tail,
            Self::OnEdge(point) => point.head,
        }
    }
}
