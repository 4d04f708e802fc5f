//! `pspdb generate`

use std::path::PathBuf;

use anyhow::Result;

use crate::generate::{City, Grid, PowerLaw, Random, Tiles};
use crate::options::GraphOptions;
use crate::output::counted;

/// Write a synthetic graph
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb generate city city.gr --vertices 50000
  pspdb generate power-law social.csv --vertices 1000000 --edges 8000000 --weighted
  pspdb generate tiles continent.gr --from roads.gr.gz --copies 90")]
pub struct Generate {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Args)]
struct Destination {
    /// The file to write: DIMACS if it ends in .gr, or .csv. Coordinates go beside it, in a .co.
    /// `-` writes DIMACS to standard output, without coordinates
    out: PathBuf,
    /// List an undirected edge once, not both ways; build the file with --undirected
    #[arg(long)]
    once: bool,
}

#[derive(clap::Args)]
struct Seed {
    /// The same seed gives the same graph
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// A city with a river, one-way streets, coordinates, and travel times in seconds
    City {
        #[command(flatten)]
        to: Destination,
        /// About how many vertices
        #[arg(long, value_name = "N", default_value_t = 10_000)]
        vertices: u32,
        #[command(flatten)]
        seed: Seed,
    },
    /// An undirected grid with coordinates
    Grid {
        #[command(flatten)]
        to: Destination,
        /// The vertices in a row
        #[arg(long, value_name = "N", default_value_t = 100)]
        width: u32,
        /// The number of rows [default: the width]
        #[arg(long, value_name = "N")]
        height: Option<u32>,
        /// Weights are uniform from 1 to this
        #[arg(long, value_name = "N", default_value_t = 100)]
        max_weight: u32,
        #[command(flatten)]
        seed: Seed,
    },
    /// A directed graph with uniformly random edges
    Random {
        #[command(flatten)]
        to: Destination,
        /// The number of vertices
        #[arg(long, value_name = "N", default_value_t = 10_000)]
        vertices: u32,
        /// The number of edges [default: 4 for each vertex]
        #[arg(long, value_name = "N")]
        edges: Option<u64>,
        /// Weights are uniform from 1 to this
        #[arg(long, value_name = "N", default_value_t = 100)]
        max_weight: u32,
        #[command(flatten)]
        seed: Seed,
    },
    /// An undirected graph with hubs, like a social network
    PowerLaw {
        #[command(flatten)]
        to: Destination,
        /// The number of vertices
        #[arg(long, value_name = "N", default_value_t = 10_000)]
        vertices: u32,
        /// The number of edges [default: 4 for each vertex]
        #[arg(long, value_name = "N")]
        edges: Option<u64>,
        /// The share of vertices of degree d falls as d to the minus this; above 2
        #[arg(long, value_name = "X", default_value_t = 2.5)]
        exponent: f64,
        /// Random weights, inversely proportional to the higher end's degree, rather than all 1
        #[arg(long)]
        weighted: bool,
        #[command(flatten)]
        seed: Seed,
    },
    /// A continent: copies of a road graph, joined along their borders
    Tiles {
        #[command(flatten)]
        to: Destination,
        /// The graph to copy
        #[arg(long, value_name = "FILE")]
        from: PathBuf,
        /// The number of copies
        #[arg(long, value_name = "N")]
        copies: u32,
        /// About how many links cross each seam [default: by the size of the graph]
        #[arg(long, value_name = "N")]
        links: Option<u32>,
        #[command(flatten)]
        graph: Box<GraphOptions>,
    },
}

impl Generate {
    pub fn run(self) -> Result<()> {
        let or_usual = |edges: Option<u64>, vertices| edges.unwrap_or(4 * u64::from(vertices));
        let (plan, to) = match self.kind {
            Kind::City { to, vertices, seed: Seed { seed } } => {
                (City { vertices, seed }.plan()?, to)
            }
            Kind::Grid { to, width, height, max_weight, seed: Seed { seed } } => {
                (Grid { width, height: height.unwrap_or(width), max_weight, seed }.plan()?, to)
            }
            Kind::Random { to, vertices, edges, max_weight, seed: Seed { seed } } => {
                let edges = or_usual(edges, vertices);
                (Random { vertices, edges, max_weight, seed }.plan()?, to)
            }
            Kind::PowerLaw { to, vertices, edges, exponent, weighted, seed: Seed { seed } } => {
                let edges = or_usual(edges, vertices);
                (PowerLaw { vertices, edges, exponent, weighted, seed }.plan()?, to)
            }
            Kind::Tiles { to, from, copies, links, graph } => {
                (Tiles { from: &graph.read(&from)?, copies, links }.plan()?, to)
            }
        };
        let coordinates = plan.write(&to.out, to.once)?;
        note!(
            "wrote {} and {} to {}{}",
            counted(plan.vertices.into(), "vertex"),
            counted(plan.edges, if plan.undirected { "two-way edge" } else { "edge" }),
            to.out.display(),
            coordinates.map_or(String::new(), |to| format!(", coordinates to {}", to.display())),
        );
        Ok(())
    }
}
