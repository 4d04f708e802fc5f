//! The way in: from a path or a stream to a graph.

use std::io::Read;
use std::path::Path;

use super::choices::Format;
use super::columns::{Columns, Pick};
use super::options::ReadOptions;
use super::text::{Lines, Source, refused, shown};
use super::turns::TurnFiles;
use super::{detect, files, formats};
use crate::error::Result;
use crate::graph::{Draft, Graph, Ids, counted};
use crate::storage::spill::Spill;

impl ReadOptions {
    /// Reads a file, or standard input for `-`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("roads.gr");
    /// std::fs::write(&path, "p sp 2 1\na 1 2 5\n")?;
    /// assert_eq!(pspdb::ReadOptions::new().read(&path)?.edge_count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Graph> {
        let path = path.as_ref();
        if path == Path::new("-") && self.coordinates.as_deref() == Some(path) {
            return Err(refused(
                "the graph and its coordinates cannot both come from standard input",
            ));
        }
        self.read_source(Source::open(path)?)
    }

    /// Reads a stream. `name` appears in messages, and its extension helps to tell the format.
    ///
    /// ```
    /// let graph = pspdb::ReadOptions::new().read_from("1 2\n2 3\n".as_bytes(), "links.txt")?;
    /// assert_eq!(graph.vertex_count(), 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn read_from(&self, reader: impl Read, name: &str) -> Result<Graph> {
        self.read_source(Source::new(reader, name))
    }

    fn read_source(&self, source: Source<'_>) -> Result<Graph> {
        let spill = match (self.memory_budget, &self.scratch) {
            (Some(budget), directory) => {
                let directory = directory.clone().unwrap_or_else(std::env::temp_dir);
                Spill::new(&directory, budget.max(Spill::LEAST_BUDGET))
            }
            (None, Some(directory)) => Spill::if_memory_runs_short(directory),
            (None, None) => Spill::default(),
        };
        Self { monitor: self.monitor.with_spill(spill), ..self.clone() }.read_graph(source)
    }

    pub(super) fn read_graph(&self, source: Source<'_>) -> Result<Graph> {
        let columns = Columns::parse(self.columns.as_deref())?;
        // Opened first, so that a mistyped path does not cost the whole read.
        let coordinates = self.coordinates.as_deref().map(Source::open).transpose()?;
        let turn_files = TurnFiles::open(self)?;
        let mut lines = source.watched(&self.monitor, "reading").lines()?;
        let name = lines.name.clone();
        if lines.peek(1)?.is_empty() {
            return Err(lines.fault("the file is empty"));
        }
        let format = match self.format {
            Some(format) => format,
            None if lines.decoded.is_some() => Format::Csv,
            None => detect::format(&mut lines, self.columns.is_some())?,
        };
        self.check_fit(format, &columns).map_err(|error| error.at(&name))?;
        let mut draft = Draft::new(self.monitor.spill());
        draft.codes.may_repeat = format != Format::GraphMl;
        draft.decimals = self.decimals;
        self.fill(&mut draft, format, lines, &columns)?;
        if let Some(undirected) = self.undirected {
            if draft.undirected && !undirected && !draft.snap_to_edges {
                let warning =
                    "the file is undirected, but each edge was read one way only, as asked";
                draft.origin.warnings.push(warning.to_owned());
            }
            (draft.undirected, draft.origin.direction) = (undirected, "as asked");
        }
        let mut graph = draft.finish().map_err(|error| error.at(&name))?;
        warn_of_stray_names(&mut graph);
        if let Some(source) = coordinates {
            files::attach(
                &mut graph,
                source.watched(&self.monitor, "reading coordinates"),
                self.crs.as_deref(),
            )?;
        }
        turn_files.attach(&mut graph)?;
        Ok(graph)
    }

    fn fill(
        &self,
        draft: &mut Draft,
        format: Format,
        lines: Lines<'_>,
        columns: &Columns,
    ) -> Result<()> {
        match format {
            Format::Csv | Format::PgRouting => formats::table::read(lines, draft, self, columns),
            Format::Dimacs => formats::dimacs::read(lines, draft, self),
            Format::Konect => formats::konect::read(lines, draft, self),
            Format::MatrixMarket => formats::matrix_market::read(lines, draft, self),
            Format::Metis => formats::metis::read(lines, draft, self),
            Format::Tntp => formats::tntp::read(lines, draft, self),
            #[cfg(feature = "graphml")]
            Format::GraphMl => formats::graphml::read(lines, draft, self, columns),
            #[cfg(feature = "osm")]
            Format::Osm => super::osm::read(lines, draft, self),
            #[cfg(not(all(feature = "graphml", feature = "osm")))]
            _ => Err(refused(format!(
                "to read {}, build pspdb with the feature `{format}`",
                lines.name
            ))),
        }
    }

    /// An option that the format would ignore is an error.
    fn check_fit(&self, format: Format, columns: &Columns) -> Result<()> {
        let picks_weight =
            self.metric.is_some() || !matches!(columns.weight, Pick::Usual | Pick::None);
        if picks_weight && !self.metrics.is_empty() {
            return Err(refused("--metrics names the weights, so --metric and --columns cannot"));
        } else if self.tolerance.is_some_and(|tolerance| !(0.0..f64::INFINITY).contains(&tolerance))
        {
            return Err(refused("--tolerance must be a distance of 0 or more"));
        }
        let is_table = matches!(format, Format::Csv | Format::PgRouting);
        let has_columns = is_table || format == Format::GraphMl;
        let has_metrics = has_columns || matches!(format, Format::Osm | Format::Tntp);
        let unfit = [
            (self.columns.is_some() && !has_columns, "--columns"),
            (columns.vertex != Pick::Usual && is_table, "--columns vertex"),
            (!self.metrics.is_empty() && !has_columns, "--metrics"),
            (!self.attributes.is_empty() && !has_columns, "--attributes"),
            (self.tolerance.is_some() && !is_table, "--tolerance"),
            (self.crs.is_some() && !has_columns && self.coordinates.is_none(), "--crs"),
            (self.metric.is_some() && !has_metrics, "--metric"),
            (
                (self.profile.is_some() || self.profile_file.is_some()) && format != Format::Osm,
                "--profile",
            ),
        ];
        match unfit.iter().find(|(unfit, _)| *unfit) {
            Some((_, option)) => {
                Err(refused(format!("{option} does not apply to the format {format}")))
            }
            None => Ok(()),
        }
    }
}

/// A few names among numbers are often a title, a footer or a typing slip. Some characters make a
/// name differ from one that looks the same.
fn warn_of_stray_names(graph: &mut Graph) {
    let Ids::Mixed(numbers, names) = &graph.ids else { return };
    let is_hidden =
        |c| matches!(c, '\u{A0}' | '\u{AD}' | '\u{300}'..='\u{36F}' | '\u{200B}' | '\u{202F}');
    if let Some(name) = names.iter().find(|name| name.contains(is_hidden)) {
        graph.origin.warnings.push(format!(
            "some names, such as `{}`, have no-break spaces, invisible characters or separate accents, \
             and match only the same bytes",
            shown(name.as_bytes())
        ));
    }
    if let Some(name) = names.iter().next().filter(|_| names.len() <= numbers.len()) {
        let (names, name) = (counted(names.len() as u64, "name"), shown(name.as_bytes()));
        graph
            .origin
            .warnings
            .push(format!("the vertex ids are numbers, except for {names} such as `{name}`"));
    }
}

impl Graph {
    /// Reads a graph file in any supported format, or standard input for `-`. [`ReadOptions`] gives
    /// more control.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("roads.csv");
    /// std::fs::write(&path, "source,target,weight\n1,2,4.5\n")?;
    /// assert_eq!(pspdb::Graph::read(&path)?.vertex_count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::new().read(path)
    }
}
