//! Builds and updates from the rows of a query. The rows reach the library as CSV, so that their
//! columns mean what they mean in a file.

use std::fmt::Write;

use pspdb::files::{Input, csv_field};
use pspdb::{Batch, Builder, DecimalMark, Format, ReadOptions, Store, VertexId};
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::values::inner_query;
use crate::failure::{Failure, Result};

/// What messages call the rows. Their names are its line 1.
const NAME: &str = "the query";

const BUILD_OPTIONS: &str = "force, undirected, index=NAME, decimals=N, columns=LIST, metrics=LIST, \
                             attributes=LIST, turns=QUERY and u_turn=COST";

fn field(csv: &mut String, value: ValueRef) {
    let _ = match value {
        ValueRef::Null | ValueRef::Blob(_) => Ok(()),
        ValueRef::Integer(number) => write!(csv, "{number}"),
        ValueRef::Real(number) => write!(csv, "{number}"),
        ValueRef::Text(bytes) => match String::from_utf8_lossy(bytes) {
            text if text.starts_with('\'') || text.trim() != text => {
                csv.write_str(&csv_field(&VertexId::Name(text.into()), false))
            }
            text => write!(csv, "\"{}\"", text.replace('"', "\"\"")),
        },
    };
}

fn line<'v>(csv: &mut String, values: impl Iterator<Item = ValueRef<'v>>) {
    for value in values {
        field(csv, value);
        csv.push(',');
    }
    csv.pop();
    csv.push('\n');
}

/// The query's columns and rows as CSV, and its columns' names in lower case.
fn table(connection: &Connection, sql: &str) -> Result<(String, Vec<String>)> {
    let (mut statement, mut csv) = (inner_query(connection, sql)?, String::new());
    line(&mut csv, statement.column_names().into_iter().map(ValueRef::from));
    let names: Vec<_> = statement.column_names().into_iter().map(str::to_lowercase).collect();
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        line(&mut csv, (0..names.len()).map(|at| row.get_ref(at).unwrap_or(ValueRef::Null)));
    }
    Ok((csv, names))
}

fn unknown(option: &str, known: &str) -> Failure {
    Failure::Call(format!("cannot use the option `{option}`; the options are {known}"))
}

/// Gives the number of edges.
pub fn build(connection: &Connection, path: &str, sql: &str, options: &[&str]) -> Result<u64> {
    let (mut builder, mut files) = (Builder::new(), Vec::new());
    let mut reading = ReadOptions::new().decimal_mark(DecimalMark::Point);
    for option in options {
        let wrong = || unknown(option, BUILD_OPTIONS);
        match option.split_once('=').unwrap_or((option, "")) {
            ("force", "") => builder = builder.force(true),
            ("undirected", "") => reading = reading.undirected(true),
            ("index", name) => builder = builder.index(name),
            ("decimals", count) => reading = reading.decimals(count.parse().map_err(|_| wrong())?),
            ("columns", list) => reading = reading.columns(list),
            ("metrics", list) => reading = reading.metrics(list.split(',').map(str::trim)),
            ("attributes", list) => reading = reading.attributes(list.split(',').map(str::trim)),
            ("u_turn", cost) => reading = reading.u_turn(cost.parse()?),
            ("turns", sql) => {
                // The library reads rules from files only.
                let written = tempfile::Builder::new().prefix("turns-").tempfile();
                let (csv, _) = table(connection, sql)?;
                let written = written.and_then(|file| std::fs::write(&file, csv).map(|()| file));
                files.push(written.map_err(|cause| {
                    Failure::Call(format!("cannot write a temporary file: {cause}"))
                })?);
                reading = reading.turns(files[files.len() - 1].path());
            }
            _ => return Err(wrong()),
        }
    }
    builder.check(path)?;
    let (csv, names) = table(connection, sql)?;
    let format =
        if names.iter().any(|name| name == "cost") { Format::PgRouting } else { Format::Csv };
    let graph = reading.format(format).read_from(csv.as_bytes(), NAME)?;
    builder.build(&graph, path)?.close()?;
    Ok(graph.edge_count() as u64)
}

/// Commits all rows as one batch, and gives the number of changes made.
pub fn update(connection: &Connection, path: &str, sql: &str, options: &[&str]) -> Result<u64> {
    let mut batch = Batch::new();
    for option in options {
        match option.split_once('=').unwrap_or((option, "")) {
            ("skip_missing", "") => batch.skip_missing(true),
            ("round", "") => batch.round(true),
            ("metric", name) => batch.metric(name),
            _ => return Err(unknown(option, "skip_missing, round and metric=NAME")),
        };
    }
    let (csv, _) = table(connection, sql)?;
    let store = Store::open(path)?;
    let input = Input::new(csv.as_bytes(), NAME).decimal_mark(DecimalMark::Point);
    let snapshot = store.snapshot();
    for row in input.numeric_ids(!snapshot.has_names()?).metrics(snapshot.metrics()).updates()? {
        batch.push(&row?);
    }
    let count = batch.len();
    let skipped = if count == 0 { 0 } else { store.commit(batch)?.skipped.len() };
    store.close()?;
    Ok((count - skipped) as u64)
}
