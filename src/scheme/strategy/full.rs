//! `full`: each vertex keeps the fold of its boundary distances with its ports' overlay rows, which
//! a `no` query works out each time. A query between cells is then one join of two rows.
//!
//! The rows exist only while the cell and the overlay both have 32-bit lanes. Otherwise queries
//! take the way of `no`, which gives the same answers.

use super::staleness::Staleness;
use crate::error::Result;
use crate::index::{Context, STRIP, Td};
use crate::scheme::hub_rows::{CHUNK_ROWS, HubRows, Placement};
use crate::scheme::overlay::Overlay;
use crate::scheme::partition::Partition;
use crate::simd::{BLOCK, Kernel, Lane, Task};
use crate::storage::column::{Column, Span};
use crate::subgraph::{Cell, Direction};

/// A cell, and where its ports and their rows are in the overlay.
struct Ported {
    index: usize,
    cell: Cell,
    positions: Vec<u32>,
    rows: Vec<Span>,
}

/// Rows of zeros for `cells`.
fn blank(cells: &[Ported], top: &Td<u32>, symmetric: bool, context: &Context) -> Result<HubRows> {
    let (mut placements, mut lengths) = (Vec::new(), Vec::new());
    for Ported { cell, positions, .. } in cells {
        let (anchor, inner) = (positions.iter().max().copied(), cell.inner_vertices());
        let hubs = anchor.map_or(Ok(0), |anchor| top.prefix(anchor, anchor))?;
        let (chunk, lanes) = (lengths.len() as u32, hubs.next_multiple_of(BLOCK) as u32);
        placements.push(Placement {
            first: inner.start,
            chunk,
            lanes,
            anchor: anchor.unwrap_or(0),
        });
        let firsts = inner.step_by(CHUNK_ROWS as usize).filter(|_| lanes > 0);
        lengths.extend(firsts.map(|v| ((cell.end - v).min(CHUNK_ROWS) * lanes) as usize));
    }
    let bytes = lengths.iter().sum::<usize>() as u64 * if symmetric { 4 } else { 8 };
    context.allowance.check("the rows of the strategy `full`", bytes)?;
    let rows = Column::from_chunks(lengths.into_iter().map(|length| vec![0; length]))?;
    HubRows::new(
        Column::flat(&placements)?,
        [rows.clone(), if symmetric { Column::default() } else { rows }],
    )
}

/// Works out one direction of the rows of one cell.
struct Extend<'a> {
    column: &'a mut Column<u32>,
    placement: Placement,
    local: &'a Td<u32>,
    top: &'a Td<u32>,
    cell: Cell,
    ports: &'a [Span],
    direction: Direction,
}

impl Task<u32> for Extend<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<()> {
        let Self { column, placement, local, top, cell, ports, direction } = self;
        let mut row = Vec::new();
        for v in cell.inner_vertices() {
            let (span, boundary) = (placement.span(v), local.row(v, direction, ports.len())?);
            row.clear();
            for from in (0..span.len).step_by(STRIP * BLOCK) {
                let rows = ports.iter().zip(boundary).map(|(&span, &offset)| Ok((span, offset)));
                for block in top.fold::<K, STRIP>(kernel, direction, rows, (from, span.len))? {
                    row.extend(kernel.to_array(block));
                }
            }
            let row = &row[..span.len as usize];
            if column.slice(span)? != row {
                column.slice_mut(span)?.copy_from_slice(row);
            }
        }
        Ok(())
    }
}

pub(super) fn hubs(
    overlay: &Overlay,
    partition: &Partition,
    stale: Option<Staleness>,
    context: &Context,
) -> Result<Option<HubRows>> {
    let (Some(local), Some(top)) = (&partition.layer.td, &overlay.layer.td) else {
        return Ok(None);
    };
    let mut cells = Vec::new();
    for (index, cell) in partition.layer.subgraph.cells()?.into_iter().enumerate() {
        let positions: Vec<u32> =
            partition.positions(cell, overlay)?.iter().map(|at| at.0).collect();
        let rows: Vec<Span> =
            positions.iter().map(|&position| top.span(position)).collect::<Result<_>>()?;
        cells.push(Ported { index, cell, positions, rows });
    }
    let symmetric =
        partition.layer.subgraph.is_symmetric() && overlay.layer.subgraph.is_symmetric();
    let mut hubs = match (&partition.hubs, stale) {
        (Some(hubs), Some(stale)) => {
            cells.retain(|Ported { cell, positions, .. }| {
                let first = stale.changes.partition_point(|change| change.tail < cell.start);
                let own = stale.changes.get(first).is_some_and(|change| change.tail < cell.end);
                own || positions.iter().any(|&position| stale.touches(position))
            });
            hubs.clone()
        }
        _ => blank(&cells, top, symmetric, context)?,
    };
    for Ported { index, cell, rows: ports, .. } in cells.iter().filter(|cell| !cell.rows.is_empty())
    {
        for &direction in &Direction::BOTH[..if symmetric { 1 } else { 2 }] {
            let (column, placement) =
                (&mut hubs.rows[direction as usize], hubs.placements.1[*index]);
            u32::dispatch(Extend { column, placement, local, top, cell: *cell, ports, direction })?;
        }
    }
    if symmetric {
        hubs.rows[1] = hubs.rows[0].clone();
    }
    Ok(Some(hubs))
}
