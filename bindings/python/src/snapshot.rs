//! The queries of one snapshot.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pspdb::{AsVertex, ErrorKind, Matrix, SnapOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::{Any, Floats, float, room};
use crate::batch::{Batch, weight};
use crate::contents::{Contents, edge_columns};
use crate::error::{Failure, Result};
use crate::ids::{End, Ends, Handles, id_array};
use crate::paths::{self, Flat, Route};
use crate::work::{Watch, in_parts, run};

#[pyclass(frozen, module = "pspdb._native")]
pub struct Snapshot(pub pspdb::Snapshot, pub Origin);

/// Where a store's bytes come from.
#[derive(Clone, Copy)]
pub enum Origin {
    Disk,
    Server,
}

/// On a disk this keeps the GIL, since taking it back could cost a thousand times the query.
#[inline]
pub fn distance(
    snapshot: &pspdb::Snapshot,
    origin: Origin,
    source: &Any<'_>,
    target: &Any<'_>,
) -> Result<f64> {
    let ends = (End::new(source)?, End::new(target)?);
    let query = || {
        Ok(float(match &ends {
            (End::Id(source), End::Id(target)) => snapshot.distance(source, target)?,
            (source, target) => {
                snapshot.distance(source.handle(snapshot)?, target.handle(snapshot)?)?
            }
        }))
    };
    match origin {
        Origin::Disk => query(),
        Origin::Server => source.py().detach(query),
    }
}

impl Snapshot {
    /// The distances, and the sums along them if there is a name.
    fn pairs<V: AsVertex + Sync + Copy>(
        &self,
        ends: [&[V]; 2],
        along: Option<&str>,
        watch: &Watch,
    ) -> Result<[Vec<f64>; 2]> {
        let (mut pairs, mut out, mut sums) =
            (Vec::new(), Vec::with_capacity(ends[0].len()), Vec::new());
        in_parts(watch, "distances", ends[0].len().min(ends[1].len()), |part| {
            pairs.clear();
            pairs.extend(part.map(|at| (ends[0][at], ends[1][at])));
            let Some(name) = along else {
                return self
                    .0
                    .distances(&pairs)
                    .map(|found| out.extend(found.into_iter().map(float)));
            };
            for found in self.0.distances_along(&pairs, name)? {
                out.push(float(found.map(|both| both.0)));
                sums.push(float(found.map(|both| both.1)));
            }
            Ok(())
        })?;
        Ok([out, sums])
    }

    fn route(&self, path: pspdb::Path) -> Route {
        Route::new(&self.0, path)
    }
}

#[pymethods]
impl Snapshot {
    fn sequence(&self) -> u64 {
        self.0.sequence()
    }

    fn identity(&self) -> u64 {
        self.0.store_id()
    }

    fn is_same(&self, other: &Self) -> bool {
        self.0.is_clone_of(&other.0)
    }

    fn metric(&self, name: &str) -> Result<Self> {
        Ok(Self(self.0.metric(name)?, self.1))
    }

    fn metric_name(&self) -> &str {
        self.0.metric_name()
    }

    fn metrics(&self) -> Vec<&str> {
        self.0.metrics()
    }

    fn attributes(&self) -> Vec<&str> {
        self.0.attributes()
    }

    fn crs(&self) -> Option<&str> {
        self.0.crs()
    }

    fn token(&self) -> Option<&[u8]> {
        self.0.token()
    }

    fn what_if(&self, py: Python<'_>, batch: &Batch) -> Result<Self> {
        run(py, |_| Ok(Self(self.0.what_if(&batch.0)?, self.1)))
    }

    fn look_up(&self, py: Python<'_>, ends: Ends) -> Result<Handles> {
        run(py, |_| ends.coerced(&self.0).map(Handles))
    }

    fn distance(&self, source: &Any<'_>, target: &Any<'_>) -> Result<f64> {
        distance(&self.0, self.1, source, target)
    }

    fn distances<'py>(
        &self,
        py: Python<'py>,
        sources: Ends,
        targets: Ends,
        along: Option<&str>,
    ) -> Result<[Floats<'py>; 2]> {
        let found = run(py, |watch| match (&sources, &targets) {
            (Ends::Numbers(sources), Ends::Numbers(targets)) => {
                self.pairs([sources, targets], along, watch)
            }
            _ => self.pairs([&sources.handles(&self.0)?, &targets.handles(&self.0)?], along, watch),
        })?;
        Ok(found.map(|values| values.into_pyarray(py)))
    }

    /// The distances row by row, and the sums along them if there is a name.
    fn matrix<'py>(
        &self,
        py: Python<'py>,
        sources: Ends,
        targets: Ends,
        along: Option<&str>,
    ) -> Result<[Floats<'py>; 2]> {
        /// The cells that are computed at a time, few enough to be in the cache when they are copied.
        const BLOCK: usize = 1 << 16;
        let found = run(py, |watch| {
            let (sources, targets) = (sources.handles(&self.0)?, targets.handles(&self.0)?);
            let mut out = [
                room(sources.len(), targets.len())?,
                room(along.map_or(0, |_| sources.len()), targets.len())?,
            ];
            let mut append = |side: usize, part: Matrix| {
                part.rows().for_each(|row| out[side].extend(row.map(float)))
            };
            let step = (BLOCK / targets.len().max(1)).max(4 * rayon::current_num_threads());
            // For one block, the library can tell whether preparing the targets pays.
            let prepared = (sources.len() > step).then(|| self.0.targets(&targets)).transpose()?;
            for (block, part) in sources.chunks(step).enumerate() {
                watch.reached("matrix", block * step, sources.len())?;
                let (distances, sums) = match (&prepared, along) {
                    (None, None) => (self.0.matrix(part, &targets)?, None),
                    (Some(prepared), None) => (prepared.matrix(part)?, None),
                    (None, Some(name)) => {
                        self.0.matrix_along(part, &targets, name).map(|it| (it.0, Some(it.1)))?
                    }
                    (Some(prepared), Some(name)) => {
                        prepared.matrix_along(part, name).map(|it| (it.0, Some(it.1)))?
                    }
                };
                append(0, distances);
                sums.into_iter().for_each(|sums| append(1, sums));
            }
            Ok(out)
        })?;
        Ok(found.map(|values| values.into_pyarray(py)))
    }

    /// Each end is a vertex with the weight that it adds.
    fn path_between<'py>(
        &self,
        py: Python<'py>,
        sources: Vec<(Any<'py>, Any<'py>)>,
        targets: Vec<(Any<'py>, Any<'py>)>,
    ) -> Result<Option<Route>> {
        let read = |ends: Vec<(Any, Any)>| -> Result<Vec<_>> {
            let end = |(end, cost): &(Any, Any)| Ok((End::look_up(end, &self.0)?, weight(cost)?));
            ends.iter().map(end).collect()
        };
        let (sources, targets) = (read(sources)?, read(targets)?);
        Ok(py.detach(|| self.0.path_between(&sources, &targets))?.map(|path| self.route(path)))
    }

    fn path(&self, source: &Any<'_>, target: &Any<'_>) -> Result<Option<Route>> {
        let (py, source, target) = (source.py(), End::new(source)?, End::new(target)?);
        py.detach(|| {
            let path = self.0.path(source.handle(&self.0)?, target.handle(&self.0)?)?;
            Ok(path.map(|path| self.route(path)))
        })
    }

    fn legs(&self, py: Python<'_>, stops: Ends, u_turns: bool) -> Result<Option<Vec<Route>>> {
        let legs = run(py, |_| Ok(self.0.legs(&stops.handles(&self.0)?, u_turns)?))?;
        Ok(legs.map(|legs| legs.into_iter().map(|path| self.route(path)).collect()))
    }

    fn paths<'py>(
        &self,
        py: Python<'py>,
        sources: Ends,
        targets: Ends,
        along: Option<&str>,
    ) -> Result<Flat<'py>> {
        paths::flat(py, &self.0, [sources, targets], along)
    }

    fn lines<'py>(
        &self,
        py: Python<'py>,
        sources: Ends,
        targets: Ends,
    ) -> Result<(Any<'py>, Floats<'py>)> {
        paths::lines(py, &self.0, [sources, targets])
    }

    /// `points` has a longitude, a latitude and a heading or NaN for each. Gives the handles; and of
    /// the points that have one, the ids, the edges, and in turn each longitude, latitude and
    /// distance moved.
    fn snap<'py>(
        &self,
        points: PyReadonlyArray1<'py, f64>,
        to_edges: Option<bool>,
        limit: Option<f64>,
        coerce: bool,
    ) -> Result<(Handles, Any<'py>, Vec<Option<u64>>, Floats<'py>)> {
        let (py, points) = (points.py(), points.as_array().to_vec());
        let options = to_edges.into_iter().fold(SnapOptions::new(), SnapOptions::to_edges);
        let options = limit.into_iter().fold(options, SnapOptions::limit);
        let snap = |&[lon, lat, heading]: &[f64; 3]| {
            if coerce && (lon.is_nan() || lat.is_nan()) {
                return Ok(None);
            }
            let options = if heading.is_nan() { options } else { options.heading(heading) };
            match self.0.snap_with(lon, lat, &options) {
                Err(error) if error.kind() != ErrorKind::UnknownVertex => Err(Failure::from(error)),
                Err(_) if coerce => Ok(None),
                found => {
                    found.map(Some).map_err(|far| Failure::new(ErrorKind::Input, far.to_string()))
                }
            }
        };
        let snaps = run(py, |watch| {
            let (points, mut snaps) = (points.as_chunks().0, Vec::new());
            // The first may have to work out an index of the edges, which the others then share.
            let (first, rest) = points.split_at(points.len().min(1));
            for part in [first].into_iter().chain(rest.chunks(1 << 12)) {
                watch.reached("snapping", snaps.len(), points.len())?;
                for found in part.par_iter().map(snap).collect::<Vec<_>>() {
                    snaps.push(found.map_err(|failure| failure.in_row(snaps.len()))?);
                }
            }
            Ok(snaps)
        })?;
        let handles = Handles(snaps.iter().map(|snap| Some(snap.as_ref()?.handle)).collect());
        let found =
            snaps.iter().flatten().flat_map(|it| [it.coordinates[0], it.coordinates[1], it.moved]);
        let (found, edges) =
            (PyArray1::from_iter(py, found), snaps.iter().flatten().map(|it| it.edge).collect());
        Ok((handles, id_array(py, snaps.into_iter().flatten().map(|snap| snap.id)), edges, found))
    }

    /// The distance from `source` to each of `ids`.
    fn one_to_all<'py>(&self, source: &Any<'py>, ids: Ends) -> Result<Floats<'py>> {
        let (py, source) = (source.py(), End::look_up(source, &self.0)?);
        let found = run(py, |_| {
            let all = self.0.one_to_all(source)?;
            let distance = |target| Ok(float(all.get(target)?));
            ids.handles(&self.0)?.into_par_iter().map(distance).collect::<Result<Vec<_>>>()
        })?;
        Ok(found.into_pyarray(py))
    }

    /// Longitudes and latitudes in turn, with NaN where a vertex has none.
    fn coordinates<'py>(&self, py: Python<'py>, vertices: Ends) -> Result<Floats<'py>> {
        let points = run(py, |_| {
            let point = |vertex| Ok(self.0.coordinates(vertex)?.unwrap_or([f64::NAN; 2]));
            vertices.handles(&self.0)?.into_par_iter().map(point).collect::<Result<Vec<_>>>()
        })?;
        Ok(points.into_flattened().into_pyarray(py))
    }

    /// Each vertex's partition and cell in turn, with -1 in the overlay.
    fn cells<'py>(&self, py: Python<'py>, vertices: Ends) -> Result<Any<'py>> {
        let cells = run(py, |_| {
            let cell = |vertex| {
                Ok(self
                    .0
                    .cell_of(vertex)?
                    .map_or([-1; 2], |it| [it.partition, it.cell].map(i64::from)))
            };
            vertices.handles(&self.0)?.into_par_iter().map(cell).collect::<Result<Vec<_>>>()
        })?;
        Ok(cells.into_flattened().into_pyarray(py).into_any())
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(id_array(py, py.detach(|| self.0.vertices())?))
    }

    fn contents(&self, py: Python<'_>) -> Result<Contents> {
        run(py, |_| Ok(Contents(self.0.graph()?)))
    }

    /// The columns of the edges that have whichever of these is given.
    fn edges<'py>(
        &self,
        py: Python<'py>,
        source: Option<&Any<'py>>,
        target: Option<&Any<'py>>,
        id: Option<u64>,
    ) -> Result<Bound<'py, PyDict>> {
        let [source, target] =
            [source, target].map(|end| end.map(|end| End::look_up(end, &self.0)).transpose());
        let edges = match (source?, target?) {
            (Some(source), Some(target)) => py.detach(|| self.0.edges_between(source, target))?,
            (Some(source), None) => py.detach(|| self.0.edges_from(source))?,
            (None, Some(target)) => py.detach(|| self.0.edges_to(target))?,
            (None, None) => {
                run(py, |_| Ok(id.map_or(Ok(Vec::new()), |id| self.0.edges_with_id(id))?))?
            }
        };
        edge_columns(py, edges.into_iter().filter(|edge| id.is_none_or(|id| edge.id == id)))
    }

    fn connectivity(&self, py: Python<'_>) -> Result<f64> {
        run(py, |_| Ok(self.0.connectivity()?))
    }

    fn info<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyDict>> {
        let (info, stats, out) = (py.detach(|| self.0.info())?, self.0.stats(), PyDict::new(py));
        macro_rules! put {
            ($from:ident: $($field:ident)+) => { $(out.set_item(stringify!($field), &$from.$field)?;)+ };
        }
        put!(info: format_version index automatic strategy overlay_algorithm cell_algorithm partitioner);
        put!(info: vertices edges undirected decimals coordinates partitions cells overlay_vertices);
        put!(info: mean_boundary balance built_overlay_vertices structural_changes segments bytes);
        put!(info: turns routing_vertices routing_edges snaps_to_edges);
        put!(stats: segments_mapped bytes_touched bytes_rewritten);
        Ok(out)
    }

    fn verify(&self, py: Python<'_>, deep: bool) -> Result<()> {
        run(py, |Watch { monitor, .. }| {
            Ok(if deep { self.0.verify_deep(monitor) } else { self.0.verify(monitor) }?)
        })
    }

    fn draw(
        &self,
        py: Python<'_>,
        source: Option<&Any<'_>>,
        target: Option<&Any<'_>>,
        within: Option<&Any<'_>>,
        cells: bool,
    ) -> Result<String> {
        let vertex = |end| {
            let handle = End::look_up(end, &self.0)?;
            Result::Ok(py.detach(|| self.0.id(handle))?)
        };
        let (from, to) = (source.map(vertex).transpose()?, target.map(vertex).transpose()?);
        let picture =
            pspdb_cli::Picture { from, to, within: within.map(weight).transpose()?, cells };
        run(py, |_| {
            picture.svg(&self.0).map_err(|error| match error.downcast::<pspdb::Error>() {
                Ok(error) => error.into(),
                Err(other) => Failure::new(ErrorKind::Options, other.to_string()),
            })
        })
    }
}
