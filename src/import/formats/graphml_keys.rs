//! GraphML's attributes, and which of them are read.
//!
//! Attributes go by name, since NetworkX declares a name once for each type of value. A key's `for`
//! is only a hint, since Cytoscape declares its edges' attributes for nodes.

use rustc_hash::FxHashMap;

use super::common::UNWEIGHTED;
use crate::error::{Error, Result};
use crate::graph::report::Provenance;
use crate::import::choices::Metric;
use crate::import::columns::{Columns, Pick, weight_names};
use crate::import::options::ReadOptions;
use crate::import::text::names::key;
use crate::import::text::{invalid, refused, shown};
use crate::import::xml::{LONGEST_ITEM, LONGEST_NAME, too_long};

const MOST_KEYS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Nodes,
    Edges,
}

#[derive(Default)]
struct Attribute {
    name: String,
    /// By [`Domain`].
    is_for: [bool; 2],
    default: String,
    /// It has a usual name for a weight.
    may_weigh: bool,
}

/// The values of one node or edge, by the attributes' numbers.
#[derive(Default)]
pub(super) struct Values {
    texts: Vec<(usize, String)>,
    bytes: usize,
}

impl Values {
    pub fn set(&mut self, attribute: usize, text: String) -> Result<()> {
        self.bytes += text.len() + 32;
        self.texts.push((attribute, text));
        if self.bytes > LONGEST_ITEM { Err(too_long()) } else { Ok(()) }
    }

    pub fn get(&self, attribute: usize) -> Option<&str> {
        self.texts.iter().rfind(|(other, _)| *other == attribute).map(|(_, text)| text.trim())
    }
}

/// The attributes of edges that are read.
pub(super) struct Wanted {
    /// One for each metric, or `None` for a weight of 1.
    pub metrics: Vec<Option<usize>>,
    pub attributes: Vec<usize>,
    pub geometry: Option<usize>,
    /// The edges weigh 1 only because no attribute was found.
    is_unweighted: bool,
}

#[derive(Default)]
pub(super) struct Keys {
    attributes: Vec<Attribute>,
    by_id: FxHashMap<String, usize>,
    by_name: FxHashMap<String, usize>,
    /// The attributes whose names are alike but for case and punctuation.
    by_key: FxHashMap<String, Vec<usize>>,
    /// The attribute of the last `<key>`, and whether its default may hold for edges.
    last: Option<(usize, bool)>,
}

impl Keys {
    pub fn declare(&mut self, id: &str, name: &str, domain: Option<&str>) -> Result<usize> {
        if self.by_id.len().max(self.attributes.len()) == MOST_KEYS
            || id.len().max(name.len()) > LONGEST_NAME
        {
            return Err(invalid("the limit is 65,536 keys, with ids and names of 1,024 bytes"));
        }
        let number = *self.by_name.entry(name.to_owned()).or_insert(self.attributes.len());
        if number == self.attributes.len() {
            let key = key(name.as_bytes());
            let may_weigh = weight_names(None).contains(&key.as_str());
            self.attributes.push(Attribute {
                name: name.to_owned(),
                may_weigh,
                ..Attribute::default()
            });
            self.by_key.entry(key).or_default().push(number);
        }
        self.by_id.insert(id.to_owned(), number);
        let is_for = ["node", "edge"]
            .map(|kind| domain.is_none_or(|domain| domain == kind || domain == "all"));
        let attribute = &mut self.attributes[number];
        self.last = Some((number, is_for[1] || !attribute.is_for[1]));
        if is_for[1] && !attribute.is_for[1] {
            attribute.default.clear();
        }
        attribute.is_for = [0, 1].map(|at| attribute.is_for[at] || is_for[at]);
        Ok(number)
    }

    /// The attribute of a `<data>`. A key that nothing declares is its own name.
    pub fn used(&mut self, id: &str) -> Result<usize> {
        self.by_id.get(id).copied().map_or_else(|| self.declare(id, id, Some("node")), Ok)
    }

    pub fn set_default(&mut self, text: String) {
        if let Some((number, true)) = self.last {
            self.attributes[number].default = text;
        }
    }

    pub fn default_of(&self, attribute: usize) -> &str {
        self.attributes[attribute].default.trim()
    }

    pub fn name(&self, attribute: usize) -> &str {
        &self.attributes[attribute].name
    }

    /// The attribute that a user calls `name`.
    pub fn find(&self, domain: Domain, name: &str) -> Option<usize> {
        let exact = self
            .by_name
            .get(name)
            .copied()
            .filter(|&at| self.attributes[at].is_for[domain as usize]);
        exact.or_else(|| self.usual(domain, &[&key(name.as_bytes())]))
    }

    fn usual(&self, domain: Domain, keys: &[&str]) -> Option<usize> {
        let alike = keys.iter().filter_map(|key| self.by_key.get(*key)).flatten();
        alike.copied().find(|&at| self.attributes[at].is_for[domain as usize])
    }

    /// The nodes' two coordinates, and whether their names say that they are degrees.
    pub fn axes(&self) -> ([Option<usize>; 2], bool) {
        let find = |keys: [&[&str]; 2]| keys.map(|keys| self.usual(Domain::Nodes, keys));
        match find([&["lon", "longitude"], &["lat", "latitude"]]) {
            axes @ [Some(_), Some(_)] => (axes, true),
            _ => (find([&["x"], &["y"]]), false),
        }
    }

    pub fn listing(&self, domain: Domain) -> String {
        let attributes =
            self.attributes.iter().filter(|attribute| attribute.is_for[domain as usize]);
        let names =
            attributes.take(30).map(|attribute| format!("`{}`", shown(attribute.name.as_bytes())));
        names.collect::<Vec<_>>().join(", ")
    }

    fn lacking(&self, what: &str) -> Error {
        let listing = self.listing(Domain::Edges);
        refused(format!(
            "the edges have no {what}; pick among their attributes ({listing}) with --columns weight=NAME"
        ))
    }

    /// Chooses the attributes, given the `first` edge's values.
    pub fn wanted(
        &mut self,
        first: &Values,
        options: &ReadOptions,
        columns: &Columns,
        origin: &mut Provenance,
    ) -> Result<Wanted> {
        first.texts.iter().for_each(|(attribute, _)| self.attributes[*attribute].is_for[1] = true);
        let named =
            |name: &str| self.find(Domain::Edges, name).or_else(|| self.find(Domain::Nodes, name));
        let usual = |metric| self.usual(Domain::Edges, &weight_names(metric));
        let absent = |name: &String| {
            let listing = self.listing(Domain::Edges);
            refused(format!("the edges have no attribute `{name}`; they have {listing}"))
        };
        let metric = |name: &String| {
            let found = named(name).or_else(|| usual(Some(name.parse::<Metric>().ok()?)));
            found.map(Some).ok_or_else(|| absent(name))
        };
        let metrics = match (&columns.weight, options.metric) {
            _ if !options.metrics.is_empty() => {
                options.metrics.iter().map(metric).collect::<Result<_>>()?
            }
            (Pick::None, _) => vec![None],
            (Pick::Usual, None) => vec![usual(None)],
            (Pick::Usual, Some(metric)) => {
                vec![Some(usual(Some(metric)).ok_or_else(|| self.lacking(&metric.to_string()))?)]
            }
            (Pick::Name(name), _) => {
                vec![Some(named(name).ok_or_else(|| self.lacking(&format!("`{name}`")))?)]
            }
            (Pick::Position(_), _) => return Err(self.lacking("numbered columns")),
        };
        let sources = metrics.iter().map(|attribute| {
            attribute.map_or(UNWEIGHTED.to_owned(), |at| {
                format!("attribute `{}`", shown(self.name(at).as_bytes()))
            })
        });
        origin.weights = sources.collect::<Vec<_>>().join("; ");
        let is_unweighted = metrics == [None] && columns.weight == Pick::Usual;
        if is_unweighted && !self.listing(Domain::Edges).is_empty() {
            origin
                .warnings
                .push(self.lacking("attribute with a usual name for a weight").to_string());
        }
        let attributes =
            options.attributes.iter().map(|name| named(name).ok_or_else(|| absent(name)));
        let attributes = attributes.collect::<Result<_>>()?;
        let geometry =
            self.usual(Domain::Edges, &["geometry"]).filter(|_| columns.geometry != Pick::None);
        Ok(Wanted { metrics, attributes, geometry, is_unweighted })
    }

    /// Fails if an edge has a weight, although the first edge had none.
    pub fn check_unused(&self, wanted: &Wanted, values: &Values) -> Result<()> {
        let attributes = values.texts.iter().map(|(attribute, _)| &self.attributes[*attribute]);
        attributes.filter(|_| wanted.is_unweighted).find(|attribute| attribute.may_weigh).map_or(Ok(()), |attribute| {
            Err(invalid(format!(
                "this edge has a `{0}`, but the first has none; pass --columns weight={0} if its key \
                 has a default, or --columns weight=none",
                shown(attribute.name.as_bytes())
            )))
        })
    }
}
