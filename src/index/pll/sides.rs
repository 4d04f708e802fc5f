//! The stored index: the labels of both directions.

use super::labels::Labels;
use crate::error::{Error, Result};
use crate::storage::column::{ColumnId, Sink, Source};

const EFFORT: ColumnId = ColumnId::metric(6);

#[derive(Clone)]
pub(super) struct Pll {
    /// Distances to hubs, and from them. Clones while the subgraph is symmetric; always of one layout.
    pub sides: [Labels; 2],
    /// The arcs that the build followed, to tell when a repair would take longer.
    pub effort: u64,
}

impl Pll {
    pub fn load(source: &Source) -> Result<Self> {
        let sides = [Labels::load(source, 0)?, Labels::load(source, 1)?];
        if sides[0].layout != sides[1].layout {
            return Err(Error::damaged("the two directions of the hub labels differ in layout"));
        }
        Ok(Self { sides, effort: source.number(EFFORT)? })
    }

    pub fn save_columns(&self, sink: &mut Sink) {
        self.sides.iter().enumerate().for_each(|(side, labels)| labels.save(sink, side));
        sink.number(EFFORT, self.effort);
    }
}
