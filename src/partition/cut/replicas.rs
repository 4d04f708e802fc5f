//! A vertex cut in the making: edges go to parts, and a vertex in several parts joins the overlay.

use rustc_hash::FxHashSet;

use super::parts::{Lightest, one_cell_a_part};
use super::weighted::NONE;
use crate::partition::request::{OVERLAY, Partitioning, Request};

pub(in crate::partition) struct Replicas {
    /// The number of edges in each part.
    pub loads: Vec<u64>,
    /// The first part of each vertex.
    home: Vec<u32>,
    replicated: Vec<bool>,
    /// Every part and vertex of a replicated vertex. Only the unpruned overlay needs them.
    copies: Option<FxHashSet<(u32, u32)>>,
}

impl Replicas {
    pub fn new(request: &Request, parts: usize) -> Self {
        let n = request.topology.len();
        Self {
            loads: vec![0; parts],
            home: vec![NONE; n],
            replicated: vec![false; n],
            copies: (!request.pruning).then(FxHashSet::default),
        }
    }

    /// Puts the edge between `ends` in `part`.
    pub fn assign(&mut self, ends: [u32; 2], part: u32) {
        self.loads[part as usize] += 1;
        for v in ends {
            let home = &mut self.home[v as usize];
            if *home == NONE {
                *home = part;
            } else if *home != part {
                self.replicated[v as usize] = true;
                if let Some(copies) = &mut self.copies {
                    copies.extend([(*home, v), (part, v)]);
                }
            }
        }
    }

    /// Makes what is left of each part a cell, once every edge is assigned.
    pub fn finish(self) -> Partitioning {
        let mut lightest = Lightest::new((0..).zip(self.loads));
        let cells = self.home.iter().zip(self.replicated).map(|pair| match pair {
            (_, true) => OVERLAY,
            (&NONE, _) => lightest.add(1),
            (&home, _) => home,
        });
        one_cell_a_part(cells.collect(), self.copies.into_iter().flatten().collect())
    }
}
