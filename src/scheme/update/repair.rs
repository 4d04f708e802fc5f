//! Brings the indexes up to date with a plan: partitions in parallel, then the overlay, then
//! whatever the strategy derives from those.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::lift::lift;
use super::structure::{Growth, RepairPlan};
use crate::Result;
use crate::index::Context;
use crate::scheme::boundary_rows::BoundaryRowCache;
use crate::scheme::layer::{Edit, Touched};
use crate::scheme::partition::{BoundaryTable, CellDraft};
use crate::scheme::strategy::{self, Staleness, each_in_parallel, pre};
use crate::scheme::{CellRef, Partition, State, Strategy};
use crate::storage::column::Lazy;
use crate::subgraph::Change;

enum Job {
    Repair(Box<Edit>),
    Rebuild(Vec<CellDraft>),
}

/// A partition after its job.
struct Done {
    number: u32,
    partition: Partition,
    /// `None` if it was built afresh.
    changes: Option<Vec<Change>>,
    /// The cells whose ports are as before, each with its old table where that was cheap to get.
    crossings: Vec<(BoundaryTable, Option<Vec<u64>>)>,
    /// The cells whose ports changed.
    reshaped: Vec<BoundaryTable>,
}

fn run(state: &State, number: u32, job: Job, context: &Context) -> Result<Done> {
    let old = (number < state.partition_count()).then(|| state.partition(number)).transpose()?;
    let reference = |cell| CellRef { partition: number, cell };
    let (mut crossings, mut reshaped) = (Vec::new(), Vec::new());
    let (partition, changes) = match job {
        Job::Repair(edit) => {
            let mut partition = state.partition(number)?.clone();
            let (layer, changes, _) = edit.finish(&partition.layer, state.recipe.cells, context)?;
            let before = std::mem::replace(&mut partition.layer, layer);
            let mut rest = &changes[..];
            while let Some(first) = rest.first() {
                let index = before.subgraph.cell_index(first.tail)?;
                let cell = before.subgraph.cell(index)?;
                rest = &rest[rest.partition_point(|change| change.tail < cell.end)..];
                let is_stored = state.recipe.cells.traits.stores_port_distances;
                crossings.push((
                    partition.crossing(reference(index))?,
                    is_stored.then(|| before.through(cell)).transpose()?,
                ));
            }
            (partition, Some(changes))
        }
        Job::Rebuild(drafts) => {
            let partition = Partition::assemble(drafts, &state.recipe, None, context)?;
            for cell in 0..partition.layer.subgraph.cell_count() {
                let crossing = partition.crossing(reference(cell))?;
                let old = old.filter(|old| cell < old.layer.subgraph.cell_count());
                match old
                    .map(|old| old.ports(old.layer.subgraph.cell(cell)?))
                    .transpose()?
                    .unwrap_or_default()
                {
                    ports if ports == crossing.ports => crossings.push((crossing, None)),
                    _ => reshaped.push(crossing),
                }
            }
            (partition, None)
        }
    };
    Ok(Done { number, partition, changes, crossings, reshaped })
}

/// Returns which overlay distances changed, and whether the overlay was built afresh.
fn repair_overlay(
    state: &mut State,
    done: &[Done],
    mut edit: Option<Edit>,
    growth: Growth,
    context: &Context,
) -> Result<(Touched, bool)> {
    let old = state.overlay()?;
    for (crossing, before) in done.iter().flat_map(|done| &done.crossings) {
        if before.as_ref() != Some(&crossing.table) {
            old.cross(
                edit.get_or_insert_with(|| Edit::new(&old.layer)),
                crossing,
                before.as_deref(),
            )?;
        }
    }
    let reshaped = || done.iter().flat_map(|done| &done.reshaped);
    let rebuild =
        reshaped().next().is_some() || !growth.vertices.is_empty() || !growth.arcs.is_empty();
    let (overlay, touched) = match edit.filter(|edit| !edit.is_empty()) {
        edit if rebuild => {
            let dropped: FxHashSet<CellRef> = reshaped().map(|crossing| crossing.cell).collect();
            let subgraph = edit.as_ref().map_or(&old.layer.subgraph, |edit| &edit.subgraph);
            let mut draft = old.draft(subgraph, |cell| dropped.contains(&cell))?;
            draft.vertices.extend(growth.vertices);
            draft.arcs.extend(growth.arcs);
            reshaped().for_each(|crossing| draft.add(crossing));
            lift(old, &mut draft, &growth.linked)?;
            draft.assemble(Some(old), &state.recipe, context)?
        }
        Some(edit) => old.finish(edit, &state.recipe, context)?,
        None => return Ok((Touched::Only(Vec::new()), false)),
    };
    state.overlay = Lazy::changed(overlay, Some(&state.overlay));
    Ok((touched, rebuild))
}

/// Updates what `post` and `full` keep in the partitions that `changes` or the overlay affect.
fn extend(
    state: &mut State,
    mut changes: BTreeMap<u32, Vec<Change>>,
    mut touched: Touched,
    afresh: bool,
    context: &Context,
) -> Result<()> {
    let mut affect = |number| changes.entry(number).or_default().len();
    match &mut touched {
        Touched::All => (0..state.partition_count()).for_each(|number| _ = affect(number)),
        Touched::Only(positions) => {
            positions.sort_unstable();
            positions.dedup();
            let overlay = state.overlay()?;
            for &position in &*positions {
                overlay
                    .visits(overlay.stable_id(position)?)?
                    .for_each(|cell| _ = affect(cell.partition));
            }
        }
    }
    let extended = each_in_parallel(changes, |(number, changes)| {
        let stale = (!afresh).then_some(Staleness { changes: &changes, overlay: &touched });
        let partition = strategy::extend(state, state.partition(number)?, stale, context)?;
        Ok((number, Lazy::changed(partition, Some(&state.partitions[number as usize]))))
    })?;
    extended.into_iter().for_each(|(number, slot)| state.partitions[number as usize] = slot);
    Ok(())
}

fn carry_out(state: &mut State, plan: RepairPlan, context: &Context) -> Result<usize> {
    let RepairPlan { mut directory, edits, drafts, overlay, growth } = plan;
    let rebuilt = drafts.len();
    let repairs = edits.into_iter().map(|(number, edit)| (number, Job::Repair(Box::new(edit))));
    let jobs =
        repairs.chain(drafts.into_iter().map(|(number, drafts)| (number, Job::Rebuild(drafts))));
    let done = each_in_parallel(jobs, |(number, job)| run(state, number, job, context))?;
    let (touched, renumbered) = repair_overlay(state, &done, overlay, growth, context)?;

    let mut changed = BTreeMap::new();
    for Done { number, partition, changes, .. } in done {
        if changes.is_none() {
            let mut copy = directory.take().map_or_else(|| state.directory().cloned(), Ok)?;
            partition.for_each_vertex(number, |v, place| copy.set_place(v, place))?;
            directory = Some(copy);
        }
        match state.partitions.get_mut(number as usize) {
            Some(slot) => *slot = Lazy::changed(partition, Some(slot)),
            None => state.partitions.push(Lazy::changed(partition, None)),
        }
        changed.insert(number, changes.unwrap_or_default());
    }
    if let Some(directory) = directory {
        state.directory = Lazy::changed(directory, Some(&state.directory));
    }
    if rebuilt > 0 || renumbered {
        state.boundaries = BoundaryRowCache::new(state.partitions.len());
    }
    if strategy::extends_cells(state.recipe.strategy) {
        // The rows of `full` follow the overlay's order.
        let afresh = renumbered && state.recipe.strategy == Strategy::Full;
        extend(state, changed, touched, afresh, context)?;
    }
    Ok(rebuilt + usize::from(renumbered))
}

/// Returns how many partitions and overlays were built afresh.
pub(super) fn repair(state: &mut State, plan: RepairPlan, context: &Context) -> Result<usize> {
    let rebuilt = carry_out(state, plan, context)?;
    if state.recipe.strategy == Strategy::Pre {
        let edits = pre::edits(state, context.monitor)?;
        carry_out(state, RepairPlan { edits, ..RepairPlan::default() }, context)?;
    }
    Ok(rebuilt)
}
