//! Tables of edges or of lines: CSV and its kin, edge lists, GeoJSON and Parquet.

mod account;
mod direction;
mod layout;
mod open;
mod rows;

use self::layout::Evidence;
use self::rows::Reader;
use crate::error::Result;
use crate::graph::Draft;
use crate::import::columns::Columns;
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, refused};

pub(crate) fn read(
    lines: Lines<'_>,
    draft: &mut Draft,
    options: &ReadOptions,
    columns: &Columns,
) -> Result<()> {
    let mut opened = open::open(lines, columns)?;
    let name = opened.table.lines.name.clone();
    let evidence = Evidence::new(&opened.table, &opened.sample, columns, options);
    let layout = evidence.layout(&mut draft.origin).map_err(|error| error.at(&name))?;
    if options.tolerance.is_some() && layout.ends.is_some() {
        let message = "--tolerance applies only to lines that no ids join; --columns source=none ignores the ids";
        return Err(refused(message).at(&name));
    }
    draft.snap_to_edges = evidence.is_of_lines(&layout);
    // Lines find their vertices by code.
    draft.codes.may_repeat = layout.geometry.is_none();
    let mut reader = Reader::new(layout, &opened.table, options);
    let held = opened.table.lines.decoded.as_ref().map_or(0, |decoded| decoded.held);
    reader.links.budget.keep(held).map_err(|error| error.at(&name))?;
    let (table, mut more) = (&mut opened.table, !opened.sample.is_empty());
    while more {
        reader.row(table, draft).map_err(|error| table.place(error))?;
        more = table.advance()?;
    }
    account::check(&opened, &reader, draft)?;
    account::describe(&opened, &reader, draft);
    reader.links.finish(draft, options, reader.geometries.crs).map_err(|error| error.at(&name))?;
    reader.ids.finish(draft, &opened.table.lines)
}
