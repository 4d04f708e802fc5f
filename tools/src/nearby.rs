//! Prints what is near one source or many, for `nearest` and `within`.

use anyhow::Result;
use pspdb::{Blocks, Weight};

use crate::output::json::Json;
use crate::output::stream::Items;
use crate::output::{MapStyle, Table};
use crate::places::Found;
use crate::querying::{Answer, Querier};
use crate::sources::{SourceOptions, Sources};

/// A row of the output.
pub struct Near<'a> {
    pub source: Found<'a>,
    pub found: Found<'a>,
    pub distance: Weight,
}

pub struct Nearby<'a> {
    querier: &'a Querier<'a>,
    options: &'a SourceOptions,
    style: MapStyle,
    columns: Vec<String>,
    table: Table,
    features: Items,
}

impl<'a> Nearby<'a> {
    pub fn new(querier: &'a Querier<'a>, options: &'a SourceOptions, style: MapStyle) -> Self {
        let columns =
            querier.columns(&["source", "vertex", "distance"][usize::from(!options.are_many())..]);
        let table = Table::new(&columns, style.table);
        Self { querier, options, style, columns, table, features: Items::features() }
    }

    /// The sum along each row's route, or none at all without `--along`.
    fn sums(&self, rows: &[Near]) -> Result<Vec<Answer>> {
        let snapshot = &self.querier.snapshot;
        let ends = |near: &Near| {
            let (source, found) = (near.source.handle(snapshot)?, near.found.handle(snapshot)?);
            Ok(if self.options.reverse { (found, source) } else { (source, found) })
        };
        match self.querier.along {
            Some(_) => {
                Ok(self.querier.answers(&rows.iter().map(ends).collect::<Result<Vec<_>>>()?)?)
            }
            None => Ok(Vec::new()),
        }
    }

    pub fn print(&mut self, rows: &[Near]) -> Result<()> {
        let (querier, style, sums) = (self.querier, self.style.table, self.sums(rows)?);
        let answer = |at: usize| Answer {
            distance: Some(rows[at].distance),
            sum: sums.get(at).and_then(|it| it.sum),
        };
        let has_source = self.options.are_many();
        if !self.style.geojson {
            return self.table.rows(rows.len(), |at, row| {
                let Near { source, found, .. } = rows[at];
                if has_source {
                    row.field(&source);
                }
                querier.write(row.field(&found), answer(at));
                row.remark("source_snap", source.remark(style).as_deref());
                row.remark("snap", found.remark(style).as_deref());
            });
        }
        let points = rows.iter().map(|near| near.found.point(&querier.snapshot));
        self.features.points(&querier.snapshot, &points.collect::<Result<Vec<_>>>()?, |at| {
            let (Near { source, found, .. }, Answer { distance, sum }) = (&rows[at], answer(at));
            let values = has_source.then(|| source.json()).into_iter().chain([
                found.json(),
                distance.into(),
                sum.into(),
            ]);
            let snap = found.place().and_then(|place| Some(("snap".into(), place.snap_json()?)));
            Json::Named(self.columns.iter().cloned().zip(values).chain(snap).collect())
        })
    }

    /// Prints each block as it comes. `name` tells what an item of one stands for.
    pub fn stream<T, C: ?Sized>(
        mut self,
        sources: &Sources,
        blocks: Blocks<T>,
        context: &C,
        name: for<'b> fn(&'b C, &'b T) -> Found<'b>,
    ) -> Result<()> {
        for block in blocks {
            let (block, mut rows) = (block?, Vec::new());
            for (source, own) in block.rows() {
                let source = sources.get(source);
                rows.extend(own.iter().map(|(item, distance)| Near {
                    source,
                    found: name(context, item),
                    distance: *distance,
                }));
            }
            self.print(&rows)?;
        }
        self.finish()
    }

    pub fn finish(self) -> Result<()> {
        if self.style.geojson { self.features.finish() } else { self.table.finish() }
    }
}
