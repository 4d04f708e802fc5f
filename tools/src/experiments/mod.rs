//! The paper's experiments (Zhang et al., "A Universal Scheme for Dynamic Partitioned Shortest Path
//! Index").
//!
//! Plots and conclusions only name the figures that they need. The runner gathers those by store,
//! so a store is built once a round, however many experiments use it.

mod catalogue;
mod claims;
mod plot;
mod report;
mod results;
mod runner;
mod sample;
mod setup;
mod subject;
mod verdict;

use std::fmt;

pub use catalogue::Experiment;
pub use runner::Runner;
pub use subject::Subject;

use results::Results;
use runner::Wanted;
use subject::Shape;

pub const CONCLUSIONS: &str = "conclusions.md";

/// What the plots and conclusions of `experiments` need from a graph of `shape`.
pub fn figures(experiments: &[Experiment], shape: Shape) -> Wanted {
    let panels = experiments.iter().flat_map(|experiment| experiment.panels(shape));
    let plotted = panels.flat_map(|panel| panel.series).flat_map(|(_, figures)| figures);
    let claims =
        claims::of(shape).into_iter().filter(|claim| experiments.contains(&claim.experiment));
    let sides = claims.flat_map(|claim| claim.comparisons).flat_map(|comparison| comparison.sides);
    Wanted { judged: sides.map(|side| side.figure).collect(), plotted: plotted.collect() }
}

/// The name and text of each file of results.
pub fn files(
    graphs: &[Results],
    experiments: &[Experiment],
    conditions: &str,
) -> Result<Vec<(String, String)>, fmt::Error> {
    let file = |name: &str, write: &dyn Fn(&mut String) -> fmt::Result| {
        let mut text = String::new();
        write(&mut text).map(|()| (name.to_owned(), text))
    };
    let texts = [
        file("results.csv", &|out| report::csv(out, graphs)),
        file(CONCLUSIONS, &|out| report::markdown(out, graphs, experiments, conditions)),
    ];
    let plot = |&e: &Experiment| file(&(e.name() + ".svg"), &|out| plot::svg(out, e, graphs));
    texts.into_iter().chain(experiments.iter().map(plot)).collect()
}
