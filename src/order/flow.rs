//! Vertex-disjoint paths between two growing sets of terminals, and the separators that they prove.
//!
//! Every vertex has two halves, one facing each side. The flow is a matching of halves: an unused
//! vertex matches itself, and a used one its neighbours on its path. A round searches breadth first
//! from one side, then walks back from each terminal that it met, always towards the earliest
//! vertex still free. Unlike in Dinic's algorithm the walks may detour and reroute one another,
//! so a round finds most of the missing paths and a few passes suffice even for a large cut.

use super::permutation::NONE;
use super::piece::Piece;

/// Flags, shifted left by the side. A terminal is always seen.
const SEEN: u8 = 1;
const TERMINAL: u8 = 4;

/// How often a walk leaves one vertex, so that a hub's neighbours are not scanned without end.
const MOST_TRIES: u32 = 6;

/// A vertex on the current walk back from a terminal.
struct WalkStep {
    /// The half of it that faces the other side.
    far: u32,
    /// How often the walk has left it.
    tries: u32,
    /// Its label before the walk took it.
    label: u32,
}

#[derive(Default)]
struct Side {
    /// For the half facing this side, the vertex whose other half it matches; [`NONE`] at a path's end.
    mate: Vec<u32>,
    /// Up to `front`, the terminals that can still matter; then up to `end`, what they reach.
    queue: Vec<u32>,
    front: usize,
    end: usize,
    terminal_weight: u32,
}

pub(super) struct Flow<'a> {
    piece: &'a Piece,
    sides: [Side; 2],
    flags: Vec<u8>,
    /// When the latest search came to each far half. Labels fall from one search to the next, so
    /// that those from `stale` up need no clearing.
    labels: Vec<u32>,
    stale: u32,
    /// The other side's terminals that the latest search met.
    met: Vec<u32>,
    walk: Vec<WalkStep>,
    /// The number of paths.
    pub value: u32,
}

/// A smallest separator, and the weight that it cuts off.
pub(super) struct Cut {
    pub vertices: Vec<u32>,
    /// The weight on the side that was searched, and on the other. Neither counts the separator.
    pub weights: [u32; 2],
}

impl<'a> Flow<'a> {
    pub fn new(piece: &'a Piece) -> Self {
        let len = piece.len();
        let side = |_| Side {
            mate: (0..len as u32).collect(),
            queue: vec![0; len + 1],
            ..Side::default()
        };
        Self {
            piece,
            sides: [0, 1].map(side),
            flags: vec![0; len],
            labels: vec![NONE; len],
            stale: NONE,
            met: Vec::new(),
            walk: Vec::new(),
            value: 0,
        }
    }

    /// Makes terminals of all that `side` reaches, and then of `candidates` until they add `weight`.
    /// Returns whether any candidate was free. The flow must be maximal, and the side searched.
    pub fn grow(
        &mut self,
        side: usize,
        candidates: impl Iterator<Item = u32>,
        weight: u32,
    ) -> bool {
        let (piece, flags) = (self.piece, &mut self.flags[..]);
        let Side { mate, queue, front, end, terminal_weight } = &mut self.sides[side];
        for &v in &queue[*front..*end] {
            flags[v as usize] |= TERMINAL << side;
            *terminal_weight += piece.weights[v as usize];
        }
        let closed = *end;
        let goal = terminal_weight.saturating_add(weight);
        for v in candidates {
            if flags[v as usize] & (TERMINAL | TERMINAL << 1) == 0 {
                flags[v as usize] |= (SEEN | TERMINAL) << side;
                queue[*end] = v;
                *end += 1;
                *terminal_weight += piece.weights[v as usize];
                if *terminal_weight >= goal {
                    break;
                }
            }
        }
        let grew = *end > closed;
        *front = 0;
        for at in 0..*end {
            let v = queue[at];
            let around = || piece.neighbours(v).iter().fold(!0, |all, &u| all & flags[u as usize]);
            let matters = mate[v as usize] != v || at >= closed && around() & (SEEN << side) == 0;
            queue[*front] = v;
            *front += usize::from(matters);
        }
        *end = *front;
        grew
    }

    /// Finds all that `side` reaches. Returns whether that includes a terminal of the other side.
    pub fn search(&mut self, side: usize) -> bool {
        let len = self.piece.len() as u32;
        if self.stale / 2 < len {
            self.labels.fill(NONE);
            self.stale = NONE;
        } else {
            self.stale -= len;
        }
        let (piece, flags, labels) = (self.piece, &mut self.flags[..], &mut self.labels[..]);
        let Side { mate, queue, front, end, .. } = &mut self.sides[side];
        let (mate, queue) = (&mate[..], &mut queue[..]);
        let (seen, goal, base) = (SEEN << side, TERMINAL << (1 - side), self.stale - len);
        queue[*front..*end].iter().for_each(|&v| flags[v as usize] &= !seen);
        self.met.clear();
        let (mut at, mut tail) = (0, *front);
        while at < tail {
            let v = queue[at];
            let far = mate[v as usize];
            at += 1;
            if far == NONE {
                continue;
            }
            if flags[far as usize] & goal != 0 {
                self.met.push(far);
                continue;
            }
            labels[far as usize] = base + (at as u32 - 1);
            let mut visit = |u: u32| {
                let old = flags[u as usize];
                queue[tail] = u;
                tail += usize::from(old & seen == 0);
                flags[u as usize] = old | seen;
            };
            piece.neighbours(far).iter().for_each(|&u| visit(u));
            visit(far);
        }
        *end = tail;
        !self.met.is_empty()
    }

    /// Adds at least one path after a search from `side` that met the other, stopping above `most`.
    pub fn augment(&mut self, side: usize, most: u32) {
        for at in 0..self.met.len() {
            if self.value > most {
                return;
            }
            if self.walk_back(side, self.met[at]) {
                let mut near = NONE;
                for &WalkStep { far, label, .. } in &self.walk {
                    // Later walks may cross this path, and so reroute it.
                    self.labels[far as usize] = label;
                    if near != NONE {
                        self.sides[side].mate[near as usize] = far;
                    }
                    near = std::mem::replace(&mut self.sides[1 - side].mate[far as usize], near);
                }
                self.sides[side].mate[near as usize] = NONE;
                self.value += 1;
            }
        }
    }

    /// Leaves in `walk` the far halves of a path from `start` to a terminal of `side`, if it finds one.
    fn walk_back(&mut self, side: usize, start: u32) -> bool {
        let (mate, labels) = (&self.sides[1 - side].mate[..], &mut self.labels[..]);
        self.walk.clear();
        self.walk.push(WalkStep { far: start, tries: 0, label: NONE });
        while let Some(WalkStep { far, tries, .. }) = self.walk.last_mut() {
            let near = mate[*far as usize];
            if self.flags[near as usize] & (TERMINAL << side) != 0 {
                return true;
            }
            let key = |u: u32| u64::from(labels[u as usize]) << 32 | u64::from(u);
            let best =
                self.piece.neighbours(near).iter().fold(key(near), |best, &u| best.min(key(u)));
            *tries += 1;
            if (best >> 32) as u32 >= self.stale || *tries > MOST_TRIES {
                self.walk.pop();
            } else {
                labels[best as u32 as usize] = NONE;
                self.walk.push(WalkStep { far: best as u32, tries: 0, label: (best >> 32) as u32 });
            }
        }
        false
    }

    /// The separator nearest to `side`, after a search from it that did not meet the other.
    pub fn cut(&self, side: usize) -> Cut {
        let (own, other) = (&self.sides[side], &self.sides[1 - side]);
        let weigh =
            |list: &[u32]| list.iter().map(|&v| self.piece.weights[v as usize]).sum::<u32>();
        let stops_here = |&v: &u32| match other.mate[v as usize] {
            NONE => true,
            next => self.flags[next as usize] & (SEEN << side) == 0,
        };
        let vertices: Vec<u32> = own.queue[..own.end].iter().copied().filter(stops_here).collect();
        debug_assert_eq!(vertices.len(), self.value as usize);
        let seen = own.terminal_weight + weigh(&own.queue[own.front..own.end]);
        Cut { weights: [seen - weigh(&vertices), self.piece.weight - seen], vertices }
    }
}
