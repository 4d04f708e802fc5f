//! `pspdb inspect`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::{Info, Snapshot};

use crate::output::json::Json;
use crate::output::{self, counted, size};
use crate::reader::ReaderOptions;

/// Describe a store: its graph, index, partitioning and size
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pspdb inspect roads.psp --json")]
pub struct Inspect {
    /// The store
    store: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reader: ReaderOptions,
}

impl Inspect {
    pub fn run(self) -> Result<()> {
        self.reader.read(&self.store, &[], |reader| {
            let (snapshot, info) = (&reader.snapshot, reader.snapshot.info()?);
            output::line(if self.json { json(snapshot, &info)? } else { text(snapshot, &info)? })
        })
    }
}

/// What was built, in three lines.
pub fn summary(info: &Info) -> String {
    let Info { index, strategy, overlay_algorithm, cell_algorithm, partitioner, .. } = info;
    format!(
        "index: {index}{} (strategy {strategy}, overlay {overlay_algorithm}, cells \
         {cell_algorithm}, partitioner {partitioner})\npartitioning: {} in {}, {}\nsize: {} in {}",
        if info.automatic { ", chosen automatically" } else { "" },
        counted(info.cells, "cell"),
        counted(info.partitions, "partition"),
        counted(info.overlay_vertices, "overlay vertex"),
        size(info.bytes),
        counted(info.segments, "segment"),
    )
}

fn token(snapshot: &Snapshot) -> Option<String> {
    snapshot.token().map(|token| String::from_utf8_lossy(token).into_owned())
}

fn text(snapshot: &Snapshot, info: &Info) -> Result<String> {
    let mut lines = vec![
        format!(
            "graph: {} and {}, {}, {} coordinates, weights to {}",
            counted(info.vertices, "vertex"),
            counted(info.edges, "edge"),
            if info.undirected { "undirected" } else { "directed" },
            if info.coordinates { "with" } else { "without" },
            counted(info.decimals.into(), "decimal"),
        ),
        network(snapshot, info),
        summary(info),
        format!("total boundary: {}", info.overlay_vertices),
        format!("mean boundary: {:.1}", info.mean_boundary),
        format!("connectivity: {:.2}", snapshot.connectivity()?),
        format!("balance: {:.2}", info.balance),
        wear(info),
        format!("commits: {}", snapshot.sequence()),
    ];
    lines.extend(token(snapshot).map(|token| format!("token: {}", token.escape_debug())));
    lines.push(format!("format version: {}", info.format_version));
    Ok(lines.join("\n"))
}

/// What the edges have besides one weight, and what routes must obey.
fn network(snapshot: &Snapshot, info: &Info) -> String {
    let mut lines = vec![format!("metrics: {}", snapshot.metrics().join(", "))];
    if !snapshot.attributes().is_empty() {
        lines.push(format!("attributes: {}", snapshot.attributes().join(", ")));
    }
    if info.turns {
        lines.push(format!(
            "turn rules: obeyed, by a routing graph of {} and {}",
            counted(info.routing_vertices, "vertex"),
            counted(info.routing_edges, "edge")
        ));
    }
    if info.coordinates {
        lines.push(format!(
            "points snap to: {}",
            if info.snaps_to_edges { "edges" } else { "vertices" }
        ));
    }
    lines.extend(snapshot.crs().map(|name| format!("coordinate system: {name}")));
    output::printable(&lines.join("\n"))
}

fn wear(info: &Info) -> String {
    let (then, now) = (info.built_overlay_vertices, info.overlay_vertices);
    if info.structural_changes == 0 {
        return "wear: none".into();
    }
    format!(
        "wear: {} since partitioning; the overlay had {then} vertices and has {now}{}",
        counted(info.structural_changes, "structural change"),
        if 4 * now > 5 * then + 40 { "; `pspdb compact` would shrink it" } else { "" },
    )
}

fn json(snapshot: &Snapshot, info: &Info) -> Result<String> {
    macro_rules! fields {
        ($($name:ident),+) => { vec![$((stringify!($name), info.$name.to_owned().into())),+] };
    }
    let mut fields = fields!(
        format_version,
        index,
        automatic,
        strategy,
        overlay_algorithm,
        cell_algorithm,
        partitioner,
        vertices,
        edges,
        undirected,
        decimals,
        coordinates,
        partitions,
        cells,
        overlay_vertices,
        mean_boundary,
        balance,
        built_overlay_vertices,
        structural_changes,
        segments,
        bytes,
        turns,
        routing_vertices,
        routing_edges,
        snaps_to_edges
    );
    fields.push(("metrics", Json::list(snapshot.metrics())));
    fields.push(("attributes", Json::list(snapshot.attributes())));
    fields.push(("crs", snapshot.crs().into()));
    fields.push(("connectivity", snapshot.connectivity()?.into()));
    fields.extend([("sequence", snapshot.sequence().into()), ("token", token(snapshot).into())]);
    Ok(Json::Object(fields).to_string())
}
