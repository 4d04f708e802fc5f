//! GMNS `movement.csv`: the turns that are allowed from one link to the next.
//!
//! At a node that the table mentions, every turn that it does not list is forbidden. At any other
//! node all turns are allowed.

use std::collections::BTreeMap;

use super::edges::{EdgesById, vertex};
use crate::error::Result;
use crate::graph::turns::{GivenRule, Turn};
use crate::graph::{Graph, Weight, counted};
use crate::import::options::ReadOptions;
use crate::import::text::names::{Names, is_missing};
use crate::import::text::{Table, Weights, invalid, shown};

const COLUMNS: [&str; 4] = ["nodeid", "iblinkid", "oblinkid", "penalty"];

pub(super) fn is_header(names: &Names) -> bool {
    COLUMNS[..3].iter().all(|name| names.find(&[name]).is_some())
}

pub(super) fn read(
    table: &mut Table<'_>,
    names: &Names,
    graph: &mut Graph,
    options: &ReadOptions,
) -> Result<Vec<GivenRule>> {
    let links = EdgesById::new(graph);
    let columns = COLUMNS.map(|name| names.find(&[name]));
    let mut weights = Weights::new(table.separator, options.decimal_mark);
    // A turn may be listed once for each lane. The least penalty counts.
    let mut allowed = BTreeMap::<[u32; 3], Weight>::new();
    while table.advance()? {
        let [node, inbound, outbound, penalty] = columns.map(|column| table.row.at(column));
        let mut read = || {
            let via = vertex(graph, node, "node")?;
            let far_end = |link: &[u8], near: usize, verb: &str| {
                let ends = links.get(link)?.iter().find(|ends| ends[near] == via);
                ends.map(|ends| ends[1 - near]).ok_or_else(|| {
                    invalid(format!("link `{}` does not {verb} node {}", shown(link), shown(node)))
                })
            };
            let turn = [far_end(inbound, 1, "lead to")?, via, far_end(outbound, 0, "leave")?];
            let penalty = match penalty {
                _ if is_missing(penalty) => Weight::ZERO,
                _ => weights.read(penalty, table.line)?.weight,
            };
            allowed.entry(turn).and_modify(|least| *least = penalty.min(*least)).or_insert(penalty);
            Ok(())
        };
        read().map_err(|error| table.place(error))?;
    }
    weights.settle().map_err(|(line, error)| table.lines.place_at(line, error))?;

    let rule = |vertices: &[u32; 3], turn, metric| GivenRule {
        vertices: vertices[..].into(),
        turn,
        metric,
    };
    let mut rules: Vec<_> = allowed.keys().map(|turn| rule(turn, Turn::Only, 0)).collect();
    rules.extend(dead_approaches(graph, &allowed).iter().map(|turn| rule(turn, Turn::No, 0)));
    let parallels = links.warning_of_parallels(&rules);
    graph.origin.warnings.extend(parallels);
    let penalties = allowed.iter().filter(|turn| *turn.1 > Weight::ZERO);
    match (time_metric(graph), penalties.clone().count() as u64) {
        (_, 0) => {}
        (Some(metric), _) => {
            rules.extend(penalties.map(|(turn, &cost)| rule(turn, Turn::Cost(cost), metric)))
        }
        (None, count) => graph.origin.notes.push(format!(
            "left out the penalties of {}, which are seconds, since the weights are lengths",
            counted(count, "movement")
        )),
    }
    Ok(rules)
}

/// Every turn out of a link that has no movement, though its head has some.
fn dead_approaches(graph: &Graph, allowed: &BTreeMap<[u32; 3], Weight>) -> Vec<[u32; 3]> {
    let listed = graph.tails.iter().copied().zip(graph.heads.iter().copied());
    let reversed = listed.clone().filter(|_| graph.undirected).map(|(tail, head)| (head, tail));
    let mut arcs: Vec<_> = listed.chain(reversed).collect();
    arcs.sort_unstable();
    arcs.dedup();
    let mut has_movements = vec![false; graph.vertex_count()];
    allowed.keys().for_each(|turn| has_movements[turn[1] as usize] = true);
    let mut turns = Vec::new();
    for &(from, via) in arcs.iter().filter(|arc| has_movements[arc.1 as usize]) {
        if allowed.range([from, via, 0]..=[from, via, u32::MAX]).next().is_none() {
            let onward = arcs[arcs.partition_point(|arc| arc.0 < via)..].iter();
            turns.extend(onward.take_while(|arc| arc.0 == via).map(|arc| [from, via, arc.1]));
        }
    }
    turns
}

/// The metric that penalties count in: one named as a time, or else the first unless it is a length.
fn time_metric(graph: &Graph) -> Option<u8> {
    let mentions =
        |text: &str, words: &[&str]| words.iter().any(|word| text.to_lowercase().contains(word));
    let names = graph.metrics();
    let timed = names.iter().position(|name| mentions(name, &["time", "second", "duration"]));
    let is_length =
        [names[0], &graph.origin.weights].iter().any(|text| mentions(text, &["length", "dist"]));
    timed.or((!is_length).then_some(0)).map(|metric| metric as u8)
}
