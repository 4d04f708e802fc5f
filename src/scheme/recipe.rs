//! What a store is built with, and how its manifest keeps that.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::index::{ALGORITHMS, Algorithm};
use crate::partition::{FileVertices, MAX_PARTS, PARTITIONERS, Partitioner};

/// What a cell's index is built on. See [`strategy`](super::strategy).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    No,
    Post,
    Pre,
    Full,
    Transit,
}

impl Strategy {
    const ALL: [Self; 5] = [Self::No, Self::Post, Self::Pre, Self::Full, Self::Transit];

    pub fn name(self) -> &'static str {
        ["no", "post", "pre", "full", "transit"][self as usize]
    }
}

/// What a partitioner is told besides the graph. An option left at `None` takes its default.
#[derive(Clone, Debug, Default)]
pub(crate) struct PartitionOptions {
    pub partitions: Option<usize>,
    pub leaf_size: Option<usize>,
    pub bandwidth: Option<usize>,
    pub landmarks: Option<usize>,
    pub unpruned: bool,
    /// The manifest does not keep it.
    pub file: Option<PathBuf>,
    pub file_vertices: Option<Arc<FileVertices>>,
}

#[derive(Clone)]
pub(crate) struct Recipe {
    /// The named index that the parts started from.
    pub name: String,
    /// What `auto` optimized for, if it made the choice. It chooses again at each compaction.
    pub goal: Option<String>,
    pub strategy: Strategy,
    pub overlay: &'static Algorithm,
    pub cells: &'static Algorithm,
    pub partitioner: &'static Partitioner,
    pub options: PartitionOptions,
    pub size_budget: Option<u64>,
}

pub(crate) fn refuse<T>(message: String) -> Result<T> {
    Err(Error::new(ErrorKind::Options, message))
}

pub(crate) fn check_partitions(count: usize) -> Result<()> {
    match count > MAX_PARTS {
        true => {
            refuse(format!("{count} partitions are over the limit of {MAX_PARTS}; ask for fewer"))
        }
        false => Ok(()),
    }
}

/// The row called `name`, or an error that lists the names.
pub(crate) fn pick<T>(
    what: &str,
    rows: &'static [T],
    name_of: impl Fn(&T) -> &str,
    name: &str,
) -> Result<&'static T> {
    rows.iter().find(|row| name_of(row).eq_ignore_ascii_case(name)).map_or_else(
        || {
            refuse(format!(
                "unknown {what} `{name}`; use one of: {}",
                rows.iter().map(&name_of).collect::<Vec<_>>().join(", ")
            ))
        },
        Ok,
    )
}

impl Recipe {
    /// Looks the parts up by name, and checks that they go together.
    pub fn new(
        name: &str,
        [strategy, overlay, cells, partitioner]: [&str; 4],
        options: PartitionOptions,
        size_budget: Option<u64>,
    ) -> Result<Self> {
        let recipe = Self {
            name: name.to_owned(),
            goal: None,
            strategy: *pick("strategy", &Strategy::ALL, |strategy| strategy.name(), strategy)?,
            overlay: pick("algorithm", ALGORITHMS, |row| row.name, overlay)?,
            cells: pick("algorithm", ALGORITHMS, |row| row.name, cells)?,
            partitioner: pick("partitioner", PARTITIONERS, |row| row.name, partitioner)?,
            options,
            size_budget,
        };
        if !recipe.cells.traits.indexes_cells {
            return refuse(format!(
                "`{cells}` indexes overlays only; use `search` or `search-cached` for the cells"
            ));
        }
        if recipe.strategy == Strategy::Full
            && !(recipe.overlay.traits.ancestor_rows && recipe.cells.traits.ancestor_rows)
        {
            return refuse(
                "the strategy `full` needs `td` for both overlay and cells; use `no` or `post`"
                    .into(),
            );
        }
        Ok(recipe)
    }

    /// The recipe as the manifest keeps it.
    pub fn settings(&self) -> Vec<(String, String)> {
        let PartitionOptions { partitions, leaf_size, bandwidth, landmarks, unpruned, .. } =
            self.options;
        let number = |count: Option<usize>| count.map(|count| count.to_string());
        let settings = [
            ("index", Some(self.name.clone())),
            ("strategy", Some(self.strategy.name().into())),
            ("overlay", Some(self.overlay.name.into())),
            ("cells", Some(self.cells.name.into())),
            ("partitioner", Some(self.partitioner.name.into())),
            ("auto", self.goal.clone()),
            ("partitions", number(partitions)),
            ("leaf-size", number(leaf_size)),
            ("bandwidth", number(bandwidth)),
            ("landmarks", number(landmarks)),
            ("unpruned", unpruned.then(|| true.to_string())),
            ("size-budget", self.size_budget.map(|bytes| bytes.to_string())),
        ];
        settings.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }

    pub fn from_settings(settings: &[(String, String)]) -> Result<Self> {
        fn parsed<T: FromStr>(text: Option<&str>) -> Option<T> {
            text?.parse().ok()
        }
        let get = |key: &str| {
            settings.iter().find(|(other, _)| other == key).map(|(_, value)| value.as_str())
        };
        let options = PartitionOptions {
            partitions: parsed(get("partitions")),
            leaf_size: parsed(get("leaf-size")),
            bandwidth: parsed(get("bandwidth")),
            landmarks: parsed(get("landmarks")),
            unpruned: get("unpruned").is_some(),
            ..PartitionOptions::default()
        };
        let parts =
            ["strategy", "overlay", "cells", "partitioner"].map(|key| get(key).unwrap_or_default());
        match Self::new(
            get("index").unwrap_or_default(),
            parts,
            options,
            parsed(get("size-budget")),
        ) {
            Ok(recipe) => Ok(Self { goal: get("auto").map(String::from), ..recipe }),
            Err(cause) => Err(Error::new(
                ErrorKind::NewerFormat,
                format!("the store needs a newer pspdb: {cause}"),
            )),
        }
    }
}
