//! Restrictions, turn costs and streets for access only.

use pspdb::{Graph, Metric, Profile, ReadOptions, Turn};

use super::{extract, node, tags, way};
use crate::{edges, read, read_with, rules};

const STREET: &str = "highway=residential";

/// A main street 1 to 5, with side streets to the north at 2, 3 and 4 and to the south at 2.
///
/// ```text
///         6   7   8
///         16  17  18
/// 1 -11- 2 -12- 3 -13- 4 -14- 5
///         19
///         9
/// ```
fn town(more: String) -> String {
    let main = (1..=5).map(|id| node(id, id as i32, 0, ""));
    let north =
        (6..=8).map(|id| node(id, id as i32 - 4, 1, "") + &way(10 + id, &[id - 4, id], STREET));
    let ways = [(11, [1, 2]), (12, [3, 2]), (13, [3, 4]), (14, [4, 5])]
        .map(|(id, nodes)| way(id, &nodes, STREET));
    let south = node(9, 2, -1, "") + &way(19, &[9, 2], "highway=residential,oneway=yes");
    extract(&[main.chain(north).collect(), ways.concat(), south, more])
}

/// Members are written as `from:11 via:n2 to:16`, where `n` marks a node.
fn restriction(id: u32, members: &str, with: &str) -> String {
    let member = |member: &str| {
        let (role, id) = member.split_once(':').unwrap();
        let kind = if id.starts_with('n') { "node" } else { "way" };
        format!(r#"<member type="{kind}" ref="{}" role="{role}"/>"#, id.trim_start_matches('n'))
    };
    let kind = if with.contains("type=") { "" } else { "type=restriction" };
    let members: String = members.split(' ').map(member).collect();
    format!(r#"<relation id="{id}">{members}{}{}</relation>"#, tags(kind), tags(with))
}

fn restrictions(graph: &Graph) -> String {
    let is_restriction = |rule: &String| rule.ends_with("no") || rule.ends_with("only");
    rules(graph).into_iter().filter(is_restriction).collect::<Vec<_>>().join(", ")
}

#[test]
fn members_become_vertices() {
    for (members, kind, expected) in [
        ("from:11 via:n2 to:16", "no_left_turn", "1 2 6:no"),
        ("to:12 via:n2 from:11", "only_straight_on", "1 2 3:only"),
        ("from:11 via:n2 to:11", "no_u_turn", "1 2 1:no"),
        ("from:11 from:12 via:n2 to:16", "no_entry", "1 2 6:no, 3 2 6:no"),
        ("from:19 via:n2 to:11 to:12", "no_exit", "9 2 1:no, 9 2 3:no"),
        ("from:16 via:12 to:17", "no_u_turn", "6 2 3 7:no"),
        ("from:18 via:12 via:13 to:16", "no_u_turn", "8 4 3 2 6:no"),
        (
            "from:16 via:13 via:12 to:14",
            "only_left_turn",
            "6 2 3 4 5:only, 6 2 3 4:only, 6 2 3:only",
        ),
    ] {
        let text = town(restriction(1, members, &format!("restriction={kind}")));
        assert_eq!(restrictions(&read("g.osm", text)), expected, "{members}");
    }
}

#[test]
fn a_restriction_binds_the_modes_that_it_names() {
    for (with, expected) in [
        ("restriction=no_left_turn", [true, true, true, false]),
        ("restriction=no_left_turn,except=psv;bicycle", [true, true, false, false]),
        ("restriction=no_left_turn,except=motorcar", [false, true, true, false]),
        ("restriction:hgv=no_left_turn", [false, true, false, false]),
        ("type=restriction:bicycle,restriction=no_left_turn", [false, false, true, false]),
        ("restriction:motor_vehicle=no_left_turn,except=hgv", [true, false, false, false]),
        ("restriction=no_left_turn,restriction:bicycle=none", [true, true, false, false]),
        ("restriction:foot=no_left_turn", [false, false, false, true]),
    ] {
        let text = town(restriction(1, "from:11 via:n2 to:16", with));
        let bound = [Profile::Car, Profile::Truck, Profile::Bike, Profile::Foot].map(|profile| {
            restrictions(&read_with(&ReadOptions::new().profile(profile), "g.osm", &text))
                == "1 2 6:no"
        });
        assert_eq!(bound, expected, "{with}");
    }
}

#[test]
fn the_account_gives_the_reason_for_each_restriction_left_out() {
    let only = "restriction=only_left_turn";
    let relations = [
        restriction(1, "from:11 via:n2 to:16", "restriction=no_left_turn"),
        restriction(2, "from:11 via:n2 to:16", "restriction:hgv=no_left_turn"),
        restriction(3, "from:11 via:n2 to:16", "restriction:conditional=no_left_turn @ (Mo-Fr)"),
        restriction(4, "from:11 via:n2 to:19", only),
        way(20, &[2, 7], "highway=footway") + &restriction(5, "from:11 via:n2 to:20", only),
        restriction(6, "from:11 via:n2 to:99", only),
        way(21, &[2, 77], STREET) + &restriction(7, "from:11 via:n2 to:21", only),
        restriction(8, "from:11 via:n2 to:14", only),
        restriction(9, "from:11 to:16", only),
        restriction(10, "from:11 via:12 via:14 to:16", only),
    ];
    let graph = read("g.osm", town(relations.concat()));
    assert_eq!(restrictions(&graph), "1 2 6:no");
    let expected = "used 1 of 10 turn restrictions; left out 1 for other modes of travel, 1 conditional, \
        2 on ways or in directions that this profile cannot use, 2 reaching outside the extract, \
        3 broken (such as relation 8)";
    assert!(graph.report().notes.iter().any(|note| note == expected), "{}", graph.report());
}

#[test]
fn turns_take_time_at_junctions_and_signals_anywhere() {
    let signal = "highway=traffic_signals";
    let text = extract(&[
        node(1, 0, 0, "") + &node(2, 1, 0, signal) + &node(3, 1, 1, "") + &node(4, 1, -1, ""),
        node(5, 2, 0, "highway=traffic_signals,traffic_signals:direction=backward")
            + &node(6, 3, 0, ""),
        way(7, &[1, 2], "highway=primary,maxspeed=45,oneway=yes"),
        way(8, &[2, 5, 6], "highway=primary,maxspeed=45"),
        way(9, &[2, 3], "highway=primary,maxspeed=45,oneway=yes"),
        way(10, &[2, 4], "highway=primary,maxspeed=45,oneway=yes"),
    ]);
    let graph = read("g.osm", &text);
    let expected = ["1 2 3:10", "1 2 4:5.5", "1 2 5:3", "5 2 3:5.5", "5 2 4:10", "5 2 5:3"];
    assert_eq!(rules(&graph), expected);
    assert_eq!(graph.u_turn(), Some(Turn::Cost(25u32.into())));
    assert!(edges(&graph).contains("2>5:11.12 5>2:11.12 5>6:11.12 6>5:14.12"));

    let by_length = read_with(&ReadOptions::new().metric(Metric::Length), "g.osm", &text);
    assert_eq!(by_length.u_turn(), None);
    assert_eq!(rules(&by_length)[4..], ["5 2 4:10@time", "5 2 5:28@time", "5 6 5:25@time"]);

    let plain = read_with(&ReadOptions::new().ignore_turns(true), "g.osm", &text);
    assert_eq!((plain.turns().len(), plain.u_turn()), (0, None));
    assert!(edges(&plain).starts_with("1>2:14.12"));
}

#[test]
fn a_street_behind_one_for_access_only_is_for_access_too() {
    let more = [
        node(30, 6, 0, "") + &node(31, 7, 0, "") + &node(32, 6, 1, "") + &node(33, 0, 1, ""),
        way(40, &[5, 30], "highway=service,access=destination") + &way(41, &[30, 31], STREET),
        // The only way out of this one is through the first.
        way(42, &[8, 32, 30], "highway=residential,oneway=yes"),
        // This one leaves the extract, and nothing for access only comes before it.
        way(43, &[1, 33], "highway=residential,oneway=yes"),
    ];
    let graph = read("g.osm", town(more.concat()));
    let ids = crate::edge_ids(&graph);
    assert_eq!(
        graph.access_only().map(|edge| ids[edge]).collect::<Vec<_>>(),
        [40, 40, 41, 41, 42, 42]
    );
}
