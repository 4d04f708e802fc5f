//! The separator in the band around a coarse cut: a maximum flow from one rim of it to the other.

use super::clusters::Clusters;
use super::coarse::CoarseCut;
use super::part::{Part, Side};
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::permutation::NONE;
use crate::order::piece::Piece;
use crate::order::separator;

/// What the band takes for each of its vertices, and for each of its links.
pub(super) const VERTEX_BYTES: usize = 44;
pub(super) const LINK_BYTES: usize = 16;

/// The band's vertices, numbered from left to right between two more: the first and the last have no
/// links, and weigh what lies outside on their side.
struct Band {
    piece: Piece,
    /// For each vertex, the side outside the band to which it has a link, or else the separator.
    rims: Vec<Side>,
}

/// The side of each vertex of `part`. Should the band have no small separator, it is parted in the
/// middle, and links may still join the sides.
pub(super) fn refine(
    part: &Part,
    clusters: &Clusters,
    cut: &CoarseCut,
    monitor: &Monitor,
) -> Result<Vec<Side>> {
    let (mut firsts, mut count) = (vec![NONE; clusters.sizes.len()], 1);
    for &cluster in &cut.band {
        firsts[cluster as usize] = count;
        count += clusters.sizes[cluster as usize];
    }
    let numbers = || {
        let mut next = firsts.clone();
        clusters.of.iter().map(move |&cluster| {
            let number = next[cluster as usize];
            next[cluster as usize] = number.saturating_add(1);
            number
        })
    };
    let inside = match cut.band.is_empty() {
        true => Vec::new(),
        false => {
            Band::new(part, clusters, cut, numbers().collect(), count + 1, monitor)?.sides(monitor)
        }
    };
    let side = |(number, &cluster): (u32, &u32)| {
        inside.get(number as usize).copied().unwrap_or(cut.sides[cluster as usize])
    };
    Ok(numbers().zip(&clusters.of).map(side).collect())
}

impl Band {
    /// `numbers` has [`NONE`] for the vertices outside.
    fn new(
        part: &Part,
        clusters: &Clusters,
        cut: &CoarseCut,
        numbers: Vec<u32>,
        count: u32,
        monitor: &Monitor,
    ) -> Result<Self> {
        let count = count as usize;
        let (mut links, mut rims) = (monitor.spill().array(), vec![Side::Separator; count]);
        let side = |v: u32| cut.sides[clusters.of[v as usize] as usize];
        for &[a, b] in &part.links {
            match [a, b].map(|v| numbers[v as usize]) {
                [NONE, NONE] => {}
                [inner, NONE] => rims[inner as usize] = side(b),
                [NONE, inner] => rims[inner as usize] = side(a),
                [a, b] => links.push((a, b))?,
            }
        }
        drop(numbers);
        let mut weights = vec![1; count];
        (weights[0], weights[count - 1]) = (cut.outside[0].max(1), cut.outside[1].max(1));
        (rims[0], rims[count - 1]) = (Side::Left, Side::Right);
        Ok(Self { piece: Piece::whole(Topology::new(count, links.iter().copied()), weights), rims })
    }

    fn sides(self, monitor: &Monitor) -> Vec<Side> {
        let Self { piece, rims } = &self;
        let rim = |side: Side| (0..rims.len() as u32).filter(move |&v| rims[v as usize] == side);
        let line: Vec<u32> =
            [Side::Left, Side::Separator, Side::Right].into_iter().flat_map(rim).collect();
        let ends = [Side::Left, Side::Right]
            .map(|side| rim(side).map(|v| piece.weights[v as usize]).sum());
        let mut sides = vec![Side::Right; line.len()];
        let Some(separator) = separator::between_ends(piece, &line, ends, monitor) else {
            sides[..line.len() / 2].fill(Side::Left);
            return sides;
        };
        separator.iter().for_each(|&v| sides[v as usize] = Side::Separator);
        let mut stack: Vec<u32> = rim(Side::Left).collect();
        while let Some(v) = stack.pop() {
            if sides[v as usize] == Side::Right {
                sides[v as usize] = Side::Left;
                stack.extend(
                    piece.neighbours(v).iter().filter(|&&u| sides[u as usize] == Side::Right),
                );
            }
        }
        sides
    }
}
