//! The table of schedules, which `build --schedule` and `update --schedule` read back.

use anyhow::Result;
use pspdb::Graph;

use super::edges::EdgeId;
use crate::output::{Style, Table};

/// An undirected edge is listed both ways, as it is in the table of edges.
pub fn print(graph: &Graph, metric: Option<&str>, style: Style) -> Result<()> {
    let mut table = Table::new(&["source", "target", "time", "weight", "edge", "period"], style);
    for block in graph.schedules(metric)?.chunks(1 << 14) {
        let mut rows = Vec::new();
        for (own, schedule) in block.iter().filter_map(|own| Some((own, own.schedule.as_ref()?))) {
            let ways = 1 + usize::from(graph.is_undirected() && own.source != own.target);
            for ends in
                [[&own.source, &own.target], [&own.target, &own.source]].into_iter().take(ways)
            {
                rows.extend(
                    schedule
                        .points()
                        .iter()
                        .map(|point| (ends, point, own.edge, schedule.period())),
                );
            }
        }
        table.rows(rows.len(), |at, row| {
            let ([source, target], (time, weight), edge, period) = &rows[at];
            row.field(*source).field(*target).field(time).field(weight);
            row.field(&EdgeId(edge.unwrap_or(0))).field(period);
        })?;
    }
    table.finish()
}
