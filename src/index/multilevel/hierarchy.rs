//! The nodes of the hierarchy, which no weight affects.
//!
//! A node's *region* is a component of the vertices from some level down. The node *owns* the
//! region's vertices of that level, and its children are the components of the rest. Its *front* is
//! its own vertices and then its boundary, the region's neighbours, all of which its ancestors own.

use crate::error::{Error, Result};
use crate::graph::Topology;
use crate::index::allowance::Allowance;
use crate::order::NONE;
use crate::storage::column::{Column, ColumnId, Element, RowLayout, Sink, Source};
use crate::subgraph::bucket_sort;

/// Names the index in an error about its size.
pub(super) const WHAT: &str = "the tables of a multilevel overlay";

const NODES: ColumnId = ColumnId::topology(0);
const OWNERS: ColumnId = ColumnId::topology(1);
const FRONTS: [ColumnId; 2] = [ColumnId::topology(2), ColumnId::topology(3)];
const CHILDREN: [ColumnId; 2] = [ColumnId::topology(4), ColumnId::topology(5)];
const BORDERS: [ColumnId; 2] = [ColumnId::topology(6), ColumnId::topology(7)];

#[derive(
    Clone,
    Copy,
    zerocopy::FromBytes,
    zerocopy::IntoBytes,
    zerocopy::Immutable,
    zerocopy::KnownLayout,
)]
#[repr(C)]
pub(super) struct Node {
    /// [`NONE`] for a root.
    pub parent: u32,
    /// The number of its own vertices.
    pub own: u32,
    pub level: u32,
}

/// Both parts ascend.
#[derive(Clone, Copy)]
pub(super) struct Front<'a> {
    pub all: &'a [u32],
    pub own: &'a [u32],
    pub boundary: &'a [u32],
}

impl Front<'_> {
    pub fn position(self, v: u32) -> Option<usize> {
        let outer = || Some(self.own.len() + self.boundary.binary_search(&v).ok()?);
        self.own.binary_search(&v).ok().or_else(outer)
    }
}

#[derive(Clone)]
pub(super) struct Lists<T> {
    shape: RowLayout,
    items: Column<T>,
}

impl<T: Element> Lists<T> {
    fn new(lists: &[Vec<T>]) -> Result<Self> {
        let (shape, all) = (RowLayout::new(lists.iter().map(Vec::len))?, lists.concat());
        Ok(Self { items: shape.column(|at| all[at])?, shape })
    }

    #[inline(always)]
    pub fn of(&self, index: u32) -> Result<&[T]> {
        self.items.slice(self.shape.span(index)?)
    }

    fn save(&self, sink: &mut Sink, ids: [ColumnId; 2]) {
        self.shape.save(sink, ids[0]);
        self.items.save(sink, ids[1]);
    }

    fn load(source: &Source, ids: [ColumnId; 2]) -> Result<Self> {
        Ok(Self { shape: RowLayout::load(source, ids[0])?, items: Column::load(source, ids[1])? })
    }
}

/// Nodes are numbered from the deepest level up, so a child comes before its parent.
#[derive(Clone)]
pub(super) struct Hierarchy {
    pub nodes: Column<Node>,
    /// The node that owns each vertex.
    pub owners: Column<u32>,
    fronts: Lists<u32>,
    pub children: Lists<u32>,
    /// For each vertex, the nodes on whose boundary it lies, ascending, and its position there.
    pub borders: Lists<[u32; 2]>,
}

fn find(links: &mut [u32], mut v: u32) -> usize {
    while links[v as usize] != v {
        links[v as usize] = links[links[v as usize] as usize];
        v = links[v as usize];
    }
    v as usize
}

/// The nodes, and the owner of each vertex.
fn nest(topology: &Topology, levels: &[u8]) -> (Vec<Node>, Vec<u32>) {
    let vertices = 0..topology.len() as u32;
    let (by_level, starts) = bucket_sort(256, vertices.clone(), |v| levels[v as usize].into());
    let (mut nodes, mut owners) = (Vec::<Node>::new(), vec![NONE; topology.len()]);
    // A forest of the components so far, and at each of its roots the component's top node.
    let (mut links, mut tops): (Vec<u32>, _) = (vertices.collect(), vec![NONE; topology.len()]);
    for (level, range) in starts.windows(2).enumerate().rev() {
        let (own, mut orphans) = (&by_level[range[0] as usize..range[1] as usize], Vec::new());
        for &v in own {
            for &u in topology.neighbours(v).iter().filter(|&&u| levels[u as usize] >= level as u8)
            {
                let root = find(&mut links, u);
                if tops[root] != NONE {
                    orphans.push((std::mem::replace(&mut tops[root], NONE), v));
                }
                links[root] = find(&mut links, v) as u32;
            }
        }
        for &v in own {
            let top = &mut tops[find(&mut links, v)];
            if *top == NONE {
                *top = nodes.len() as u32;
                nodes.push(Node { parent: NONE, own: 0, level: level as u32 });
            }
            owners[v as usize] = *top;
            nodes[*top as usize].own += 1;
        }
        orphans
            .into_iter()
            .for_each(|(child, v)| nodes[child as usize].parent = owners[v as usize]);
    }
    (nodes, owners)
}

/// The most vertices that one node would own under `levels`.
pub(super) fn most_owned(topology: &Topology, levels: &[u8]) -> u32 {
    nest(topology, levels).0.iter().map(|node| node.own).max().unwrap_or(0)
}

impl Hierarchy {
    pub fn new(topology: &Topology, levels: &[u8], allowance: &Allowance) -> Result<Self> {
        let (nodes, owners) = nest(topology, levels);
        let (mut fronts, mut children) =
            (vec![Vec::new(); nodes.len()], vec![Vec::new(); nodes.len()]);
        (0..).zip(&owners).for_each(|(v, &owner)| fronts[owner as usize].push(v));
        let (mut borders, mut least_bytes) = (vec![Vec::new(); owners.len()], 0u64);
        for (at, node) in nodes.iter().enumerate() {
            let near = fronts[at].iter().flat_map(|&v| topology.neighbours(v));
            let below = children[at].iter().flat_map(|&child: &u32| &fronts[child as usize]);
            let mut boundary: Vec<u32> =
                near.chain(below).copied().filter(|&v| owners[v as usize] > at as u32).collect();
            boundary.sort_unstable();
            boundary.dedup();
            least_bytes = least_bytes.saturating_add(4 * (boundary.len() as u64).pow(2));
            allowance.check(WHAT, least_bytes)?;
            (0..)
                .zip(&boundary)
                .for_each(|(place, &v)| borders[v as usize].push([at as u32, place]));
            fronts[at].append(&mut boundary);
            if node.parent != NONE {
                children[node.parent as usize].push(at as u32);
            }
        }
        Ok(Self {
            nodes: Column::flat(&nodes)?,
            owners: Column::flat(&owners)?,
            fronts: Lists::new(&fronts)?,
            children: Lists::new(&children)?,
            borders: Lists::new(&borders)?,
        })
    }

    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    #[inline]
    pub fn front(&self, node: u32) -> Result<Front<'_>> {
        let all = self.fronts.of(node)?;
        let parts = all.split_at_checked(self.nodes.get(node)?.own as usize);
        let (own, boundary) = parts.ok_or_else(|| Error::damaged("a node lacks its vertices"))?;
        Ok(Front { all, own, boundary })
    }

    /// The node whose table an arc enters: the deeper of the owners of its ends.
    pub fn holder(&self, a: u32, b: u32) -> Result<u32> {
        Ok(self.owners.get(a)?.min(self.owners.get(b)?))
    }

    pub fn save(&self, sink: &mut Sink) {
        self.nodes.save(sink, NODES);
        self.owners.save(sink, OWNERS);
        self.fronts.save(sink, FRONTS);
        self.children.save(sink, CHILDREN);
        self.borders.save(sink, BORDERS);
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            nodes: Column::load(source, NODES)?,
            owners: Column::load(source, OWNERS)?,
            fronts: Lists::load(source, FRONTS)?,
            children: Lists::load(source, CHILDREN)?,
            borders: Lists::load(source, BORDERS)?,
        })
    }
}
