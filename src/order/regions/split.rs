//! Cuts parts in two until they fit.

use super::band;
use super::clusters::Clusters;
use super::coarse::CoarseCut;
use super::part::{Part, Region, Side};
use crate::error::Result;
use crate::monitor::Monitor;

/// What a cut keeps in memory for each vertex of its part.
pub(crate) const BYTES_PER_VERTEX: usize = 8;

/// What the graph of clusters takes for each of them. More than the most would not make a better cut.
const CLUSTER_BYTES: usize = 512;
const MOST_CLUSTERS: usize = 1 << 18;

/// A part of this many vertices is a region, however little room there is.
const SMALL_PART: usize = 256;

/// A cut must leave at most this share of a part on one side, which bounds the number of levels.
const MOST_ON_ONE_SIDE: f64 = 0.85;

/// What a dissection finds, the most important first.
pub(crate) enum Step {
    /// The vertices of a cut, and the number of cuts that led to its part.
    Separator {
        vertices: Vec<u32>,
        depth: u8,
    },
    Region(Region),
}

/// Cuts the graph of `count` vertices into regions, each of which can be ordered in `room` bytes.
pub(crate) fn cut_into_regions(
    count: usize,
    links: impl Iterator<Item = (u32, u32)>,
    points: Option<impl Iterator<Item = [f64; 2]>>,
    room: usize,
    monitor: &Monitor,
    mut visit: impl FnMut(Step) -> Result<()>,
) -> Result<()> {
    let spill = monitor.spill();
    let (mut parts, mut ranked) = (vec![Part::whole(count, links, points, spill)?], 0);
    while let Some(part) = parts.pop() {
        monitor.check()?;
        spill.release();
        if part.len() <= SMALL_PART || part.ordering_bytes() <= room {
            visit(Step::Region(part.into_region()))?;
            continue;
        }
        let (sides, separator) = bisect(&part, room, monitor)?;
        let halves = part.split(&sides, &separator, ranked, spill)?;
        parts.extend(halves.into_iter().rev().filter(|half| half.len() > 0));
        ranked += separator.len() as u32;
        let vertices = separator.iter().map(|&v| part.vertices[v as usize].id).collect();
        visit(Step::Separator { vertices, depth: part.depth })?;
    }
    Ok(())
}

/// The side of each vertex, and the separator with neighbours close together.
fn bisect(part: &Part, room: usize, monitor: &Monitor) -> Result<(Vec<Side>, Vec<u32>)> {
    let room = room.saturating_sub(BYTES_PER_VERTEX / 2 * part.len()).max(room / 4);
    let wanted = (room / CLUSTER_BYTES).clamp(SMALL_PART, MOST_CLUSTERS);
    let clusters = Clusters::new(part, (2 * part.len().div_ceil(wanted)).max(4) as u32, monitor)?;
    let band_bytes = band::VERTEX_BYTES + band::LINK_BYTES * part.links.len() / part.len();
    let cut = CoarseCut::new(part, &clusters, room / band_bytes, monitor);
    let sides = cut.as_ref().map(|cut| band::refine(part, &clusters, cut, monitor)).transpose()?;
    monitor.check()?;
    let is_balanced = |sides: &Vec<Side>| {
        let share =
            |side| sides.iter().filter(|&&own| own == side).count() as f64 / sides.len() as f64;
        share(Side::Left).max(share(Side::Right)) <= MOST_ON_ONE_SIDE
    };
    // Any cut gives exact answers, and one that is too large is refused when its index is sized.
    let mut sides = sides.filter(is_balanced).unwrap_or_else(|| {
        (0..part.len()).map(|v| if v < part.len() / 2 { Side::Left } else { Side::Right }).collect()
    });
    for link in &part.links {
        if let [Side::Left, Side::Right] | [Side::Right, Side::Left] =
            link.map(|v| sides[v as usize])
        {
            link.iter().for_each(|&v| sides[v as usize] = Side::Separator);
        }
    }
    let mut separator: Vec<u32> =
        (0..part.len() as u32).filter(|&v| sides[v as usize] == Side::Separator).collect();
    if let Some(cut) = cut {
        separator.sort_by_key(|&v| cut.places[clusters.of[v as usize] as usize]);
    }
    Ok((sides, separator))
}
