//! Where a route starts or ends.

use anyhow::Result;
use pspdb::{Handle, Snapshot, VertexId};

/// A vertex, or a point on an edge.
#[derive(Clone)]
pub struct Place {
    pub handle: Handle,
    /// The vertex, or the nearer end of the edge.
    pub id: VertexId,
}

impl Place {
    pub fn vertex(snapshot: &Snapshot, id: VertexId) -> Result<Self> {
        let handle = snapshot.handle(&id)?;
        Ok(Self { handle, id: snapshot.id(handle)? })
    }

    pub fn point(&self, snapshot: &Snapshot) -> Result<Option<[f64; 2]>> {
        Ok(snapshot.coordinates(self.handle)?)
    }
}
