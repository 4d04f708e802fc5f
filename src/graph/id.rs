//! The ids that users give to vertices.

use std::fmt;

use super::decimal;
use crate::error::{Error, ErrorKind, Result};

/// The id of a vertex. A text that spells a number in the usual way is that number, so `"7"` is 7,
/// while `"007"` is a name.
///
/// ```
/// use pspdb::VertexId;
/// assert_eq!(VertexId::from("7"), VertexId::Number(7));
/// assert_eq!(VertexId::from("007"), VertexId::Name("007".into()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum VertexId {
    /// A plain number.
    Number(u64),
    /// Any other non-empty text.
    Name(String),
}

impl VertexId {
    /// The number, if the id is one.
    ///
    /// ```
    /// assert_eq!(pspdb::VertexId::from("7").as_number(), Some(7));
    /// ```
    #[inline]
    pub fn as_number(&self) -> Option<u64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Name(_) => None,
        }
    }

    /// The name, if the id is one.
    ///
    /// ```
    /// assert_eq!(pspdb::VertexId::from("Oslo").as_name(), Some("Oslo"));
    /// ```
    pub fn as_name(&self) -> Option<&str> {
        match self {
            Self::Number(_) => None,
            Self::Name(name) => Some(name),
        }
    }

    #[inline]
    pub(crate) fn borrowed(&self) -> IdRef<'_> {
        match self {
            Self::Number(number) => IdRef::Number(*number),
            Self::Name(name) => IdRef::Name(name),
        }
    }
}

/// A borrowed [`VertexId`]. It is `pub` for the sealed trait's sake, and not exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum IdRef<'a> {
    Number(u64),
    Name(&'a str),
}

impl<'a> IdRef<'a> {
    #[inline]
    pub(crate) fn from_text(text: &'a str) -> Self {
        plain_number(text.as_bytes()).map_or(Self::Name(text), Self::Number)
    }

    #[inline]
    pub(crate) fn to_id(self) -> VertexId {
        match self {
            Self::Number(number) => VertexId::Number(number),
            Self::Name(name) => VertexId::Name(name.to_owned()),
        }
    }
}

/// The number that prints as exactly `text`.
#[inline]
pub(crate) fn plain_number(text: &[u8]) -> Option<u64> {
    if let [b'0', _, ..] = text { None } else { decimal::digits(text) }
}

impl fmt::Display for IdRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl fmt::Display for VertexId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.borrowed().fmt(f)
    }
}

impl From<u64> for VertexId {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<u32> for VertexId {
    fn from(number: u32) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for VertexId {
    fn from(text: &str) -> Self {
        IdRef::from_text(text).to_id()
    }
}

impl From<String> for VertexId {
    fn from(text: String) -> Self {
        plain_number(text.as_bytes()).map_or(Self::Name(text), Self::Number)
    }
}

impl std::str::FromStr for VertexId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.id_ref().map(IdRef::to_id)
    }
}

impl PartialEq<u64> for VertexId {
    fn eq(&self, other: &u64) -> bool {
        self.as_number() == Some(*other)
    }
}

impl PartialEq<&str> for VertexId {
    fn eq(&self, other: &&str) -> bool {
        self.borrowed() == IdRef::from_text(other)
    }
}

/// What can name a vertex: an integer, a text or a [`VertexId`], or a reference to one.
///
/// ```
/// let mut builder = pspdb::GraphBuilder::directed();
/// builder.edge(7, "Oslo", 1)?.edge("7", String::from("Bergen"), 1)?;
/// assert_eq!(builder.build()?.vertex_count(), 3);
/// # Ok::<(), pspdb::Error>(())
/// ```
pub trait AsVertexId: SealedId {}

/// Seals [`AsVertexId`]: it is not exported.
pub trait SealedId {
    /// Fails for a negative number or an empty text.
    fn id_ref(&self) -> Result<IdRef<'_>>;
}

impl<T: AsVertexId + ?Sized> AsVertexId for &T {}

impl<T: SealedId + ?Sized> SealedId for &T {
    #[inline]
    fn id_ref(&self) -> Result<IdRef<'_>> {
        T::id_ref(self)
    }
}

macro_rules! as_vertex_id {
    ($($kind:ty),+ => |$value:ident| $convert:expr) => {$(
        impl AsVertexId for $kind {}

        impl SealedId for $kind {
            #[inline]
            fn id_ref(&self) -> Result<IdRef<'_>> {
                let $value = self;
                $convert
            }
        }
    )+};
}

as_vertex_id!(IdRef<'_> => |id| Ok(*id));
as_vertex_id!(u64 => |number| Ok(IdRef::Number(*number)));
as_vertex_id!(u8, u16, u32 => |number| Ok(IdRef::Number(u64::from(*number))));
as_vertex_id!(usize, i32, i64 => |number| u64::try_from(*number).map(IdRef::Number).map_err(|_| {
    let message = format!("the vertex id {number} is negative; give it as text to use it as a name");
    Error::new(ErrorKind::Input, message)
}));
as_vertex_id!(str, String => |text| match text.is_empty() {
    true => Err(Error::new(ErrorKind::Input, "a vertex id is empty")),
    false => Ok(IdRef::from_text(text)),
});
as_vertex_id!(VertexId => |id| match id {
    VertexId::Number(number) => Ok(IdRef::Number(*number)),
    VertexId::Name(name) => name.id_ref(),
});
