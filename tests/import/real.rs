//! Published graphs, where a folder of them lies beside the checkout.

use pspdb::{Graph, ReadOptions};

use crate::data::data;

#[test]
fn published_graphs_have_their_published_counts() {
    let Some(data) = data("") else { return };
    for (file, vertices, edges, undirected) in [
        ("roads/bremen_dist.gr", 40_461, 86_475, false),
        ("roads/bremen_time.gr", 40_461, 86_475, false),
        ("roads/graph_ballard.gr", 7_026, 16_510, false),
        ("roads/FLA.gr.xz", 1_070_376, 1_343_951, true),
        ("roads/NE.gr.xz", 1_524_453, 1_934_010, true),
        ("roads/USA-road-t.NY.gr.gz", 264_346, 733_846, false),
        ("social/email-Enron.txt.gz", 36_692, 367_662, false),
        ("social/email-Eu-core.txt.gz", 1_005, 25_571, false),
        ("social/facebook_combined.txt.gz", 4_039, 88_234, false),
        ("social/soc-Slashdot0902.txt.gz", 82_168, 948_464, false),
        ("social/out.loc-brightkite_edges.xz", 58_228, 214_078, true),
        ("social/p2p-Gnutella31.txt.xz", 62_586, 147_892, false),
        ("formats/osmnx_gdf_edges.csv", 2_508, 5_039, false),
        #[cfg(feature = "graphml")]
        ("formats/osmnx_network.graphml", 84, 192, false),
        ("formats/chesapeake.mtx", 39, 170, true),
        ("formats/Ragusa16.mtx", 24, 81, false),
        ("formats/4elt.graph", 15_606, 45_878, true),
        ("formats/lesmis.graph", 77, 254, true),
        ("formats/foodweb-baydry.konect", 128, 2_137, false),
        ("formats/out.subelj_euroroad_euroroad", 1_174, 1_417, true),
        #[cfg(feature = "geojson")]
        ("formats/anaheim.geojson", 416, 914, false),
        #[cfg(feature = "parquet")]
        ("formats/apalachicola.parquet", 612, 1_782, true),
        ("transport/berlin-mitte_net.tntp", 398, 871, false),
        ("transport/lima_link.csv", 2_232, 6_095, false),
        // Each of the 13 two-way rows among the 27 makes two edges.
        ("transport/arlington_link.csv", 20, 27 + 13, false),
    ] {
        let graph = Graph::read(data.join(file)).unwrap();
        let found = (graph.vertex_count(), graph.edge_count(), graph.is_undirected());
        assert_eq!(found, (vertices, edges, undirected), "{file}");
    }
    let error = Graph::read(data.join("formats/west0067.mtx")).unwrap_err();
    assert!(error.to_string().contains("negative"));
}

#[test]
fn new_york_gets_its_coordinates_in_degrees() {
    let Some(data) = data("") else { return };
    let options = ReadOptions::new().coordinates(data.join("roads/USA-road-d.NY.co.gz"));
    let graph = options.read(data.join("roads/USA-road-d.NY.gr.gz")).unwrap();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (264_346, 733_846));
    assert!(graph.vertices().all(|(_, point)| {
        point.is_some_and(|[lon, lat]| (-75.0..-73.0).contains(&lon) && (40.0..42.0).contains(&lat))
    }));
}

#[cfg(feature = "osm")]
#[test]
fn an_extract_has_most_of_its_highway_nodes_on_foot_or_by_car() {
    let Some(data) = data("") else { return };
    for (file, highway_nodes) in [("formats/monaco.osm.pbf", 26_088), ("formats/bautzen.osm", 317)]
    {
        let read = |profile| ReadOptions::new().profile(profile).read(data.join(file)).unwrap();
        let (car, foot) = (read(pspdb::Profile::Car), read(pspdb::Profile::Foot));
        let nodes: std::collections::HashSet<_> =
            car.vertices().chain(foot.vertices()).map(|v| v.0).collect();
        assert!(
            (highway_nodes * 3 / 4..=highway_nodes).contains(&nodes.len()),
            "{file}: {}",
            nodes.len()
        );
        let bytes = std::fs::read(data.join(file)).unwrap();
        crate::assert_refused(
            file,
            &bytes[..bytes.len() / 2],
            if file.ends_with("pbf") { "cut short" } else { "line" },
        );
    }
}

/// The published counts are those of another profile for cars, which differs on some kinds of way.
#[cfg(feature = "osm")]
#[test]
fn a_city_has_about_its_published_streets_and_all_its_restrictions() {
    let Some(data) = data("osm") else { return };
    for (file, vertices, edges, restrictions) in
        [("porto.osm.pbf", 273_768, 522_795, 357), ("heidelberg.osm.pbf", 57_423, 108_951, 476)]
    {
        let graph = Graph::read(data.join(file)).unwrap();
        for (found, published) in [(graph.vertex_count(), vertices), (graph.edge_count(), edges)] {
            assert!(found.abs_diff(published) < published / 20, "{file}: {found}");
        }
        crate::assert_tells(&graph, &format!(" of {restrictions} turn restrictions"));
    }
}

#[test]
fn transport_networks_have_their_zones_movements_and_coordinates() {
    let Some(data) = data("transport") else { return };
    assert_eq!(Graph::read(data.join("berlin-mitte_net.tntp")).unwrap().no_through().len(), 36);
    let options = ReadOptions::new().coordinates(data.join("lima_node.csv"));
    let lima =
        options.turns(data.join("lima_movement.csv")).read(data.join("lima_link.csv")).unwrap();
    assert_eq!(crate::points(&lima).len(), 2_232);
    for (file, advice) in [
        ("lima_node.csv", "--coords"),
        ("lima_movement.csv", "--turns"),
        ("berlin-mitte_trips.tntp", "trips;"),
    ] {
        assert!(Graph::read(data.join(file)).unwrap_err().to_string().contains(advice), "{file}");
    }
    assert_eq!(lima.turns().filter(|rule| rule.turn == pspdb::Turn::Only).count(), 12_597);
}
