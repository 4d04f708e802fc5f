//! From a file or a table to a store.

use std::path::PathBuf;
use std::str::FromStr;

use pspdb::{Builder, DecimalMark, Graph, ReadOptions};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::csv::Csv;
use crate::error::Result;
use crate::store::Store;
use crate::work::{Watch, run};

const MANY_EDGES: usize = 1 << 24;

#[derive(FromPyObject)]
pub enum Source {
    Table(Py<Csv>),
    File(PathBuf),
}

impl Source {
    fn read(&self, options: ReadOptions, watch: &Watch) -> Result<Graph> {
        let options = options.monitor(watch.monitor.clone());
        match self {
            Self::File(path) => Ok(options.read(path)?),
            Self::Table(table) => {
                let (table, options) = (table.get(), options.decimal_mark(DecimalMark::Point));
                let graph = options.read_from(table.text.as_bytes(), &table.name);
                graph.map_err(|error| table.explain(error))
            }
        }
    }
}

fn parsed<T: FromStr<Err = pspdb::Error>>(value: &Bound<'_, PyAny>) -> Result<T> {
    Ok(value.str()?.to_cow()?.parse()?)
}

fn options(given: &Bound<'_, PyDict>) -> Result<(ReadOptions, Builder)> {
    let (mut reading, mut builder) = (ReadOptions::new(), Builder::new());
    for (key, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        let (text, path) = (|| value.extract::<String>(), || value.extract::<PathBuf>());
        match key.extract::<String>()?.as_str() {
            "format" => reading = reading.format(parsed(&value)?),
            "columns" => reading = reading.columns(text()?),
            "coords" => reading = reading.coordinates(path()?),
            "directed" => reading = reading.undirected(!value.is_truthy()?),
            "decimals" => reading = reading.decimals(value.extract()?),
            "decimal_mark" => reading = reading.decimal_mark(parsed(&value)?),
            "profile" => {
                reading = match parsed(&value) {
                    Ok(profile) => reading.profile(profile),
                    Err(_) if path()?.is_file() || path()?.extension().is_some() => {
                        reading.profile_file(path()?)
                    }
                    Err(failure) => return Err(failure),
                }
            }
            "metrics" => reading = reading.metrics(value.extract::<Vec<String>>()?),
            "attributes" => reading = reading.attributes(value.extract::<Vec<String>>()?),
            "turns" => reading = reading.turns(path()?),
            "ignore_turns" => reading = reading.ignore_turns(value.is_truthy()?),
            "u_turn" => reading = reading.u_turn(parsed(&value)?),
            "no_through" => reading = reading.no_through(path()?),
            "tolerance" => reading = reading.tolerance(value.extract()?),
            "crs" => reading = reading.crs(value.str()?.to_cow()?),
            "metric" => reading = reading.metric(parsed(&value)?),
            "index" => builder = builder.index(text()?),
            "strategy" => builder = builder.strategy(text()?),
            "overlay" => builder = builder.overlay(text()?),
            "cells" => builder = builder.cells(text()?),
            "partitioner" => builder = builder.partitioner(text()?),
            "partition_file" => builder = builder.partition_file(path()?),
            "partitions" => builder = builder.partitions(value.extract()?),
            "leaf_size" => builder = builder.leaf_size(value.extract()?),
            "bandwidth" => builder = builder.bandwidth(value.extract()?),
            "landmarks" => builder = builder.landmarks(value.extract()?),
            "pruning" => builder = builder.pruning(value.is_truthy()?),
            "optimize" => builder = builder.optimize(parsed(&value)?),
            "size_budget" => builder = builder.size_budget(value.extract()?),
            "memory_budget" => {
                let bytes = value.extract()?;
                (reading, builder) = (reading.memory_budget(bytes), builder.memory_budget(bytes));
            }
            "force" => builder = builder.force(value.is_truthy()?),
            other => return Err(PyTypeError::new_err(format!("unknown option `{other}`")).into()),
        }
    }
    Ok((reading, builder))
}

/// The store's writer, the account of what was read, and the warnings in that account.
#[pyfunction]
pub fn build(
    source: Source,
    path: PathBuf,
    given: &Bound<'_, PyDict>,
) -> Result<(Store, String, Vec<String>)> {
    let (reading, builder) = options(given)?;
    let beside = path.parent().filter(|_| !path.is_dir()).unwrap_or(&path);
    let reading = reading.scratch_directory(beside);
    let has_budget = given.get_item("memory_budget")?.is_some_and(|budget| !budget.is_none());
    let (store, report) = run(given.py(), |watch| {
        builder.check(&path)?;
        let graph = source.read(reading, watch)?;
        let builder = builder.monitor(watch.monitor.clone());
        // Side by side they would take more than the budget, or than the memory of a huge graph.
        if has_budget || graph.edge_count() > MANY_EDGES {
            return Ok((builder.build(&graph, &path)?, graph.report()));
        }
        let (store, report) = rayon::join(|| builder.build(&graph, &path), || graph.report());
        Ok((store?, report))
    })?;
    Ok((Store::built(store, path), report.to_string(), report.warnings))
}

/// An index, its options, its size in bytes, and a report for people.
type Advice = (String, Vec<(String, String)>, u64, String);

#[pyfunction]
pub fn advise(source: Source, given: &Bound<'_, PyDict>) -> Result<Advice> {
    let (reading, builder) = options(given)?;
    let advice = run(given.py(), |watch| {
        Ok(builder.monitor(watch.monitor.clone()).advise(&source.read(reading, watch)?)?)
    })?;
    let (text, choice) = (advice.to_string(), advice.choice);
    Ok((choice.index, choice.options, choice.bytes, text))
}
