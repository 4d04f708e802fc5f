//! Ranges as polygons, and pictures of routes and closures.

use crate::scratch::Scratch;

/// A street of 20 blocks that runs east, a thousandth of a degree and 10 in weight each.
fn street() -> Scratch {
    let scratch = Scratch::new();
    let edges: String = (0..20).map(|v| format!("{v},{},10\n", v + 1)).collect();
    let points: String =
        (0..=20).map(|v| format!("{v},{}e-5,{}e-5\n", 1000 + 100 * v, 1000 + v % 2)).collect();
    scratch
        .file("g", format!("source,target,weight\n{edges}"))
        .file("c", format!("id,x,y\n{points}"));
    scratch.ok("build g s --coords c --undirected");
    scratch
}

#[test]
fn a_polygon_ends_where_the_range_does() {
    let range = street().json("within s 10 25 --polygon");
    let geometry = &range["features"][0]["geometry"];
    assert_eq!(
        (&geometry["type"], geometry["coordinates"].as_array().unwrap().len()),
        (&"MultiPolygon".into(), 1)
    );
    let ring = geometry["coordinates"][0][0].as_array().unwrap();
    let east = || ring.iter().map(|point| point[0].as_f64().unwrap() * 1e5);
    let (least, most) = (east().fold(f64::MAX, f64::min), east().fold(0.0, f64::max));
    assert!(
        (1740.0..1750.0).contains(&least) && (2250.0..2260.0).contains(&most),
        "{least} to {most}"
    );
    Scratch::edges("1,2,3", "").fails("within s 1 5 --polygon", "needs coordinates");
}

#[test]
fn a_picture_zooms_to_its_route_and_shows_closures() {
    let scratch = street();
    let apart = |svg: String| {
        let centres = svg.split("<circle cx=\"").skip(1);
        let x: Vec<i32> =
            centres.map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect();
        x[1] - x[0]
    };
    assert_eq!(apart(scratch.ok("draw s --from 9 --to 11 --whole")), 410);
    assert_eq!(apart(scratch.ok("draw s --from 9 --to 11")), 2926);
    assert!(!scratch.ok("draw s").contains("\"#000\""));
    let closed = scratch.changes("close,3,4,,").ok("draw s --with u");
    assert!(closed.contains("\"#000\"") && closed.contains("1 closed edge"));
}
