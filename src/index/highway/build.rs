//! Builds the labels of one direction: the distances to all landmarks first, and then their cover.
//!
//! Under a memory budget, only the distances that are being swept are on the heap.

use super::block::{Block, Bytes, Longs, Shorts, Words};
use super::label::Highway;
use super::labels::Labels;
use super::survey::Survey;
use super::sweep::{self, Ground};
use crate::error::{Error, ErrorKind, Result};
use crate::index::context::Context;
use crate::monitor::Stage;
use crate::simd::Lane;
use crate::storage::column::{Column, RowLayout};
use crate::storage::spill::Array;
use crate::subgraph::{Direction, Subgraph};
use crate::system::tasks;

/// Lanes are tried only if a path of this many of the heaviest arcs would fit them.
const FEWEST_HOPS: u64 = 8;

/// The vertices between two looks at the monitor.
const RUN: usize = 1 << 12;

/// The labels of the cells so far.
struct Draft<'a> {
    lengths: Array<u32>,
    bytes: Array<u8>,
    highways: Column<u64>,
    context: &'a Context<'a>,
    stage: &'a Stage<'a>,
}

/// `stage` advances by one for each landmark.
pub(super) fn build(
    subgraph: &Subgraph,
    survey: &Survey,
    side: Direction,
    context: &Context,
    stage: &Stage,
) -> Result<Labels> {
    let (monitor, spill) = (context.monitor, context.monitor.spill());
    let (lengths, bytes, highways) = (spill.array(), spill.array(), Column::default());
    let mut draft = Draft { lengths, bytes, highways, context, stage };
    draft.lengths.reserve(subgraph.len())?;
    for (cell, landmarks) in subgraph.cells()?.into_iter().zip(&survey.landmarks) {
        let (direction, heaviest) = (side.reverse(), survey.heaviest);
        let ground = Ground { subgraph, cell, direction, heaviest, monitor };
        let fits = draft.add::<Bytes>(ground, landmarks)?
            || draft.add::<Shorts>(ground, landmarks)?
            || draft.add::<Words>(ground, landmarks)?
            || draft.add::<Longs>(ground, landmarks)?;
        if !fits {
            return Err(too_far());
        }
    }
    let Draft { lengths, bytes, highways, .. } = draft;
    let shape = RowLayout::new_in(spill, lengths.iter().map(|&length| length as usize))?;
    drop(lengths);
    let bytes = &bytes[..];
    Ok(Labels { bytes: shape.column_in(spill, |at| bytes[at])?, shape, highways })
}

fn too_far() -> Error {
    Error::new(
        ErrorKind::TooLarge,
        "a distance reaches 2^61; use smaller weights or fewer decimals",
    )
}

impl Draft<'_> {
    /// The blocks of all vertices for each group of landmarks in turn, if the lanes are wide enough.
    fn measure<B: Block>(&self, ground: Ground, landmarks: &[u32]) -> Result<Option<Array<B>>> {
        let (spill, vertices) = (ground.monitor.spill(), ground.cell.len() as u64);
        let groups: Vec<&[u32]> = landmarks.chunks(B::LANES).collect();
        let bytes = (vertices * size_of::<B>() as u64).saturating_mul(groups.len() as u64);
        if spill.budget().is_none() {
            self.context.allowance.check_scratch("the distances to the landmarks", bytes)?;
        }
        let affordable = spill.heap() as u64 / (sweep::BYTES_PER_VERTEX * vertices).max(1);
        let side_by_side = affordable.clamp(1, rayon::current_num_threads() as u64) as usize;
        let mut all = spill.array();
        for batch in groups.chunks(side_by_side) {
            for blocks in tasks::try_map(batch, |roots| sweep::distances::<B>(ground, roots))? {
                match blocks {
                    None => return Ok(None),
                    Some(blocks) if groups.len() == 1 => all = blocks.into(),
                    Some(blocks) => {
                        all.reserve(groups.len() * blocks.len() - all.len())?;
                        all.extend_from_slice(&blocks)?;
                    }
                }
            }
        }
        Ok(Some(all))
    }

    /// Adds the labels of a cell, and says so, unless the lanes are too narrow.
    fn add<B: Block>(&mut self, ground: Ground, landmarks: &[u32]) -> Result<bool> {
        let (cell, count) = (ground.cell, landmarks.len());
        if B::LANES > Longs::LANES && ground.heaviest.saturating_mul(FEWEST_HOPS) >= B::UNREACHED {
            return Ok(false);
        }
        let table_bytes = 8 * (count as u64).pow(2);
        self.context.allowance.check("the distances between the landmarks", table_bytes)?;
        let Some(blocks) = self.measure::<B>(ground, landmarks)? else { return Ok(false) };
        let blocks = &blocks[..];
        if blocks.iter().any(|block| <u64 as Lane>::narrow(block.farthest()).is_none()) {
            return Err(too_far());
        }
        let read = |at: usize, row: &mut [u64]| {
            for (group, part) in row.chunks_mut(B::LANES).enumerate() {
                let block = &blocks[group * cell.len() + at];
                part.iter_mut().enumerate().for_each(|(lane, out)| *out = block.get(lane));
            }
        };
        let mut table = vec![0; count * count];
        for (row, landmark) in table.chunks_mut(count.max(1)).zip(landmarks) {
            read((landmark - cell.start) as usize, row);
        }
        let highway = Highway { table: &table, landmarks: count };
        let cover = |start: usize| {
            let (mut row, mut lengths, mut bytes) = (vec![0; count], Vec::new(), Vec::new());
            for at in start..cell.len().min(start + RUN) {
                let before = bytes.len();
                read(at, &mut row);
                highway.cover(&mut row, &mut bytes);
                lengths.push((bytes.len() - before) as u32);
            }
            (lengths, bytes)
        };
        let starts: Vec<usize> = (0..cell.len()).step_by(RUN).collect();
        for batch in starts.chunks(4 * rayon::current_num_threads()) {
            ground.monitor.check()?;
            for (lengths, bytes) in tasks::map(batch, |&at| cover(at)) {
                self.lengths.extend_from_slice(&lengths)?;
                self.bytes.extend_from_slice(&bytes)?;
            }
        }
        self.highways.set_chunk(self.highways.chunks(), &table)?;
        self.stage.advance(count as u64).map(|()| true)
    }
}
