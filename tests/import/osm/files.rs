//! Extracts that are merged, incomplete or written in an unusual way.

use pspdb::{Metric, ReadOptions};

use super::{extract, node, way};
use crate::{assert_refused, edges, read, read_with};

const ONE_WAY: &str = "highway=residential,oneway=yes";

fn lengths(ways: &[String]) -> String {
    let nodes = (1..=4).map(|id| node(id, id as i32, 0, "")).collect();
    edges(&read_with(
        &ReadOptions::new().metric(Metric::Length),
        "g.osm",
        extract(&[nodes, ways.concat()]),
    ))
}

#[test]
fn all_pieces_of_a_way_count_once() {
    let pieces = [&[1, 2, 3][..], &[2, 3, 4], &[1, 2, 3]].map(|nodes| way(7, nodes, ONE_WAY));
    assert_eq!(lengths(&pieces), "1>2:111.2 2>3:111.2 3>4:111.2");
}

#[test]
fn of_merged_extracts_the_newer_way_counts() {
    let version =
        |text: String, version| text.replace("<way ", &format!(r#"<way version="{version}" "#));
    let ways = [
        version(way(7, &[1, 2], ONE_WAY), 1),
        way(8, &[3, 4], ONE_WAY),
        version(way(7, &[2, 1], ONE_WAY), 2),
    ];
    assert_eq!(lengths(&ways), "2>1:111.2 3>4:111.2");
}

#[test]
fn history_and_failed_downloads_are_refused() {
    let with = |more: &str| {
        extract(&[node(1, 0, 0, ""), node(2, 1, 0, ""), way(7, &[1, 2], ONE_WAY), more.into()])
    };
    let moved =
        r#"<node id="3" version="1" lat="0" lon="0"/><node id="3" version="2" lat="1" lon="0"/>"#;
    assert_refused("g.osm", with(moved), "history file (node 3 has several versions)");
    assert_refused(
        "g.osm",
        with("<remark> runtime error: Query ran out of memory </remark>"),
        "out of memory",
    );
    assert_eq!(
        read("g.osm", with("<remark>runtime remark: Timeout is 25</remark>")).edge_count(),
        1
    );
}

/// A field of a Protocol Buffers message that holds fewer than 128 bytes.
fn field(number: u8, bytes: &[u8]) -> Vec<u8> {
    assert!(bytes.len() < 128);
    [&[number << 3 | 2, bytes.len() as u8], bytes].concat()
}

fn block(kind: &str, blob: &[u8]) -> Vec<u8> {
    let header = [field(1, kind.as_bytes()), vec![0x18, blob.len() as u8]].concat();
    [&(header.len() as u32).to_be_bytes(), &header[..], blob].concat()
}

fn header(feature: &str) -> Vec<u8> {
    block("OSMHeader", &field(1, &field(4, feature.as_bytes())))
}

/// Way 7 from node 1 to node 2, and a relation with a member of this type.
fn data(member_type: u8) -> Vec<u8> {
    let strings = ["", "highway", "primary"].map(|text| field(1, text.as_bytes())).concat();
    let nodes = [field(1, &[2, 2]), field(8, &[0, 100]), field(9, &[0, 0])].concat();
    let way = [vec![8, 7], field(2, &[1]), field(3, &[2]), field(8, &[2, 2])].concat();
    let relation = [vec![8, 1], field(8, &[0]), field(9, &[2]), field(10, &[member_type])].concat();
    let groups =
        [field(2, &nodes), field(3, &way), field(4, &relation)].map(|group| field(2, &group));
    [field(1, &strings), groups.concat()].concat()
}

#[test]
fn pbf_may_have_lz4_blocks_and_unknown_ones() {
    let data = data(0);
    // One run of literal bytes, which is a whole LZ4 block.
    let lz4 = [&[0xF0, data.len() as u8 - 15], &data[..]].concat();
    let blob = [vec![0x10, data.len() as u8], field(6, &lz4)].concat();
    let file =
        [header("DenseNodes"), block("Index", b"anything"), block("OSMData", &blob)].concat();
    let graph = read("g.pbf", file);
    assert_eq!((graph.vertex_count(), crate::edge_ids(&graph)), (2, vec![7, 7]));
    assert!(graph.report().to_string().contains("skipped 1 block of an unknown type"));
}

#[test]
fn damaged_or_historical_pbf_is_refused() {
    let file =
        |feature, kind, member| [header(feature), block(kind, &field(1, &data(member)))].concat();
    assert_eq!(read("g.pbf", file("DenseNodes", "OSMData", 1)).edge_count(), 2);
    assert_refused("g.pbf", file("HistoricalInformation", "OSMData", 1), "history");
    assert_refused("g.pbf", file("DenseNodes", "OSMDbta", 1), "garbled");
    assert_refused("g.pbf", file("DenseNodes", "OSMData", 9), "member of an unknown type");
}
