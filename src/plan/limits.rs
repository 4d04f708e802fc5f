//! The limits of a build: what the machine and the budget allow, and what suits the graph's size.

use super::choices::Choices;
use super::goal::Optimize;
use super::model::Cost;
use crate::graph::Graph;
use crate::index::Allowance;

/// What `auto` spends at most on any graph, and on each of its vertices and edges besides.
const BYTES: (f64, f64) = (256e6, 600.0);
const SECONDS: (f64, f64) = (30.0, 50e-6);

/// How many times as much it spends on the fastest queries.
const FOR_QUERIES: f64 = 8.0;

/// How far beyond that a build may go before it gives way to the next index.
const OVERRUN: f64 = 3.0;

/// The time that one step of a named index may take on each thread, likewise.
const NAMED_SECONDS: (f64, f64) = (120.0, 200e-6);

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The most bytes of the store, and what sets that limit.
    space: (u64, &'static str),
    /// How many of them are taken already.
    reserved: u64,
    /// Vertices and edges.
    size: f64,
    generosity: f64,
    has_budget: bool,
    /// That of the memory budget, for an index that is built in memory.
    heap: u64,
}

impl Limits {
    pub fn new(graph: &Graph, choices: &Choices, free: Option<u64>) -> Self {
        let space = match (choices.size_budget, free.unwrap_or(u64::MAX)) {
            (Some(budget), free) if budget < free => (budget, "the size budget"),
            (_, free) => (free, "free disk space"),
        };
        Self {
            space,
            reserved: choices.reserved_bytes,
            size: (graph.vertex_count() + graph.edge_count()) as f64,
            generosity: if choices.optimize == Optimize::Query { FOR_QUERIES } else { 1.0 },
            has_budget: choices.size_budget.is_some(),
            heap: u64::MAX,
        }
    }

    pub fn with_heap(self, heap: u64) -> Self {
        Self { heap, ..self }
    }

    fn scaled(&self, (base, each): (f64, f64)) -> f64 {
        base + each * self.size
    }

    fn allowance(&self, (bytes, limit): (u64, &'static str), seconds: f64) -> Allowance {
        let allowance = Allowance::new(bytes, limit).with_heap(self.heap).with_patience(seconds);
        allowance.claim(self.reserved);
        allowance
    }

    /// A budget replaces the guess at a suitable size.
    fn suitable(&self, factor: f64) -> Allowance {
        let [bytes, seconds] =
            [BYTES, SECONDS].map(|limit| factor * self.generosity * self.scaled(limit));
        let (bytes, limit) = match self.has_budget {
            true => self.space,
            false => self.space.min((bytes as u64, "a store that suits this graph")),
        };
        self.allowance((bytes, limit), seconds)
    }

    /// For an index that the user named, or the last resort.
    pub fn hard(&self) -> Allowance {
        let seconds = self.scaled(NAMED_SECONDS) * rayon::current_num_threads() as f64;
        self.allowance(self.space, seconds)
    }

    /// For an index that has another behind it.
    pub fn soft(&self) -> Allowance {
        self.suitable(OVERRUN)
    }

    /// Why an index of this cost is not worth starting, if it is not.
    pub fn objection(&self, cost: Cost) -> Option<String> {
        let allowance = self.suitable(1.0);
        let verdict = allowance
            .check_total("it", cost.bytes as u64)
            .and_then(|()| allowance.check("its largest part", cost.largest as u64))
            .and_then(|()| allowance.check_work("it", cost.seconds));
        verdict.err().map(|error| error.to_string())
    }
}
