//! Foresees how many entries the labels of a cell will have, so that a hopeless build stops early.

/// The first hubs reach nearly all vertices in any graph, and so say nothing.
const FEWEST_HUBS: usize = 32;

/// The entries that a doubling of the hubs adds are some multiple of what the last doubling added.
/// That multiple is taken to shrink by this factor each time.
const EASING: f64 = 0.85;

/// The entries to expect in the end, where the first `h` hubs have made `totals[h]`.
pub(super) fn entries(totals: &[u64], vertices: usize) -> u64 {
    let hubs = totals.len() - 1;
    let (all, half, quarter) = (totals[hubs], totals[hubs / 2], totals[hubs / 4]);
    if hubs < FEWEST_HUBS {
        return all;
    }
    let (mut total, mut added) = (all as f64, (all - half) as f64);
    let mut growth = (added / (half - quarter) as f64).min(2.0);
    // The last doubling is left out, since its hubs have few vertices left to reach.
    for _ in 1..(vertices / hubs).ilog2() {
        growth *= EASING;
        added *= growth;
        total += added;
    }
    total as u64
}
