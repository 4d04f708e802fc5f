//! What one profile needs of an extract, gathered in one pass over its elements.

use std::cmp::Reverse;
use std::ops::Range;

use super::profile::Rules;
use super::relation::{Member, Restriction};
use super::tags::Tags;
use super::travel::{Obstacle, Travel};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::texts::Texts;
use crate::import::text::{Budget, invalid};
use crate::storage::spill::{Array, Spill};

/// OpenStreetMap stores this many steps to a degree.
const STEPS: f64 = 1e7;

/// About what a restriction takes with its lists of members.
const RESTRICTION_BYTES: usize = 256;

/// A way that the profile can use.
#[derive(Clone, Copy)]
pub(super) struct Way<'p> {
    pub id: i64,
    /// 0 where the file gives none.
    version: u32,
    /// Where its nodes start and end among those of all ways.
    nodes: [usize; 2],
    pub travel: Travel<'p>,
    name: usize,
}

impl Way<'_> {
    pub fn mentions(&self) -> Range<usize> {
        self.nodes[0]..self.nodes[1]
    }
}

/// A longitude and a latitude, in steps.
type Steps = [i32; 2];

/// A node that lies in the extract, and that a usable way passes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// Its position among such nodes.
    pub node: u32,
    steps: Steps,
}

impl Place {
    pub fn point(self) -> [f64; 2] {
        self.steps.map(|steps| f64::from(steps) / STEPS)
    }
}

/// An extract, or one block of it. After [`sort`](Self::sort), nodes and obstacles ascend by id.
pub(super) struct Extract<'p> {
    pub rules: &'p Rules,
    /// Every node, until [`locate`](Self::locate) leaves only the ids in `used`.
    nodes: Array<(i64, Steps)>,
    used: Array<i64>,
    pub obstacles: Array<(i64, Obstacle)>,
    pub ways: Array<Way<'p>>,
    /// The nodes of all those ways, and the name or else the road number of each, which may be empty.
    mentions: Array<i64>,
    names: Texts,
    /// The ids of the highways that the profile cannot use.
    pub unusable_ways: Array<i64>,
    pub restrictions: Vec<Restriction>,
    /// PBF blocks of a type that the format leaves to others.
    pub unknown_blocks: u64,
    budget: Budget,
}

/// The error for a file with several versions of an element, which `evidence` shows.
pub(super) fn history_file(evidence: &str) -> Error {
    invalid(format!(
        "this is a history file ({evidence}); make an extract of one moment from it, as with \
         `osmium time-filter`"
    ))
}

impl<'p> Extract<'p> {
    pub fn new(rules: &'p Rules, spill: &Spill) -> Self {
        Self {
            rules,
            nodes: spill.array(),
            used: spill.array(),
            obstacles: spill.array(),
            ways: spill.array(),
            mentions: spill.array(),
            names: Texts::new(spill),
            unusable_ways: spill.array(),
            restrictions: Vec::new(),
            unknown_blocks: 0,
            budget: Budget::beside(spill),
        }
    }

    pub fn node(&mut self, id: i64, [lon, lat]: [f64; 2], tags: &Tags<'_>) -> Result<()> {
        if lon.abs() > 180.0 || lat.abs() > 90.0 {
            return Err(invalid(format!("node {id} at {lon}, {lat} is not on the globe")));
        }
        self.nodes.push((id, [lon, lat].map(|degrees| (degrees * STEPS).round() as i32)))?;
        let obstacle = self.rules.obstacle(tags).map(|obstacle| (id, obstacle));
        self.budget.keep_in_array(16 + obstacle.as_ref().map_or(0, size_of_val))?;
        obstacle.map_or(Ok(()), |obstacle| self.obstacles.push(obstacle))
    }

    pub fn way(
        &mut self,
        id: i64,
        version: u32,
        nodes: impl Iterator<Item = i64>,
        tags: &Tags<'_>,
    ) -> Result<()> {
        if let Some(travel) = self.rules.travel(tags) {
            let name = tags.get("name").or(tags.get("ref")).unwrap_or_default();
            let start = self.mentions.len();
            self.mentions.extend(nodes)?;
            let nodes = [start, self.mentions.len()];
            self.ways.push(Way { id, version, nodes, travel, name: self.names.len() })?;
            self.names.push(name)?;
            self.budget
                .keep_in_array(size_of::<Way<'_>>() + 8 * (nodes[1] - start) + name.len())?;
        } else if tags.get("highway").is_some() {
            self.budget.keep_in_array(size_of_val(&id))?;
            self.unusable_ways.push(id)?;
        }
        Ok(())
    }

    pub fn relation(
        &mut self,
        id: i64,
        members: impl Iterator<Item = Member>,
        tags: &Tags<'_>,
    ) -> Result<()> {
        let mut bytes = size_of::<Restriction>();
        let members = members.inspect(|member| bytes += size_of_val(member));
        let Some(restriction) = Restriction::new(id, members, tags, &self.rules.turns) else {
            return Ok(());
        };
        self.restrictions.push(restriction);
        self.budget.keep(bytes)
    }

    /// Adds a block that was read without a memory budget.
    pub fn append(&mut self, other: Self) -> Result<()> {
        self.budget.keep_in_array(other.budget.kept())?;
        if self.spill().budget().is_some() {
            self.budget.keep(RESTRICTION_BYTES * other.restrictions.len())?;
        }
        let (mentions, names) = (self.mentions.len(), self.names.len());
        let moved = |way: &Way<'p>| Way {
            nodes: way.nodes.map(|at| mentions + at),
            name: names + way.name,
            ..*way
        };
        self.nodes.extend_from_slice(&other.nodes)?;
        self.obstacles.extend_from_slice(&other.obstacles)?;
        self.ways.extend(other.ways.iter().map(moved))?;
        self.mentions.extend_from_slice(&other.mentions)?;
        other.names.iter().try_for_each(|name| self.names.push(name))?;
        self.unusable_ways.extend_from_slice(&other.unusable_ways)?;
        self.restrictions.extend(other.restrictions);
        self.unknown_blocks += other.unknown_blocks;
        Ok(())
    }

    pub fn spill(&self) -> &Spill {
        self.ways.spill()
    }

    /// Sorts by id, and drops what merged extracts repeat. Of a node or a relation the first is kept.
    /// Of a way, all pieces of the newest version are, since some tools split a way and keep its id.
    pub fn sort(&mut self) -> Result<()> {
        sort_and_thin(&mut self.nodes, |node| node.0, |node, kept| node.0 == kept.0)?;
        sort_and_thin(&mut self.obstacles, |node| node.0, |node, kept| node.0 == kept.0)?;
        sort_and_thin(&mut self.unusable_ways, |&id| id, |id, kept| id == kept)?;
        self.restrictions.sort_by_key(|restriction| restriction.id);
        self.restrictions.dedup_by_key(|restriction| restriction.id);
        let nodes = |way: &Way<'_>| &self.mentions[way.mentions()];
        let repeats = |way: &Way<'p>, kept: &Way<'p>| {
            way.id == kept.id && (way.version < kept.version || nodes(way) == nodes(kept))
        };
        sort_and_thin(&mut self.ways, |way| (way.id, Reverse(way.version)), repeats)
    }

    /// The place of each mention of a node by a way, if the extract has that node. Both lists are
    /// read in the order of the ids, and the nodes that no way mentions are dropped.
    pub fn locate(&mut self) -> Result<Array<Option<Place>>> {
        let spill = &self.spill().clone();
        let (mut by_id, mut by_mention) = (spill.sorter(spill.heap()), spill.sorter(spill.heap()));
        self.mentions.iter().zip(0usize..).try_for_each(|(&id, at)| by_id.push((id, at)))?;
        let nodes = std::mem::take(&mut self.nodes);
        let mut rest = nodes.iter().peekable();
        for (id, at) in by_id.finish()? {
            while rest.next_if(|node| node.0 < id).is_some() {}
            let Some(&&(_, steps)) = rest.peek().filter(|node| node.0 == id) else { continue };
            if self.used.last() != Some(&id) {
                self.used.push(id)?;
            }
            let too_many = |_| Error::new(ErrorKind::TooLarge, "the ways have over 2^32 nodes");
            let node = u32::try_from(self.used.len() - 1).map_err(too_many)?;
            by_mention.push((at, Place { node, steps }))?;
        }
        drop(nodes);
        let (located, mut places) =
            (by_mention.finish()?, spill.filled(self.mentions.len(), None)?);
        located.for_each(|(at, place)| places[at] = Some(place));
        Ok(places)
    }

    /// The number of nodes that have a [`Place`].
    pub fn node_count(&self) -> usize {
        self.used.len()
    }

    /// The position of a node among those.
    pub fn find_node(&self, id: i64) -> Option<usize> {
        self.used.binary_search(&id).ok()
    }

    pub fn nodes_of(&self, way: &Way<'_>) -> &[i64] {
        &self.mentions[way.mentions()]
    }

    pub fn name_of(&self, way: &Way<'_>) -> &str {
        self.names.get(way.name)
    }

    /// The usable ways with this id: one, unless the way was split.
    pub fn pieces(&self, id: i64) -> &[Way<'p>] {
        let rest = &self.ways[self.ways.partition_point(|way| way.id < id)..];
        &rest[..rest.partition_point(|way| way.id == id)]
    }
}

/// Sorts `items` by `key`, keeping the order of equal ones, and drops each that `repeats` the last
/// one kept. Most files are sorted already.
fn sort_and_thin<T: Copy, K: Copy + Ord + Send>(
    items: &mut Array<T>,
    key: impl Fn(&T) -> K,
    repeats: impl Fn(&T, &T) -> bool,
) -> Result<()> {
    if !items.is_sorted_by_key(&key) {
        let spill = items.spill().clone();
        let mut order = spill.sorter(spill.heap());
        items.iter().zip(0usize..).try_for_each(|(item, at)| order.push((key(item), at)))?;
        let order = spill.collect(order.finish()?.map(|entry| entry.1))?;
        *items = items.gather(order.iter().copied())?;
    }
    let mut kept = items.len().min(1);
    for at in 1..items.len() {
        if !repeats(&items[at], &items[kept - 1]) {
            // A page that is not written to need not go to the disk again.
            if kept < at {
                items[kept] = items[at];
            }
            kept += 1;
        }
    }
    items.truncate(kept);
    Ok(())
}
