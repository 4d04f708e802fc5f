//! A column of a table, copied out of Python.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

pub enum Column {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Floats(Vec<f64>),
    Singles(Vec<f32>),
    Truths(Vec<bool>),
    /// Each item's `str`, with `None` for `None`.
    Texts(Vec<Option<String>>),
}

impl<'a, 'py> FromPyObject<'a, 'py> for Column {
    type Error = PyErr;

    fn extract(value: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        fn copy<T: numpy::Element + Clone>(value: &Bound<'_, PyAny>) -> Option<Vec<T>> {
            Some(value.extract::<PyReadonlyArray1<T>>().ok()?.as_array().to_vec())
        }
        let typed = (copy(&value).map(Self::Signed))
            .or_else(|| copy(&value).map(Self::Unsigned))
            .or_else(|| copy(&value).map(Self::Floats))
            .or_else(|| copy(&value).map(Self::Singles))
            .or_else(|| copy(&value).map(Self::Truths));
        let text = |item: PyResult<Bound<'py, PyAny>>| match item? {
            item if item.is_none() => Ok(None),
            item => item.str()?.extract().map(Some),
        };
        match typed {
            Some(column) => Ok(column),
            None => value.try_iter()?.map(text).collect::<PyResult<_>>().map(Self::Texts),
        }
    }
}

impl Column {
    pub fn len(&self) -> usize {
        match self {
            Self::Signed(values) => values.len(),
            Self::Unsigned(values) => values.len(),
            Self::Floats(values) => values.len(),
            Self::Singles(values) => values.len(),
            Self::Truths(values) => values.len(),
            Self::Texts(values) => values.len(),
        }
    }
}
