//! OpenStreetMap PBF. Blocks are cut from the stream in order, and decoded in parallel.

use osmpbf::{BlobDecode, BlobReader, Element, HeaderBlock, RelMember, RelMemberType};

use super::blob::{Block, damaged};
use super::extract::{Extract, history_file};
use super::profile::Rules;
use super::relation::Member;
use super::tags::Tags;
use crate::error::Result;
use crate::import::text::{Lines, invalid, shown};
use crate::storage::spill::Spill;
use crate::system::pool::parallel;
use crate::system::tasks;

/// About the most that a usual block takes while it is decoded.
const BLOCK_BYTES: usize = 16 << 20;

pub(super) fn read(lines: &mut Lines<'_>, extract: &mut Extract<'_>) -> Result<()> {
    let at_once =
        (4 * rayon::current_num_threads()).min(extract.spill().heap() / BLOCK_BYTES).max(1);
    loop {
        let mut blocks = Vec::new();
        while blocks.len() < at_once && !lines.peek(1)?.is_empty() {
            blocks.push(Block::next(lines)?);
        }
        if blocks.is_empty() {
            return Ok(());
        }
        let parts = parallel(|| tasks::map(&blocks, |block| decode(block, extract.rules)));
        for part in parts {
            part.and_then(|part| extract.append(part)).map_err(|error| error.at(&lines.name))?;
        }
    }
}

fn check_features(header: &HeaderBlock) -> Result<()> {
    header.required_features().iter().try_for_each(|feature| match &feature[..] {
        "OsmSchema-V0.6" | "DenseNodes" | "LocationsOnWays" => Ok(()),
        "HistoricalInformation" => Err(history_file("its header says so")),
        _ => Err(invalid(format!(
            "the file needs `{}`, which is not supported; use a plain extract",
            shown(feature.as_bytes())
        ))),
    })
}

fn member(member: RelMember<'_>) -> Option<Member> {
    let kind = match member.member_type {
        RelMemberType::Node => "node",
        RelMemberType::Way => "way",
        RelMemberType::Relation => "relation",
    };
    Member::new(kind, member.role().ok()?, member.member_id)
}

fn decode<'p>(block: &Block, rules: &'p Rules) -> Result<Extract<'p>> {
    let mut extract = Extract::new(rules, &Spill::default());
    let plain = block.plain()?.unwrap_or_default();
    let blob = BlobReader::new(&plain[..]).next().transpose().map_err(damaged)?;
    let block = match blob.as_ref().map(|blob| blob.decode()).transpose().map_err(damaged)? {
        Some(BlobDecode::OsmData(block)) => block,
        Some(BlobDecode::OsmHeader(header)) => return check_features(&header).map(|()| extract),
        Some(BlobDecode::Unknown(_)) | None => {
            extract.unknown_blocks += 1;
            return Ok(extract);
        }
    };
    let mut last_way = None;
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
                let (id, version) = (way.id(), way.info().version().map_or(0, |v| v.max(0) as u32));
                if last_way
                    .replace((id, version))
                    .is_some_and(|last| last.0 == id && last.1 != version)
                {
                    return Err(history_file(&format!("way {id} has several versions")));
                }
                extract.way(id, version, way.refs(), &Tags(&tags))?;
            }
            Element::Relation(relation) => {
                tags.extend(relation.tags());
                extract.relation(
                    relation.id(),
                    relation.members().filter_map(member),
                    &Tags(&tags),
                )?;
            }
        }
    }
    Ok(extract)
}
