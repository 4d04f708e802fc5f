//! What a user can say about a graph file.

use std::path::PathBuf;

use super::choices::{Format, Metric, Profile};
use super::text::DecimalMark;
use crate::graph::turns::Turn;
use crate::monitor::Monitor;

/// How to read a graph file. With no option set, the format, compression, encoding, direction and
/// columns come from the file, and [`Graph::report`](crate::Graph::report) tells what was found.
///
/// ```
/// let text = "from,to,km,minutes\nOslo,Bergen,463,420\n";
/// let options = pspdb::ReadOptions::new().undirected(true).columns("from,to,minutes");
/// let graph = options.read_from(text.as_bytes(), "roads.csv")?;
/// assert!(graph.edges().all(|edge| edge.weight.to_u64() == Some(420)));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(super) format: Option<Format>,
    pub(super) coordinates: Option<PathBuf>,
    pub(super) undirected: Option<bool>,
    pub(super) decimals: Option<u8>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) columns: Option<String>,
    pub(super) profile: Option<Profile>,
    pub(super) profile_file: Option<PathBuf>,
    pub(super) turns: Vec<PathBuf>,
    pub(super) ignore_turns: bool,
    pub(super) u_turn: Option<Turn>,
    pub(super) no_through: Option<PathBuf>,
    pub(super) metric: Option<Metric>,
    pub(super) metrics: Vec<String>,
    pub(super) attributes: Vec<String>,
    pub(super) tolerance: Option<f64>,
    pub(super) crs: Option<String>,
    pub(super) memory_budget: Option<u64>,
    pub(super) scratch: Option<PathBuf>,
    pub(super) monitor: Monitor,
}

impl ReadOptions {
    /// Options that leave everything to the file.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new();
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this format, whatever the content and the name suggest.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().format("metis".parse()?);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Takes coordinates from a DIMACS `.co` file, or a table of id, longitude and latitude.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().coordinates("roads.co.gz");
    /// ```
    #[must_use]
    pub fn coordinates(self, path: impl Into<PathBuf>) -> Self {
        Self { coordinates: Some(path.into()), ..self }
    }

    /// Overrides the file: with `true` every edge runs both ways, and with `false` only as listed.
    ///
    /// ```
    /// let graph = pspdb::ReadOptions::new().undirected(true).read_from("1 2".as_bytes(), "g")?;
    /// assert!(graph.is_undirected());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected: Some(undirected), ..self }
    }

    /// Stores weights with this many decimals, rounding finer ones. The default is the fewest that
    /// keep every weight exact.
    ///
    /// ```
    /// let graph = pspdb::ReadOptions::new().decimals(1).read_from("1 2 0.26".as_bytes(), "g")?;
    /// assert!(graph.edges().all(|edge| edge.weight.to_f64() == 0.3));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn decimals(self, decimals: u8) -> Self {
        Self { decimals: Some(decimals), ..self }
    }

    /// Settles weights such as `1,250`, which are otherwise refused where they could be thousands.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().decimal_mark(pspdb::DecimalMark::Comma);
    /// ```
    #[must_use]
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Picks a table's columns, by name or by position from 1: `SOURCE,TARGET[,WEIGHT[,EDGE]]`.
    ///
    /// `ROLE=COLUMN` picks one and leaves the others to be found. The roles are `source`, `target`,
    /// `weight`, `edge`, `reverse`, `closed`, `direction`, `twoway` and `geometry`, and the column
    /// `none` turns one off. GraphML takes `weight=ATTRIBUTE` and `vertex=ATTRIBUTE`.
    ///
    /// ```
    /// let by_position = pspdb::ReadOptions::new().columns("2,3,5");
    /// let by_role = pspdb::ReadOptions::new().columns("weight=travel_time");
    /// ```
    #[must_use]
    pub fn columns(self, columns: impl Into<String>) -> Self {
        Self { columns: Some(columns.into()), ..self }
    }

    /// Who travels on an OpenStreetMap extract. The default is a car.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().profile(pspdb::Profile::Foot);
    /// ```
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile: Some(profile), profile_file: None, ..self }
    }

    /// Takes the profile from a TOML file, such as a changed copy of [`Profile::toml`].
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().profile_file("van.toml");
    /// ```
    #[must_use]
    pub fn profile_file(self, path: impl Into<PathBuf>) -> Self {
        Self { profile: None, profile_file: Some(path.into()), ..self }
    }

    /// Adds the turn rules in a file: a table `from,via,to,cost`, GMNS movements, or pgRouting's
    /// restrictions. Each call adds a file.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().turns("movement.csv");
    /// ```
    #[must_use]
    pub fn turns(mut self, path: impl Into<PathBuf>) -> Self {
        self.turns.push(path.into());
        self
    }

    /// Ignores the graph file's own turn rules: TNTP zones, and OpenStreetMap's restrictions, turn
    /// costs and streets for access only. Barriers still stop routes.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().ignore_turns(true);
    /// ```
    #[must_use]
    pub fn ignore_turns(self, ignore_turns: bool) -> Self {
        Self { ignore_turns, ..self }
    }

    /// Sets what a U-turn at a junction or a dead end costs in the first metric, or forbids U-turns
    /// with [`Turn::No`].
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().u_turn(pspdb::Turn::Cost(30u32.into()));
    /// ```
    #[must_use]
    pub fn u_turn(self, turn: Turn) -> Self {
        Self { u_turn: Some(turn), ..self }
    }

    /// Takes a list of the vertices where routes may start and end, but which they may not pass.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().no_through("zones.txt");
    /// ```
    #[must_use]
    pub fn no_through(self, path: impl Into<PathBuf>) -> Self {
        Self { no_through: Some(path.into()), ..self }
    }

    /// Whether weights are times or lengths. The default is time for OpenStreetMap and TNTP. In a
    /// table or GraphML this picks among the columns by their names.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().metric(pspdb::Metric::Length);
    /// ```
    #[must_use]
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Makes each of these columns, or GraphML attributes, a metric of that name. The first is the
    /// default. For lines, `length` is their own if no column has that name.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().metrics(["minutes", "km"]);
    /// let graph = options.read_from("from,to,km,minutes\n1,2,463,420\n".as_bytes(), "g.csv")?;
    /// assert_eq!(graph.metrics(), ["minutes", "km"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn metrics(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { metrics: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Keeps these columns, or GraphML attributes, with the edges. They get no index.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().attributes(["toll"]);
    /// let graph = options.read_from("from,to,toll\n1,2,yes\n".as_bytes(), "g.csv")?;
    /// assert_eq!(graph.attributes(), ["toll"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn attributes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { attributes: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Joins lines whose ends are at most this far apart: in metres, or in the unit of coordinates
    /// that stay in a plane. The default is 0.001.
    ///
    /// ```
    /// let text = "wkt\nLINESTRING (8 50, 8.1 50)\nLINESTRING (8.1 50.00001, 8.2 50)\n";
    /// let graph = pspdb::ReadOptions::new().tolerance(2.0).read_from(text.as_bytes(), "g.csv")?;
    /// assert_eq!(graph.vertex_count(), 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn tolerance(self, distance: f64) -> Self {
        Self { tolerance: Some(distance), ..self }
    }

    /// Names the system of the coordinates, such as `EPSG:32633`, or `plane` for plain x and y. Web
    /// Mercator and UTM are converted to degrees. The default is the system that the file names.
    ///
    /// ```
    /// let text = "wkt\nLINESTRING (0 0, 3 4)\n";
    /// let graph = pspdb::ReadOptions::new().crs("plane").read_from(text.as_bytes(), "g.csv")?;
    /// assert!(graph.edges().all(|edge| edge.weight.to_u64() == Some(5)));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn crs(self, name: impl Into<String>) -> Self {
        Self { crs: Some(name.into()), ..self }
    }

    /// Reads within this many bytes of memory, and at least 32 MiB, by keeping the graph in scratch
    /// files. Build it under [the same budget](crate::Builder::memory_budget).
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().memory_budget(1 << 30).scratch_directory("/data");
    /// ```
    #[must_use]
    pub fn memory_budget(self, bytes: u64) -> Self {
        Self { memory_budget: Some(bytes), ..self }
    }

    /// Where scratch files go, rather than to the system's temporary folder. They have no names, and
    /// end with the graph. Without a budget, a graph moves there if it is too large for memory.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().scratch_directory("/data");
    /// ```
    #[must_use]
    pub fn scratch_directory(self, path: impl Into<PathBuf>) -> Self {
        Self { scratch: Some(path.into()), ..self }
    }

    /// Reports the bytes read to `monitor`, which can cancel the reading. The total is 0 for a stream.
    ///
    /// ```
    /// let options = pspdb::ReadOptions::new().monitor(pspdb::Monitor::new());
    /// ```
    #[must_use]
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }
}
