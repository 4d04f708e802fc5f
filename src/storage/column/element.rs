//! What a column can hold.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// Plain data for which every bit pattern is valid, so that it can be read in place from a file.
pub(crate) trait Element:
    FromBytes + IntoBytes + Immutable + KnownLayout + Copy + Send + Sync + 'static
{
}
impl<T: FromBytes + IntoBytes + Immutable + KnownLayout + Copy + Send + Sync + 'static> Element
    for T
{
}
