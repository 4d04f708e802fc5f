//! The write-ahead log: a head, then one record for each commit.

use serde::{Deserialize, Serialize};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::{Error, Result, envelope};

const MAGIC: [u8; 8] = *b"PSPDBLOG";
const RECORD_MAGIC: [u8; 4] = *b"PREC";

/// The start of a log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// The store that the log belongs to.
    pub store: u64,
    /// The generation that it extends.
    pub generation: u32,
    /// That generation's segments, which must stay while anyone holds a lock on the log.
    pub segments: Vec<u64>,
}

/// One commit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// The caller's token.
    pub token: Option<Vec<u8>>,
    /// The changes, in order.
    pub changes: Vec<Change>,
}

/// A vertex, by the id that the user gave it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Vertex {
    /// A plain number.
    Number(u64),
    /// Any other text.
    Name(Box<str>),
}

/// An exact weight: `units` times ten to the minus `decimals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decimal {
    /// The digits.
    pub units: u64,
    /// How many of them follow the point.
    pub decimals: u8,
}

/// What a change does to the edges that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// Gives them this weight.
    Set(Decimal),
    /// Takes them out of use.
    Close,
    /// Puts them back in use.
    Open,
    /// Removes them.
    Delete,
    /// Adds one with this weight.
    Insert(Decimal),
    /// Gives them the weights that they were built or inserted with.
    Reset,
    /// Gives them the time that their length takes at this many kilometres an hour, or at 0 closes them.
    Speed(Decimal),
}

/// Which edges a change is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Selector {
    /// Those from `source` to `target`, as in [`Change::Edge`].
    Between {
        /// Where they start.
        source: Vertex,
        /// Where they end.
        target: Vertex,
        /// Only those with this id; for an insertion, the id to give.
        id: Option<u64>,
    },
    /// Those with this id.
    Id(u64),
    /// Those that touch any of these polygons, each a list of rings.
    Area(Vec<Vec<Vec<[f64; 2]>>>),
    /// Those whose attribute, named first, has this text.
    Attribute(Box<str>, Box<str>),
}

/// How the weights of a change are to be taken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// The metric that they are in; the first if absent.
    pub metric: Option<Box<str>>,
    /// One that is finer than the metric is rounded, and not refused.
    pub round: bool,
}

/// A change to edges that [`Change::Edge`] cannot express.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EdgeRequest {
    /// The edges.
    pub selector: Selector,
    /// What happens to them.
    pub action: Action,
    /// How its weight is taken.
    pub scope: Scope,
    /// For an insertion, its weights in other metrics, by name.
    pub weights: Vec<(Box<str>, Decimal)>,
}

/// The weights of some edges over a repeating period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScheduleRequest {
    /// Where the edges start.
    pub source: Vertex,
    /// Where they end.
    pub target: Vertex,
    /// Only those with this id.
    pub id: Option<u64>,
    /// The first if absent.
    pub metric: Option<Box<str>>,
    /// In the metric's unit, as the times are.
    pub period: Decimal,
    /// Each time and the weight then, by time. None take the schedule away.
    pub points: Vec<(Decimal, Decimal)>,
}

/// What a turn rule says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// No route follows the vertices.
    No,
    /// A route that follows all but the last goes on to the last.
    Only,
    /// Following them is allowed, and adds this.
    Cost(Decimal),
}

/// One change to the graph.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Change {
    /// Acts on the edges from `source` to `target`.
    Edge {
        /// Where they start.
        source: Vertex,
        /// Where they end.
        target: Vertex,
        /// Only those with this id; for an insertion, the id to give.
        id: Option<u64>,
        /// What happens to them.
        action: Action,
    },
    /// Adds a vertex, perhaps with coordinates.
    InsertVertex(Vertex, Option<[f64; 2]>),
    /// Removes a vertex and its edges.
    DeleteVertex(Vertex),
    /// Acts on some edges.
    Edges(Box<EdgeRequest>),
    /// Sets the rule for the vertices `from, via…, to`.
    Turn(Vec<Vertex>, Turn, Scope),
    /// Sets the weight of every edge, in the order of their ids.
    Weights(Vec<Decimal>, Scope),
    /// Adds a metric with this name and these weights, kept to so many decimals or as they need.
    AddMetric(Box<str>, Vec<Decimal>, Option<u8>),
    /// Removes the metric with this name.
    DropMetric(Box<str>),
    /// Gives some edges a schedule, or takes it away.
    Schedule(Box<ScheduleRequest>),
    /// Adds a metric with the first name, as a copy of that with the second.
    CopyMetric(Box<str>, Box<str>),
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable)]
#[repr(C)]
struct RecordHeader {
    magic: [u8; 4],
    length: U32,
    sequence: U64,
    synced: U64,
    payload_checksum: U32,
    checksum: U32,
}

const HEADER: usize = size_of::<RecordHeader>();

/// The length of a record with no entry.
pub const SEAL_BYTES: u64 = HEADER as u64;

impl Head {
    /// The first bytes of the log.
    pub fn encode(&self) -> Result<Vec<u8>> {
        envelope::seal(MAGIC, self)
    }

    /// Reads the head at the front of a log, and says how many bytes it takes.
    pub fn decode(bytes: &[u8]) -> Result<(Self, usize)> {
        let envelope = envelope::open(MAGIC, bytes)?;
        Ok((envelope.value()?, envelope.length))
    }
}

/// Writes and reads the records of one log. Those of any other log fail its checksums.
#[derive(Clone, Copy, Debug)]
pub struct Codec {
    salt: u32,
}

/// The whole records at the front of some bytes.
#[derive(Debug, Default, PartialEq)]
pub struct Replay {
    /// The commits, with consecutive sequence numbers.
    pub entries: Vec<Entry>,
    /// The bytes that they take. What follows is a torn tail.
    pub length: usize,
    /// The highest sequence number that a record says was synced.
    pub vouched: u64,
}

impl Codec {
    /// The codec of the log of `generation` in `store`.
    pub fn new(store: u64, generation: u32) -> Self {
        Self { salt: crc32fast::hash(&[store.as_bytes(), generation.as_bytes()].concat()) }
    }

    fn checksum(self, bytes: &[u8]) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.salt);
        hasher.update(bytes);
        hasher.finalize()
    }

    /// The record of commit `sequence`, written when all commits up to `synced` were on disk.
    /// With no entry it is a seal, which only vouches; `sequence` is then that of the last commit.
    pub fn encode(self, sequence: u64, synced: u64, entry: Option<&Entry>) -> Result<Vec<u8>> {
        let mut bytes = vec![0; HEADER];
        if let Some(entry) = entry {
            bytes = envelope::serialize(entry, bytes)?;
        }
        let mut header = RecordHeader {
            magic: RECORD_MAGIC,
            length: envelope::length_field(bytes.len() - HEADER)?,
            sequence: sequence.into(),
            synced: synced.into(),
            payload_checksum: self.checksum(&bytes[HEADER..]).into(),
            checksum: 0.into(),
        };
        header.checksum = self.checksum(&header.as_bytes()[..HEADER - 4]).into();
        bytes[..HEADER].copy_from_slice(header.as_bytes());
        Ok(bytes)
    }

    fn header(self, bytes: &[u8]) -> Option<RecordHeader> {
        if !bytes.starts_with(&RECORD_MAGIC) {
            return None;
        }
        let (header, _) = RecordHeader::read_from_prefix(bytes).ok()?;
        (header.checksum.get() == self.checksum(&bytes[..HEADER - 4])).then_some(header)
    }

    fn record(self, bytes: &[u8]) -> Option<(RecordHeader, &[u8])> {
        let header = self.header(bytes)?;
        let payload = bytes[HEADER..].get(..header.length.get() as usize)?;
        (header.payload_checksum.get() == self.checksum(payload)).then_some((header, payload))
    }

    /// Reads the records that follow commit `after`, up to the first bad one.
    /// That is an error if a later record says that the commit expected there had been synced.
    pub fn decode(self, bytes: &[u8], after: u64) -> Result<Replay> {
        let mut replay = Replay::default();
        let mut last = after;
        while let Some((header, payload)) = self.record(&bytes[replay.length..]) {
            if Some(header.sequence.get()) != last.checked_add(u64::from(!payload.is_empty())) {
                return Err(Error::Malformed("its records are out of sequence"));
            }
            if header.synced.get() > last {
                return Err(Error::Malformed(
                    "a record vouches for commits that do not precede it",
                ));
            }
            if !payload.is_empty() {
                replay.entries.push(envelope::deserialize(payload)?);
            }
            last = header.sequence.get();
            replay.vouched = replay.vouched.max(header.synced.get());
            replay.length += HEADER + payload.len();
        }
        let mut later = (replay.length..bytes.len()).filter_map(|at| self.header(&bytes[at..]));
        if later.any(|header| header.synced.get() > last) {
            return Err(Error::Malformed("a record that had been synced fails its checksum"));
        }
        Ok(replay)
    }
}
