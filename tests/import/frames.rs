//! Tables as data frames, NetworkX and databases save them, and their further columns.

use pspdb::files::{Input, Op};
use pspdb::{ReadOptions, Result};

use crate::{assert_refused, assert_refused_with, assert_tells, edge_ids, edges, read, read_with};

fn input(text: &str) -> Input<'_> {
    Input::new(text.as_bytes(), "file").numeric_ids(true)
}

#[test]
fn an_index_or_row_names_are_no_column_of_edges() {
    for text in [
        ",0,1,2\n0,5,6,4\n1,6,7,2.5\n",
        "0,1,2\n5,6,4.0\n6,7,2.5\n",
        "Unnamed: 0,source,target,weight\n0,5,6,4\n1,6,7,2.5\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",5,6,4\n\"2\",6,7,2.5\n",
        "\"from\" \"to\" \"weight\"\n\"1\" 5 6 4\n\"9\" 6 7 2.5\n",
        "from\tto\tweight\n1\t5\t6\t4\n2\t6\t7\t2.5\n",
        "\"\";\"from\";\"to\";\"weight\"\n\"1\";5;6;4\n\"2\";6;7;2,5\n",
    ] {
        assert_eq!(edges(&read("g.txt", text)), "5>6:4 6>7:2.5", "{text}");
    }
    assert_refused("g.txt", "from to\n1 2 5\n2 3 5\n", "name the third");
    assert_refused("g.txt", "from to weight\n1 5 6 4\n7 6 7 2\n", "line 3");
}

#[test]
fn an_index_or_row_names_are_no_column_of_any_other_table() -> Result<()> {
    for text in [",0,1\n0,5,6\n", ",o,d\n0,5,6\n", "\"from\" \"to\"\n\"1\" 5 6\n"] {
        let pairs = input(text).pairs()?.collect::<Result<Vec<_>>>()?;
        assert!(pairs.len() == 1 && pairs[0].source == 5 && pairs[0].target == 6, "{text}");
    }
    for text in [",node\n0,5\n", ",0\n0,5\n", "\"x\"\n\"1\" 5\n", "\"\",\"x\"\n\"1\",5\n"] {
        let ids = input(text).ids()?.collect::<Result<Vec<_>>>()?;
        assert!(ids.len() == 1 && ids[0].id == 5, "{text}");
    }
    for text in [",id,lon,lat\n0,5,8,49\n", ",x,y\n5,8,49\n", "\"id\" \"x\" \"y\"\n\"1\" 5 8 49\n"]
    {
        let rows = input(text).coordinates()?;
        assert!(rows.len() == 1 && rows[0].id == 5 && rows[0].coordinates == [8.0, 49.0], "{text}");
    }
    for none in ["NA", "NULL", "NaN", "", "\\N"] {
        let text = format!(",op,source,target,weight,edge\n0,close,5,6,{none},{none}\n");
        let row = input(&text).updates()?.next().unwrap()?;
        assert_eq!((row.op, row.weight, row.edge), (Op::Close, None, None));
    }
    Ok(())
}

#[test]
fn networkx_dictionaries_give_weights_metrics_and_attributes() {
    let text = "# made by NetworkX\na b {'name': 'Rue d\\'Or, 2', 'weight': np.float64(4.5), 'km': 1}\n\
                b c {'km': 2, 'weight': 3, 'lanes': [1, {'x': 2}]}\n";
    let options = ReadOptions::new().metrics(["weight", "km"]).attributes(["name"]);
    let graph = read_with(&options, "g.txt", text);
    assert_eq!(edges(&graph), "a>b:4.5 b>c:3");
    assert!(graph.weights("km").unwrap().eq([1u64.into(), 2u64.into()]));
    assert!(graph.attribute("name").unwrap().eq([Some("Rue d'Or, 2"), None]));
    assert_eq!(edges(&read("g.txt", "1 2 {}\n2 3 {}\n")), "1>2:1 2>3:1");
    assert_refused("g.txt", "1 2 {'weight': 4}\n\n2 3 {}\n", "line 3: the weight is missing");
    assert_refused("g.txt", "1 2 {'weight': 4}\n2 3 {'weight': 4\n", "line 2: expected");
}

#[test]
fn the_ends_go_by_many_names() {
    for header in [
        ":START_ID(City),:END_ID(City),distance:float",
        "a_node,b_node,distance",
        "station1,station2,time",
        "from_stop_id,to_stop_id,cost",
        "FNODE_,TNODE_,LENGTH",
        "o_zone_id,d_zone_id,km",
    ] {
        assert_eq!(edges(&read("g.csv", format!("{header}\n1,2,3\n"))), "1>2:3", "{header}");
    }
    assert_eq!(edges(&read("g.csv", "station1,station2\nBank,Oval\n")), "Bank>Oval:1");
    assert_eq!(edges(&read("g.csv", "user1,user2\nuser2,user3\n")), "user1>user2:1 user2>user3:1");
}

#[test]
fn edge_ids_that_are_text_become_an_attribute() {
    let graph = read("g.csv", "link_id,from,to,length\n70,1,2,3\n1 2,2,3,4\n");
    assert_eq!(edge_ids(&graph), [0, 1]);
    assert!(graph.attribute("edge").unwrap().eq([Some("70"), Some("1 2")]));
}

#[test]
fn metrics_and_attributes_are_checked_row_by_row() {
    let options = ReadOptions::new().metrics(["time", "km"]).attributes(["toll"]);
    let text = "u,v,km,time,reverse_time,toll\n1,2,0.5,7,-1,NA\n2,3,2,8,9,\"NA\"\n";
    let graph = read_with(&options, "g.csv", text);
    assert_eq!(edges(&graph), "1>2:7 2>3:8 3>2:9");
    assert!(graph.weights("km").unwrap().map(|km| km.to_f64()).eq([0.5, 2.0, 2.0]));
    assert!(graph.attribute("toll").unwrap().eq([None, Some("NA"), Some("NA")]));
    let refused = |text, cause| assert_refused_with(&options, "g.csv", text, cause);
    refused("u,v,km,time,toll\n1,2,,7,no\n", "g.csv, line 2: metric `km`: the weight is missing");
    refused("u,v,time,toll\n1,2,7,no\n", "no column `km`");
    refused("u,v,km,time\n1,2,1,7\n", "no column `toll`");
    assert_refused_with(&options, "g.gr", "p sp 2 1\na 1 2 3\n", "--metrics does not apply");
}

#[test]
fn ids_that_are_merged_for_their_spaces_bring_a_warning() {
    let graph = read("g.csv", "from,to\nAsh,Birch\nBirch ,Cedar\n");
    assert_eq!(graph.vertex_count(), 3);
    assert_tells(&graph, "white space around them are one vertex, such as `Birch` on line 3");
    assert!(read("g.csv", "from, to\nAsh, Birch\nBirch, Cedar\n").report().warnings.is_empty());
}

#[test]
fn messages_show_control_characters_as_escapes() {
    let graph = read("g.csv", "from,to\n1,2\n3,\u{1B}[2J\n");
    assert_tells(&graph, "\\u{1b}[2J");
    assert_refused("\u{1B}c.csv", "from,to,cost\n1,2,\u{7}\u{9B}\n", "\\u{1b}c.csv, line 2");
    assert_refused("g.csv", "from,to,cost\n1,2,x\u{7}\u{9B}\n", "`x\\u{7}\\u{9b}`");
}
