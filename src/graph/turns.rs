//! Turn rules: what a route may do, and pays, where it passes from one edge to the next.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::counted::counted;
use super::id::VertexId;
use super::into_weight::IntoWeight;
use super::rule_list::RuleList;
use super::weight::Weight;
use super::{Graph, MAX_TOTAL_WEIGHT};
use crate::error::{Error, ErrorKind, Result};

/// What a rule over the vertices `from, via…, to` says. As text it is `no`, `only` or a weight.
///
/// ```
/// use pspdb::Turn;
/// assert_eq!("no".parse::<Turn>()?, Turn::No);
/// assert_eq!("7.5".parse::<Turn>()?, Turn::Cost("7.5".parse()?));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Turn {
    /// No route may follow these vertices.
    No,
    /// After `from, via…` a route may go on only to `to`, or to that of another such rule.
    Only,
    /// A route pays this each time that it follows these vertices. Costs of equal rules add up.
    Cost(Weight),
}

impl FromStr for Turn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            word if word.eq_ignore_ascii_case("no") => Ok(Self::No),
            word if word.eq_ignore_ascii_case("only") => Ok(Self::Only),
            word => word.into_weight().map(Self::Cost).map_err(|_| {
                let message = format!("`{word}` is not `no`, `only` or a cost of 0 or more");
                Error::new(ErrorKind::Input, message)
            }),
        }
    }
}

impl fmt::Display for Turn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::No => f.pad("no"),
            Self::Only => f.pad("only"),
            Self::Cost(cost) => cost.fmt(f),
        }
    }
}

/// A turn rule of a graph, as [`Graph::turns`] lists it.
///
/// ```
/// let mut builder = pspdb::GraphBuilder::directed();
/// builder.edge(1, 2, 5)?.edge(2, 3, 5)?.turn([1, 2, 3], pspdb::Turn::No)?;
/// for pspdb::Rule { vertices, turn, .. } in builder.build()?.turns() {
///     println!("{vertices:?}: {turn}");
/// }
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Rule {
    /// `from, via…, to`.
    pub vertices: Vec<VertexId>,
    /// What holds for routes that follow them.
    pub turn: Turn,
    /// The position in [`Graph::metrics`] of the metric that a cost counts in. It is 0 for a
    /// restriction, which holds in all of them.
    pub metric: usize,
}

/// `from, via…, to`: three vertex numbers or more. Parallel edges share a rule.
pub(crate) type RuleVertices = SmallVec<[u32; 4]>;

/// All that limits how routes pass from edge to edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Turns {
    pub rules: RuleList<TurnKind>,
    /// With `None`, a graph that has any rule allows free U-turns at junctions and dead ends.
    pub u_turn: Option<UTurn>,
    /// What a U-turn costs in the metrics after the first. With any, `u_turn` is not `None`.
    pub later_u_turns: BTreeMap<usize, u64>,
    /// Vertices, ascending, where a route may start or end but which it may not pass.
    pub no_through: Vec<u32>,
    /// Positions, ascending, of the edges for access only. A route may use them before its first
    /// other edge and after its last.
    pub local: Vec<u32>,
}

impl Turns {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
            && self.u_turn.is_none()
            && self.no_through.is_empty()
            && self.local.is_empty()
    }

    /// What a U-turn costs in a metric, if it is allowed.
    pub fn u_turn_cost(&self, metric: usize) -> u64 {
        match (self.u_turn, metric) {
            (Some(UTurn::Cost(units)), 0) => units,
            (Some(UTurn::Cost(_)), _) => self.later_u_turns.get(&metric).copied().unwrap_or(0),
            _ => 0,
        }
    }
}

/// A [`Turn`] whose cost is in a metric's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TurnKind {
    No,
    Only,
    /// The first metric is 0.
    Cost {
        metric: u8,
        units: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UTurn {
    /// In the first metric's units.
    Cost(u64),
    No,
}

/// A rule as the user gave it, before its cost is brought to its metric's scale.
#[derive(Clone, Debug)]
pub(crate) struct GivenRule {
    pub vertices: RuleVertices,
    pub turn: Turn,
    pub metric: u8,
}

impl GivenRule {
    /// What [`Graph::add_turns`] takes.
    pub fn parts(&self) -> (&[u32], (Turn, u8)) {
        (&self.vertices, (self.turn, self.metric))
    }
}

pub(crate) fn check_rule_length(vertices: usize) -> Result<()> {
    if vertices < 3 {
        let message = "a turn rule needs three vertices or more: from, via and to";
        return Err(Error::new(ErrorKind::Input, message));
    }
    Ok(())
}

pub(crate) fn check_u_turn(turn: Turn) -> Result<Turn> {
    if turn == Turn::Only {
        return Err(Error::new(
            ErrorKind::Options,
            "a U-turn has a cost or is `no`, but not `only`",
        ));
    }
    Ok(turn)
}

impl Graph {
    /// The turn rules.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.edge(2, 3, 5)?.turn([1, 2, 3], pspdb::Turn::Only)?;
    /// assert!(builder.build()?.turns().all(|rule| rule.vertices == [1, 2, 3]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn turns(&self) -> impl ExactSizeIterator<Item = Rule> + '_ {
        self.turns.rules.iter().map(|(vertices, kind)| {
            let (turn, metric) = match kind {
                TurnKind::No => (Turn::No, 0),
                TurnKind::Only => (Turn::Only, 0),
                TurnKind::Cost { metric, units } => {
                    let decimals = self.metric_units(metric.into()).1;
                    (Turn::Cost(Weight::from_units(units, decimals)), metric.into())
                }
            };
            let vertices = vertices.iter().map(|&v| self.ids.get(v).to_id()).collect();
            Rule { vertices, turn, metric }
        })
    }

    /// Whether routes must obey anything: turn rules, a rule for U-turns, vertices closed to through
    /// traffic, or edges for access only.
    ///
    /// ```
    /// assert!(!pspdb::GraphBuilder::directed().build()?.has_turn_rules());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn has_turn_rules(&self) -> bool {
        !self.turns.is_empty()
    }

    /// What holds for U-turns, if the graph says: [`Turn::No`], or a cost in the first metric.
    ///
    /// ```
    /// assert_eq!(pspdb::GraphBuilder::directed().build()?.u_turn(), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn u_turn(&self) -> Option<Turn> {
        self.turns.u_turn.map(|u_turn| match u_turn {
            UTurn::No => Turn::No,
            UTurn::Cost(units) => Turn::Cost(Weight::from_units(units, self.decimals)),
        })
    }

    /// What a U-turn costs in a metric, if anything.
    ///
    /// ```
    /// assert_eq!(pspdb::GraphBuilder::directed().build()?.u_turn_cost("weight"), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn u_turn_cost(&self, metric: &str) -> Option<Weight> {
        let metric = self.metrics().iter().position(|&name| name == metric)?;
        let units = self.turns.u_turn_cost(metric);
        (units > 0).then(|| Weight::from_units(units, self.metric_units(metric).1))
    }

    /// The vertices where routes may start and end, but which they may not pass.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.no_through(1)?;
    /// assert!(builder.build()?.no_through().eq([1]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn no_through(&self) -> impl ExactSizeIterator<Item = VertexId> + '_ {
        self.turns.no_through.iter().map(|&v| self.ids.get(v).to_id())
    }

    /// The positions in [`edges`](Self::edges), ascending, of the edges that a route may use only
    /// at its start and at its end.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.access_only()?;
    /// assert!(builder.build()?.access_only().eq([0]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn access_only(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.turns.local.iter().map(|&edge| edge as usize)
    }

    /// The position of the first rule with a step that is no edge, and an error that names the step.
    pub(crate) fn first_rule_off_the_edges<'r>(
        &self,
        rules: impl Iterator<Item = &'r [u32]> + Clone,
    ) -> Option<(usize, Error)> {
        /// The most bytes of a step in a table that is doubling.
        const STEP_BYTES: usize = 48;
        let key = |a: u32, b: u32| if self.undirected { (a.min(b), a.max(b)) } else { (a, b) };
        let (mut rest, most) = (rules.enumerate().peekable(), self.spill().heap() / STEP_BYTES);
        // One pass over the edges checks as many rules as the memory budget allows.
        while rest.peek().is_some() {
            let (batch, mut count, mut is_edge) = (rest.clone(), 0, FxHashMap::default());
            while let Some((_, rule)) = rest.next_if(|_| is_edge.len() <= most) {
                is_edge.extend(rule.windows(2).map(|step| (key(step[0], step[1]), false)));
                count += 1;
            }
            for (&tail, &head) in self.tails.iter().zip(&self.heads) {
                if let Some(found) = is_edge.get_mut(&key(tail, head)) {
                    *found = true;
                }
            }
            for (at, rule) in batch.take(count) {
                let Some(step) = rule.windows(2).find(|step| !is_edge[&key(step[0], step[1])])
                else {
                    continue;
                };
                let names: Vec<_> = rule.iter().map(|&v| self.ids.get(v).to_string()).collect();
                let message = format!(
                    "the turn rule {} names no real edges: there is no edge from {} to {}",
                    names.join(" → "),
                    self.ids.get(step[0]),
                    self.ids.get(step[1]),
                );
                return Some((at, Error::new(ErrorKind::Input, message)));
            }
        }
        None
    }

    pub(crate) fn add_no_through(&mut self, vertices: Vec<u32>) {
        self.turns.no_through.extend(vertices);
        self.turns.no_through.sort_unstable();
        self.turns.no_through.dedup();
    }

    /// Adds rules, and replaces the rule for U-turns, in its metric, if one is given. A metric gains the decimals
    /// that its costs need. If it is to `keep_scale`, or would overflow, the costs are rounded.
    pub(crate) fn add_turns<'r>(
        &mut self,
        rules: impl Iterator<Item = (&'r [u32], (Turn, u8))> + Clone,
        u_turn: Option<(Turn, u8)>,
        keep_scale: bool,
    ) -> Result<()> {
        let turns = rules.clone().map(|rule| rule.1);
        let mut finest = vec![0; self.more_metrics.len() + 1];
        for (turn, metric) in turns.chain(u_turn) {
            if let Turn::Cost(cost) = turn {
                let finest = &mut finest[usize::from(metric)];
                *finest = cost.normalized().decimals.max(*finest);
            }
        }
        for (metric, &wanted) in finest.iter().enumerate().filter(|_| !keep_scale) {
            let mut finer = (self.metric_units(metric).1..wanted).rev().map(|fewer| fewer + 1);
            finer.find(|&decimals| self.rescale_metric(metric, decimals).is_ok());
        }
        let mut scaled = std::mem::take(&mut self.turns.rules);
        let (mut totals, mut rounded) = (vec![None; finest.len()], 0);
        let mut units = |cost: Weight, metric: usize| {
            let (weights, decimals) = self.metric_units(metric);
            rounded += u64::from(cost.normalized().decimals > decimals);
            let units = cost.rounded_at(decimals).unwrap_or(u64::MAX);
            let total: &mut u64 = totals[metric].get_or_insert_with(|| weights.iter().sum());
            *total = total.saturating_add(units);
            if *total >= MAX_TOTAL_WEIGHT {
                let message = format!(
                    "with the turn cost {cost} a distance could overflow; forbid the turn with `no`"
                );
                return Err(Error::new(ErrorKind::Input, message));
            }
            Ok(units)
        };
        for (vertices, (turn, metric)) in rules {
            let kind = match turn {
                Turn::No => TurnKind::No,
                Turn::Only => TurnKind::Only,
                Turn::Cost(cost) => TurnKind::Cost { metric, units: units(cost, metric.into())? },
            };
            scaled.push(vertices, kind)?;
        }
        if let Some((turn, metric)) = u_turn {
            match (check_u_turn(turn)?, usize::from(metric)) {
                (Turn::Cost(cost), 0) => self.turns.u_turn = Some(UTurn::Cost(units(cost, 0)?)),
                (Turn::Cost(cost), metric) => {
                    let units = units(cost, metric)?;
                    self.turns.later_u_turns.insert(metric, units);
                    self.turns.u_turn.get_or_insert(UTurn::Cost(0));
                }
                _ => self.turns.u_turn = Some(UTurn::No),
            }
        }
        self.turns.rules = scaled;
        if rounded > 0 {
            let costs = counted(rounded, "turn cost");
            self.origin.warnings.push(format!("rounded {costs} to the decimals of the weights"));
        }
        Ok(())
    }
}
