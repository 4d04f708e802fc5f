//! What lies along a route: sums of other quantities, attributes, and its line on the map.

use super::handle::AsVertex;
use super::path::Path;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::graph::{Edge, Weight};
use crate::network::trail::{Extent, Trail};
use crate::system::pool::parallel;

impl Snapshot {
    /// The sum of the metric or numeric attribute `name` from the start of `path` up to each of
    /// its vertices, with the costs of the turns before that. The first is 0, and the last is the
    /// sum up to the very end, also where the path starts or ends inside an edge.
    ///
    /// An edge without the attribute counts as 0. Of parallel edges with one id, the lightest counts.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let path = snapshot.path(1, 4)?.expect("4 is reachable");
    /// assert_eq!(snapshot.sums(&path, "weight")?, [0u32, 4, 7, 8].map(pspdb::Weight::from));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn sums(&self, path: &Path, name: &str) -> Result<Vec<Weight>> {
        let along = self.state().along(name)?;
        let sums = along.running_sums(&self.trail_of(path)?)?;
        Ok(sums.into_iter().map(|units| Weight::from_units(units, along.decimals)).collect())
    }

    /// The last of the [`sums`](Self::sums).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let path = snapshot.path(1, 4)?.expect("4 is reachable");
    /// assert_eq!(snapshot.sum(&path, "weight")?, path.distance);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn sum(&self, path: &Path, name: &str) -> Result<Weight> {
        Ok(self.sums(path, name)?.pop().unwrap_or(Weight::ZERO))
    }

    /// As [`distances`](Self::distances), each with the sum of the metric or numeric attribute
    /// `name` along its route. Where routes tie, the sum is that of one of them.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let found = store.snapshot().distances_along(&[(1, 3), (3, 1)], "weight")?;
    /// assert_eq!(found, [Some((7u32.into(), 7u32.into())), None]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distances_along(
        &self,
        pairs: &[(impl AsVertex + Sync, impl AsVertex + Sync)],
        name: &str,
    ) -> Result<Vec<Option<(Weight, Weight)>>> {
        parallel(|| {
            let (along, pairs) = (self.state().along(name)?, self.pair_positions(pairs)?);
            let (mut distances, mut sums) = (vec![0; pairs.len()], vec![0; pairs.len()]);
            along.of_pairs(&pairs, [&mut distances, &mut sums])?;
            let both = |(distance, sum)| {
                Some((self.weight(distance)?, Weight::from_units(sum, along.decimals)))
            };
            Ok(distances.into_iter().zip(sums).map(both).collect())
        })
    }

    /// The attribute `name` of each edge of `path`, such as the names of its streets.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// let mut graph = pspdb::GraphBuilder::directed();
    /// graph.edge(1, 2, 5)?.attribute("name", "Quay Street")?.edge(2, 3, 5)?;
    /// let snapshot = pspdb::Builder::new().build(&graph.build()?, folder.path().join("s"))?.snapshot();
    /// let path = snapshot.path(1, 3)?.expect("3 is reachable");
    /// assert_eq!(snapshot.attribute(&path, "name")?, [Some("Quay Street"), None]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn attribute(&self, path: &Path, name: &str) -> Result<Vec<Option<&str>>> {
        let (state, attribute) = (self.state(), self.state().attribute_named(name)?);
        let steps = state.steps(&self.trail_of(path)?)?;
        steps.into_iter().map(|step| state.attribute(attribute, step)).collect()
    }

    /// The line of `path` from its very start to its very end, with the shapes of its edges.
    /// `None` if a vertex of it has no coordinates.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let path = snapshot.path(1, 2)?.expect("2 is reachable");
    /// assert_eq!(snapshot.geometry(&path)?, Some(vec![[8.01, 50.0], [8.02, 50.0]]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn geometry(&self, path: &Path) -> Result<Option<Vec<[f64; 2]>>> {
        self.state().geometry(&self.trail_of(path)?)
    }

    /// The course of an edge from its source to its target, as [`geometry`](Self::geometry) has it.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let (snapshot, ends) = (store.snapshot(), vec![[8.01, 50.0], [8.02, 50.0]]);
    /// assert_eq!(snapshot.edge_geometry(&snapshot.edges_between(1, 2)?[0])?, Some(ends));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edge_geometry(&self, edge: &Edge) -> Result<Option<Vec<[f64; 2]>>> {
        let vertices = vec![self.vertex(&edge.source)?, self.vertex(&edge.target)?];
        self.state().geometry(&Trail { vertices, edges: vec![edge.id], extent: Extent::WHOLE })
    }
}
