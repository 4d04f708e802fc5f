//! The account of what was read.

use std::fmt;

use super::components::Components;
use super::counted::counted;
use super::turns::{Turn, TurnKind, Turns};
use super::{Graph, survey};
use crate::error::{Printable, Result};

/// What only the reader knows about a graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// Empty for a graph built in code.
    pub format: String,
    /// Where the weights came from, and why the graph has its direction; either may be empty.
    pub weights: String,
    pub direction: &'static str,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A short account of a graph and of how it was read. It prints as a few lines for people, whose
/// wording may change.
///
/// ```
/// let mut builder = pspdb::GraphBuilder::directed();
/// builder.edge(1, 2, 5)?.edge(3, 4, 5)?;
/// let report = builder.build()?.report();
/// assert_eq!(report.components, 2);
/// println!("{report}");
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The number of connected pieces, whatever the edges' directions.
    pub components: usize,
    /// The number of vertices in the largest piece.
    pub largest_component: usize,
    /// The number of pieces within which edges lead from each vertex to each other. Turn rules are
    /// not considered. It is 0 if the graph was read under a memory budget too small to count them.
    pub strong_components: usize,
    /// The number of vertices in the largest of those.
    pub largest_strong_component: usize,
    /// What was skipped or assumed as a matter of course, and advice.
    pub notes: Vec<String>,
    /// What may make answers differ from those that the file's author expects.
    pub warnings: Vec<String>,
    summary: String,
}

impl Report {
    pub(super) fn new(graph: &Graph) -> Self {
        let Provenance { format, weights, direction, mut notes, warnings } = graph.origin.clone();
        let arcs = graph.tails.iter().copied().zip(graph.heads.iter().copied());
        let (spill, vertices) = (graph.spill(), graph.vertex_count());
        let measure = |components: Result<Components>| {
            components.map(|all| (all.sizes.len(), all.largest())).unwrap_or_default()
        };
        let weak = measure(Components::weak(spill, vertices, arcs.clone()));
        let (components, (largest_component, member)) = weak;
        // The search for them reads this much at random.
        let fits = 12 * vertices + 4 * graph.edge_count() <= spill.heap();
        let (strong_components, (largest_strong_component, _)) = match graph.undirected {
            true => weak,
            false if fits => measure(Components::strong(spill, vertices, arcs)),
            false => Default::default(),
        };
        if vertices > 0 && (components == 0 || strong_components == 0) {
            let which = if components == 0 { "components" } else { "strong components" };
            notes.push(format!("there was no room to count the {which} within the memory budget"));
        }
        if let Some(decimals) = survey::decimals_for_narrow_lanes(graph, member) {
            notes.push(format!(
                "long distances need 64 bits at {}; with --decimals {decimals} they would \
                 likely fit in 32, which about halves the index",
                counted(graph.decimals.into(), "decimal"),
            ));
        }
        let aside = |text: &str| if text.is_empty() { String::new() } else { format!(" ({text})") };
        let placed = graph.coordinates.iter().flatten().filter(|point| !point[0].is_nan()).count();
        let summary = format!(
            "format: {}\ngraph: {} and {}, {}{}{}\nweights: {}{}",
            Printable(if format.is_empty() { "built in code" } else { &format }),
            counted(graph.vertex_count() as u64, "vertex"),
            counted(graph.edge_count() as u64, "edge"),
            if graph.undirected { "undirected" } else { "directed" },
            aside(direction),
            match placed {
                0 => String::new(),
                _ if placed == graph.vertex_count() => ", with coordinates".to_owned(),
                _ => format!(", with coordinates for {}", counted(placed as u64, "vertex")),
            },
            Printable(if weights.is_empty() { "as given" } else { &weights }),
            match graph.decimals {
                0 => String::new(),
                decimals => format!(", kept to {}", counted(decimals.into(), "decimal")),
            },
        );
        let summary = summary + &columns(graph) + &turns(graph);
        Self {
            components,
            largest_component,
            strong_components,
            largest_strong_component,
            notes,
            warnings,
            summary,
        }
    }
}

/// A line for several metrics, and one for attributes.
fn columns(graph: &Graph) -> String {
    let line = |title, names: Vec<&str>, least| match names.len() >= least {
        true => format!("\n{title}: {}", Printable(&names.join(", "))),
        false => String::new(),
    };
    line("metrics", graph.metrics(), 2) + &line("attributes", graph.attributes(), 1)
}

/// A line for the turn rules, if there are any.
fn turns(graph: &Graph) -> String {
    let Turns { rules, no_through, local, .. } = &graph.turns;
    let costs = rules.iter().filter(|rule| matches!(rule.1, TurnKind::Cost { .. })).count();
    let counts = [
        (rules.len() - costs, "restriction", ""),
        (costs, "cost", ""),
        (no_through.len(), "vertex", " closed to through traffic"),
        (local.len(), "edge", " for access only"),
    ];
    let counts = counts.into_iter().filter(|count| count.0 > 0);
    let mut parts: Vec<_> =
        counts.map(|(count, noun, rest)| counted(count as u64, noun) + rest).collect();
    parts.extend(graph.u_turn().map(|turn| match turn {
        Turn::Cost(cost) => format!("U-turns cost {cost}"),
        _ => "no U-turns".to_owned(),
    }));
    if graph.turns.is_empty() { String::new() } else { format!("\nturns: {}", parts.join(", ")) }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\ncomponents: {}", self.summary, self.components)?;
        if self.components > 1 {
            write!(f, ", the largest with {}", counted(self.largest_component as u64, "vertex"))?;
        }
        if self.strong_components > self.components {
            let largest = counted(self.largest_strong_component as u64, "vertex");
            write!(
                f,
                "\nstrong components: {}, the largest with {largest}",
                self.strong_components
            )?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {}", Printable(note)))?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {}", Printable(warning)))
    }
}
