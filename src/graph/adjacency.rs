//! A list of numbers for each vertex, all in one vector.

pub(crate) struct Adjacency {
    /// Where each vertex's list starts in `items`, and one last entry for the end.
    first: Vec<u32>,
    items: Vec<u32>,
}

impl Adjacency {
    /// Files each pair's item under its vertex, keeping their order. `pairs` is walked twice.
    pub fn new(vertices: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        // Two places up, so that after filling, each list's cursor has become the next list's start.
        let mut first = vec![0u32; vertices + 2];
        pairs.clone().for_each(|(v, _)| first[v as usize + 2] += 1);
        (1..first.len()).for_each(|v| first[v] += first[v - 1]);
        let mut items = vec![0; first[vertices + 1] as usize];
        for (v, item) in pairs {
            let cursor = &mut first[v as usize + 1];
            items[*cursor as usize] = item;
            *cursor += 1;
        }
        first.pop();
        Self { first, items }
    }

    #[inline]
    pub fn of(&self, v: u32) -> &[u32] {
        &self.items[self.first[v as usize] as usize..self.first[v as usize + 1] as usize]
    }
}
