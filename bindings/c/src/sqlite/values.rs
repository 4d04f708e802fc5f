//! Between SQLite's values and the library's.

use pspdb::{IntoWeight, VertexId, Weight};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Statement};

use crate::failure::{Failure, Result};

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::Call(error.to_string())
    }
}

impl From<Failure> for rusqlite::Error {
    fn from(failure: Failure) -> Self {
        Self::ModuleError(failure.message())
    }
}

fn wrong(what: &str, kind: &str, value: ValueRef) -> Failure {
    let found = value.data_type().to_string().to_lowercase();
    Failure::Call(format!("{what} must be {kind}, not {found}"))
}

pub fn text<'a>(value: ValueRef<'a>, what: &str) -> Result<&'a str> {
    value.as_str().map_err(|_| wrong(what, "text", value))
}

pub fn number(value: ValueRef, what: &str) -> Result<f64> {
    match value {
        ValueRef::Integer(number) => Ok(number as f64),
        ValueRef::Real(number) => Ok(number),
        _ => Err(wrong(what, "a number", value)),
    }
}

pub fn weight(value: ValueRef, what: &str) -> Result<Weight> {
    Ok(match value {
        ValueRef::Integer(number) => number.into_weight()?,
        _ => number(value, what)?.into_weight()?,
    })
}

pub fn vertex(value: ValueRef) -> Result<VertexId> {
    match value {
        // A negative id is a name, as it is in a file.
        ValueRef::Integer(id) => {
            Ok(u64::try_from(id).map_or_else(|_| id.to_string().into(), From::from))
        }
        ValueRef::Real(id) if id.fract() == 0.0 && id.abs() < (1u64 << 53) as f64 => {
            vertex(ValueRef::Integer(id as i64))
        }
        ValueRef::Text(_) => Ok(text(value, "a vertex")?.parse()?),
        _ => Err(wrong("a vertex", "an integer or text", value)),
    }
}

/// An integer, or text where it is too large for one.
pub fn of_number(number: u64) -> Value {
    i64::try_from(number).map_or_else(|_| Value::Text(number.to_string()), Value::Integer)
}

pub fn of_vertex(id: &VertexId) -> Value {
    if let Some(number) = id.as_number() {
        return of_number(number);
    }
    let name = id.to_string();
    let negative = name.parse().ok().filter(|number: &i64| number.to_string() == name);
    negative.map_or(Value::Text(name), Value::Integer)
}

pub fn of_weight(weight: Weight) -> Value {
    Value::Real(weight.to_f64())
}

/// Prepares a query that came as an argument.
pub fn inner_query<'c>(connection: &'c Connection, sql: &str) -> Result<Statement<'c>> {
    let statement = connection.prepare(sql)?;
    if statement.column_count() == 0 || !statement.readonly() {
        return Err(Failure::Call(format!("`{sql}` is not a SELECT")));
    }
    Ok(statement)
}

/// The distinct vertices in the first column of a query, in order, without nulls.
pub fn vertices(connection: &Connection, sql: &str) -> Result<Vec<VertexId>> {
    let (mut statement, mut found) = (inner_query(connection, sql)?, Vec::new());
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        if row.get_ref(0)? != ValueRef::Null {
            found.push(vertex(row.get_ref(0)?)?);
        }
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}
