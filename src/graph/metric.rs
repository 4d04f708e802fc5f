//! A graph's metrics: named sets of weights over the same edges.

use super::Graph;
use super::weight::Weight;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::Array;

/// The name of a first metric that was given none.
pub(crate) const DEFAULT_METRIC: &str = "weight";

/// A turn rule names its metric by one byte.
pub(crate) const MAX_METRICS: usize = 255;

/// A metric after the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct MetricColumn {
    pub name: String,
    /// One for each edge, in units of 10^-`decimals`.
    pub weights: Array<u64>,
    pub decimals: u8,
}

/// Fails unless `name` can name a new metric or attribute beside those `taken`.
pub(crate) fn check_name<'a>(name: &str, mut taken: impl Iterator<Item = &'a str>) -> Result<()> {
    let message = if name.is_empty() {
        "a metric or an attribute needs a name".to_owned()
    } else if taken.any(|other| other == name) {
        format!("`{name}` names two metrics or attributes; each needs a name of its own")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Options, message))
}

impl Graph {
    /// The names of the metrics. The first is the default, and gives each [`Edge`](crate::Edge) its
    /// weight.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?;
    /// assert_eq!(builder.build()?.metrics(), ["weight"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn metrics(&self) -> Vec<&str> {
        (0..=self.more_metrics.len()).map(|metric| self.name_of_metric(metric)).collect()
    }

    /// Each edge's weight in a metric, in the order of [`edges`](Self::edges), if there is such a
    /// metric.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.metrics(["time", "length"])?.edge(1, 2, 30)?.weight("length", 400)?;
    /// assert!(builder.build()?.weights("length").unwrap().eq([400u32.into()]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn weights(&self, metric: &str) -> Option<impl ExactSizeIterator<Item = Weight> + use<'_>> {
        let (units, decimals) = self.metric_units(self.metric_number(metric)?);
        Some(units.iter().map(move |&units| Weight::from_units(units, decimals)))
    }

    pub(crate) fn metric_number(&self, name: &str) -> Option<usize> {
        (0..=self.more_metrics.len()).find(|&metric| self.name_of_metric(metric) == name)
    }

    pub(crate) fn name_of_metric(&self, metric: usize) -> &str {
        match metric.checked_sub(1) {
            None => self.metric_name.as_deref().unwrap_or(DEFAULT_METRIC),
            Some(at) => &self.more_metrics[at].name,
        }
    }

    /// A metric's weights and their decimals. The first metric is 0.
    pub(crate) fn metric_units(&self, metric: usize) -> (&[u64], u8) {
        match metric.checked_sub(1) {
            None => (&self.weights, self.decimals),
            Some(at) => (&self.more_metrics[at].weights, self.more_metrics[at].decimals),
        }
    }
}
