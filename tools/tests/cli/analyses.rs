//! The commands with many sources.

use serde_json::json;

use crate::scratch::Scratch;

/// 1 → 2 → 3 → 4 along a parallel, with a slow short cut from 1 to 3.
fn street() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("c", "id,lon,lat\n1,8.001,50\n2,8.002,50\n3,8.003,50\n4,8.004,50\n");
    scratch.file("g", "source,target,time,km\n1,2,4,1\n2,3,3,1\n1,3,9,1.5\n3,4,1,1\n");
    scratch.ok("build g s --coords c --metrics time,km");
    scratch.file("depots", "3\n1\n");
    scratch
}

#[test]
fn nearest_places_of_many_sources() {
    let scratch = street();
    scratch.file("homes", "name,lon,lat\nmill,8.002,50\nfarm,8.004,50\n");
    scratch
        .prints(
            "nearest s --all --among depots -k 2",
            "source,vertex,distance 1,1,0 1,3,7 2,3,3 3,3,0",
        )
        .prints(
            "nearest s --all --among depots --reverse --within 3",
            "source,vertex,distance 1,1,0 3,3,0 4,3,1",
        )
        .prints(
            "nearest s 4 --among depots --reverse -k 5 --along km",
            "vertex,distance,km 3,1,1 1,8,3",
        )
        .prints("nearest s 1 --among depots -k 5 --within 6", "vertex,distance 1,0")
        .prints(
            "nearest s --sources homes --among depots --reverse --label name --metric km",
            "source,vertex,distance mill,1,1 farm,3,1",
        )
        .ends_with(2, "nearest s 1 --all --among depots", "cannot be used with");
    let map = scratch.json("nearest s --sources depots --among depots --geojson");
    assert_eq!(map["features"][1]["properties"], json!({"source": 1, "vertex": 1, "distance": 0}));
}

#[test]
fn ranges_of_many_sources() {
    let scratch = street();
    scratch
        .prints("within s --all 3", "source,vertex,distance 1,1,0 2,2,0 2,3,3 3,3,0 3,4,1 4,4,0")
        .prints("within s 3 --sources depots --reverse", "source,vertex,distance 3,3,0 3,2,3 1,1,0")
        .prints("within s 4 --reverse 4", "vertex,distance 4,0 3,1 2,4")
        .ends_with(2, "within s 1 5 --all", "give one of")
        .ends_with(2, "within s 5", "give one of")
        .ends_with(2, "within s --all far", "far");
    let outlines = scratch.json("within s --sources depots 5 --polygon");
    assert_eq!(outlines["features"][1]["properties"], json!({"source": 1, "radius": 5}));
    scratch.file("depots", "3\n99\n").fails("within s --sources depots 5", "depots, line 2");
}

#[test]
fn sums_within_a_radius() {
    let scratch = street();
    scratch
        .file("jobs", "node;jobs\r\n2;10,5\r\n3;20\r\n3;-4\r\n")
        .prints("aggregate s jobs 4", "vertex,sum 1,10.5 2,26.5 3,16 4,0");
    scratch.prints(
        "aggregate s jobs 4 --reverse --decay linear --sources depots",
        "vertex,sum 3,18.625 1,0",
    );
    scratch.prints("aggregate s depots 100", "vertex,sum 1,2 2,1 3,1 4,0");
    assert_eq!(
        scratch.json("aggregate s jobs 4 --geojson")["features"][2]["properties"],
        json!({"vertex": 3, "sum": 16})
    );
    scratch
        .file("blocks", "id,lon,lat,jobs,homes\n1,8.003,50,5,7\n")
        .fails("aggregate s blocks 1", "--column");
    scratch.prints("aggregate s blocks 1 --column homes", "vertex,sum 1,0 2,0 3,7 4,0");
    scratch.file("jobs", "2,5\n3,many\n").fails("aggregate s jobs 4", "jobs, line 2");
}

#[test]
fn flows_from_each_kind_of_trip_table() {
    let scratch = street();
    let tntp = "<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 12.5\n<END OF METADATA>\n\nOrigin 1\n 1 : 0.0; 4 : 10.0;\nOrigin \t2\n3 : 2.5\n";
    for trips in [
        tntp,
        "1,4,10\n2,3,2.5\n",
        "o;d;n\n1;4;10\n2;3;2,5\n",
        "mode,origin,destination,trips\ncar,1,4,10\nbus,2,3,2.5\n",
    ] {
        scratch
            .file("t", trips)
            .prints("assign s t", "source,target,edge,flow 1,2,0,10 2,3,1,12.5 1,3,2,0 3,4,3,10");
    }
    scratch.file("t", "3,1\n3,1\n1,3\n");
    let ran = scratch.run("assign s t --reverse --metric km");
    assert!(ran.out.contains("\n1,3,2,2\n") && ran.err.contains("1 of the trips"), "{}", ran.err);
    scratch.file("t", &tntp[..tntp.len() - 8]).fails("assign s t", "cut short");
    scratch.file("t", tntp.replace("4 : 10.0", "4 10.0")).fails("assign s t", "t, line 6");
    scratch.file("t", "1,4,1\n1,4,-1\n").fails("assign s t", "t, line 2");
    scratch.file("t", "1,4,1\n1,9,1\n").fails("assign s t", "t, line 2: unknown vertex 9");
}

#[test]
fn paths_of_many_pairs() {
    let scratch = street();
    scratch.file("p", "1,3\n4,1\n").prints(
        "path s --pairs p",
        "source,target,vertex,distance,edge 1,3,1,0,0 1,3,2,4,1 1,3,3,7, 4,1,,unreachable,",
    );
    let first = json!({"source": 1, "target": 3, "distance": 7, "km": 2, "vertices": [1, 2, 3], "edges": [0, 1]});
    assert_eq!(scratch.json("path s --pairs p --json --along km")[0], first);
    let map = scratch.json("path s --pairs p --geojson");
    assert_eq!(map["features"][0]["geometry"]["coordinates"][2][0], 8.003);
    assert!(map["features"][1]["geometry"].is_null());
    scratch.file("p", "1,4\n".repeat(2000));
    assert_eq!(scratch.json("path s --pairs p --json").as_array().unwrap().len(), 2000);
    scratch
        .file("p", "source,target\n")
        .prints("path s --pairs p", "source,target,vertex,distance,edge");
}
