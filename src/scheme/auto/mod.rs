//! Picks the index for a graph when the user names none, and keeps any build within its limits.
//!
//! A [`Survey`] tells the graph's shape, the shape and the goal rank the designs, and the first
//! whose estimated cost is within the limits is built. Estimates can be wrong, so a build that
//! outgrows the limits gives way to the next design.

mod advice;
mod design;
mod goal;
mod labels;
mod limits;
mod model;
mod survey;

use std::time::Duration;

pub use advice::{Advice, Candidate};
use design::{Design, ranking};
pub use goal::Optimize;
use limits::Limits;
use survey::{RowLayout, Survey};

use super::{Choices, Recipe, State};
use crate::graph::Topology;
use crate::index::{Allowance, bytes_text};
use crate::{Error, ErrorKind, Graph, Monitor, Result};

struct Adviser<'a> {
    survey: Survey<'a>,
    choices: &'a Choices,
    limits: Limits,
}

impl<'a> Adviser<'a> {
    fn new(
        graph: &'a Graph,
        topology: &Topology,
        choices: &'a Choices,
        limits: Limits,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        Ok(Self { survey: Survey::new(graph, topology, monitor)?, choices, limits })
    }

    /// The best first. The last is always plain search.
    fn ranking(&self) -> Result<Vec<Design>> {
        let (shape, goal) = (self.survey.shape(), self.choices.optimize);
        let designs = ranking(shape, goal);
        if (shape, goal) != (RowLayout::Dense, Optimize::Size) {
            return Ok(designs.to_vec());
        }
        let key =
            |&design: &Design| Ok((design == Design::Search, self.weigh(design)?.bytes, design));
        let mut sized: Vec<_> = designs.iter().map(key).collect::<Result<_>>()?;
        sized.sort_by_key(|&(last, bytes, _)| (last, bytes));
        Ok(sized.into_iter().map(|(.., design)| design).collect())
    }

    fn weigh(&self, design: Design) -> Result<Candidate> {
        let (cost, (index, options, summary)) =
            (self.survey.cost(design, &design.choices(self.choices))?, design.describe());
        Ok(Candidate {
            index: index.into(),
            options: options.iter().map(|&(option, value)| (option.into(), value.into())).collect(),
            summary: summary.into(),
            bytes: cost.bytes as u64,
            build_time: Duration::try_from_secs_f64(cost.seconds).unwrap_or(Duration::MAX),
            objection: self.limits.objection(cost),
        })
    }

    /// Refuses at once a named index that a graph without separators would keep busy too long.
    fn screen(&self, design: Design, recipe: &Recipe) -> Result<()> {
        if self.survey.probe.separator.is_some() {
            return Ok(());
        }
        let cost = self.survey.cost(design, self.choices)?;
        let (name, size) = (&recipe.name, bytes_text(cost.bytes as u64));
        let what = format!("the graph has no small separators, so `{name}` (about {size})");
        self.limits.hard().check_work(&what, cost.seconds)
    }

    /// Adds to the `error` of the `failed` index what to build instead.
    fn redirect(&self, error: &Error, failed: &Recipe) -> Result<Error> {
        let parts = |recipe: &Recipe| {
            (recipe.strategy, recipe.overlay.name, recipe.cells.name, recipe.partitioner.name)
        };
        let mut remedy = "no other index is likely to fit either, so allow more space".into();
        for design in self.ranking()? {
            let candidate = self.weigh(design)?;
            if candidate.objection.is_none()
                && parts(&design.choices(self.choices).resolve(usize::MAX)?) != parts(failed)
            {
                remedy = format!(
                    "use {candidate} ({}), or leave the choice to `auto`",
                    candidate.costs()
                );
                break;
            }
        }
        Ok(Error::new(ErrorKind::TooLarge, format!("{error}; {remedy}")))
    }
}

pub(crate) fn advise(graph: &Graph, choices: &Choices, monitor: &Monitor) -> Result<Advice> {
    let limits = Limits::new(graph, choices, None);
    let adviser = Adviser::new(graph, &graph.topology(), choices, limits, monitor)?;
    let ranked = adviser.ranking()?;
    let all = ranking(adviser.survey.shape(), Optimize::Query);
    let designs = ranked.iter().chain(all.iter().filter(|design| !ranked.contains(design)));
    let mut alternatives: Vec<_> =
        designs.map(|&design| adviser.weigh(design)).collect::<Result<_>>()?;
    let first =
        alternatives[..ranked.len()].iter().position(|candidate| candidate.objection.is_none());
    let at = first.unwrap_or(ranked.len() - 1);
    let (choice, mut reasons) = (alternatives.remove(at), adviser.survey.findings());
    reasons.push(choices.optimize.reason().into());
    for better in &alternatives[..at] {
        reasons.extend(better.objection.iter().map(|why| format!("{better} is ruled out: {why}.")));
    }
    reasons.extend(choice.objection.iter().map(|why| format!("Even this may not fit: {why}.")));
    Ok(Advice { choice, reasons, alternatives })
}

/// Has `attempt` build the index that `choices` name, or else the best one that fits. It is given
/// the recipe to store and the options to partition with. `free` is the space on the disk.
pub(super) fn build(
    graph: &Graph,
    choices: &Choices,
    free: Option<u64>,
    monitor: &Monitor,
    attempt: impl Fn(Recipe, &Choices, Topology, &Allowance) -> Result<State>,
) -> Result<State> {
    let (vertices, limits) = (graph.vertex_count(), Limits::new(graph, choices, free));
    let too_large = |error: &Error| error.kind() == ErrorKind::TooLarge;
    let (recipe, topology) = (choices.resolve(vertices)?, graph.topology());
    if !recipe.automatic {
        let (options, mut adviser) = (recipe.choices.clone(), None);
        // Roads are sparser than this, and are spared the probe.
        let design = Design::like(&recipe).filter(|_| topology.neighbours.len() > 3 * vertices);
        let mut screened = Ok(());
        if let Some(design) = design {
            let probed = adviser.insert(Adviser::new(graph, &topology, choices, limits, monitor)?);
            screened = probed.screen(design, &recipe);
        }
        return match screened.and_then(|()| attempt(recipe, &options, topology, &limits.hard())) {
            Err(error) if too_large(&error) => {
                let probe = || Adviser::new(graph, &graph.topology(), choices, limits, monitor);
                Err(adviser
                    .map_or_else(probe, Ok)?
                    .redirect(&error, &choices.resolve(vertices)?)?)
            }
            result => result,
        };
    }

    let adviser = Adviser::new(graph, &topology, choices, limits, monitor)?;
    let mut topology = Some(topology);
    let mut build = |design: Design, allowance: Allowance| {
        let options = design.choices(choices);
        // The store keeps the user's own options, so that compacting it chooses afresh.
        let recipe =
            Recipe { automatic: true, choices: choices.clone(), ..options.resolve(vertices)? };
        attempt(recipe, &options, topology.take().unwrap_or_else(|| graph.topology()), &allowance)
    };
    for design in adviser.ranking()?.into_iter().filter(|&design| design != Design::Search) {
        if adviser.weigh(design)?.objection.is_none() {
            match build(design, limits.soft()) {
                Err(error) if too_large(&error) => {}
                result => return result,
            }
        }
    }
    build(Design::Search, limits.hard()).map_err(|error| match too_large(&error) {
        true => Error::new(error.kind(), format!("even with no index, {error}; allow more space")),
        false => error,
    })
}
