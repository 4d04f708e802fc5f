use pspdb::{Metric, Profile, ReadOptions};

use super::{extract, node, way};
use crate::{edge_ids, edges, read, read_with};

/// A way from node 1 to node 2, which is 111.2 m north, with tags written as `k=v,k=v`.
fn street(tags: &str, more_nodes: &str) -> String {
    let tags = super::tags(tags);
    format!(
        r#"<osm><way id="9"><nd ref="1"/><nd ref="2"/><nd ref="3"/>{tags}</way>
        <node id="1" lat="50" lon="8"/><node id="2" lat="50.001" lon="8"/>{more_nodes}</osm>"#
    )
}

#[test]
fn tags_decide_who_may_go_which_way() {
    let (both, along, against) = ("1>2:111.2 2>1:111.2", "1>2:111.2", "2>1:111.2");
    for (tags, expected) in [
        ("highway=residential,oneway=-1", [against, against, both]),
        ("highway=residential,oneway=yes,oneway:bicycle=no", [along, both, both]),
        ("highway=primary,junction=roundabout", [along, along, both]),
        ("highway=motorway", [along, "", ""]),
        ("highway=footway,access=yes", ["", "", both]),
        ("highway=service,access=private,bicycle=yes", ["", both, ""]),
        ("highway=tertiary,motor_vehicle:forward=no", [against, both, both]),
        ("highway=residential,vehicle:backward=no,bicycle=yes", [along, both, both]),
        ("highway=residential,motor_vehicle=no,motor_vehicle:forward=yes", [along, both, both]),
        ("highway=motorway,access:backward=yes", [along, "", ""]),
        ("highway=residential,oneway=yes,cycleway:left:oneway=-1", [along, both, both]),
        ("highway=construction", ["", "", ""]),
        ("highway=construction,man_made=pier", ["", "", ""]),
        ("highway=residential,impassable=yes", ["", "", ""]),
        ("highway=residential,smoothness=impassable", ["", "", both]),
        ("highway=service,service=emergency_access", ["", both, both]),
        ("highway=residential,access=delivery", [both, both, both]),
        ("highway=residential,maxheight=1.8", ["", both, both]),
        ("highway=residential,maxheight=default", [both, both, both]),
        ("highway=residential,oneway=reversible", ["", "", both]),
        ("highway=trunk,motorroad=yes", [both, "", ""]),
        ("highway=steps,conveying=backward", ["", "", against]),
        ("man_made=pier", ["", both, both]),
        ("railway=platform", ["", "", both]),
        ("route=ferry", [both, both, both]),
        ("route=ferry,foot=yes", ["", both, both]),
        ("route=ferry,foot=yes,motorcar=yes,bicycle=no", [both, "", both]),
        ("route=shuttle_train", [both, "", ""]),
    ] {
        for (profile, expected) in
            [Profile::Car, Profile::Bike, Profile::Foot].into_iter().zip(expected)
        {
            let options = ReadOptions::new().profile(profile).metric(Metric::Length);
            let graph = options.read_from(street(tags, "").as_bytes(), "g.osm");
            assert_eq!(graph.map(|g| edges(&g)).unwrap_or_default(), expected, "{tags}, {profile}");
        }
    }
}

#[test]
fn speed_limits_have_units_and_sides() {
    let graph = read("g.osm", street("highway=primary,maxspeed=36,maxspeed:backward=30 mph", ""));
    assert_eq!((&*edges(&graph), edge_ids(&graph)), ("1>2:13.9 2>1:10.36", vec![9, 9]));
    assert!(graph.report().to_string().contains("1 way cut by its edge"));
}

#[test]
fn traffic_moves_at_a_share_of_the_limit_that_suits_the_street() {
    for (tags, expected) in [
        ("highway=primary", 65.0),
        ("highway=primary,maxspeed=DE:rural", 80.0),
        ("highway=primary,source:maxspeed=FR:rural", 64.0),
        ("highway=primary,maxspeed=GB:nsl_single", 77.2),
        ("highway=residential,zone:maxspeed=DE:30", 24.0),
        ("highway=primary,maxspeed=signals", 65.0),
        ("highway=motorway,maxspeed=none", 115.0),
        ("highway=living_street,maxspeed=none", 10.0),
        ("highway=service,maxspeed=100", 37.5),
        ("highway=primary,surface=cobblestone", 30.0),
    ] {
        let seconds = read("g.osm", street(tags, "")).edges().next().unwrap().weight.to_f64();
        let speed = 111.2 * 3.6 / seconds;
        assert!((speed - expected).abs() < 0.2, "{tags}: {speed}");
    }
}

#[test]
fn a_truck_keeps_to_limits_in_any_unit() {
    for (tags, expected) in [
        ("maxheight=3.8", None),
        ("maxheight=4 m", Some(0)),
        ("maxheight=12'6\"", None),
        ("maxheight=13'6\"", Some(0)),
        ("maxwidth:physical=2.2", None),
        ("maxlength=40 ft", None),
        ("maxweight=7.5", None),
        ("maxweight=44000 kg", Some(0)),
        ("maxweight=44 st", None),
        ("maxaxleload=10 t", None),
        ("maxweight=7.5,maxweight:conditional=none @ (delivery)", Some(2)),
        ("hgv=no", None),
        ("hgv=destination", Some(2)),
        ("motor_vehicle=no,hgv=yes", Some(0)),
    ] {
        let text = street(&format!("highway=primary,{tags}"), "");
        let graph = ReadOptions::new().profile(Profile::Truck).read_from(text.as_bytes(), "g.osm");
        assert_eq!(graph.ok().map(|graph| graph.access_only().len()), expected, "{tags}");
    }
}

#[test]
fn a_barrier_can_be_reached_but_not_passed() {
    for (tags, expected) in [
        ("barrier=bollard", [true, false, false]),
        ("barrier=bollard,motor_vehicle=yes", [false, false, false]),
        ("barrier=debris", [true, false, false]),
        ("barrier=kissing_gate", [true, true, false]),
        ("barrier=fence", [true, true, true]),
        ("barrier=gate", [false, false, false]),
        ("barrier=gate,access=private,foot=yes", [true, true, false]),
        ("barrier=gate,locked=yes,access=yes,foot=yes", [true, true, false]),
        ("barrier=height_restrictor,maxheight=1.9", [true, false, false]),
        ("access=no", [true, true, true]),
        ("highway=crossing,bicycle=no", [false, false, false]),
    ] {
        let nodes = [node(1, 0, 0, ""), node(2, 1, 0, tags), node(3, 2, 0, "")];
        let text = extract(&[nodes.concat(), way(9, &[1, 2, 3], "highway=residential")]);
        let stopped = [Profile::Car, Profile::Bike, Profile::Foot].map(|profile| {
            let graph = read_with(&ReadOptions::new().profile(profile), "g.osm", &text);
            assert_eq!(graph.edge_count(), 4);
            graph.no_through().eq([2])
        });
        assert_eq!(stopped, expected, "{tags}");
    }
}

#[test]
fn edges_have_both_metrics_and_a_name_a_class_and_a_toll() {
    let text = street("highway=primary,maxspeed=45,name=Corso,toll:forward=yes", "");
    for (first, metrics) in
        [(Metric::Time, ["time", "length"]), (Metric::Length, ["length", "time"])]
    {
        let graph = read_with(&ReadOptions::new().metric(first), "g.osm", &text);
        assert_eq!(graph.metrics(), metrics);
        let weight = |metric| graph.weights(metric).unwrap().next().unwrap().to_string();
        assert_eq!([weight("time"), weight("length")], ["11.12", "111.2"]);
        let values = |name| graph.attribute(name).unwrap().flatten().collect::<Vec<_>>().join(" ");
        assert_eq!(
            ["name", "class", "toll"].map(values),
            ["Corso Corso", "primary primary", "yes no"]
        );
        assert!(graph.snaps_to_edges());
    }
}

#[test]
fn a_changed_profile_is_used_and_a_bad_one_names_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("van.toml");
    let with = |from: &str, to: &str| {
        std::fs::write(&path, Profile::Car.toml().replace(from, to)).unwrap();
        ReadOptions::new()
            .profile_file(&path)
            .read_from(street("highway=primary", "").as_bytes(), "g.osm")
    };
    assert_eq!(edges(&with("primary = 65", "primary = 36").unwrap()), "1>2:11.12 2>1:11.12");
    let line =
        |start| 1 + Profile::Car.toml().lines().position(|line| line.starts_with(start)).unwrap();
    for (from, to, cause) in [
        ("primary = 65", "primary = 0", "0 is not between"),
        ("primary = 65", "primary = nan", "NaN is not between"),
        ("primary = 65", "primary = \"fast\"", "expected f64"),
        ("height = 2.0", "hieght = 2.0", "unknown field `hieght`"),
        ("left = 7", "left = -7", "-7 is not between"),
        ("left = 7", "left 7", "="),
    ] {
        let error = with(from, to).unwrap_err().to_string();
        assert!(
            error.contains(&format!("van.toml, line {}: ", line(from))) && error.contains(cause),
            "{error}"
        );
    }
    let error = with("deny = [", "deny = [\"yes\", ").unwrap_err().to_string();
    assert!(error.contains("`yes` is in two lists"), "{error}");
}

#[test]
fn a_ferry_duration_may_be_iso_8601() {
    let end = r#"<node id="3" lat="50.002" lon="8"/>"#;
    let ferry = |time| {
        edges(&read("g.osm", street(&format!("route=ferry,motorcar=yes,duration={time}"), end)))
    };
    assert_eq!(ferry("PT1H30M"), ferry("01:30"));
    assert_ne!(ferry("PT1H30M"), ferry("01:00"));
}
