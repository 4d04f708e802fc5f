//! Batches from arrays and tables.

use std::path::PathBuf;

use pspdb::files::Input;
use pspdb::{DecimalMark, Edges, ErrorKind, IntoWeight, Weight};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::arrays::Any;
use crate::columns::Column;
use crate::csv::Csv;
use crate::error::{Failure, Result};
use crate::ids::id;
use crate::snapshot::Snapshot;

/// A float by its shortest spelling, and anything else, such as a `Decimal`, by its text.
pub fn weight(value: &Any<'_>) -> Result<Weight> {
    Ok(match value.cast::<PyFloat>() {
        Ok(float) => float.value().into_weight()?,
        Err(_) => value.str()?.to_cow()?.as_ref().into_weight()?,
    })
}

fn weights(column: Column) -> Result<Vec<Weight>> {
    fn each<T: IntoWeight>(values: impl IntoIterator<Item = T>) -> Result<Vec<Weight>> {
        let one = |(row, value): (usize, T)| {
            value.into_weight().map_err(|it| Failure::from(it).in_row(row))
        };
        values.into_iter().enumerate().map(one).collect()
    }
    match column {
        Column::Signed(values) => each(values),
        Column::Unsigned(values) => each(values),
        Column::Floats(values) => each(values),
        Column::Singles(values) => each(values.into_iter().map(|value| value.to_string())),
        Column::Truths(values) => each(values.into_iter().map(u64::from)),
        Column::Texts(values) => each(values.into_iter().map(Option::unwrap_or_default)),
    }
}

#[pyclass(module = "pspdb._native")]
pub struct Batch(pub pspdb::Batch);

fn wrong(op: &str) -> Failure {
    Failure::new(ErrorKind::Input, format!("wrong arguments for `{op}`"))
}

impl Batch {
    fn add_row(&mut self, op: &str, names: &[String], row: &[Any<'_>]) -> Result<()> {
        let batch = &mut self.0;
        let [edge, row @ ..] = row else { return Err(wrong(op)) };
        let (row, others) = row.split_at(row.len().saturating_sub(names.len()));
        match (op, row) {
            ("set", [source, target, value]) => batch.set(id(source)?, id(target)?, weight(value)?),
            ("speed", [source, target, value]) => {
                batch.speed(id(source)?, id(target)?, value.extract()?)
            }
            ("insert", [source, target, value]) => {
                batch.insert(id(source)?, id(target)?, weight(value)?)
            }
            ("close", [source, target]) => batch.close(id(source)?, id(target)?),
            ("open", [source, target]) => batch.open(id(source)?, id(target)?),
            ("reset", [source, target]) => batch.reset(id(source)?, id(target)?),
            ("delete", [source, target]) => batch.delete(id(source)?, id(target)?),
            ("insert_vertex", [vertex]) => batch.insert_vertex(id(vertex)?),
            ("insert_vertex", [vertex, lon, lat]) => {
                batch.insert_vertex_at(id(vertex)?, lon.extract()?, lat.extract()?)
            }
            ("delete_vertex", [vertex]) => batch.delete_vertex(id(vertex)?),
            ("turn", [turn, vertices @ ..]) => batch.turn(
                vertices.iter().map(id).collect::<Result<Vec<_>>>()?,
                turn.str()?.to_cow()?.parse()?,
            ),
            (_, [] | [_]) => return self.add_all(op, Edges::Id(edge.extract()?), row.first()),
            _ => return Err(wrong(op)),
        };
        if !edge.is_none() {
            batch.edge(edge.extract()?);
        }
        for (name, value) in names.iter().zip(others) {
            batch.weight(name, weight(value)?);
        }
        Ok(())
    }

    fn add_all(&mut self, op: &str, edges: Edges, value: Option<&Any<'_>>) -> Result<()> {
        match (op, value) {
            ("set", Some(value)) => self.0.set_all(edges, weight(value)?),
            ("speed", Some(value)) => self.0.speed_all(edges, value.extract()?),
            ("close", None) => self.0.close_all(edges),
            ("open", None) => self.0.open_all(edges),
            ("reset", None) => self.0.reset_all(edges),
            ("delete", None) => self.0.delete_all(edges),
            _ => return Err(wrong(op)),
        };
        Ok(())
    }

    fn add_input(
        &mut self,
        input: Input<'_>,
        snapshot: &Snapshot,
        speeds: bool,
    ) -> pspdb::Result<()> {
        let input = input.numeric_ids(!snapshot.0.has_names()?).metrics(snapshot.0.metrics());
        let mut rows = if speeds { input.speeds() } else { input.updates() }?;
        rows.try_for_each(|row| row.map(|it| _ = self.0.push(&it)))
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(skip_missing: bool, token: Option<&[u8]>) -> Self {
        let mut batch = pspdb::Batch::new();
        batch.skip_missing(skip_missing);
        token.into_iter().for_each(|token| _ = batch.token(token));
        Self(batch)
    }

    /// How the weights of the changes that follow are taken.
    fn scope(&mut self, metric: Option<&str>, round: bool) {
        self.0.metric(metric).round(round);
    }

    /// Each row has an edge id or `None`, the arguments of `op`, and a weight for each of `metrics`.
    /// A row without ends means all edges with the id.
    fn add(&mut self, op: &str, metrics: Vec<String>, rows: Vec<Vec<Any<'_>>>) -> Result<()> {
        rows.iter().try_for_each(|row| {
            let position = self.0.len();
            self.add_row(op, &metrics, row).map_err(|failure| failure.in_row(position))
        })
    }

    fn add_where(
        &mut self,
        op: &str,
        attribute: &str,
        text: &str,
        value: Option<&Any<'_>>,
    ) -> Result<()> {
        self.add_all(op, Edges::Attribute(attribute, text), value)
    }

    /// `area` is a file's path, or else the text of one.
    fn add_area(
        &mut self,
        op: &str,
        area: &str,
        is_path: bool,
        value: Option<&Any<'_>>,
    ) -> Result<()> {
        let input =
            if is_path { Input::open(area)? } else { Input::new(area.as_bytes(), "the area") };
        let area = input.area()?;
        self.add_all(op, Edges::Area(&area), value)
    }

    fn add_file(
        &mut self,
        py: Python<'_>,
        path: PathBuf,
        speeds: bool,
        snapshot: &Snapshot,
    ) -> Result<()> {
        Ok(py.detach(|| self.add_input(Input::open(path)?, snapshot, speeds))?)
    }

    fn add_table(
        &mut self,
        py: Python<'_>,
        table: &Csv,
        speeds: bool,
        snapshot: &Snapshot,
    ) -> Result<()> {
        let input =
            || Input::new(table.text.as_bytes(), &table.name).decimal_mark(DecimalMark::Point);
        py.detach(|| self.add_input(input(), snapshot, speeds))
            .map_err(|error| table.explain(error))
    }

    /// `table` is a [`Csv`] or a file's path. The period defaults to that of `metric`, or else a day.
    fn add_schedules(
        &mut self,
        table: &Any<'_>,
        period: Option<&Any<'_>>,
        metric: Option<&str>,
        snapshot: &Snapshot,
    ) -> Result<()> {
        let (snapshot, period) = (&snapshot.0, period.map(weight).transpose()?);
        let (known, has_names) = table.py().detach(|| {
            let own = snapshot.metric(metric.unwrap_or(snapshot.metrics()[0]));
            (own.and_then(|own| own.period()), snapshot.has_names())
        });
        let has_names = has_names?;
        // An earlier change of the batch may add the metric.
        let period = period.or(known.ok().flatten()).unwrap_or(86_400u32.into());
        let read = |input: Input| input.numeric_ids(!has_names).schedules(period);
        let rows = match table.extract::<PyRef<Csv>>() {
            Ok(table) => {
                let input = Input::new(table.text.as_bytes(), &table.name);
                read(input.decimal_mark(DecimalMark::Point))
                    .map_err(|error| table.explain(error))?
            }
            Err(_) => read(Input::open(table.extract::<PathBuf>()?)?)?,
        };
        rows.iter().for_each(|row| _ = self.0.push_schedule(row));
        Ok(())
    }

    fn set_weights(&mut self, values: Column) -> Result<()> {
        self.0.set_weights(weights(values)?);
        Ok(())
    }

    fn add_metric(&mut self, name: &str, values: Column, decimals: Option<u8>) -> Result<()> {
        self.0.add_metric(name, weights(values)?, decimals);
        Ok(())
    }

    fn copy_metric(&mut self, name: &str, original: &str) {
        self.0.copy_metric(name, original);
    }

    fn drop_metric(&mut self, name: &str) {
        self.0.drop_metric(name);
    }
}
