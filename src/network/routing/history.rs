//! What a route must remember to obey the turn rules, and what it may do next.
//!
//! A history is the longest run of last vertices that begins some rule, as in the string-matching
//! automaton of Aho and Corasick (1975), or the one last vertex where a U-turn is not free. Routes
//! that reach a junction with equal histories have equal futures, and so share a routing vertex.
//!
//! A junction lists its routing vertices as records of words: the routing vertex, four times the
//! number of earlier vertices plus the [`Phase`], and those vertices.

use pspdb_format::manifest::UTurns;
use smallvec::SmallVec;
use zerocopy::{FromBytes, IntoBytes};

use crate::error::{Error, Result};
use crate::network::costs::Costs;
use crate::network::step::{EdgeNumber, Step, VertexNumber};
use crate::network::table::columns::{EdgeTable, edge_flag, vertex_flag};
use crate::network::table::rules::{Rule, RuleKind, Rules};
use crate::scheme::RoutingVertex;

/// How far a route is on its way from edges for access only, over ordinary ones, to such edges again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Through,
    Leaving,
    Arriving,
}

impl Phase {
    /// The phase after one more edge, if it may be taken.
    pub fn after(self, local: bool) -> Option<Self> {
        match (self, local) {
            (Self::Leaving, true) => Some(Self::Leaving),
            (_, true) => Some(Self::Arriving),
            (Self::Arriving, false) => None,
            (_, false) => Some(Self::Through),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct History {
    /// The vertices before the junction, the latest last.
    pub earlier: SmallVec<[VertexNumber; 4]>,
    pub phase: Phase,
}

/// A routing vertex at some junction, with its history.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub vertex: RoutingVertex,
    pub earlier: &'a [VertexNumber],
    pub phase: Phase,
}

impl History {
    pub fn encode(&self, vertex: RoutingVertex, words: &mut Vec<u32>) {
        words.extend([vertex.0, (self.earlier.len() as u32) << 2 | self.phase as u32]);
        words.extend(self.earlier.iter().map(|v| v.0));
    }

    /// Its routing vertex among the records of a junction.
    #[inline]
    pub fn find(&self, words: &[u32]) -> Option<RoutingVertex> {
        let is_own = |own: &Arrival| own.phase == self.phase && own.earlier == &self.earlier[..];
        arrivals(words).find(is_own).map(|arrival| arrival.vertex)
    }
}

/// Reads the records of a junction.
#[inline]
pub(crate) fn arrivals(mut words: &[u32]) -> impl Iterator<Item = Arrival<'_>> + Clone {
    std::iter::from_fn(move || {
        let (&vertex, &header) = (words.split_off_first()?, words.split_off_first()?);
        let earlier = words.split_off(..header as usize >> 2)?.as_bytes();
        Some(Arrival {
            vertex: RoutingVertex(vertex),
            earlier: <[VertexNumber]>::ref_from_bytes(earlier).ok()?,
            phase: *[Phase::Through, Phase::Leaving, Phase::Arriving].get(header as usize & 3)?,
        })
    })
}

/// What the turn rules say of the two ends of a link.
#[derive(Clone, Copy)]
pub(crate) struct LinkEnds {
    pub first: Step,
    pub last: Step,
    pub local: bool,
}

/// An edge table with its rule for U-turns; `None` in a store without turn rules.
#[derive(Clone, Copy)]
pub(crate) struct Automaton<'a> {
    pub table: &'a EdgeTable,
    pub u_turns: Option<UTurns>,
}

/// The turns at one vertex.
#[derive(Clone, Copy)]
pub(crate) struct Turns<'a> {
    vertex: VertexNumber,
    rules: Rules<'a>,
    no_through: bool,
    allows_u_turn: bool,
}

impl Turns<'_> {
    /// The turns of a route that has a stop here, and so does not count as passing through.
    pub fn stopping(self) -> Self {
        Self { no_through: false, ..self }
    }

    /// The cost of going on to `next` after the vertices `earlier`, or `None` if that is forbidden.
    pub fn cost(
        self,
        earlier: &[VertexNumber],
        next: VertexNumber,
        costs: Costs,
    ) -> Result<Option<u64>> {
        let is_u_turn = earlier.last() == Some(&next);
        if self.no_through || is_u_turn && !self.allows_u_turn {
            return Ok(None);
        }
        let mut cost = if is_u_turn { costs.u_turn()? } else { 0 };
        let binds = |rule: &Rule| {
            let (before, last) = rule.vertices.split_at(rule.vertices.len() - 2);
            last[0] == self.vertex && earlier.ends_with(before)
        };
        let leads_on = |rule: &Rule| rule.vertices.last() == Some(&next);
        for rule in self.rules.filter(binds) {
            match (rule.kind, leads_on(&rule)) {
                (RuleKind::No, true) => return Ok(None),
                (RuleKind::Cost { metric, units }, true) => {
                    cost = cost.saturating_add(costs.rule(metric, units)?);
                }
                (RuleKind::Only, false) => {
                    let is_sibling = |other: &Rule| {
                        other.kind == RuleKind::Only && other.vertices.len() == rule.vertices.len()
                    };
                    if !self.rules.filter(binds).filter(is_sibling).any(|other| leads_on(&other)) {
                        return Ok(None);
                    }
                }
                _ => {}
            }
        }
        Ok(Some(cost))
    }
}

impl<'a> Automaton<'a> {
    #[inline]
    pub fn turns_at(self, vertex: VertexNumber) -> Result<Turns<'a>> {
        Ok(Turns {
            vertex,
            rules: self.table.rules_at(vertex)?,
            no_through: self.table.vertex_is(vertex, vertex_flag::NO_THROUGH)?,
            allows_u_turn: match self.u_turns {
                None => true,
                Some(UTurns::Forbidden) => false,
                Some(_) => self.table.vertex_is(vertex, vertex_flag::FORK_OR_DEAD_END)?,
            },
        })
    }

    /// The ends of the part of a link that starts with the edge `first`.
    pub fn link_ends(self, first: EdgeNumber) -> Result<LinkEnds> {
        let step = self.table.step(first)?;
        let last = self.table.link_from(first).try_fold(step, |_, edge| edge.map(|edge| edge.1))?;
        Ok(LinkEnds { first: step, last, local: self.table.edge_is(first, edge_flag::LOCAL)? })
    }

    /// The history after a link that was entered after `earlier`, and that leads to `phase`.
    pub fn after(self, earlier: &[VertexNumber], link: LinkEnds, phase: Phase) -> Result<History> {
        let Step { tail, head, .. } = link.last;
        let Some(u_turns) = self.u_turns else { return Ok(History::default()) };
        let turns = self.turns_at(head)?;
        if turns.no_through {
            return Ok(History::default());
        }
        // No rule passes through a vertex inside a link, so a longer link wipes the history.
        let mut passed = SmallVec::from_slice(if link.first == link.last { earlier } else { &[] });
        passed.push(tail);
        let mut kept = 0;
        for Rule { vertices, .. } in turns.rules {
            let begins = |&at: &usize| vertices[at] == head && passed.ends_with(&vertices[..at]);
            kept = (kept + 1..vertices.len() - 1).rfind(begins).unwrap_or(kept);
        }
        let is_free = turns.allows_u_turn && u_turns == UTurns::Free;
        if kept == 0 && !is_free && self.table.has_edge(head, tail)? {
            kept = 1;
        }
        passed.drain(..passed.len() - kept);
        Ok(History { earlier: passed, phase })
    }

    /// The history of a route that starts on the link.
    pub fn starting(self, link: LinkEnds) -> Result<History> {
        self.after(&[], link, if link.local { Phase::Leaving } else { Phase::Through })
    }

    /// The routing vertex of a history at a junction.
    #[inline]
    pub fn vertex(self, junction: VertexNumber, history: &History) -> Result<RoutingVertex> {
        let found = history.find(self.table.states.get(junction.0)?);
        found.ok_or_else(|| Error::damaged("a junction lacks one of its routing vertices"))
    }
}
