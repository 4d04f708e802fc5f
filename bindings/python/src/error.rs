//! The library's errors as those of `pspdb.errors`.

use pyo3::prelude::*;

pub enum Failure {
    Library(pspdb::Error),
    /// One that arose here: a kind as `pspdb::ErrorKind` spells it, a message and a row.
    Own(String, String, Option<usize>),
    Python(PyErr),
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(kind: pspdb::ErrorKind, message: impl Into<String>) -> Self {
        Self::Own(format!("{kind:?}"), message.into(), None)
    }

    /// Blames an item of an array, or with `None` no item.
    pub fn in_row(self, row: impl Into<Option<usize>>) -> Self {
        match self {
            Self::Library(error) => Self::new(error.kind(), format!("{error:#}")).in_row(row),
            Self::Own(kind, message, _) => Self::Own(kind, message, row.into()),
            python => python,
        }
    }

    /// Counts the row from `first`, where the error is about a part of an array that starts there.
    pub fn from_row(error: pspdb::Error, first: usize) -> Self {
        let row = error.row().map(|row| row + first);
        Self::Library(error).in_row(row)
    }
}

impl From<pspdb::Error> for Failure {
    fn from(error: pspdb::Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Library(error) => Failure::from_row(error, 0).into(),
            Failure::Own(kind, message, row) => Python::attach(|py| {
                let module = py.import("pspdb.errors");
                let made = module.and_then(|it| it.call_method1("_of_kind", (kind, message, row)));
                made.map_or_else(|error| error, PyErr::from_value)
            }),
        }
    }
}
