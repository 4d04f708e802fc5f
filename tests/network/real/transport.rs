//! TNTP zones and GMNS movements, against Dijkstra's search over links.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use pspdb::{Graph, ReadOptions};

use super::build;
use super::data::data;

/// The checker's weights are whole numbers of this part of the file's unit.
const UNIT: f64 = 1e10;

struct Link {
    tail: u64,
    head: u64,
    weight: u64,
}

fn units(text: &str) -> u64 {
    (text.parse::<f64>().unwrap() * UNIT).round() as u64
}

/// The distance to each node that `source` reaches. A state is the link that was travelled last.
fn search(
    links: &[Link],
    source: u64,
    may_follow: impl Fn(usize, usize) -> bool,
) -> HashMap<u64, u64> {
    let mut leaving = HashMap::<_, Vec<_>>::new();
    links.iter().enumerate().for_each(|(at, link)| leaving.entry(link.tail).or_default().push(at));
    let from = |node| leaving.get(&node).into_iter().flatten().copied();
    let mut queue: BinaryHeap<_> = from(source).map(|at| Reverse((links[at].weight, at))).collect();
    let (mut done, mut distances) = (vec![false; links.len()], HashMap::from([(source, 0)]));
    while let Some(Reverse((distance, last))) = queue.pop() {
        if !std::mem::replace(&mut done[last], true) {
            distances.entry(links[last].head).or_insert(distance);
            let onward = from(links[last].head).filter(|&next| may_follow(last, next));
            queue.extend(onward.map(|next| Reverse((distance + links[next].weight, next))));
        }
    }
    distances
}

/// Checks a matrix, and returns the number of its entries that the rules make longer.
fn compare(
    graph: &Graph,
    links: &[Link],
    [sources, targets]: [&[u64]; 2],
    may_follow: impl Fn(usize, usize) -> bool,
) -> usize {
    let (store, _folder) = build(graph);
    let (matrix, mut longer) = (store.snapshot().matrix(sources, targets).unwrap(), 0);
    for (&source, row) in sources.iter().zip(matrix.rows()) {
        let (expected, free) =
            (search(links, source, &may_follow), search(links, source, |_, _| true));
        for (target, found) in targets.iter().zip(row) {
            let found = found.map(|distance| units(&distance.to_string()));
            assert_eq!(found, expected.get(target).copied(), "from {source} to {target}");
            longer += usize::from(expected.get(target) != free.get(target));
        }
    }
    longer
}

#[test]
fn no_route_in_berlin_crosses_a_zone() {
    const ZONES: u64 = 36;
    let Some(file) = data("transport/berlin-mitte_net.tntp") else { return };
    let link = |line: &str| {
        let fields: Vec<_> = line.split_whitespace().collect();
        let (tail, head) = (fields.first()?.parse().ok()?, fields.get(1)?.parse().ok()?);
        Some(Link { tail, head, weight: units(fields[4]) })
    };
    let links: Vec<_> = std::fs::read_to_string(&file).unwrap().lines().filter_map(link).collect();
    let zones: Vec<_> = (1..=ZONES).collect();
    let graph = Graph::read(&file).unwrap();
    assert!(compare(&graph, &links, [&zones; 2], |last, _| links[last].head > ZONES) > 100);
}

#[test]
#[cfg(feature = "geojson")]
fn no_route_in_anaheim_crosses_a_zone() {
    const ZONES: u64 = 38;
    let Some(file) = data("formats/anaheim.geojson") else { return };
    let link = |line: &str| {
        let value = |key: &str| line.split_once(&format!("\"{key}\": "))?.1.split(',').next();
        let (tail, head) = (value("init_node")?.parse().ok()?, value("term_node")?.parse().ok()?);
        Some(Link { tail, head, weight: units(value("free_flow_time")?) })
    };
    let links: Vec<_> = std::fs::read_to_string(&file).unwrap().lines().filter_map(link).collect();
    let (zones, list): (Vec<_>, _) =
        ((1..=ZONES).collect(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&list, zones.iter().map(|zone| format!("{zone}\n")).collect::<String>())
        .unwrap();
    let options = ReadOptions::new().columns("init_node,term_node,free_flow_time");
    let graph = options.no_through(list.path()).read(&file).unwrap();
    assert_eq!(compare(&graph, &links, [&zones; 2], |last, _| links[last].head > ZONES), 901);
}

#[test]
fn routes_in_lima_make_only_the_listed_movements() {
    let Some(folder) = data("transport") else { return };
    let [link_file, movement_file] =
        ["lima_link.csv", "lima_movement.csv"].map(|name| folder.join(name));
    let rows = |file| -> Vec<Vec<String>> {
        let text = std::fs::read_to_string(file).unwrap();
        text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
    };
    let (link_rows, movements) = (rows(&link_file), rows(&movement_file));
    let link = |row: &Vec<String>| Link {
        tail: row[2].parse().unwrap(),
        head: row[3].parse().unwrap(),
        weight: units(&row[9]),
    };
    let links: Vec<_> = link_rows.iter().map(link).collect();
    let number: HashMap<_, _> =
        link_rows.iter().enumerate().map(|(at, row)| (&row[0], at)).collect();
    let listed: HashSet<_> =
        movements.iter().map(|row| (number[&row[3]], number[&row[6]])).collect();
    let ruled: HashSet<u64> = movements.iter().map(|row| row[1].parse().unwrap()).collect();
    let mut neighbours = HashMap::<_, HashSet<_>>::new();
    for (a, b) in links.iter().flat_map(|link| [(link.tail, link.head), (link.head, link.tail)]) {
        neighbours.entry(a).or_default().insert(b);
    }
    let may_follow = |last: usize, next: usize| match links[last].head {
        node if ruled.contains(&node) => listed.contains(&(last, next)),
        node => links[next].head != links[last].tail || neighbours[&node].len() != 2,
    };
    let graph = ReadOptions::new().turns(movement_file).read(link_file).unwrap();
    let nodes: Vec<_> = graph.vertices().map(|vertex| vertex.0.as_number().unwrap()).collect();
    let sources: Vec<_> = nodes.iter().copied().step_by(23).collect();
    assert!(compare(&graph, &links, [&sources, &nodes], may_follow) > 100);
}
