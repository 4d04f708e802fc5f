//! `pspdb nearest`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use pspdb::{VertexId, Weight};

use crate::nearby::{Near, Nearby};
use crate::output::MapStyle;
use crate::places::{Found, Place, handles};
use crate::querying::QueryOptions;
use crate::sources::{SourceOptions, Sources};

/// Print the places with the shortest paths from a source, nearest first
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb nearest roads.psp @8.68,50.11 --among depots.txt -k 3
  pspdb nearest roads.psp --all --among depots.txt --reverse")]
pub struct Nearest {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    #[arg(required_unless_present_any = ["sources", "all"], conflicts_with_all = ["sources", "all"])]
    source: Option<VertexId>,
    /// The places: a vertex id or @LON,LAT on each line, a table with lon and lat, or `-`
    #[arg(long, value_name = "FILE")]
    among: PathBuf,
    /// How many to print, if the source reaches that many
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,
    /// Leave out the places that are farther than this
    #[arg(long, value_name = "DISTANCE")]
    within: Option<Weight>,
    #[command(flatten)]
    from: SourceOptions,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    query: QueryOptions,
}

impl Nearest {
    pub fn run(self) -> Result<()> {
        self.query.read(&self.store, &self.from.files(&[&self.among]), |querier| {
            let (sources, among) = match (self.source, &self.from.sources) {
                (Some(id), _) => {
                    (Sources::Listed(vec![querier.place(id)?]), querier.table(&self.among)?)
                }
                (None, Some(file)) => {
                    let [sources, among] = querier.tables(file, &self.among)?;
                    (Sources::Listed(sources), among)
                }
                (None, None) => (Sources::read(querier, None)?, querier.table(&self.among)?),
            };
            let (snapshot, among, k) = (&querier.snapshot, candidates(among), self.k.get());
            let mut nearby = Nearby::new(querier, &self.from, self.style);
            if self.from.are_many() || self.from.reverse {
                let analysis = sources.analysis(querier, self.from.reverse)?;
                let blocks = analysis.nearest(&handles(&among), k, self.within)?;
                return nearby
                    .stream(&sources, blocks, &among[..], |among, &at| Found::Place(&among[at]));
            }
            let (source, places) = (sources.get(0), snapshot.places(&handles(&among))?);
            let mut found = snapshot.nearest_rows(source.handle(snapshot)?, &places, k)?;
            found.retain(|found| self.within.is_none_or(|limit| found.1 <= limit));
            let near = |(at, distance)| Near { source, found: Found::Place(&among[at]), distance };
            nearby.print(&Vec::from_iter(found.into_iter().map(near)))?;
            nearby.finish()
        })
    }
}

/// The places by vertex, which is the order of ties. A bare vertex that is repeated counts once.
pub fn candidates(mut places: Vec<Place>) -> Vec<Place> {
    places.sort_by(|a, b| (&a.id, a.is_distinct).cmp(&(&b.id, b.is_distinct)));
    places.dedup_by(|a, b| a.id == b.id && !a.is_distinct && !b.is_distinct);
    places
}
