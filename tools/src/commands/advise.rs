//! `pspdb advise`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::Candidate;

use crate::options::{GraphOptions, IndexOptions, Threads, blame_options};
use crate::output::{self, json::Json};
use crate::progress::Bar;

/// Say which index `build` would choose for a graph, why, and what it would cost
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb advise friends.txt.gz --undirected
  pspdb advise roads.gr --optimize query --size-budget 500MB")]
pub struct Advise {
    /// The graph, plain or compressed, or `-`
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    index: IndexOptions,
    #[command(flatten)]
    threads: Threads,
}

impl Advise {
    pub fn run(self) -> Result<()> {
        self.threads.start()?;
        let graph = self.graph.read(&self.input)?;
        let bar = Bar::new();
        let advice =
            self.index.builder().monitor(bar.monitor()).advise(&graph).map_err(blame_options)?;
        drop(bar);
        note!("{}\n", graph.report());
        if !self.json {
            return output::line(advice);
        }
        output::line(Json::Object(vec![
            ("choice", json(&advice.choice)),
            ("reasons", Json::list(advice.reasons)),
            ("alternatives", Json::list(advice.alternatives.iter().map(json))),
        ]))
    }
}

fn json(candidate: &Candidate) -> Json {
    Json::Object(vec![
        ("index", candidate.index.as_str().into()),
        ("arguments", Json::list(candidate.to_string().split(' '))),
        ("summary", candidate.summary.as_str().into()),
        ("bytes", candidate.bytes.into()),
        ("build_seconds", candidate.build_time.as_secs_f64().into()),
        ("objection", candidate.objection.as_deref().into()),
    ])
}
