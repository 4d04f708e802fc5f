//! OpenStreetMap extracts.

mod files;
mod tags;
mod turns;

/// Tags written as `k=v,k=v`.
fn tags(tags: &str) -> String {
    let tags = tags.split(',').filter_map(|tag| tag.split_once('='));
    tags.map(|(k, v)| format!(r#"<tag k="{k}" v="{}"/>"#, v.replace('"', "&quot;"))).collect()
}

/// A node on a grid whose lines are 111.2 m apart.
fn node(id: u32, x: i32, y: i32, with: &str) -> String {
    let [lon, lat] = [x, y].map(|steps| f64::from(steps) / 1000.0);
    format!(r#"<node id="{id}" lon="{lon}" lat="{lat}">{}</node>"#, tags(with))
}

fn way(id: u32, nodes: &[u32], with: &str) -> String {
    let nodes: String = nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#)).collect();
    format!(r#"<way id="{id}">{nodes}{}</way>"#, tags(with))
}

fn extract(elements: &[String]) -> String {
    format!("<osm>{}</osm>", elements.concat())
}
