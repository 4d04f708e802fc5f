//! Turn rules from files, from TNTP zones and from code.

use pspdb::{Graph, GraphBuilder, ReadOptions, Turn};

use crate::{edge_ids, edges, read, read_with, rules};

/// A crossing at 2, with arms to 1, 3 and 4, and a street on from 3 to 5.
const CROSSING: &str = "id,source,target,cost\n11,1,2,1\n12,2,3,1\n13,2,4,1\n14,3,5,1\n";

fn with_turns(options: ReadOptions, graph: &str, turns: &str) -> Result<Graph, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, turns).unwrap();
    options.turns(path).read_from(graph.as_bytes(), "g.csv").map_err(|error| error.to_string())
}

fn crossing(turns: &str) -> Result<Graph, String> {
    with_turns(ReadOptions::new().undirected(true), CROSSING, turns)
}

#[test]
fn a_table_of_rules_may_have_several_vias_and_finer_costs() {
    for header in ["from,via,to,cost\n", "Source,Via,Target,Weight\n", ""] {
        let graph = crossing(&format!("{header}1,2 3,5,no\n4,2,1,only\n3,2,4,0.25\n")).unwrap();
        assert_eq!(rules(&graph), ["1 2 3 5:no", "3 2 4:0.25", "4 2 1:only"]);
        assert_eq!(edges(&graph), "1-2:1 2-3:1 2-4:1 3-5:1");
    }
    let rounded = with_turns(ReadOptions::new().decimals(0), CROSSING, "1,2,3,1.5\n").unwrap();
    assert_eq!(rules(&rounded), ["1 2 3:2"]);
    assert!(rounded.report().warnings[0].contains("rounded 1 turn cost"));
}

#[test]
fn a_table_of_rules_may_speak_of_u_turns_zones_and_access() {
    let graph =
        crossing("from,via,to,cost\n,,,u-turn 2.5\n,4,,no-through\n5,,3,access-only\n").unwrap();
    assert_eq!(graph.u_turn(), Some("2.5".parse().unwrap()));
    assert!(graph.no_through().eq([4]) && graph.access_only().eq([3]));
}

#[test]
fn via_vertices_may_have_spaces_in_their_names() {
    let graph = "from,to,cost\nA,Main St,1\nMain St,B,1\nB,C,1\n";
    let turns = "from,via,to,cost\nA,Main St,B,1\nA,\"\"\"Main St\"\" B\",C,no\n";
    let graph = with_turns(ReadOptions::new(), graph, turns).unwrap();
    assert_eq!(rules(&graph), ["A Main St B C:no", "A Main St B:1"]);
}

#[test]
fn a_bad_rule_names_its_file_line_and_cause() {
    for (turns, cause) in [
        (
            "from,via,to,cost\n1,2,3,no\n1,2,5,no\n",
            "t.csv, line 3: the turn rule 1 → 2 → 5 names no real edges",
        ),
        ("from,via,to,cost\n1,9,3,no\n", "t.csv, line 2: the `via` vertex `9` is not in the graph"),
        ("from,via,to,cost\n1,,3,no\n", "t.csv, line 2: the `via` vertex is missing"),
        ("from,via,to,cost\n1,2,3,\n", "t.csv, line 2: the cost is missing"),
        ("from,via,to,cost\n1,2,3,never\n", "t.csv, line 2: the cost `never` is not"),
        ("from,via,to,cost\n1,2,3,-1\n", "t.csv, line 2: the weight -1 is negative"),
        ("from,via,to,cost\n1,2,3,9000000000000000000\n", "could overflow"),
        ("from,via,to,toll\n1,2,3,4\n", "no column holds the costs"),
        ("from,via,to,cost\n1,,5,access-only\n", "line 2: `access-only` names no real edge"),
        ("from,via,to,cost\n1,2,,no-through\n", "line 2: `no-through` takes only `via`"),
        ("1,2,3\n1,2,4,no\n", "t.csv"),
        (
            "id,path,cost\n1,\"{11,14}\",9\n",
            "line 2: the path names no real turn: edge 14 does not go on from edge 11",
        ),
        ("id,path,cost\n1,\"{11,99}\",9\n", "line 2: the graph has no edge with the id `99`"),
        ("node_id,ib_link_id,ob_link_id\n3,11,12\n", "line 2: link `11` does not lead to node 3"),
    ] {
        let error = crossing(turns).map(|graph| rules(&graph)).unwrap_err();
        assert!(error.contains(cause), "`{cause}` is not in: {error}");
    }
}

#[test]
fn pgrouting_restrictions_follow_edge_ids_in_both_forms() {
    let new = crossing("id,path,cost\n1,\"{11,12,14}\",100\n2,\"{12,13}\",Infinity\n").unwrap();
    let old =
        crossing("rid,to_cost,target_id,via_path\n1,100,14,\"12,11\"\n2,Infinity,13,12\n").unwrap();
    assert_eq!(rules(&new), ["1 2 3 5:100", "3 2 4:no"]);
    assert_eq!(rules(&old), rules(&new));
}

#[test]
fn gmns_forbids_what_a_node_does_not_list() {
    let turns =
        "mvmt_id,node_id,ib_link_id,ob_link_id,penalty\n1,2,11,12,7\n2,2,11,12,5\n3,2,12,11,\n";
    let expected = ["1 2 3:5", "1 2 3:only", "3 2 1:only", "4 2 1:no", "4 2 3:no", "4 2 4:no"];
    assert_eq!(rules(&crossing(turns).unwrap()), expected);
    let lengths = CROSSING.replace("cost", "length");
    let lengths = with_turns(ReadOptions::new().undirected(true), &lengths, turns).unwrap();
    assert_eq!(rules(&lengths), expected[1..]);
}

#[test]
fn tntp_zones_carry_no_through_traffic_and_infinite_links_are_left_out() {
    let text = "<NUMBER OF LINKS> 3\n<FIRST THRU NODE> 3\n1 3 9 6 4;\n3 4 9 6 inf;\n3 2 9 6 5;\n";
    let graph = read("n.tntp", text);
    assert!(graph.no_through().eq([1, 2]));
    assert_eq!(
        (&*edges(&graph), edge_ids(&graph), graph.vertex_count()),
        ("1>3:4 3>2:5", vec![0, 2], 4)
    );
    assert_eq!(
        read_with(&ReadOptions::new().ignore_turns(true), "n.tntp", text).no_through().len(),
        0
    );
}

#[test]
fn a_builder_keeps_each_metric_and_its_costs_to_its_own_scale() -> pspdb::Result<()> {
    let mut builder = GraphBuilder::directed();
    builder.metrics(["time", "toll"])?.u_turn(Turn::Cost("0.5".parse()?))?;
    builder.edge("c", 2, 3)?.weight("toll", 1.25)?.shape(&[[1.0, 2.0]])?;
    builder.edge(2, 1, 4)?.weight("toll", 0)?.attribute("name", "Ring")?;
    builder.turn_cost(["c", "2", "1"], "toll", 0.001)?.no_through("c")?;
    let graph = builder.clone().build()?;
    assert_eq!(
        (edges(&graph), rules(&graph)),
        ("c>2:3 2>1:4".into(), vec!["c 2 1:0.001@toll".into()])
    );
    assert_eq!(graph.weights("toll").unwrap().map(|w| w.to_f64()).collect::<Vec<_>>(), [1.25, 0.0]);
    assert!(
        graph.attribute("name").unwrap().eq([None, Some("Ring")]) && graph.no_through().eq(["c"])
    );
    assert_eq!((graph.shape(0), graph.shape(1)), (&[[1.0, 2.0]][..], &[][..]));
    assert_eq!(graph.u_turn(), Some("0.5".parse()?));

    let mut unweighed = builder.clone();
    unweighed.edge(1, 2, 1)?;
    assert!(unweighed.build().unwrap_err().to_string().contains("no weight in the metric `toll`"));
    assert!(builder.attribute("time", "noon").is_err() && builder.turn([1, 2], Turn::No).is_err());
    builder.turn([1, 2, 1], Turn::No)?;
    assert!(builder.build().unwrap_err().to_string().contains("no edge from 1 to 2"));
    Ok(())
}
