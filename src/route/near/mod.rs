//! What is near a source. Both queries grow a ball in the overlay graph by Dijkstra's algorithm,
//! which steps over a whole cell at a time, so they cost what the ball holds and not the graph.

mod by_hubs;
mod nearest;
mod places;
mod reached;
mod within;

pub(crate) use places::PlaceSet;
pub(crate) use reached::Reached;
