//! The functions that give rows, with pgRouting's columns.

use pspdb::{Places, Snapshot, VertexId, Weight};
use rusqlite::Connection;
use rusqlite::types::{Value, ValueRef};

use super::values::{of_number, of_vertex, of_weight, text, vertex, vertices, weight};
use crate::failure::{Failure, Result};

/// The cells of a matrix that are computed at a time.
const BLOCK: usize = 1 << 18;

pub type Rows = Box<dyn Iterator<Item = Result<Vec<Value>>>>;

pub struct Search {
    pub name: &'static str,
    pub columns: &'static [&'static str],
    /// Those between the store and the metric.
    pub arguments: &'static [&'static str],
    /// How many of them must be given. If one of those is null, there are no rows.
    pub required: usize,
    pub run: fn(Call) -> Result<Rows>,
}

pub struct Call<'a> {
    pub connection: &'a Connection,
    pub kept: &'a mut Kept,
    pub arguments: &'a [ValueRef<'a>],
}

/// What the calls of one statement share.
pub struct Kept {
    snapshot: Snapshot,
    /// With the query that gave them.
    places: Option<(String, Places)>,
}

impl Kept {
    pub fn new(snapshot: Snapshot) -> Self {
        Self { snapshot, places: None }
    }
}

const REACHED: &[&str] = &["seq", "start_vid", "node", "agg_cost"];

pub const SEARCHES: &[Search] = &[
    Search {
        name: "psp_path",
        columns: &["seq", "path_seq", "start_vid", "end_vid", "node", "edge", "cost", "agg_cost"],
        arguments: &["source", "target"],
        required: 2,
        run: path,
    },
    Search {
        name: "psp_within",
        columns: REACHED,
        arguments: &["source", "radius"],
        required: 2,
        run: within,
    },
    Search {
        name: "psp_nearest",
        columns: REACHED,
        arguments: &["source", "places", "k"],
        required: 2,
        run: nearest,
    },
    Search {
        name: "psp_matrix",
        columns: &["start_vid", "end_vid", "agg_cost"],
        arguments: &["sources", "targets"],
        required: 2,
        run: matrix,
    },
];

fn path(Call { kept, arguments, .. }: Call) -> Result<Rows> {
    let (source, target) = (vertex(arguments[0])?, vertex(arguments[1])?);
    let mut rows = Vec::new();
    if let Some(path) = kept.snapshot.path(&source, &target)? {
        // A step's cost includes the turn into it.
        let sums = kept.snapshot.sums(&path, kept.snapshot.metric_name())?;
        for (at, (node, &sum)) in path.vertices.iter().zip(&sums).enumerate() {
            let edge = path.edges.get(at).map_or(Value::Integer(-1), |&edge| of_number(edge));
            let cost =
                sums.get(at + 1).and_then(|next| next.checked_sub(sum)).unwrap_or(Weight::ZERO);
            let seq = of_number(at as u64 + 1);
            let [start, end, node] = [&source, &target, node].map(of_vertex);
            rows.push(Ok(vec![
                seq.clone(),
                seq,
                start,
                end,
                node,
                edge,
                of_weight(cost),
                of_weight(sum),
            ]));
        }
    }
    Ok(Box::new(rows.into_iter()))
}

fn reached(source: VertexId, found: Vec<(VertexId, Weight)>) -> Rows {
    Box::new((1..).zip(found).map(move |(seq, (node, distance))| {
        Ok(vec![Value::Integer(seq), of_vertex(&source), of_vertex(&node), of_weight(distance)])
    }))
}

fn within(Call { kept, arguments, .. }: Call) -> Result<Rows> {
    let source = vertex(arguments[0])?;
    let found = kept.snapshot.within(&source, weight(arguments[1], "the radius")?)?;
    Ok(reached(source, found))
}

fn nearest(Call { connection, kept, arguments }: Call) -> Result<Rows> {
    let (source, sql) = (vertex(arguments[0])?, text(arguments[1], "the query of places")?);
    let k = match arguments[2] {
        ValueRef::Null => 1,
        ValueRef::Integer(k @ 1..) => k as usize,
        _ => return Err(Failure::Call("k must be a positive integer".into())),
    };
    let places = match kept.places.take() {
        Some((known, places)) if known == sql => places,
        _ => kept.snapshot.places(&vertices(connection, sql)?)?,
    };
    let found = kept.snapshot.nearest(&source, &places, k)?;
    kept.places = Some((sql.to_owned(), places));
    Ok(reached(source, found))
}

/// Streams the pairs that have a path, a block of sources at a time.
fn matrix(Call { connection, kept, arguments }: Call) -> Result<Rows> {
    let sources = vertices(connection, text(arguments[0], "the query of sources")?)?;
    let targets = vertices(connection, text(arguments[1], "the query of targets")?)?;
    sources.iter().try_for_each(|source| kept.snapshot.handle(source).map(drop))?;
    let prepared = kept.snapshot.targets(&targets)?;
    let step = (BLOCK / targets.len().max(1)).max(1);
    Ok(Box::new((0..sources.len()).step_by(step).flat_map(move |first| {
        let sources = &sources[first..sources.len().min(first + step)];
        let mut rows = Vec::new();
        match prepared.matrix(sources) {
            Err(error) => rows.push(Err(error.into())),
            Ok(block) => {
                for (source, row) in sources.iter().zip(block.rows()) {
                    rows.extend(targets.iter().zip(row).filter_map(|(target, distance)| {
                        Some(Ok(vec![of_vertex(source), of_vertex(target), of_weight(distance?)]))
                    }));
                }
            }
        }
        rows
    })))
}
