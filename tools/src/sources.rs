//! The sources of an analysis: those of a file, or every vertex.

use std::path::{Path, PathBuf};

use anyhow::Result;
use pspdb::{Analysis, VertexId};

use crate::places::{Found, Place, handles};
use crate::querying::Querier;

/// The options that stand in for a single source.
#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct SourceOptions {
    /// Ask about each place in this list or table, or `-`, and print a `source` column first
    #[arg(long, value_name = "FILE")]
    pub sources: Option<PathBuf>,
    /// Ask about every vertex, and print a `source` column first
    #[arg(long, conflicts_with = "sources")]
    pub all: bool,
    /// Measure the routes to the source, and not from it
    #[arg(long)]
    pub reverse: bool,
}

impl SourceOptions {
    pub fn are_many(&self) -> bool {
        self.all || self.sources.is_some()
    }

    pub fn files<'a>(&'a self, others: &[&'a Path]) -> Vec<&'a Path> {
        self.sources.as_deref().into_iter().chain(others.iter().copied()).collect()
    }
}

pub enum Sources {
    All(Vec<VertexId>),
    Listed(Vec<Place>),
}

impl Sources {
    /// The places of a file, or else every vertex.
    pub fn read(querier: &Querier, file: Option<&Path>) -> Result<Self> {
        Ok(match file {
            Some(file) => Self::Listed(querier.table(file)?),
            None => Self::All(querier.snapshot.vertices()?),
        })
    }

    #[inline]
    pub fn get(&self, at: usize) -> Found<'_> {
        match self {
            Self::All(ids) => Found::Vertex(&ids[at]),
            Self::Listed(places) => Found::Place(&places[at]),
        }
    }

    pub fn analysis(&self, querier: &Querier, reverse: bool) -> Result<Analysis> {
        let analysis = querier.snapshot.analysis().reverse(reverse);
        Ok(match self {
            Self::All(_) => analysis,
            Self::Listed(places) => analysis.sources(&handles(places))?,
        })
    }
}
