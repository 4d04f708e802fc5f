//! The table of turn rules, which `build --turns` reads back.

use std::collections::HashSet;

use anyhow::Result;
use pspdb::files::csv_field;
use pspdb::{Graph, Turn, VertexId};

use super::edges::EdgeId;
use crate::numbering::Numbering;
use crate::output::{Field, Kind, Style, Table};

/// A row. What it says goes in the column of its metric.
#[derive(Default)]
struct Listed {
    from: Option<VertexId>,
    via: Vec<VertexId>,
    to: Option<VertexId>,
    says: String,
    metric: usize,
    edge: Option<u64>,
}

pub fn print(graph: &Graph, numbering: &Numbering, style: Style) -> Result<()> {
    let mut rows: Vec<_> = (graph.u_turn().into_iter())
        .map(|turn| Listed { says: format!("u-turn {turn}"), ..Listed::default() })
        .collect();
    let metrics = graph.metrics();
    rows.extend(metrics.iter().enumerate().skip(1).filter_map(|(metric, name)| {
        let says = format!("u-turn {}", graph.u_turn_cost(name)?);
        Some(Listed { says, metric, ..Listed::default() })
    }));
    for (mut via, turn, metric) in rules(graph, numbering) {
        let (to, from) = (via.pop(), Some(via.remove(0)));
        rows.push(Listed { from, via, to, says: turn.to_string(), metric, edge: None });
    }
    let says = || "no-through".to_owned();
    rows.extend(graph.no_through().map(|id| Listed {
        via: vec![id],
        says: says(),
        ..Listed::default()
    }));
    let mut local = graph.access_only().peekable();
    for (_, edge) in graph.edges().enumerate().filter(|(at, _)| local.next_if_eq(at).is_some()) {
        let ends = [Some(edge.source), Some(edge.target)];
        for [from, to] in [[0, 1], [1, 0]].iter().take(1 + usize::from(graph.is_undirected())) {
            let (from, to, says) = (ends[*from].clone(), ends[*to].clone(), "access-only".into());
            rows.push(Listed { from, to, says, edge: Some(edge.id), ..Listed::default() });
        }
    }
    let columns = [&["from", "via", "to", "cost"], &metrics[1..], &["edge"]].concat();
    let mut table = Table::new(&columns, style);
    table.rows(rows.len(), |at, row| {
        let Listed { from, via, to, says, metric, edge } = &rows[at];
        row.field(from).field(&Via(via)).field(to);
        (0..metrics.len())
            .for_each(|column| _ = row.field(&(column == *metric).then_some(&**says)));
        if let Some(edge) = edge {
            row.field(&EdgeId(*edge));
        }
    })?;
    table.finish()
}

/// The rules that still follow edges. An `only` whose last edge was deleted allows no way on, so it
/// becomes a `no` for each.
fn rules(graph: &Graph, numbering: &Numbering) -> Vec<(Vec<VertexId>, Turn, usize)> {
    let mut arcs = numbering.links(graph);
    if graph.is_undirected() {
        arcs.extend(arcs.clone().into_iter().map(|(tail, head)| (head, tail)));
    }
    arcs.sort_unstable();
    arcs.dedup();
    let number = |id: &VertexId| {
        let at = numbering.number(id);
        numbering.vertices.get(at).filter(|vertex| vertex.0 == *id).map(|_| at as u32)
    };
    let is_walk = |vertices: &[VertexId]| {
        let ends = |step: &[VertexId]| number(&step[0]).zip(number(&step[1]));
        vertices
            .windows(2)
            .all(|step| ends(step).is_some_and(|arc| arcs.binary_search(&arc).is_ok()))
    };
    let (whole, cut): (Vec<_>, Vec<_>) = graph.turns().partition(|rule| is_walk(&rule.vertices));
    let approach = |rule: &pspdb::Rule| {
        (rule.turn == Turn::Only).then(|| rule.vertices[..rule.vertices.len() - 1].to_vec())
    };
    let mut settled: HashSet<_> = whole.iter().filter_map(approach).collect();
    let mut rules: Vec<_> =
        whole.into_iter().map(|rule| (rule.vertices, rule.turn, rule.metric)).collect();
    for approach in cut.iter().filter_map(approach) {
        let via = approach.last().and_then(number);
        if is_walk(&approach) && settled.insert(approach.clone()) {
            let onward = arcs[arcs.partition_point(|arc| Some(arc.0) < via)..].iter();
            for &(_, to) in onward.take_while(|arc| Some(arc.0) == via) {
                let to = numbering.vertices[to as usize].0.clone();
                rules.push(([&approach[..], &[to]].concat(), Turn::No, 0));
            }
        }
    }
    rules
}

/// Vertices with spaces between them, and quotes around a name that has a space.
struct Via<'a>(&'a [VertexId]);

impl Field for Via<'_> {
    fn kind(&self) -> Kind {
        match self.0 {
            [] => Kind::Null,
            [only] => only.kind(),
            _ => Kind::Text,
        }
    }

    fn write(&self, text: &mut Vec<u8>, style: Style) {
        let word = |id| match csv_field(id, style.spreadsheet) {
            word if word.contains(' ') && !word.starts_with('"') => format!("\"{word}\""),
            word => word.into_owned(),
        };
        let words = match self.0 {
            [only] => return only.write(text, style),
            several => several.iter().map(word).collect::<Vec<_>>().join(" "),
        };
        match words.contains('"') && !style.parquet {
            true => text.extend(format!("\"{}\"", words.replace('"', "\"\"")).bytes()),
            false => text.extend(words.bytes()),
        }
    }
}
