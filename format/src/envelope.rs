//! The first bytes of every file, and the checksummed wrapper of the manifest and the log's head.

use serde::{Serialize, de::DeserializeOwned};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, little_endian::U32};

use crate::error::{Error, Result, VERSION};

/// Says what a file is and who can read it.
#[derive(Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable)]
#[repr(C)]
pub(crate) struct Signature {
    magic: [u8; 8],
    version: U32,
    features: U32,
}

impl Signature {
    pub fn new(magic: [u8; 8]) -> Self {
        Self { magic, version: VERSION.into(), features: 0.into() }
    }

    pub fn check(&self, magic: [u8; 8]) -> Result<()> {
        match (self.version.get(), self.features.get()) {
            _ if self.magic != magic => {
                Err(Error::Malformed("it does not start with the right magic bytes"))
            }
            (0, _) => Err(Error::Malformed("it has format version 0")),
            (version, _) if version > VERSION => Err(Error::Version(version)),
            (_, 0) => Ok(()),
            (_, features) => Err(Error::Features(features)),
        }
    }
}

/// The format version of the file that starts with `bytes`. Only a decoder checks it.
pub fn version_of(bytes: &[u8]) -> Result<u32> {
    Ok(take::<Signature>(bytes)?.0.version.get())
}

/// Splits a `T` off the front of `bytes`.
pub(crate) fn take<T: FromBytes>(bytes: &[u8]) -> Result<(T, &[u8])> {
    T::read_from_prefix(bytes)
        .map_err(|_| Error::Length { expected: size_of::<T>() as u64, found: bytes.len() as u64 })
}

pub(crate) fn serialize(value: &impl Serialize, bytes: Vec<u8>) -> Result<Vec<u8>> {
    postcard::to_extend(value, bytes).map_err(|_| Error::Malformed("a value cannot be encoded"))
}

pub(crate) fn deserialize<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(Error::Malformed("its contents cannot be decoded")),
    }
}

pub(crate) fn length_field(length: usize) -> Result<U32> {
    u32::try_from(length).map(U32::new).map_err(|_| Error::Malformed("it is larger than 4 GiB"))
}

pub(crate) fn seal(magic: [u8; 8], value: &impl Serialize) -> Result<Vec<u8>> {
    let payload = serialize(value, Vec::new())?;
    let mut bytes =
        [Signature::new(magic).as_bytes(), length_field(payload.len())?.as_bytes(), &payload]
            .concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// An envelope that has passed its checks.
pub(crate) struct Envelope<'a> {
    /// The format version that wrote it.
    pub version: u32,
    /// The bytes that it takes.
    pub length: usize,
    payload: &'a [u8],
}

impl Envelope<'_> {
    pub fn value<T: DeserializeOwned>(&self) -> Result<T> {
        deserialize(self.payload)
    }
}

/// The envelope at the front of `bytes`.
pub(crate) fn open(magic: [u8; 8], bytes: &[u8]) -> Result<Envelope<'_>> {
    let (signature, rest) = take::<Signature>(bytes)?;
    signature.check(magic)?;
    let (length, rest) = take::<U32>(rest)?;
    let start = bytes.len() - rest.len();
    let expected = start as u64 + u64::from(length.get()) + 4;
    if expected > bytes.len() as u64 {
        return Err(Error::Length { expected, found: bytes.len() as u64 });
    }
    let (sealed, checksum) = bytes[..expected as usize].split_at(expected as usize - 4);
    if checksum != crc32fast::hash(sealed).to_le_bytes() {
        return Err(Error::Checksum(0));
    }
    Ok(Envelope {
        version: signature.version.get(),
        length: expected as usize,
        payload: &sealed[start..],
    })
}
