//! Finds the forbidden turns in routes. It reads the extract's relations itself, and goes by way ids
//! as they do. The benchmark `streets` uses it too.

use std::collections::{HashMap, HashSet};
use std::error::Error;
use std::path::Path;

use osmpbf::{Element, ElementReader, RelMemberType};
use pspdb::{Graph, Snapshot};

#[derive(Clone, Debug, Default)]
struct Restriction {
    id: i64,
    only: bool,
    from: Vec<u64>,
    via_node: Option<u64>,
    via_ways: Vec<u64>,
    to: Vec<u64>,
}

/// The restrictions for cars that have all three kinds of member.
fn restrictions(file: &Path) -> osmpbf::Result<Vec<Restriction>> {
    let mut all = Vec::new();
    let take = |element: Element<'_>| {
        let Element::Relation(relation) = element else { return };
        let tags: HashMap<_, _> = relation.tags().collect();
        let sign = tags.get("restriction:motorcar").or(tags.get("restriction"));
        let excepted = tags.get("except").is_some_and(|modes| modes.contains("motorcar"));
        let Some(sign) = sign.filter(|_| tags.get("type") == Some(&"restriction") && !excepted)
        else {
            return;
        };
        let mut one =
            Restriction { id: relation.id(), only: sign.starts_with("only"), ..Default::default() };
        for member in relation.members() {
            let id = member.member_id as u64;
            match (member.role().unwrap_or_default(), &member.member_type) {
                ("from", _) => one.from.push(id),
                ("to", _) => one.to.push(id),
                ("via", RelMemberType::Node) => one.via_node = Some(id),
                ("via", _) => one.via_ways.push(id),
                _ => {}
            }
        }
        if !one.to.is_empty() && (one.via_node.is_some() || !one.via_ways.is_empty()) {
            all.push(one);
        }
    };
    ElementReader::from_path(file)?.for_each(take)?;
    Ok(all)
}

struct Checker {
    by_from_way: HashMap<u64, Vec<Restriction>>,
    /// Each node with each way on which a car can leave it.
    exits: HashSet<(u64, u64)>,
}

impl Checker {
    fn new(file: &Path, graph: &Graph) -> osmpbf::Result<Self> {
        let mut by_from_way = HashMap::<_, Vec<_>>::new();
        for one in restrictions(file)? {
            one.from.iter().for_each(|&way| by_from_way.entry(way).or_default().push(one.clone()));
        }
        let exits =
            graph.edges().filter_map(|edge| Some((edge.source.as_number()?, edge.id))).collect();
        Ok(Self { by_from_way, exits })
    }

    /// A restriction that a route breaks. Way `i` leads from node `i` to the next.
    fn broken(&self, nodes: &[u64], ways: &[u64]) -> Option<i64> {
        (1..ways.len()).find_map(|at| {
            let here = self.by_from_way.get(&ways[at - 1])?;
            // Where two signs each name the only way on, either will do.
            let is_signed = |one: &Restriction| {
                one.only && one.via_node == Some(nodes[at]) && one.to.contains(&ways[at])
            };
            let breaks = |one: &&Restriction| {
                let on_via = ways[at..].iter().take_while(|way| one.via_ways.contains(way)).count();
                let (end, via) = (at + on_via, &ways[at..at + on_via]);
                let followed = match one.via_node {
                    Some(node) => nodes[at] == node,
                    None => {
                        one.via_ways.iter().all(|way| via.contains(way)) && nodes[at] != nodes[end]
                    }
                };
                let Some(next) = ways.get(end).filter(|_| followed) else { return false };
                if !one.only {
                    return one.to.contains(next)
                        && (*next != ways[end - 1] || nodes[end - 1] == nodes[end + 1]);
                }
                let is_possible = one.to.iter().any(|&way| self.exits.contains(&(nodes[end], way)));
                is_possible && !one.to.contains(next) && !here.iter().any(is_signed)
            };
            here.iter().find(breaks).map(|one| one.id)
        })
    }
}

pub struct Findings {
    pub routes: usize,
    /// For each route that breaks a restriction, the id of one such relation.
    pub broken: Vec<i64>,
}

/// Checks this many routes between seeded random nodes, for a car. `graph` was read from `file`, and
/// `snapshot` built from that.
pub fn check(
    file: &Path,
    graph: &Graph,
    snapshot: &Snapshot,
    routes: usize,
) -> Result<Findings, Box<dyn Error + Send + Sync>> {
    let (checker, mut rng) = (Checker::new(file, graph)?, fastrand::Rng::with_seed(13));
    let ids: Vec<_> = graph.vertices().map(|vertex| vertex.0).collect();
    let mut found = Findings { routes: 0, broken: Vec::new() };
    // Some pairs have no route.
    for _ in 0..2 * routes {
        let [source, target] = [(); 2].map(|()| &ids[rng.usize(..ids.len())]);
        let Some(path) = snapshot.path(source, target)? else { continue };
        let nodes: Vec<_> = path.vertices.iter().filter_map(|id| id.as_number()).collect();
        found.broken.extend(checker.broken(&nodes, &path.edges));
        found.routes += 1;
        if found.routes == routes {
            break;
        }
    }
    Ok(found)
}
