//! Vertices on their way in and out.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pspdb::{ErrorKind, Handle, Snapshot, VertexId};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyString};

use crate::error::{Failure, Result};

/// Vertices or points that have been looked up, with `None` where that failed.
#[pyclass(frozen, module = "pspdb._native")]
pub struct Handles(pub Vec<Option<Handle>>);

#[pymethods]
impl Handles {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn known<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.iter().map(Option::is_some))
    }

    fn followed_by(&self, others: Vec<PyRef<'_, Self>>) -> Self {
        Self(self.0.iter().chain(others.iter().flat_map(|other| &other.0)).copied().collect())
    }

    fn take(&self, positions: PyReadonlyArray1<usize>) -> Self {
        Self(positions.as_array().iter().map(|&at| *self.0.get(at)?).collect())
    }
}

fn missing() -> Failure {
    Failure::new(ErrorKind::UnknownVertex, "the vertex is missing")
}

/// An id, or `None` for `None` and NaN. A negative integer is a name, as it is in a file.
pub fn optional_id(value: &Bound<'_, PyAny>) -> Result<Option<VertexId>> {
    if let Ok(text) = value.cast::<PyString>() {
        let text = text.to_cow()?;
        return Ok((!text.is_empty()).then(|| text.as_ref().into()));
    }
    if value.is_none() {
        return Ok(None);
    }
    if let Ok(float) = value.cast::<PyFloat>() {
        return match float.value() {
            float if float.is_nan() => Ok(None),
            float if float.fract() == 0.0 && float.abs() <= (1u64 << 53) as f64 => {
                Ok(Some((float as i64).to_string().into()))
            }
            float => Err(Failure::new(ErrorKind::Input, format!("{float:?} is not a vertex id"))),
        };
    }
    if !value.is_instance_of::<PyBool>() {
        if let Ok(number) = value.extract::<u64>() {
            return Ok(Some(number.into()));
        } else if let Ok(number) = value.call_method0("__index__") {
            return Ok(Some(number.to_string().into()));
        }
    }
    let kind = value.get_type().name()?;
    Err(PyTypeError::new_err(format!("a vertex id is an int or a str, not {kind}")).into())
}

pub fn id(value: &Bound<'_, PyAny>) -> Result<VertexId> {
    optional_id(value)?.ok_or_else(missing)
}

/// One end of a query: an id, or one snapped point.
pub enum End {
    Id(VertexId),
    Handle(Handle),
}

impl End {
    #[inline]
    pub fn new(value: &Bound<'_, PyAny>) -> Result<Self> {
        if !value.is_instance_of::<pyo3::types::PyInt>()
            && !value.is_instance_of::<PyString>()
            && let Some(handles) = value.getattr_opt("_handles")?
        {
            return match handles.cast::<Handles>().map_err(PyErr::from)?.get().0[..] {
                [handle] => handle.map(Self::Handle).ok_or_else(missing),
                _ => Err(PyTypeError::new_err("give one point here, not several").into()),
            };
        }
        id(value).map(Self::Id)
    }

    /// Looks `value` up without the GIL, since a remote store may have to ask its server.
    pub fn look_up(value: &Bound<'_, PyAny>, snapshot: &Snapshot) -> Result<Handle> {
        let end = Self::new(value)?;
        value.py().detach(|| end.handle(snapshot))
    }

    pub fn handle(&self, snapshot: &Snapshot) -> Result<Handle> {
        match self {
            Self::Id(id) => Ok(snapshot.handle(id)?),
            Self::Handle(handle) => Ok(*handle),
        }
    }
}

/// Many ends, copied so that they can be used without the GIL.
pub enum Ends {
    Numbers(Vec<u64>),
    Ids(Vec<Option<VertexId>>),
    Handles(Vec<Option<Handle>>),
}

impl<'a, 'py> FromPyObject<'a, 'py> for Ends {
    type Error = PyErr;

    fn extract(value: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        if let Ok(handles) = value.cast::<Handles>() {
            Ok(Self::Handles(handles.get().0.clone()))
        } else if let Ok(numbers) = value.extract::<PyReadonlyArray1<u64>>() {
            Ok(Self::Numbers(numbers.as_array().to_vec()))
        } else {
            let read = |(row, item): (usize, PyResult<_>)| {
                optional_id(&item?).map_err(|failure| failure.in_row(row))
            };
            Ok(Self::Ids(value.try_iter()?.enumerate().map(read).collect::<Result<_>>()?))
        }
    }
}

impl Ends {
    /// With `None` for each vertex that is missing or unknown.
    pub fn coerced(&self, snapshot: &Snapshot) -> Result<Vec<Option<Handle>>> {
        match self {
            Self::Numbers(numbers) => Ok(snapshot.handles(numbers)?),
            Self::Handles(handles) => Ok(handles.clone()),
            Self::Ids(ids) => {
                let present: Vec<_> = ids.iter().flatten().collect();
                let mut found = snapshot.handles(&present)?.into_iter();
                Ok(ids.iter().map(|id| id.as_ref().and_then(|_| found.next()?)).collect())
            }
        }
    }

    /// The first vertex that is missing or unknown is an error.
    pub fn handles(&self, snapshot: &Snapshot) -> Result<Vec<Handle>> {
        let explain = |row: usize| {
            let error = match self {
                Self::Numbers(numbers) => snapshot.handle(numbers[row]).err(),
                Self::Ids(ids) => ids[row].as_ref().and_then(|id| snapshot.handle(id).err()),
                Self::Handles(_) => None,
            };
            error.map_or_else(missing, Failure::from).in_row(row)
        };
        let found = self.coerced(snapshot)?.into_iter().enumerate();
        found.map(|(row, handle)| handle.ok_or_else(|| explain(row))).collect()
    }
}

fn id_object(py: Python<'_>, id: &VertexId) -> Py<PyAny> {
    if let Some(number) = id.as_number() {
        return pyo3::types::PyInt::new(py, number).into_any().unbind();
    }
    let name = id.as_name().unwrap_or_default();
    match name.parse::<i64>() {
        Ok(number) if number.to_string() == name => pyo3::types::PyInt::new(py, number).into_any(),
        _ => PyString::new(py, name).into_any(),
    }
    .unbind()
}

/// `int64` where all fit, since NumPy makes floats of `uint64` beside `int64`.
pub fn number_array(py: Python<'_>, numbers: Vec<u64>) -> Bound<'_, PyAny> {
    if numbers.iter().fold(0, |bits, number| bits | number) <= i64::MAX as u64 {
        numbers.into_iter().map(|it| it as i64).collect::<Vec<_>>().into_pyarray(py).into_any()
    } else {
        numbers.into_pyarray(py).into_any()
    }
}

/// Ids on their way out, in 8 bytes each unless they are names.
#[derive(Default)]
pub struct IdList {
    numbers: Vec<u64>,
    /// With their positions.
    names: Vec<(usize, VertexId)>,
}

impl IdList {
    #[inline]
    pub fn push(&mut self, id: VertexId) {
        self.numbers.push(id.as_number().unwrap_or(0));
        if id.as_number().is_none() {
            self.names.push((self.numbers.len() - 1, id));
        }
    }

    pub fn extend(&mut self, ids: Vec<VertexId>) {
        match ids.iter().all(|id| id.as_number().is_some()) {
            true => self.numbers.extend(ids.iter().map(|id| id.as_number().unwrap_or(0))),
            false => ids.into_iter().for_each(|id| self.push(id)),
        }
    }

    /// Integers, or objects if some id is a name.
    pub fn into_array(self, py: Python<'_>) -> Bound<'_, PyAny> {
        if self.names.is_empty() {
            return number_array(py, self.numbers);
        }
        let mut names = self.names.into_iter().peekable();
        let objects = self.numbers.into_iter().enumerate().map(|(at, number)| {
            id_object(py, &names.next_if(|name| name.0 == at).map_or(number.into(), |name| name.1))
        });
        PyArray1::from_iter(py, objects).into_any()
    }
}

pub fn id_array(py: Python<'_>, ids: impl IntoIterator<Item = VertexId>) -> Bound<'_, PyAny> {
    let mut list = IdList::default();
    ids.into_iter().for_each(|id| list.push(id));
    list.into_array(py)
}
