//! KONECT's `out.*` files: `% STRUCTURE WEIGHTS`, then `SOURCE TARGET [WEIGHT [TIMESTAMP]]`.

use super::common::{AS_THE_FILE_SAYS, UNIT, UNWEIGHTED, each_line, expect_end, expected};
use crate::error::Result;
use crate::graph::decimal::digits;
use crate::graph::{Draft, IdRef, counted};
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, count, invalid, words};

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let (bipartite, weighted) = read_header(&mut lines, draft)?;
    let promised = promised_edges(&mut lines)?;
    let (mut has_weights, mut has_more) = (None, false);
    each_line(&mut lines, b"%#", options, |line, weight| {
        let mut rest = words(line);
        let mut ends = [0; 2];
        for (end, (role, side)) in ends.iter_mut().zip([("source", 'L'), ("target", 'R')]) {
            let number = count(rest.next(), role)?;
            *end = match bipartite {
                true => draft.codes.code(IdRef::Name(&format!("{side}{number}")))?,
                false => draft.codes.code(IdRef::Number(number))?,
            };
        }
        let third = rest.next();
        let weight = match *has_weights.get_or_insert(weighted && third.is_some()) {
            true => weight(third)?,
            false if weighted => expect_end(third).map(|()| UNIT)?,
            false => UNIT,
        };
        has_more |= rest.next().is_some() || !weighted && third.is_some();
        expect_end(rest.next())?;
        draft.edge(ends, weight, None)
    })?;
    draft.origin.format = "KONECT".into();
    draft.origin.weights = if has_weights == Some(true) { "column 3" } else { UNWEIGHTED }.into();
    if let Some(promised) = promised.filter(|&promised| promised > draft.edge_count() as u64) {
        let (promised, found) = (counted(promised, "edge"), draft.edge_count());
        draft.origin.warnings.push(format!(
            "the header states {promised}, but the file has {found}; is it cut short?"
        ));
    }
    if has_more {
        draft.origin.notes.push(
            "timestamps and counts of repeated edges are not weights, and were skipped".into(),
        );
    }
    if bipartite {
        let note = "the two sides number their vertices separately, so the ids are L1, L2, ... and R1, R2, ...";
        draft.origin.notes.push(note.into());
    }
    Ok(())
}

/// The count in the optional second line, `% EDGES VERTICES VERTICES`.
fn promised_edges(lines: &mut Lines<'_>) -> Result<Option<u64>> {
    lines.look_ahead(|lines| {
        let has_line = lines.advance_to_content(b"")?;
        let comment = lines.line().trim_ascii().strip_prefix(b"%").filter(|_| has_line);
        let counts: Option<Vec<_>> =
            words(comment.unwrap_or_default()).take(4).map(digits).collect();
        Ok(counts.filter(|counts| counts.len() < 4).and_then(|counts| counts.first().copied()))
    })
}

/// Whether the graph is bipartite, and whether a third column would be a weight.
fn read_header(lines: &mut Lines<'_>, draft: &mut Draft) -> Result<(bool, bool)> {
    while lines.advance_to_content(b"")? {
        let line = lines.line().trim_ascii().to_ascii_lowercase();
        let Some(comment) = line.strip_prefix(b"%") else { break };
        let mut rest = words(comment);
        let Some(structure @ (b"sym" | b"asym" | b"bip")) = rest.next() else { continue };
        (draft.undirected, draft.origin.direction) = (structure != b"asym", AS_THE_FILE_SAYS);
        return match rest.next() {
            Some(b"dynamic") => Err(lines.place(invalid(
                "a `dynamic` network lists additions and removals, not a graph; export one state of it",
            ))),
            weights => Ok((structure == b"bip", !matches!(weights, Some(b"unweighted" | b"positive")))),
        };
    }
    Err(lines.place(expected("a KONECT header, `% sym`, `% asym` or `% bip`", lines.line())))
}
