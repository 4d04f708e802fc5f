//! GraphML, as osmnx, NetworkX, igraph, Gephi and Cytoscape write it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::common::{AS_THE_FILE_SAYS, UNIT};
use super::graphml_keys::{Domain, Keys, Values, Wanted};
use super::links::{Link, Links, NO_ID};
use crate::error::Result;
use crate::graph::codes::Codes;
use crate::graph::{Draft, IdRef, SealedId, plain_number};
use crate::import::columns::{Columns, Pick};
use crate::import::geometry::crs::Crs;
use crate::import::geometry::field::Geometries;
use crate::import::options::ReadOptions;
use crate::import::text::names::is_missing;
use crate::import::text::{Lines, Separator, Weights, coordinate, invalid, refused, shown};
use crate::import::xml::{self, Element, Item, LONGEST_ITEM};

/// The `<data>` or `<default>` that is being read.
struct OpenValue {
    /// The attribute's number, or `None` for the default of the last key.
    attribute: Option<usize>,
    text: String,
}

struct Reader<'r> {
    draft: &'r mut Draft,
    options: &'r ReadOptions,
    columns: &'r Columns,
    keys: Keys,
    /// Chosen at the end of the first edge, which shows the keys that edges really use.
    wanted: Option<Wanted>,
    numbers: Vec<Weights>,
    value: Option<OpenValue>,
    /// The `edgedefault` of each open graph, the open nodes, and the open edge with its text id.
    graphs: Vec<bool>,
    nodes: Vec<(u32, Values)>,
    edge: Option<(Link, Option<String>, Values)>,
    links: Links,
    directed: Option<bool>,
    crs: Option<String>,
    /// With `--columns vertex=…`: codes for the XML's own ids, and the vertex of each.
    xml_ids: Codes,
    vertices: FxHashMap<u32, u32>,
    taken: FxHashSet<u32>,
}

pub(crate) fn read(
    mut lines: Lines<'_>,
    draft: &mut Draft,
    options: &ReadOptions,
    columns: &Columns,
) -> Result<()> {
    let numbers = || Weights::new(Separator::Spaces, options.decimal_mark);
    let mut reader = Reader {
        draft,
        options,
        columns,
        keys: Keys::default(),
        wanted: None,
        numbers: std::iter::repeat_with(numbers).take(options.metrics.len().max(1)).collect(),
        value: None,
        graphs: Vec::new(),
        nodes: Vec::new(),
        edge: None,
        links: Links::new(options),
        directed: None,
        crs: None,
        xml_ids: Codes::default(),
        vertices: FxHashMap::default(),
        taken: FxHashSet::default(),
    };
    xml::read(&mut lines, "graphml", |item, line| match (item, &mut reader.value) {
        (Item::Open(element), _) => reader.open(&element),
        (Item::Close(name), _) => reader.close(name, line),
        (Item::Text(text), Some(value)) if value.text.len() + text.len() > LONGEST_ITEM => {
            Err(xml::too_long())
        }
        (Item::Text(text), Some(value)) => {
            value.text.push_str(text);
            Ok(())
        }
        (Item::Text(_), None) => Ok(()),
    })?;
    for numbers in &reader.numbers {
        numbers.settle().map_err(|(line, error)| lines.place_at(line, error))?;
    }
    reader.finish().map_err(|error| error.at(&lines.name))
}

impl Reader<'_> {
    fn code(&mut self, element: &Element<'_>, id: Option<&str>, attribute: &str) -> Result<u32> {
        let text = id.ok_or_else(|| element.lacks(attribute))?;
        let id: IdRef<'_> = text.id_ref()?;
        self.links.budget.keep(text.len() + 16)?;
        if self.columns.vertex == Pick::Usual {
            self.draft.codes.code(id)
        } else {
            self.xml_ids.code(id)
        }
    }

    fn open(&mut self, element: &Element<'_>) -> Result<()> {
        match element.name() {
            "key" => {
                let [id, name, domain] = element.attributes(["id", "attr.name", "for"])?;
                let id = id.ok_or_else(|| element.lacks("id"))?;
                self.keys.declare(&id, name.as_deref().unwrap_or(&id), domain.as_deref())?;
            }
            "default" => self.value = Some(OpenValue { attribute: None, text: String::new() }),
            "graph" => self.open_graph(element)?,
            "node" | "edge" if self.edge.is_some() => {
                return Err(invalid("an edge holds a node or another edge"));
            }
            "node" => {
                let [id] = element.attributes(["id"])?;
                let code = self.code(element, id.as_deref(), "id")?;
                self.nodes.push((code, Values::default()));
            }
            "edge" => {
                let [source, target, id, directed] =
                    element.attributes(["source", "target", "id", "directed"])?;
                let ends = [
                    self.code(element, source.as_deref(), "source")?,
                    self.code(element, target.as_deref(), "target")?,
                ];
                let directed = directed.map_or(self.graphs.last() != Some(&false), |value| {
                    value.eq_ignore_ascii_case("true") || value == "1"
                });
                let number = id.as_ref().and_then(|id| plain_number(id.as_bytes()));
                let link = Link {
                    ends,
                    backward: false,
                    two_way: !directed,
                    closed: false,
                    position: self.links.all().len() as u32,
                    id: number.unwrap_or(NO_ID),
                    line: None,
                };
                self.edge = Some((
                    link,
                    id.filter(|_| number.is_none()).map(String::from),
                    Values::default(),
                ));
            }
            "data" => {
                let [id] = element.attributes(["key"])?;
                let attribute = id.map(|id| self.keys.used(&id)).transpose()?;
                self.value = attribute
                    .map(|attribute| OpenValue { attribute: Some(attribute), text: String::new() });
            }
            "hyperedge" => return Err(invalid("hyperedges are not supported")),
            _ => {}
        }
        Ok(())
    }

    fn open_graph(&mut self, element: &Element<'_>) -> Result<()> {
        let [default] = element.attributes(["edgedefault"])?;
        if self.edge.is_some() {
            return Err(invalid("a graph inside an edge is not supported"));
        } else if default.is_none() && self.graphs.is_empty() && self.options.undirected.is_none() {
            return Err(invalid("<graph> has no `edgedefault`; pass --directed or --undirected"));
        }
        let directed = !default.is_some_and(|default| default.eq_ignore_ascii_case("undirected"));
        if self.graphs.is_empty() && self.directed.replace(directed).is_some() {
            return Err(invalid("the file holds several graphs; keep one"));
        }
        self.graphs.push(directed);
        Ok(())
    }

    fn close(&mut self, name: &str, line: u64) -> Result<()> {
        match name {
            "default" | "data" => {
                match (self.value.take(), &mut self.edge, self.nodes.last_mut()) {
                    (Some(OpenValue { attribute: None, text }), ..) => {
                        self.links.budget.keep(text.len())?;
                        self.keys.set_default(text);
                    }
                    (
                        Some(OpenValue { attribute: Some(attribute), text }),
                        Some((.., values)),
                        _,
                    )
                    | (
                        Some(OpenValue { attribute: Some(attribute), text }),
                        None,
                        Some((_, values)),
                    ) => {
                        values.set(attribute, text)?;
                    }
                    (Some(OpenValue { attribute: Some(attribute), text }), ..)
                        if self.keys.name(attribute) == "crs" =>
                    {
                        self.crs = Some(text).filter(|name| !is_missing(name.trim().as_bytes()));
                    }
                    _ => {}
                }
            }
            "graph" => drop(self.graphs.pop()),
            "node" => {
                self.nodes.pop().map_or(Ok(()), |(code, values)| self.add_node(code, &values))?
            }
            "edge" => {
                if let Some((link, name, values)) = self.edge.take() {
                    self.add_edge(link, name, &values, line)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn add_node(&mut self, mut code: u32, values: &Values) -> Result<()> {
        let value =
            |attribute: Option<usize>| values.get(attribute?).filter(|text| !text.is_empty());
        if let Pick::Name(name) = &self.columns.vertex {
            let id = value(self.keys.find(Domain::Nodes, name)).ok_or_else(|| {
                let listing = self.keys.listing(Domain::Nodes);
                refused(format!("this node has no `{name}`; the nodes' attributes are {listing}"))
            })?;
            self.links.budget.keep(id.len() + 96)?;
            let vertex = self.draft.codes.code(IdRef::from_text(id))?;
            if !self.taken.insert(vertex) || self.vertices.insert(code, vertex).is_some() {
                let id = shown(id.as_bytes());
                return Err(invalid(format!(
                    "`{id}` names two nodes, or a node has two names, so `{name}` cannot give the ids"
                )));
            }
            code = vertex;
        }
        self.draft.vertex(code, None)?;
        // A projected osmnx graph may keep its degrees in `lon` and `lat`.
        let ([x, y], in_degrees) = self.keys.axes();
        if let (Some(x), Some(y)) = (value(x), value(y))
            && !is_missing(x.as_bytes())
        {
            self.links
                .lines
                .vertices
                .push((code, [coordinate(x.as_bytes())?, coordinate(y.as_bytes())?]))?;
            self.links.lines.vertices_in_degrees = in_degrees;
            self.links.budget.keep(48)?;
        }
        Ok(())
    }

    fn add_edge(
        &mut self,
        mut link: Link,
        name: Option<String>,
        values: &Values,
        line: u64,
    ) -> Result<()> {
        let wanted = match &mut self.wanted {
            Some(wanted) => wanted,
            none => none.insert(self.keys.wanted(
                values,
                self.options,
                self.columns,
                &mut self.draft.origin,
            )?),
        };
        self.keys.check_unused(wanted, values)?;
        let value = |attribute| {
            values
                .get(attribute)
                .filter(|text| !text.is_empty())
                .unwrap_or(self.keys.default_of(attribute))
        };
        let mut weights = Vec::with_capacity(self.numbers.len());
        for (attribute, numbers) in wanted.metrics.iter().zip(&mut self.numbers) {
            weights.push(attribute.map_or(Ok(UNIT), |attribute| {
                let read = numbers.read(value(attribute).as_bytes(), line);
                read.map_err(|error| {
                    error.at(format_args!(
                        "attribute `{}`",
                        shown(self.keys.name(attribute).as_bytes())
                    ))
                })
            })?);
        }
        // yEd and others keep drawings under this name, so what is no line is no error.
        let shape = wanted
            .geometry
            .and_then(|attribute| Geometries::default().read(value(attribute).as_bytes()).ok());
        if let Some(points) =
            shape.map(|shape| shape.lines.concat()).filter(|points| !points.is_empty())
        {
            self.links.budget.keep(96 + 2 * size_of_val(&points[..]))?;
            link.line = Some(self.links.lines.add(&points));
        }
        self.links.push(link, &weights)?;
        name.map_or(Ok(()), |name| self.links.name(&name))?;
        (wanted.attributes.iter().enumerate())
            .try_for_each(|(at, &attribute)| self.links.describe(at, value(attribute)))
    }

    fn finish(mut self) -> Result<()> {
        let directed = self.directed.ok_or_else(|| invalid("the file has no <graph>"))?;
        if self.wanted.is_none() {
            self.keys.wanted(
                &Values::default(),
                self.options,
                self.columns,
                &mut self.draft.origin,
            )?;
        }
        if self.columns.vertex != Pick::Usual {
            for link in self.links.all() {
                for end in &mut link.ends {
                    *end = *self.vertices.get(end).ok_or_else(|| {
                        invalid(format!(
                            "edge {} (counted from 0) ends at a node that is not declared",
                            link.position
                        ))
                    })?;
                }
            }
        }
        // osmnx and NetworkX put the key of parallel edges in `id`, and that names no one edge.
        let mut ids: Vec<_> = self.links.all().iter().map(|link| link.id).collect();
        ids.sort_unstable();
        self.links.keeps_ids = self.links.by_position;
        self.links.by_position |=
            ids.last() == Some(&NO_ID) || ids.windows(2).any(|pair| pair[0] == pair[1]);
        self.draft.origin.format = "GraphML".into();
        (self.draft.undirected, self.draft.origin.direction) =
            (ids.is_empty() && !directed, AS_THE_FILE_SAYS);
        let crs = self.options.crs.as_deref().or(self.crs.as_deref()).map(Crs::named);
        self.links.finish(self.draft, self.options, crs)
    }
}
