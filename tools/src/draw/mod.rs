//! A picture of a store, whose size is bounded whatever the size of the graph.

mod colours;
mod frame;
mod strokes;
mod svg;

use anyhow::{Result, ensure};
use pspdb::{Graph, Snapshot, VertexId, Weight};

use self::frame::{Frame, Point};
use crate::numbering::Numbering;
use crate::output::{self, counted};
use crate::places::Place;

pub use svg::page;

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
    /// Draws it, zoomed to its route if it has one.
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String> {
        let end =
            |id: &Option<VertexId>| id.clone().map(|id| Place::vertex(snapshot, id)).transpose();
        let (from, to) = (end(&self.from)?, end(&self.to)?);
        View { from, to, within: self.within, cells: self.cells, whole: false }.svg(snapshot)
    }
}

/// A [`Picture`] whose ends may be points on edges.
pub struct View {
    pub from: Option<Place>,
    pub to: Option<Place>,
    pub within: Option<Weight>,
    pub cells: bool,
    /// Shows the whole graph, even if there is a route.
    pub whole: bool,
}

impl View {
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String> {
        ensure!(
            snapshot.info()?.coordinates,
            "the store has no coordinates; build it with --coords FILE"
        );
        let (mut focus, mut route, mut caption) = (Vec::new(), Vec::new(), None);
        if let (Some(from), Some(to)) = (&self.from, &self.to) {
            let path = snapshot.path(from.handle, to.handle)?;
            let distance = output::distance(path.as_ref().map(|path| path.distance));
            caption = Some(format!("From {} to {}: {distance}.", from.id, to.id));
            if let Some(path) = &path {
                match snapshot.geometry(path)? {
                    Some(line) => route = line,
                    None => {
                        for vertex in &path.vertices {
                            route.extend(snapshot.coordinates(vertex)?);
                        }
                    }
                }
                focus.clone_from(&route);
            }
        }
        let near = match (&self.from, self.within) {
            (Some(from), Some(radius)) => {
                Some((from, radius, snapshot.within(from.handle, radius)?))
            }
            _ => None,
        };
        for (vertex, _) in near.iter().flat_map(|near| &near.2).filter(|_| !route.is_empty()) {
            focus.extend(snapshot.coordinates(vertex)?);
        }
        let mut scene = Scene::new(snapshot, self.cells, if self.whole { &[] } else { &focus })?;
        scene.route = route.iter().map(|&point| scene.frame.fit(point)).collect();
        scene.captions.extend(caption);
        for end in self.from.iter().chain(&self.to) {
            let point = end.point(snapshot)?.map(|point| scene.frame.fit(point));
            scene.marks.extend(point.map(|point| (point, end.id.to_string())));
        }
        if let Some((from, radius, near)) = near {
            scene.range(&from.id, radius, &near);
        }
        Ok(scene.svg())
    }
}

/// What there is to draw. Vertices go by their numbers.
struct Scene {
    graph: Graph,
    numbering: Numbering,
    frame: Frame,
    points: Vec<Option<Point>>,
    /// The ends of each edge.
    links: Vec<(u32, u32)>,
    /// The positions of the closed edges.
    closed: Vec<usize>,
    /// A position in the palette, or `None` in the overlay.
    colours: Vec<Option<u8>>,
    route: Vec<Point>,
    in_range: Option<Vec<bool>>,
    marks: Vec<(Point, String)>,
    captions: Vec<String>,
}

impl Scene {
    /// Colours each partition, or `by_cell` each cell. Shows the surroundings of `focus`, or all.
    fn new(snapshot: &Snapshot, by_cell: bool, focus: &[[f64; 2]]) -> Result<Self> {
        let info = snapshot.info()?;
        let graph = snapshot.graph()?;
        let numbering = Numbering::new(&graph);
        let links = numbering.links(&graph);
        let closed: Vec<_> =
            graph.edges().enumerate().filter(|edge| edge.1.closed).map(|edge| edge.0).collect();
        let part = |id| {
            let cell = snapshot.cell_of(id)?;
            Ok(cell.map(|id| (id.partition, if by_cell { id.cell } else { 0 })))
        };
        let parts =
            numbering.vertices.iter().map(|(id, _)| part(id)).collect::<Result<Vec<_>>>()?;
        let mut caption = format!(
            "{} in {}. Dots: {}.",
            counted(info.vertices, "vertex"),
            if by_cell {
                counted(info.cells, "cell")
            } else {
                counted(info.partitions, "partition")
            },
            counted(info.overlay_vertices, "overlay vertex"),
        );
        if !closed.is_empty() {
            caption += &format!(" Black: {}.", counted(closed.len() as u64, "closed edge"));
        }
        let points = || numbering.vertices.iter().map(|vertex| vertex.1);
        let frame = Frame::new(points().flatten(), focus);
        Ok(Self {
            points: points().map(|point| point.map(|point| frame.fit(point))).collect(),
            graph,
            frame,
            closed,
            colours: colours::assign(&parts, &links),
            numbering,
            links,
            route: Vec::new(),
            in_range: None,
            marks: Vec::new(),
            captions: vec![caption],
        })
    }

    fn range(&mut self, from: &VertexId, radius: Weight, near: &[(VertexId, Weight)]) {
        let count = counted(near.len() as u64, "vertex");
        self.captions.push(format!("Within {radius} of {from}: {count}."));
        let in_range = self.in_range.insert(vec![false; self.points.len()]);
        near.iter().for_each(|(vertex, _)| in_range[self.numbering.number(vertex)] = true);
    }
}
