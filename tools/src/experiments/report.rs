//! The results as text: every number as CSV, and the verdicts as Markdown.

use std::fmt::{Result, Write};

use super::catalogue::Experiment;
use super::claims;
use super::results::Results;
use super::subject::Shape;
use super::verdict::{Outcome, overall};

fn quoted(text: &str) -> String {
    if text.contains([',', '"', '\n']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.into()
    }
}

pub fn csv(out: &mut String, graphs: &[Results]) -> Result {
    writeln!(out, "graph,store,metric,unit,value,median,p99,count,least,most,rounds")?;
    for graph in graphs {
        for (setup, run) in &graph.runs {
            for metric in run.metrics() {
                let Some(sample) = run.sample(metric).filter(|sample| sample.median.is_finite())
                else {
                    continue;
                };
                let (name, timing) = (quoted(&graph.name), run.timing(metric));
                let number = |value: f64| match timing {
                    Some(_) => format!("{value:.3e}"),
                    None => ((value * 1e6).round() / 1e6).to_string(),
                };
                let calls = timing
                    .map_or(",,".into(), |t| format!("{:.3e},{:.3e},{}", t.median, t.p99, t.count));
                let [value, least, most] = [sample.median, sample.least, sample.most].map(number);
                let (metric, unit, rounds) = (metric.name(), metric.unit(), sample.rounds);
                writeln!(
                    out,
                    "{name},{setup},{metric},{unit},{value},{calls},{least},{most},{rounds}"
                )?;
            }
        }
    }
    Ok(())
}

fn conclusions(out: &mut String, graphs: &[Results], experiment: Experiment) -> Result {
    let mut texts = Vec::new();
    for claim in [Shape::Road, Shape::SmallWorld].into_iter().flat_map(claims::of) {
        if claim.experiment == experiment && !texts.contains(&claim.text) {
            texts.push(claim.text);
        }
    }
    for text in texts {
        let (mut outcomes, mut figures) = (Vec::new(), Vec::new());
        for graph in graphs {
            let claims = claims::of(graph.shape).into_iter().filter(|claim| claim.text == text);
            let mut words = Vec::new();
            for comparison in claims.flat_map(|claim| claim.comparisons) {
                let judged = comparison.judge(|figure| graph.sample(figure));
                outcomes.push(judged.as_ref().map(|&(outcome, _)| outcome));
                words.extend(judged.map(|(outcome, text)| match outcome {
                    Outcome::Holds => text,
                    Outcome::Tie => format!("{text} (tie)"),
                    Outcome::Fails => format!("*{text}*"),
                }));
            }
            if !words.is_empty() {
                figures.push(format!("`{}`: {}", graph.name.replace('|', "\\|"), words.join("; ")));
            }
        }
        let (name, verdict) = (experiment.name(), overall(&outcomes));
        writeln!(
            out,
            "| [{name}]({name}.svg) | {text} | **{verdict}** | {} |",
            figures.join("<br>")
        )?;
    }
    Ok(())
}

/// `conditions` is a sentence on how the figures were taken.
pub fn markdown(
    out: &mut String,
    graphs: &[Results],
    experiments: &[Experiment],
    conditions: &str,
) -> Result {
    writeln!(
        out,
        "# The paper's conclusions, measured\n\nWritten by `pspdb experiments`. {conditions}\n"
    )?;
    for graph in graphs {
        writeln!(out, "- `{}`: {}", graph.name, graph.description)?;
    }
    writeln!(
        out,
        "\nTimes of queries and updates are means, and each figure is the median of its rounds. \
         Figures in italics go against the conclusion, and a tie is within the noise.\n"
    )?;
    writeln!(
        out,
        "| Experiment | The paper concludes | Holds here | Figures |\n|---|---|---|---|"
    )?;
    experiments.iter().try_for_each(|&experiment| conclusions(out, graphs, experiment))?;
    let mut heading = "\n## Skipped\n\n| Graph | Store | Reason |\n|---|---|---|\n";
    for graph in graphs {
        for (setup, run) in &graph.runs {
            if let Some(reason) = run.skipped() {
                let name = graph.name.replace('|', "\\|");
                writeln!(
                    out,
                    "{}| `{name}` | `{setup}` | {reason} |",
                    std::mem::take(&mut heading)
                )?;
            }
        }
    }
    Ok(())
}
