//! What one profile needs of an extract, gathered in one pass over its elements.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::profile::Rules;
use super::relation::{Member, Restriction};
use super::tags::Tags;
use super::travel::{Obstacle, Travel};
use crate::error::{Error, Result};
use crate::import::text::{Budget, invalid};

/// OpenStreetMap stores this many steps to a degree.
const STEPS: f64 = 1e7;

/// A way that the profile can use.
pub(super) struct Way<'p> {
    pub id: i64,
    /// 0 where the file gives none.
    version: u32,
    pub nodes: Box<[i64]>,
    pub travel: Travel<'p>,
    /// Its name, or else its road number. May be empty.
    pub name: Box<str>,
}

/// An extract, or one block of it. After [`sort`](Self::sort), nodes and obstacles ascend by id.
pub(super) struct Extract<'p> {
    pub rules: &'p Rules,
    nodes: Vec<(i64, [i32; 2])>,
    pub obstacles: Vec<(i64, Obstacle)>,
    pub ways: Vec<Way<'p>>,
    /// The ids of the highways that the profile cannot use.
    pub unusable_ways: Vec<i64>,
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
    pub fn new(rules: &'p Rules) -> Self {
        Self {
            rules,
            nodes: Vec::new(),
            obstacles: Vec::new(),
            ways: Vec::new(),
            unusable_ways: Vec::new(),
            restrictions: Vec::new(),
            unknown_blocks: 0,
            budget: Budget::default(),
        }
    }

    pub fn node(&mut self, id: i64, [lon, lat]: [f64; 2], tags: &Tags<'_>) -> Result<()> {
        if lon.abs() > 180.0 || lat.abs() > 90.0 {
            return Err(invalid(format!("node {id} at {lon}, {lat} is not on the globe")));
        }
        self.nodes.push((id, [lon, lat].map(|degrees| (degrees * STEPS).round() as i32)));
        let obstacle = self.rules.obstacle(tags).map(|obstacle| (id, obstacle));
        self.budget.keep(16 + obstacle.as_ref().map_or(0, size_of_val))?;
        self.obstacles.extend(obstacle);
        Ok(())
    }

    pub fn way(
        &mut self,
        id: i64,
        version: u32,
        nodes: impl Iterator<Item = i64>,
        tags: &Tags<'_>,
    ) -> Result<()> {
        if let Some(travel) = self.rules.travel(tags) {
            let name = tags.get("name").or(tags.get("ref")).unwrap_or_default().into();
            let way = Way { id, version, nodes: nodes.collect(), travel, name };
            self.budget.keep(size_of::<Way<'_>>() + size_of_val(&*way.nodes) + way.name.len())?;
            self.ways.push(way);
        } else if tags.get("highway").is_some() {
            self.budget.keep(size_of_val(&id))?;
            self.unusable_ways.push(id);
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

    pub fn append(&mut self, other: Self) -> Result<()> {
        self.budget.absorb(&other.budget)?;
        self.nodes.extend(other.nodes);
        self.obstacles.extend(other.obstacles);
        self.ways.extend(other.ways);
        self.unusable_ways.extend(other.unusable_ways);
        self.restrictions.extend(other.restrictions);
        self.unknown_blocks += other.unknown_blocks;
        Ok(())
    }

    /// Sorts by id, and drops what merged extracts repeat. Of a node or a relation the first is kept.
    /// Of a way, all pieces of the newest version are, since some tools split a way and keep its id.
    pub fn sort(&mut self) {
        self.nodes.par_sort_by_key(|node| node.0);
        self.nodes.dedup_by_key(|node| node.0);
        self.obstacles.sort_by_key(|obstacle| obstacle.0);
        self.obstacles.dedup_by_key(|obstacle| obstacle.0);
        self.restrictions.sort_by_key(|restriction| restriction.id);
        self.restrictions.dedup_by_key(|restriction| restriction.id);
        self.unusable_ways.sort_unstable();
        self.unusable_ways.dedup();
        self.ways.par_sort_by_key(|way| (way.id, Reverse(way.version)));
        self.ways.dedup_by(|way, kept| {
            way.id == kept.id && (way.version < kept.version || way.nodes == kept.nodes)
        });
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The position of a node among all nodes.
    pub fn find_node(&self, id: i64) -> Option<usize> {
        self.nodes.binary_search_by_key(&id, |node| node.0).ok()
    }

    /// The longitude and latitude of the node at a position.
    pub fn point(&self, node: usize) -> [f64; 2] {
        self.nodes[node].1.map(|steps| f64::from(steps) / STEPS)
    }

    /// The usable ways with this id: one, unless the way was split.
    pub fn pieces(&self, id: i64) -> &[Way<'p>] {
        let rest = &self.ways[self.ways.partition_point(|way| way.id < id)..];
        &rest[..rest.partition_point(|way| way.id == id)]
    }
}
