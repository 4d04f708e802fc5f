//! No overlay: the whole graph is one cell. Unlike an overlay, a cell can grow in place, and it keeps
//! one number for each vertex and not three.

use super::request::{Partitioning, Request};
use crate::error::Result;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let vertices = request.topology.len();
    let (cell_of, partition_of) = (vec![0; vertices], vec![0; vertices.min(1)]);
    Ok(Partitioning { cell_of, partition_of, ..Partitioning::default() })
}
