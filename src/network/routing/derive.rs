//! Works out the routing graph around some junctions. A build does so for all of them, and an
//! update for those whose links or rules changed.
//!
//! A routing vertex is never removed. One that no route reaches any more keeps right arcs, and does
//! no harm until the store is compacted.

use pspdb_format::manifest::UTurns;
use smallvec::SmallVec;

use super::history::{Arrival, Automaton, History, LinkEnds, Turns, arrivals};
use super::records::Records;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::MAX_TOTAL_WEIGHT;
use crate::monitor::Monitor;
use crate::network::costs::{Costs, Quantity};
use crate::network::step::{EdgeNumber, VertexNumber};
use crate::network::table::columns::{EdgeTable, edge_flag};
use crate::scheme::{EdgeChange, Effect, RoutingVertex, Scheme, StoredEdge, Which, too_heavy};
use crate::storage::column::Packed;
use crate::storage::spill::Array;
use crate::subgraph::Direction;
use crate::system::tasks;

/// The junctions that one thread takes at a time.
const TASK: usize = 1024;

/// An arc of the routing graph.
#[derive(Clone, Copy)]
pub(crate) struct RoutingArc {
    pub tail: RoutingVertex,
    pub head: RoutingVertex,
    pub link: EdgeNumber,
    pub weight: u64,
    pub closed: bool,
}

/// The cost of the turn from `from` into a link and the history after it, if it is allowed.
fn take(
    automaton: Automaton,
    turns: Turns,
    from: Arrival,
    link: LinkEnds,
    costs: Costs,
) -> Result<Option<(u64, History)>> {
    let Some(phase) = from.phase.after(link.local) else { return Ok(None) };
    let Some(cost) = turns.cost(from.earlier, link.first.head, costs)? else { return Ok(None) };
    Ok(Some((cost, automaton.after(from.earlier, link, phase)?)))
}

/// The routing vertices that are being added to a table.
struct Growth<'a> {
    automaton: Automaton<'a>,
    /// The records of each junction that gained any.
    records: Records,
    /// The junction of each new routing vertex.
    junctions: Array<VertexNumber>,
    /// New routing vertices whose links have not been followed: the junction, and where
    /// among its words the record starts.
    waiting: Array<(VertexNumber, u32)>,
}

impl Growth<'_> {
    fn add(&mut self, junction: VertexNumber, history: History) -> Result<()> {
        let table = self.automaton.table;
        let known = self.records.get(junction).map_or_else(|| table.states.get(junction.0), Ok)?;
        if history.find(known).is_some() {
            return Ok(());
        }
        let number =
            u32::try_from(table.junctions.len() + self.junctions.len() + 2).map_err(|_| {
                Error::new(ErrorKind::TooLarge, "the turn rules need over 2^32 vertices")
            })?;
        self.waiting.push((junction, known.len() as u32))?;
        let mut words = known.to_vec();
        history.encode(RoutingVertex(number - 2), &mut words);
        self.records.set(junction, &words)?;
        self.junctions.push(junction)
    }

    /// Adds what routes reach over one link from `junction`: from `from`, or from a start there.
    fn follow(&mut self, junction: VertexNumber, from: Option<Arrival>) -> Result<()> {
        let (automaton, weights) = (self.automaton, Packed::default());
        // Whether a turn is allowed does not depend on the metric.
        let any =
            Costs::of(Quantity::Weights { weights: &weights, row_shift: 0, key: 0, u_turn: 0 });
        let turns = automaton.turns_at(junction)?;
        for &edge in automaton.table.edges_at(junction, Direction::Forward)? {
            let link = automaton.link_ends(edge)?;
            let history = match from {
                None => Some(automaton.starting(link)?),
                Some(from) => take(automaton, turns, from, link, any)?.map(|taken| taken.1),
            };
            history.map_or(Ok(()), |history| self.add(link.last.head, history))?;
        }
        Ok(())
    }
}

/// Adds the routing vertices that routes from `changed` junctions need. Returns the junction of each.
///
/// Without turn rules each vertex gets one, in order, so that both have the same number.
pub(crate) fn add_routing_vertices(
    table: &mut EdgeTable,
    u_turns: Option<UTurns>,
    changed: &[VertexNumber],
    monitor: &Monitor,
) -> Result<Array<VertexNumber>> {
    let (spill, is_first) = (monitor.spill(), table.junctions.len() == 0);
    let mut growth = Growth {
        automaton: Automaton { table, u_turns },
        records: if is_first { Records::for_all(spill) } else { Records::default() },
        junctions: spill.array(),
        waiting: spill.array(),
    };
    for &junction in changed {
        monitor.check()?;
        if u_turns.is_none() {
            growth.add(junction, History::default())?;
            growth.waiting.clear();
            continue;
        }
        growth.follow(junction, None)?;
        for from in arrivals(growth.automaton.table.states.get(junction.0)?) {
            growth.follow(junction, Some(from))?;
        }
        while let Some((junction, start)) = growth.waiting.pop() {
            let words = &growth.records.get(junction).unwrap_or_default()[start as usize..];
            let Some(Arrival { earlier, phase, .. }) = arrivals(words).next() else { continue };
            let earlier = SmallVec::<[_; 4]>::from_slice(earlier);
            let from = Arrival { vertex: RoutingVertex(0), earlier: &earlier, phase };
            growth.follow(junction, Some(from))?;
        }
    }
    let Growth { records, junctions, .. } = growth;
    records.store(&mut table.states)?;
    if is_first {
        table.junctions = Packed::flat_in(spill, junctions.iter().map(|v| v.0.into()))?;
    } else {
        for junction in &junctions {
            table.junctions.set(table.junctions.len() as u32, junction.0.into())?;
        }
    }
    Ok(junctions)
}

/// The weight of a link, and whether any of its edges is closed.
fn weigh(table: &EdgeTable, link: EdgeNumber, costs: Costs) -> Result<(u64, bool)> {
    table.link_from(link).try_fold((0u64, false), |(weight, closed), edge| {
        let (edge, step) = edge?;
        let closed = closed || table.edge_is(edge, edge_flag::CLOSED)?;
        Ok((weight.saturating_add(costs.edge(step)?), closed))
    })
}

/// The weight of an arc.
fn with_turn(link: u64, turn: u64) -> Result<u64> {
    let weight = link.checked_add(turn).filter(|&weight| weight < MAX_TOTAL_WEIGHT);
    weight.ok_or_else(|| too_heavy("the weight of a street with its turn"))
}

/// Appends the arcs that leave the routing vertices of a junction.
fn arcs_at(
    automaton: Automaton,
    junction: VertexNumber,
    costs: Costs,
    arcs: &mut Vec<RoutingArc>,
) -> Result<()> {
    let (table, turns) = (automaton.table, automaton.turns_at(junction)?);
    let all = arrivals(table.states.get(junction.0)?);
    for &link in table.edges_at(junction, Direction::Forward)? {
        let (ends, (length, closed)) = (automaton.link_ends(link)?, weigh(table, link, costs)?);
        for from in all.clone() {
            let Some((turn, history)) = take(automaton, turns, from, ends, costs)? else {
                continue;
            };
            let (head, weight) =
                (automaton.vertex(ends.last.head, &history)?, with_turn(length, turn)?);
            arcs.push(RoutingArc { tail: from.vertex, head, link, weight, closed });
        }
    }
    Ok(())
}

/// What `work` appends for each junction, in order, on all threads if there are many.
fn for_each_junction<T: Send>(
    junctions: &[VertexNumber],
    work: impl Fn(VertexNumber, &mut Vec<T>) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let task = |junctions: &[VertexNumber]| {
        let mut items = Vec::new();
        junctions.iter().try_for_each(|&junction| work(junction, &mut items)).map(|()| items)
    };
    if junctions.len() <= TASK {
        return task(junctions);
    }
    let parts = tasks::try_map(junctions.chunks(TASK), task)?;
    Ok(parts.into_iter().flatten().collect())
}

/// The arcs that leave these junctions.
pub(crate) fn routing_arcs(
    automaton: Automaton,
    junctions: &[VertexNumber],
    costs: Costs,
) -> Result<Vec<RoutingArc>> {
    for_each_junction(junctions, |junction, arcs| arcs_at(automaton, junction, costs, arcs))
}

enum Difference {
    Change(EdgeChange),
    Insert(RoutingArc),
}

/// Appends what makes the arcs of `scheme` at a junction those that it should have.
fn compare(
    automaton: Automaton,
    scheme: &Scheme,
    junction: VertexNumber,
    costs: Costs,
    differences: &mut Vec<Difference>,
) -> Result<()> {
    let (mut wanted, mut stored) = (Vec::new(), SmallVec::<[StoredEdge; 16]>::new());
    arcs_at(automaton, junction, costs, &mut wanted)?;
    let known = scheme.vertex_count()?;
    for from in arrivals(automaton.table.states.get(junction.0)?).filter(|a| a.vertex.0 < known) {
        scheme.edges_at(from.vertex, Direction::Forward, |edge| {
            stored.push(edge);
            Ok(())
        })?;
    }
    wanted.sort_unstable_by_key(|arc| (arc.tail, arc.link));
    let mut is_stored = vec![false; wanted.len()];
    for edge in stored {
        let mut change = |effect| {
            let StoredEdge { tail, head, id, .. } = edge;
            let change = EdgeChange { tail, head, which: Which::Id(id), effect };
            differences.push(Difference::Change(change));
        };
        let key = (edge.tail, EdgeNumber(edge.id as u32));
        let found = wanted.binary_search_by_key(&key, |arc| (arc.tail, arc.link)).ok();
        let Some(at) = found.filter(|&at| wanted[at].head == edge.head) else {
            change(Effect::Delete);
            continue;
        };
        is_stored[at] = true;
        if wanted[at].weight != edge.weight {
            change(Effect::Define { weight: wanted[at].weight, built: wanted[at].weight });
        }
        if wanted[at].closed != edge.closed {
            change(if edge.closed { Effect::Open } else { Effect::Close });
        }
    }
    let missing = wanted.into_iter().zip(is_stored).filter(|(_, is_stored)| !is_stored);
    differences.extend(missing.map(|(arc, _)| Difference::Insert(arc)));
    Ok(())
}

/// `scheme` with the table's routing vertices, and the arcs at `junctions` as they should be.
/// Also says how many partitions and overlays that built afresh.
pub(crate) fn bring_up_to_date(
    automaton: Automaton,
    scheme: &Scheme,
    junctions: &[VertexNumber],
    costs: Costs,
) -> Result<(Scheme, usize)> {
    let differences = for_each_junction(junctions, |junction, differences| {
        compare(automaton, scheme, junction, costs, differences)
    })?;
    let (mut update, mut changes) = (scheme.update(), Vec::with_capacity(differences.len()));
    for v in scheme.vertex_count()?..automaton.table.junctions.len() as u32 {
        update.insert_vertex(RoutingVertex(v))?;
    }
    for difference in differences {
        match difference {
            Difference::Change(change) => changes.push(change),
            Difference::Insert(RoutingArc { tail, head, link, weight, closed }) => {
                update.insert_edge(tail, head, link.0.into(), weight, closed);
            }
        }
    }
    update.change_edges(&changes)?;
    update.finish()
}

/// `scheme`, which has the table's arcs, under other costs. For all junctions this is much less work
/// than [`bring_up_to_date`], since no arc is derived or looked up.
pub(crate) fn under_costs(automaton: Automaton, scheme: &Scheme, costs: Costs) -> Result<Scheme> {
    let table = automaton.table;
    let stray = || Error::damaged("the routing graph does not match the turn rules");
    let at_tail = |tail: RoutingVertex| {
        let junction = VertexNumber(table.junctions.get(tail.0)? as u32);
        let from = arrivals(table.states.get(junction.0)?).find(|from| from.vertex == tail);
        Ok((automaton.turns_at(junction)?, from.ok_or_else(stray)?.earlier))
    };
    let mut update = scheme.update();
    update.define_all_weights(at_tail, |&(turns, earlier), id| {
        let link = EdgeNumber(id as u32);
        let turn = turns.cost(earlier, table.step(link)?.head, costs)?.ok_or_else(stray)?;
        with_turn(weigh(table, link, costs)?.0, turn)
    })?;
    Ok(update.finish()?.0)
}
