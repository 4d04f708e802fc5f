//! Departure times, limits, skylines and several paths.

use serde_json::json;

use crate::scratch::Scratch;

const RUSH: &str = "source,target,time,weight\n2,4,0,10\n2,4,0:01:40,50\n2,4,200,10\n";

/// Three ways from 1 to 4: by 2, by 3, and straight.
fn town(options: &str) -> Scratch {
    let scratch = Scratch::new();
    let edges = "source,target,time,toll\n1,2,10,5\n2,4,10,0\n1,3,12,1\n3,4,12,1\n1,4,40,0\n";
    scratch.file("g", edges).file("rush", RUSH);
    scratch.ok(&format!("build g s --metrics time,toll {options}"));
    scratch
}

#[test]
fn a_departure_follows_the_schedules() {
    let scratch = town("--schedule rush --period 1000");
    scratch.file("pairs", "source,target\n1,4\n4,1\n").file("bad", "source,target\n1,4\n1,9\n");
    scratch
        .prints("query s 1 4", "20")
        .prints("query s 1 4 --depart 995", "22")
        .prints("query s 1 4 --depart 0:01 --along toll", "24,2")
        .prints(
            "query s --pairs pairs --depart 60",
            "source,target,distance 1,4,24 4,1,unreachable",
        )
        .fails("query s --pairs bad --depart 60", "bad, line 3: unknown vertex 9")
        .prints("path s 1 4 --depart 995", "vertex,distance,edge 1,0,0 2,10,1 4,22,")
        .prints("path s 1 2 4 --depart 40", "vertex,distance,edge,leg 1,0,0,1 2,10,1,2 4,40,,")
        .prints("within s 2 30 --depart 50", "vertex,distance 2,0 4,30")
        .prints("within s 2 30 --depart 53", "vertex,distance 2,0")
        .fails("query s 1 4 --depart 0.5", "the departure time 0.5 has more decimals")
        .ends_with(2, "query s 1 4 --depart noon", "HH:MM");
}

#[test]
fn schedules_are_updated_exported_and_read_back() {
    let scratch = town("");
    scratch.prints("update s --schedule rush --period 1000", "committed 1");
    scratch.ok("compact s --decimals 1");
    scratch.prints("query s 2 4 --depart 1001", "10.4");
    scratch
        .file("edges", scratch.ok("export s"))
        .file("again", scratch.ok("export s --format schedules"));
    scratch.ok("build edges t --schedule again");
    scratch.prints("query t 2 4 --depart 1050", "30");
    scratch.file("steep", "source,target,time,weight\n1,2,0,90\n1,2,10,5\n");
    scratch.fails("update s --schedule steep", "steep, line 3: leaving at 10");
    scratch.file("other", "source,target,time,weight\n2,4,,\n4,1,0,5\n");
    scratch.fails("update s --schedule other", "other, line 3: there is no edge from 4 to 1");
    scratch.fails("build g u --metrics time --schedule other", "other, line 3: there is no edge");
    scratch.prints("query s 2 4 --depart 50", "30");
    scratch.ok("update s --schedule other --skip-missing");
    scratch.prints("query s 2 4 --depart 50", "10");
}

#[test]
fn a_limit_picks_from_the_skyline() {
    town("")
        .prints("skyline s 1 4 --along toll", "distance,toll 20,5 24,2 40,0")
        .prints("skyline s 4 1 --along toll", "distance,toll")
        .prints("query s 1 4 --limit toll=4.9", "24")
        .prints("query s 1 4 --metric toll --limit time=19", "unreachable")
        .prints(
            "path s 1 4 --limit toll=0 --along toll",
            "vertex,distance,toll,edge 1,0,0,4 4,40,0,",
        )
        .fails("query s 1 4 --limit fuel=1", "unknown metric `fuel`")
        .fails("skyline s 1 4 --along toll --work-limit 2", "limit of 2 steps")
        .ends_with(2, "path s 1 2 4 --limit toll=1", "a source and a target")
        .ends_with(2, "skyline s 1 4", "--along");
}

#[test]
fn several_paths_come_shortest_first() {
    let scratch = town("");
    let by_2 = json!({"distance": 20, "vertices": [1, 2, 4], "edges": [0, 1]});
    let by_3 = json!({"distance": 24, "vertices": [1, 3, 4], "edges": [2, 3]});
    assert_eq!(scratch.json("path s 1 4 -k 2 --json"), json!([by_2, by_3]));
    assert_eq!(scratch.json("path s 1 4 --alternatives 5 --json"), json!([by_2, by_3]));
    assert_eq!(scratch.json("path s 4 1 -k 2 --json"), json!([]));
    scratch.prints("path s 2 4 -k 2", "path,vertex,distance,edge 1,2,0,1 1,4,10,");
    scratch.changes("set,1,4,20,");
    let all = scratch.json("path s 1 4 --all-shortest --json --with u");
    assert_eq!((&all["count"], all["edges"].as_array().unwrap().len()), (&json!(2), 3));
    scratch.prints("path s 1 4 --all-shortest", "source,target,weight,edge 1,2,10,0 2,4,10,1");
}
