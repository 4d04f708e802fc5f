//! A graph's shape in the formats that outside partitioners read.
//!
//! All three describe the simple undirected graph: directions, repeats and self-loops are dropped,
//! because the tools reject them. Vertex `v` is the file's `v`-th, so a tool's output lines up with it.

use std::io::{self, BufWriter, Write};

/// Writes the METIS graph format, which `gpmetis` and KaHIP read.
pub fn write_metis(out: impl Write, vertices: usize, links: &[(u32, u32)]) -> io::Result<()> {
    let arcs = arcs(vertices, links)?;
    let mut out = BufWriter::new(out);
    writeln!(out, "{vertices} {}", arcs.len() / 2)?;
    for neighbours in by_vertex(vertices, &arcs) {
        write_line(&mut out, neighbours.iter().map(|arc| u64::from(arc.1) + 1))?;
    }
    out.flush()
}

/// Writes a SCOTCH source graph, numbered from 0, with no labels or weights.
pub fn write_scotch(out: impl Write, vertices: usize, links: &[(u32, u32)]) -> io::Result<()> {
    let arcs = arcs(vertices, links)?;
    let mut out = BufWriter::new(out);
    writeln!(out, "0\n{vertices} {}\n0 000", arcs.len())?;
    for neighbours in by_vertex(vertices, &arcs) {
        let heads = neighbours.iter().map(|arc| u64::from(arc.1));
        write_line(&mut out, [neighbours.len() as u64].into_iter().chain(heads))?;
    }
    out.flush()
}

/// Writes an hMETIS hypergraph, which KaHyPar reads, with one net of two pins for each edge.
pub fn write_hmetis(out: impl Write, vertices: usize, links: &[(u32, u32)]) -> io::Result<()> {
    let arcs = arcs(vertices, links)?;
    let mut out = BufWriter::new(out);
    writeln!(out, "{} {vertices}", arcs.len() / 2)?;
    for &(a, b) in arcs.iter().filter(|arc| arc.0 < arc.1) {
        write_line(&mut out, [a, b].map(|v| u64::from(v) + 1))?;
    }
    out.flush()
}

/// Both directions of each distinct link, sorted.
fn arcs(vertices: usize, links: &[(u32, u32)]) -> io::Result<Vec<(u32, u32)>> {
    if let Some((a, b)) = links.iter().find(|link| link.0.max(link.1) as usize >= vertices) {
        let message = format!("the link from {a} to {b} leaves a graph of {vertices} vertices");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    let proper = links.iter().filter(|(a, b)| a != b);
    let mut arcs: Vec<_> = proper.flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    arcs.sort_unstable();
    arcs.dedup();
    Ok(arcs)
}

fn by_vertex(vertices: usize, mut arcs: &[(u32, u32)]) -> impl Iterator<Item = &[(u32, u32)]> {
    (0..vertices).map(move |v| {
        let own;
        (own, arcs) = arcs.split_at(arcs.iter().take_while(|arc| arc.0 as usize == v).count());
        own
    })
}

fn write_line(out: &mut impl Write, numbers: impl IntoIterator<Item = u64>) -> io::Result<()> {
    let mut gap = "";
    for number in numbers {
        out.write_all(std::mem::replace(&mut gap, " ").as_bytes())?;
        out.write_all(itoa::Buffer::new().format(number).as_bytes())?;
    }
    out.write_all(b"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_and_loops_are_dropped_and_isolated_vertices_kept() {
        let links = [(3, 0), (0, 3), (0, 1), (1, 1), (0, 1)];
        let mut files = [Vec::new(), Vec::new(), Vec::new()];
        write_metis(&mut files[0], 5, &links).unwrap();
        write_scotch(&mut files[1], 5, &links).unwrap();
        write_hmetis(&mut files[2], 5, &links).unwrap();
        assert_eq!(
            files.map(|bytes| String::from_utf8(bytes).unwrap()),
            ["5 2\n2 4\n1\n\n1\n\n", "0\n5 4\n0 000\n2 1 3\n1 0\n0\n1 0\n0\n", "2 5\n1 2\n1 4\n"]
        );
    }

    #[test]
    fn a_link_outside_the_graph_is_refused() {
        assert!(write_metis(Vec::new(), 2, &[(0, 2)]).is_err());
    }
}
