//! What a search knows of each vertex, in memory that grows with the part of the graph that it sees.

/// The consecutive vertices that get their values together.
const PAGE: usize = 32;

pub(super) struct VertexMap<T> {
    /// For each page, one more than its place in `pages`; 0 until it has one.
    places: Vec<u32>,
    pages: Vec<[T; PAGE]>,
    initial: T,
}

impl<T: Copy> VertexMap<T> {
    pub fn new(vertices: usize, initial: T) -> Self {
        Self { places: vec![0; vertices.div_ceil(PAGE)], pages: Vec::new(), initial }
    }

    #[inline(always)]
    pub fn at(&mut self, v: u32) -> &mut T {
        let place = &mut self.places[v as usize / PAGE];
        if *place == 0 {
            self.pages.push([self.initial; PAGE]);
            *place = self.pages.len() as u32;
        }
        &mut self.pages[*place as usize - 1][v as usize % PAGE]
    }
}
