//! Tells a graph file's format from its first lines, and failing that from its name.

use std::path::Path;

use super::choices::Format;
use super::text::{Lines, is_number, words};
use crate::error::Result;
use crate::graph::decimal;

/// How many lines are compared to tell adjacency lists from an edge list.
const COMPARED: usize = 20;

/// Whether these are the first bytes of an OpenStreetMap PBF file.
pub(super) fn is_pbf(head: &[u8]) -> bool {
    head.starts_with(&[0, 0]) && head.get(4..15) == Some(b"\x0A\x09OSMHeader")
}

/// `has_columns` says that the user picked columns, which makes a list of numbers a table.
pub(super) fn format(lines: &mut Lines<'_>, has_columns: bool) -> Result<Format> {
    let head = lines.peek(4096)?;
    if is_pbf(head) {
        return Ok(Format::Osm);
    }
    let head = head[..head.len().min(4096)].trim_ascii_start().to_ascii_lowercase();
    let holds = |text: &str| memchr::memmem::find(&head, text.as_bytes()).is_some();
    match head[..] {
        [b'<', ..] if holds("<graphml") || holds(":graphml") => return Ok(Format::GraphMl),
        [b'<', ..] if holds("<osm") || holds(":osm ") || holds(":osm>") => return Ok(Format::Osm),
        [b'<' | b'~', ..] if holds("<number of ") => return Ok(Format::Tntp),
        [b'<', ..] if holds("<html") || holds("<!doctype html") => {
            return Err(lines.fault("this is a web page; download the raw file instead"));
        }
        [b'{' | b'[', ..] if holds("\":") => {
            return Err(lines.fault("this is JSON, but not GeoJSON; export it as CSV"));
        }
        _ if holds("version https://git-lfs") => {
            return Err(
                lines.fault("this is a Git LFS pointer; fetch the file with `git lfs pull`")
            );
        }
        _ if head.get(257..262) == Some(b"ustar") => {
            return Err(lines.fault("this is a tar archive; unpack it and name the file inside"));
        }
        _ => {}
    }
    let named = by_name(&lines.name);
    if head.starts_with(b"<?xml") && !matches!(named, Some(Format::Osm | Format::GraphMl)) {
        return Err(lines.fault("this XML file is neither GraphML nor OpenStreetMap"));
    }
    let format = lines.look_ahead(|lines| by_content(lines, named))?;
    let of_numbers = matches!(format, Format::Konect | Format::Metis);
    Ok(if has_columns && of_numbers { Format::Csv } else { format })
}

fn by_name(name: &str) -> Option<Format> {
    let name = Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    let packed = ["gz", "xz", "bz2", "zst"];
    match name.split('.').skip(1).filter(|part| !packed.contains(part)).last()? {
        "csv" | "tsv" | "edges" | "edgelist" | "el" => Some(Format::Csv),
        "gr" | "dimacs" => Some(Format::Dimacs),
        "graph" | "metis" => Some(Format::Metis),
        "mtx" => Some(Format::MatrixMarket),
        "tntp" => Some(Format::Tntp),
        "graphml" => Some(Format::GraphMl),
        "osm" | "pbf" => Some(Format::Osm),
        _ => None,
    }
}

fn by_content(lines: &mut Lines<'_>, named: Option<Format>) -> Result<Format> {
    let is_whole = |word: &[u8]| decimal::digits(word).is_some();
    while lines.advance()? {
        let line = lines.line().trim_ascii();
        let line = line[..line.len().min(256)].to_ascii_lowercase();
        if let Some(comment) = line.strip_prefix(b"%") {
            match words(comment).next() {
                Some(b"%matrixmarket" | b"matrixmarket") => return Ok(Format::MatrixMarket),
                Some(b"sym" | b"asym" | b"bip") => return Ok(Format::Konect),
                _ => continue,
            }
        }
        match &words(&line).collect::<Vec<_>>()[..] {
            [] | [b"c", ..] => continue,
            [b"p", b"aux", _, _, ..] => return Ok(Format::Dimacs),
            [b"p", _, vertices, edges] if is_whole(vertices) && is_whole(edges) => {
                return Ok(Format::Dimacs);
            }
            [b"a", tail, head, weight] if is_whole(tail) && is_whole(head) && is_number(weight) => {
                return Ok(Format::Dimacs);
            }
            first
                if named.is_none()
                    && (2..=4).contains(&first.len())
                    && first.iter().all(|w| is_whole(w)) =>
            {
                let vertices = decimal::digits(first[0]).unwrap_or(0);
                return Ok(if is_adjacency(lines, vertices)? {
                    Format::Metis
                } else {
                    Format::Csv
                });
            }
            _ => break,
        }
    }
    Ok(named.unwrap_or(Format::Csv))
}

/// Whether the next lines are lists of whole numbers, of several lengths, and no more than `vertices`.
fn is_adjacency(lines: &mut Lines<'_>, vertices: u64) -> Result<bool> {
    let mut widths = Vec::new();
    while widths.len() < COMPARED && lines.advance_to_content(b"%")? {
        if !words(lines.line()).all(|word| decimal::digits(word).is_some()) {
            return Ok(false);
        }
        widths.push(words(lines.line()).count());
    }
    let changes = widths.windows(2).filter(|pair| pair[0] != pair[1]).count();
    Ok(widths.len() as u64 <= vertices && changes > 2.min(widths.len() / 4))
}
