//! Orders as permutations.

/// No vertex: the parent of a root, for one.
pub(crate) const NONE: u32 = u32::MAX;

/// Where each vertex is in `order`.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &v)| positions[v as usize] = position);
    positions
}
