//! Finds the vertices and edges that the fields of a turns file name.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::graph::turns::{GivenRule, Turn};
use crate::graph::{Graph, IdRef, counted, plain_number};
use crate::import::text::{Weights, ids, invalid, shown, whole_number};

/// The attribute in which a reader keeps edge ids that are text.
const TEXT_IDS: &str = "edge";

pub(super) fn vertex(graph: &Graph, field: &[u8], role: &str) -> Result<u32> {
    let id = match ids::parse(field, role)? {
        (id @ IdRef::Name(name), false) if !graph.ids.has_names() => {
            whole_number(name.as_bytes()).map_or(id, IdRef::Number)
        }
        (id, _) => id,
    };
    let unknown = || invalid(format!("the {role} `{}` is not in the graph", shown(field)));
    graph.ids.find(id).ok_or_else(unknown)
}

/// What a field of costs says: a weight, `only`, or `no` or an infinite cost.
pub(super) fn turn(field: &[u8], weights: &mut Weights, line: u64) -> Result<Turn> {
    match &field.trim_ascii().to_ascii_lowercase()[..] {
        b"no" | b"inf" | b"infinity" => Ok(Turn::No),
        b"only" => Ok(Turn::Only),
        [first, ..] if first.is_ascii_alphabetic() => {
            Err(invalid(format!("the cost `{}` is not a number, `no` or `only`", shown(field))))
        }
        _ => Ok(Turn::Cost(weights.read(field, line)?.weight)),
    }
}

/// The tail and head of each direction in which the edges of one id can be travelled.
type Directions = SmallVec<[[u32; 2]; 2]>;

/// A graph's edges by their ids.
pub(super) struct EdgesById<'g> {
    edges: FxHashMap<IdRef<'g>, Directions>,
}

impl<'g> EdgesById<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let texts = graph.attributes.iter().find(|attribute| attribute.name == TEXT_IDS);
        let mut edges = FxHashMap::<_, Directions>::default();
        for (at, (&tail, &head)) in graph.tails.iter().zip(&graph.heads).enumerate() {
            let id = match texts.map(|texts| texts.text(at)) {
                Some(Some(text)) => IdRef::from_text(text),
                Some(None) => continue,
                None => IdRef::Number(graph.edge_ids.as_ref().map_or(at as u64, |ids| ids[at])),
            };
            let directions = edges.entry(id).or_default();
            directions.push([tail, head]);
            directions.extend(graph.undirected.then_some([head, tail]));
        }
        for directions in edges.values_mut() {
            directions.sort_unstable();
            directions.dedup();
        }
        Self { edges }
    }

    /// The directions of an edge id, ascending.
    pub fn get<'a>(&'a self, field: &'a [u8]) -> Result<&'a [[u32; 2]]> {
        let field = field.trim_ascii();
        let edges: &FxHashMap<IdRef<'a>, _> = &self.edges;
        let as_text = str::from_utf8(field).ok().map(IdRef::from_text);
        let as_number = plain_number(field).or_else(|| whole_number(field)).map(IdRef::Number);
        match as_text.into_iter().chain(as_number).find_map(|id| edges.get(&id)) {
            Some(directions) => Ok(directions),
            None if field.is_empty() => Err(invalid("an edge id is missing")),
            None => Err(invalid(format!("the graph has no edge with the id `{}`", shown(field)))),
        }
    }

    /// Rules go by vertices, so they cannot tell parallel edges apart. Says so if that matters here.
    pub fn warning_of_parallels(&self, rules: &[GivenRule]) -> Option<String> {
        let mut ids = FxHashMap::<[u32; 2], u32>::default();
        self.edges.values().flatten().for_each(|&ends| *ids.entry(ends).or_default() += 1);
        let is_shared = |step: &[u32]| ids.get(&[step[0], step[1]]).is_some_and(|&ids| ids > 1);
        let shared = rules.iter().filter(|rule| rule.vertices.windows(2).any(is_shared)).count();
        (shared > 0).then(|| {
            format!(
                "edges between the same two vertices share {}; to keep them apart, split one edge \
                 with a vertex of its own",
                counted(shared as u64, "turn rule")
            )
        })
    }
}
