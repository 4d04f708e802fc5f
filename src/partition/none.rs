//! No partitioning: the whole graph is the overlay.

use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    Ok(Partitioning { cell_of: vec![OVERLAY; request.topology.len()], ..Partitioning::default() })
}
