//! Where a route starts or ends.

use anyhow::Result;
use pspdb::{Handle, Snap, Snapshot, VertexId};

use crate::output::json::Json;
use crate::output::{Field, Kind, Style};

/// A vertex, or a point on an edge. As a [`Field`] it is its label, or else its vertex.
#[derive(Clone)]
pub struct Place {
    pub handle: Handle,
    /// The vertex, or the nearer end of the edge.
    pub id: VertexId,
    /// The name that its table gives it.
    pub label: Option<String>,
    /// Where it moved to, if it was given by coordinates.
    pub snap: Option<Snap>,
    /// It is more than its vertex, such as one of several shops at a junction.
    pub is_distinct: bool,
}

impl Place {
    pub fn vertex(snapshot: &Snapshot, id: VertexId) -> Result<Self> {
        let handle = snapshot.handle(&id)?;
        Ok(Self { handle, id: snapshot.id(handle)?, label: None, snap: None, is_distinct: false })
    }

    pub fn snapped(snap: Snap) -> Self {
        let (handle, id) = (snap.handle, snap.id.clone());
        Self { handle, id, label: None, snap: Some(snap), is_distinct: true }
    }

    pub fn point(&self, snapshot: &Snapshot) -> Result<Option<[f64; 2]>> {
        match &self.snap {
            Some(snap) => Ok(Some(snap.coordinates)),
            None => Ok(snapshot.coordinates(self.handle)?),
        }
    }

    /// Its label, or else its vertex.
    pub fn json(&self) -> Json {
        self.label.as_deref().map_or_else(|| (&self.id).into(), Json::from)
    }

    /// Where it moved to, and how far.
    pub fn snap_json(&self) -> Option<Json> {
        self.snap.as_ref().map(|snap| {
            Json::Object(vec![
                ("point", snap.coordinates.map(|value| rounded(value, 1e7)).into()),
                ("moved", rounded(snap.moved, if snap.in_metres { 1e2 } else { 1e7 }).into()),
                ("vertex", (&snap.id).into()),
                ("edge", snap.edge.into()),
            ])
        })
    }

    /// The text of [`snap_json`](Self::snap_json) for [`Row::remark`](crate::output::Row::remark),
    /// if the style has a use for it.
    pub fn remark(&self, style: Style) -> Option<String> {
        style.json.then(|| self.snap_json()).flatten().map(|json| json.to_string())
    }
}

/// `value` to the nearest multiple of one `parts`th.
pub fn rounded(value: f64, parts: f64) -> f64 {
    Some((value * parts).round() / parts).filter(|near| near.is_finite()).unwrap_or(value)
}

pub fn handles(places: &[Place]) -> Vec<Handle> {
    places.iter().map(|place| place.handle).collect()
}

impl Field for Place {
    fn kind(&self) -> Kind {
        if self.label.is_some() { Kind::Text } else { self.id.kind() }
    }

    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match self.label.as_deref() {
            None => self.id.write(text, style),
            label => label.write(text, style),
        }
    }
}

/// What a result names: a bare vertex, or a place of the user's.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    Vertex(&'a VertexId),
    Place(&'a Place),
}

impl<'a> Found<'a> {
    pub fn place(self) -> Option<&'a Place> {
        if let Self::Place(place) = self { Some(place) } else { None }
    }

    pub fn handle(self, snapshot: &Snapshot) -> Result<Handle> {
        match self {
            Self::Vertex(id) => Ok(snapshot.handle(id)?),
            Self::Place(place) => Ok(place.handle),
        }
    }

    pub fn point(self, snapshot: &Snapshot) -> Result<Option<[f64; 2]>> {
        match self {
            Self::Vertex(id) => Ok(snapshot.coordinates(id)?),
            Self::Place(place) => place.point(snapshot),
        }
    }

    pub fn json(self) -> Json {
        match self {
            Self::Vertex(id) => id.into(),
            Self::Place(place) => place.json(),
        }
    }

    pub fn remark(self, style: Style) -> Option<String> {
        self.place()?.remark(style)
    }
}

impl Field for Found<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Vertex(id) => id.kind(),
            Self::Place(place) => place.kind(),
        }
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match self {
            Self::Vertex(id) => id.write(text, style),
            Self::Place(place) => place.write(text, style),
        }
    }
}
