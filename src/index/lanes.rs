//! The choice between 32-bit and 64-bit lanes, and a pair of columns for the two directions.

use super::interface::Index;
use crate::error::{Error, ErrorKind, Result};
use crate::simd::Lane;
use crate::storage::column::{Column, ColumnId, Sink, Source};
use crate::subgraph::Direction;

const LANE_BYTES: ColumnId = ColumnId::metric(0);
const SHARED: ColumnId = ColumnId::metric(1);
const VALUES: [ColumnId; 2] = [ColumnId::metric(2), ColumnId::metric(3)];

/// The index from `narrow`, or from `wide` if a distance was too large for that.
pub(in crate::index) fn in_narrowest_lanes<N: Index, W: Index>(
    narrow: impl FnOnce() -> Result<Option<N>>,
    wide: impl FnOnce() -> Result<Option<W>>,
) -> Result<Box<dyn Index>> {
    if let Some(index) = narrow()? {
        return Ok(Box::new(index));
    }
    let message = "a distance reaches 2^61; use smaller weights or fewer decimals";
    Ok(Box::new(wide()?.ok_or_else(|| Error::new(ErrorKind::TooLarge, message))?))
}

pub(in crate::index) fn save_lanes<L: Lane>(sink: &mut Sink) {
    sink.number(LANE_BYTES, size_of::<L>() as u64);
}

/// The index from `narrow` or `wide`, as [`save_lanes`] recorded.
pub(in crate::index) fn load_lanes<N: Index, W: Index>(
    source: &Source,
    narrow: impl FnOnce() -> Result<N>,
    wide: impl FnOnce() -> Result<W>,
) -> Result<Box<dyn Index>> {
    Ok(if source.number(LANE_BYTES)? == 4 { Box::new(narrow()?) } else { Box::new(wide()?) })
}

/// A column for each direction. One serves for both until they are split.
#[derive(Clone)]
pub(in crate::index) struct ByDirection<L> {
    forward: Column<L>,
    backward: Option<Column<L>>,
}

impl<L: Lane> ByDirection<L> {
    pub fn shared(forward: Column<L>) -> Self {
        Self { forward, backward: None }
    }

    /// Lets the directions differ from now on. They share each chunk until it is written to.
    pub fn split(&mut self) {
        self.backward.get_or_insert_with(|| self.forward.clone());
    }

    /// The directions that have a column of their own.
    pub fn directions(&self) -> &'static [Direction] {
        &Direction::BOTH[..1 + usize::from(self.backward.is_some())]
    }

    #[inline(always)]
    pub fn get(&self, direction: Direction) -> &Column<L> {
        match (&self.backward, direction) {
            (Some(backward), Direction::Backward) => backward,
            _ => &self.forward,
        }
    }

    pub fn get_mut(&mut self, direction: Direction) -> &mut Column<L> {
        match (&mut self.backward, direction) {
            (Some(backward), Direction::Backward) => backward,
            _ => &mut self.forward,
        }
    }

    pub fn save(&self, sink: &mut Sink) {
        save_lanes::<L>(sink);
        sink.number(SHARED, self.backward.is_none().into());
        for &direction in self.directions() {
            self.get(direction).save(sink, VALUES[direction as usize]);
        }
    }

    pub fn load(source: &Source) -> Result<Self> {
        let backward = (source.number(SHARED)? == 0).then(|| Column::load(source, VALUES[1]));
        Ok(Self { forward: Column::load(source, VALUES[0])?, backward: backward.transpose()? })
    }
}
