use crate::{assert_refused, edges, read};

const PATTERN: &str = "%%MatrixMarket matrix coordinate pattern symmetric\n";

#[test]
fn each_format_is_told_from_its_content() {
    for (text, expected, vertices) in [
        ("c roads\np sp 4 2\na 1 2 5\nc more\na 2 3 6\n", "1>2:5 2>3:6", 4),
        ("p sp 3 1\na 0 1 5\n", "0>1:5", 3),
        ("a 0 70 5\n", "0>70:5", 2),
        ("p tw 3 2\n1 2\n2 3\n", "1-2:1 2-3:1", 3),
        ("p edge 2 1\ne 1 2\n", "1-2:1", 2),
        ("% sym posweighted\n% 9 9 9\n1 2 4 1262304000\n", "1-2:4", 2),
        ("% asym positive\n1 2 3 1262304000\n", "1>2:1", 2),
        ("% bip unweighted\n1 1\n", "L1-R1:1", 2),
        (&format!("{PATTERN}% a path\n4 4 2\n2 1\n3 2\n"), "2-1:1 3-2:1", 4),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 2.5E-1\n", "1>2:0.25", 2),
        ("% four\n4 2 001\n3 7\n\n1 7 4 2\n3 2\n", "1-3:7 3-4:2", 4),
        (
            "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ x\n1 2 900 6 4.5 0.15 ;\n",
            "1>2:4.5",
            3,
        ),
    ] {
        let graph = read("input", text);
        assert_eq!((&*edges(&graph), graph.vertex_count()), (expected, vertices), "{text}");
    }
}

#[test]
fn metis_vertex_sizes_and_weights_are_not_neighbours() {
    assert_eq!(edges(&read("g.graph", "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n")), "1-2:5");
}

#[test]
fn a_file_that_contradicts_its_header_is_refused() {
    for (name, text, cause) in [
        ("g.gr", "p sp 3 58\na 1 2 5\n", "58"),
        ("g.gr", "p sp 3 1\na 1 4 5\n", "line 2: vertex 4"),
        ("g.gr", "p sp 3 1\na 0 3 5\n", "start at 0"),
        ("g.gr", "p aux sp co 1\nv 1 2 3\n", "--coords"),
        ("g.mtx", &format!("{PATTERN}2 2 2\n2 1\n"), "cut short"),
        ("g.mtx", &format!("{PATTERN}2 3 1\n2 1\n"), "square"),
        ("g.mtx", "2 2 1\n2 1 1\n", "%%MatrixMarket"),
        ("g.graph", "2 1 1\n2 5\n1 6\n", "both ends"),
        ("g.graph", "3 2\n2\n1 3\n", "cut short"),
        ("out.g", "% asym dynamic\n1 2 -1 5\n", "dynamic"),
    ] {
        assert_refused(name, text, cause);
    }
}

#[test]
fn a_header_that_claims_billions_takes_no_memory() {
    assert_refused("g.gr", "p sp 2000000000 1\na 1 2 5\n", "2000000000 vertices");
    assert_refused("g.gr", "p sp 2 90000000000\na 1 2 5\n", "90000000000 edges");
    assert_refused("g.graph", "18446744073709551615 0\n", "18446744073709551615 vertices");
    assert_refused("g.mtx", format!("{PATTERN}4000000000 4000000000 0\n"), "4000000000 vertices");
}

#[cfg(feature = "graphml")]
#[test]
fn graphml_has_defaults_mixed_directions_and_repeated_keys() {
    let text = r#"<graphml><key id="a" for="edge" attr.name="weight"><default>2</default></key>
        <key id="b" for="edge" attr.name="weight"/><key id="x" attr.name="x"/><key id="y" attr.name="y"/>
        <graph edgedefault="directed"><node id="p&amp;q"><data key="x">8</data><data key="y">49</data></node>
        <edge id="0" source="p&amp;q" target="2"><data key="b"> 1.5 </data></edge>
        <edge id="0" source="2" target="3" directed="false"/></graph></graphml>"#;
    let graph = read("input", text);
    assert_eq!(edges(&graph), "p&q>2:1.5 2>3:2 3>2:2");
    assert_eq!(crate::edge_ids(&graph), [0, 1, 1]);
    assert_eq!(graph.vertices().last(), Some(("p&q".into(), Some([8.0, 49.0]))));
    assert_refused("input", text.replace("</graphml>", ""), "cut short");
    assert_refused("input", text.replace("1.5", "-1"), "line 4");
}

#[test]
fn tntp_links_without_capacity_are_pointed_out() {
    let graph = read("n.tntp", "<NUMBER OF LINKS> 1\n1 2 0 0.75 0.0;\n");
    assert!(graph.report().warnings.iter().any(|warning| warning.contains("capacity 0")));
}

#[cfg(feature = "graphml")]
#[test]
fn graphml_that_would_be_misread_is_refused() {
    assert_refused(
        "g",
        r#"<graphml><graph><edge source="1" target="2"/></graph></graphml>"#,
        "edgedefault",
    );
    let edge = r#"<edge source="1" target="2"><graph edgedefault="directed"/></edge>"#;
    let text = format!(r#"<graphml><graph edgedefault="directed">{edge}</graph></graphml>"#);
    assert_refused("g", text, "inside an edge");
}

#[test]
fn a_konect_file_with_fewer_edges_than_it_states_brings_a_warning() {
    let warnings = |text| read("out.g", text).report().warnings;
    assert!(warnings("% sym unweighted\n% 2 3 3\n1 2\n")[0].contains("states 2 edges"));
    assert!(warnings("% sym unweighted\n% 2 3 3\n1 2\n2 3\n").is_empty());
}
