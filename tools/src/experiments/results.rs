//! What the experiments measured.

use std::collections::{BTreeMap, BTreeSet};

use super::sample::Sample;
use super::setup::{Figure, Metric, Setup};
use super::subject::Shape;
use crate::bench::Timing;

/// What one build of a store gave.
#[derive(Default)]
pub struct Run {
    /// A build that went over the limit took infinitely long.
    pub values: BTreeMap<Metric, f64>,
    pub timings: BTreeMap<Metric, Timing>,
    /// Why values are missing.
    pub skipped: Option<String>,
}

/// What all builds of a store gave.
#[derive(Default)]
pub struct Rounds(pub Vec<Run>);

impl Rounds {
    pub fn metrics(&self) -> BTreeSet<Metric> {
        self.0.iter().flat_map(|run| run.values.keys().copied()).collect()
    }

    pub fn sample(&self, metric: Metric) -> Option<Sample> {
        Sample::of(self.0.iter().filter_map(|run| run.values.get(&metric).copied()))
    }

    /// The timed calls of the round that gave the median.
    pub fn timing(&self, metric: Metric) -> Option<&Timing> {
        let median = self.sample(metric)?.median;
        self.0
            .iter()
            .filter_map(|run| run.timings.get(&metric))
            .find(|timing| timing.mean == median)
    }

    /// Why values are missing from some round.
    pub fn skipped(&self) -> Option<&str> {
        self.0.iter().find_map(|run| run.skipped.as_deref())
    }
}

/// What the stores of one graph gave.
pub struct Results {
    pub name: String,
    pub shape: Shape,
    pub description: String,
    pub runs: Vec<(Setup, Rounds)>,
}

impl Results {
    pub fn sample(&self, (setup, metric): Figure) -> Option<Sample> {
        self.runs.iter().find(|(other, _)| *other == setup)?.1.sample(metric)
    }

    /// The median of the rounds.
    pub fn get(&self, figure: Figure) -> Option<f64> {
        self.sample(figure).map(|sample| sample.median)
    }
}
