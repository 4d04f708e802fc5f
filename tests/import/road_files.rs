//! Tables of places, speeds and areas, and the update rows of road networks.

use pspdb::files::{Input, Location, Op, Update};
use pspdb::{Result, Turn};

fn input(text: &str) -> Input<'_> {
    Input::new(text.as_bytes(), "file").numeric_ids(true)
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, cause: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(cause), "`{cause}` is not in: {error}");
}

/// Vertex 7 lies at 8, 49.
fn places(input: Input<'_>) -> Result<Vec<Location>> {
    input.locations(|id| (*id == 7).then_some([8.0, 49.0]))
}

#[test]
fn places_keep_their_labels_and_headings() -> Result<()> {
    for text in [
        "name,lat,lon,heading\nMill,49.5,8,-90\n",
        "Shops\n\nBearing;Longitude;Latitude;Name\n270;8;49,5;Mill\n",
        ",name,geometry,heading\n0,Mill,POINT (8 49.5),270\n",
        "stop_id,name,stop_lat,stop_lon,azimuth\n7,Mill,49.5,8,270\n",
    ] {
        let [row] = &places(input(text).label("name"))?[..] else { panic!("{text}") };
        assert_eq!((row.coordinates, row.heading), (Some([8.0, 49.5]), Some(270.0)), "{text}");
        assert_eq!((row.label.as_deref(), &row.vertex), (Some("Mill"), &None));
    }
    assert_fails(places(input("name,lat,lon\nMill,,\n")), "line 2: the coordinates are missing");
    assert_fails(places(input("lat,lon\n139,35\n")), "swap");
    assert_fails(places(input("lat,lon,heading\n1,2,east\n")), "the heading `east`");
    assert_fails(places(input("lat,lon\n1,2\n").label("shop")), "no column `shop`");
    Ok(())
}

#[test]
fn an_id_beside_coordinates_is_a_vertex_only_if_each_is_there() -> Result<()> {
    let vertices = |text| -> Result<Vec<_>> {
        Ok(places(input(text))?.iter().map(|row| row.vertex.as_ref()?.as_number()).collect())
    };
    assert_eq!(vertices("id,lon,lat\n7,8,49\n")?, [Some(7)]);
    assert_eq!(vertices("id,lon,lat\n7,8,49\n8,8,49\n")?, [None, None]);
    assert_eq!(vertices("id,lon,lat\n7,8.1,49\n")?, [None]);
    assert_eq!(vertices("id,lon,lat,nearest_node\n1,8.1,49,7\n")?, [Some(7)]);
    assert_eq!(vertices("7\n\n9\n")?, [Some(7), Some(9)]);
    Ok(())
}

#[test]
fn pairs_may_be_points_and_keep_their_other_columns() -> Result<()> {
    let text = "trip,from_lat,from_lon,to_lat,to_lon\n\"A, 1\",49,8,50,9\n";
    let mut rows = input(text).keep_columns(true).pairs()?;
    let pair = rows.next().unwrap()?;
    assert!(pair.source == "@8,49" && pair.target == "@9,50");
    assert_eq!((&*rows.other_columns()[0], &*pair.others[0]), ("trip", "A, 1"));
    Ok(())
}

fn updates(text: &str) -> Result<Vec<Update>> {
    input(text).metrics(["time", "length"]).updates()?.collect()
}

#[test]
fn updates_go_by_edge_reset_set_turns_and_weigh_several_metrics() -> Result<()> {
    let text = "op,source,via,target,weight,edge,length\nclose,,,,,70,\nreset,1,,2,,,\n\
                turn,1,2 3,4,no,,\nturn,1,2,3,2.5,,\ninsert,1,,9,30,,400\n";
    let [close, reset, ban, cost, insert] = &updates(text)?[..] else { panic!("five rows") };
    assert_eq!((close.op, close.by_edge, close.edge), (Op::Close, true, Some(70)));
    assert_eq!((reset.op, reset.by_edge), (Op::Reset, false));
    assert!(ban.via == [2, 3] && ban.turn == Some(Turn::No));
    assert_eq!(cost.turn, Some(Turn::Cost("2.5".parse()?)));
    assert_eq!(insert.weight, Some(30u64.into()));
    assert_eq!(insert.weights, [("length".to_owned(), 400u64.into())]);
    assert!(updates("op,way_id\nclose,70\n")?[0].by_edge);
    for (text, cause) in [
        ("op,source,target,weight\nturn,1,3,no\n", "line 2: `turn` needs a vertex in `via`"),
        ("op,source,via,target,weight\nset,1,2,3,4\n", "takes no `via`"),
        ("op,source,via,target,weight\nturn,1,2,3,\n", "weight is missing"),
        ("op,source,target,length\nreset,1,2,5\n", "takes no weight"),
        ("op,edge,weight\ninsert,7,5\n", "source is missing"),
        ("op,source,target,length\nset,1,2,far\n", "column `length`"),
    ] {
        assert_fails(updates(text), cause);
    }
    Ok(())
}

#[test]
fn speeds_come_in_km_an_hour() -> Result<()> {
    let speeds = |text| input(text).speeds()?.collect::<Result<Vec<_>>>();
    for text in
        ["1,2,36\n", "1,2,36,1.5,a remark\n", "to,from,km/h\n2,1,36\n", "u;v;Speed (m/s)\n1;2;10\n"]
    {
        let row = &speeds(text)?[0];
        assert!(row.source == 1 && row.speed == Some(36.0), "{text}");
    }
    let row = &speeds("way,mph\n70,10\n")?[0];
    assert!(row.by_edge && (row.speed.unwrap() - 16.09344).abs() < 1e-9);
    assert_fails(speeds("from,to,speed\n1,2,-3\n"), "line 2: the speed -3 is negative");
    assert_fails(speeds("from,to,speed (knots)\n1,2,3\n"), "not in km/h");
    assert_fails(speeds("from,to,weight\n1,2,3\n"), "`from,to,km/h`");
    Ok(())
}

#[test]
fn an_area_may_have_holes_and_several_parts() -> Result<()> {
    let rings = "((0 0, 6 0, 6 6, 0 6, 0 0), (2 2, 4 2, 4 4, 2 4, 2 2))";
    for text in [
        format!("POLYGON {rings}\nPOLYGON ((8 0,\n9 0, 9 1, 8 0))\n"),
        format!("zone,wkt\nA,\"MULTIPOLYGON ({rings}, ((8 0, 9 0, 9 1, 8 0)))\"\n"),
        #[cfg(feature = "geojson")]
        r#"{"type": "MultiPolygon", "coordinates": [[[[0,0],[6,0],[6,6],[0,6],[0,0]],
            [[2,2],[4,2],[4,4],[2,4],[2,2]]], [[[8,0],[9,0],[9,1],[8,0]]]]}"#
            .to_owned(),
    ] {
        let area = input(&text).area()?;
        let inside = [[1.0, 1.0], [6.0, 3.0], [8.9, 0.1], [3.0, 3.0], [7.0, 0.0], [8.1, 0.9]];
        assert_eq!(
            inside.map(|point| area.contains(point)),
            [true, true, true, false, false, false]
        );
        assert!(area.touches([-1.0, 3.0], [7.0, 3.0]) && !area.touches([2.5, 3.0], [3.5, 3.0]));
    }
    assert_fails(input("LINESTRING (0 0, 1 1)").area(), "no area");
    assert_fails(input("POLYGON ((0 0, 1 1, 1 0))\nPOLYGON ((0 0").area(), "line 2");
    Ok(())
}
