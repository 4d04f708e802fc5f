//! The paper's workload: what can be measured on a store, and how.

use std::sync::OnceLock;
use std::time::Duration;

use fastrand::Rng;
use pspdb::{Graph, Result, Store};

use super::changes::{Change, Changes};
use super::network::Network;
use super::pairs::{self, BANDS, Kind, Pair, Places};
use super::timing::{self, Timing};

/// Batches change one edge in this many.
const SHARES: [u32; 4] = [10_000, 1_000, 100, 10];

/// The batches that are timed for each share.
const BATCHES: usize = 5;

/// The pairs of one call for many distances.
const PAIRS_A_CALL: usize = 2_000;

/// The queries that push the timed ones out of the processor's caches.
const OTHER_PAIRS: usize = 30_000;

/// The options that size a workload.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Workload")]
pub struct Size {
    /// Queries for each measure
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    pub queries: u32,
    /// Updates for each measure
    #[arg(long, value_name = "N", default_value_t = 1_000, value_parser = clap::value_parser!(u32).range(0..=1_000_000))]
    pub updates: u32,
    /// The same seed draws the same queries and updates
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e7);
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds above 0, such as 0.5")
}

/// Something that is timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Distance,
    /// The time for each pair when many are asked at once, on all threads.
    Batched,
    Path,
    Kind(Kind),
    /// Counted from 1, the nearest.
    Band(u8),
    /// The repair alone, from the unchanged store.
    Update(Change),
    /// The repair after new weights on one edge in this many.
    Share(u32),
    /// A weight change with its log record, its sync and any checkpoint. It changes the store.
    Commit,
}

impl Measure {
    pub fn bands() -> impl Iterator<Item = Self> {
        (1..=BANDS).map(Self::Band)
    }

    pub fn shares() -> impl Iterator<Item = Self> {
        SHARES.into_iter().map(Self::Share)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let random = [Self::Distance, Self::Batched, Self::Path].into_iter();
        let queries = random.chain(Kind::ALL.map(Self::Kind)).chain(Self::bands());
        let updates = [Change::Weight].into_iter().chain(Change::TYPES).map(Self::Update);
        queries.chain(updates).chain(Self::shares()).chain([Self::Commit])
    }

    /// The group of measures that this one is in, and its name there.
    pub fn label(self) -> (&'static str, String) {
        match self {
            Self::Distance => ("query", "distance".into()),
            Self::Batched => ("query", "distance in a batch".into()),
            Self::Path => ("query", "path".into()),
            Self::Kind(kind) => ("kind", kind.name().into()),
            Self::Band(band) => ("range", format!("D{band}")),
            Self::Update(change) => ("update", change.name().into()),
            Self::Share(one_in) => ("batch", format!("{} %", 100.0 / f64::from(one_in))),
            Self::Commit => ("commit", "weight".into()),
        }
    }
}

/// The queries and updates for one graph, which are the same for every store of it.
pub struct Workload {
    pub network: Network,
    pub pairs: Vec<Pair>,
    others: Vec<Pair>,
    bands: OnceLock<Result<Vec<Vec<Pair>>>>,
    size: Size,
    limit: Duration,
}

impl Workload {
    /// Each measure ends early once `limit` has passed.
    pub fn new(graph: &Graph, size: Size, limit: Duration) -> Self {
        let (network, mut rng) = (Network::new(graph), Rng::with_seed(size.seed));
        let pairs = pairs::random(&network, size.queries as usize, &mut rng);
        let others = pairs::random(&network, OTHER_PAIRS.min(network.ids.len()), &mut rng);
        Self { network, pairs, others, bands: OnceLock::new(), size, limit }
    }

    /// Times `measure` on a store of the graph. `None` if there is nothing of the kind to time.
    pub fn time(&self, store: &Store, measure: Measure) -> Result<Option<Timing>> {
        let Self { network, pairs, others, size, limit, .. } = self;
        let (snapshot, limit) = (store.snapshot(), *limit);
        let (queries, updates) = (size.queries as usize, size.updates as usize);
        let mut rng = Rng::with_seed(!size.seed);
        let distances =
            |pairs: &[Pair]| timing::warm(pairs, others, limit, |(s, t)| snapshot.distance(s, t));
        let changes = |rng| {
            let other_metrics = snapshot.metrics().split_off(1);
            snapshot.info().map(|info| Changes {
                network,
                decimals: info.decimals,
                other_metrics,
                rng,
            })
        };
        let repair = |batches: &[_]| timing::warm(batches, &[], limit, |b| snapshot.what_if(b));
        let samples = match measure {
            Measure::Distance => distances(pairs)?,
            Measure::Batched => {
                // A call cannot be cut short, so it gets no more pairs than fit in the limit.
                let fitting = timing::each(others, limit / 8, |(s, t)| snapshot.distance(s, t))?;
                let most = if fitting.len() < others.len() { fitting.len() } else { usize::MAX };
                let count = most.min(PAIRS_A_CALL).min(pairs.len()).max(1);
                let [calls, others] =
                    [pairs, others].map(|pairs| pairs.chunks_exact(count).collect::<Vec<_>>());
                let calls = timing::warm(&calls, &others, limit, |call| snapshot.distances(call))?;
                calls.into_iter().map(|seconds| seconds / count as f64).collect()
            }
            Measure::Path => timing::warm(pairs, &[], limit, |(s, t)| snapshot.path(s, t))?,
            Measure::Kind(kind) => distances(
                &Places::new(network, &snapshot)?.pairs(network, kind, queries, &mut rng),
            )?,
            Measure::Band(band) => {
                let find = || pairs::by_distance(network, &snapshot, queries, 2 * limit, &mut rng);
                let bands = self.bands.get_or_init(find).as_ref().map_err(Clone::clone)?;
                distances(&bands[usize::from(band) - 1])?
            }
            Measure::Update(change) => repair(&changes(rng)?.singles(change, updates)?)?,
            Measure::Share(one_in) => {
                let (mut changes, count) = (changes(rng)?, network.links.len() / one_in as usize);
                let batches = (0..BATCHES.min(updates).min(count)).map(|_| changes.many(count));
                repair(&batches.collect::<Result<Vec<_>>>()?)?
            }
            Measure::Commit => {
                let batches = changes(rng)?.singles(Change::Weight, updates)?;
                drop(snapshot);
                timing::each(batches, limit, |batch| store.commit(batch))?
            }
        };
        Ok(Timing::of(samples))
    }
}
