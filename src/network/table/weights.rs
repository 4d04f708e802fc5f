//! The weights of one metric, by row of the edge table.

use crate::error::Result;
use crate::storage::column::{ColumnId, Packed, Persistent, Sink, Source};
use crate::storage::spill::Spill;

const CURRENT: ColumnId = ColumnId::metric(0);
const BUILT: ColumnId = ColumnId::metric(1);

#[derive(Clone)]
pub(crate) struct Weights {
    pub current: Packed,
    /// What each edge was built or inserted with. It shares the chunks that are still the same.
    pub built: Packed,
}

impl Weights {
    pub fn new(current: &[u64], built: Option<&[u64]>, spill: &Spill) -> Result<Self> {
        let pack = |weights: &[u64]| Packed::flat_in(spill, weights.iter().copied());
        let current = pack(current)?;
        Ok(Self { built: built.map_or_else(|| Ok(current.clone()), pack)?, current })
    }
}

impl Persistent for Weights {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        self.current.save(sink, CURRENT);
        self.built.save(sink, BUILT);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        Ok(Self { current: Packed::load(source, CURRENT)?, built: Packed::load(source, BUILT)? })
    }
}
