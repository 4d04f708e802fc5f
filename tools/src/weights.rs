//! Finds a weight for every edge of a graph: in a file, or in what the graph has already.

use anyhow::{Context, Result, bail, ensure};
use pspdb::files::{Rows, Weighed};
use pspdb::{Edge, Graph, Weight};

use crate::numbering::Numbering;
use crate::output::{counted, shown};
use crate::side_file::SideFile;

fn described(edge: &Edge) -> String {
    format!("the edge {} from {} to {}", edge.id, shown(&edge.source), shown(&edge.target))
}

/// The weights of a metric, or the numbers of an attribute.
pub fn copied(graph: &Graph, name: &str) -> Result<Vec<Weight>> {
    if let Some(weights) = graph.weights(name) {
        return Ok(weights.collect());
    }
    let Some(texts) = graph.attribute(name) else {
        let names = [graph.metrics(), graph.attributes()].concat().join(", ");
        bail!("there is no metric or attribute `{name}`; the store has {names}");
    };
    let weight = |(text, edge): (Option<&str>, Edge)| {
        let weight = text.context("it has none").and_then(|text| Ok(text.parse()?));
        weight.with_context(|| format!("`{name}` of {} is no weight", described(&edge)))
    };
    texts.zip(graph.edges()).map(weight).collect()
}

/// The edges by their ends and by their ids, and the weights that they have been given.
struct Matcher<'a> {
    graph: &'a Graph,
    numbering: Numbering,
    /// The ends, id and position of each edge, in order. An undirected edge is there both ways.
    arcs: Vec<([usize; 2], u64, usize)>,
    /// Which of the `arcs` a row has named.
    named: Vec<bool>,
    /// The id and position of each edge, in order.
    ids: Vec<(u64, usize)>,
    /// Each edge's weight, and the line that gave it.
    weights: Vec<Option<(Weight, u64)>>,
    /// The rows so far that went by their position.
    listed: usize,
}

impl<'a> Matcher<'a> {
    fn new(graph: &'a Graph) -> Self {
        let (numbering, mut arcs, mut ids) = (Numbering::new(graph), Vec::new(), Vec::new());
        for (at, edge) in graph.edges().enumerate() {
            let [tail, head] = [&edge.source, &edge.target].map(|id| numbering.number(id));
            arcs.push(([tail, head], edge.id, at));
            arcs.extend((graph.is_undirected() && tail != head).then_some((
                [head, tail],
                edge.id,
                at,
            )));
            ids.push((edge.id, at));
        }
        arcs.sort_unstable();
        ids.sort_unstable();
        let (named, weights) = (vec![false; arcs.len()], vec![None; ids.len()]);
        Self { graph, numbering, arcs, named, ids, weights, listed: 0 }
    }

    /// Rows with the same ends take the parallel edges in turn.
    fn next_between(&mut self, ends: [&pspdb::VertexId; 2], id: Option<u64>) -> Option<usize> {
        let number = |id| {
            let at = self.numbering.number(id);
            self.numbering.vertices.get(at).filter(|vertex| vertex.0 == *id).map(|_| at)
        };
        let ends = [number(ends[0])?, number(ends[1])?];
        let first = self.arcs.partition_point(|arc| (arc.0, arc.1) < (ends, id.unwrap_or(0)));
        let end = self.arcs.partition_point(|arc| (arc.0, arc.1) <= (ends, id.unwrap_or(u64::MAX)));
        let last = end.checked_sub(1).filter(|&last| last >= first)?;
        let next = (first..end).find(|&at| !self.named[at]).unwrap_or(last);
        self.named[next] = true;
        Some(self.arcs[next].2)
    }

    fn assign(&mut self, edge: usize, row: &Weighed) -> Result<()> {
        let (weight, line) = *self.weights[edge].get_or_insert((row.weight, row.line));
        let why =
            if self.graph.is_undirected() { "; an undirected edge has one weight" } else { "" };
        ensure!(weight == row.weight, "line {line} gave this edge the weight {weight}{why}");
        Ok(())
    }

    fn take(&mut self, row: &Weighed) -> Result<()> {
        match (&row.ends, row.edge) {
            (Some([source, target]), id) => {
                let edge = self.next_between([source, target], id).with_context(|| {
                    let id = id.map(|id| format!(" with id {id}")).unwrap_or_default();
                    format!("there is no edge{id} from {} to {}", shown(source), shown(target))
                })?;
                self.assign(edge, row)
            }
            (None, Some(id)) => {
                let [first, end] = [
                    self.ids.partition_point(|edge| edge.0 < id),
                    self.ids.partition_point(|edge| edge.0 <= id),
                ];
                ensure!(first < end, "there is no edge with id {id}");
                (first..end).try_for_each(|at| self.assign(self.ids[at].1, row))
            }
            (None, None) => {
                let edges = self.weights.len();
                ensure!(
                    self.listed < edges,
                    "the store has only {}",
                    counted(edges as u64, "edge")
                );
                self.listed += 1;
                self.assign(self.listed - 1, row)
            }
        }
    }
}

/// The weight that `rows` give each edge. With `most_decimals`, a finer one is refused.
pub fn matched(
    graph: &Graph,
    file: &SideFile,
    rows: Rows<'_, Weighed>,
    most_decimals: Option<u8>,
) -> Result<Vec<Weight>> {
    let mut matcher = Matcher::new(graph);
    for row in rows {
        let row = row?;
        let decimals =
            || row.weight.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
        if let Some(most) =
            most_decimals.filter(|&most| row.weight.to_u64().is_none() && decimals() > most.into())
        {
            let (weight, most) = (row.weight, counted(most.into(), "decimal"));
            return Err(file
                .at(row.line, format!("{weight} is finer than the metric's {most}; add --round")));
        }
        matcher.take(&row).map_err(|error| file.at(row.line, error))?;
    }
    let mut missing = graph.edges().zip(&matcher.weights).filter(|(_, weight)| weight.is_none());
    if let Some((edge, _)) = missing.next() {
        let others = Some(missing.count() as u64).filter(|&others| others > 0);
        let others = others.map(|others| format!(", nor for {}", counted(others, "other")));
        bail!("{file}: there is no weight for {}{}", described(&edge), others.unwrap_or_default());
    }
    Ok(matcher.weights.into_iter().flatten().map(|(weight, _)| weight).collect())
}
