//! Columns that say which way each row runs.

use pspdb::ReadOptions;

use crate::{assert_refused, assert_refused_with, assert_tells, edge_ids, edges, read, read_with};

fn table(column: &str, values: [&str; 2]) -> String {
    format!("from,to,cost,{column}\n1,2,4,{}\n3,2,5,{}\n", values[0], values[1])
}

#[test]
fn each_tools_column_is_honoured_row_by_row() {
    for (column, values) in [
        ("directed", ["1", "0"]),
        ("directed", ["TRUE", "FALSE"]),
        ("directed", ["", "false"]),
        ("Type", ["Directed", "Undirected"]),
        ("direction", ["forward", "both"]),
        ("Dir", ["1.0", "0.0"]),
        ("oneway", ["yes", ""]),
        ("oneway", ["F", "B"]),
        ("ONEWAY", ["FT", "NULL"]),
        ("two_way", ["no", "yes"]),
        ("bidirectional", ["0", "1"]),
        ("cost_reverse", ["-1", "5"]),
    ] {
        let graph = read("g.csv", table(column, values));
        assert_eq!(edges(&graph), "1>2:4 3>2:5 2>3:5", "{column} {values:?}");
        assert_eq!(edge_ids(&graph), [0, 1, 1]);
    }
}

#[test]
fn a_row_may_run_backward_or_not_at_all() {
    assert_eq!(edges(&read("g.csv", table("direction", ["-1", "1"]))), "2>1:4 3>2:5");
    let graph = read("g.csv", table("oneway", ["TF", "N"]));
    assert_eq!((&*edges(&graph), graph.vertex_count()), ("2>1:4", 3));
    assert_eq!(edges(&read("g.csv", table("directed", ["0", "0"]))), "1-2:4 3-2:5");
}

#[test]
fn any_other_column_can_be_picked_or_turned_off() {
    let pick = |columns, text| edges(&read_with(&ReadOptions::new().columns(columns), "g", text));
    assert_eq!(pick("direction=sens", table("sens", ["1", "0"])), "1>2:4 3>2:5 2>3:5");
    assert_eq!(pick("twoway=4", table("doble", ["1", "0"])), "1>2:4 2>1:4 3>2:5");
    assert_eq!(pick("direction=none", table("oneway", ["0", "0"])), "1>2:4 3>2:5");
    let both = ReadOptions::new().columns("direction=sens").undirected(true);
    assert_refused_with(&both, "g", table("sens", ["1", "0"]), "cannot go with");
}

#[test]
fn a_column_that_holds_no_directions_is_never_guessed_at() {
    assert_eq!(edges(&read("g.csv", table("type", ["road", "ferry"]))), "1>2:4 3>2:5");
    assert_tells(&read("g.csv", table("direction", ["N", "SW"])), "`direction` was not used");
    assert_refused(
        "g.csv",
        table("oneway", ["yes", "maybe"]),
        "line 3: column `oneway` has `maybe`",
    );
}

#[test]
fn aequilibrae_has_a_weight_for_each_way() {
    let text = "link_id,a_node,b_node,direction,travel_time_ab,travel_time_ba\n\
                7,1,2,0,4,6\n8,2,3,-1,,5\n9,3,4,1,2,\n";
    let graph = read("g.csv", text);
    assert_eq!((&*edges(&graph), edge_ids(&graph)), ("1>2:4 2>1:6 3>2:5 3>4:2", vec![7, 7, 8, 9]));
}
