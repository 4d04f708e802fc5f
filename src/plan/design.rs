//! The indexes that `auto` picks from, and the decision tree that ranks them.
//!
//! The tree is the paper's: separators where the treewidth is low, a core and its periphery where
//! it is not, landmarks where labels do not fit, and plain search as the last resort. It departs in
//! two ways. Labels for the whole graph come before a core-tree, since they answer many times
//! faster and are no larger until labels grow long. And `post` is never picked, since it only
//! speeds up the few queries that stay in one cell.

use super::choices::Choices;
use super::goal::Optimize;
use super::named::ROAD;
use super::survey::GraphKind;
use crate::scheme::recipe::{PartitionOptions, Recipe};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Design {
    Full,
    Road,
    Shortcuts,
    Labels,
    CoreTree,
    Sketch,
    Search,
}

use Design::{CoreTree, Full, Labels, Road, Search, Shortcuts, Sketch};

/// The designs that are worth trying, the best first.
pub(super) fn ranking(shape: GraphKind, goal: Optimize) -> &'static [Design] {
    match (shape, goal) {
        (GraphKind::Tiny | GraphKind::Thin, Optimize::Query) => {
            &[Full, Road, Shortcuts, Sketch, Search]
        }
        (GraphKind::Tiny | GraphKind::Thin, Optimize::Balanced) => {
            &[Road, Shortcuts, Sketch, Search]
        }
        (GraphKind::Tiny | GraphKind::Thin, _) => &[Shortcuts, Sketch, Search],
        (GraphKind::Dense, Optimize::Update) => &[Sketch, Search],
        (GraphKind::Dense, _) => &[Labels, CoreTree, Road, Sketch, Search],
    }
}

impl Design {
    /// The design that costs about as much as `recipe` does on a graph with a dense core.
    pub fn like(recipe: &Recipe) -> Option<Self> {
        match (recipe.overlay.name, recipe.cells.name, recipe.partitioner.name) {
            ("pll", _, "core-tree") => Some(CoreTree),
            ("pll", "pll", _) => Some(Labels),
            ("td", "td", _) => Some(Road),
            ("ch", "ch", _) => Some(Shortcuts),
            _ => None,
        }
    }

    /// The named index, the options that override it, and what it is good for.
    pub fn describe(self) -> (&'static str, &'static [(&'static str, &'static str)], &'static str) {
        match self {
            Full => (
                ROAD,
                &[("strategy", "full")],
                "the fastest queries on roads; larger, and slower to update",
            ),
            Road => (
                ROAD,
                &[],
                "tree-decomposition labels: fast queries and updates where separators are small",
            ),
            Shortcuts => (
                ROAD,
                &[("overlay", "ch"), ("cells", "ch")],
                "shortcuts without labels: small and quick to update, with slower queries",
            ),
            Labels => {
                ("pll", &[], "hub labels for every vertex: the fastest queries on small worlds")
            }
            CoreTree => (
                "ct",
                &[],
                "hub labels for the core alone: smaller where labels are long, with slower queries",
            ),
            Sketch => {
                ("sketch", &[], "search bounded by a few landmarks: linear size on any graph")
            }
            Search => (
                "search",
                &[],
                "no index, only the graph: the smallest store and the slowest queries",
            ),
        }
    }

    /// The user's numeric options, with this design's parts.
    pub fn choices(self, user: &Choices) -> Choices {
        let (index, options, _) = self.describe();
        let option =
            |name| options.iter().find(|option| option.0 == name).map(|option| option.1.to_owned());
        Choices {
            index: Some(index.into()),
            strategy: option("strategy"),
            overlay: option("overlay"),
            cells: option("cells"),
            partitioner: None,
            options: PartitionOptions { file: None, ..user.options.clone() },
            ..user.clone()
        }
    }
}
