//! Edges that wait for the end of their file.
//!
//! Only then is it known whether all run both ways, whether their ids are all numbers, and which
//! system their shapes are in.

use super::network_lines::NetworkLines;
use crate::error::Result;
use crate::graph::attribute::AttributeDraft;
use crate::graph::decimal::Decimal;
use crate::graph::{Draft, Weight};
use crate::import::geometry::crs::Crs;
use crate::import::options::ReadOptions;
use crate::import::text::Budget;
use crate::storage::spill::Array;

/// The `id` of a link that has none, or one that is no number.
pub(super) const NO_ID: u64 = u64::MAX;
/// The attribute that keeps edge ids which are not numbers.
const TEXT_IDS: &str = "edge";
/// Lengths are kept to a centimetre, as OpenStreetMap's are, and to more in a unit that is not known.
const DECIMALS_OF_METRES: u8 = 2;
const DECIMALS_IN_A_PLANE: u8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Unused where the ends of `line` make the vertices.
    pub ends: [u32; 2],
    /// It runs from the second end to the first.
    pub backward: bool,
    /// It also runs the other way, with the same weights.
    pub two_way: bool,
    pub closed: bool,
    /// Its row, from 0, and the id that the row gives it.
    pub position: u32,
    pub id: u64,
    /// Its place in [`Links::lines`].
    pub line: Option<u32>,
}

pub(super) struct Links {
    links: Array<Link>,
    /// For each link, its weight in each metric.
    weights: Array<Decimal>,
    /// For each metric, whether it is the length of the lines, whatever `weights` says.
    pub are_lengths: Vec<bool>,
    attributes: Vec<AttributeDraft>,
    text_ids: AttributeDraft,
    /// The ids are not all numbers, so each edge goes by its position.
    pub by_position: bool,
    /// Whether those ids are worth keeping as an attribute.
    pub keeps_ids: bool,
    pub lines: NetworkLines,
    pub budget: Budget,
}

impl Links {
    pub fn new(options: &ReadOptions) -> Self {
        let (spill, mut lines) = (options.monitor.spill(), NetworkLines::default());
        lines.vertices = spill.array();
        Self {
            links: spill.array(),
            weights: spill.array(),
            are_lengths: vec![false; options.metrics.len().max(1)],
            attributes: options
                .attributes
                .iter()
                .map(|name| AttributeDraft::new(name, spill))
                .collect(),
            text_ids: AttributeDraft::new(TEXT_IDS, spill),
            by_position: false,
            keeps_ids: true,
            lines,
            budget: Budget::beside(spill),
        }
    }

    #[cfg(feature = "graphml")]
    pub fn all(&mut self) -> &mut [Link] {
        &mut self.links
    }

    pub fn push(&mut self, link: Link, weights: &[Decimal]) -> Result<()> {
        self.links.push(link)?;
        self.weights.extend_from_slice(weights)?;
        self.budget
            .keep_in_array(size_of::<Link>() + size_of_val(weights) + 4 * self.attributes.len())
    }

    /// Gives the last link its value of the attribute at this place among those asked for.
    pub fn describe(&mut self, attribute: usize, text: &str) -> Result<()> {
        let attribute = &mut self.attributes[attribute];
        let known = attribute.distinct();
        attribute.set(self.links.len() - 1, text)?;
        self.budget.keep((attribute.distinct() - known) * (2 * text.len() + 64))
    }

    /// Gives the last link an id that is no number.
    pub fn name(&mut self, id: &str) -> Result<()> {
        self.by_position = true;
        self.text_ids.set(self.links.len() - 1, id)?;
        self.budget.keep(2 * id.len() + 64)
    }

    /// Hands the edges to `draft`, which becomes undirected if all of them run both ways.
    pub fn finish(
        mut self,
        draft: &mut Draft,
        options: &ReadOptions,
        crs: Option<Crs>,
    ) -> Result<()> {
        for (at, name) in options.metrics.iter().enumerate() {
            if at == 0 { draft.name_metric(name)? } else { _ = draft.add_metric(name)? }
        }
        let count = self.links.len();
        let mut attributes = Vec::new();
        for attribute in self.attributes {
            attributes.push((draft.attribute(attribute.name())?, attribute.finish(count)?));
        }
        let is_taken =
            options.metrics.iter().chain(&options.attributes).any(|name| name == TEXT_IDS);
        let keeps_ids = self.by_position && self.keeps_ids && !is_taken;
        let text_ids = keeps_ids.then(|| draft.attribute(TEXT_IDS)).transpose()?;
        let names = self.text_ids.finish(if keeps_ids { count } else { 0 })?;

        let crs = crs.unwrap_or_else(|| self.lines.guess_system());
        let lengths =
            if self.are_lengths.contains(&true) { self.lines.lengths(&crs)? } else { Vec::new() };
        let decimals = if crs.is_plane() { DECIMALS_IN_A_PLANE } else { DECIMALS_OF_METRES };
        let mut ends: Vec<_> =
            self.links.iter_mut().filter_map(|link| Some((link.line?, &mut link.ends))).collect();
        self.lines.place(&mut ends, &crs, options.tolerance, draft)?;

        let is_undirected = count > 0 && self.links.iter().all(|link| link.two_way);
        draft.undirected |= is_undirected;
        let is_mixed = !is_undirected && options.undirected.is_none();
        let weights = self.weights.chunks_mut(self.are_lengths.len());
        for (at, (link, weights)) in self.links.iter().zip(weights).enumerate() {
            for (weight, _) in weights.iter_mut().zip(&self.are_lengths).filter(|(_, is)| **is) {
                let length = link.line.map_or(0.0, |line| lengths[line as usize]);
                let units = (length * 10f64.powi(decimals.into())).round() as u64;
                *weight = Weight::from_units(units, decimals).into();
            }
            let id = if self.by_position { link.position.into() } else { link.id };
            let ways = 1 + usize::from(link.two_way && is_mixed);
            for backward in [link.backward, !link.backward].into_iter().take(ways) {
                let [first, second] = link.ends;
                draft.edge(
                    if backward { [second, first] } else { link.ends },
                    weights[0],
                    Some(id),
                )?;
                (1..weights.len())
                    .try_for_each(|metric| draft.weigh_last(metric, weights[metric]))?;
                for (number, attribute) in &attributes {
                    draft.describe_last(*number, attribute.text(at).unwrap_or_default())?;
                }
                if let Some(number) = text_ids {
                    let digits = if link.id == NO_ID { String::new() } else { link.id.to_string() };
                    draft.describe_last(number, names.text(at).unwrap_or(&digits))?;
                }
                match link.line.map_or(&[][..], |line| self.lines.inner(line)) {
                    [] => {}
                    inner if backward => draft.shape_last(inner.iter().rev().copied())?,
                    inner => draft.shape_last(inner.iter().copied())?,
                }
                if link.closed {
                    draft.close_last();
                }
            }
        }
        Ok(())
    }
}
