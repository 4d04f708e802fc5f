//! GraphML, as osmnx, NetworkX, igraph and Gephi write it.

use rustc_hash::FxHashMap;

use super::common::{AS_THE_FILE_SAYS, UNIT, UNWEIGHTED};
use crate::error::Result;
use crate::graph::decimal::Decimal;
use crate::graph::{Draft, IdRef, SealedId, plain_number};
use crate::import::columns::{Columns, Pick, weight_names};
use crate::import::options::ReadOptions;
use crate::import::text::header::{Names, key};
use crate::import::text::{Lines, Separator, Weights, coordinate, invalid, refused, shown};
use crate::import::xml::{self, Element, Item};

/// A declared attribute.
#[derive(Clone, Default)]
struct Key {
    name: String,
    on_edges: bool,
    on_nodes: bool,
    default: String,
}

struct Link {
    ends: [u32; 2],
    id: Option<u64>,
    directed: bool,
    weight: Decimal,
}

/// The attributes that are read, as positions in `Reader::wanted` and `Reader::values`.
const WEIGHT: usize = 0;
const X: usize = 1;
const Y: usize = 2;

struct Reader<'r> {
    draft: &'r mut Draft,
    options: &'r ReadOptions,
    columns: &'r Columns,
    weights: Weights,
    keys: Vec<Key>,
    /// The name of each key, by its id.
    names: FxHashMap<String, String>,
    wanted: [Option<Key>; 3],
    values: [String; 3],
    /// Where text goes: into one of `values`, or into the last key's default.
    value: Option<usize>,
    in_default: bool,
    in_edge: bool,
    /// The `edgedefault` of each open graph, and the code of each open node.
    graphs: Vec<bool>,
    nodes: Vec<u32>,
    links: Vec<Link>,
    directed: Option<bool>,
}

pub(crate) fn read(
    mut lines: Lines<'_>,
    draft: &mut Draft,
    options: &ReadOptions,
    columns: &Columns,
) -> Result<()> {
    let mut reader = Reader {
        draft,
        options,
        columns,
        weights: Weights::new(Separator::Spaces, options.decimal_mark),
        keys: Vec::new(),
        names: FxHashMap::default(),
        wanted: Default::default(),
        values: Default::default(),
        value: None,
        in_default: false,
        in_edge: false,
        graphs: Vec::new(),
        nodes: Vec::new(),
        links: Vec::new(),
        directed: None,
    };
    xml::read(&mut lines, "graphml", |item, line| match item {
        Item::Open(element) => reader.open(&element),
        Item::Close(name) => reader.close(name, line),
        Item::Text(text) => {
            match (reader.value, reader.keys.last_mut()) {
                (Some(at), _) => reader.values[at].push_str(text),
                (None, Some(key)) if reader.in_default => key.default.push_str(text),
                _ => {}
            }
            Ok(())
        }
    })?;
    reader.weights.settle().map_err(|(line, error)| lines.place_at(line, error))?;
    let directed = reader.directed.ok_or_else(|| lines.fault("the file has no <graph>"))?;
    let links = reader.links;
    let undirected =
        if links.is_empty() { !directed } else { links.iter().all(|link| !link.directed) };
    // osmnx and NetworkX put the key of parallel edges in `id`, and that names no one edge.
    let mut ids: Vec<_> = links.iter().filter_map(|link| link.id).collect();
    ids.sort_unstable();
    ids.dedup();
    let has_ids = ids.len() == links.len();
    for (position, Link { ends: [source, target], id, directed, weight }) in (0..).zip(links) {
        let id = id.filter(|_| has_ids).or(Some(position));
        draft.edge([source, target], weight, id)?;
        if !directed && !undirected && options.undirected.is_none() {
            draft.edge([target, source], weight, id)?;
        }
    }
    draft.origin.format = "GraphML".into();
    (draft.undirected, draft.origin.direction) = (undirected, AS_THE_FILE_SAYS);
    Ok(())
}

impl Reader<'_> {
    fn code(&mut self, element: &Element<'_>, id: Option<&str>, attribute: &str) -> Result<u32> {
        let id: IdRef<'_> = id.ok_or_else(|| element.lacks(attribute))?.id_ref()?;
        self.draft.codes.code(id)
    }

    fn open(&mut self, element: &Element<'_>) -> Result<()> {
        match element.name() {
            "key" => {
                let [id, name, domain] = element.attributes(["id", "attr.name", "for"])?;
                let id = id.ok_or_else(|| element.lacks("id"))?.into_owned();
                let is_for =
                    |kind| domain.as_deref().is_none_or(|domain| domain == kind || domain == "all");
                let name = name.map_or_else(|| id.clone(), String::from);
                self.names.insert(id, name.clone());
                self.keys.push(Key {
                    name,
                    on_edges: is_for("edge"),
                    on_nodes: is_for("node"),
                    default: String::new(),
                });
            }
            "default" => self.in_default = true,
            "graph" => {
                let [default] = element.attributes(["edgedefault"])?;
                if self.in_edge {
                    return Err(invalid("a graph inside an edge is not supported"));
                } else if default.is_none()
                    && self.graphs.is_empty()
                    && self.options.undirected.is_none()
                {
                    return Err(invalid(
                        "<graph> has no `edgedefault`; pass --directed or --undirected",
                    ));
                }
                let directed =
                    !default.is_some_and(|default| default.eq_ignore_ascii_case("undirected"));
                if self.graphs.is_empty() && self.directed.replace(directed).is_some() {
                    return Err(invalid("the file holds several graphs; keep one"));
                } else if self.graphs.is_empty() {
                    self.choose_keys()?;
                }
                self.graphs.push(directed);
                self.place_node()?;
            }
            "node" => {
                let [id] = element.attributes(["id"])?;
                let code = self.code(element, id.as_deref(), "id")?;
                self.nodes.push(code);
                self.values[X..].iter_mut().for_each(String::clear);
            }
            "edge" => {
                self.in_edge = true;
                let [source, target, id, directed] =
                    element.attributes(["source", "target", "id", "directed"])?;
                let ends = [
                    self.code(element, source.as_deref(), "source")?,
                    self.code(element, target.as_deref(), "target")?,
                ];
                let directed = directed.map_or(self.graphs.last() != Some(&false), |value| {
                    value.eq_ignore_ascii_case("true") || value == "1"
                });
                self.links.push(Link {
                    ends,
                    id: id.and_then(|id| plain_number(id.as_bytes())),
                    directed,
                    weight: UNIT,
                });
                self.values[WEIGHT].clear();
            }
            "data" => {
                let [id] = element.attributes(["key"])?;
                // NetworkX declares a name once for each type of value, so keys match by name.
                let name = id.and_then(|id| self.names.get(&*id));
                self.value = self
                    .wanted
                    .iter()
                    .position(|key| key.as_ref().is_some_and(|key| Some(&key.name) == name));
                self.value.iter().for_each(|&at| self.values[at].clear());
            }
            "hyperedge" => return Err(invalid("hyperedges are not supported")),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, line: u64) -> Result<()> {
        match name {
            "default" => self.in_default = false,
            "data" => self.value = None,
            "graph" => drop(self.graphs.pop()),
            "node" => {
                self.place_node()?;
                self.nodes.pop();
            }
            "edge" => {
                self.in_edge = false;
                if let (Some(key), Some(link)) = (&self.wanted[WEIGHT], self.links.last_mut()) {
                    let text = Some(self.values[WEIGHT].trim()).filter(|text| !text.is_empty());
                    let weight =
                        self.weights.read(text.unwrap_or(key.default.trim()).as_bytes(), line);
                    link.weight = weight
                        .map_err(|error| error.at(format_args!("attribute `{}`", key.name)))?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Records the innermost open node, with the coordinates read so far.
    fn place_node(&mut self) -> Result<()> {
        let [x, y] = [X, Y].map(|at| std::mem::take(&mut self.values[at]));
        let point = match x.trim().is_empty() || y.trim().is_empty() {
            true => None,
            false => Some([coordinate(x.as_bytes())?, coordinate(y.as_bytes())?]),
        };
        self.nodes.last().into_iter().for_each(|&code| self.draft.vertex(code, point));
        Ok(())
    }

    fn choose_keys(&mut self) -> Result<()> {
        let find = |on_edges: bool, names: &[&str]| {
            let keys: Vec<_> = self
                .keys
                .iter()
                .filter(|k| if on_edges { k.on_edges } else { k.on_nodes })
                .collect();
            let found = Names(keys.iter().map(|k| key(k.name.as_bytes())).collect()).find(names);
            found.map(|at| keys[at].clone())
        };
        let on_edges = self.keys.iter().filter(|key| key.on_edges).take(30);
        let listing = on_edges
            .map(|key| format!("`{}`", shown(key.name.as_bytes())))
            .collect::<Vec<_>>()
            .join(", ");
        let lacking = |what: &str| {
            refused(format!(
                "the edges have no {what}; pick among their attributes ({listing}) with --columns weight=NAME"
            ))
        };
        let weight = match (&self.columns.weight, self.options.metric) {
            (Pick::None, _) => None,
            (Pick::Usual, None) => find(true, &weight_names(None)),
            (Pick::Usual, Some(metric)) => Some(
                find(true, &weight_names(Some(metric)))
                    .ok_or_else(|| lacking(&metric.to_string()))?,
            ),
            (Pick::Name(name), _) => Some(
                find(true, &[&key(name.as_bytes())])
                    .ok_or_else(|| lacking(&format!("`{name}`")))?,
            ),
            (Pick::Position(_), _) => return Err(lacking("numbered columns")),
        };
        let origin = &mut self.draft.origin;
        origin.weights = weight.as_ref().map_or(UNWEIGHTED.to_owned(), |key| {
            format!("attribute `{}`", shown(key.name.as_bytes()))
        });
        if weight.is_none() && self.columns.weight == Pick::Usual && !listing.is_empty() {
            origin.warnings.push(lacking("attribute with a usual name for a weight").to_string());
        }
        // A projected osmnx graph keeps its degrees in `lon` and `lat`.
        self.wanted = [
            weight,
            find(false, &["lon", "longitude", "x"]),
            find(false, &["lat", "latitude", "y"]),
        ];
        Ok(())
    }
}
