//! `pspdb demo`

use std::time::Instant;

use anyhow::{Context, Result};
use pspdb::{Batch, Builder, Path, Snapshot};

use crate::generate::City;
use crate::options::Threads;
use crate::output::{counted, line, size};
use crate::progress::Bar;

/// The random pairs whose distances are timed.
const PAIRS: u32 = 100_000;

/// Generate a city, build a store, route, close a road and route again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pspdb demo --vertices 200000")]
pub struct Demo {
    /// About how many junctions the city has
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    vertices: u32,
    /// The same seed gives the same city
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    threads: Threads,
}

impl Demo {
    pub fn run(self) -> Result<()> {
        self.threads.start()?;
        let graph = City { vertices: self.vertices, seed: self.seed }.plan()?.graph()?;
        let (junctions, roads) = (graph.vertex_count() as u64, graph.edge_count());
        line(format_args!("Generated a city of {junctions} junctions and {roads} road segments."))?;

        let (bar, start) = (Bar::new(), Instant::now());
        let builder = Builder::new().monitor(bar.interruptible()?);
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let store = builder.build(&graph, folder.path().join("city.psp"))?;
        let (took, before) = (start.elapsed(), store.snapshot());
        let info = before.info()?;
        drop(bar);
        line(format_args!(
            "Built a store of {} in {} in {took:.1?}.",
            size(info.bytes),
            counted(info.partitions, "partition")
        ))?;
        time_queries(&before, junctions)?;

        let along = |point: Option<[f64; 2]>| point.map_or(0.0, |[lon, lat]| lon + lat);
        let corner = |sign: f64| {
            let corner =
                graph.vertices().max_by(|a, b| (sign * along(a.1)).total_cmp(&(sign * along(b.1))));
            corner.map(|(id, _)| id).context("the city is empty")
        };
        let (source, target) = (corner(-1.0)?, corner(1.0)?);
        let route = before.path(&source, &target)?.context("the city has no route across it")?;
        line(format_args!("\nAcross town, from {source} to {target}: {}.", describe(&route)))?;

        let (batch, [from, to]) = closure(&before, &route)?;
        let start = Instant::now();
        store.commit(batch)?;
        let (took, [from, to]) = (start.elapsed(), [from, to].map(|at| &route.vertices[at]));
        line(format_args!(
            "Closed the road from {from} to {to}: repaired and on disk in {took:.1?}."
        ))?;
        let detour = store.snapshot().path(&source, &target)?.context("there is no detour")?;
        line(format_args!("The way round: {}.", describe(&detour)))?;
        let old = before.distance(&source, &target)?.context("the first route is gone")?;
        line(format_args!("The snapshot from before the closure still answers {old} s."))?;
        line("\nNext: `pspdb build GRAPH STORE`, then `pspdb path STORE SOURCE TARGET`.")
    }
}

fn describe(route: &Path) -> String {
    format!("{} s over {}", route.distance, counted(route.edges.len() as u64, "road segment"))
}

/// The first round maps and checks the data, and the second is timed, on other pairs.
fn time_queries(snapshot: &Snapshot, junctions: u64) -> Result<()> {
    let round = |seed| {
        let (mut rng, start) = (fastrand::Rng::with_seed(seed), Instant::now());
        for _ in 0..PAIRS {
            snapshot.distance(rng.u64(1..=junctions), rng.u64(1..=junctions))?;
        }
        anyhow::Ok(start.elapsed() / PAIRS)
    };
    let each = round(1).and_then(|_| round(2))?;
    line(format_args!("Found {PAIRS} distances between random junctions, in {each:.1?} each."))
}

/// Of a few roads along `route`, the one whose closure costs most and yet leaves a way round, with
/// the positions of its ends.
fn closure(snapshot: &Snapshot, route: &Path) -> Result<(Batch, [usize; 2])> {
    let (stops, roads) = (&route.vertices, route.edges.len());
    let mut closures = Vec::new();
    for at in (0..roads).step_by(roads / 16 + 1) {
        let mut batch = Batch::new();
        batch.close(&stops[at], &stops[at + 1]);
        let detour = snapshot.what_if(&batch)?.distance(&stops[0], &stops[roads])?;
        closures.extend(detour.map(|detour| (detour, batch, [at, at + 1])));
    }
    let worst = closures.into_iter().max_by_key(|closure| closure.0);
    worst
        .map(|(_, batch, ends)| (batch, ends))
        .context("no road has a way round; try another --seed")
}
