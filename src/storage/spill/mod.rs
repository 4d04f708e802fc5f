//! Working memory for a build that must stay within a memory budget.
//!
//! An [`Array`] is a slice that moves to a mapped scratch file once it is large, and a [`Sorter`]
//! sorts more than fits in memory. A watcher gives the pages of those files back to the system
//! whenever the process nears the budget, so a pass in order costs next to no memory. Access at
//! random must keep to [`Spill::heap`] bytes at a time, or else each access is a page fault.
//!
//! Scratch files have no name, so they end with their arrays or the process, however that ends.

mod array;
mod context;
mod file;
mod resident;
mod sorter;
#[cfg(test)]
mod tests;

pub(crate) use array::Array;
pub(crate) use context::Spill;
pub(crate) use resident::Pages;
