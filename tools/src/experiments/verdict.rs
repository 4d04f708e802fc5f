//! Judges a conclusion of the paper by the figures that were measured.

use super::catalogue::Experiment;
use super::sample::Sample;
use super::setup::Figure;

/// One time beats another only if their medians differ by this factor, and their rounds do not overlap.
const MARGIN: f64 = 1.1;

/// Two figures are close within this factor.
const CLOSE: f64 = 1.3;

/// What the paper says of the first of two figures against the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expect {
    Less,
    Close,
    /// The second is at most this many times the first.
    Within(f64),
}

#[derive(Clone)]
pub struct Side {
    pub name: String,
    pub figure: Figure,
}

#[derive(Clone)]
pub struct Comparison {
    pub what: String,
    pub sides: [Side; 2],
    pub expect: Expect,
}

pub struct Claim {
    pub experiment: Experiment,
    pub text: &'static str,
    pub comparisons: Vec<Comparison>,
}

/// How a comparison bears on its conclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Holds,
    /// The figures are within their noise of either answer.
    Tie,
    Fails,
}

impl Comparison {
    /// The outcome, and the figures in words. `None` if they cannot be compared.
    pub fn judge(&self, sample: impl Fn(Figure) -> Option<Sample>) -> Option<(Outcome, String)> {
        let [first, second] = &self.sides;
        let (a, b, metric) = (sample(first.figure)?, sample(second.figure)?, first.figure.1);
        if a.median.is_infinite() && b.median.is_infinite() {
            return None;
        }
        let margin = if metric.is_time() { MARGIN } else { 1.0 };
        let beats = |a: Sample, b: Sample| a.most < b.least && a.median * margin < b.median;
        // Whether `b` is at most `factor` times `a` between all their rounds, and between none.
        let within =
            |a: Sample, b: Sample, factor| (b.most <= factor * a.least, b.least > factor * a.most);
        let (holds, fails) = match self.expect {
            Expect::Less => (beats(a, b), beats(b, a)),
            Expect::Within(factor) => within(a, b, factor),
            Expect::Close => {
                let (up, down) = (within(a, b, CLOSE), within(b, a, CLOSE));
                (up.0 && down.0, up.1 || down.1)
            }
        };
        let outcome = match (holds, fails) {
            (true, _) => Outcome::Holds,
            (_, true) => Outcome::Fails,
            _ => Outcome::Tie,
        };
        let (what, a, b) = (&self.what, metric.show(a.median), metric.show(b.median));
        Some((outcome, format!("{what}: {} {a}, {} {b}", first.name, second.name)))
    }
}

/// The verdict from the outcome of each comparison.
pub fn overall(outcomes: &[Option<Outcome>]) -> String {
    let any = |outcome| outcomes.contains(&outcome);
    let tied = any(Some(Outcome::Tie));
    let verdict = match (any(Some(Outcome::Holds)), any(Some(Outcome::Fails)), tied) {
        (true, true, _) => return "partly".into(),
        (true, false, false) => "yes",
        (true, false, true) => "yes, with ties",
        (false, true, false) => "no",
        (false, true, true) => "no, with ties",
        (false, false, true) => "tie",
        (false, false, false) => return "not measured".into(),
    };
    format!("{verdict}{}", if any(None) { ", where measured" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::super::setup::{Metric, QUERY, Setup};
    use super::Outcome::{Fails, Holds, Tie};
    use super::*;

    fn judge(expect: Expect, metric: Metric, a: &[f64], b: &[f64]) -> Option<Outcome> {
        let side = |index: &'static str| Side {
            name: index.into(),
            figure: (Setup::named(index), metric),
        };
        let comparison = Comparison { what: String::new(), sides: ["a", "b"].map(side), expect };
        let sample =
            |(setup, _): Figure| Sample::of(if setup.index == "a" { a } else { b }.iter().copied());
        comparison.judge(sample).map(|(outcome, _)| outcome)
    }

    #[test]
    fn a_time_must_win_by_a_margin_and_a_size_need_not() {
        assert_eq!(judge(Expect::Less, QUERY, &[100.0], &[105.0]), Some(Tie));
        assert_eq!(judge(Expect::Less, QUERY, &[100.0], &[120.0]), Some(Holds));
        assert_eq!(judge(Expect::Less, QUERY, &[120.0], &[100.0]), Some(Fails));
        assert_eq!(judge(Expect::Less, Metric::Size, &[100.0], &[105.0]), Some(Holds));
        assert_eq!(judge(Expect::Close, QUERY, &[200.0], &[100.0]), Some(Fails));
        assert_eq!(judge(Expect::Within(8.0), QUERY, &[1.0], &[9.0]), Some(Fails));
    }

    #[test]
    fn rounds_that_disagree_make_a_tie() {
        let steady = [100.0, 101.0, 99.0];
        assert_eq!(judge(Expect::Less, QUERY, &steady, &[150.0, 160.0, 95.0]), Some(Tie));
        assert_eq!(judge(Expect::Less, QUERY, &steady, &[150.0, 160.0, 105.0]), Some(Holds));
        assert_eq!(judge(Expect::Close, QUERY, &steady, &[150.0, 160.0, 105.0]), Some(Tie));
        assert_eq!(judge(Expect::Close, QUERY, &steady, &[120.0, 110.0, 105.0]), Some(Holds));
        assert_eq!(judge(Expect::Within(2.0), QUERY, &steady, &[190.0, 210.0]), Some(Tie));
    }

    #[test]
    fn a_build_over_the_limit_loses_but_two_cannot_be_compared() {
        let over = [f64::INFINITY];
        assert_eq!(judge(Expect::Less, Metric::Build, &[1.0], &over), Some(Holds));
        assert_eq!(judge(Expect::Less, Metric::Build, &over, &over), None);
    }

    #[test]
    fn a_verdict_says_when_figures_disagree_tie_or_are_missing() {
        assert_eq!(overall(&[Some(Holds), Some(Fails)]), "partly");
        assert_eq!(overall(&[Some(Holds), None]), "yes, where measured");
        assert_eq!(overall(&[Some(Holds), Some(Tie)]), "yes, with ties");
        assert_eq!(overall(&[Some(Tie)]), "tie");
        assert_eq!(overall(&[None]), "not measured");
    }
}
