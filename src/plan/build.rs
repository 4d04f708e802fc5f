//! Runs a build, and tries the next design when one outgrows its limits.

use super::adviser::Adviser;
use super::choices::Choices;
use super::design::Design;
use super::limits::Limits;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, Topology};
use crate::index::Allowance;
use crate::monitor::Monitor;
use crate::scheme::recipe::{PartitionOptions, Recipe};
use crate::scheme::{self, Output, Scheme, one_cell};
use crate::subgraph::Weighted;

/// Writes the segments of `graph` under the index that `choices` name, or else the best that fits.
pub(crate) fn build(
    graph: &Graph,
    choices: &Choices,
    output: Output,
    monitor: &Monitor,
) -> Result<Scheme> {
    let free = output.cache().disk.free_space(&output.cache().directory);
    let built = build_by(graph, choices, free, monitor, |recipe, options, topology, allowance| {
        if let Some(writer) = one_cell::writer_for(graph, &recipe, output) {
            drop(topology);
            return one_cell::build(
                Weighted::first_metric(graph),
                recipe,
                writer,
                allowance,
                monitor,
            );
        }
        scheme::build(graph, topology, recipe, options, output, allowance, monitor)
    });
    match (built, choices.fallback()) {
        (Err(error), Some(next)) if error.kind() == ErrorKind::Options => {
            build(graph, &next, output, monitor)
        }
        (built, _) => built,
    }
}

/// Has `attempt` build the index that `choices` name, or else the best one that fits. It is given
/// the recipe to store and the options to partition with. `free` is the space on the disk.
fn build_by(
    graph: &Graph,
    choices: &Choices,
    free: Option<u64>,
    monitor: &Monitor,
    attempt: impl Fn(Recipe, &PartitionOptions, Topology, &Allowance) -> Result<Scheme>,
) -> Result<Scheme> {
    let (vertices, limits) = (graph.vertex_count(), Limits::new(graph, choices, free));
    let too_large = |error: &Error| error.kind() == ErrorKind::TooLarge;
    let (recipe, topology) = (choices.resolve(vertices)?, graph.topology());
    if recipe.goal.is_none() {
        let (options, mut adviser) = (recipe.options.clone(), None);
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
        let designed = design.choices(choices);
        // The store keeps the user's own options, so that compacting it chooses afresh.
        let recipe = Recipe {
            goal: Some(choices.optimize.to_string()),
            options: choices.options.clone(),
            ..designed.resolve(vertices)?
        };
        attempt(
            recipe,
            &designed.options,
            topology.take().unwrap_or_else(|| graph.topology()),
            &allowance,
        )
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
