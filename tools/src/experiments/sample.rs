//! One figure over the rounds of an experiment.

/// The median of a figure's rounds, and their range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub median: f64,
    pub least: f64,
    pub most: f64,
    pub rounds: usize,
}

impl Sample {
    /// The median is by nearest rank, so it is a value that was measured. `None` without values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        let (&least, &most, rounds) = (values.first()?, values.last()?, values.len());
        Some(Self { median: values[(rounds - 1) / 2], least, most, rounds })
    }
}
