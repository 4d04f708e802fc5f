//! `bench` and `experiments`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::scratch::Scratch;
use crate::town::{extract, town};

/// Counts end each measure, never the clock.
const SMALL: &str = "--queries 20 --updates 2 --time-limit 1000";

/// With a grid in `grid.gr`, which is large enough for several cells.
fn with_grid() -> Scratch {
    let folder = Scratch::new();
    folder.ok("generate grid grid.gr --width 16");
    folder
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).expect("a folder").flatten().map(|entry| entry.path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap_or_default())).collect()
}

#[test]
fn bench_times_every_kind_of_work_and_leaves_the_store_as_it_was() {
    let folder = with_grid();
    folder.ok("build grid.gr grid.psp --index road --partitions 4");
    let paths = [folder.path(""), folder.path("grid.psp")];
    let before = paths.each_ref().map(|path| contents(path));
    let json = folder.json(&format!("bench grid.psp --json --scratch . {SMALL}"));
    assert!(paths.each_ref().map(|path| contents(path)) == before);

    assert!(json["build"].is_null() && json["vertices"] == 256);
    let measures = json["measures"].as_array().unwrap();
    let counts = |group: &str| -> Vec<_> {
        let rows = measures.iter().filter(|row| row["group"] == group);
        rows.map(|row| row["count"].as_u64().unwrap()).collect()
    };
    assert_eq!(counts("query"), [20, 1, 20]);
    assert_eq!(counts("kind"), [20; 4]);
    assert_eq!(counts("update"), [2; 7]);
    assert_eq!((counts("batch"), counts("commit")), (vec![2; 2], vec![2]));
    assert!(counts("range").len() >= 5);
}

#[test]
fn bench_takes_build_options_for_a_graph_only() {
    let folder = with_grid();
    let table = folder.ok(&format!("bench grid.gr --index n-ch-p --only query {SMALL}"));
    assert!(table.contains("n-ch-p (no, ch/ch, punch)") && !table.contains("commit"), "{table}");
    folder.ok("build grid.gr grid.psp");
    for line in ["bench grid.psp --index ch", "bench grid.gr --time-limit nan"] {
        assert_eq!(folder.run(line).code, Some(2), "{line}");
    }
}

#[test]
fn bench_copes_with_names_decimals_and_a_lone_loop() {
    for rows in ["a,b,0.25 b,c,0", "7,7,1"] {
        assert!(Scratch::edges(rows, "").ok(&format!("bench s {SMALL}")).contains("commit"));
    }
}

#[test]
fn experiments_tell_graphs_apart_and_say_what_they_skip() {
    let folder = with_grid();
    folder.ok("generate power-law web.csv --vertices 200");
    let only = "--only partitioners,partitions,updates,scaling --build-limit 1000 --rounds 1";
    folder.ok(&format!("experiments grid.gr web.csv --out out {only} {SMALL}"));
    let page = fs::read_to_string(folder.path("out/conclusions.md")).unwrap();
    for text in ["`grid`: road network", "`web`: small world", "`ptd rcb/32` | refused"] {
        assert!(page.contains(text), "{text} is not in {page}");
    }
    let overlay = page.lines().find(|line| line.contains("make the overlay larger")).unwrap();
    assert!(overlay.contains("`grid`: overlay vertices: k=4 "), "{overlay}");
    assert!(fs::read_to_string(folder.path("out/scaling.svg")).unwrap().contains("<circle"));
    assert!(!folder.path("out/pruning.svg").exists());

    // The split of a build rests on the name of a stage in the library.
    let numbers = fs::read_to_string(folder.path("out/results.csv")).unwrap();
    let row = numbers.lines().find(|line| line.starts_with("grid,ptd punch/32,partitioning,"));
    assert_ne!(row.unwrap().split(',').nth(4), Some("0"));
}

#[test]
fn experiments_repeat_their_measures_and_judge_batches() {
    let folder = Scratch::new();
    folder.ok("generate grid large.gr --width 24");
    folder.ok(&format!("experiments large.gr --out out --only updates --rounds 2 {SMALL}"));
    let page = fs::read_to_string(folder.path("out/conclusions.md")).unwrap();
    let batches = page.lines().find(|line| line.contains("on batches")).unwrap();
    assert!(page.contains("2 rounds") && batches.contains("batch of 0.1 %: post"), "{page}");
    let numbers = fs::read_to_string(folder.path("out/results.csv")).unwrap();
    let row = numbers.lines().find(|line| line.contains("ptd pre punch/32,batch of 0.1 %"));
    let fields: Vec<f64> = row.unwrap().split(',').skip(4).map(|x| x.parse().unwrap()).collect();
    let [value, .., least, most, rounds] = fields[..] else { panic!("{fields:?}") };
    assert!(least <= value && value <= most && rounds == 2.0, "{fields:?}");
}

#[test]
fn stores_with_metrics_and_maps_with_turn_rules_are_measured() {
    let folder = town("--u-turn no");
    assert!(folder.ok(&format!("bench s --only update {SMALL}")).contains("insert vertex"));
    let only = "--only scaling --build-limit 1000 --rounds 1";
    folder.file("map", extract(&[1, 2])).ok(&format!("experiments map --out out {only} {SMALL}"));
    let numbers = fs::read_to_string(folder.path("out/results.csv")).unwrap();
    assert!(numbers.lines().any(|line| line.starts_with("map,")), "{numbers}");
}
