//! Brings the indexes up to date with a plan: partitions in parallel, then the overlay, then
//! whatever the strategy derives from those.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::lift::lift;
use super::structure::{Growth, RepairPlan};
use crate::error::Result;
use crate::index::Context;
use crate::scheme::boundary_rows::BoundaryRowCache;
use crate::scheme::busy_cells::BusyCells;
use crate::scheme::layer::{Edit, Touched};
use crate::scheme::location::{CellRef, OverlayPosition};
use crate::scheme::overlay::BoundaryTable;
use crate::scheme::parallel::each_in_parallel;
use crate::scheme::partition::{CellDraft, Partition};
use crate::scheme::recipe::Strategy;
use crate::scheme::strategy::staleness::Staleness;
use crate::scheme::strategy::{self, pre};
use crate::scheme::version::Scheme;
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
    tables: Vec<(BoundaryTable, Option<Vec<u64>>)>,
    /// The cells whose ports changed.
    reshaped: Vec<BoundaryTable>,
}

fn run(scheme: &Scheme, number: u32, job: Job, context: &Context) -> Result<Done> {
    let old = (number < scheme.partition_count()).then(|| scheme.partition(number)).transpose()?;
    let reference = |cell| CellRef { partition: number, cell };
    let (mut tables, mut reshaped) = (Vec::new(), Vec::new());
    let (partition, changes) = match job {
        Job::Repair(edit) => {
            let mut partition = scheme.partition(number)?.clone();
            let (layer, changes, _) =
                edit.finish(&partition.layer, scheme.recipe.cells, context)?;
            let before = std::mem::replace(&mut partition.layer, layer);
            let mut rest = &changes[..];
            while let Some(first) = rest.first() {
                let index = before.subgraph.cell_index(first.tail)?;
                let cell = before.subgraph.cell(index)?;
                rest = &rest[rest.partition_point(|change| change.tail < cell.end)..];
                let is_stored = scheme.recipe.cells.traits.stores_port_distances;
                tables.push((
                    partition.boundary_table(reference(index))?,
                    is_stored.then(|| before.through(cell)).transpose()?,
                ));
            }
            (partition, Some(changes))
        }
        Job::Rebuild(drafts) => {
            let partition = Partition::assemble(drafts, &scheme.recipe, None, context)?;
            for cell in 0..partition.layer.subgraph.cell_count() {
                let boundary = partition.boundary_table(reference(cell))?;
                let old = old.filter(|old| cell < old.layer.subgraph.cell_count());
                match old
                    .map(|old| old.ports(old.layer.subgraph.cell(cell)?))
                    .transpose()?
                    .unwrap_or_default()
                {
                    ports if ports == boundary.ports => tables.push((boundary, None)),
                    _ => reshaped.push(boundary),
                }
            }
            (partition, None)
        }
    };
    Ok(Done { number, partition, changes, tables, reshaped })
}

/// Returns which overlay distances changed, and whether the overlay was built afresh.
fn repair_overlay(
    scheme: &mut Scheme,
    done: &[Done],
    mut edit: Option<Edit>,
    growth: Growth,
    context: &Context,
) -> Result<(Touched, bool)> {
    let old = scheme.overlay()?;
    for (boundary, before) in done.iter().flat_map(|done| &done.tables) {
        if before.as_ref() != Some(&boundary.table) {
            old.cross(
                edit.get_or_insert_with(|| Edit::new(&old.layer.subgraph)),
                boundary,
                before.as_deref(),
            )?;
        }
    }
    let reshaped = || done.iter().flat_map(|done| &done.reshaped);
    let rebuild =
        reshaped().next().is_some() || !growth.vertices.is_empty() || !growth.arcs.is_empty();
    let (overlay, touched) = match edit.filter(|edit| !edit.is_empty()) {
        edit if rebuild => {
            let dropped: FxHashSet<CellRef> = reshaped().map(|boundary| boundary.cell).collect();
            let subgraph = edit.as_ref().map_or(&old.layer.subgraph, |edit| &edit.subgraph);
            let mut draft = old.draft(subgraph, |cell| dropped.contains(&cell))?;
            draft.vertices.extend(growth.vertices);
            draft.arcs.extend(growth.arcs)?;
            reshaped().try_for_each(|boundary| draft.add(boundary))?;
            lift(old, &mut draft, &growth.linked)?;
            draft.assemble(Some(old), &scheme.recipe, context)?
        }
        Some(edit) => old.finish(edit, &scheme.recipe, context)?,
        None => return Ok((Touched::Only(Vec::new()), false)),
    };
    scheme.overlay = Lazy::changed(overlay, Some(&scheme.overlay));
    Ok((touched, rebuild))
}

/// Updates what the strategy keeps in the partitions that `changes` or the overlay affect.
fn extend(
    scheme: &mut Scheme,
    mut changes: BTreeMap<u32, Vec<Change>>,
    mut touched: Touched,
    afresh: bool,
    context: &Context,
) -> Result<()> {
    let mut affect = |number| changes.entry(number).or_default().len();
    match &mut touched {
        Touched::All => (0..scheme.partition_count()).for_each(|number| _ = affect(number)),
        Touched::Only(positions) => {
            positions.sort_unstable();
            positions.dedup();
            let overlay = scheme.overlay()?;
            for &position in &*positions {
                overlay
                    .visits(overlay.stable_id(OverlayPosition(position))?)?
                    .for_each(|cell| _ = affect(cell.partition));
            }
        }
    }
    let extended = each_in_parallel(changes, |(number, changes)| {
        let stale = (!afresh).then_some(Staleness { changes: &changes, overlay: &touched });
        let partition = strategy::extend(scheme, scheme.partition(number)?, stale, context)?;
        Ok((number, Lazy::changed(partition, Some(&scheme.partitions[number as usize]))))
    })?;
    extended.into_iter().for_each(|(number, part)| scheme.partitions[number as usize] = part);
    Ok(())
}

/// The tables of busy cells that a repair of weights has not spoilt, if any.
fn kept_tables(
    scheme: &Scheme,
    done: &[Done],
    reweighed: &[CellRef],
    touched: &Touched,
) -> Result<Option<BusyCells>> {
    let Touched::Only(positions) = touched else { return Ok(None) };
    let (overlay, mut relabelled) = (scheme.overlay()?, Vec::new());
    for &position in positions {
        relabelled.extend(overlay.visits(overlay.stable_id(OverlayPosition(position))?)?);
    }
    for Done { number, partition, .. } in done {
        // Wider lanes change what all the partition's tables hold.
        if partition.layer.td.is_some() != scheme.partition(*number)?.layer.td.is_some() {
            return Ok(None);
        }
    }
    Ok(Some(scheme.busy.after(reweighed, &relabelled)))
}

fn carry_out(scheme: &mut Scheme, plan: RepairPlan, context: &Context) -> Result<usize> {
    let RepairPlan { mut locations, edits, drafts, overlay, growth } = plan;
    let (rebuilt, mut reweighed) = (drafts.len(), Vec::new());
    let has_tables = rebuilt == 0 && !scheme.busy.is_empty();
    for (partition, edit) in edits.iter().filter(|_| has_tables) {
        reweighed
            .extend(edit.cells()?.into_iter().map(|cell| CellRef { partition: *partition, cell }));
    }
    let repairs = edits.into_iter().map(|(number, edit)| (number, Job::Repair(Box::new(edit))));
    let jobs =
        repairs.chain(drafts.into_iter().map(|(number, drafts)| (number, Job::Rebuild(drafts))));
    let done = each_in_parallel(jobs, |(number, job)| run(scheme, number, job, context))?;
    let (touched, renumbered) = repair_overlay(scheme, &done, overlay, growth, context)?;

    scheme.busy = match !has_tables || renumbered {
        true => None,
        false => kept_tables(scheme, &done, &reweighed, &touched)?,
    }
    .unwrap_or_else(|| BusyCells::new(scheme.partitions.len() + rebuilt));
    let mut changed = BTreeMap::new();
    for Done { number, partition, changes, .. } in done {
        if changes.is_none() {
            let mut copy = locations.take().map_or_else(|| scheme.locations().cloned(), Ok)?;
            partition.for_each_vertex(number, |v, location| copy.set(v, Some(location)))?;
            locations = Some(copy);
        }
        match scheme.partitions.get_mut(number as usize) {
            Some(part) => *part = Lazy::changed(partition, Some(part)),
            None => scheme.partitions.push(Lazy::changed(partition, None)),
        }
        changed.insert(number, changes.unwrap_or_default());
    }
    if let Some(locations) = locations {
        scheme.locations = Lazy::changed(locations, Some(&scheme.locations));
    }
    if rebuilt > 0 || renumbered {
        scheme.boundaries = BoundaryRowCache::new(scheme.partitions.len());
    }
    if strategy::extends_cells(scheme.recipe.strategy) {
        // The rows of `full` follow the overlay's order.
        let afresh = renumbered && scheme.recipe.strategy == Strategy::Full;
        extend(scheme, changed, touched, afresh, context)?;
    }
    Ok(rebuilt + usize::from(renumbered))
}

/// Returns how many partitions and overlays were built afresh.
pub(super) fn repair(scheme: &mut Scheme, plan: RepairPlan, context: &Context) -> Result<usize> {
    let rebuilt = carry_out(scheme, plan, context)?;
    if scheme.recipe.strategy == Strategy::Pre {
        let edits = pre::edits(scheme, context.monitor)?;
        carry_out(scheme, RepairPlan { edits, ..RepairPlan::default() }, context)?;
    }
    Ok(rebuilt)
}
