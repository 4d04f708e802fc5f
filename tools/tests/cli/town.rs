//! Small towns for the tests of roads.

use crate::scratch::Scratch;

/// The store `s` of two-way streets, 100 units apart, with these seconds:
///
/// ```text
/// 4 --20-- 5 --20-- 6    North
/// |      / |        |
/// 30   60  30       30   West, Diagonal, Middle, East
/// |  /     |        |
/// 1 --10-- 2 --10-- 3    South, with a toll from 2 to 3
/// ```
pub fn town(options: &str) -> Scratch {
    let edges = "id,source,target,time,length,name,toll,lamps\n\
                 10,1,2,10,100,South,no,1\n11,2,3,10,100,South,yes,2\n\
                 12,4,5,20,100,North,no,3\n13,5,6,20,100,North,no,4\n\
                 14,1,4,30,100,West,no,5\n15,2,5,30,100,Middle,no,6\n\
                 16,3,6,30,100,East,no,7\n17,1,5,60,141,Diagonal,no,8\n";
    let points = "id,x,y\n1,1000,1000\n2,1100,1000\n3,1200,1000\n\
                  4,1000,1100\n5,1100,1100\n6,1200,1100\n";
    let scratch = Scratch::new();
    scratch.file("g", edges).file("c", points).ok(&format!("build g s {TOWN} {options}"));
    scratch
}

/// The options that read the file `g` of a [`town`].
pub const TOWN: &str = "--coords c --undirected --metrics time,length --attributes name,toll,lamps";

/// An extract with the streets 1-2-3 and 4-5-6, joined by 1-4, 2-5 and 3-6, and no left turn from
/// 1 by 2 to 5. Way 20 has the nodes `south`.
pub fn extract(south: &[u32]) -> String {
    let node = |id: u32| {
        let (lon, lat) = if id == 7 { (0.5, 0) } else { (f64::from((id - 1) % 3), (id - 1) / 3) };
        format!(r#"<node id="{id}" lon="{}" lat="50.00{lat}"/>"#, 8.0 + lon / 1000.0)
    };
    let way = |(id, name, nodes): (u32, &str, &[u32])| {
        let nodes: String = nodes.iter().map(|id| format!(r#"<nd ref="{id}"/>"#)).collect();
        let tags = format!(r#"<tag k="highway" v="residential"/><tag k="name" v="{name}"/>"#);
        format!(r#"<way id="{id}">{nodes}{tags}</way>"#)
    };
    let ways: [(u32, &str, &[u32]); 6] = [
        (20, "South", south),
        (21, "South", &[2, 3]),
        (22, "North", &[4, 5, 6]),
        (23, "West", &[1, 4]),
        (24, "Middle", &[2, 5]),
        (25, "East", &[3, 6]),
    ];
    let rule = r#"<relation id="1"><member type="way" ref="20" role="from"/>
        <member type="node" ref="2" role="via"/><member type="way" ref="24" role="to"/>
        <tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>"#;
    let (nodes, ways): (String, String) = ((1..=7).map(node).collect(), ways.map(way).concat());
    format!(r#"<osm version="0.6">{nodes}{ways}{rule}</osm>"#)
}

/// The file `a` with a square around a point of a [`town`].
pub fn square(scratch: &Scratch, [x, y]: [u32; 2]) -> &Scratch {
    let [west, east, south, north] = [x - 5, x + 5, y - 5, y + 5];
    let ring = format!("{west} {south}, {east} {south}, {east} {north}, {west} {north}");
    scratch.file("a", format!("POLYGON (({ring}, {west} {south}))"))
}
