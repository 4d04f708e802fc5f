//! The rows of a table of rules that are about U-turns, single vertices and single edges.

use rustc_hash::FxHashMap;

use super::edges::vertex;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::turns::Turn;
use crate::import::options::ReadOptions;
use crate::import::text::names::is_missing;
use crate::import::text::{count, invalid};

#[derive(Default)]
pub(super) struct OtherRules {
    /// Each with its metric, and its line.
    u_turns: Vec<((Turn, u8), u64)>,
    no_through: Vec<u32>,
    /// The tail, head and perhaps id of edges for access only, each with its line.
    local: FxHashMap<([u32; 2], Option<u64>), u64>,
}

impl OtherRules {
    /// Takes a row if the `words` in its column for a `metric` make it one of these.
    pub fn take(
        &mut self,
        graph: &Graph,
        (words, metric): (&[u8], u8),
        [from, via, to]: [&[u8]; 3],
        edge: &[u8],
        line: u64,
    ) -> Result<bool> {
        let (unused, form): (&[&[u8]], _) = match words {
            b"no-through" => {
                self.no_through.push(vertex(graph, via, "`via` vertex")?);
                (&[from, to, edge], "`no-through` takes only `via`")
            }
            b"access-only" => {
                let ends =
                    [vertex(graph, from, "`from` vertex")?, vertex(graph, to, "`to` vertex")?];
                let id = (!is_missing(edge)).then(|| count(Some(edge), "edge id")).transpose()?;
                self.local.insert((ends, id), line);
                (&[via], "`access-only` takes no `via`")
            }
            _ => {
                let Some(turn) = words.strip_prefix(b"u-turn ") else { return Ok(false) };
                self.u_turns.retain(|((_, own), _)| *own != metric);
                self.u_turns.push(((String::from_utf8_lossy(turn).parse()?, metric), line));
                (&[from, via, to, edge], "`u-turn` holds everywhere, so it takes no vertices")
            }
        };
        if unused.iter().all(|field| is_missing(field)) { Ok(true) } else { Err(invalid(form)) }
    }

    /// An error comes with its line.
    pub fn add_to(self, graph: &mut Graph, options: &ReadOptions) -> Result<(), (u64, Error)> {
        let mut unmatched = self.local.clone();
        for at in (0..graph.edge_count()).take_while(|_| !self.local.is_empty()) {
            let (tail, head) = (graph.tails[at], graph.heads[at]);
            let id = graph.edge_ids.as_ref().map_or(at as u64, |ids| ids[at]);
            for ends in [[tail, head], if graph.undirected { [head, tail] } else { [tail, head] }] {
                for key in [(ends, None), (ends, Some(id))]
                    .iter()
                    .filter(|key| self.local.contains_key(key))
                {
                    unmatched.remove(key);
                    graph.turns.local.push(at as u32);
                }
            }
        }
        if let Some(line) = unmatched.into_values().min() {
            return Err((line, invalid("`access-only` names no real edge")));
        }
        graph.turns.local.sort_unstable();
        graph.turns.local.dedup();
        graph.add_no_through(self.no_through);
        self.u_turns.into_iter().try_for_each(|(turn, line)| {
            let added = graph.add_turns(std::iter::empty(), Some(turn), options.decimals.is_some());
            added.map_err(|error| (line, error))
        })
    }
}
