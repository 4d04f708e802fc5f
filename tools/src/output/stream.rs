//! JSON that is printed an item at a time, so that it may be of any size.

use anyhow::{Result, ensure};
use pspdb::Snapshot;

use super::geojson;
use super::json::Json;

/// An array, or the features of a GeoJSON collection. Nothing is printed before the first item.
pub struct Items {
    brackets: [&'static str; 2],
    started: bool,
    /// The features that were to be points but had no coordinates.
    unplaced: u64,
}

impl Items {
    pub fn array() -> Self {
        Self { brackets: ["[", "]"], started: false, unplaced: 0 }
    }

    pub fn features() -> Self {
        Self { brackets: [r#"{"type": "FeatureCollection", "features": ["#, "]}"], ..Self::array() }
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = Json>) -> Result<()> {
        super::print(|out| {
            items.into_iter().try_for_each(|item| {
                let is_later = std::mem::replace(&mut self.started, true);
                write!(out, "{}\n{item}", if is_later { "," } else { self.brackets[0] })
            })
        })
    }

    /// Prints a feature at each point, whose properties come from its position.
    pub fn points(
        &mut self,
        snapshot: &Snapshot,
        points: &[Option<[f64; 2]>],
        properties: impl Fn(usize) -> Json,
    ) -> Result<()> {
        geojson::check_degrees(snapshot, points.iter().flatten())?;
        let unplaced = points.iter().filter(|point| point.is_none()).count();
        ensure!(
            self.started || unplaced == 0 || unplaced < points.len(),
            "GeoJSON needs coordinates; build the store with --coords FILE"
        );
        self.unplaced += unplaced as u64;
        self.extend(
            points
                .iter()
                .enumerate()
                .map(|(at, point)| geojson::feature(point.as_slice(), properties(at))),
        )
    }

    pub fn finish(self) -> Result<()> {
        if self.unplaced > 0 {
            note!("warning: no coordinates for {}", super::counted(self.unplaced, "vertex"));
        }
        let [open, close] = self.brackets;
        super::line(format_args!("{}\n{close}", if self.started { "" } else { open }))
    }
}
