//! METIS graphs: `VERTICES EDGES [FMT [NCON]]`, then one line of neighbours for each vertex.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::common::{
    AS_THE_FILE_SAYS, EDGE_BYTES, UNIT, UNWEIGHTED, check_count, declare, expect_end, expected,
    numbered,
};
use crate::error::Result;
use crate::graph::{Draft, IdRef};
use crate::import::options::ReadOptions;
use crate::import::text::{Budget, Lines, Separator, Weights, count, invalid, is_number, words};

struct Header {
    vertices: u64,
    edges: u64,
    /// The numbers before a vertex's neighbours: its size and its weights.
    leading: u64,
    weighted: bool,
}

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    lines.advance_to_content(b"%")?;
    let header = read_header(lines.line()).map_err(|error| lines.place(error))?;
    let both_ways = options.undirected == Some(false);
    let mut weights = Weights::new(Separator::Spaces, options.decimal_mark);
    let mut budget = Budget::beside(draft.spill());
    // Each edge is listed at both ends: one listing adds its hash, and the other takes it away.
    let (mut vertex, mut listings, mut balance) = (0, 0, 0u64);
    while lines.advance()? {
        let mut rest = words(lines.line()).peekable();
        match rest.peek() {
            Some([b'%', ..]) => continue,
            None if vertex == header.vertices => continue,
            _ => vertex += 1,
        }
        let mut row = || {
            if vertex > header.vertices {
                return Err(expected(
                    &format!("only {} METIS vertex lines", header.vertices),
                    lines.line(),
                ));
            }
            let tail = draft.codes.code(IdRef::Number(vertex))?;
            for _ in 0..header.leading {
                count(rest.next(), "vertex size or weight")?;
            }
            while let Some(word) = rest.next() {
                let head = numbered(draft, Some(word), "METIS neighbour", header.vertices)?;
                let weight = match header.weighted {
                    true => weights.read(rest.next().unwrap_or_default(), lines.number())?,
                    false => UNIT,
                };
                if head == tail {
                    return Err(invalid(format!(
                        "vertex {vertex} lists itself, which METIS forbids; is a line missing above?"
                    )));
                }
                let hash =
                    mixed(FxBuildHasher.hash_one((tail.min(head), tail.max(head), weight.weight)));
                balance =
                    balance.wrapping_add(if tail < head { hash } else { hash.wrapping_neg() });
                listings += 1;
                if tail < head || both_ways {
                    budget.keep_in_array(EDGE_BYTES)?;
                    draft.edge([tail, head], weight, None)?;
                }
            }
            Ok(())
        };
        row().map_err(|error| lines.place(error))?;
    }
    weights.settle().map_err(|(line, error)| lines.place_at(line, error))?;
    // Editors drop the empty lines of isolated vertices at the end, so that alone is no fault.
    if balance != 0 {
        check_count(&lines, header.vertices, vertex, "vertex")?;
        return Err(lines.fault(
            "METIS lists each edge at both ends with the same weight, and this file does not; \
             check the header's FMT digits, or pass --format",
        ));
    }
    check_count(&lines, header.edges, listings / 2, "edge")?;
    declare(&lines, draft, 1, header.vertices)?;
    draft.origin.format = "METIS".into();
    (draft.undirected, draft.origin.direction) = (!both_ways, AS_THE_FILE_SAYS);
    if !header.weighted {
        draft.origin.weights = UNWEIGHTED.into();
    }
    if header.leading > 0 {
        draft.origin.notes.push("skipped the vertices' sizes and weights".into());
    }
    Ok(())
}

/// The hash is nearly linear, so without this, two opposite slips could cancel.
fn mixed(hash: u64) -> u64 {
    fastrand::Rng::with_seed(hash).u64(..)
}

fn read_header(line: &[u8]) -> Result<Header> {
    let form = "a METIS header, `VERTICES EDGES [FMT [NCON]]` with FMT up to three digits 0 or 1";
    let mut rest = words(line);
    if !rest.clone().all(is_number) {
        return Err(expected(form, line));
    }
    let (vertices, edges) =
        (count(rest.next(), "vertex count")?, count(rest.next(), "edge count")?);
    let mut optional = |what| rest.next().map(|word| count(Some(word), what)).transpose();
    let (code, constraints) = (optional("FMT")?.unwrap_or(0), optional("NCON")?.unwrap_or(1));
    expect_end(rest.next())?;
    let [sized, loaded, weighted] = [code / 100, code / 10 % 10, code % 10];
    if sized.max(loaded).max(weighted) > 1 {
        return Err(expected(form, line));
    }
    let leading = sized.saturating_add(loaded * constraints.max(1));
    Ok(Header { vertices, edges, leading, weighted: weighted == 1 })
}
