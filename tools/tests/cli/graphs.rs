//! Awkward graphs.

use serde_json::json;

use crate::scratch::Scratch;

#[test]
fn a_path_takes_the_cheaper_parallel_edge_and_avoids_loops_of_zero_weight() {
    let s = Scratch::edges("5,6,8 5,6,3 6,7,0 7,6,0 6,6,0 7,8,2 5,5,4", "");
    let path = json!({"distance": 5, "vertices": [5, 6, 7, 8], "edges": [1, 2, 5]});
    assert_eq!(s.json("path s 5 8 --json"), path);
    s.prints("path s 5 8", "vertex,distance,edge 5,0,1 6,3,2 7,3,5 8,5,");
    assert_eq!(s.json("path s 5 5 --json"), json!({"distance": 0, "vertices": [5], "edges": []}));
}

#[test]
fn an_unreachable_target_is_a_success_and_keeps_its_row() {
    let s = Scratch::edges("10,20,6 30,40,2", "");
    s.prints("query s 20 10", "unreachable").prints("path s 10 40", "unreachable");
    assert_eq!(
        s.json("path s 10 40 --json"),
        json!({"distance": null, "vertices": [], "edges": []})
    );
    s.file("p", "30,40\n10,30\n10,20\n");
    s.prints("query s --pairs p", "source,target,distance 30,40,2 10,30,unreachable 10,20,6");
    s.ok("build g both --undirected");
    s.prints("query both 20 10", "6");
}

#[test]
fn large_sums_large_ids_and_small_decimals_are_exact() {
    Scratch::edges("1,2,4000000000 2,3,4000000001", "").prints("query s 1 3", "8000000001");
    let s = Scratch::edges("3,8,1 4294967299,8,2", "");
    s.prints("query s 3 8", "1").prints("query s 4294967299 8", "2");
    Scratch::edges("1,2,0.10001 2,3,0.2 1,3,0.30002", "").prints("query s 1 3", "0.30001");
}

#[test]
fn names_come_back_as_given() {
    let s = Scratch::built(
        "from,to,cost\nÅre,\"Bath, UK\",2\n\"Bath, UK\",042,5\n042,42,1\n42,-3,1\n",
        "",
    );
    assert_eq!(
        s.json("path s Åre -3 --json")["vertices"],
        json!(["Åre", "Bath, UK", "042", 42, "-3"])
    );
}

#[test]
fn an_unknown_vertex_is_named_with_its_line() {
    let s = Scratch::edges("1,2,1", "");
    s.fails("query s 65 65", "unknown vertex 65");
    s.file("p", "source,target\n1,2\n\n2,65\n")
        .fails("query s --pairs p", "p, line 4: unknown vertex 65");
    s.file("p", "1,2\n1,Rome\n").fails("query s --pairs p", "p, line 2: unknown vertex Rome");
    s.file("ids", "1\n65\n").fails("nearest s 1 --among ids", "ids, line 2: unknown vertex 65");
}

#[test]
fn the_empty_graph_builds_verifies_and_exports() {
    let s = Scratch::edges("", "");
    assert_eq!(s.json("inspect s --json")["vertices"], 0);
    s.ok("verify s --deep");
    s.prints("export s", "source,target,weight,edge,closed").fails("query s 8 9", "vertex 8");
}

#[test]
fn a_store_is_replaced_only_by_force_and_by_a_good_file() {
    let s = Scratch::edges("1,2,4", "");
    s.fails("build no-such-file s", "--force");
    s.file("g", "u,v,w\n1,2,6\n2,3,-2\n").fails("build g s --force", "line 3");
    s.fails("build g s --force", "negative").prints("query s 1 2", "4");
    s.file("g", "u,v,w\n1,2,6\n").ok("build g s --force");
    s.prints("query s 1 2", "6");
}

#[test]
fn build_options_reach_the_index() {
    let s = Scratch::new();
    s.ok("generate grid g.gr --width 12");
    s.ok("build g.gr s --coords g.co --index pch --partitioner rcb --partitions 3 --strategy post");
    let info = s.json("inspect s --json");
    let chosen = ["index", "partitioner", "partitions", "strategy", "edges"].map(|key| &info[key]);
    assert_eq!(json!(chosen), json!(["pch", "rcb", 3, "post", 528]));
    s.file("parts", (0..144).map(|v| format!("{}\n", v / 72)).collect::<String>());
    for (option, overlay) in [("", 12), ("--no-pruning", 24)] {
        s.ok(&format!("build g.gr s --force --partition-file parts {option}"));
        assert_eq!(s.json("inspect s --json")["overlay_vertices"], overlay);
    }
    s.ends_with(2, "build no-such-file t --strategy full --cells ch", "needs `td`");
    s.ends_with(2, "advise g.gr --index bogus", "unknown index `bogus`");
    let advice = s.json("advise g.gr --json");
    s.ok("build g.gr auto");
    assert_eq!(advice["choice"]["index"], s.json("inspect auto --json")["index"]);
}
