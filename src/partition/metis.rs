//! The multilevel k-way edge cut of the METIS library (Karypis and Kumar, "Multilevel k-way
//! Partitioning Scheme for Irregular Graphs").
//!
//! METIS keeps global state, aborts on an empty or asymmetric graph, and prints when a side of one
//! of its bisections comes out empty. So calls take turns, the graph is always a [`Topology`], and
//! the cases that it cannot handle go to the built-in recursive bisection.

use super::cut::{self, Weighted};
use super::request::{Partitioning, Request};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Topology;

/// With smaller parts, or more of them, one of METIS's bisections can come out empty.
const SMALLEST_PART: usize = 8;
const MOST_PARTS: usize = 8192;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let stage = request.monitor.stage("partitioning", 1);
    request.monitor.check()?;
    let unfit = !(2..=MOST_PARTS).contains(&parts)
        || topology.len() < parts * SMALLEST_PART
        || topology.neighbours.is_empty();
    let part_of = if unfit && cfg!(feature = "metis") {
        cut::split(&Weighted::new(topology), parts, request.monitor)?
    } else {
        call(topology, parts)?
    };
    stage.advance(1)?;
    Ok(cut::from_edge_cut(request, &part_of))
}

#[cfg(feature = "metis")]
fn call(topology: &Topology, parts: usize) -> Result<Vec<u32>> {
    use std::sync::{Mutex, PoisonError};

    use ::metis::{Graph, Idx, option::Seed};

    static TURN: Mutex<()> = Mutex::new(());

    let failed = |cause: &dyn std::fmt::Display| {
        let advice = "use the partitioner `hep`, or `nested` for roads";
        Error::new(ErrorKind::TooLarge, format!("METIS cannot cut this graph: {cause}; {advice}"))
    };
    let narrow = |numbers: &[u32]| {
        let numbers = numbers.iter().map(|&number| Idx::try_from(number));
        numbers.collect::<Result<Vec<Idx>, _>>().map_err(|_| failed(&"it counts in 31 bits"))
    };
    let (first, neighbours) = (narrow(&topology.first)?, narrow(&topology.neighbours)?);
    let graph = Graph::new(1, parts as Idx, &first, &neighbours).map_err(|e| failed(&e))?;
    let mut part_of = vec![0; topology.len()];
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let cut = || graph.set_option(Seed(1)).part_kway(&mut part_of);
    crate::system::signals::keeping_sigterm(cut).map_err(|e| failed(&e))?;
    Ok(part_of.into_iter().map(|part| part as u32).collect())
}

#[cfg(not(feature = "metis"))]
fn call(_: &Topology, _: usize) -> Result<Vec<u32>> {
    Err(Error::new(
        ErrorKind::Options,
        "this build has no METIS; turn on the `metis` feature of the pspdb crate, \
         or use the partitioner `punch`",
    ))
}
