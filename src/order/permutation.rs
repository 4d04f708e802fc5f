//! Orders as permutations.

/// Where each vertex is in `order`.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &v)| positions[v as usize] = position);
    positions
}
