//! OpenStreetMap extracts. Each node of a usable way is a vertex, and each step between two nodes is
//! an edge with the way's id.
//!
//! The input is read once, in any order of elements, so it can be a pipe. That keeps 16 bytes for
//! every node of the extract until the ways are joined to them.

mod pbf;
mod profile;
mod xml;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::profile::{Tags, Travel};
use super::detect::is_pbf;
use super::text::{Lines, invalid};
use crate::graph::{Draft, IdRef, counted};
use crate::{Metric, Profile, ReadOptions, Result, Weight};

/// The mean radius of the Earth, in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
/// OpenStreetMap stores this many steps to a degree.
const STEPS: f64 = 1e7;

struct Way {
    id: i64,
    nodes: Box<[i64]>,
    travel: Travel,
}

/// What one profile needs of an extract, or of one block of it.
#[derive(Default)]
struct Extract {
    profile: Profile,
    nodes: Vec<(i64, [i32; 2])>,
    barriers: Vec<i64>,
    ways: Vec<Way>,
    unusable_ways: u64,
    restrictions: u64,
}

impl Extract {
    fn node(&mut self, id: i64, [lon, lat]: [f64; 2], tags: &Tags<'_>) -> Result<()> {
        if lon.abs() > 180.0 || lat.abs() > 90.0 {
            return Err(invalid(format!("node {id} at {lon}, {lat} is not on the globe")));
        }
        self.nodes.push((id, [lon, lat].map(|degrees| (degrees * STEPS).round() as i32)));
        if profile::is_blocked(self.profile, tags) {
            self.barriers.push(id);
        }
        Ok(())
    }

    fn way(&mut self, id: i64, nodes: impl Iterator<Item = i64>, tags: &Tags<'_>) {
        match profile::travel(self.profile, tags) {
            Some(travel) => self.ways.push(Way { id, nodes: nodes.collect(), travel }),
            None => self.unusable_ways += u64::from(tags.get("highway").is_some()),
        }
    }

    fn relation(&mut self, tags: &Tags<'_>) {
        self.restrictions +=
            u64::from(tags.get("type").is_some_and(|kind| kind.starts_with("restriction")));
    }

    fn append(&mut self, other: Self) {
        self.nodes.extend(other.nodes);
        self.barriers.extend(other.barriers);
        self.ways.extend(other.ways);
        self.unusable_ways += other.unusable_ways;
        self.restrictions += other.restrictions;
    }
}

pub(super) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let profile = options.profile.unwrap_or_default();
    let mut extract = Extract { profile, ..Extract::default() };
    let binary = is_pbf(lines.peek(16)?);
    if binary { pbf::read(&mut lines, &mut extract) } else { xml::read(&mut lines, &mut extract) }?;
    // Stable, so that of an element that merged extracts repeat, the first is kept.
    crate::system::pool::parallel(|| extract.nodes.par_sort_by_key(|node| node.0));
    extract.nodes.dedup_by_key(|node| node.0);
    let mut seen = FxHashSet::default();
    extract.ways.retain(|way| seen.insert(way.id));
    extract.barriers.sort_unstable();
    let (cut, blocked) = join(&extract, draft, options)?;
    if draft.edge_count() == 0 {
        return Err(lines.fault(match extract.ways.is_empty() || blocked > 0 {
            true => format!("the extract has no way that the profile `{profile}` can use"),
            false => "the extract has ways but not their nodes; export it with both".to_owned(),
        }));
    }
    let origin = &mut draft.origin;
    origin.format =
        format!("OpenStreetMap {}, profile {profile}", if binary { "PBF" } else { "XML" });
    origin.weights = if options.metric == Some(Metric::Length) {
        "length in metres"
    } else {
        "travel time in seconds"
    }
    .into();
    origin.direction = "by the one-way tags";
    let negative = extract.ways.iter().filter(|way| way.id < 0).count() as u64;
    let counts = [
        (extract.unusable_ways, "skipped", "highway", "that this profile cannot use"),
        (cut, "kept only the parts inside the extract of", "way", "cut by its edge"),
        (blocked, "left out", "segment", "next to barriers"),
        (negative, "added 2^64 to the negative ids of", "way", "to make edge ids"),
    ];
    for (count, before, noun, after) in counts.into_iter().filter(|count| count.0 > 0) {
        origin.notes.push(format!("{before} {} {after}", counted(count, noun)));
    }
    if extract.restrictions > 0 && profile != Profile::Foot {
        let restrictions = counted(extract.restrictions, "turn restriction");
        origin.warnings.push(format!("routes do not honour the extract's {restrictions}"));
    }
    Ok(())
}

/// Adds the edges. Returns the number of ways with missing nodes, and of segments at barriers.
fn join(extract: &Extract, draft: &mut Draft, options: &ReadOptions) -> Result<(u64, u64)> {
    let decimals = options.decimals.unwrap_or(2).min(6);
    let point = |at: usize| extract.nodes[at].1.map(|steps| f64::from(steps) / STEPS);
    let mut codes = vec![u32::MAX; extract.nodes.len()];
    let (mut cut, mut blocked) = (0, 0);
    for way in &extract.ways {
        options.monitor.check()?;
        let find = |id: &i64| extract.nodes.binary_search_by_key(id, |node| node.0).ok();
        let nodes: Vec<_> = way.nodes.iter().map(find).collect();
        let steps = nodes.windows(2).filter_map(|pair| Some([pair[0]?, pair[1]?]));
        let steps = steps.filter(|[a, b]| a != b).map(|ends| (ends, metres(ends.map(point))));
        let mut speeds = way.travel.speeds;
        if nodes.contains(&None) {
            cut += 1;
        } else if let Some(seconds) = way.travel.duration {
            let speed = (steps.clone().map(|step| step.1).sum::<f64>() / seconds * 3.6).max(0.1);
            speeds = speeds.map(|open| open.map(|_| speed));
        }
        if options.undirected == Some(true) && speeds[0].is_some() {
            speeds[1] = None;
        }
        for (ends, metres) in steps {
            if ends.iter().any(|&at| extract.barriers.binary_search(&extract.nodes[at].0).is_ok()) {
                blocked += 1;
                continue;
            }
            for at in ends {
                if codes[at] == u32::MAX {
                    codes[at] = node_code(draft, extract.nodes[at].0)?;
                    draft.vertex(codes[at], Some(point(at)));
                }
            }
            let [a, b] = ends.map(|at| codes[at]);
            for (ends, speed) in [[a, b], [b, a]].into_iter().zip(speeds) {
                let Some(speed) = speed else { continue };
                let value = if options.metric == Some(Metric::Length) {
                    metres
                } else {
                    metres * 3.6 / speed
                };
                let units = (value * 10f64.powi(decimals.into())).round() as u64;
                draft.edge(
                    ends,
                    Weight::from_units(units, decimals).into(),
                    Some(way.id as u64),
                )?;
            }
        }
    }
    Ok((cut, blocked))
}

/// Editors give negative ids to nodes that are not yet uploaded. Those become names.
fn node_code(draft: &mut Draft, id: i64) -> Result<u32> {
    match u64::try_from(id) {
        Ok(number) => draft.codes.code(IdRef::Number(number)),
        Err(_) => draft.codes.code(IdRef::Name(&id.to_string())),
    }
}

/// The great-circle distance between two points, by the haversine formula.
fn metres(ends: [[f64; 2]; 2]) -> f64 {
    let [[lon1, lat1], [lon2, lat2]] = ends.map(|point| point.map(f64::to_radians));
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    let chord = haversine(lat2 - lat1) + lat1.cos() * lat2.cos() * haversine(lon2 - lon1);
    2.0 * EARTH_RADIUS * chord.sqrt().min(1.0).asin()
}
