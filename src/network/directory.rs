//! The directory: from the ids that users give to vertex numbers, and their coordinates.
//!
//! The first vertices may have consecutive numeric ids, which take no space. The others are found
//! through a hash table with linear probing. A deleted vertex keeps its entry, so its number is
//! never given to another id.

use super::spatial::kd_tree::KdTree;
use super::step::VertexNumber;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, IdRef, Ids, VertexId};
use crate::storage::column::{Column, ColumnBuilder, ColumnId, Persistent, Sink, Source, Span};
use crate::storage::spill::Spill;

/// The names of two to the power of this many vertices share a chunk.
const NAME_SHIFT: u32 = 9;
const EMPTY: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(crate) struct Directory {
    /// Vertex `v` below `dense` has the id `first + v`.
    first: u64,
    dense: u32,
    /// For each other vertex: its id, or the hash of its name.
    keys: Column<u64>,
    /// For each other vertex up to the last with a name: where its name ends in its chunk.
    name_ends: Column<u32>,
    names: Column<u8>,
    table: Column<u32>,
    /// Up to the last vertex that has any; NaN where one has none.
    coordinates: Column<[f64; 2]>,
    pub kd_tree: KdTree,
}

const FIRST: ColumnId = ColumnId::topology(1);
const DENSE: ColumnId = ColumnId::topology(2);
const KEYS: ColumnId = ColumnId::topology(3);
const NAME_ENDS: ColumnId = ColumnId::topology(4);
const NAMES: ColumnId = ColumnId::topology(5);
const TABLE: ColumnId = ColumnId::topology(6);
const COORDINATES: ColumnId = ColumnId::topology(7);

/// A number itself, or the FNV-1a hash of a name. This and [`slots`] are part of the format.
pub(crate) fn key(id: IdRef) -> u64 {
    match id {
        IdRef::Number(number) => number,
        IdRef::Name(name) => name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        }),
    }
}

/// The slots to try for `key`, in a table whose size is 0 or a power of two.
#[inline(always)]
fn slots(key: u64, size: usize) -> impl Iterator<Item = u32> {
    let mixed = (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let home = ((mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
    (0..size).map(move |step| (home.wrapping_add(step) & (size - 1)) as u32)
}

fn too_large(what: &str) -> Error {
    Error::new(ErrorKind::TooLarge, format!("the store cannot hold {what}"))
}

impl Directory {
    pub fn new(graph: &Graph, spill: &Spill) -> Result<Self> {
        let mut directory = Self::default();
        if let Some(points) = &graph.coordinates {
            directory.coordinates = Column::flat_in(spill, points.iter().copied())?;
            directory.kd_tree = KdTree::new(points, graph.crs.is_some(), spill)?;
        }
        if let Ids::Dense { first, count } = graph.ids {
            return Ok(Self { first, dense: count, ..directory });
        }
        let ids = || (0..graph.ids.len() as u32).map(|v| graph.ids.get(v));
        directory.keys = Column::flat_in(spill, ids().map(key))?;
        if graph.ids.has_names() {
            let (mut names, mut ends, mut bytes) =
                (ColumnBuilder::new(spill), spill.array(), Vec::new());
            for id in ids() {
                if let IdRef::Name(name) = id {
                    bytes.extend(name.bytes());
                }
                ends.push(u32::try_from(bytes.len()).map_err(|_| too_large("names this long"))?)?;
                if ends.len().is_multiple_of(1 << NAME_SHIFT) || ends.len() == graph.ids.len() {
                    names.push_chunk(&bytes)?;
                    bytes.clear();
                }
            }
            directory.names = names.finish()?;
            directory.name_ends = Column::flat_in(spill, ends.iter().copied())?;
        }
        directory.rehash(spill)?;
        Ok(directory)
    }

    fn rehash(&mut self, spill: &Spill) -> Result<()> {
        let mut table = spill.filled((self.keys.len() * 3 / 2 + 1).next_power_of_two(), EMPTY)?;
        let table = &mut *table;
        for entry in 0..self.keys.len() as u32 {
            let mut slots = slots(self.keys.get(entry)?, table.len());
            let free = slots.find(|&slot| table[slot as usize] == EMPTY);
            table[free.ok_or_else(|| too_large("this many ids"))? as usize] = entry;
        }
        self.table = Column::flat_in(spill, table.iter().copied())?;
        Ok(())
    }

    /// The vertex numbers in use, deleted vertices included.
    pub fn len(&self) -> u32 {
        self.dense + self.keys.len() as u32
    }

    /// Whether any vertex has, or had, a name for an id.
    pub fn has_names(&self) -> bool {
        self.name_ends.len() > 0
    }

    pub fn has_coordinates(&self) -> bool {
        self.coordinates.len() > 0
    }

    /// The first of the ids that take no space, and their count.
    pub fn dense_ids(&self) -> (u64, u32) {
        (self.first, self.dense)
    }

    /// The number of the vertex that has or had this id.
    #[inline(always)]
    pub fn number(&self, id: IdRef) -> Result<Option<VertexNumber>> {
        match id {
            IdRef::Number(id) if id.wrapping_sub(self.first) < u64::from(self.dense) => {
                Ok(Some(VertexNumber((id - self.first) as u32)))
            }
            IdRef::Number(id) if !self.has_names() => self.plain_number(id),
            _ => self.probe(id),
        }
    }

    /// As [`number`](Self::number) in a directory without names, with nothing passing through memory.
    #[inline(always)]
    pub fn plain_number(&self, id: u64) -> Result<Option<VertexNumber>> {
        if id.wrapping_sub(self.first) < u64::from(self.dense) {
            return Ok(Some(VertexNumber((id - self.first) as u32)));
        }
        for slot in slots(id, self.table.len()) {
            match self.table.get(slot)? {
                EMPTY => break,
                entry if self.keys.get(entry)? == id => {
                    return Ok(Some(VertexNumber(self.dense + entry)));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Starts to bring the first slot of a numeric id into the cache.
    #[inline(always)]
    pub fn prefetch(&self, id: u64) -> Result<()> {
        slots(id, self.table.len()).next().map_or(Ok(()), |slot| self.table.prefetch(slot))
    }

    /// Does the same for the keys that a look-up is likely to compare, and passes their vertices to
    /// `request`, so that what follows the look-up can be on its way too.
    #[inline(always)]
    pub fn prefetch_keys(
        &self,
        id: u64,
        request: impl Fn(VertexNumber) -> Result<()>,
    ) -> Result<()> {
        const LIKELY_SLOTS: usize = 2;
        for slot in slots(id, self.table.len()).take(LIKELY_SLOTS) {
            // A branch on the slot would be a guess, so an empty one requests the first key.
            let entry = self.table.get(slot)?;
            let entry = std::hint::select_unpredictable(entry == EMPTY, 0, entry);
            if self.keys.len() > 0 {
                self.keys.prefetch(entry)?;
                request(VertexNumber(self.dense + entry))?;
            }
        }
        Ok(())
    }

    fn probe(&self, id: IdRef) -> Result<Option<VertexNumber>> {
        let key = key(id);
        for slot in slots(key, self.table.len()) {
            match self.table.get(slot)? {
                EMPTY => break,
                entry
                    if self.keys.get(entry)? == key
                        && self.id(VertexNumber(self.dense + entry))? == id =>
                {
                    return Ok(Some(VertexNumber(self.dense + entry)));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    #[inline]
    pub fn id(&self, VertexNumber(v): VertexNumber) -> Result<IdRef<'_>> {
        let Some(entry) = v.checked_sub(self.dense) else {
            return Ok(IdRef::Number(self.first + u64::from(v)));
        };
        if (entry as usize) < self.name_ends.len() {
            let start = if entry.is_multiple_of(1 << NAME_SHIFT) {
                0
            } else {
                self.name_ends.get(entry - 1)?
            };
            let span = Span {
                chunk: entry >> NAME_SHIFT,
                start,
                len: self.name_ends.get(entry)?.saturating_sub(start),
            };
            if span.len > 0 {
                return str::from_utf8(self.names.slice(span)?)
                    .map(IdRef::Name)
                    .map_err(Error::damaged);
            }
        }
        self.keys.get(entry).map(IdRef::Number)
    }

    pub fn ids(&self, vertices: &[VertexNumber]) -> Result<Vec<VertexId>> {
        if vertices.iter().fold(true, |dense, &v| dense & (v.0 < self.dense)) {
            return Ok(vertices
                .iter()
                .map(|&v| VertexId::Number(self.first + u64::from(v.0)))
                .collect());
        }
        let mut ids = Vec::with_capacity(vertices.len());
        for &v in vertices {
            ids.push(self.id(v)?.to_id());
        }
        Ok(ids)
    }

    pub fn coordinates(&self, VertexNumber(v): VertexNumber) -> Result<Option<[f64; 2]>> {
        if v as usize >= self.coordinates.len() {
            return Ok(None);
        }
        Ok(Some(self.coordinates.get(v)?).filter(|point| !point[0].is_nan()))
    }

    /// Adds a vertex that is not there, under its old number if it had one.
    pub fn insert(&mut self, id: IdRef, point: Option<[f64; 2]>) -> Result<VertexNumber> {
        let v = self.number(id)?.map_or_else(|| self.append(id), |v| Ok(v.0))?;
        if point.is_some() {
            self.coordinates.extend_to(v as usize, [f64::NAN; 2])?;
        }
        if point.is_some() || (v as usize) < self.coordinates.len() {
            self.coordinates.set(v, point.unwrap_or([f64::NAN; 2]))?;
        }
        if point.is_some() {
            self.kd_tree.insert(v, &self.coordinates)?;
        }
        Ok(VertexNumber(v))
    }

    fn append(&mut self, id: IdRef) -> Result<u32> {
        let (v, entry) = (self.len(), self.keys.len() as u32);
        if v >= EMPTY - 1 {
            return Err(too_large("more vertices"));
        }
        self.keys.set(entry, key(id))?;
        if let IdRef::Name(name) = id {
            while self.names.chunks() <= entry >> NAME_SHIFT {
                self.extend_name_ends((self.names.chunks() << NAME_SHIFT) as usize)?;
                self.names.set_chunk(self.names.chunks(), &[])?;
            }
            self.extend_name_ends(entry as usize)?;
            let bytes = [self.names.chunk(entry >> NAME_SHIFT)?, name.as_bytes()].concat();
            self.name_ends.set(
                entry,
                u32::try_from(bytes.len()).map_err(|_| too_large("names this long"))?,
            )?;
            self.names.set_chunk(entry >> NAME_SHIFT, &bytes)?;
        }
        if self.keys.len() * 4 > self.table.len() * 3 {
            self.rehash(&Spill::default())?;
        } else {
            for slot in slots(key(id), self.table.len()) {
                if self.table.get(slot)? == EMPTY {
                    self.table.set(slot, entry)?;
                    break;
                }
            }
        }
        Ok(v)
    }

    /// Marks the entries up to `length`, in the last chunk of names, as having no name.
    fn extend_name_ends(&mut self, length: usize) -> Result<()> {
        let end = self
            .names
            .chunks()
            .checked_sub(1)
            .map_or(Ok(0), |last| self.names.chunk(last).map(<[u8]>::len))?;
        self.name_ends.extend_to(length, end as u32)
    }
}

#[cold]
pub(crate) fn unknown(id: IdRef) -> Error {
    Error::new(ErrorKind::UnknownVertex, format!("unknown vertex {id}"))
}

impl Persistent for Directory {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        sink.number(FIRST, self.first);
        sink.number(DENSE, self.dense.into());
        self.keys.save(sink, KEYS);
        self.name_ends.save(sink, NAME_ENDS);
        self.names.save(sink, NAMES);
        self.table.save(sink, TABLE);
        self.coordinates.save(sink, COORDINATES);
        self.kd_tree.save(sink);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        Ok(Self {
            first: source.number(FIRST)?,
            dense: source.number(DENSE)? as u32,
            keys: Column::load(source, KEYS)?,
            name_ends: Column::load(source, NAME_ENDS)?,
            names: Column::load(source, NAMES)?,
            table: Column::load(source, TABLE)?,
            coordinates: Column::load(source, COORDINATES)?,
            kd_tree: KdTree::load(source)?,
        })
    }
}
