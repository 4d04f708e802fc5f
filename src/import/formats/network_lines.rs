//! The lines of a network, and where its vertices lie.
//!
//! With no vertex ids, the lines' ends make the vertices. With ids, the vertices take their
//! coordinates from the lines' ends, and each line is turned to run from its source to its target.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::graph::{Draft, IdRef, counted};
use crate::import::geometry::crs::{Crs, is_one_system};
use crate::import::geometry::junctions::Junctions;
use crate::import::geometry::shape::Point;
use crate::storage::spill::Array;

/// In metres, or in a plane's unit.
const DEFAULT_TOLERANCE: f64 = 0.001;

/// A line, and the codes of the two vertices that it joins.
pub(super) type LineEnds<'e> = (u32, &'e mut [u32; 2]);

#[derive(Default)]
pub(super) struct NetworkLines {
    points: Vec<Point>,
    /// Each line's points. `place` narrows them to those between the two vertices.
    lines: Vec<Range<usize>>,
    /// The vertices whose coordinates the file gives, by their codes.
    pub vertices: Array<(u32, Point)>,
    /// Those are degrees, whatever system the lines are in.
    pub vertices_in_degrees: bool,
    /// No ids say where the lines meet.
    pub make_vertices: bool,
}

impl NetworkLines {
    /// Adds a line of two points or more, and returns its number.
    pub fn add(&mut self, line: &[Point]) -> u32 {
        self.lines.push(self.points.len()..self.points.len() + line.len());
        self.points.extend_from_slice(line);
        self.lines.len() as u32 - 1
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn guess_system(&self) -> Crs {
        Crs::guess(self.points.iter().chain(self.vertices.iter().map(|(_, point)| point)))
    }

    pub fn lengths(&self, crs: &Crs) -> Result<Vec<f64>> {
        self.lines.iter().map(|line| crs.length(&self.points[line.clone()])).collect()
    }

    /// A line's points between its two vertices, once they are placed.
    pub fn inner(&self, line: u32) -> &[Point] {
        &self.points[self.lines[line as usize].clone()]
    }

    /// Converts all coordinates, and gives the vertices theirs.
    pub fn place(
        &mut self,
        ends: &mut [LineEnds<'_>],
        crs: &Crs,
        tolerance: Option<f64>,
        draft: &mut Draft,
    ) -> Result<()> {
        if self.lines.is_empty() && self.vertices.is_empty() {
            return Ok(());
        }
        let given = self.vertices.iter().map(|(_, point)| point);
        let in_degrees = !self.vertices.is_empty()
            && (self.vertices_in_degrees || !crs.is_plane() && Crs::guess(given) == Crs::Degrees);
        let given = self.vertices.iter_mut().filter(|_| !in_degrees).map(|(_, point)| point);
        for point in self.points.iter_mut().chain(given) {
            *point = crs.convert(*point)?;
        }
        if !in_degrees {
            draft.crs = crs.kept_name();
            draft.origin.notes.extend(crs.note());
        }
        if self.make_vertices {
            return self.join(
                ends,
                Junctions::new(tolerance.unwrap_or(DEFAULT_TOLERANCE), !crs.is_plane()),
                draft,
            );
        }
        self.vertices.iter().try_for_each(|&(code, point)| draft.vertex(code, Some(point)))?;
        if !self.lines.is_empty() {
            self.follow_ids(ends, draft)?;
        }
        Ok(())
    }

    fn tips(&self, line: u32) -> [Point; 2] {
        let line = &self.lines[line as usize];
        [self.points[line.start], self.points[line.end - 1]]
    }

    fn join(
        &mut self,
        ends: &mut [LineEnds<'_>],
        mut junctions: Junctions,
        draft: &mut Draft,
    ) -> Result<()> {
        let (mut vertices, mut joined) = (Vec::new(), Vec::with_capacity(self.lines.len()));
        for line in 0..self.lines.len() as u32 {
            joined.push(self.tips(line).map(|tip| {
                let (vertex, is_new) = junctions.join(tip);
                vertices.extend(is_new.then_some(tip));
                vertex
            }));
        }
        for (vertex, &point) in vertices.iter().enumerate() {
            let code = draft.codes.code(IdRef::Number(vertex as u64))?;
            draft.vertex(code, Some(point))?;
        }
        ends.iter_mut().for_each(|(line, ends)| **ends = joined[*line as usize]);
        // A vertex on another line's inner point is most likely a junction that nobody cut.
        let mut is_uncut: FxHashMap<_, _> =
            vertices.iter().map(|&point| (bits(point), false)).collect();
        for (line, own) in self.lines.iter_mut().zip(joined) {
            *line = line.start + 1..line.end - 1;
            for &point in &self.points[line.clone()] {
                if let Some(is_uncut) = is_uncut.get_mut(&bits(point)) {
                    *is_uncut |= own.iter().all(|&vertex| vertices[vertex as usize] != point);
                }
            }
        }
        let mut uncut = vertices.iter().filter(|&&point| is_uncut[&bits(point)]);
        if let Some([x, y]) = uncut.next() {
            draft.origin.warnings.push(format!(
                "at {}, such as {x} {y}, a line ends inside another and does not join it, since \
                 lines meet only at their ends; split the lines at their junctions",
                counted(1 + uncut.count() as u64, "point")
            ));
        }
        Ok(())
    }

    fn follow_ids(&mut self, ends: &[LineEnds<'_>], draft: &mut Draft) -> Result<()> {
        let mut positions: FxHashMap<u32, Point> = self.vertices.iter().copied().collect();
        let placed = ends.iter().flat_map(|(line, ends)| {
            let pairs = positions.get(&ends[0]).map(|&at| self.tips(*line).map(|tip| (at, tip)));
            pairs.into_iter().flatten()
        });
        if !is_one_system(placed) {
            self.lines.fill(0..0);
            let warning = "the edges' shapes were dropped, since they lie far from their vertices";
            draft.origin.warnings.push(warning.to_owned());
            return Ok(());
        }
        // A vertex lies where most of its lines have a tip, whichever way each was drawn.
        let mut votes = FxHashMap::<_, u32>::default();
        for (line, ends) in ends {
            for key in ends.iter().flat_map(|&end| self.tips(*line).map(|tip| (end, bits(tip)))) {
                *votes.entry(key).or_default() += 1;
            }
        }
        let mut is_done = vec![false; self.lines.len()];
        for (line, ends) in ends {
            if std::mem::replace(&mut is_done[*line as usize], true) {
                continue;
            }
            let [first, last] = self.tips(*line);
            let fit = |tips: [Point; 2]| {
                let gap = |at: Point, tip: Point| (at[0] - tip[0]).hypot(at[1] - tip[1]);
                let sides = ends.iter().zip(tips);
                let gaps = sides
                    .clone()
                    .map(|(end, tip)| positions.get(end).map_or(0.0, |&at| gap(at, tip)));
                (-gaps.sum::<f64>(), sides.map(|(&end, tip)| votes[&(end, bits(tip))]).sum::<u32>())
            };
            let range = self.lines[*line as usize].clone();
            if fit([last, first]) > fit([first, last]) {
                self.points[range.clone()].reverse();
            }
            let tips = self.tips(*line);
            let mut is_at_tip = |side: usize| -> Result<usize> {
                if !positions.contains_key(&ends[side]) {
                    draft.vertex(ends[side], Some(tips[side]))?;
                }
                Ok(usize::from(*positions.entry(ends[side]).or_insert(tips[side]) == tips[side]))
            };
            let (at_start, at_end) = (is_at_tip(0)?, is_at_tip(1)?);
            self.lines[*line as usize] = range.start + at_start..range.end - at_end;
        }
        Ok(())
    }
}

fn bits(point: Point) -> [u64; 2] {
    point.map(f64::to_bits)
}
