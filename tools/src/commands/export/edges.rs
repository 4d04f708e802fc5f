//! The table of edges.

use anyhow::Result;
use pspdb::{Edge, Graph, Weight};

use crate::numbering::Numbering;
use crate::output::{self, Kind, Style, Table};

const COLUMNS: [&str; 5] = ["source", "target", "weight", "edge", "closed"];
/// The edges that are formatted at a time.
const BLOCK: usize = 1 << 16;

/// A row: an edge, its position in the graph, and whether it is the reverse of an undirected one.
struct Listed {
    edge: Edge,
    position: usize,
    reversed: bool,
}

/// An undirected edge is listed both ways, so that the file needs no flag to give the same answers.
pub fn print(graph: &Graph, numbering: &Numbering, style: Style) -> Result<()> {
    let mut names = graph.metrics();
    if names[0] == "weight" {
        names.remove(0);
    }
    let metrics: Vec<Vec<Weight>> =
        names.iter().filter_map(|name| Some(graph.weights(name)?.collect())).collect();
    let attributes: Vec<Vec<Option<&str>>> = graph
        .attributes()
        .iter()
        .filter_map(|name| Some(graph.attribute(name)?.collect()))
        .collect();
    let has_shapes = (0..graph.edge_count()).any(|edge| !graph.shape(edge).is_empty());
    let mut columns = COLUMNS.map(String::from).to_vec();
    for name in names.into_iter().chain(graph.attributes()).chain(has_shapes.then_some("geometry"))
    {
        let is_taken = columns.iter().any(|column| column == name);
        columns.push(if is_taken { format!("{name}_text") } else { name.to_owned() });
    }
    let mut table = Table::new(&columns, style);
    let mut isolated = vec![true; graph.vertex_count()];
    let mut edges = graph.edges().enumerate().peekable();
    while edges.peek().is_some() {
        let mut block = Vec::new();
        for (position, mut edge) in edges.by_ref().take(BLOCK) {
            isolated[numbering.number(&edge.source)] = false;
            isolated[numbering.number(&edge.target)] = false;
            let reversed = graph.is_undirected() && edge.source != edge.target;
            if reversed {
                block.push(Listed { edge: edge.clone(), position, reversed: false });
                std::mem::swap(&mut edge.source, &mut edge.target);
            }
            block.push(Listed { edge, position, reversed });
        }
        table.rows(block.len(), |at, row| {
            let Listed { edge: Edge { source, target, weight, id, closed, .. }, position, .. } =
                &block[at];
            row.field(source).field(target).field(weight).field(&EdgeId(*id)).field(closed);
            metrics.iter().for_each(|weights| _ = row.field(&weights[*position]));
            attributes.iter().for_each(|texts| _ = row.field(&texts[*position]));
            if has_shapes {
                row.field(&line(graph, numbering, &block[at]).as_deref());
            }
        })?;
    }
    let isolated: Vec<_> = numbering.vertices.iter().zip(isolated).filter(|v| v.1).collect();
    table.rows(isolated.len(), |at, row| _ = row.field(&isolated[at].0.0))?;
    table.finish()
}

/// An edge's geometry in WKT, if both its ends have coordinates.
fn line(graph: &Graph, numbering: &Numbering, listed: &Listed) -> Option<String> {
    let end = |id| numbering.vertices[numbering.number(id)].1;
    let mut points = graph.shape(listed.position).to_vec();
    if listed.reversed {
        points.reverse();
    }
    points.insert(0, end(&listed.edge.source)?);
    points.push(end(&listed.edge.target)?);
    let points: Vec<_> = points.iter().map(|[x, y]| format!("{x} {y}")).collect();
    Some(format!("LINESTRING ({})", points.join(", ")))
}

/// It gets no apostrophe, which the readers take off vertex ids only.
pub struct EdgeId(pub u64);

impl output::Field for EdgeId {
    fn kind(&self) -> Kind {
        self.0.kind()
    }

    fn write(&self, text: &mut Vec<u8>, _: Style) {
        self.0.write(text, Style::default());
    }
}
