//! GraphML as other tools write it, and the limits on XML.

use std::io::{Read, repeat};

use pspdb::ReadOptions;

use crate::{assert_refused, assert_refused_with, edges, points, read, read_with};

fn document(keys: &str, content: &str) -> String {
    format!(r#"<graphml>{keys}<graph edgedefault="directed">{content}</graph></graphml>"#)
}

#[test]
fn a_weight_counts_whatever_its_key_is_declared_for() {
    let edge = r#"<edge source="1" target="2"><data key="weight">4.5</data></edge>"#;
    for key in [r#"<key id="weight" for="node"/>"#, r#"<key id="weight" for="graph"/>"#, ""] {
        assert_eq!(edges(&read("g", document(key, edge))), "1>2:4.5");
    }
    let late = format!(r#"<edge source="2" target="3"/>{edge}"#);
    assert_refused("g", document(r#"<key id="weight" for="node"/>"#, &late), "the first has none");
}

#[test]
fn an_attribute_may_give_the_ids() {
    let options = ReadOptions::new().columns("vertex=name");
    let text = |second: &str| {
        let node = |id, name| format!(r#"<node id="{id}"><data key="v">{name}</data></node>"#);
        let content =
            [r#"<edge source="n0" target="n1"/>"#, &node("n0", "Ash"), &node("n1", second)];
        document(r#"<key id="v" for="node" attr.name="name"/>"#, &content.concat())
    };
    assert_eq!(edges(&read_with(&options, "g", text("Birch"))), "Ash>Birch:1");
    assert_refused_with(&options, "g", text("Ash"), "`Ash` names two nodes");
    assert_refused_with(&options, "g", text(""), "has no `name`");
}

#[test]
fn a_projected_osmnx_graph_comes_in_degrees() {
    let keys = r#"<key id="c" for="graph" attr.name="crs"/>
        <key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>"#;
    let graph = |crs: &str| {
        let node = r#"<node id="1"><data key="x">500000</data><data key="y">0</data></node>"#;
        read("g", document(keys, &format!(r#"{node}<data key="c">{crs}</data>"#)))
    };
    for crs in ["EPSG:32633", "+proj=utm +zone=33 +ellps=WGS84 +datum=WGS84 +units=m +type=crs"] {
        assert_eq!((points(&graph(crs)), graph(crs).crs()), (vec![[15.0, 0.0]], None));
    }
    let grid = graph("EPSG:27700");
    assert_eq!((points(&grid), grid.crs()), (vec![[500_000.0, 0.0]], Some("EPSG:27700")));
}

#[test]
fn xml_may_have_a_prefix_or_be_in_latin_1() {
    let prefixed = r#"<g:graphml xmlns:g="urn:g" xmlns:y="urn:y"><g:graph edgedefault="undirected">
        <g:edge source="1" target="2"/><y:edge source="3" target="4"/></g:graph></g:graphml>"#;
    assert_eq!(edges(&read("g", prefixed)), "1-2:1");
    let declared = |encoding: &str| -> Vec<u8> {
        let edge = document("", r#"<edge source="Zürich" target="Genève"/>"#);
        let text = format!(r#"<?xml version="1.0" encoding="{encoding}"?>{edge}"#);
        text.chars().map(|letter| letter as u8).collect()
    };
    assert_eq!(edges(&read("g", declared("ISO-8859-1"))), "Zürich>Genève:1");
    assert_refused("g", declared("KOI8-R"), "save it as UTF-8");
}

/// Gives the same bytes for ever.
struct Endless(&'static [u8], usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = (&self.0[self.1..]).read(buffer)?;
        self.1 = (self.1 + count) % self.0.len();
        Ok(count)
    }
}

#[test]
fn endless_xml_is_refused_by_a_limit() {
    let endless = |text: String| Box::new(Endless(text.leak().as_bytes(), 0)) as Box<dyn Read>;
    let long = "x".repeat(1 << 16);
    for (start, rest, limit) in [
        (r#"<graphml><key id=""#, Box::new(repeat(b'x')) as Box<dyn Read>, "64 MiB"),
        ("<graphml>", endless("<a>".into()), "256 elements"),
        (r#"<graphml><data key="k">"#, endless(format!("{long}<a/>")), "64 MiB"),
        #[cfg(feature = "osm")]
        ("<osm><remark>", endless(format!("{long}<a/>")), "64 MiB"),
        #[cfg(feature = "osm")]
        (r#"<osm><way id="1">"#, endless(format!(r#"<tag k="k" v="{long}"/>"#)), "64 MiB"),
    ] {
        let error = ReadOptions::new().read_from(start.as_bytes().chain(rest), "g").unwrap_err();
        assert!(error.to_string().contains(limit), "{start}: {error}");
    }
}
