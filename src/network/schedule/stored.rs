//! The schedules of one metric, as columns.
//!
//! Each distinct shape is stored once, and each vertex lists the schedules of the edges that it owns.
//! An edge is named by its head and its id, which outlast any change to the index. A list is a count
//! and that many numbers, each in groups of seven bits, lowest first, padded to whole words.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use zerocopy::IntoBytes;

use super::shapes::{Curve, Point, Shapes, reduce};
use crate::error::{Error, Result};
use crate::graph::MAX_TOTAL_WEIGHT;
use crate::network::step::VertexNumber;
use crate::network::table::lists::ListColumn;
use crate::storage::column::{ColumnId, Persistent, Sink, Source};
use crate::system::fork::uninterrupted;

const PERIOD: ColumnId = ColumnId::metric(0);
const RATIO: ColumnId = ColumnId::metric(1);
const COUNT: ColumnId = ColumnId::metric(2);
const SHAPE_COUNT: ColumnId = ColumnId::metric(3);
const SHAPES: ColumnId = ColumnId::metric(4);
const LISTS: ColumnId = ColumnId::metric(5);

/// Shapes that no edge has any more are dropped once there must be this many, and more than half.
const MOST_UNUSED: u64 = 64;

/// A fraction of at most 1, in units of 2^-32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::network) struct Ratio(u64);

impl Ratio {
    pub const ONE: Self = Self(1 << 32);

    /// Rounded down.
    fn new(part: u64, whole: u64) -> Self {
        if part >= whole {
            Self::ONE
        } else {
            Self(((u128::from(part) << 32) / u128::from(whole)) as u64)
        }
    }

    /// Rounded down.
    #[inline(always)]
    pub fn of(self, value: u64) -> u64 {
        ((u128::from(value) * u128::from(self.0)) >> 32) as u64
    }
}

/// Names the edges with one id between two vertices. The owner of an undirected edge is its lower end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct EdgeName {
    pub owner: VertexNumber,
    pub head: VertexNumber,
    pub id: u64,
}

impl EdgeName {
    pub fn new(tail: VertexNumber, head: VertexNumber, id: u64, undirected: bool) -> Self {
        let (owner, head) = if undirected && head < tail { (head, tail) } else { (tail, head) };
        Self { owner, head, id }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::network) struct Entry {
    pub edge: EdgeName,
    pub curve: Curve,
    /// It holds while the edge has one of these weights.
    pub usual: [u64; 2],
}

#[derive(Clone, Default)]
pub(crate) struct Schedules {
    pub period: u64,
    /// No schedule is ever below this [`Ratio`] of a weight that it stands in for.
    ratio: u64,
    /// The number of entries.
    count: u64,
    shape_count: u32,
    /// For each shape, the time since the point before and the value, for each point.
    shapes: ListColumn,
    /// For each vertex, six numbers for each entry.
    lists: ListColumn,
    decoded: Arc<OnceLock<Shapes>>,
}

fn malformed() -> Error {
    Error::damaged("a schedule is malformed")
}

fn encode(numbers: &[u64]) -> Vec<u32> {
    let mut bytes = Vec::new();
    for mut number in
        [numbers.len() as u64].into_iter().filter(|&count| count > 0).chain(numbers.iter().copied())
    {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    let mut words = vec![0u32; bytes.len().div_ceil(4)];
    words.as_mut_bytes()[..bytes.len()].copy_from_slice(&bytes);
    words
}

/// The numbers of a list, in groups of `N`.
fn decode<const N: usize>(words: &[u32]) -> Result<Vec<[u64; N]>> {
    let mut all = words.as_bytes().split_inclusive(|byte| byte & 0x80 == 0).map(|bytes| {
        bytes.iter().rev().fold(0u64, |high, byte| high << 7 | u64::from(byte & 0x7f))
    });
    let count = all.next().unwrap_or(0) as usize;
    let numbers: Vec<u64> = all.take(count).collect();
    match numbers.as_chunks() {
        (groups, []) if numbers.len() == count => Ok(groups.to_vec()),
        _ => Err(malformed()),
    }
}

impl Schedules {
    /// None yet.
    pub fn with_period(period: u64) -> Self {
        Self { period, ..Self::default() }
    }

    pub(in crate::network) fn ratio(&self) -> Ratio {
        Ratio(self.ratio).min(Ratio::ONE)
    }

    /// The first call reads them all.
    pub(in crate::network) fn shapes(&self) -> Result<&Shapes> {
        if let Some(known) = self.decoded.get() {
            return Ok(known);
        }
        let points = |shape| {
            let mut time = 0u64;
            let point = |[gap, value]: [u64; 2]| {
                time = time.saturating_add(gap);
                (time, value)
            };
            Ok(decode(self.shapes.get(shape)?)?.into_iter().map(point).collect())
        };
        let all: Vec<Vec<Point>> = (0..self.shape_count).map(points).collect::<Result<_>>()?;
        let shapes = Shapes::new(self.period, &all).ok_or_else(malformed)?;
        Ok(uninterrupted(|| self.decoded.get_or_init(|| shapes)))
    }

    pub(in crate::network) fn entries(&self, owner: VertexNumber) -> Result<Vec<Entry>> {
        let shapes = self.shapes()?;
        let entry = |[head, id, shape, scale, built, other]: [u64; 6]| {
            let greatest = shapes.greatest(shape).map(|value| value.saturating_mul(scale));
            if greatest.is_none_or(|weight| weight >= MAX_TOTAL_WEIGHT) {
                return Err(malformed());
            }
            let edge = EdgeName { owner, head: VertexNumber(head as u32), id };
            Ok(Entry {
                edge,
                curve: Curve { shape: shape as u32, scale },
                usual: [built, built ^ other],
            })
        };
        decode(self.lists.get(owner.0)?)?.into_iter().map(entry).collect()
    }

    /// The times and weights of a curve.
    pub(in crate::network) fn points(
        &self,
        Curve { shape, scale }: Curve,
    ) -> Result<impl Iterator<Item = Point>> {
        Ok(self.shapes()?.points(shape).map(move |(time, value)| (time, value * scale)))
    }
}

/// Changes a copy of some schedules.
pub(crate) struct Editor<'a> {
    old: &'a Schedules,
    count: u64,
    ratio: Ratio,
    /// Has the old shapes too once there is a new schedule.
    numbers: FxHashMap<Vec<Point>, u32>,
    shapes: Vec<(u32, Vec<u32>)>,
    /// The entries of each vertex that was looked at.
    lists: BTreeMap<VertexNumber, Vec<Entry>>,
}

impl<'a> Editor<'a> {
    pub fn new(old: &'a Schedules) -> Self {
        Self {
            old,
            count: old.count,
            ratio: if old.count == 0 { Ratio::ONE } else { old.ratio() },
            numbers: FxHashMap::default(),
            shapes: Vec::new(),
            lists: BTreeMap::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    fn list(&mut self, owner: VertexNumber) -> Result<&mut Vec<Entry>> {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        Ok(match self.lists.entry(owner) {
            Occupied(known) => known.into_mut(),
            Vacant(place) => place.insert(self.old.entries(owner)?),
        })
    }

    pub fn remove(&mut self, edge: EdgeName) -> Result<()> {
        let list = self.list(edge.owner)?;
        let removed = list.extract_if(.., |entry| entry.edge == edge).count();
        self.count = self.count.saturating_sub(removed as u64);
        Ok(())
    }

    /// Lets `points`, which are those of a valid schedule, stand in for the `usual` weights.
    pub fn add(&mut self, edge: EdgeName, mut points: Vec<Point>, usual: [u64; 2]) -> Result<()> {
        let least = points.iter().map(|point| point.1).min().unwrap_or(0);
        self.ratio = self.ratio.min(Ratio::new(least, usual[0].max(usual[1])));
        if self.numbers.is_empty() {
            let old = self.old.shapes()?;
            self.numbers.extend((0..old.len()).map(|shape| (old.points(shape).collect(), shape)));
        }
        let (scale, next) = (reduce(&mut points), self.old.shape_count + self.shapes.len() as u32);
        let shape = *self.numbers.entry(points).or_insert_with_key(|points| {
            let before = [0].into_iter().chain(points.iter().map(|point| point.0));
            let numbers = points
                .iter()
                .zip(before)
                .flat_map(|(&(time, value), before)| [time - before, value]);
            self.shapes.push((next, encode(&numbers.collect::<Vec<_>>())));
            next
        });
        let (entry, list) =
            (Entry { edge, curve: Curve { shape, scale }, usual }, self.list(edge.owner)?);
        if !list.contains(&entry) {
            list.push(entry);
            self.count += 1;
        }
        Ok(())
    }

    /// `None` if no edge has a schedule. No edge's owner is `vertices` or more.
    pub fn finish(self, vertices: u32) -> Result<Option<Schedules>> {
        let (period, count) = (self.old.period, self.count);
        let mut new = Schedules { count, ratio: self.ratio.0, ..self.old.clone() };
        if !self.shapes.is_empty() {
            new.shapes.set_all(&self.shapes)?;
            (new.shape_count, new.decoded) =
                (new.shape_count + self.shapes.len() as u32, Arc::default());
        }
        let numbers = |Entry { edge, curve, usual }: &Entry| {
            [
                edge.head.0.into(),
                edge.id,
                curve.shape.into(),
                curve.scale,
                usual[0],
                usual[0] ^ usual[1],
            ]
        };
        let list = |(owner, entries): (VertexNumber, Vec<Entry>)| {
            (owner.0, encode(&entries.iter().flat_map(numbers).collect::<Vec<_>>()))
        };
        new.lists.set_all(&self.lists.into_iter().map(list).collect::<Vec<_>>())?;
        if count == 0 || u64::from(new.shape_count) < 2 * count + MOST_UNUSED {
            return Ok((count > 0).then_some(new));
        }
        let empty = Schedules::with_period(period);
        let mut afresh = Editor::new(&empty);
        for owner in (0..vertices).map(VertexNumber) {
            for Entry { edge, curve, usual } in new.entries(owner)? {
                afresh.add(edge, new.points(curve)?.collect(), usual)?;
            }
        }
        afresh.finish(vertices)
    }
}

impl Persistent for Schedules {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        sink.number(PERIOD, self.period);
        sink.number(RATIO, self.ratio);
        sink.number(COUNT, self.count);
        sink.number(SHAPE_COUNT, self.shape_count.into());
        self.shapes.save(sink, SHAPES);
        self.lists.save(sink, LISTS);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        let period =
            Some(source.number(PERIOD)?).filter(|period| (1..MAX_TOTAL_WEIGHT).contains(period));
        Ok(Self {
            period: period.ok_or_else(malformed)?,
            ratio: source.number(RATIO)?,
            count: source.number(COUNT)?,
            shape_count: source.number(SHAPE_COUNT)?.try_into().map_err(|_| malformed())?,
            shapes: ListColumn::load(source, SHAPES)?,
            lists: ListColumn::load(source, LISTS)?,
            decoded: Arc::default(),
        })
    }
}
