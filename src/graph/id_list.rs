//! The ids of all the vertices of a graph.

use super::id::IdRef;
use super::texts::Texts;
use crate::error::Result;
use crate::storage::spill::{Array, Spill};

/// Distinct ids in ascending order, which puts numbers before names.
#[derive(Clone, Debug)]
pub(crate) enum Ids {
    /// `first`, `first + 1`, and so on.
    Dense {
        first: u64,
        count: u32,
    },
    Numbers(Array<u64>),
    /// At least one id is a name.
    Mixed(Array<u64>, Texts),
}

impl Default for Ids {
    fn default() -> Self {
        Self::Dense { first: 0, count: 0 }
    }
}

impl Ids {
    pub fn len(&self) -> usize {
        match self {
            Self::Dense { count, .. } => *count as usize,
            Self::Numbers(numbers) => numbers.len(),
            Self::Mixed(numbers, names) => numbers.len() + names.len(),
        }
    }

    pub fn has_names(&self) -> bool {
        matches!(self, Self::Mixed(..))
    }

    #[inline]
    pub fn get(&self, v: u32) -> IdRef<'_> {
        match self {
            Self::Dense { first, .. } => IdRef::Number(first + u64::from(v)),
            Self::Numbers(numbers) => IdRef::Number(numbers[v as usize]),
            Self::Mixed(numbers, names) => match (v as usize).checked_sub(numbers.len()) {
                None => IdRef::Number(numbers[v as usize]),
                Some(at) => IdRef::Name(names.get(at)),
            },
        }
    }

    /// The vertex with this id.
    pub fn find(&self, id: IdRef<'_>) -> Option<u32> {
        let at = match (self, id) {
            (Self::Dense { first, count }, IdRef::Number(number)) => {
                number.checked_sub(*first).filter(|&at| at < u64::from(*count))? as usize
            }
            (Self::Numbers(numbers) | Self::Mixed(numbers, _), IdRef::Number(number)) => {
                numbers.binary_search(&number).ok()?
            }
            (Self::Mixed(numbers, names), IdRef::Name(name)) => numbers.len() + names.find(name)?,
            (_, IdRef::Name(_)) => return None,
        };
        Some(at as u32)
    }

    /// Adds an id that is greater than all others. The list takes no room while it is consecutive.
    #[inline]
    pub fn push(&mut self, id: IdRef<'_>, spill: &Spill) -> Result<()> {
        match (&mut *self, id) {
            (Self::Dense { first, count }, IdRef::Number(number))
                if number < u64::MAX && (*count == 0 || number - *first == u64::from(*count)) =>
            {
                (*first, *count) = (number - u64::from(*count), *count + 1);
                Ok(())
            }
            (Self::Numbers(numbers) | Self::Mixed(numbers, _), IdRef::Number(number)) => {
                numbers.push(number)
            }
            (Self::Mixed(_, names), IdRef::Name(name)) => names.push(name),
            _ => self.widen_for(id, spill),
        }
    }

    #[cold]
    fn widen_for(&mut self, id: IdRef<'_>, spill: &Spill) -> Result<()> {
        *self = match std::mem::take(self) {
            Self::Dense { first, count } => {
                Self::Numbers(spill.collect(first..first + u64::from(count))?)
            }
            Self::Numbers(numbers) | Self::Mixed(numbers, _) => {
                Self::Mixed(numbers, Texts::new(spill))
            }
        };
        self.push(id, spill)
    }
}
