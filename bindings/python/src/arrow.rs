//! Tables for the Arrow PyCapsule interface.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchIterator, UInt64Array,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::columns::Column;

fn array(column: Column) -> ArrayRef {
    match column {
        Column::Signed(values) => Arc::new(Int64Array::from(values)),
        Column::Unsigned(values) => Arc::new(UInt64Array::from(values)),
        Column::Floats(values) => Arc::new(Float64Array::from(values)),
        Column::Singles(values) => Arc::new(Float32Array::from(values)),
        Column::Truths(values) => Arc::new(BooleanArray::from(values)),
        Column::Texts(values) => Arc::new(LargeStringArray::from(values)),
    }
}

#[pyfunction]
pub fn arrow_stream(
    py: Python<'_>,
    columns: Vec<(String, Column)>,
) -> PyResult<Bound<'_, PyCapsule>> {
    let columns = columns.into_iter().map(|(name, column)| (name, array(column), true));
    let batch = RecordBatch::try_from_iter_with_nullable(columns)
        .map_err(|error| PyValueError::new_err(error.to_string()))?;
    let schema = batch.schema();
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
    PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
}
