//! OpenStreetMap extracts. Each node of a usable way is a vertex, and each step between two nodes is
//! an edge with the way's id.
//!
//! `pbf` and `xml` fill an `extract` in one pass, in any order of elements, so the input can be a
//! pipe. Every node takes 16 bytes until the ways are known, in a scratch file if there is a memory
//! budget. The `profile` decides what is kept (`travel`,
//! `relation`). `streets` joins ways to nodes, and `restrictions`, `junctions` and `local` derive
//! the turn rules from them.

mod blob;
mod extract;
mod junctions;
mod local;
mod pbf;
mod profile;
mod relation;
mod restrictions;
mod streets;
mod tags;
mod travel;
mod xml;

use self::extract::Extract;
use self::profile::Rules;
use self::streets::Streets;
use super::choices::Metric;
use super::detect::is_pbf;
use super::options::ReadOptions;
use super::text::Lines;
use crate::error::Result;
use crate::graph::turns::{GivenRule, Turn};
use crate::graph::{Draft, IdRef, Weight, counted};
use crate::storage::spill::Array;

/// Times and lengths keep this many decimals unless the user asks otherwise, and never more than
/// the second number.
const DECIMALS: u8 = 2;
const MOST_DECIMALS: u8 = 6;

pub(super) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let (profile, rules) = match &options.profile_file {
        Some(path) => (path.display().to_string(), Rules::read(path)?),
        None => {
            let profile = options.profile.unwrap_or_default();
            (profile.to_string(), Rules::parse(profile.toml(), &profile.to_string())?)
        }
    };
    let mut extract = Extract::new(&rules, draft.spill());
    let binary = is_pbf(lines.peek(16)?);
    if binary { pbf::read(&mut lines, &mut extract) } else { xml::read(&mut lines, &mut extract) }?;
    extract.sort()?;
    let places = extract.locate()?;
    let undirected = options.undirected == Some(true);
    let streets = Streets::new(&extract, &places, undirected, &options.monitor)?;
    drop(places);
    if streets.steps.is_empty() {
        return Err(lines.fault(match extract.ways.is_empty() {
            true => format!("the extract has no way that the profile `{profile}` can use"),
            false => "the extract has ways but not their nodes; export it with both".to_owned(),
        }));
    }
    let output = Output {
        streets: &streets,
        codes: add_vertices(&streets, draft)?,
        decimals: options.decimals.unwrap_or(DECIMALS).min(MOST_DECIMALS),
        length_first: options.metric == Some(Metric::Length),
        // A turn rule has a direction, which `undirected` takes from the streets.
        with_turns: !options.ignore_turns && !undirected,
    };
    let origin = &mut draft.origin;
    origin.format =
        format!("OpenStreetMap {}, profile {profile}", if binary { "PBF" } else { "XML" });
    origin.weights =
        if output.length_first { "length in metres" } else { "travel time in seconds" }.into();
    origin.direction = "by the one-way tags";
    note_what_was_skipped(&streets, output.with_turns, &mut origin.notes);
    output.add_edges(draft)?;
    if output.with_turns {
        output.add_turn_rules(draft)?;
    }
    draft.snap_to_edges = true;
    Ok(())
}

fn note_what_was_skipped(streets: &Streets<'_>, with_turns: bool, notes: &mut Vec<String>) {
    let extract = streets.extract;
    let negative = extract.ways.iter().filter(|way| way.id < 0).count() as u64;
    let ignored = if with_turns { 0 } else { extract.restrictions.len() as u64 };
    let counts = [
        (extract.unusable_ways.len() as u64, "skipped", "highway", "that this profile cannot use"),
        (extract.unknown_blocks, "skipped", "block", "of an unknown type"),
        (streets.cut_ways, "kept only the parts inside the extract of", "way", "cut by its edge"),
        (negative, "added 2^64 to the negative ids of", "way", "to make edge ids"),
        (ignored, "ignored", "turn restriction", "as the options ask"),
    ];
    for (count, before, noun, after) in counts.into_iter().filter(|count| count.0 > 0) {
        notes.push(format!("{before} {} {after}", counted(count, noun)));
    }
}

/// Returns the code of each vertex.
fn add_vertices(streets: &Streets<'_>, draft: &mut Draft) -> Result<Array<u32>> {
    let spill = draft.spill().clone();
    let add = |(v, vertex): (u32, &streets::Vertex)| {
        // Editors give negative ids to nodes that are not yet uploaded. Those become names.
        let code = match u64::try_from(vertex.id) {
            Ok(number) => draft.codes.code_once(number)?,
            Err(_) => draft.codes.code(IdRef::Name(&vertex.id.to_string()))?,
        };
        draft.vertex(code, Some(vertex.point))?;
        if streets.is_barrier(v) {
            draft.no_through(code);
        }
        Ok(code)
    };
    spill.try_collect((0..).zip(&streets.vertices).map(add))
}

/// Writes the streets into a draft.
struct Output<'s> {
    streets: &'s Streets<'s>,
    codes: Array<u32>,
    decimals: u8,
    length_first: bool,
    with_turns: bool,
}

impl Output<'_> {
    fn weight(&self, value: f64) -> Weight {
        Weight::from_units((value * 10f64.powi(self.decimals.into())).round() as u64, self.decimals)
    }

    fn add_edges(&self, draft: &mut Draft) -> Result<()> {
        let streets = self.streets;
        let [first, second] =
            if self.length_first { ["length", "time"] } else { ["time", "length"] };
        draft.name_metric(first)?;
        let second = draft.add_metric(second)?;
        let attributes =
            [draft.attribute("name")?, draft.attribute("class")?, draft.attribute("toll")?];
        let local = if self.with_turns { local::local_steps(streets)? } else { Array::default() };
        for (at, step) in streets.steps.iter().enumerate() {
            let way = &streets.extract.ways[step.way as usize];
            let mut delay = junctions::delay(streets, step);
            if delay > 0.0 && self.with_turns && junctions::is_junction(streets, step.head) {
                delay = 0.0;
            }
            let mut weights = [step.seconds + delay, step.metres].map(|value| self.weight(value));
            if self.length_first {
                weights.reverse();
            }
            let ends = [step.tail, step.head].map(|v| self.codes[v as usize]);
            draft.edge(ends, weights[0].into(), Some(way.id as u64))?;
            draft.weigh_last(second, weights[1].into())?;
            let toll = way.travel.sides[usize::from(step.side)].is_some_and(|side| side.toll);
            let texts =
                [streets.extract.name_of(way), way.travel.class, if toll { "yes" } else { "no" }];
            for (attribute, text) in attributes.into_iter().zip(texts) {
                draft.describe_last(attribute, text)?;
            }
            if local.get(at) == Some(&true) {
                draft.make_last_local();
            }
        }
        Ok(())
    }

    fn add_turn_rules(&self, draft: &mut Draft) -> Result<()> {
        let (rules, note) = restrictions::rules(self.streets);
        draft.origin.notes.extend(note);
        // The graph's rule for all U-turns counts in the first metric. In the second, each needs its own.
        let mut u_turn = self.streets.extract.rules.turns.u_turn.0;
        if u_turn > 0.0 && !self.length_first {
            draft.u_turn = Some(Turn::Cost(self.weight(std::mem::take(&mut u_turn))));
        }
        let mut add = |mut rule: GivenRule| {
            rule.vertices.iter_mut().for_each(|v| *v = self.codes[*v as usize]);
            if rule.turn == Turn::Cost(Weight::ZERO) { Ok(()) } else { draft.turn(rule) }
        };
        rules.into_iter().try_for_each(&mut add)?;
        junctions::turn_costs(self.streets, u_turn, |cost| {
            add(GivenRule {
                vertices: cost.vertices[..].into(),
                turn: Turn::Cost(self.weight(cost.seconds)),
                metric: self.length_first.into(),
            })
        })
    }
}
