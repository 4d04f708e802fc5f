//! The [records](super::history) of the junctions that are gaining routing vertices.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::network::step::VertexNumber;
use crate::network::table::lists::ListColumn;
use crate::storage::spill::{Array, Spill};

pub(super) enum Records {
    /// Those of an update, which touches few junctions.
    Few(FxHashMap<VertexNumber, Vec<u32>>),
    /// Those of a table that had none. `places` has by vertex where its words start and how many
    /// they are. They have room up to the next power of two, and move to the end when that is full.
    All { places: Array<(usize, u32)>, words: Array<u32> },
}

impl Default for Records {
    fn default() -> Self {
        Self::Few(FxHashMap::default())
    }
}

impl Records {
    pub fn for_all(spill: &Spill) -> Self {
        Self::All { places: spill.array(), words: spill.array() }
    }

    /// The words of a junction that has gained any.
    pub fn get(&self, junction: VertexNumber) -> Option<&[u32]> {
        match self {
            Self::Few(records) => records.get(&junction).map(Vec::as_slice),
            Self::All { places, words } => {
                let &(start, length) = places.get(junction.0 as usize)?;
                Some(&words[start..start + length as usize])
            }
        }
    }

    /// Replaces the words of a junction by more.
    pub fn set(&mut self, junction: VertexNumber, own: &[u32]) -> Result<()> {
        match self {
            Self::Few(records) => _ = records.insert(junction, own.to_vec()),
            Self::All { places, words } => {
                places.resize(places.len().max(junction.0 as usize + 1), (0, 0))?;
                let (start, length) = &mut places[junction.0 as usize];
                if *length == 0 || own.len() > length.next_power_of_two() as usize {
                    *start = words.len();
                    words.resize(*start + own.len().next_power_of_two(), 0)?;
                }
                words[*start..*start + own.len()].copy_from_slice(own);
                *length = own.len() as u32;
            }
        }
        Ok(())
    }

    pub fn store(self, states: &mut ListColumn) -> Result<()> {
        match self {
            Self::Few(records) => {
                let mut records: Vec<_> =
                    records.into_iter().map(|(v, words)| (v.0, words)).collect();
                records.sort_unstable_by_key(|record| record.0);
                states.set_all(&records)
            }
            Self::All { ref places, .. } => {
                *states = ListColumn::new_in(places.spill(), places.len(), |v, words| {
                    words.extend(self.get(VertexNumber(v)).unwrap_or_default());
                })?;
                Ok(())
            }
        }
    }
}
