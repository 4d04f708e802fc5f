//! Weighs the designs for one graph against the limits of its build.

use std::time::Duration;

use super::advice::{Advice, Candidate};
use super::choices::Choices;
use super::design::{Design, ranking};
use super::goal::Optimize;
use super::limits::Limits;
use super::survey::{GraphKind, Survey};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, Topology};
use crate::index::bytes_text;
use crate::monitor::Monitor;
use crate::scheme::recipe::Recipe;

pub(super) struct Adviser<'a> {
    survey: Survey<'a>,
    choices: &'a Choices,
    limits: Limits,
}

impl<'a> Adviser<'a> {
    pub fn new(
        graph: &'a Graph,
        topology: &Topology,
        choices: &'a Choices,
        limits: Limits,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        Ok(Self { survey: Survey::new(graph, topology, monitor)?, choices, limits })
    }

    /// The best first. The last is always plain search.
    pub fn ranking(&self) -> Result<Vec<Design>> {
        let shape = self.survey.kind();
        let is_interim = self.choices.interim && shape == GraphKind::Dense;
        let goal = if is_interim { Optimize::Update } else { self.choices.optimize };
        let designs = ranking(shape, goal);
        if (shape, goal) != (GraphKind::Dense, Optimize::Size) {
            return Ok(designs.to_vec());
        }
        let key =
            |&design: &Design| Ok((design == Design::Search, self.weigh(design)?.bytes, design));
        let mut sized: Vec<_> = designs.iter().map(key).collect::<Result<_>>()?;
        sized.sort_by_key(|&(last, bytes, _)| (last, bytes));
        Ok(sized.into_iter().map(|(.., design)| design).collect())
    }

    pub fn weigh(&self, design: Design) -> Result<Candidate> {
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
    pub fn screen(&self, design: Design, recipe: &Recipe) -> Result<()> {
        if self.survey.probe.separator.is_some() {
            return Ok(());
        }
        let cost = self.survey.cost(design, self.choices)?;
        let (name, size) = (&recipe.name, bytes_text(cost.bytes as u64));
        let what = format!("the graph has no small separators, so `{name}` (about {size})");
        self.limits.hard().check_work(&what, cost.seconds)
    }

    /// Adds to the `error` of the `failed` index what to build instead.
    pub fn redirect(&self, error: &Error, failed: &Recipe) -> Result<Error> {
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
    let all = ranking(adviser.survey.kind(), Optimize::Query);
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
