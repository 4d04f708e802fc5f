//! The options that several commands share.

use std::fmt;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use pspdb::{
    Builder, DecimalMark, Format, Graph, Metric, OpenOptions, Optimize, Profile, ReadOptions,
    Snapshot, Turn,
};

use crate::progress::Bar;

/// A mistake in the arguments that `clap` cannot see. It exits with 2.
#[derive(Debug)]
pub struct WrongCall(pub String);

impl fmt::Display for WrongCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

/// Makes the library's refusal of an index's options a wrong call.
pub fn blame_options(error: pspdb::Error) -> anyhow::Error {
    match error.kind() {
        pspdb::ErrorKind::Options => WrongCall(error.to_string()).into(),
        _ => error.into(),
    }
}

/// Calls the setter of the same name for each option that was given.
macro_rules! set_given {
    ($target:ident, $options:expr => $($name:ident),+) => {$(
        if let Some(value) = &$options.$name {
            $target = $target.$name(value.to_owned());
        }
    )+};
}

/// Reads a size such as `256MiB`, `1.5GB` or `4096`. `K`, `M`, `G` and `T` alone are binary.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = unit.chars().next().and_then(|prefix| "kmgt".find(prefix));
    let scale = match power.map(|power| (power as i32 + 1, &unit[1..])) {
        None if unit.is_empty() || unit == "b" => 1.0,
        Some((power, "" | "i" | "ib")) => 1024_f64.powi(power),
        Some((power, "b")) => 1000_f64.powi(power),
        _ => f64::NAN,
    };
    let bytes = number.trim().parse::<f64>().unwrap_or(f64::NAN) * scale;
    match (1.0..u64::MAX as f64).contains(&bytes) {
        true => Ok(bytes as u64),
        false => Err("expected a size above 0, such as 256MiB or 2GB".into()),
    }
}

/// Refuses to read standard input twice.
pub fn one_standard_input<'a>(files: impl IntoIterator<Item = Option<&'a Path>>) -> Result<()> {
    if files.into_iter().flatten().filter(|file| file.as_os_str() == "-").count() > 1 {
        return Err(WrongCall("only one file can be `-`, standard input".into()).into());
    }
    Ok(())
}

#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Resources")]
pub struct Threads {
    /// Use at most this many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
}

impl Threads {
    /// Starts the pool, with this thread as one of its own. Call it once.
    pub fn start(self) -> Result<()> {
        let count = self.threads.map_or(0, |count| count.get().into());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread();
        pool.build_global().context("cannot start the threads; ask for fewer with --threads")
    }

    /// Starts the pool only if its size was given. Otherwise it starts when it is first needed.
    pub fn limit(self) -> Result<()> {
        self.threads.map_or(Ok(()), |_| self.start())
    }
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    #[command(flatten)]
    pub threads: Threads,
    /// Keep the store's data within this much memory, such as 256MiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory_budget: Option<u64>,
    /// Keep what is fetched from an s3:// or http(s):// store in this folder, for later runs
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Limit that folder to this size [default: 2GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    cache_size: Option<u64>,
    /// Report the segments mapped and the bytes touched and rewritten, on standard error
    #[arg(long)]
    stats: bool,
}

impl Resources {
    pub fn open_options(&self) -> OpenOptions {
        let mut options = OpenOptions::new();
        set_given!(options, self => memory_budget, cache, cache_size);
        options
    }

    pub fn report(&self, snapshot: &Snapshot) {
        if self.stats {
            let stats = snapshot.stats();
            note!("segments mapped: {}", stats.segments_mapped);
            note!("bytes touched: {}", stats.bytes_touched);
            note!("bytes rewritten: {}", stats.bytes_rewritten);
        }
    }
}

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Reading the graph")]
pub struct GraphOptions {
    #[arg(long, help = format!("One of {} [default: from the content]", Format::NAMES.join(", ")))]
    format: Option<Format>,
    /// Coordinates: a DIMACS .co file, or a table of id, lon and lat
    #[arg(long = "coords", value_name = "FILE")]
    pub coordinates: Option<PathBuf>,
    /// Take each edge only as it is listed
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Make every edge run both ways
    #[arg(long)]
    undirected: bool,
    /// Keep weights to this many decimals [default: the fewest that are exact]
    #[arg(long, value_name = "N")]
    decimals: Option<u8>,
    /// Settle weights such as 1,250: point or comma
    #[arg(long, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// A table's columns, by name or from 1: SOURCE,TARGET[,WEIGHT[,EDGE]], or ROLE=COLUMN
    #[arg(long)]
    columns: Option<String>,
    /// Who travels on an OpenStreetMap extract: car (the default), bike, foot, truck, or a TOML file
    #[arg(long, value_name = "NAME|FILE", value_parser = parse_profile)]
    profile: Option<ProfileChoice>,
    /// What the weights measure, where the file has both: time or length
    #[arg(long)]
    metric: Option<Metric>,
    /// Index each of these columns as a metric; the first is the default
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "metric")]
    metrics: Option<Vec<String>>,
    /// Keep these columns with the edges, without an index
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    attributes: Option<Vec<String>>,
    /// Join lines whose ends are at most this many metres apart [default: 0.001]
    #[arg(long, value_name = "DISTANCE")]
    tolerance: Option<f64>,
    /// The coordinates' system, such as EPSG:32633, or `plane` [default: the one the file names]
    #[arg(long, value_name = "NAME")]
    crs: Option<String>,
    /// Turn rules: from,via,to,cost, GMNS movements or pgRouting restrictions. `none` ignores the
    /// graph's own. May be repeated
    #[arg(long, value_name = "FILE|none")]
    turns: Vec<PathBuf>,
    /// What a U-turn at a junction or a dead end costs, or `no` to forbid it
    #[arg(long, value_name = "COST|no", value_parser = parse_u_turn)]
    u_turn: Option<Turn>,
    /// A list of vertices where routes may start and end, but which they may not pass
    #[arg(long, value_name = "FILE")]
    no_through: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq)]
enum ProfileChoice {
    Named(Profile),
    File(PathBuf),
}

/// A bare word that is no file is taken for a mistyped name.
fn parse_profile(text: &str) -> Result<ProfileChoice, String> {
    match text.parse() {
        Ok(profile) => Ok(ProfileChoice::Named(profile)),
        Err(_) if text.contains(['.', '/']) || Path::new(text).exists() => {
            Ok(ProfileChoice::File(text.into()))
        }
        Err(error) => Err(format!("{error}, or a TOML file")),
    }
}

fn parse_u_turn(text: &str) -> Result<Turn, &'static str> {
    text.parse()
        .ok()
        .filter(|&turn| turn != Turn::Only)
        .ok_or("expected a cost of 0 or more, or `no`")
}

impl GraphOptions {
    /// Reads a graph, with progress on a terminal.
    pub fn read(&self, input: &Path) -> Result<Graph> {
        self.read_with(input, ReadOptions::new())
    }

    /// Likewise, starting from `options`.
    pub fn read_with(&self, input: &Path, options: ReadOptions) -> Result<Graph> {
        let files = [Some(input), self.coordinates.as_deref(), self.no_through.as_deref()];
        one_standard_input(files.into_iter().chain(self.turns.iter().map(|file| Some(&**file))))?;
        let bar = Bar::new();
        let mut options = options.monitor(bar.monitor());
        set_given!(options, self => format, coordinates, decimals, decimal_mark);
        set_given!(options, self => metrics, attributes, tolerance, crs);
        set_given!(options, self => columns, metric);
        set_given!(options, self => u_turn, no_through);
        options = match &self.profile {
            Some(ProfileChoice::Named(profile)) => options.profile(*profile),
            Some(ProfileChoice::File(path)) => options.profile_file(path),
            None => options,
        };
        for file in &self.turns {
            let none = file.as_os_str() == "none";
            options = if none { options.ignore_turns(true) } else { options.turns(file) };
        }
        if self.directed || self.undirected {
            options = options.undirected(self.undirected);
        }
        Ok(options.read(input)?)
    }
}

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Choosing the index")]
pub struct IndexOptions {
    /// A named index, such as road, p-td-p, n-ch-p, pll, p-pt-cp or sketch [default: auto]
    #[arg(long, value_name = "NAME")]
    index: Option<String>,
    /// What matters most to `auto`: balanced (the default), query, update or size
    #[arg(long, value_name = "GOAL")]
    optimize: Option<Optimize>,
    /// The most that the store may take, such as 2GiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    size_budget: Option<u64>,
    /// The boundary strategy: no, post, pre, full or transit
    #[arg(long)]
    strategy: Option<String>,
    /// The overlay's algorithm: one of those for --cells, multilevel or multilevel-join
    #[arg(long, value_name = "ALGO")]
    overlay: Option<String>,
    /// The cells' algorithm: td, ch, pll, table, search, search-alt, search-cached, search-guided
    /// or highway
    #[arg(long, value_name = "ALGO")]
    cells: Option<String>,
    /// nested, punch, metis, bubble, rcb, hep, clugp, hierarchy, core-tree, sketch, one-cell
    /// or none
    #[arg(long, value_name = "NAME")]
    partitioner: Option<String>,
    /// Take the partitioning from the output of METIS, KaHyPar or SCOTCH
    #[arg(long, value_name = "FILE")]
    partition_file: Option<PathBuf>,
    /// Ask for this many partitions [default: about one for every 8,000 vertices]
    #[arg(long, value_name = "K")]
    partitions: Option<usize>,
    /// The most vertices in a cell of `nested` or a leaf of `hierarchy`
    #[arg(long, value_name = "N")]
    leaf_size: Option<usize>,
    /// The highest degree that `core-tree` eliminates [default: 5]
    #[arg(long, value_name = "N")]
    bandwidth: Option<usize>,
    /// The number of landmarks of `sketch` [default: 20]
    #[arg(long, value_name = "N")]
    landmarks: Option<usize>,
    /// Put both ends of every cut edge in the overlay, to measure what pruning saves
    #[arg(long)]
    no_pruning: bool,
}

impl IndexOptions {
    pub fn builder(&self) -> Builder {
        let mut builder = Builder::new().pruning(!self.no_pruning);
        set_given!(builder, self => index, optimize, size_budget, strategy, overlay, cells);
        set_given!(builder, self => partitioner, partition_file, partitions, leaf_size);
        set_given!(builder, self => bandwidth, landmarks);
        builder
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        let sizes = ["4096", "256MiB", "1.5 gb", "2k", "7B"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [4096, 256 << 20, 1_500_000_000, 2048, 7]);
        for text in ["", "MiB", "0", "-1G", "3 bits", "1e30", "99999999T", "nan", "2é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
