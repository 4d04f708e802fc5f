//! The sources and places of an analysis, and how they join the routing graph.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::network::State;
use crate::network::navigator::{Ground, Mark, Navigator, Terminal};
use crate::network::step::{Position, VertexNumber};
use crate::route::Reached;
use crate::scheme::Scheme;
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;

/// The positions that one thread turns into terminals at a time.
const TASK: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) enum Positions {
    Vertices(Arc<[VertexNumber]>),
    Listed(Arc<[Position]>),
}

impl Positions {
    /// Every vertex, in the order of their ids.
    pub fn all(state: &State) -> Result<Self> {
        state.sorted_vertices().map(Self::Vertices)
    }

    pub fn listed(positions: Vec<Position>) -> Result<Self> {
        match positions.len() < u32::MAX as usize {
            true => Ok(Self::Listed(positions.into())),
            false => Err(Error::new(ErrorKind::TooLarge, "an analysis takes under 2^32 places")),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Vertices(vertices) => vertices.len(),
            Self::Listed(positions) => positions.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Position {
        match self {
            Self::Vertices(vertices) => Position::Vertex(vertices[at]),
            Self::Listed(positions) => positions[at],
        }
    }
}

/// The routing vertex that is all there is to a position's terminal, if it is that simple.
#[inline(always)]
pub(super) fn sole_vertex(navigator: &Navigator, position: Position) -> Option<u32> {
    match position {
        Position::Vertex(v) if !navigator.state.has_turns() => Some(v.unexpanded().0),
        _ => None,
    }
}

/// Whether the index answers a query in far less time than a search of the graph takes.
pub(super) fn is_indexed(scheme: &Scheme) -> bool {
    scheme.recipe.overlay.traits.settles_per_query.is_some()
}

pub(super) fn seeds(terminal: &Terminal) -> impl Iterator<Item = (u32, u64)> {
    terminal.junctions.iter().map(|junction| (junction.vertex.0, junction.offset))
}

/// A routing vertex by which routes reach a place, and the cost between the two.
#[derive(Clone, Copy, Default)]
pub(super) struct Entrance {
    pub vertex: u32,
    pub place: u32,
    pub offset: u64,
}

/// The far ends of routes that go in one direction from their sources.
pub(super) struct Places {
    direction: Direction,
    /// By place.
    pub entrances: Vec<Entrance>,
    marks: FxHashMap<Ground, Vec<(u32, Mark)>>,
}

impl Places {
    pub fn new(navigator: &Navigator, places: &Positions, direction: Direction) -> Result<Self> {
        let part = |first: usize| {
            let (mut entrances, mut marks) = (Vec::new(), Vec::new());
            for at in first..places.len().min(first + TASK) {
                let (position, place) = (places.get(at), at as u32);
                if let Some(vertex) = sole_vertex(navigator, position) {
                    entrances.push(Entrance { vertex, place, offset: 0 });
                    continue;
                }
                let terminal = navigator.terminal(position, direction.reverse())?;
                entrances.extend(seeds(&terminal).map(|(vertex, offset)| Entrance {
                    vertex,
                    place,
                    offset,
                }));
                marks.extend(terminal.marks.into_iter().map(|mark| (place, mark)));
            }
            Ok((entrances, marks))
        };
        let parts: Result<_> = tasks::try_map((0..places.len()).step_by(TASK), part);
        let mut all = Self { direction, entrances: Vec::new(), marks: FxHashMap::default() };
        for (entrances, marks) in parts? {
            all.entrances.extend(entrances);
            marks.into_iter().for_each(|own| all.marks.entry(own.1.ground).or_default().push(own));
        }
        Ok(all)
    }

    /// Whether a search meets no place twice.
    pub fn have_one_entrance_each(&self) -> bool {
        self.marks.is_empty() && self.entrances.windows(2).all(|two| two[0].place != two[1].place)
    }

    /// Calls `visit` with the places that `source` reaches without passing a routing vertex.
    pub fn next_to(
        &self,
        navigator: &Navigator,
        source: &Terminal,
        mut visit: impl FnMut(Reached),
    ) -> Result<()> {
        for near in &source.marks {
            for (place, far) in self.marks.get(&near.ground).into_iter().flatten() {
                let (from, to) = self.direction.orient(near, far);
                let distance = navigator.between_marks(from, to)?;
                if distance < INFINITY {
                    visit(Reached { distance, place: *place });
                }
            }
        }
        Ok(())
    }
}
