//! A trip that leaves at some time, whose hops take as long as their edges' schedules say.

use smallvec::{SmallVec, smallvec};

use crate::error::{Error, ErrorKind, Result};
use crate::network::navigator::{Ground, Navigator, OnStep};
use crate::network::schedule::kept::{ArcPart, Timing};
use crate::network::schedule::shapes::Shapes;
use crate::network::schedule::stored::{EdgeName, Entry, Schedules};
use crate::network::state::State;
use crate::network::step::{Step, VertexNumber};
use crate::network::trail::Trail;
use crate::network::trip::{Leg, Piece, Trip};
use crate::scheme::RoutingVertex;
use crate::subgraph::Direction;

/// Times are exact below this, and a potential on top of one still fits.
const LATEST: u64 = 1 << 62;

type Timings = SmallVec<[Timing; 2]>;

/// The schedules of the selected metric, for routes that leave at one time.
#[derive(Clone, Copy)]
pub(super) struct Clock<'a> {
    navigator: Navigator<'a>,
    pub schedules: &'a Schedules,
    pub shapes: &'a Shapes,
    /// Below the period.
    pub departure: u64,
}

impl State {
    /// That of the selected metric's schedules, if it has any.
    pub fn period(&self) -> Result<Option<u64>> {
        Ok(self.schedules(self.selected)?.map(|own| own.period))
    }

    fn clock(&self, departure: u64) -> Result<Option<Clock<'_>>> {
        let Some(schedules) = self.schedules(self.selected)? else { return Ok(None) };
        let (navigator, shapes) = (self.navigator()?, schedules.shapes()?);
        Ok(Some(Clock { navigator, schedules, shapes, departure: departure % shapes.period }))
    }

    /// The time up to each vertex of a trail, when leaving at `departure`.
    pub fn running_times(&self, trail: &Trail, departure: u64) -> Result<Vec<u64>> {
        let costs = self.costs(self.selected)?;
        let usual = self.running_costs(trail, costs)?;
        let Some(clock) = self.clock(departure)? else { return Ok(usual) };
        let (steps, mut times) = (self.steps(trail)?, vec![0]);
        for (at, &step) in steps.iter().enumerate() {
            let mut extent = trail.extent.of_edge(at, steps.len());
            extent.to = extent.to.max(extent.from);
            let turn = (usual[at + 1] - usual[at]).saturating_sub(costs.part(
                step,
                extent.from,
                extent.to,
            )?);
            times.push(
                clock
                    .after_piece(Piece { step, extent }, checked(times[at] + turn.min(LATEST))?)?,
            );
        }
        Ok(times)
    }
}

#[inline(always)]
fn checked(elapsed: u64) -> Result<u64> {
    let message = "a travel time overflows 64 bits; use a coarser unit";
    if elapsed < LATEST { Ok(elapsed) } else { Err(Error::new(ErrorKind::TooLarge, message)) }
}

impl Clock<'_> {
    #[inline(always)]
    fn phase(&self, elapsed: u64) -> u64 {
        let (time, period) = (self.departure + elapsed, self.shapes.period);
        if time < period { time } else { time % period }
    }

    /// That of an edge with this weight. `known` has the entries of the last owner that was asked for.
    fn timing(&self, step: Step, weight: u64, known: &mut Vec<Entry>) -> Result<Timing> {
        let state = self.navigator.state;
        let edge = EdgeName::new(step.tail, step.head, state.id(step)?, state.facts.undirected);
        if known.first().is_none_or(|entry| entry.edge.owner != edge.owner) {
            *known = self.schedules.entries(edge.owner)?;
        }
        let entry = known.iter().find(|entry| entry.edge == edge && entry.usual.contains(&weight));
        Ok(entry.map_or(Timing::Fixed(weight), |entry| Timing::Curve(entry.curve)))
    }

    /// How long something takes that is entered `elapsed` after the departure.
    #[inline(always)]
    fn duration(&self, timing: Timing, elapsed: u64) -> u64 {
        match timing {
            Timing::Fixed(weight) => weight,
            Timing::Curve(curve) => self.shapes.at(curve, self.phase(elapsed)),
        }
    }

    /// The least that an arc takes if each of its parts is entered from `phase` until `length` later.
    pub fn least(&self, parts: &[ArcPart], phase: u64, length: u64) -> u64 {
        let least = |part: &ArcPart| match part.timing() {
            Timing::Fixed(weight) => weight,
            Timing::Curve(curve) => self.shapes.least(curve, phase, length),
        };
        parts.iter().fold(0, |sum, part| (sum + least(part)).min(LATEST))
    }

    /// A part of an edge takes its share of what the whole would take if it were entered then.
    fn after_piece(&self, Piece { step, extent }: Piece, elapsed: u64) -> Result<u64> {
        let timing = self.timing(step, self.navigator.costs.edge(step)?, &mut Vec::new())?;
        let whole = self.duration(timing, elapsed);
        checked(elapsed + extent.to.of(whole) - extent.from.of(whole))
    }

    fn after_leg(&self, leg: Leg, elapsed: u64) -> Result<u64> {
        let entered = checked(elapsed + self.navigator.turn_cost(leg, self.navigator.costs)?)?;
        let mut pieces = self.navigator.pieces(leg)?.into_iter();
        pieces.try_fold(entered, |elapsed, piece| self.after_piece(piece, elapsed))
    }

    /// Those of a whole arc with this weight, in turn.
    fn timings(&self, leg: Leg, weight: u64, known: &mut Vec<Entry>) -> Result<Timings> {
        let (navigator, pieces) = (self.navigator, self.navigator.pieces(leg)?);
        let turn = navigator.turn_cost(leg, navigator.costs)?;
        if let ([only], 0) = (&pieces[..], turn) {
            return Ok(smallvec![self.timing(only.step, weight, known)?]);
        }
        let mut parts: Timings = smallvec![Timing::Fixed(turn)];
        for Piece { step, .. } in pieces {
            match (self.timing(step, navigator.costs.edge(step)?, known)?, parts.last_mut()) {
                (Timing::Fixed(weight), Some(Timing::Fixed(sum))) => *sum += weight,
                (timing, _) => parts.push(timing),
            }
        }
        Ok(if parts.len() == 1 { smallvec![Timing::Fixed(weight)] } else { parts })
    }
}

/// What a search knows of the times from the departure to the trip's vertices.
pub(crate) trait Arrivals {
    /// The least that it has been offered for `v`, or infinity.
    fn earliest(&mut self, v: u32) -> u64;

    /// The hop with this index reaches `head` at that time.
    fn offer(&mut self, tail: u32, head: u32, index: u32, elapsed: u64) -> Result<()>;
}

pub(crate) struct TimedTrip<'a> {
    pub trip: &'a Trip<'a>,
    pub(super) clock: Clock<'a>,
}

impl<'a> TimedTrip<'a> {
    /// `None` if the metric has no schedules.
    pub fn new(trip: &'a Trip, departure: u64) -> Result<Option<Self>> {
        Ok(trip.state().clock(departure)?.map(|clock| Self { trip, clock }))
    }

    /// The head and the parts of each of the trip's arcs out of `v`, in their order.
    #[inline(always)]
    pub(super) fn arcs(&self, v: u32) -> Result<impl Iterator<Item = (u32, &[ArcPart])>> {
        let append = |v, parts: &mut Vec<ArcPart>| {
            let mut known = Vec::new();
            self.trip.arcs(v, Direction::Forward)?.iter().try_for_each(|arc| {
                let leg = self.trip.navigator.leg_of(v, Direction::Forward, arc)?;
                ArcPart::append(arc.end, &self.clock.timings(leg, arc.weight, &mut known)?, parts);
                Ok(())
            })
        };
        Ok(ArcPart::arcs(if v < self.trip.start {
            self.trip.graph.timed.of(v, append)?
        } else {
            &[]
        }))
    }

    /// Starts to bring the arcs out of `v` into the cache.
    #[inline(always)]
    pub fn prefetch(&self, v: u32) {
        self.trip.graph.timed.prefetch(v);
    }

    /// Offers `arrivals` each hop out of `v`, which is reached `elapsed` after the departure.
    #[inline(always)]
    pub fn hops(&self, v: u32, elapsed: u64, arrivals: &mut impl Arrivals) -> Result<()> {
        for (index, (head, parts)) in (0..).zip(self.arcs(v)?) {
            if arrivals.earliest(head) > elapsed {
                let mut then = elapsed;
                for part in parts {
                    then = checked(then + self.clock.duration(part.timing(), then))?;
                }
                arrivals.offer(v, head, index, then)?;
            }
        }
        for hop in self.trip.end_hops(v) {
            let then = self.clock.after_leg(self.trip.leg(hop)?, elapsed)?;
            arrivals.offer(v, hop.head, hop.index, then)?;
        }
        Ok(())
    }

    /// Appends the user's vertices at `v` and on the links out of it, each after the time to it.
    pub fn vertices_near(
        &self,
        v: u32,
        elapsed: u64,
        found: &mut Vec<(u64, VertexNumber)>,
    ) -> Result<()> {
        let navigator = &self.trip.navigator;
        let mut starts: Vec<(OnStep, u64)> = Vec::new();
        if v == self.trip.start {
            for mark in &self.trip.source_marks {
                match (mark.ground, mark.at) {
                    (Ground::Vertex(v), _) => found.push((elapsed, v)),
                    (_, at) => starts.extend(at.map(|at| (at, 0))),
                }
            }
        } else {
            found.push((elapsed, navigator.junction(v)?));
            if let Some(automaton) = navigator.automaton.filter(|_| navigator.state.has_turns()) {
                navigator.links_from(automaton, RoutingVertex(v), |from, turn| {
                    starts.push((from, turn));
                    Ok(())
                })?;
            }
        }
        for (from, turn) in starts {
            let mut time = checked(elapsed + turn.min(LATEST))?;
            for piece in navigator.pieces(Leg { turn: None, from: Some(from), to: None })? {
                time = self.clock.after_piece(piece, time)?;
                found.push((time, piece.step.head));
            }
        }
        Ok(())
    }
}
