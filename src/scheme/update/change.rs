//! A change to some edges of the routing graph.

use crate::error::{Error, ErrorKind};
use crate::scheme::location::RoutingVertex;
use crate::subgraph::ArcState;

#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeChange {
    pub tail: RoutingVertex,
    pub head: RoutingVertex,
    pub which: Which,
    pub effect: Effect,
}

/// Which of the edges between two vertices a change applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Which {
    All,
    Id(u64),
    /// The one with this id that has `nth` others with it before it.
    One {
        id: u64,
        nth: u32,
    },
}

impl Which {
    pub fn id(self) -> Option<u64> {
        match self {
            Self::All => None,
            Self::Id(id) | Self::One { id, .. } => Some(id),
        }
    }

    /// Whether it takes the edge that has `before` others before it among those that its id allows.
    pub fn takes(self, before: u32) -> bool {
        !matches!(self, Self::One { nth, .. } if nth != before)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Set(u64),
    /// Sets the weight, and the one that a reset goes back to.
    Define {
        weight: u64,
        built: u64,
    },
    Reset,
    Close,
    Open,
    Delete,
}

impl Effect {
    /// The state of an edge afterwards. `built` is read only for a reset.
    pub(super) fn apply<E>(
        self,
        (weight, closed): (u64, bool),
        built: impl FnOnce() -> Result<ArcState, E>,
    ) -> Result<ArcState, E> {
        Ok(match self {
            Self::Set(weight) | Self::Define { weight, .. } => ArcState::new(weight, closed),
            Self::Reset => ArcState::new(built()?.parts().map_or(weight, |parts| parts.0), closed),
            Self::Close => ArcState::new(weight, true),
            Self::Open => ArcState::new(weight, false),
            Self::Delete => ArcState::GONE,
        })
    }
}

pub(crate) fn too_heavy(what: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Input,
        format!("{what} could overflow a 64-bit distance; use smaller weights or fewer decimals"),
    )
}
