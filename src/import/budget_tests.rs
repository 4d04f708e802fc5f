//! Under a budget so small that every array is in a file and every sort has many runs, a reader
//! gives the same graph as with none.

use std::fmt::Write;

use fastrand::Rng;

use super::ReadOptions;
use super::text::Source;
use crate::monitor::Monitor;
use crate::storage::spill::Spill;

#[track_caller]
fn assert_reads_alike(options: ReadOptions, name: &str, text: &str) -> crate::Graph {
    let folder = tempfile::tempdir().unwrap();
    let [plain, spilled] = [Spill::default(), Spill::new(folder.path(), 8 << 10)].map(|spill| {
        let options = options.clone().monitor(Monitor::new().with_spill(spill));
        options.read_graph(Source::new(text.as_bytes(), name)).unwrap()
    });
    assert!(format!("{plain:?}") == format!("{spilled:?}"), "{name}");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    spilled
}

#[test]
fn tables_with_any_ids_are_read_alike() {
    let kinds: [fn(u64) -> String; 5] = [
        |n| (n + 1).to_string(),
        |n| (n * 1009).to_string(),
        |n| (n * 7 + (1 << 45)).to_string(),
        |n| format!("{}.0", n << (n % 2 * 33)),
        |n| if n % 3 == 0 { n.to_string() } else { format!("Straße {n}") },
    ];
    for (kind, id) in kinds.into_iter().enumerate() {
        let random = &mut Rng::with_seed(kind as u64);
        let mut text = "id,source,target,time,length,name,oneway\n".to_owned();
        let mut plain = "source,target,weight\n".to_owned();
        for _ in 0..3000 {
            let [a, b, c, d] = [900, 900, 5000, 40].map(|end| random.u64(..end));
            writeln!(text, "{c},{},{},{c}.{d},{d},road {d},{}", id(a), id(b), d % 2).unwrap();
            writeln!(plain, "{},{},{c}", id(a), id(b)).unwrap();
        }
        let options = ReadOptions::new().metrics(["time", "length"]).attributes(["name"]);
        assert_reads_alike(options, "links.csv", &text);
        assert_eq!(assert_reads_alike(ReadOptions::new(), "edges.csv", &plain).edge_count(), 3000);
    }
}

#[test]
#[cfg(feature = "osm")]
fn a_shuffled_extract_is_read_alike() {
    const SIDE: u64 = 36;
    let (random, mut elements) = (&mut Rng::with_seed(1), Vec::new());
    let node = |x: u64, y: u64| (x + y * SIDE + 1) * 5_000_011;
    let way = |x: u64, y: u64, across: u64| 2 * (x + y * SIDE) + across + 1;
    let tag = |key: &str, value: &str| format!(r#"<tag k="{key}" v="{value}"/>"#);
    for (x, y) in (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y))) {
        let obstacle = match random.u8(..30) {
            0 => tag("barrier", "bollard"),
            1 => tag("highway", "traffic_signals"),
            _ => String::new(),
        };
        let (id, lon, lat) = (node(x, y), x as f64 / 1e3, y as f64 / 1e3);
        elements.push(format!(r#"<node id="{id}" lon="{lon}" lat="{lat}">{obstacle}</node>"#));
        if x % 3 > 0 || y % 3 > 0 {
            continue;
        }
        for across in 0..2 {
            let nodes = (0..4).map(|k| node(x + k * across, y + k * (1 - across)));
            let nodes: String = nodes.map(|id| format!(r#"<nd ref="{id}"/>"#)).collect();
            let other = [("access", "destination"), ("oneway", "yes"), ("name", "A"), ("ref", "B")];
            let (key, value) = other[random.usize(..4)];
            let (id, tags) = (way(x, y, across), tag("highway", "residential") + &tag(key, value));
            let repeats = 1 + usize::from(random.u8(..9) == 0);
            elements.extend(vec![format!(r#"<way id="{id}">{nodes}{tags}</way>"#); repeats]);
        }
        let members =
            [("way", way(x, y, 0), "from"), ("node", id, "via"), ("way", way(x, y, 1), "to")];
        let members = members
            .map(|(kind, id, role)| format!(r#"<member type="{kind}" ref="{id}" role="{role}"/>"#));
        let tags = tag("type", "restriction") + &tag("restriction", "no_left_turn");
        elements.push(format!(r#"<relation id="{id}">{}{tags}</relation>"#, members.concat()));
    }
    random.shuffle(&mut elements);
    let text = format!("<osm version=\"0.6\">\n{}\n</osm>", elements.join("\n"));
    let graph = assert_reads_alike(ReadOptions::new(), "town.osm", &text);
    assert!(graph.turns().any(|rule| rule.turn == crate::Turn::No));
    assert!(graph.access_only().len() > 0 && graph.no_through().len() > 0);
}
