//! The graph itself, as columns.

use numpy::{IntoPyArray, PyArray1};
use pspdb::{Edge, Graph};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Any, Floats};
use crate::error::Result;
use crate::ids::{IdList, id_array, number_array};

pub fn edge_columns<'py>(
    py: Python<'py>,
    edges: impl Iterator<Item = Edge> + Send,
) -> Result<Bound<'py, PyDict>> {
    let (mut sources, mut targets) = (IdList::default(), IdList::default());
    let (mut ids, mut weights, mut closed) = (Vec::new(), Vec::new(), Vec::new());
    py.detach(|| {
        for edge in edges {
            sources.push(edge.source);
            targets.push(edge.target);
            ids.push(edge.id);
            weights.push(edge.weight.to_f64());
            closed.push(edge.closed);
        }
    });
    let columns = PyDict::new(py);
    columns.set_item("source", sources.into_array(py))?;
    columns.set_item("target", targets.into_array(py))?;
    columns.set_item("edge", number_array(py, ids))?;
    columns.set_item("weight", weights.into_pyarray(py))?;
    columns.set_item("closed", closed.into_pyarray(py))?;
    Ok(columns)
}

/// A snapshot's whole graph in memory.
#[pyclass(frozen, module = "pspdb._native")]
pub struct Contents(pub Graph);

#[pymethods]
impl Contents {
    fn edges<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyDict>> {
        edge_columns(py, self.0.edges())
    }

    fn weights<'py>(&self, py: Python<'py>, metric: &str) -> Floats<'py> {
        PyArray1::from_iter(py, self.0.weights(metric).into_iter().flatten().map(|it| it.to_f64()))
    }

    fn attribute(&self, name: &str) -> Vec<Option<&str>> {
        self.0.attribute(name).into_iter().flatten().collect()
    }

    /// Each edge's number of points between its ends, and their longitudes and latitudes in turn.
    fn shapes<'py>(&self, py: Python<'py>) -> (Any<'py>, Floats<'py>) {
        let shapes = (0..self.0.edge_count()).map(|edge| self.0.shape(edge));
        let counts = shapes.clone().map(|shape| shape.len() as u64).collect();
        (number_array(py, counts), PyArray1::from_iter(py, shapes.flatten().flatten().copied()))
    }

    /// Each rule's vertices, what it does, and the metric of its cost.
    fn turns<'py>(&self, py: Python<'py>) -> Vec<(Any<'py>, String, usize)> {
        self.0
            .turns()
            .map(|rule| (id_array(py, rule.vertices), rule.turn.to_string(), rule.metric))
            .collect()
    }
}
