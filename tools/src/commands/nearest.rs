//! `pspdb nearest`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use pspdb::VertexId;

use crate::output::MapStyle;
use crate::places::{Place, handles};
use crate::querying::QueryOptions;

/// Print the places with the shortest paths from a source, nearest first
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "Example:\n  pspdb nearest roads.psp @8.68,50.11 --among depots.txt -k 3")]
pub struct Nearest {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    source: VertexId,
    /// The places: a vertex id or @LON,LAT on each line, a table with lon and lat, or `-`
    #[arg(long, value_name = "FILE")]
    among: PathBuf,
    /// How many to print, if the source reaches that many
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    query: QueryOptions,
}

impl Nearest {
    pub fn run(self) -> Result<()> {
        self.query.read(&self.store, &[&self.among], |querier| {
            let (snapshot, source) = (&querier.snapshot, querier.place(self.source)?);
            let among = candidates(querier.table(&self.among)?);
            let places = snapshot.places(&handles(&among))?;
            let found = snapshot.nearest_rows(source.handle, &places, self.k.get())?;
            let near: Vec<_> =
                found.into_iter().map(|(row, distance)| (among[row].clone(), distance)).collect();
            super::within::print(querier, &source, &near, self.style)
        })
    }
}

/// The places by vertex, which is the order of ties. A bare vertex that is repeated counts once.
pub fn candidates(mut places: Vec<Place>) -> Vec<Place> {
    places.sort_by(|a, b| (&a.id, a.is_distinct).cmp(&(&b.id, b.is_distinct)));
    places.dedup_by(|a, b| a.id == b.id && !a.is_distinct && !b.is_distinct);
    places
}
