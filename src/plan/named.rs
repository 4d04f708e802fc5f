//! The named indexes. Each is a row of choices, with no code of its own.

use crate::scheme::recipe::Strategy::{self, No, Post, Pre, Transit};

pub(crate) struct Named {
    pub name: &'static str,
    pub strategy: Strategy,
    pub overlay: &'static str,
    pub cells: &'static str,
    pub partitioner: &'static str,
    /// The number of partitions, unless the user gives one. `None` leaves it to the partitioner.
    pub partitions: Option<usize>,
}

const fn row(
    name: &'static str,
    strategy: Strategy,
    overlay: &'static str,
    cells: &'static str,
    partitioner: &'static str,
) -> Named {
    Named { name, strategy, overlay, cells, partitioner, partitions: None }
}

/// A row that is partitioned as in the paper's experiments.
const fn punched(
    name: &'static str,
    strategy: Strategy,
    overlay: &'static str,
    cells: &'static str,
) -> Named {
    Named { partitions: Some(32), ..row(name, strategy, overlay, cells, "punch") }
}

/// The row that single options override when no index is named.
pub(crate) const ROAD: &str = "road";

pub(crate) const NAMED: &[Named] = &[
    row(ROAD, No, "td", "td", "nested"),
    punched("p-td-p", Post, "td", "td"),
    punched("n-ch-p", No, "ch", "ch"),
    row("n-ts-hp", No, "td", "search-cached", "hierarchy"),
    punched("fhl", Pre, "td", "td"),
    punched("thop", Pre, "pll", "pll"),
    punched("pch", No, "ch", "ch"),
    punched("ptd", No, "td", "td"),
    punched("ppll", No, "pll", "pll"),
    row("g-tree", Pre, "multilevel-join", "search-cached", "hierarchy"),
    row("crp", No, "multilevel", "search", "hierarchy"),
    row("pbs", No, "search", "search-cached", "metis"),
    row("pardisp", Post, "search", "search-guided", "metis"),
    row("tnr", Transit, "table", "search-cached", "nested"),
    row("g-star-tree", Pre, "multilevel-leaves", "search-cached", "hierarchy"),
    row("hiti", No, "multilevel", "search", "rcb"),
    row("smog", No, "multilevel", "search", "nested"),
    row("road-framework", No, "multilevel", "search", "rnet"),
    punched("cola", Pre, "pll", "search"),
    row("sharc", No, "arc-flags", "ch", "hierarchy"),
    row("arc-flags", No, "arc-flags", "search", "none"),
    row("ch", No, "ch", "ch", "none"),
    row("td", No, "td", "td", "none"),
    row("pll", No, "pll", "pll", "none"),
    row("table", No, "table", "table", "none"),
    row("search", No, "search", "search", "none"),
    row("p-pt-cp", Post, "pll", "td", "core-tree"),
    row("n-pc-cp", No, "pll", "ch", "core-tree"),
    row("ct", No, "pll", "td", "core-tree"),
    row("sketch", No, "table", "highway", "one-cell"),
];
