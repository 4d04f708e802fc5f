//! Changes to a store of roads: metrics, speeds, turns, areas and tomorrow's map.

use crate::scratch::Scratch;
use crate::town::{TOWN, extract, square, town};

/// Checks that a call fails with `cause`, and leaves the store as it was.
#[track_caller]
fn refused(scratch: &Scratch, call: &str, cause: &str) {
    let state =
        || ["export s", "export s --format turns", "inspect s"].map(|call| scratch.ok(call));
    let before = state();
    scratch.fails(call, cause);
    assert_eq!(state(), before);
}

#[test]
fn a_change_to_one_metric_leaves_the_other_and_is_reset() {
    let s = town("");
    s.file("u", "op,edge,weight\nset,10,150\n").prints("update s u --metric length", "committed 1");
    s.prints("query s 1 2 --along length", "10,150");
    s.file("u", "op,source,target,time,length\nset,1,2,12,\ninsert,1,6,5,224\n").ok("update s u");
    s.prints("query s 1 2 --along length", "12,150").prints("query s 1 6 --along length", "5,224");
    s.file("u", "op,edge\nreset,10\n").ok("update s u --metric time");
    s.prints("query s 1 2 --along length", "10,150").ok("update s u");
    s.prints("query s 1 2 --along length", "10,100");
}

#[test]
fn finer_weights_are_rounded_only_on_request() {
    let s = town("");
    refused(s.changes("set,1,2,12.6,"), "update s u", "u, line 2");
    s.prints("update s u --round", "committed 1").prints("query s 1 2", "13");
}

#[test]
fn speeds_set_times_and_zero_closes() {
    let s = town("");
    s.file("f", "1,2,18\n2,3,0\n8,9,50\n");
    refused(&s, "update s --speeds f", "f, line 3: unknown vertex 8");
    s.prints("update s f --speeds --skip-missing", "committed 3");
    s.prints("query s 1 2 --along length", "20,100").prints("query s 2 3", "80");
    refused(s.file("f", "from,to,km/h\n1,2,fast\n"), "update s --speeds f", "f, line 2");
}

#[test]
fn an_area_is_closed_opened_and_reset() {
    let s = town("");
    square(&s, [1150, 1000]).changes("set,2,3,15,").ok("update s u");
    s.prints("update s --close-area a --token flood", "committed 1").prints("query s 2 3", "80");
    assert_eq!(s.json("inspect s --json")["token"], "flood");
    s.prints("update s --open-area a", "committed 1").prints("query s 2 3", "15");
    s.prints("update s --reset-area a", "committed 1").prints("query s 2 3", "10");
    refused(square(&s, [1150, 1050]), "update s --close-area a", "a: no edge touches the area");
    s.ends_with(2, "update s a --close-area --open-area", "cannot be used with");
}

#[test]
fn a_turn_is_banned_by_an_update_or_for_one_query() {
    let s = town("--u-turn no");
    s.file("u", "op,source,via,target,weight\nturn,1,2,5,no\n");
    s.prints("query s 1 5 --with u", "50").prints("query s 1 5", "40").ok("update s u");
    s.prints("query s 1 5", "50").ok("verify s --deep");
}

#[test]
fn bad_rules_metrics_and_profiles_name_their_place_and_change_nothing() {
    let s = town("");
    s.file("u", "op,source,via,target,weight\nturn,1,2,3,4\nturn,1,2,6,no\n");
    refused(&s, "update s u", "u, line 3: the turn rule names no real edges");
    refused(s.changes("set,1,2,5,"), "update s u --metric speed", "`speed`");
    refused(
        s.changes("insert,1,6,5,"),
        "update s u",
        "u, line 2: the inserted edge has no weight in the metric `length`",
    );
    s.file("t", "from,via,to,cost\n1,2,6,no\n");
    refused(&s, &format!("build g s {TOWN} --force --turns t"), "t, line 2");
    s.file("h", "source,target,time,length\n1,2,3,4\n2,3,5,\n");
    refused(&s, "build h s --force --metrics time,length", "h, line 3");
    refused(&s, "build h s --force --metrics time,speed", "`speed`");
    s.file("m", extract(&[1, 2])).file("van.toml", "[vehicle]\nheight = \"tall\"\n");
    refused(&s, "build m s --force --profile van.toml", "van.toml, line 2");
}

#[test]
fn metrics_are_added_replaced_and_dropped() {
    let s = town("");
    let by_id: String = (10..18).map(|id| format!("{id},{id}.5\n")).collect();
    s.file("w", format!("edge,fuel\n{by_id}"))
        .prints("metric add s fuel w", "metrics: time, length, fuel");
    s.prints("query s 1 3 --metric fuel --along time", "22,20");
    s.file("w", "1\n2\n3\n4\n5\n6\n7\n8.26\n");
    refused(&s, "metric set s fuel w", "w, line 8: 8.26 is finer");
    s.ok("metric set s fuel w --round");
    s.prints("query s 1 3 --metric fuel", "3")
        .prints("query s 1 5 --metric length --along fuel", "141,8.3");
    s.file("e", s.ok("export s")).ok("metric add s copy e --column length --decimals 2");
    s.ok("metric add s dark --from lamps");
    s.prints("query s 1 5 --metric copy --along dark", "141,8").ok("metric drop s fuel");
    s.prints("metric list s", "metric,decimals time,0 length,0 copy,2 dark,0")
        .ok("verify s --deep");
}

#[test]
fn a_second_graph_file_gives_a_metric_whatever_its_order() {
    let s = Scratch::built("p sp 3 4\na 1 2 5\na 1 2 6\na 2 3 7\na 3 1 1\n", "");
    s.file("t", "c times\np sp 3 4\na 3 1 9\na 1 2 50\na 2 3 70\na 1 2 40\n")
        .ok("metric add s time t");
    s.prints("query s 1 3 --metric time --along weight", "110,13")
        .prints("query s 3 1 --along time", "1,9");
}

#[test]
fn weights_that_do_not_fit_the_edges_are_refused() {
    let s = Scratch::edges("1,2,5 2,3,7", "--undirected");
    for (file, cause) in [
        ("source,target,t\n1,2,3\n", "w: there is no weight for the edge 1 from 2 to 3"),
        ("source,target,t\n1,2,3\n2,3,\n", "w, line 3"),
        ("source,target,t\n1,2,3\n1,3,3\n", "w, line 3: there is no edge from 1 to 3"),
        ("source,target,t\n1,2,3\n2,1,4\n", "w, line 3: line 2 gave this edge the weight 3"),
        ("edge,t\n0,3\n7,3\n", "w, line 3: there is no edge with id 7"),
        ("1\n2\n3\n", "w, line 3: the store has only 2 edges"),
        ("0,3\n1,4\n", "w, line 1: without a header"),
        ("source,target,a,b\n1,2,3,4\n", "--column"),
    ] {
        s.file("w", file).fails("metric add s t w", cause);
    }
    s.prints("metric list s", "metric,decimals weight,0");
    s.fails("metric add s weight --from weight", "already")
        .fails("metric set s t --from weight", "`t`")
        .fails("metric add s t --from toll", "`toll`")
        .fails("metric drop s weight", "only metric");
}

#[test]
fn tomorrows_map_keeps_todays_closures_and_token() {
    let s = Scratch::built(extract(&[1, 2]), "");
    s.file("u", "op,source,target,weight,edge\nclose,,,,20\nset,4,5,300,\nset,1,2,9,\n")
        .ok("update s u --token feed-7");
    // Way 20 gains a node, so its old step is gone, but the way is still closed.
    let ran = s.file("g", extract(&[1, 7, 2])).run("build g s --force --keep-changes");
    assert!(
        ran.err.contains("there is no edge from 1 to 2")
            && ran.err.contains("lost 1 change in all"),
        "{}",
        ran.err
    );
    s.prints("query s 1 7", "unreachable").prints("query s 4 5", "300");
    assert_eq!(s.json("inspect s --json")["token"], "feed-7");
    s.changes("insert,1,6,5,").ok("update s u");
    s.ok("metric add s rush --from time");
    let ran = s.run("build g s --force --keep-changes");
    assert!(
        ran.err.contains("`rush`") && ran.err.contains("insertions and deletions"),
        "{}",
        ran.err
    );
    s.ends_with(2, "build g s --keep-changes", "--force").ok("build g s --force");
    assert_ne!(s.ok("query s 1 7"), "unreachable\n");
}

#[test]
fn a_feeds_own_column_of_times_is_no_metric() {
    let s = Scratch::built(extract(&[1, 2]), "");
    s.file("u", "time,op,source,target,weight\n1700000000,set,1,2,9\n1700000060,close,2,3,\n");
    s.prints("update s u", "committed 2").prints("query s 1 2", "9");
}

#[test]
fn changes_that_know_of_one_metric_still_apply_to_a_map() {
    for options in ["", "--metric length"] {
        let s = Scratch::built(extract(&[1, 2]), options);
        s.changes("insert-vertex,9,,, insert,6,9,4, insert,9,1,3, delete,2,3,, set,1,2,2.5, delete-vertex,4,,,");
        s.prints("query s 6 1 --with u", "7").prints("update s u", "committed 6");
        s.prints("query s 6 1", "7").prints("query s 1 2", "2.5").ok("verify s --deep");
    }
}
