//! Paths, one or many.

use numpy::{IntoPyArray, PyArray1};
use pspdb::{ErrorKind, Path, Snapshot};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Any, Floats, float};
use crate::error::{Failure, Result};
use crate::ids::{Ends, IdList, id_array, number_array};
use crate::work::{Watch, run};

/// The paths that a thread holds apart from the result at a time.
const BLOCK: usize = 64;

/// A path, with the snapshot that knows what lies along it.
#[pyclass(frozen, module = "pspdb._native")]
pub struct Route {
    snapshot: Snapshot,
    path: Path,
}

impl Route {
    pub fn new(snapshot: &Snapshot, path: Path) -> Self {
        Self { snapshot: snapshot.clone(), path }
    }
}

fn line(snapshot: &Snapshot, path: &Path) -> Result<Vec<[f64; 2]>> {
    let unplaced = || Failure::new(ErrorKind::Options, "the path has vertices without coordinates");
    snapshot.geometry(path)?.ok_or_else(unplaced)
}

#[pymethods]
impl Route {
    /// The distance, the vertices and the edges.
    fn parts<'py>(&self, py: Python<'py>) -> (f64, Any<'py>, Any<'py>) {
        let Path { distance, vertices, edges, .. } = self.path.clone();
        (distance.to_f64(), id_array(py, vertices), number_array(py, edges))
    }

    fn sums<'py>(&self, py: Python<'py>, name: Option<&str>) -> Result<Floats<'py>> {
        let name = name.unwrap_or(self.snapshot.metric_name());
        let sums = py.detach(|| self.snapshot.sums(&self.path, name))?;
        Ok(PyArray1::from_iter(py, sums.into_iter().map(|sum| sum.to_f64())))
    }

    fn attribute(&self, py: Python<'_>, name: &str) -> Result<Vec<Option<&str>>> {
        Ok(py.detach(|| self.snapshot.attribute(&self.path, name))?)
    }

    /// Longitudes and latitudes in turn.
    fn line<'py>(&self, py: Python<'py>) -> Result<Floats<'py>> {
        Ok(py.detach(|| line(&self.snapshot, &self.path))?.into_flattened().into_pyarray(py))
    }
}

/// Calls `visit` with the paths of the pairs, some at a time and in order.
fn in_blocks(
    snapshot: &Snapshot,
    [sources, targets]: [Ends; 2],
    watch: &Watch,
    mut visit: impl FnMut(Vec<Option<Path>>) -> Result<()>,
) -> Result<()> {
    let pairs: Vec<_> =
        std::iter::zip(sources.handles(snapshot)?, targets.handles(snapshot)?).collect();
    let step = BLOCK * rayon::current_num_threads();
    for (first, part) in (0..).step_by(step).zip(pairs.chunks(step)) {
        watch.reached("paths", first, pairs.len())?;
        visit(snapshot.paths(part).map_err(|error| Failure::from_row(error, first))?)?;
    }
    Ok(())
}

/// The distances, the sums along them, each path's number of vertices, the vertices and the edges.
pub type Flat<'py> = (Floats<'py>, Floats<'py>, Any<'py>, Any<'py>, Any<'py>);

pub fn flat<'py>(
    py: Python<'py>,
    snapshot: &Snapshot,
    ends: [Ends; 2],
    along: Option<&str>,
) -> Result<Flat<'py>> {
    let (mut distances, mut sums, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut vertices, mut edges) = (IdList::default(), Vec::new());
    run(py, |watch| {
        in_blocks(snapshot, ends, watch, |paths| {
            if let Some(name) = along {
                let sum = |path: &Option<Path>| {
                    path.as_ref().map(|it| snapshot.sum(it, name)).transpose().map(float)
                };
                sums.extend(paths.par_iter().map(sum).collect::<pspdb::Result<Vec<_>>>()?);
            }
            for path in paths {
                distances.push(float(path.as_ref().map(|path| path.distance)));
                let (own, steps) = path.map(|it| (it.vertices, it.edges)).unwrap_or_default();
                counts.push(own.len() as u64);
                vertices.extend(own);
                edges.extend(steps);
            }
            Ok(())
        })
    })?;
    let (counts, edges) = (number_array(py, counts), number_array(py, edges));
    Ok((distances.into_pyarray(py), sums.into_pyarray(py), counts, vertices.into_array(py), edges))
}

/// Each path's number of points, and their longitudes and latitudes in turn.
pub fn lines<'py>(
    py: Python<'py>,
    snapshot: &Snapshot,
    ends: [Ends; 2],
) -> Result<(Any<'py>, Floats<'py>)> {
    let (mut counts, mut points) = (Vec::new(), Vec::new());
    run(py, |watch| {
        in_blocks(snapshot, ends, watch, |paths| {
            let own =
                |path: &Option<Path>| path.as_ref().map_or(Ok(Vec::new()), |it| line(snapshot, it));
            for line in paths.par_iter().map(own).collect::<Result<Vec<_>>>()? {
                counts.push(line.len() as u64);
                points.extend(line);
            }
            Ok(())
        })
    })?;
    Ok((number_array(py, counts), points.into_flattened().into_pyarray(py)))
}
