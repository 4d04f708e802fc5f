//! Attributes: texts that describe edges, such as a street's name, and have no index.

use rustc_hash::FxHashMap;

use super::Graph;
use crate::error::Result;
use crate::storage::spill::{Array, Spill};

/// One attribute of all edges, coded by a dictionary.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attribute {
    pub name: String,
    /// The distinct values, none of them empty.
    pub texts: Vec<String>,
    /// For each edge, 0 if it has no value, and k if its value is `texts[k - 1]`.
    pub values: Array<u32>,
}

impl Attribute {
    pub fn text(&self, edge: usize) -> Option<&str> {
        self.values[edge].checked_sub(1).map(|at| self.texts[at as usize].as_str())
    }
}

/// An [`Attribute`] while its values are being read.
#[derive(Clone, Debug)]
pub(crate) struct AttributeDraft {
    attribute: Attribute,
    codes: FxHashMap<String, u32>,
}

impl AttributeDraft {
    pub fn new(name: &str, spill: &Spill) -> Self {
        let attribute =
            Attribute { name: name.to_owned(), texts: Vec::new(), values: spill.array() };
        Self { attribute, codes: FxHashMap::default() }
    }

    pub fn name(&self) -> &str {
        &self.attribute.name
    }

    /// How many distinct values it has.
    pub fn distinct(&self) -> usize {
        self.codes.len()
    }

    /// An empty text is no value.
    pub fn set(&mut self, edge: usize, text: &str) -> Result<()> {
        let Attribute { texts, values, .. } = &mut self.attribute;
        let code = match self.codes.get(text) {
            Some(&code) => code,
            None if text.is_empty() => 0,
            None => {
                texts.push(text.to_owned());
                self.codes.insert(text.to_owned(), texts.len() as u32);
                texts.len() as u32
            }
        };
        if edge == values.len() {
            return values.push(code);
        }
        values.resize(values.len().max(edge + 1), 0)?;
        values[edge] = code;
        Ok(())
    }

    pub fn finish(mut self, edges: usize) -> Result<Attribute> {
        self.attribute.values.resize(edges, 0)?;
        self.attribute.values.shrink_to_fit();
        Ok(self.attribute)
    }
}

impl Graph {
    /// The names of the edges' attributes.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.attribute("toll", "yes")?;
    /// assert_eq!(builder.build()?.attributes(), ["toll"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn attributes(&self) -> Vec<&str> {
        self.attributes.iter().map(|attribute| attribute.name.as_str()).collect()
    }

    /// Each edge's value of an attribute, in the order of [`edges`](Self::edges), if there is such
    /// an attribute.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.attribute("toll", "yes")?.edge(2, 3, 5)?;
    /// assert!(builder.build()?.attribute("toll").unwrap().eq([Some("yes"), None]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn attribute(
        &self,
        name: &str,
    ) -> Option<impl ExactSizeIterator<Item = Option<&str>> + use<'_>> {
        let attribute = self.attributes.iter().find(|attribute| attribute.name == name)?;
        Some((0..self.edge_count()).map(|edge| attribute.text(edge)))
    }
}
