//! An edge cut made by an outside tool, in either of two layouts: one part a line, as METIS and
//! KaHyPar write, or a SCOTCH map, which is a count and then a vertex and its part on each line.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::cut;
use super::request::{Partitioning, Request};
use crate::error::{Error, ErrorKind, Result};

/// Bounds what is read of a file that is not text.
const LONGEST_LINE: u64 = 256;

/// A line that is not blank, and the one or two numbers on it.
struct Row {
    line: u64,
    first: u32,
    second: Option<u32>,
}

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let Some(path) = request.file else {
        return Err(Error::new(
            ErrorKind::Options,
            "the partitioner `file` needs a partition file; name one, or use `metis` or `punch`",
        ));
    };
    request.monitor.check()?;
    let n = request.file_vertices.map_or(request.topology.len(), |vertices| vertices.count);
    // One row more than the longest valid file shows that this one is too long.
    let rows = read_rows(path, n + 2)?;
    let mut part_of = match rows.as_slice() {
        [count @ Row { second: None, .. }, map @ ..]
            if map.first().map_or(n == 0 && count.first == 0, |row| row.second.is_some()) =>
        {
            from_map(path, count, map, n)?
        }
        list => from_list(path, list, n)?,
    };
    if let Some(vertices) = request.file_vertices {
        part_of = vertices.origins.iter().map(|&v| part_of[v as usize]).collect();
    }
    let mut used = part_of.clone();
    used.sort_unstable();
    used.dedup();
    part_of.iter_mut().for_each(|part| *part = used.partition_point(|p| p < part) as u32);
    Ok(cut::from_edge_cut(request, &part_of))
}

fn refuse(path: &Path, line: u64, reason: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, reason).at(format_args!("{}, line {line}", path.display()))
}

fn read_rows(path: &Path, most: usize) -> Result<Vec<Row>> {
    let unreadable = |cause| Error::io("read the partition file", path, &cause);
    let mut reader = BufReader::new(File::open(path).map_err(unreadable)?);
    let (mut rows, mut bytes) = (Vec::new(), Vec::new());
    for line in 1.. {
        bytes.clear();
        let length = (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        if length.map_err(unreadable)? == 0 || rows.len() == most {
            break;
        }
        let text = String::from_utf8_lossy(&bytes);
        let text = text.trim_start_matches('\u{feff}').trim();
        let mut fields = text.split_ascii_whitespace().map(|field| field.parse::<u32>().ok());
        let whole = (bytes.len() as u64) < LONGEST_LINE;
        match [fields.next(), fields.next(), fields.next()] {
            [None, ..] if whole => {}
            [Some(Some(first)), second @ (None | Some(Some(_))), None] if whole => {
                rows.push(Row { line, first, second: second.flatten() });
            }
            _ => {
                let found: String = text.chars().take(40).collect();
                let reason = format!(
                    "expected a part, or a vertex and its part, as whole numbers from 0, but found \
                     {found:?}; give the output of METIS, KaHyPar or SCOTCH, uncompressed"
                );
                return Err(refuse(path, line, reason));
            }
        }
    }
    Ok(rows)
}

/// Refuses `rows`, which follow line `after`, unless there is one for each vertex.
fn check_length(path: &Path, rows: &[Row], after: u64, n: usize) -> Result<()> {
    let (line, problem) = match rows.get(n) {
        Some(extra) => (extra.line, format!("the file has more than {n} entries")),
        None if rows.len() == n => return Ok(()),
        None => {
            let last = rows.last().map_or(after, |row| row.line);
            (last + 1, format!("the file ends after {} entries", rows.len()))
        }
    };
    Err(mismatch(path, line, &problem, n))
}

fn mismatch(path: &Path, line: u64, problem: &str, n: usize) -> Error {
    let advice = "run the partitioner on an export of this same graph";
    refuse(path, line, format!("{problem}, but the graph has {n} vertices; {advice}"))
}

fn from_list(path: &Path, rows: &[Row], n: usize) -> Result<Vec<u32>> {
    if let Some(row) = rows.iter().find(|row| row.second.is_some()) {
        let reason = "expected one part but found two numbers; \
                      a list of vertices and parts must start with a line that holds their count";
        return Err(refuse(path, row.line, reason));
    }
    check_length(path, rows, 0, n)?;
    Ok(rows.iter().map(|row| row.first).collect())
}

fn from_map(path: &Path, count: &Row, rows: &[Row], n: usize) -> Result<Vec<u32>> {
    if count.first as usize != n {
        return Err(mismatch(path, count.line, &format!("the map counts {}", count.first), n));
    }
    check_length(path, rows, count.line, n)?;
    // SCOTCH numbers vertices from 0 or from 1, as its input did.
    let base = u32::from(rows.iter().all(|row| row.first != 0));
    let mut part_of = vec![None; n];
    for &Row { line, first: vertex, second } in rows {
        let slot = part_of.get_mut((vertex - base) as usize).ok_or_else(|| {
            mismatch(path, line, &format!("the map names vertex {vertex}, counting from {base}"), n)
        })?;
        let problem = match (slot.is_some(), second) {
            (true, _) => "appears twice",
            (_, None) => "has no part",
            _ => {
                *slot = second;
                continue;
            }
        };
        let reason = format!("vertex {vertex} {problem}; a map gives each vertex one part");
        return Err(refuse(path, line, reason));
    }
    Ok(part_of.into_iter().flatten().collect())
}
