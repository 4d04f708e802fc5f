//! Changes to a store.

use serde_json::json;

use crate::scratch::Scratch;

#[test]
fn a_closed_edge_keeps_a_new_weight_until_it_is_opened() {
    let s = Scratch::edges("1,2,3 1,2,8", "");
    s.changes("close,1,2,,0 set,1,2,1,0").prints("update s u", "committed 2");
    assert_eq!(s.json("path s 1 2 --json")["edges"], json!([1]));
    s.changes("open,1,2").ok("update s u");
    s.prints("query s 1 2", "1");
}

#[test]
fn a_change_has_a_direction_only_in_a_directed_store() {
    for (options, forward) in [("", "4"), ("--undirected", "30")] {
        let s = Scratch::edges("1,2,4 2,1,4", options);
        s.changes("set,2,1,30").ok("update s u");
        s.prints("query s 1 2", forward).prints("query s 2 1", "30");
    }
}

#[test]
fn a_deletion_can_push_a_distance_beyond_32_bits() {
    let s = Scratch::edges("1,2,1 2,3,1 1,3,1", "");
    s.changes("set,1,2,3000000000 set,2,3,3000000000 delete,1,3").ok("update s u");
    s.prints("query s 1 3", "6000000000");
}

#[test]
fn a_vertex_joins_two_islands_and_leaves() {
    let s = Scratch::edges("1,2,2 8,9,2", "");
    let receipt = s.changes("insert-vertex,5 insert,2,5,1 insert,5,8,1").json("update s u --json");
    assert_eq!(receipt, json!({"committed": 3, "sequence": 1, "edges": [2, 3], "skipped": 0}));
    s.prints("query s 1 9", "6").changes("delete-vertex,5").ok("update s u");
    s.prints("query s 1 9", "unreachable").fails("query s 5 9", "unknown vertex 5");
    assert_ne!(s.json("inspect s --json")["structural_changes"], 0);
    s.ok("compact s");
    assert_eq!(s.json("inspect s --json")["structural_changes"], 0);
}

#[test]
fn a_bad_row_refuses_its_batch_and_says_what_was_committed() {
    let s = Scratch::edges("1,2,9 2,3,9", "");
    s.changes("set,1,2,1 set,1,2,2 set,2,3,3 set,3,1,4");
    s.fails("update s u", "u, line 5: ").prints("query s 1 3", "18");
    s.fails("update s u --batch-size 2", "2 rows had been committed").prints("query s 1 3", "11");
    let ran = s.run("update s u --batch-size 3 --skip-missing --relaxed");
    assert_eq!(ran.out, "committed 3\ncommitted 4\n");
    assert!(ran.err.contains("skipped u, line 5: "), "{}", ran.err);
    s.prints("query s 1 3", "5");
}

#[test]
fn a_feed_resumes_after_the_rows_that_the_store_has() {
    let s = Scratch::edges("1,2,9", "");
    s.changes("insert-vertex,3 insert,2,3,1").prints("update s u --resume east", "committed 2");
    s.prints("update s u --resume east", "committed 2");
    s.changes("insert-vertex,3 insert,2,3,1 set,1,2,4");
    s.prints("update s u --resume east", "committed 3").prints("query s 1 3", "5");
    s.changes("set,1,2,7").fails("update s u --resume east", "only 1");
    s.ok("update s u --token offset-88");
    assert_eq!(s.json("inspect s --json")["token"], "offset-88");
}

#[test]
fn a_what_if_and_a_backup_leave_the_store_alone() {
    let s = Scratch::edges("1,2,1 1,2,6", "");
    s.changes("delete,1,2,,0").prints("query s 1 2 --with u", "6").prints("query s 1 2", "1");
    s.ok("backup s copy");
    s.ok("update copy u");
    s.ok("checkpoint copy");
    s.prints("query copy 1 2", "6").prints("query s 1 2", "1");
    s.fails("query copy 1 2 --with u", "u, line 2: ");
}

#[test]
fn a_finer_weight_needs_more_decimals() {
    let s = Scratch::edges("1,2,3", "");
    s.changes("set,1,2,2.25").fails("update s u", "2.25").ok("compact s --decimals 2");
    s.ok("update s u");
    s.prints("query s 1 2", "2.25");
}

#[test]
fn a_what_if_file_takes_a_decimal_mark() {
    let s = Scratch::edges("1,2,0.05", "");
    s.file("u", "set;1;2;1.250\n").fails("query s 1 2 --with u", "--decimal-mark");
    s.prints("query s 1 2 --with u --decimal-mark point", "1.25");
}

#[test]
fn dated_logs_are_neither_taken_for_a_store_nor_removed_from_one() {
    let s = Scratch::edges("1,2,3", "");
    let names = ["20250101.log", "2025010112000000.seg"];
    std::fs::create_dir(s.path("logs")).unwrap();
    for name in names {
        s.file(&format!("logs/{name}"), "mine").file(&format!("s/{name}"), "mine");
    }
    for command in ["build g logs", "build g logs --force", "backup s logs"] {
        s.fails(command, "other files");
    }
    s.changes("set,1,2,4,").ok("update s u");
    s.ok("build g s --force");
    for path in names.iter().flat_map(|name| ["logs", "s"].map(|folder| s.path(folder).join(name)))
    {
        assert_eq!(std::fs::read_to_string(path).unwrap(), "mine");
    }
}
