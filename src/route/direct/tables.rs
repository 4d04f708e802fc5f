//! Finds the [tables of busy cells](crate::scheme::Ports), and makes them once they pay.

use std::sync::Arc;

use super::label::MOST_PORTS;
use crate::error::Result;
use crate::index::{InnerLabels, InnerShape, PortTable, Td};
use crate::scheme::{CellRef, Claim, Ports, Scheme};
use crate::simd::Lane;

/// Each table costs about as much as it saves in this many queries.
const PORT_TABLE_PRICE: u32 = if cfg!(test) { 2 } else { 16 };
const INNER_LABELS_PRICE: u32 = if cfg!(test) { 2 } else { 24 };
/// A query reads only a small part of a larger table, as in a continent, so copying it never pays.
const LARGEST_PORT_TABLE: usize = 128 << 10;

#[inline(always)]
pub(super) fn ports(scheme: &Scheme, cell: CellRef) -> Result<Option<&Ports>> {
    match scheme.busy.get(cell).and_then(|tables| tables.ports.get()) {
        None => missing_ports(scheme, cell, 1),
        ports => Ok(ports),
    }
}

/// As [`ports`], for a whole label, which without the table costs half as much as making it.
pub(super) fn ports_for_label(scheme: &Scheme, cell: CellRef) -> Result<Option<&Ports>> {
    missing_ports(scheme, cell, PORT_TABLE_PRICE / 2)
}

#[inline(always)]
pub(super) fn inner_labels(scheme: &Scheme, cell: CellRef) -> Result<Option<&InnerLabels>> {
    match scheme.busy.get(cell).and_then(|tables| tables.inner.get()) {
        None => missing_inner_labels(scheme, cell),
        labels => Ok(labels),
    }
}

#[inline(never)]
fn missing_ports(scheme: &Scheme, cell: CellRef, cost: u32) -> Result<Option<&Ports>> {
    fn make<L: Lane>(
        scheme: &Scheme,
        top: &Td<L>,
        cell: CellRef,
    ) -> Result<Option<(Ports, Arc<Claim>)>> {
        let (boundary, symmetric) =
            (scheme.boundary_rows(cell)?, scheme.overlay()?.layer.subgraph.is_symmetric());
        let (bytes, layer) = (
            PortTable::bytes::<L>(&boundary.rows, symmetric),
            &scheme.partition(cell.partition)?.layer,
        );
        let fits = bytes <= LARGEST_PORT_TABLE && boundary.rows.len() <= MOST_PORTS;
        let (Some(anchor), true) = (boundary.anchor, fits) else { return Ok(None) };
        let own = match (&layer.td, &layer.wide_td) {
            (Some(td), _) => td.first_short_row(boundary.cell)?,
            (_, Some(td)) => td.first_short_row(boundary.cell)?,
            _ => return Ok(None),
        };
        let Some(claim) = Claim::new(bytes) else { return Ok(None) };
        let table = PortTable::new(top, &boundary.rows, symmetric)?;
        Ok(Some((
            Ports {
                table,
                cell: boundary.cell,
                anchor: anchor.0,
                hubs: top.ancestors(anchor.0)?.into(),
                own,
            },
            claim,
        )))
    }
    if scheme.cache.has_budget() {
        return Ok(None);
    }
    let top = &scheme.overlay()?.layer;
    scheme.cell_tables(cell)?.ports.miss((cost, PORT_TABLE_PRICE), || {
        match (&top.td, &top.wide_td) {
            (Some(top), _) => make(scheme, top, cell),
            (_, Some(top)) => make(scheme, top, cell),
            _ => Ok(None),
        }
    })
}

#[cold]
fn missing_inner_labels(scheme: &Scheme, cell: CellRef) -> Result<Option<&InnerLabels>> {
    fn make<L: Lane>(
        scheme: &Scheme,
        td: &Td<L>,
        cell: CellRef,
    ) -> Result<Option<(InnerLabels, Arc<Claim>)>> {
        let (range, subgraph) =
            (scheme.boundary_rows(cell)?.cell, &scheme.partition(cell.partition)?.layer.subgraph);
        if td.first_short_row(range)?.is_none() {
            return Ok(None);
        }
        let shape = InnerShape::new(td, range, subgraph.is_symmetric())?;
        let Some(claim) = Claim::new(shape.bytes::<L>()) else { return Ok(None) };
        Ok(shape.labels(td)?.map(|labels| (labels, claim)))
    }
    if scheme.cache.has_budget() {
        return Ok(None);
    }
    let layer = &scheme.partition(cell.partition)?.layer;
    scheme.cell_tables(cell)?.inner.miss((1, INNER_LABELS_PRICE), || {
        match (&layer.td, &layer.wide_td) {
            (Some(td), _) => make(scheme, td, cell),
            (_, Some(td)) => make(scheme, td, cell),
            _ => Ok(None),
        }
    })
}
