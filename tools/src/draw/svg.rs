//! Writes a scene as SVG, and wraps that in a web page.

use std::fmt::Write;

use super::Scene;
use super::colours::PALETTE;
use super::frame::{GRID, Point};
use super::strokes::{self, Pen, Stroke};

/// The steps of the grid in a pixel, at the size at which the picture opens.
const PIXEL: i32 = 4;
const MARGIN: i32 = 20 * PIXEL;
const LINE_HEIGHT: i32 = 22 * PIXEL;
const MOST_ROADS: usize = 250_000;
const MOST_DOTS: usize = 20_000;

/// The pens that follow those of the palette.
const OVERLAY: u8 = PALETTE.len() as u8;
const FADED: u8 = OVERLAY + 1;
const INK: &str = "#222";

impl Scene {
    pub fn svg(&self) -> String {
        let (right, bottom) = (self.frame.corner[0].max(GRID / 2), self.frame.corner[1]);
        let width = right + 2 * MARGIN;
        let height = bottom + 2 * MARGIN + LINE_HEIGHT * self.captions.len() as i32;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" \
             viewBox=\"-{MARGIN} -{MARGIN} {width} {height}\" font-family=\"sans-serif\" \
             font-size=\"{}\">\n<title>{}</title>\n<rect x=\"-{MARGIN}\" y=\"-{MARGIN}\" \
             width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <g fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n",
            width / PIXEL,
            height / PIXEL,
            15 * PIXEL,
            escape(&self.captions.join(" ")),
        );
        // Lines get thinner as they get denser.
        let shown =
            self.points.iter().flatten().filter(|&&point| self.frame.clip([point; 2]).is_some());
        let weight = (400.0 / (shown.count() as f64 + 1.0).sqrt()).clamp(2.4, 8.0);
        layer(&mut svg, self.roads(), MOST_ROADS, false, weight);
        layer(&mut svg, self.dots(), MOST_DOTS, true, 3.5 * weight);
        let mut route = Pen::default();
        self.route.windows(2).for_each(|ends| route.line(ends[0], ends[1]));
        if !route.data.is_empty() {
            path(&mut svg, "#fff", 8.0 * f64::from(PIXEL), &route.data);
            path(&mut svg, "#d7191c", 4.0 * f64::from(PIXEL), &route.data);
        }
        let mut closed = Pen::default();
        let lines = self.closed.iter().flat_map(|&edge| self.lines(edge));
        lines.take(MOST_DOTS).for_each(|[from, to]| closed.line(from, to));
        if !closed.data.is_empty() {
            path(&mut svg, "#fff", 9.0 * f64::from(PIXEL), &closed.data);
            path(&mut svg, "#000", 5.0 * f64::from(PIXEL), &closed.data);
        }
        svg.push_str("</g>\n");
        for ([x, y], label) in &self.marks {
            let (anchor, dx) = if *x > right / 2 { ("end", -12) } else { ("start", 12) };
            let (at, label) = (x + dx * PIXEL, escape(label));
            let text =
                format!(r#"x="{at}" y="{y}" dy="20" text-anchor="{anchor}" font-weight="bold""#);
            _ = writeln!(
                svg,
                "<circle cx=\"{x}\" cy=\"{y}\" r=\"24\" fill=\"#fff\" stroke=\"{INK}\" \
                 stroke-width=\"12\"/>\n<text {text} stroke=\"#fff\" stroke-width=\"16\" \
                 stroke-linejoin=\"round\">{label}</text>\n<text {text}>{label}</text>",
            );
        }
        for (line, caption) in (1..).zip(&self.captions) {
            let y = bottom + MARGIN / 2 + line * LINE_HEIGHT;
            _ = writeln!(svg, r#"<text y="{y}" fill="{INK}">{}</text>"#, escape(caption));
        }
        svg + "</svg>\n"
    }

    fn pen(&self, a: usize, b: usize) -> u8 {
        let faded = self.in_range.as_ref().is_some_and(|inside| !inside[a] || !inside[b]);
        if faded { FADED } else { self.colours[a].or(self.colours[b]).unwrap_or(OVERLAY) }
    }

    /// The straight pieces of an edge that are in the frame.
    fn lines(&self, edge: usize) -> impl Iterator<Item = [Point; 2]> {
        let (a, b) = self.links[edge];
        let ends = self.points[a as usize].zip(self.points[b as usize]);
        let lines = ends.into_iter().flat_map(move |(mut from, last)| {
            let bends = self.graph.shape(edge).iter().map(|&point| self.frame.fit(point));
            bends.chain([last]).map(move |to| [std::mem::replace(&mut from, to), to])
        });
        lines.filter_map(|line| self.frame.clip(line))
    }

    fn roads(&self) -> Vec<Stroke> {
        let strokes = |(edge, &(a, b)): (usize, &(u32, u32))| {
            let pen = self.pen(a as usize, b as usize);
            self.lines(edge).map(move |ends| Stroke { pen, ends })
        };
        self.links.iter().enumerate().flat_map(strokes).collect()
    }

    fn dots(&self) -> Vec<Stroke> {
        let overlay = (0..self.points.len()).filter(|&v| self.colours[v].is_none());
        let dot = |v: usize| {
            Some(Stroke { pen: self.pen(v, v), ends: self.frame.clip([self.points[v]?; 2])? })
        };
        overlay.filter_map(dot).collect()
    }
}

fn layer(svg: &mut String, mut strokes: Vec<Stroke>, most: usize, dots: bool, width: f64) {
    let scale = 1 << strokes::thin(&mut strokes, most, dots);
    let shift = scale / 2;
    _ = writeln!(svg, r#"<g transform="translate({shift} {shift}) scale({scale})">"#);
    // The faded pen is the last, and goes underneath.
    for strokes in strokes.chunk_by(|a, b| a.pen == b.pen).rev() {
        let colour = match strokes[0].pen {
            FADED => "#d4d4d4",
            OVERLAY => INK,
            pen => PALETTE[usize::from(pen)],
        };
        path(svg, colour, width / f64::from(scale), &strokes::path(strokes));
    }
    svg.push_str("</g>\n");
}

fn path(svg: &mut String, colour: &str, width: f64, data: &str) {
    _ = writeln!(svg, r#"<path stroke="{colour}" stroke-width="{width:.3}" d="{data}"/>"#);
}

/// Text that is only ever text, in XML and in HTML.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => _ = write!(escaped, "&#{};", u32::from(c)),
            // XML cannot hold these even as references.
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A page that needs no network, in which the picture pans and zooms.
pub fn page(svg: &str) -> String {
    include_str!("page.html").replacen("<svg/>", svg, 1)
}
