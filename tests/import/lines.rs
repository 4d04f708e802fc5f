//! Networks of lines, and their coordinate systems.

use pspdb::ReadOptions;

use crate::{assert_refused, assert_refused_with, assert_tells, edges, points, read, read_with};

fn plane() -> ReadOptions {
    ReadOptions::new().crs("plane")
}

#[test]
fn lines_meet_at_their_ends_run_both_ways_and_keep_their_shape() {
    for text in [
        "wkt\n\"LINESTRING (0 0, 3 4, 3 6)\"\n\"LINESTRING (9 6, 3 6)\"\n",
        "LINESTRING(0 0,3 4,3 6)\nLINESTRING(9 6,3 6)\n",
        "name;shape\nA;LINESTRING Z (0 0 1, 3 4 1, 3 6 1)\nB;MULTILINESTRING ((9 6, 3 6))\n",
        "geometry\n\"MULTILINESTRING ((0 0, 3 4, 3 6), (9 6, 3 6))\"\n",
    ] {
        let graph = read_with(&plane(), "g.csv", text);
        assert_eq!(edges(&graph), "0-1:7 2-1:6", "{text}");
        assert_eq!(points(&graph), [[0.0, 0.0], [3.0, 6.0], [9.0, 6.0]]);
        assert!(graph.shape(0) == [[3.0, 4.0]] && graph.snaps_to_edges());
    }
}

#[test]
fn columns_give_the_weights_and_directions_of_lines() {
    let text = "geometry,length,oneway\n\"LINESTRING (8 50, 8.5 51, 9 50)\",4,-1\n\
                \"LINESTRING (9 50, 10 50)\",2.5,no\n";
    let graph = read("g.csv", text);
    assert_eq!(edges(&graph), "1>0:4 1>2:2.5 2>1:2.5");
    assert_eq!(graph.shape(0), [[8.5, 51.0]]);
    let parts = "wkt,cost\n\"MULTILINESTRING ((0 0, 1 0), (1 0, 1 2))\",1\n";
    assert_eq!(edges(&read_with(&plane(), "g.csv", parts)), "0-1:0.33 1-2:0.67");
}

#[test]
fn a_length_in_degrees_is_in_metres() {
    // A degree of a great circle, on a sphere of 6,371,008.8 m.
    assert_eq!(edges(&read("g", "LINESTRING (0 0, 1 0)\n")), "0-1:111195.08");
    assert_eq!(edges(&read("g", "LINESTRING (179.5 0, -179.5 0)\n")), "0-1:111195.08");
}

#[test]
fn the_tolerance_joins_ends_but_does_not_chain() {
    let text = "LINESTRING (0 0, 10 0)\nLINESTRING (10.8 0, 20 0)\nLINESTRING (11.6 0, 30 0)\n";
    let vertices = |options: ReadOptions| read_with(&options, "g", text).vertex_count();
    assert_eq!([plane(), plane().tolerance(1.0), plane().tolerance(2.0)].map(vertices), [6, 5, 4]);
    assert_refused_with(&plane().tolerance(1.0), "g", "1 2\n", "only to lines");
    let uncut = "LINESTRING (0 0, 1 0, 2 0)\nLINESTRING (1 0, 1 1)\n";
    assert_tells(&read("g", uncut), "a line ends inside another");
}

#[test]
fn ids_join_lines_whichever_way_they_were_drawn() {
    let text = "source,target,cost,geom\n1,2,4,\"LINESTRING (0 0, 1 1, 2 1, 3 0)\"\n\
                2,3,5,\"LINESTRING (6 0, 5 1, 4 1, 3 0)\"\n";
    let graph = read("g.csv", text);
    assert_eq!(edges(&graph), "1>2:4 2>3:5");
    assert_eq!(points(&graph), [[0.0, 0.0], [3.0, 0.0], [6.0, 0.0]]);
    assert_eq!(graph.shape(1), [[4.0, 1.0], [5.0, 1.0]]);
}

#[test]
fn postgis_writes_hexadecimal_with_a_system() {
    let hex = |value: f64| format!("{:016X}", value.to_bits().swap_bytes());
    let points_in_utm = [500_000.0, 0.0, 500_030.0, 40.0].map(hex).concat();
    let line = format!("0102000020797F000002000000{points_in_utm}");
    let graph = read("g.csv", format!("gid,the_geom\n7,{line}\n"));
    assert_eq!((&*edges(&graph), points(&graph)[0]), ("0-1:50", [15.0, 0.0]));
    assert_refused("g.csv", format!("gid,the_geom\n7,{}\n", &line[..60]), "line 2");
}

/// The metres are those that PROJ gives for the degrees.
#[test]
fn known_projections_become_degrees_and_others_keep_their_name() {
    for (crs, metres, degrees) in [
        ("EPSG:32633", "391390.731 5817855.241", [13.4, 52.5]),
        ("WGS 84 / UTM zone 56S", "333510.650 6250800.241", [151.2, -33.87]),
        ("25832", "295652.067 5631593.679", [6.1, 50.8]),
        ("epsg:26918", "586107.553 4511505.636", [-73.98, 40.75]),
        ("EPSG:3857", "-9459930.328 3467608.990", [-84.98, 29.72]),
        ("EPSG:31983", "336625.132 7400218.860", [-46.6, -23.5]),
        ("EPSG:7855", "315115.612 5814297.849", [144.9, -37.8]),
    ] {
        let text = format!("LINESTRING ({metres}, {metres})\n");
        let graph = read_with(&ReadOptions::new().crs(crs), "g", text);
        let [lon, lat] = points(&graph)[0];
        assert!((lon - degrees[0]).hypot(lat - degrees[1]) < 1e-7, "{crs}: {lon} {lat}");
    }
    let text = "SRID=27700;LINESTRING (530000 180000, 530003 180004)\n";
    let grid = read("g", text);
    assert_eq!((&*edges(&grid), grid.crs()), ("0-1:5", Some("EPSG:27700")));
    assert_tells(&read("g", &text[11..]), "name it with --crs");
    assert_refused_with(&ReadOptions::new().crs("EPSG:4326"), "g", &text[11..], "not on the globe");
}

#[test]
fn a_bad_geometry_is_refused_by_its_line() {
    for (geometry, cause) in [
        ("LINESTRING (0 0, 1", "cut short"),
        ("LINESTRING (0 0)", "only one point"),
        ("LINESTRING (0 0, 1 nan)", "no place"),
        ("CIRCULARSTRING (0 0, 1 1, 2 0)", "a point, a line or a polygon"),
    ] {
        let text = format!("wkt\n\"LINESTRING (0 0, 1 1)\"\n\"{geometry}\"\n");
        assert_refused("g.csv", &text, "line 3");
        assert_refused("g.csv", &text, cause);
    }
    assert_refused("g.csv", "wkt\nPOINT (1 2)\n", "no row has a line");
}

#[test]
fn a_vertex_may_have_a_name_like_a_geometry() {
    assert_eq!(edges(&read("g.csv", "Point (North),Bay\n")), "Point (North)>Bay:1");
    let text = "from,to,cost\nPOINT (1 2),POINT (3 4),5\n";
    assert_eq!(edges(&read("g.csv", text)), "POINT (1 2)>POINT (3 4):5");
}

#[test]
fn gis_files_name_the_call_that_reads_them() {
    assert_refused("g.gpkg", b"SQLite format 3\0", "geopandas.read_file(\"g.gpkg\")");
    assert_refused("g.shp", b"\0\0\x27\x0A\0\0\0\0\0", "a Shapefile; in Python");
}

#[cfg(feature = "geojson")]
mod geojson {
    use super::*;

    fn feature(properties: &str, coordinates: &str) -> String {
        let geometry = format!(r#"{{"type": "LineString", "coordinates": {coordinates}}}"#);
        format!(r#"{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}"#)
    }

    fn collection(members: &str, features: &[String]) -> String {
        let features = features.join(",\n");
        format!(r#"{{"features": [{features}], {members} "type": "FeatureCollection"}}"#)
    }

    #[test]
    fn features_are_rows_in_a_collection_or_a_sequence() {
        let features = [
            feature(
                r#"{"cost": 0.1, "name": "A \"NaN\"\n"}"#,
                "[[8, 50, 99], [8.5, 51, 9], [9, 50, 9]]",
            ),
            feature(r#"{"oneway": true, "cost": 2e1, "name": NaN}"#, "[[9, 50], [10, 50]]"),
            r#"{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}"#.into(),
        ];
        let sequence = format!("\u{1E}{}", features.join("\n\u{1E}"));
        for text in [collection("", &features), features.join("\n"), sequence] {
            let graph = read_with(&ReadOptions::new().attributes(["name"]), "g", text);
            assert_eq!(edges(&graph), "0>1:0.1 1>0:0.1 1>2:20");
            assert_eq!(graph.attribute("name").unwrap().next(), Some(Some("A \"NaN\"\n")));
            assert_tells(&graph, "skipped 1 feature whose geometry is no line");
        }
    }

    #[test]
    fn a_collection_may_name_its_system() {
        let crs = r#""crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::32633"}},"#;
        let line = feature(r#"{"u": 4, "v": 5}"#, "[[500000, 0], [500030, 40]]");
        let graph = read("g", collection(crs, &[line]));
        assert_eq!((&*edges(&graph), points(&graph)[0]), ("4>5:50", [15.0, 0.0]));
    }

    #[test]
    fn a_fault_names_its_feature() {
        let good = feature(r#"{"cost": 1}"#, "[[0, 0], [1, 1]]");
        for (second, cause) in [
            (feature(r#"{"cost": -1}"#, "[[0, 0], [1, 1]]"), "g, feature 2: the weight -1"),
            (feature(r#"{"cost": 1}"#, "[[0, 0], [1]]"), "g, feature 2: the geometry"),
            ("7".into(), "g, feature 2: this does not have GeoJSON's form"),
        ] {
            assert_refused("g", collection("", &[good.clone(), second]), cause);
        }
        assert_refused("g", &collection("", &[good])[..60], "cut short");
        assert_refused("g", r#"{"nodes": [], "links": []}"#, "not GeoJSON");
    }
}
