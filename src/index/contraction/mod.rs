//! The two indexes that rest on contracting vertices in order: `ch` and `td`.
//!
//! Vertices are eliminated from the highest number down, with no witness search, as in
//! customizable contraction hierarchies (Dibbelt, Strasser and Wagner, 2016). So the upward arcs
//! and the elimination tree never change with the weights. Every upward arc leads to an ancestor,
//! and names it by its depth. Some shortest path between any two vertices climbs upward arcs to a
//! common ancestor and then descends.

pub(super) mod ch;
mod climb;
mod search;
mod settle;
mod shortcuts;
mod sweep;
pub(super) mod td;
mod tree;
mod unpack;

pub(crate) use td::{PADDING, STRIP, Td};
pub(crate) use tree::Tree;

use super::Index;
use crate::storage::column::{ColumnId, Source};
use crate::{Error, ErrorKind, Result};

/// The bytes in a lane.
const LANE: ColumnId = ColumnId::metric(0);

/// Builds with 32-bit lanes, or with 64-bit lanes if a distance overflows those.
fn narrowest<A: Index, B: Index>(
    narrow: Option<A>,
    wide: impl FnOnce() -> Result<Option<B>>,
) -> Result<Box<dyn Index>> {
    if let Some(index) = narrow {
        return Ok(Box::new(index));
    }
    let overflow = || {
        Error::new(
            ErrorKind::TooLarge,
            "a distance overflows 64 bits; use smaller weights or fewer decimals",
        )
    };
    Ok(Box::new(wide()?.ok_or_else(overflow)?))
}

fn is_narrow(source: &Source) -> Result<bool> {
    Ok(source.number(LANE)? == 4)
}
