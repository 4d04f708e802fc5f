//! Numbers on their way out.

use numpy::PyArray1;
use pspdb::{ErrorKind, Weight};
use pyo3::prelude::*;

use crate::error::{Failure, Result};

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;
pub type Any<'py> = Bound<'py, PyAny>;

#[inline]
pub fn float(distance: Option<Weight>) -> f64 {
    distance.map_or(f64::INFINITY, Weight::to_f64)
}

/// Room for a result, or an error if there is none.
pub fn room<T>(rows: usize, columns: usize) -> Result<Vec<T>> {
    let mut room = Vec::new();
    room.try_reserve_exact(rows.saturating_mul(columns)).map_err(|_| {
        let message =
            format!("{rows} × {columns} results do not fit in memory; ask for them in parts");
        Failure::new(ErrorKind::TooLarge, message)
    })?;
    Ok(room)
}
