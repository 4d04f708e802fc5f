//! Graphs built in code.

use super::Graph;
use super::draft::Draft;
use super::id::{AsVertexId, SealedId};
use super::into_weight::IntoWeight;
use super::turns::{GivenRule, Turn, check_rule_length, check_u_turn};
use crate::error::{Error, ErrorKind, Result};

/// Collects vertices and edges into a [`Graph`]. An edge brings its two ends with it, and a call
/// that fails adds nothing.
///
/// ```
/// let mut builder = pspdb::GraphBuilder::undirected();
/// builder.edge("Oslo", "Bergen", 463.5)?.edge("Oslo", "Trondheim", 494)?;
/// assert_eq!(builder.build()?.vertex_count(), 3);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    draft: Draft,
}

impl GraphBuilder {
    /// Starts a graph whose edges run one way. This is the default.
    ///
    /// ```
    /// assert!(!pspdb::GraphBuilder::directed().build()?.is_undirected());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn directed() -> Self {
        Self::default()
    }

    /// Starts a graph whose edges run both ways.
    ///
    /// ```
    /// assert!(pspdb::GraphBuilder::undirected().build()?.is_undirected());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn undirected() -> Self {
        let mut builder = Self::default();
        builder.draft.undirected = true;
        builder
    }

    /// Stores weights with this many decimals, rounding finer ones. The default is the fewest that
    /// keep every weight exact. [`Graph::report`] tells of any rounding.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.decimals(1).edge(1, 2, 0.26)?;
    /// assert!(builder.build()?.edges().all(|edge| edge.weight.to_f64() == 0.3));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn decimals(&mut self, decimals: u8) -> &mut Self {
        self.draft.decimals = Some(decimals);
        self
    }

    /// Adds a vertex, unless it is there already.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.vertex("island")?.vertex("island")?;
    /// assert_eq!(builder.build()?.vertex_count(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn vertex(&mut self, id: impl AsVertexId) -> Result<&mut Self> {
        let code = self.draft.codes.code(id.id_ref()?)?;
        self.draft.vertex(code, None)?;
        Ok(self)
    }

    /// Adds a vertex at a longitude and latitude (or an x and y), or moves it there.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.vertex_at("Oslo", 10.75, 59.91)?;
    /// assert_eq!(builder.build()?.vertices().next(), Some(("Oslo".into(), Some([10.75, 59.91]))));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn vertex_at(&mut self, id: impl AsVertexId, lon: f64, lat: f64) -> Result<&mut Self> {
        let id = id.id_ref()?;
        if !(lon.is_finite() && lat.is_finite()) {
            let message = format!("the coordinates {lon}, {lat} of vertex {id} are not finite");
            return Err(Error::new(ErrorKind::Input, message));
        }
        let code = self.draft.codes.code(id)?;
        self.draft.vertex(code, Some([lon, lat]))?;
        Ok(self)
    }

    /// Adds an edge whose id is its position among all edges, from 0.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?;
    /// assert!(builder.edge(2, 3, -5).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edge(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        weight: impl IntoWeight,
    ) -> Result<&mut Self> {
        self.edge_with_id(source, target, weight, self.draft.edge_count() as u64)
    }

    /// Adds an edge with an id of your choice, which other edges may share.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge_with_id(1, 2, 5, 900)?.edge_with_id(2, 1, 8, 900)?;
    /// assert!(builder.build()?.edges().all(|edge| edge.id == 900));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edge_with_id(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        weight: impl IntoWeight,
        id: u64,
    ) -> Result<&mut Self> {
        let (source, target, weight) = (source.id_ref()?, target.id_ref()?, weight.into_weight()?);
        let ends = [self.draft.codes.code(source)?, self.draft.codes.code(target)?];
        self.draft.edge(ends, weight.into(), Some(id))?;
        Ok(self)
    }

    /// Names the metrics, before any edge is added. [`edge`](Self::edge) gives an edge's weight in
    /// the first, and [`weight`](Self::weight) in each of the others.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.metrics(["time", "length"])?.edge(1, 2, 30)?.weight("length", 400)?;
    /// assert_eq!(builder.build()?.metrics(), ["time", "length"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn metrics(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<&mut Self> {
        if self.draft.edge_count() > 0 {
            return Err(Error::new(ErrorKind::Options, "name the metrics before the first edge"));
        }
        let (mut draft, mut names) = (self.draft.clone(), names.into_iter());
        if let Some(first) = names.next() {
            draft.name_metric(first.as_ref())?;
        }
        for name in names {
            draft.add_metric(name.as_ref())?;
        }
        self.draft = draft;
        Ok(self)
    }

    /// Gives the edge added last its weight in one of the further [`metrics`](Self::metrics).
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.metrics(["time", "length"])?.edge(1, 2, 30)?;
    /// assert!(builder.weight("toll", 2).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn weight(&mut self, metric: &str, weight: impl IntoWeight) -> Result<&mut Self> {
        match self.metric(metric)? {
            0 => {
                let message =
                    format!("`{metric}` is the first metric, whose weight comes with the edge");
                return Err(Error::new(ErrorKind::Options, message));
            }
            number => self.draft.weigh_last(number, weight.into_weight()?.into())?,
        }
        Ok(self)
    }

    /// Gives the edge added last a value of an attribute, which is kept without an index. An empty
    /// text is no value.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.attribute("toll", "yes")?.edge(2, 3, 5)?;
    /// assert!(builder.build()?.attribute("toll").unwrap().eq([Some("yes"), None]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn attribute(&mut self, name: &str, value: &str) -> Result<&mut Self> {
        self.need_edge("an attribute")?;
        let attribute = self.draft.attribute(name)?;
        self.draft.describe_last(attribute, value)?;
        Ok(self)
    }

    /// Gives the edge added last the points between its two ends, from source to target.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.shape(&[[8.1, 50.0], [8.2, 50.1]])?;
    /// assert_eq!(builder.build()?.shape(0).len(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn shape(&mut self, points: &[[f64; 2]]) -> Result<&mut Self> {
        self.need_edge("a shape")?;
        if let Some([x, y]) = points.iter().find(|[x, y]| !(x.is_finite() && y.is_finite())) {
            let message = format!("the point {x}, {y} of a shape is not finite");
            return Err(Error::new(ErrorKind::Input, message));
        }
        self.draft.shape_last(points.iter().copied())?;
        Ok(self)
    }

    /// Makes the edge added last one for access only: a route may use such edges at its start and
    /// at its end, but not in between.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.edge(2, 3, 5)?.access_only()?;
    /// assert!(builder.build()?.access_only().eq([1]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn access_only(&mut self) -> Result<&mut Self> {
        self.need_edge("`access_only`")?;
        self.draft.make_last_local();
        Ok(self)
    }

    /// Adds a rule for routes that follow the vertices `from, via…, to`. A cost counts in the first
    /// metric. [`build`](Self::build) fails unless edges join the vertices.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.edge(2, 3, 5)?.turn([1, 2, 3], pspdb::Turn::No)?;
    /// assert_eq!(builder.build()?.turns().len(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn turn(
        &mut self,
        vertices: impl IntoIterator<Item: AsVertexId>,
        turn: Turn,
    ) -> Result<&mut Self> {
        self.rule(vertices, turn, 0)
    }

    /// Adds a cost, in one metric, for each time that a route follows `from, via…, to`.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.metrics(["time", "toll"])?.turn_cost([1, 2, 3], "toll", 2.5)?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn turn_cost(
        &mut self,
        vertices: impl IntoIterator<Item: AsVertexId>,
        metric: &str,
        cost: impl IntoWeight,
    ) -> Result<&mut Self> {
        self.rule(vertices, Turn::Cost(cost.into_weight()?), self.metric(metric)? as u8)
    }

    /// Sets what a U-turn at a junction or a dead end costs in the first metric, or forbids U-turns
    /// with [`Turn::No`].
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.u_turn(pspdb::Turn::No)?;
    /// assert_eq!(builder.build()?.u_turn(), Some(pspdb::Turn::No));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn u_turn(&mut self, turn: Turn) -> Result<&mut Self> {
        self.draft.u_turn = Some(check_u_turn(turn)?);
        Ok(self)
    }

    /// Adds a vertex where routes may start and end, but which they may not pass.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge("zone", 2, 5)?.no_through("zone")?;
    /// assert!(builder.build()?.no_through().eq(["zone"]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn no_through(&mut self, id: impl AsVertexId) -> Result<&mut Self> {
        let code = self.draft.codes.code(id.id_ref()?)?;
        self.draft.no_through(code);
        Ok(self)
    }

    /// Makes a store of this graph snap places to edges, and not to vertices, by default.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.snap_to_edges(true);
    /// assert!(builder.build()?.snaps_to_edges());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snap_to_edges(&mut self, edges: bool) -> &mut Self {
        self.draft.snap_to_edges = edges;
        self
    }

    /// Says that the coordinates are projected, and in which system.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.crs("EPSG:32633");
    /// assert_eq!(builder.build()?.crs(), Some("EPSG:32633"));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn crs(&mut self, name: &str) -> &mut Self {
        self.draft.crs = Some(name.to_owned());
        self
    }

    fn rule(
        &mut self,
        vertices: impl IntoIterator<Item: AsVertexId>,
        turn: Turn,
        metric: u8,
    ) -> Result<&mut Self> {
        let ids: Vec<_> = vertices.into_iter().collect();
        let ids = ids.iter().map(|id| id.id_ref()).collect::<Result<Vec<_>>>()?;
        check_rule_length(ids.len())?;
        let vertices =
            ids.into_iter().map(|id| self.draft.codes.code(id)).collect::<Result<_>>()?;
        self.draft.turn(GivenRule { vertices, turn, metric })?;
        Ok(self)
    }

    fn metric(&self, name: &str) -> Result<usize> {
        self.draft.metric(name).ok_or_else(|| {
            let message = format!("there is no metric `{name}`; name it with `metrics` first");
            Error::new(ErrorKind::Options, message)
        })
    }

    fn need_edge(&self, what: &str) -> Result<()> {
        if self.draft.edge_count() == 0 {
            let message = format!("{what} belongs to the edge added last, and there is none yet");
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(())
    }

    /// Finishes the graph. Fails if the weights are so large that a distance could overflow, if an
    /// edge lacks its weight in a metric, or if a turn rule does not follow edges.
    ///
    /// ```
    /// assert_eq!(pspdb::GraphBuilder::directed().build()?.edge_count(), 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn build(self) -> Result<Graph> {
        self.draft.finish()
    }
}
