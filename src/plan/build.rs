//! Runs a build, and tries the next design when one outgrows its limits.

use super::adviser::Adviser;
use super::choices::Choices;
use super::design::{Design, ranking};
use super::glance;
use super::limits::Limits;
use super::memory::Size;
use super::survey::GraphKind;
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
    let in_memory = |recipe, options: &PartitionOptions, topology, allowance: &Allowance| {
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
    };
    let built = match monitor.spill().budget() {
        Some(_) => build_in_budget(graph, choices, free, output, monitor),
        None => build_by(graph, choices, Limits::new(graph, choices, free), monitor, in_memory),
    };
    match (built, choices.fallback()) {
        (Err(error), Some(next)) if error.kind() == ErrorKind::Options => {
            build(graph, &next, output, monitor)
        }
        (built, _) => built,
    }
}

/// The recipe of a design that `auto` picked. The store keeps the user's own options, so that
/// compacting it chooses afresh.
fn recipe_of(designed: &Choices, choices: &Choices, vertices: usize) -> Result<Recipe> {
    Ok(Recipe {
        goal: Some(choices.optimize.to_string()),
        options: choices.options.clone(),
        ..designed.resolve(vertices)?
    })
}

/// A graph that is small beside the budget has the choice of all indexes. A larger one has those
/// that are built from scratch files.
fn build_in_budget(
    graph: &Graph,
    choices: &Choices,
    free: Option<u64>,
    output: Output,
    monitor: &Monitor,
) -> Result<Scheme> {
    let (size, spill, vertices) = (Size::of(graph), monitor.spill(), graph.vertex_count());
    size.check_budget(choices, spill)?;
    let free = free.map(|free| free.saturating_sub(size.scratch_bytes()));
    let (limits, heap) = (Limits::new(graph, choices, free), spill.heap() as u64);
    let from_scratch = |recipe, options: &PartitionOptions, allowance: &Allowance| {
        spill.release();
        let allowance = &allowance.in_any_memory();
        scheme::build_in_budget(graph, recipe, options, output, allowance, monitor)
    };
    if size.heap_for_any_index() <= heap {
        let in_memory = limits.with_heap(heap);
        return build_by(
            graph,
            choices,
            in_memory,
            monitor,
            |recipe, options, topology, allowance| {
                if size.least_heap(&recipe).is_none() {
                    return scheme::build(
                        graph, topology, recipe, options, output, allowance, monitor,
                    );
                }
                drop(topology);
                from_scratch(recipe, options, allowance)
            },
        );
    }
    let recipe = choices.resolve(vertices)?;
    if recipe.goal.is_none() {
        // Roads are sparser than this, and are spared the look.
        let is_crowded = size.edges << u32::from(graph.undirected) > 8 * size.vertices;
        if Design::like(&recipe).is_some()
            && is_crowded
            && glance::kind(graph, monitor)? == GraphKind::Dense
        {
            let message = format!(
                "the graph has no small separators, so `{}` cannot be built within the memory \
                 budget; use `sketch`, or leave the choice to `auto`",
                recipe.name
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        return from_scratch(recipe.clone(), &recipe.options, &limits.hard());
    }
    if glance::kind(graph, monitor)? == GraphKind::Thin {
        let ranked = ranking(GraphKind::Thin, choices.optimize).iter().copied();
        let designs = ranked
            .chain([Design::Road])
            .filter(|design| !matches!(design, Design::Sketch | Design::Search));
        for designed in designs.map(|design| design.choices(choices)) {
            let recipe = recipe_of(&designed, choices, vertices)?;
            if size.least_heap(&recipe).is_none() {
                continue;
            }
            size.require(&recipe, spill)?;
            match from_scratch(recipe, &designed.options, &limits.soft()) {
                Err(error) if error.kind() == ErrorKind::TooLarge => break,
                result => return result,
            }
        }
    }
    let designed = Design::Sketch.choices(choices);
    let recipe = recipe_of(&designed, choices, vertices)?;
    size.require(&recipe, spill)?;
    from_scratch(recipe, &designed.options, &limits.hard())
}

/// Has `attempt` build the index that `choices` name, or else the best one that fits. It is given
/// the recipe to store and the options to partition with.
fn build_by(
    graph: &Graph,
    choices: &Choices,
    limits: Limits,
    monitor: &Monitor,
    attempt: impl Fn(Recipe, &PartitionOptions, Topology, &Allowance) -> Result<Scheme>,
) -> Result<Scheme> {
    let vertices = graph.vertex_count();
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
        attempt(
            recipe_of(&designed, choices, vertices)?,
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
