//! pgRouting's tables of restrictions, which put a cost on a sequence of edge ids.
//!
//! Today's form is `path,cost`, with a path such as `{4,7}`. The older one is
//! `to_cost,target_id,via_path`, where `via_path` lists the edges before the target, last first.

use super::edges::{EdgesById, turn};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::turns::{GivenRule, RuleVertices, Turn};
use crate::import::options::ReadOptions;
use crate::import::text::names::{Names, is_missing};
use crate::import::text::{Budget, Table, Weights, invalid};

/// A path of two-way edges can be followed in at most two ways, unless ids repeat.
const MOST_READINGS: usize = 64;

pub(super) fn is_header(names: &Names) -> bool {
    let has = |name| names.find(&[name]).is_some();
    has("path") && (has("cost") || has("id")) || has("viapath") && has("targetid")
}

pub(super) fn read(
    table: &mut Table<'_>,
    names: &Names,
    graph: &mut Graph,
    options: &ReadOptions,
) -> Result<Vec<GivenRule>> {
    let edges = EdgesById::new(graph);
    let [path, target, cost] = match names.find(&["viapath"]) {
        Some(path) => [Some(path), names.find(&["targetid"]), names.find(&["tocost", "cost"])],
        None => [names.find(&["path"]), None, names.find(&["cost"])],
    };
    let mut weights = Weights::new(table.separator, options.decimal_mark);
    let (mut rules, mut budget) = (Vec::new(), Budget::beside(graph.spill()));
    while table.advance()? {
        let row = &table.row;
        let mut read = || {
            let ids = row.at(path).split(|byte| b"{}[], ".contains(byte));
            let mut ids: Vec<_> = ids.filter(|id| !id.is_empty()).collect();
            if target.is_some() {
                ids.reverse();
                ids.push(row.at(target));
            }
            let turn = match row.at(cost) {
                cost if is_missing(cost) => Turn::No,
                cost => turn(cost, &mut weights, table.line)?,
            };
            let readings = follow(&edges, &ids)?.into_iter();
            budget.keep(readings.len() * (size_of::<GivenRule>() + 4 * ids.len()))?;
            rules.extend(readings.map(|vertices| GivenRule { vertices, turn, metric: 0 }));
            Ok(())
        };
        read().map_err(|error| table.place(error))?;
    }
    weights.settle().map_err(|(line, error)| table.lines.place_at(line, error))?;
    let parallels = edges.warning_of_parallels(&rules);
    graph.origin.warnings.extend(parallels);
    Ok(rules)
}

/// The vertices of each way to travel the edges with these ids, one after the other.
fn follow(edges: &EdgesById<'_>, ids: &[&[u8]]) -> Result<Vec<RuleVertices>> {
    if ids.len() < 2 {
        return Err(invalid("a restriction needs a path of two edges or more"));
    }
    let mut readings: Vec<RuleVertices> =
        edges.get(ids[0])?.iter().map(|ends| ends[..].into()).collect();
    for pair in ids.windows(2) {
        let (directions, mut longer) = (edges.get(pair[1])?, Vec::new());
        for mut reading in readings {
            let end = reading[reading.len() - 1];
            let onward = &directions[directions.partition_point(|ends| ends[0] < end)..];
            let onward = &onward[..onward.partition_point(|ends| ends[0] == end)];
            let Some((last, others)) = onward.split_last() else { continue };
            if longer.len() + onward.len() > MOST_READINGS {
                return Err(invalid("too many edges share the ids of this path"));
            }
            longer.extend(
                others.iter().map(|ends| reading.iter().copied().chain([ends[1]]).collect()),
            );
            reading.push(last[1]);
            longer.push(reading);
        }
        if longer.is_empty() {
            let [a, b] = [pair[0], pair[1]].map(String::from_utf8_lossy);
            return Err(invalid(format!(
                "the path names no real turn: edge {b} does not go on from edge {a}"
            )));
        }
        readings = longer;
    }
    Ok(readings)
}
