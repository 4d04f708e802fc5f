//! Analyses of many sources.

use std::path::PathBuf;
use std::sync::Mutex;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pspdb::files::Input;
use pspdb::{Blocks, Decay, Monitor, VertexId};
use pyo3::prelude::*;

use crate::arrays::{Any, Floats, room};
use crate::batch::weight;
use crate::error::Result;
use crate::ids::{Ends, IdList, number_array};
use crate::snapshot::Snapshot;
use crate::work::{lock, run};

#[pyclass(frozen, module = "pspdb._native")]
pub struct Analysis {
    snapshot: pspdb::Snapshot,
    analysis: pspdb::Analysis,
    sources: usize,
}

impl Analysis {
    fn watched(&self, monitor: &Monitor) -> pspdb::Analysis {
        self.analysis.clone().monitor(monitor.clone())
    }
}

#[pymethods]
impl Analysis {
    /// `count` is the number of sources, which without a list are all vertices.
    #[new]
    fn new(
        py: Python<'_>,
        snapshot: &Snapshot,
        sources: Option<Ends>,
        count: usize,
        reverse: bool,
    ) -> Result<Self> {
        let (snapshot, mut analysis) = (snapshot.0.clone(), snapshot.0.analysis().reverse(reverse));
        if let Some(sources) = sources {
            analysis = run(py, |_| Ok(analysis.sources(&sources.handles(&snapshot)?)?))?;
        }
        Ok(Self { snapshot, analysis, sources: count })
    }

    /// `k` distances and positions for each source, filled up with infinity and the number of places.
    fn nearest<'py>(
        &self,
        py: Python<'py>,
        places: Ends,
        k: usize,
        limit: Option<&Any<'py>>,
    ) -> Result<(Floats<'py>, Any<'py>)> {
        let limit = limit.map(weight).transpose()?;
        let (mut distances, mut positions) = (room(self.sources, k)?, room(self.sources, k)?);
        run(py, |watch| {
            let places = places.handles(&self.snapshot)?;
            for block in self.watched(&watch.monitor).nearest(&places, k, limit)? {
                for (source, row) in block?.rows() {
                    for &(place, distance) in row {
                        distances.push(distance.to_f64());
                        positions.push(place as i64);
                    }
                    if row.len() < k {
                        distances.resize((source + 1) * k, f64::INFINITY);
                        positions.resize((source + 1) * k, places.len() as i64);
                    }
                }
            }
            Ok(())
        })?;
        Ok((distances.into_pyarray(py), positions.into_pyarray(py).into_any()))
    }

    fn within(&self, radius: &Any<'_>) -> Result<Ranges> {
        let (py, radius, monitor) = (radius.py(), weight(radius)?, Monitor::new());
        let blocks = run(py, |_| Ok(self.watched(&monitor).within(radius)?))?;
        Ok(Ranges { blocks: Mutex::new(Some(blocks)), sources: self.sources })
    }

    fn aggregate<'py>(
        &self,
        places: Option<Ends>,
        values: PyReadonlyArray1<'py, f64>,
        radius: &Any<'py>,
        decay: &str,
        half_life: Option<f64>,
    ) -> Result<Floats<'py>> {
        let (py, values, radius) = (values.py(), values.as_array().to_vec(), weight(radius)?);
        let decay = match (decay, half_life) {
            (_, Some(half_life)) => Decay::HalfLife(half_life),
            ("linear", _) => Decay::Linear,
            ("exponential", _) => Decay::Exponential,
            _ => Decay::Flat,
        };
        let sums = run(py, |watch| {
            let analysis = self.watched(&watch.monitor);
            Ok(match places {
                Some(places) => analysis.aggregate_at(
                    &places.handles(&self.snapshot)?,
                    &values,
                    radius,
                    decay,
                )?,
                None => analysis.aggregate(&values, radius, decay)?,
            })
        })?;
        Ok(sums.into_pyarray(py))
    }

    /// The flows, and the trips that have no route.
    fn assign<'py>(
        &self,
        sources: Ends,
        targets: Ends,
        counts: PyReadonlyArray1<'py, f64>,
    ) -> Result<(Floats<'py>, f64)> {
        let (py, counts) = (counts.py(), counts.as_array().to_vec());
        let flows = run(py, |watch| {
            let ends =
                std::iter::zip(sources.handles(&self.snapshot)?, targets.handles(&self.snapshot)?);
            let trips: Vec<_> = ends.zip(counts).map(|((a, b), count)| (a, b, count)).collect();
            Ok(self.watched(&watch.monitor).assign(&trips)?)
        })?;
        Ok((flows.edges.into_pyarray(py), flows.unassigned))
    }
}

/// Ranges that are worked out as they are asked for.
#[pyclass(frozen, module = "pspdb._native")]
pub struct Ranges {
    /// `None` while in use, and after an error.
    blocks: Mutex<Option<Blocks<VertexId>>>,
    sources: usize,
}

#[pymethods]
impl Ranges {
    /// The next `rows` results or more, unless fewer are left: the number for each source, the
    /// vertices and the distances.
    fn take<'py>(&self, py: Python<'py>, rows: usize) -> Result<(Any<'py>, Any<'py>, Floats<'py>)> {
        let mut blocks = lock(&self.blocks).take();
        let (mut counts, mut vertices, mut distances) = (Vec::new(), IdList::default(), Vec::new());
        run(py, |watch| {
            while distances.len() < rows
                && let Some(block) = blocks.as_mut().and_then(Iterator::next).transpose()?
            {
                watch.reached("ranges", block.sources().end, self.sources)?;
                counts.extend(block.rows().map(|(_, row)| row.len() as u64));
                for (vertex, distance) in block.items() {
                    vertices.push(vertex.clone());
                    distances.push(distance.to_f64());
                }
            }
            Ok(())
        })?;
        *lock(&self.blocks) = blocks;
        Ok((number_array(py, counts), vertices.into_array(py), distances.into_pyarray(py)))
    }
}

/// The sources, targets and numbers of a file of trips.
#[pyfunction]
pub fn read_trips<'py>(
    py: Python<'py>,
    path: PathBuf,
    column: Option<&str>,
) -> Result<(Any<'py>, Any<'py>, Floats<'py>)> {
    let (mut sources, mut targets, mut counts) = (IdList::default(), IdList::default(), Vec::new());
    run(py, |watch| {
        let mut rows = Input::open(path)?.trips(column)?;
        rows.limit_to_memory();
        for row in rows {
            let row = row?;
            sources.push(row.source);
            targets.push(row.target);
            counts.push(row.count);
            if counts.len() % 4096 == 0 {
                watch.reached("reading", counts.len(), 0)?;
            }
        }
        Ok(())
    })?;
    Ok((sources.into_array(py), targets.into_array(py), counts.into_pyarray(py)))
}
