//! Turns restrictions, which name ways, into rules over vertices.

use super::extract::Way;
use super::relation::{LeftOut, Restriction, Sign};
use super::streets::{Streets, distinct};
use crate::graph::counted;
use crate::graph::turns::{GivenRule, RuleVertices, Turn};

/// No real restriction comes near these, and they bound the work that a relation can cause.
const MOST_MEMBERS: usize = 64;
const MOST_VIA_NODES: usize = 2000;

const REASONS: [(LeftOut, &str); 5] = [
    (LeftOut::OtherMode, "for other modes of travel"),
    (LeftOut::Conditional, "conditional"),
    (LeftOut::Unusable, "on ways or in directions that this profile cannot use"),
    (LeftOut::Outside, "reaching outside the extract"),
    (LeftOut::Broken, "broken"),
];

/// The rules of all restrictions, and a note that accounts for each restriction, if there are any.
pub(super) fn rules(streets: &Streets<'_>) -> (Vec<GivenRule>, Option<String>) {
    let restrictions = &streets.extract.restrictions;
    let (mut rules, mut left_out) = (Vec::new(), Vec::new());
    for restriction in restrictions {
        match resolve(streets, restriction) {
            Ok(resolved) => rules.extend(resolved),
            Err(reason) => left_out.push((reason, restriction.id)),
        }
    }
    let used = restrictions.len() - left_out.len();
    let mut note =
        format!("used {used} of {}", counted(restrictions.len() as u64, "turn restriction"));
    let mut separator = "; left out";
    for (reason, words) in REASONS {
        let mut ids = left_out.iter().filter(|one| one.0 == reason).map(|one| one.1);
        let Some(first) = ids.next() else { continue };
        note += &format!("{separator} {} {words}", 1 + ids.count());
        if reason == LeftOut::Broken {
            note += &format!(" (such as relation {first})");
        }
        separator = ",";
    }
    (rules, (!restrictions.is_empty()).then_some(note))
}

fn resolve(streets: &Streets<'_>, restriction: &Restriction) -> Result<Vec<GivenRule>, LeftOut> {
    let Restriction { from, via_nodes, via_ways, to, .. } = restriction;
    let sign = restriction.sign?;
    let is_huge = [from, via_ways, to].iter().any(|ways| ways.len() > MOST_MEMBERS);
    if is_huge || from.is_empty() || to.is_empty() || via_ways.is_empty() && via_nodes.len() != 1 {
        return Err(LeftOut::Broken);
    }
    // `no_entry` has several `from` ways and `no_exit` several `to` ways. Each pair stands alone.
    let (mut rules, mut reason) = (Vec::new(), LeftOut::Broken);
    for (&from, &to) in from.iter().flat_map(|from| to.iter().map(move |to| (from, to))) {
        match manoeuvre(streets, from, restriction, to) {
            Ok(vertices) => add_rules(streets, sign, &vertices, &mut rules),
            Err(why) => reason = why,
        }
    }
    if rules.is_empty() { Err(reason) } else { Ok(rules) }
}

/// After its `from` way, a mandatory manoeuvre binds at every junction along its `via` ways.
fn add_rules(streets: &Streets<'_>, sign: Sign, vertices: &[u32], rules: &mut Vec<GivenRule>) {
    let turn = if sign == Sign::Only { Turn::Only } else { Turn::No };
    let binds = |&end: &usize| {
        end == vertices.len()
            || sign == Sign::Only && streets.neighbours(vertices[end - 2]).len() > 2
    };
    let rule = |end| GivenRule { vertices: vertices[..end].into(), turn, metric: 0 };
    rules.extend((3..=vertices.len()).filter(binds).map(rule));
}

/// The vertices `from, via…, to` of the one way to drive a restriction's members.
fn manoeuvre(
    streets: &Streets<'_>,
    from: i64,
    restriction: &Restriction,
    to: i64,
) -> Result<RuleVertices, LeftOut> {
    let extract = streets.extract;
    let pieces = |id: i64| match extract.pieces(id) {
        [] if extract.unusable_ways.binary_search(&id).is_ok() => Err(LeftOut::Unusable),
        [] => Err(LeftOut::Outside),
        pieces => Ok(pieces),
    };
    let (from_pieces, to_pieces) = (pieces(from)?, pieces(to)?);
    let mut chains = vec![restriction.via_nodes.clone()];
    if !restriction.via_ways.is_empty() {
        let ways =
            restriction.via_ways.iter().map(|&id| pieces(id)).collect::<Result<Vec<_>, _>>()?;
        let chain = chain(ways.into_iter().flatten().map(|way| extract.nodes_of(way)).collect())
            .ok_or(LeftOut::Broken)?;
        chains = vec![chain.iter().rev().copied().collect(), chain];
    }
    let touches =
        |ways: &[Way<'_>], node: &i64| ways.iter().any(|way| extract.nodes_of(way).contains(node));
    chains.retain(|chain| {
        touches(from_pieces, &chain[0]) && touches(to_pieces, &chain[chain.len() - 1])
    });
    let (mut found, mut reason) = (Vec::new(), LeftOut::Broken);
    for chain in chains {
        match drive(streets, from, &chain, to) {
            Ok(vertices) => found.push(vertices),
            Err(why) => reason = why,
        }
    }
    match found.len() {
        0 => Err(reason),
        1 => Ok(found.remove(0)),
        _ => Err(LeftOut::Broken),
    }
}

/// The nodes of ways that join end to end, in whatever order and direction they are given.
fn chain(mut ways: Vec<&[i64]>) -> Option<Vec<i64>> {
    if ways.iter().map(|way| way.len()).sum::<usize>() > MOST_VIA_NODES {
        return None;
    }
    let mut nodes = ways.pop()?.to_vec();
    for _ in ["one end", "the other"] {
        let ends_at = |way: &[i64], node: Option<&i64>| [way.first(), way.last()].contains(&node);
        while let Some(next) = ways.iter().position(|way| ends_at(way, nodes.last())) {
            let mut next = ways.swap_remove(next).to_vec();
            if next.first() != nodes.last() {
                next.reverse();
            }
            nodes.extend(next);
        }
        nodes.reverse();
    }
    nodes.dedup();
    (ways.is_empty() && nodes.len() > 1).then_some(nodes)
}

/// Adds to the `via` nodes the step of the way `from` that leads there, and that of `to` that leads on.
fn drive(streets: &Streets<'_>, from: i64, via: &[i64], to: i64) -> Result<RuleVertices, LeftOut> {
    let vertices: Option<RuleVertices> = via.iter().map(|&node| streets.vertex(node)).collect();
    let mut vertices = vertices.ok_or(LeftOut::Outside)?;
    let is_step = |ends: &[u32]| streets.steps_from(ends[0]).any(|step| step.head == ends[1]);
    if !vertices.windows(2).all(is_step) {
        return Err(LeftOut::Unusable);
    }
    let (first, last) = (vertices[0], vertices[vertices.len() - 1]);
    let arriving = streets.steps_to(first).filter(|step| streets.way_id(step) == from);
    let leaving = streets.steps_from(last).filter(|step| streets.way_id(step) == to);
    let (before, after) =
        (distinct(arriving.map(|step| step.tail)), distinct(leaving.map(|step| step.head)));
    let is_cut = |way: i64, v: u32| {
        let mut steps = streets.steps_to(v).chain(streets.steps_from(v));
        !steps.any(|step| streets.way_id(step) == way)
    };
    match (&before[..], &after[..]) {
        (&[before], &[after]) => {
            vertices.insert(0, before);
            vertices.push(after);
            Ok(vertices)
        }
        _ if is_cut(from, first) || is_cut(to, last) => Err(LeftOut::Outside),
        ([], _) | (_, []) => Err(LeftOut::Unusable),
        // A two-way member runs through the junction, so the relation does not say which side it means.
        _ => Err(LeftOut::Broken),
    }
}
