//! The options of a build as the user gives them, and how they resolve to a [`Recipe`].

use super::goal::Optimize;
use super::named::{NAMED, ROAD};
use crate::error::Result;
use crate::scheme::recipe::{PartitionOptions, Recipe, check_partitions, pick, refuse};

/// The partitioner that a partition file implies.
const FROM_FILE: &str = "file";

/// The partitioner of a compaction, where the store's own no longer applies.
const FALLBACK: &str = "punch";

/// The options of a build, as the user gave them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub index: Option<String>,
    pub strategy: Option<String>,
    pub overlay: Option<String>,
    pub cells: Option<String>,
    pub partitioner: Option<String>,
    pub options: PartitionOptions,
    pub optimize: Optimize,
    /// Insertions are streaming in, so a graph without small separators gets the index that takes
    /// them fastest, whatever the goal.
    pub interim: bool,
    pub size_budget: Option<u64>,
    /// How much of the size budget the store needs beside this index.
    pub reserved_bytes: u64,
    /// This is a compaction under a partitioner that needs coordinates, which the graph may have lost.
    pub(super) had_coordinates: bool,
}

impl Choices {
    pub fn no_index() -> Self {
        Self { index: Some("search".into()), ..Self::default() }
    }

    fn index_name(&self) -> Option<&str> {
        self.index.as_deref().filter(|name| !name.eq_ignore_ascii_case("auto"))
    }

    /// Whether nothing names an index or any of its parts.
    pub fn is_automatic(&self) -> bool {
        let parts = [&self.strategy, &self.overlay, &self.cells, &self.partitioner];
        self.index_name().is_none()
            && self.options.file.is_none()
            && parts.iter().all(|part| part.is_none())
    }

    /// Checks the options against each other and against a graph of `vertices`.
    pub fn resolve(&self, vertices: usize) -> Result<Recipe> {
        let row = pick("index", NAMED, |row| row.name, self.index_name().unwrap_or(ROAD))?;
        let partitioner = match (self.partitioner.as_deref(), &self.options.file) {
            (None | Some(FROM_FILE), Some(_)) => FROM_FILE,
            (Some(name), Some(_)) => {
                return refuse(format!("give either the partitioner `{name}` or a partition file"));
            }
            (name, None) => name.unwrap_or(row.partitioner),
        };
        let mut recipe = Recipe::new(
            row.name,
            [
                self.strategy.as_deref().unwrap_or(row.strategy.name()),
                self.overlay.as_deref().unwrap_or(row.overlay),
                self.cells.as_deref().unwrap_or(row.cells),
                partitioner,
            ],
            self.options.clone(),
            self.size_budget,
        )?;
        recipe.goal = self.is_automatic().then(|| self.optimize.to_string());
        let counts = [
            ("partitions", self.options.partitions),
            ("leaf size", self.options.leaf_size),
            ("landmarks", self.options.landmarks),
        ];
        if let Some((what, _)) = counts.iter().find(|(_, count)| *count == Some(0)) {
            return refuse(format!("{what} must be at least 1"));
        }
        match self.options.partitions {
            Some(count) if count > vertices.max(1) => {
                return refuse(format!(
                    "{count} partitions are more than the {vertices} vertices; ask for fewer, or leave the number out"
                ));
            }
            Some(count) => check_partitions(count)?,
            None if self.options.file.is_none() => recipe.options.partitions = row.partitions,
            None => {}
        }
        Ok(recipe)
    }

    /// What a compaction tries next if its partitioner refuses the graph.
    pub(super) fn fallback(&self) -> Option<Self> {
        let partitioner = Some(FALLBACK.into());
        self.had_coordinates.then(|| Self { partitioner, had_coordinates: false, ..self.clone() })
    }

    /// The choices that partition a graph of `vertices` afresh as `recipe` did. A partition file
    /// describes the graph as it was, so another partitioner takes its place, with as many `partitions`.
    pub fn again(recipe: &Recipe, vertices: usize, partitions: usize) -> Self {
        let mut choices = Self {
            options: PartitionOptions { file: None, ..recipe.options.clone() },
            size_budget: recipe.size_budget,
            had_coordinates: recipe.partitioner.needs_coordinates,
            ..Self::default()
        };
        if let Some(goal) = &recipe.goal {
            choices.optimize = goal.parse().unwrap_or_default();
        } else {
            choices.index = Some(recipe.name.clone());
            choices.strategy = Some(recipe.strategy.name().into());
            choices.overlay = Some(recipe.overlay.name.into());
            choices.cells = Some(recipe.cells.name.into());
            choices.partitioner = Some(recipe.partitioner.name.into());
            if recipe.partitioner.reads_file {
                choices.partitioner = Some(FALLBACK.into());
                choices.options.partitions = Some(partitions);
            }
        }
        let count = &mut choices.options.partitions;
        *count = count.map(|count| count.min(vertices).max(1));
        choices
    }
}
