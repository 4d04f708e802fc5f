//! Draws an experiment as SVG: rows of panels for each graph, all on logarithmic scales.

use std::fmt::{Result, Write};

use super::catalogue::{Experiment, Panel};
use super::results::Results;

const WIDTH: f64 = 880.0;
const PANELS_A_ROW: usize = 4;
const PANEL_HEIGHT: f64 = 216.0;
const HEADING_HEIGHT: f64 = 34.0;

/// The room around a panel's plot for its labels.
const LEFT: f64 = 58.0;
const RIGHT: f64 = 10.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 62.0;

/// About the width of a letter.
const LETTER: f64 = 6.2;

/// Told apart with any colour vision.
const COLOURS: [&str; 3] = ["#0072b2", "#e69f00", "#009e73"];

fn text(out: &mut String, [x, y]: [f64; 2], style: &str, text: &str) -> Result {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(out, r#"<text x="{x:.0}" y="{y:.0}"{style}>{text}</text>"#)
}

fn dot(out: &mut String, [x, y]: [f64; 2], colour: &str) -> Result {
    writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#)
}

/// Round values from at most `least` to at least `most`: in steps of 1, 2, 5, or else in decades.
fn ticks(least: f64, most: f64) -> Vec<f64> {
    let steps: &[f64] = if most / least < 20.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let decades = least.log10().floor() as i32 - 1..=most.log10().floor() as i32 + 1;
    let all: Vec<_> = decades.flat_map(|d| steps.iter().map(move |s| s * 10f64.powi(d))).collect();
    let first = all.partition_point(|&tick| tick <= least) - 1;
    let last = all.partition_point(|&tick| tick < most).max(first + 1);
    all[first..=last].to_vec()
}

fn panel(out: &mut String, panel: &Panel, graph: &Results, [x, y]: [f64; 2], width: f64) -> Result {
    let (left, right, top, bottom) =
        (x + LEFT, x + width - RIGHT, y + TOP, y + PANEL_HEIGHT - BOTTOM);
    text(
        out,
        [(x + right + LEFT / 2.0) / 2.0, y + 14.0],
        r#" text-anchor="middle""#,
        &panel.title,
    )?;
    let value = |&figure| graph.get(figure).filter(|value| value.is_normal());
    let figures = || panel.series.iter().flat_map(|(_, figures)| figures);
    let values = || figures().filter_map(value);
    let (Some(least), Some(most), Some(&(_, metric))) =
        (values().reduce(f64::min), values().reduce(f64::max), figures().next())
    else {
        return text(out, [left + 30.0, (top + bottom) / 2.0], r##" fill="#888""##, "not measured");
    };
    let ticks = ticks(least, most);
    let span = (ticks[ticks.len() - 1] / ticks[0]).ln();
    let height = |value: f64| bottom - (bottom - top) * (value / ticks[0]).ln() / span;
    for &tick in &ticks {
        let y = height(tick);
        writeln!(out, r##"<path d="M{left:.0} {y:.1}H{right:.0}" stroke="#ddd"/>"##)?;
        text(
            out,
            [left - 5.0, y + 4.0],
            r##" text-anchor="end" fill="#666""##,
            &metric.show(tick),
        )?;
    }
    let step = (right - left) / panel.columns.len() as f64;
    let middle = |column: usize| left + step * (column as f64 + 0.5);
    let crowded = panel.columns.iter().any(|name| name.len() as f64 * LETTER > step);
    for (column, name) in panel.columns.iter().enumerate() {
        let (x, y) = (middle(column), bottom + 15.0);
        let slanted =
            format!(r#" text-anchor="end" transform="rotate(-35 {:.0} {y:.0})""#, x + 6.0);
        match crowded {
            true => text(out, [x + 6.0, y], &slanted, name)?,
            false => text(out, [x, y], r#" text-anchor="middle""#, name)?,
        }
    }
    for (at, ((_, figures), colour)) in panel.series.iter().zip(COLOURS).enumerate() {
        let place = at as f64 - (panel.series.len() - 1) as f64 / 2.0;
        let shift = place * if panel.ordered { 2.0 } else { 11.0 };
        let mut last = None;
        for (column, figure) in figures.iter().enumerate() {
            let x = middle(column) + shift;
            let point = value(figure).map(|value| [x, height(value)]);
            let from = if panel.ordered { last } else { Some([x, bottom]) };
            if let (Some([x0, y0]), Some([x, y])) = (from, point) {
                writeln!(out, r#"<path d="M{x0:.1} {y0:.1}L{x:.1} {y:.1}" stroke="{colour}"/>"#)?;
            }
            let style = format!(r#" text-anchor="middle" fill="{colour}""#);
            match point {
                Some(point) => dot(out, point, colour)?,
                None => text(out, [x, bottom - 3.0], &style, "×")?,
            }
            last = point;
        }
    }
    Ok(())
}

pub fn svg(out: &mut String, experiment: Experiment, graphs: &[Results]) -> Result {
    let (mut body, mut y) = (String::new(), 0.0);
    for graph in graphs {
        let panels = experiment.panels(graph.shape);
        let heading = format!("{}: {} ({})", experiment.name(), graph.name, graph.shape.name());
        text(&mut body, [12.0, y + 22.0], r#" font-size="13" font-weight="bold""#, &heading)?;
        let series = panels.iter().take(1).flat_map(|panel| panel.series.iter().zip(COLOURS));
        let mut x = WIDTH;
        for ((name, _), colour) in series.rev().filter(|((name, _), _)| !name.is_empty()) {
            x -= name.len() as f64 * LETTER + 28.0;
            dot(&mut body, [x, y + 18.0], colour)?;
            text(&mut body, [x + 8.0, y + 22.0], "", name)?;
        }
        y += HEADING_HEIGHT;
        for row in panels.chunks(PANELS_A_ROW) {
            let width = WIDTH / row.len().max(2) as f64;
            for (at, chart) in row.iter().enumerate() {
                panel(&mut body, chart, graph, [at as f64 * width, y], width)?;
            }
            y += PANEL_HEIGHT;
        }
    }
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}" font-family="sans-serif" font-size="11">"#
    )?;
    writeln!(out, "<rect width=\"{WIDTH}\" height=\"{y}\" fill=\"#fff\"/>\n{body}</svg>")
}
