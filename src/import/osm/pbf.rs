//! OpenStreetMap PBF. Blocks are cut from the stream in order, and decoded in parallel.

use std::io::Read;

use osmpbf::{BlobDecode, BlobReader, Element};
use rayon::prelude::*;

use super::{Extract, Tags};
use crate::import::text::{Lines, invalid, read_error};
use crate::{Error, Profile, Result};

/// The format's limits on a block's header and on its data.
const LARGEST_HEADER: u64 = 64 << 10;
const LARGEST_DATA: u64 = 32 << 20;

pub(super) fn read(lines: &mut Lines<'_>, extract: &mut Extract) -> Result<()> {
    loop {
        let mut blocks = Vec::new();
        while blocks.len() < 4 * rayon::current_num_threads() && !lines.peek(1)?.is_empty() {
            blocks.push(next_block(lines)?);
        }
        if blocks.is_empty() {
            return Ok(());
        }
        let parts: Vec<_> = crate::system::pool::parallel(|| {
            blocks.par_iter().map(|block| decode(block, extract.profile)).collect()
        });
        for part in parts {
            extract.append(part.map_err(|error| error.at(&lines.name))?);
        }
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    invalid(format!("the PBF data is cut short or damaged ({cause}); fetch the file again"))
}

/// One block with its length and header. The decoder would take a cut between them for the end.
fn next_block(lines: &mut Lines<'_>) -> Result<Vec<u8>> {
    let mut block = Vec::new();
    let mut take = |block: &mut Vec<u8>, size: Option<u64>, limit| {
        let size = size.filter(|&size| size <= limit);
        let size = size.ok_or_else(|| damaged("a block has an impossible size").at(&lines.name))?;
        match lines.by_ref().take(size).read_to_end(block) {
            Ok(count) if count as u64 == size => Ok(()),
            Ok(_) => Err(damaged("it ends inside a block").at(&lines.name)),
            Err(cause) => Err(read_error(&lines.name, &cause)),
        }
    };
    take(&mut block, Some(4), 4)?;
    let size = block.first_chunk().map(|bytes| u32::from_be_bytes(*bytes).into());
    take(&mut block, size, LARGEST_HEADER)?;
    let size = data_size(&block[4..]);
    take(&mut block, size, LARGEST_DATA)?;
    Ok(block)
}

/// Field 3 of a `BlobHeader`, whose other fields are strings of bytes.
fn data_size(mut header: &[u8]) -> Option<u64> {
    fn varint(bytes: &mut &[u8]) -> Option<u64> {
        let length = bytes.iter().take(9).position(|byte| byte & 0x80 == 0)? + 1;
        let digits = bytes.split_off(..length)?;
        Some(digits.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)))
    }
    loop {
        match (varint(&mut header)?, varint(&mut header)?) {
            (0x18, size) => return Some(size),
            (tag, length) if tag & 7 == 2 => {
                header = header.get(usize::try_from(length).ok()?..)?
            }
            _ => return None,
        }
    }
}

fn decode(block: &[u8], profile: Profile) -> Result<Extract> {
    let mut extract = Extract { profile, ..Extract::default() };
    let Some(blob) = BlobReader::new(block).next() else { return Ok(extract) };
    let block = match blob.map_err(damaged)?.decode().map_err(damaged)? {
        BlobDecode::OsmData(block) => block,
        BlobDecode::OsmHeader(header) => {
            let is_known =
                |feature: &&String| matches!(&feature[..], "OsmSchema-V0.6" | "DenseNodes");
            return match header.required_features().iter().find(|feature| !is_known(feature)) {
                Some(feature) => Err(invalid(format!(
                    "the file needs `{feature}`, which is not supported; use a plain extract"
                ))),
                None => Ok(extract),
            };
        }
        BlobDecode::Unknown(_) => return Err(damaged("a block is of an unknown type")),
    };
    let mut tags = Vec::new();
    for element in block.elements() {
        tags.clear();
        match element {
            Element::Node(node) => {
                tags.extend(node.tags());
                extract.node(node.id(), [node.lon(), node.lat()], &Tags(&tags))?;
            }
            Element::DenseNode(node) => {
                tags.extend(node.tags());
                extract.node(node.id(), [node.lon(), node.lat()], &Tags(&tags))?;
            }
            Element::Way(way) => {
                tags.extend(way.tags());
                for (id, place) in way.refs().zip(way.node_locations()) {
                    // A location that the writer lacked is stored off the globe.
                    if place.lon().abs() <= 180.0 && place.lat().abs() <= 90.0 {
                        extract.node(id, [place.lon(), place.lat()], &Tags(&[]))?;
                    }
                }
                extract.way(way.id(), way.refs(), &Tags(&tags));
            }
            Element::Relation(relation) => {
                tags.extend(relation.tags());
                extract.relation(&Tags(&tags));
            }
        }
    }
    Ok(extract)
}
