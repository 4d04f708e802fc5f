//! The searches that the index guides: departure times, limits and several paths.

use numpy::IntoPyArray;
use pspdb::{Handle, Path, Snapshot};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::{Any, Floats, float};
use crate::batch::weight;
use crate::contents::edge_columns;
use crate::error::Result;
use crate::ids::{End, Ends, id_array};
use crate::paths::Route;
use crate::work::run;

#[pyclass(frozen, module = "pspdb._native")]
pub struct Search {
    snapshot: Snapshot,
    search: pspdb::Search,
}

impl Search {
    /// Runs a search between two ends, which Ctrl-C cancels.
    fn between<T: Send>(
        &self,
        source: &Any<'_>,
        target: &Any<'_>,
        work: impl FnOnce(pspdb::Search, Handle, Handle) -> pspdb::Result<T> + Send,
    ) -> Result<T> {
        let handle = |end| End::look_up(end, &self.snapshot);
        let (from, to) = (handle(source)?, handle(target)?);
        run(source.py(), |watch| {
            Ok(work(self.search.clone().monitor(watch.monitor.clone()), from, to)?)
        })
    }

    fn routes(&self, paths: impl IntoIterator<Item = Path>) -> Vec<Route> {
        paths.into_iter().map(|path| Route::new(&self.snapshot, path)).collect()
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(snapshot: &crate::snapshot::Snapshot, work_limit: Option<u64>) -> Self {
        let search = work_limit.into_iter().fold(snapshot.0.search(), pspdb::Search::work_limit);
        Self { snapshot: snapshot.0.clone(), search }
    }

    fn distances_at<'py>(
        &self,
        py: Python<'py>,
        sources: Ends,
        targets: Ends,
        departures: Vec<Any<'py>>,
    ) -> Result<Floats<'py>> {
        let departures = departures.iter().map(weight).collect::<Result<Vec<_>>>()?;
        let times = run(py, |watch| {
            let search = self.search.clone().monitor(watch.monitor.clone());
            let trips =
                (sources.handles(&self.snapshot)?, targets.handles(&self.snapshot)?, departures);
            let time = |(source, target, departure)| {
                search.distance_at(source, target, departure).map(float)
            };
            Ok(trips.into_par_iter().map(time).collect::<pspdb::Result<Vec<_>>>()?)
        })?;
        Ok(times.into_pyarray(py))
    }

    fn path_at(
        &self,
        source: &Any<'_>,
        target: &Any<'_>,
        departure: &Any<'_>,
    ) -> Result<Option<Route>> {
        let departure = weight(departure)?;
        let path =
            self.between(source, target, |search, from, to| search.path_at(from, to, departure))?;
        Ok(self.routes(path).pop())
    }

    fn within_at<'py>(
        &self,
        source: &Any<'py>,
        radius: &Any<'py>,
        departure: &Any<'py>,
    ) -> Result<(Any<'py>, Floats<'py>)> {
        let (py, radius, departure) = (source.py(), weight(radius)?, weight(departure)?);
        let found = self
            .between(source, source, |search, from, _| search.within_at(from, radius, departure))?;
        let (ids, times): (Vec<_>, Vec<_>) =
            found.into_iter().map(|(id, time)| (id, time.to_f64())).unzip();
        Ok((id_array(py, ids), times.into_pyarray(py)))
    }

    fn constrained_path(
        &self,
        source: &Any<'_>,
        target: &Any<'_>,
        name: &str,
        limit: &Any<'_>,
    ) -> Result<Option<Route>> {
        let limit = weight(limit)?;
        let found = self.between(source, target, |search, from, to| {
            search.constrained_path(from, to, name, limit)
        })?;
        Ok(self.routes(found.map(|found| found.path)).pop())
    }

    fn skyline(&self, source: &Any<'_>, target: &Any<'_>, name: &str) -> Result<Vec<Route>> {
        let found =
            self.between(source, target, |search, from, to| search.skyline(from, to, name))?;
        Ok(self.routes(found.into_iter().map(|found| found.path)))
    }

    fn shortest_paths(&self, source: &Any<'_>, target: &Any<'_>, k: usize) -> Result<Vec<Route>> {
        Ok(self.routes(
            self.between(source, target, |search, from, to| search.shortest_paths(from, to, k))?,
        ))
    }

    fn alternatives(
        &self,
        source: &Any<'_>,
        target: &Any<'_>,
        count: usize,
        overlap: f64,
    ) -> Result<Vec<Route>> {
        let paths = self.between(source, target, |search, from, to| {
            search.overlap(overlap).alternatives(from, to, count)
        })?;
        Ok(self.routes(paths))
    }

    /// The count in decimal, and the columns of the edges.
    fn all_shortest_paths<'py>(
        &self,
        source: &Any<'py>,
        target: &Any<'py>,
    ) -> Result<(String, Bound<'py, PyDict>)> {
        let all =
            self.between(source, target, |search, from, to| search.all_shortest_paths(from, to))?;
        let (count, edges) = all.map(|all| (all.count, all.edges)).unwrap_or_default();
        Ok((count.to_string(), edge_columns(source.py(), edges.into_iter())?))
    }
}
