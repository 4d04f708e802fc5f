//! A picture of a store, whose size is bounded whatever the size of the graph.

mod colours;
mod strokes;
mod svg;

use anyhow::{Result, ensure};
use pspdb::{Path, Snapshot, VertexId, Weight};

use crate::numbering::Numbering;
use crate::output::{self, counted};

pub use svg::page;

/// The longer side of the picture, in steps of its finest grid.
const GRID: i32 = 4096;

/// A point of that grid, from the top left.
type Point = [i32; 2];

/// What to show of a store, besides its partitions and overlay.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// Where the route or the range starts.
    pub from: Option<VertexId>,
    /// Where the route ends.
    pub to: Option<VertexId>,
    /// The radius of the range.
    pub within: Option<Weight>,
    /// Each cell gets a colour, rather than each partition.
    pub cells: bool,
}

impl Picture {
    /// Draws it.
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String> {
        let mut scene = Scene::new(snapshot, self.cells)?;
        if let Some(from) = &self.from {
            scene.mark(from);
            if let Some(to) = &self.to {
                scene.route(from, to, snapshot.path(from, to)?);
            }
            if let Some(radius) = self.within {
                scene.range(from, radius, &snapshot.within(from, radius)?);
            }
        }
        Ok(scene.svg())
    }
}

/// What there is to draw. Vertices go by their numbers.
pub struct Scene {
    numbering: Numbering,
    points: Vec<Option<Point>>,
    links: Vec<(u32, u32)>,
    /// A position in the palette, or `None` in the overlay.
    colours: Vec<Option<u8>>,
    route: Vec<Point>,
    in_range: Option<Vec<bool>>,
    marks: Vec<(Point, String)>,
    captions: Vec<String>,
}

impl Scene {
    /// Colours each partition, or `by_cell` each cell.
    pub fn new(snapshot: &Snapshot, by_cell: bool) -> Result<Self> {
        let info = snapshot.info()?;
        ensure!(info.coordinates, "the store has no coordinates; build it with --coords FILE");
        let graph = snapshot.graph()?;
        let numbering = Numbering::new(&graph);
        let links = numbering.links(&graph);
        drop(graph);
        let part = |id| {
            let cell = snapshot.cell_of(id)?;
            Ok(cell.map(|id| (id.partition, if by_cell { id.cell } else { 0 })))
        };
        let parts =
            numbering.vertices.iter().map(|(id, _)| part(id)).collect::<Result<Vec<_>>>()?;
        let caption = format!(
            "{} in {}. Dots: {}.",
            counted(info.vertices, "vertex"),
            if by_cell {
                counted(info.cells, "cell")
            } else {
                counted(info.partitions, "partition")
            },
            counted(info.overlay_vertices, "overlay vertex"),
        );
        Ok(Self {
            points: project(&numbering),
            colours: colours::assign(&parts, &links),
            numbering,
            links,
            route: Vec::new(),
            in_range: None,
            marks: Vec::new(),
            captions: vec![caption],
        })
    }

    fn point(&self, vertex: &VertexId) -> Option<Point> {
        self.points[self.numbering.number(vertex)]
    }

    /// Labels a vertex with its id.
    pub fn mark(&mut self, vertex: &VertexId) {
        self.marks.extend(self.point(vertex).map(|point| (point, vertex.to_string())));
    }

    pub fn route(&mut self, from: &VertexId, to: &VertexId, path: Option<Path>) {
        let distance = output::distance(path.as_ref().map(|path| path.distance));
        self.captions.push(format!("From {from} to {to}: {distance}."));
        let stops = path.iter().flat_map(|path| &path.vertices);
        self.route = stops.filter_map(|vertex| self.point(vertex)).collect();
        self.mark(to);
    }

    pub fn range(&mut self, from: &VertexId, radius: Weight, near: &[(VertexId, Weight)]) {
        let count = counted(near.len() as u64, "vertex");
        self.captions.push(format!("Within {radius} of {from}: {count}."));
        let in_range = self.in_range.insert(vec![false; self.points.len()]);
        near.iter().for_each(|(vertex, _)| in_range[self.numbering.number(vertex)] = true);
    }
}

/// Fits the vertices to the grid. Degrees of longitude shrink as they do at the middle latitude.
fn project(numbering: &Numbering) -> Vec<Option<Point>> {
    let points = || numbering.vertices.iter().map(|vertex| vertex.1);
    // Halved, so that the difference of any two is finite.
    let [(west, east), (south, north)] = [0, 1].map(|axis| {
        let values = points().flatten().map(|point| point[axis] / 2.0);
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    });
    let degrees = east.max(-west) <= 180.0 && north.max(-south) <= 45.0;
    let squeeze = if degrees { (south + north).to_radians().cos() } else { 1.0 };
    let side = ((east - west) * squeeze).max(north - south).max(f64::MIN_POSITIVE);
    let fit = |[x, y]: [f64; 2]| {
        let offsets = [(x / 2.0 - west) * squeeze, north - y / 2.0];
        offsets.map(|offset| (offset / side * f64::from(GRID)).round() as i32)
    };
    points().map(|point| point.map(fit)).collect()
}
