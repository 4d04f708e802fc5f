//! DIMACS shortest-path files (`p sp`), DIMACS edge files (`p edge`) and PACE graphs (`p tw`).

use super::common::{
    AS_THE_FILE_SAYS, UNIT, UNWEIGHTED, check_count, declare, each_line, expect_end, expected,
};
use crate::error::Result;
use crate::graph::{Draft, IdRef};
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, count, invalid, shown, words};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Arcs,
    Edges,
    Pace,
}

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let (mut kind, mut promised) = (Kind::Arcs, None);
    let (mut least, mut most, mut weighted) = (u64::MAX, 0, false);
    each_line(&mut lines, b"cC#%", options, |line, weight| {
        let mut rest = words(line);
        match (kind, rest.next()) {
            (Kind::Arcs, Some(b"a" | b"A")) | (Kind::Edges, Some(b"e" | b"E")) => {}
            (_, Some(b"p" | b"P")) if promised.is_none() && draft.edge_count() == 0 => {
                kind = problem(rest.next().unwrap_or_default())?;
                promised =
                    Some((count(rest.next(), "vertex count")?, count(rest.next(), "edge count")?));
                return expect_end(rest.next());
            }
            (_, Some(b"p" | b"P")) => {
                return Err(invalid("there may be only one `p` line, before all edges"));
            }
            (Kind::Pace, _) => rest = words(line),
            (Kind::Arcs, _) => {
                return Err(expected("a DIMACS arc, `a SOURCE TARGET WEIGHT`", line));
            }
            (Kind::Edges, _) => return Err(expected("a DIMACS edge, `e SOURCE TARGET`", line)),
        }
        let (tail, head) = (count(rest.next(), "source")?, count(rest.next(), "target")?);
        (least, most) = (least.min(tail).min(head), most.max(tail).max(head));
        if let Some((vertices, _)) = promised.filter(|&(n, _)| most > n || most == n && least == 0)
        {
            let from_zero = if least == 0 { ", and the ids start at 0" } else { "" };
            return Err(invalid(format!(
                "vertex {most} is out of range: the header has {vertices} vertices{from_zero}"
            )));
        }
        let third = rest.next();
        if draft.edge_count() == 0 {
            weighted = kind == Kind::Arcs || third.is_some();
        }
        let weight = if weighted { weight(third)? } else { expect_end(third).map(|()| UNIT)? };
        expect_end(rest.next())?;
        let ends = [draft.codes.code(IdRef::Number(tail))?, draft.codes.code(IdRef::Number(head))?];
        draft.edge(ends, weight, None)
    })?;
    match promised {
        Some((vertices, edges)) => {
            check_count(&lines, edges, draft.edge_count() as u64, "edge")?;
            declare(&lines, draft, u32::from(least > 0), vertices)?;
        }
        None if draft.edge_count() == 0 => {
            return Err(lines.fault("the file has no `p` line and no arcs"));
        }
        None => draft
            .origin
            .notes
            .push("there is no `p` line, so the vertices are those on arcs".into()),
    }
    draft.origin.format = if kind == Kind::Pace { "PACE" } else { "DIMACS" }.into();
    (draft.undirected, draft.origin.direction) = (kind != Kind::Arcs, AS_THE_FILE_SAYS);
    if !weighted {
        draft.origin.weights = UNWEIGHTED.into();
    }
    Ok(())
}

fn problem(word: &[u8]) -> Result<Kind> {
    match &word.to_ascii_lowercase()[..] {
        b"sp" => Ok(Kind::Arcs),
        b"edge" | b"edges" | b"col" => Ok(Kind::Edges),
        b"tw" | b"td" | b"tdp" | b"tww" | b"cep" | b"ds" => Ok(Kind::Pace),
        b"aux" => Err(invalid(
            "this file holds coordinates or queries, not a graph; pass it with --coords or --pairs",
        )),
        _ => Err(invalid(format!(
            "the problem `{}` is not supported; expected `p sp`, `p edge` or `p tw`",
            shown(word)
        ))),
    }
}
