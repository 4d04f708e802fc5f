//! Queries with metrics, sums, things to avoid, points on edges, tables of places and stops.

use serde_json::json;

use crate::scratch::Scratch;
use crate::town::{extract, square, town};

#[test]
fn every_query_takes_a_metric_and_sums_another() {
    let s = town("");
    s.file("one", "1\n").file("two", "5\n3\n").file("p", "1,5\n1,3\n");
    s.prints("query s 1 5 --along length", "40,200")
        .prints("query s 1 5 --metric length --along time", "141,60")
        .prints("query s 1 5 --along lamps", "40,7")
        .prints(
            "query s --pairs p --along length",
            "source,target,distance,length 1,5,40,200 1,3,20,200",
        )
        .prints(
            "matrix s --sources one --targets two --metric length --along time",
            "source,target,distance,time 1,5,141,60 1,3,200,20",
        )
        .prints(
            "path s 1 5 --along length",
            "vertex,distance,length,edge 1,0,0,10 2,10,100,15 5,40,200,",
        )
        .prints("within s 1 20 --along lamps", "vertex,distance,lamps 1,0,0 2,10,1 3,20,3")
        .prints(
            "nearest s 1 --among two --metric length --along time",
            "vertex,distance,time 5,141,60",
        );
    assert!(s.ok("matrix s --sources one --all --along lamps").contains("\n1,3,20,3\n"));
    assert_eq!(
        s.json("query s 1 5 --along length --json"),
        json!({"source": 1, "target": 5, "distance": 40, "length": 200})
    );
    assert_eq!(
        s.json("within s 1 10 --along length --json")[1],
        json!({"vertex": 2, "distance": 10, "length": 100})
    );
    s.changes("set,1,5,500,").prints("query s 1 5 --metric length --with u", "200");
}

#[test]
fn a_sum_never_takes_the_name_of_another_column() {
    Scratch::built("source,target,time,distance\n1,2,3,40\n", "--metrics time,distance")
        .file("p", "1,2\n2,1\n")
        .prints(
            "query s --pairs p --along distance",
            "source,target,distance,distance_sum 1,2,3,40 2,1,unreachable,unreachable",
        )
        .prints("query s 2 1 --along distance", "unreachable,unreachable")
        .prints("query s 2 1 --along distance --empty-unreachable", ",");
}

#[test]
fn unknown_metrics_and_attributes_are_named_before_anything_is_printed() {
    let s = town("");
    s.file("none", "source,target\n");
    for (call, cause) in [
        ("query s 1 5 --metric speed", "`speed`"),
        ("query s --pairs none --along speed", "`speed`"),
        ("query s 1 5 --along name", "name"),
        ("within s 1 5 --avoid ferry=yes", "`ferry`"),
        ("path s 1 5 --attributes name,surface", "`surface`"),
        ("query s 1 5 --avoid edge=99", "id 99"),
    ] {
        let ran = s.run(call);
        assert!(
            ran.code == Some(1) && ran.out.is_empty() && ran.err.contains(cause),
            "{call}: {}",
            ran.err
        );
    }
    s.ends_with(2, "query s 1 5 --avoid toll", "NAME=VALUE").ends_with(
        2,
        "query s 1 5 --snap-limit=-1",
        "0 or more",
    );
}

#[test]
fn avoiding_lasts_for_one_query() {
    let s = town("");
    square(&s, [1100, 1050])
        .prints("query s 1 3 --avoid toll=yes", "90")
        .prints("query s 1 3 --avoid edge=11 --avoid-area a", "100")
        .prints("query s 1 3 --avoid toll=yes --avoid name=East", "unreachable")
        .prints("query s 1 3 --avoid toll=yes --metric length", "341")
        .prints("query s 1 3", "20");
    s.ends_with(0, "query s 1 3 --avoid toll=true", "warning: no edge has toll=true");
    s.file("a", "POINT (1 2)").fails("query s 1 3 --avoid-area a", "a, line 1");
}

#[test]
fn a_point_moves_to_an_edge_and_json_says_where() {
    let s = town("");
    s.prints("query s @1020,997 3", "20")
        .prints("query s @1020,997 3 --snap edge --along length", "18,180");
    let snap = json!({"point": [1020, 1000], "moved": 3, "vertex": 1, "edge": 10});
    let expected = json!({"source": 1, "target": 3, "distance": 18, "source_snap": snap});
    s.file("p", "2,3\n\"@1020,997\",3\n3,2\n").file("from", "@1020,997\n").file("to", "3\n");
    assert_eq!(s.json("query s @1020,997 3 --snap edge --json"), expected);
    assert_eq!(s.json("matrix s --sources from --targets to --snap edge --json")[0], expected);
    let plain = |source, target| json!({"source": source, "target": target, "distance": 10});
    assert_eq!(
        s.json("query s --pairs p --snap edge --json"),
        json!([plain(2, 3), expected, plain(3, 2)])
    );
    assert_eq!(s.json("path s @1020,997 3 --snap edge --json")["snaps"], json!([snap, null]));
    assert_eq!(s.json("nearest s 3 --among from --snap edge --json")[0]["snap"], snap);
}

#[test]
fn a_heading_picks_the_direction_of_travel() {
    let s = town("");
    s.prints("query s @1020,997,90 3", "18").prints("query s @1020,997,270 3", "22");
    s.file("from", "x,y,heading\n1020,997,270\n").file("list", "@1020,997,270\n").file("to", "3\n");
    for from in ["from", "list"] {
        s.prints(
            &format!("matrix s --sources {from} --targets to"),
            "source,target,distance 1,3,22",
        );
    }
    s.fails("query s @1020,997,90 3 --snap vertex", "heading");
}

#[test]
fn a_point_beyond_the_limit_names_its_line() {
    let s = town("");
    s.file("t", "name,x,y\nNear,1000,995\nFar,1000,900\n").file("p", "1,2\n2,\"@1000,900\"\n");
    s.fails(
        "matrix s --sources t --targets t --snap-limit 50",
        "t, line 3: @1000,900: nothing to snap",
    )
    .fails("query s --pairs p --snap-limit 50", "p, line 2");
    s.file("p", "1,9\n2,\"@1000,900\"\n").fails("query s --pairs p", "p, line 1: unknown vertex 9");
    let map = Scratch::built(extract(&[1, 2]), "");
    map.file("t", "name,lon,lat\nSwapped,50,8\n").fails("nearest s 1 --among t", "longitude first");
}

#[test]
fn labels_stand_in_for_vertices() {
    let s = town("");
    s.file("t", "name,x,y\n\"Mill, Old\",1200,1001\nInn,1199,1000\nFarm,1000,1100\n")
        .file("d", "1\n");
    s.prints(
        "matrix s --sources d --targets t --label name",
        "source,target,distance 1,\"Mill, Old\",20 1,Inn,20 1,Farm,30",
    )
    .prints(
        "matrix s --sources t --targets d --label name",
        "source,target,distance \"Mill, Old\",1,20 Inn,1,20 Farm,1,30",
    )
    .prints("nearest s 1 --among t -k 2 --label name", "vertex,distance \"Mill, Old\",20 Inn,20")
    .fails("matrix s --sources d --targets t --label shop", "no column `shop`");
    assert_eq!(
        s.json("path s --stops t --label name --json")["stops"],
        json!(["Mill, Old", "Inn", "Farm"])
    );
    s.file("p", "from_name,from_x,from_y,to_name,to_x,to_y\nHome,1000,1000,Work,1200,1000\n")
        .prints("query s --pairs p --label name", "source,target,distance Home,Work,20")
        .fails("query s --pairs p --label town", "`from_town`");
}

#[test]
fn shops_at_one_vertex_each_count_but_a_repeated_vertex_counts_once() {
    let s = town("");
    s.file("t", "id,nearest_node\n7,2\n8,2\n9,3\n").file("l", "3\n2\n2\n");
    s.prints("nearest s 1 --among t -k 2", "vertex,distance 2,10 2,10")
        .prints("nearest s 1 --among t -k 2 --label id", "vertex,distance 7,10 8,10")
        .prints("nearest s 1 --among l -k 2", "vertex,distance 2,10 3,20");
}

#[test]
fn ids_beside_coordinates_are_vertices_in_a_store_that_has_none() {
    Scratch::edges("1,2,5", "")
        .file("t", "id,lon,lat,bearing\n2,8,50,90\n")
        .prints("nearest s 1 --among t", "vertex,distance 2,5");
}

#[test]
fn a_route_through_stops_turns_back_only_if_it_may() {
    let s = town("");
    s.prints("path s 1 2 1", "vertex,distance,edge,leg 1,0,10,1 2,10,10,2 1,20,,");
    let round = s.json("path s 1 2 4 1 --no-u-turns --along length --json");
    assert_eq!((&round["vertices"], &round["distance"]), (&json!([1, 2, 5, 4, 1]), &json!(90)));
    assert_eq!(round["legs"][1], json!({"distance": 50, "length": 200}));
    // A stop inside an edge is passed, or turned at.
    s.prints(
        "path s 1 @1040,999 3 --snap edge",
        "vertex,distance,edge,leg 1,0,10,1 2,10,11,2 3,20,,",
    )
    .prints("path s 1 @1040,999 1 --snap edge", "vertex,distance,edge,leg 1,0,10,1 2,4,10,2 1,8,,")
    .prints("path s 1 2 3 --avoid toll=yes --avoid name=East", "unreachable")
    .ends_with(2, "path s 1", "a source and a target");
}

#[test]
fn a_path_names_its_streets() {
    let s = town("");
    s.prints(
        "path s 1 6 --attributes name,toll",
        "vertex,distance,edge,name,toll 1,0,10,South,no 2,10,11,South,yes 3,20,16,East,no 6,50,,,",
    )
    .prints(
        "path s 1 6 --streets --along length",
        "vertex,distance,length,name 1,0,0,South 3,20,200,East 6,50,300,",
    );
    let route = s.json("path s 1 6 --attributes toll --json");
    assert_eq!(route["attributes"], json!({"toll": ["no", "yes", "no"]}));
    assert_eq!(route["streets"][1], json!({"vertex": 3, "distance": 20, "name": "East"}));
}

#[test]
fn a_line_has_the_bends_of_its_edges_and_ends_at_its_points() {
    let lines = "wkt\n\"LINESTRING (8 50, 8 50.001, 8.001 50.001)\"\n\"LINESTRING (8.001 50.001, 8.002 50.001)\"\n";
    let s = Scratch::built(lines, "--undirected");
    let route = s.json("path s @7.9999,50.0005 @8.0015,50.001 @8.002,50.001 --geojson");
    assert_eq!(
        route["features"][0]["geometry"]["coordinates"],
        json!([[8, 50.0005], [8, 50.001], [8.001, 50.001], [8.0015, 50.001], [8.002, 50.001]])
    );
}

#[test]
fn a_range_that_ends_inside_its_first_edge_has_an_outline() {
    let s = Scratch::built(extract(&[1, 2]), "");
    let range = s.json("within s @8.0005,50 10 --metric length --polygon");
    let ring = range["features"][0]["geometry"]["coordinates"][0][0].as_array().unwrap();
    let east = ring.iter().map(|point| point[0].as_f64().unwrap()).fold(0.0, f64::max);
    // Ten metres are 0.00014 degrees here.
    assert!((8.00063..8.00066).contains(&east), "{east}");
}

#[test]
fn a_polygon_follows_the_bends_of_an_edge() {
    let s = Scratch::built(
        "source,target,length,geometry\n1,2,400,\"LINESTRING (0 0, 0 0.01, 0.02 0.01, 0.02 0)\"\n",
        "",
    );
    // The least and greatest longitude, and the greatest latitude, in thousandths of a degree.
    let extent = |call: &str| {
        let range = s.json(&format!("within s {call} --polygon"));
        let ring = range["features"][0]["geometry"]["coordinates"][0][0].as_array().unwrap();
        let all = |axis: usize| {
            ring.iter().map(move |p| (p[axis].as_f64().unwrap() * 1e3).round() as i64)
        };
        [all(0).min(), all(0).max(), all(1).max()].map(Option::unwrap)
    };
    assert_eq!(extent("1 60"), [0, 0, 6]);
    assert_eq!(extent("1 150"), [0, 5, 10]);
    assert_eq!(extent("2 150 --reverse"), [15, 20, 10]);
    assert_eq!(extent("@0,0.005 100 --snap edge"), [0, 5, 10]);
}

#[test]
fn a_store_from_a_map_is_described_drawn_and_exported_whole() {
    let s = Scratch::built(extract(&[1, 2]), "");
    let info = s.json("inspect s --json");
    assert_eq!(
        (&info["metrics"], &info["turns"], &info["snaps_to_edges"]),
        (&json!(["time", "length"]), &json!(true), &json!(true))
    );
    assert!(s.ok("inspect s").contains("attributes: name, class, toll"));
    assert!(s.ok("draw s --from @8.0005,50 --to 6 --avoid name=East").contains("2 closed edges"));
    assert!(s.ok("advise g").contains("road"));
    s.file("e", s.ok("export s"))
        .file("c", s.ok("export s --format coords"))
        .file("t", s.ok("export s --format turns"));
    s.file("all", "1\n2\n3\n4\n5\n6\n")
        .ok("build e again --coords c --turns t --metrics time,length");
    let matrix =
        |store| s.ok(&format!("matrix {store} --sources all --targets all --along length"));
    assert_eq!(matrix("s"), matrix("again"));
}

#[test]
fn a_partition_file_cuts_a_graph_with_turn_rules() {
    let s = Scratch::built(extract(&[1, 2]), "");
    assert!(s.ok("export s --format metis").starts_with("6 7\n"));
    s.file("parts", "0\n0\n1\n0\n0\n1\n").file("all", "1\n2\n3\n4\n5\n6\n");
    s.ok("build g cut --partition-file parts");
    let matrix = |store| s.ok(&format!("matrix {store} --sources all --targets all"));
    assert_eq!(
        (matrix("s"), &s.json("inspect cut --json")["partitioner"]),
        (matrix("cut"), &json!("file"))
    );
    s.ok("compact cut");
    assert_eq!(matrix("s"), matrix("cut"));
    s.file("parts", "0\n1\n")
        .fails("build g short --partition-file parts", "the graph has 6 vertices");
}

#[test]
fn an_empty_file_of_turns_is_pointed_out() {
    let s = Scratch::new();
    s.file("g", "source,target\n1,2\n").file("t", "");
    s.ends_with(0, "build g s --turns t", "t is empty, so it adds no turn rules");
}

#[test]
fn a_copy_of_a_metric_keeps_its_turn_costs_through_a_compaction_and_an_export() {
    let s = Scratch::new();
    s.file("g", "source,target,time\n1,2,1\n2,3,1\n3,2,1\n2,4,1\n")
        .file("t", "from,via,to,cost\n1,2,4,no\n3,2,4,7\n")
        .ok("build g s --metrics time --turns t --u-turn 20");
    s.fails("metric add s rush --from time --decimals 0", "keeps its decimals");
    s.ok("metric add s rush --from time");
    s.ends_with(0, "metric add s plain g --column time", "without turn costs");
    s.prints("query s 1 4 --metric rush", "31").ok("compact s");
    s.file("e", s.ok("export s")).file("t", s.ok("export s --format turns"));
    s.ok("build e again --turns t --metrics time,rush,plain");
    for store in ["s", "again"] {
        for (metric, distance) in [("time", "31"), ("rush", "31"), ("plain", "4")] {
            s.prints(&format!("query {store} 1 4 --metric {metric}"), distance);
        }
    }
}
