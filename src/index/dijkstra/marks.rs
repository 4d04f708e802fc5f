//! The distance and parent of each vertex that a search has reached.
//!
//! On a small subgraph this is an array. On a huge one, a few scattered vertices would each make a page
//! of an array resident, so it is a hash table until that would be about as large.

use crate::simd::INFINITY;

/// The most vertices for which a search starts with an array.
const MOST_DIRECT: usize = 3 << 17;

/// The slots in a fresh hash table.
const FIRST_SLOTS: usize = 1 << 12;

/// Infinity minus the distance, the parent, and the vertex. Zeroed memory thus means unreached, and
/// the system provides it only where a search goes. A tuple, since `vec!` asks for zeroed pages only
/// for primitive types.
type Mark = (u64, u32, u32);

#[derive(Default)]
pub(super) struct Marks {
    slots: Vec<Mark>,
    /// The positions of the slots in use.
    used: Vec<u32>,
    /// One less than the size of the hash table, or 0 if a vertex is its own position.
    mask: usize,
    vertices: usize,
}

impl Marks {
    pub fn reset(&mut self, vertices: usize) {
        self.used.drain(..).for_each(|at| self.slots[at as usize].0 = 0);
        self.vertices = vertices;
        self.lay_out(FIRST_SLOTS);
    }

    /// Arranges the slots, all free, as a table of `size` or as an array.
    fn lay_out(&mut self, size: usize) {
        let direct = self.vertices <= MOST_DIRECT || size > self.vertices / 2;
        let size = if direct { self.vertices } else { size };
        self.mask = if direct { 0 } else { size - 1 };
        if self.slots.len() < size {
            self.slots = vec![(0, 0, 0); size];
        }
    }

    #[inline(always)]
    fn position(&self, v: u32) -> usize {
        if self.mask == 0 {
            return v as usize;
        }
        let mut at = (u64::from(v).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & self.mask;
        while self.slots[at].0 != 0 && self.slots[at].2 != v {
            at = (at + 1) & self.mask;
        }
        at
    }

    #[inline(always)]
    pub fn distance(&self, v: u32) -> u64 {
        INFINITY - self.slots[self.position(v)].0
    }

    pub fn parent(&self, v: u32) -> u32 {
        self.slots[self.position(v)].1
    }

    /// Records `distance` if it is less than what is known, and says whether it was.
    #[inline(always)]
    pub fn improve(&mut self, v: u32, distance: u64, parent: u32) -> bool {
        let at = self.position(v);
        let gap = self.slots[at].0;
        if distance >= INFINITY - gap {
            return false;
        }
        self.slots[at] = (INFINITY - distance, parent, v);
        if gap == 0 {
            self.used.push(at as u32);
            if self.mask != 0 && self.used.len() > self.mask / 2 {
                self.grow();
            }
        }
        true
    }

    #[cold]
    fn grow(&mut self) {
        let taken = self.used.drain(..).map(|at| std::mem::take(&mut self.slots[at as usize]));
        let taken: Vec<Mark> = taken.collect();
        self.lay_out(2 * (self.mask + 1));
        for slot in taken {
            let at = self.position(slot.2);
            self.slots[at] = slot;
            self.used.push(at as u32);
        }
    }

    pub fn bytes(&self) -> usize {
        self.slots.len() * size_of::<Mark>()
    }
}
