//! The container of OpenStreetMap PBF: cuts blocks from the stream, and decompresses them.
//!
//! The decoder knows only zlib, takes a cut between two parts of a block for the end of the file,
//! and panics at an unknown type of member. So it is given whole, plain blocks that were checked.

use std::fmt::Display;
use std::io::Read;

use crate::error::{Error, Result};
use crate::import::text::{Lines, invalid, read_error};

/// The format's limits on a block's header and on its data.
const LARGEST_HEADER: u64 = 64 << 10;
const LARGEST_DATA: u64 = 32 << 20;

pub(super) fn damaged(cause: impl Display) -> Error {
    invalid(format!("the PBF data is cut short or damaged ({cause}); fetch the file again"))
}

/// A block as the file has it.
pub(super) struct Block {
    kind: Vec<u8>,
    blob: Vec<u8>,
}

impl Block {
    pub fn next(lines: &mut Lines<'_>) -> Result<Self> {
        let name = lines.name.clone();
        let mut take = |size: Option<u64>, limit| {
            let size = size.filter(|&size| size <= limit);
            let size = size.ok_or_else(|| damaged("a block has an impossible size").at(&name))?;
            let mut bytes = Vec::new();
            match lines.by_ref().take(size).read_to_end(&mut bytes) {
                Ok(count) if count as u64 == size => Ok(bytes),
                Ok(_) => Err(damaged("it ends inside a block").at(&name)),
                Err(cause) => Err(read_error(&name, &cause)),
            }
        };
        let size = take(Some(4), 4)?.first_chunk().map(|bytes| u32::from_be_bytes(*bytes).into());
        let header = take(size, LARGEST_HEADER)?;
        let (mut kind, mut size) = (Vec::new(), None);
        for field in fields(&header) {
            match field.map_err(|error| error.at(&name))? {
                (1, Value::Bytes(text)) => kind = text.to_vec(),
                (3, Value::Number(number)) => size = Some(number),
                _ => {}
            }
        }
        Ok(Self { kind, blob: take(size, LARGEST_DATA)? })
    }

    /// The block as a PBF stream without compression. `None` for a type that readers are to skip.
    pub fn plain(&self) -> Result<Option<Vec<u8>>> {
        const DATA: &[u8] = b"OSMData";
        let kind = &self.kind[..];
        if kind != DATA && kind != b"OSMHeader" {
            // No checksum covers the type, and skipping a block of data would lose streets.
            let alike = kind.iter().zip(DATA).filter(|(a, b)| a == b).count();
            return match kind.is_empty() || kind.len() == DATA.len() && alike + 2 >= DATA.len() {
                true => Err(damaged("a block's type is garbled")),
                false => Ok(None),
            };
        }
        let data = self.decompress()?;
        if kind == DATA {
            check_member_types(&data)?;
        }
        let mut before_data = vec![0x0A];
        push_varint(&mut before_data, data.len());
        let mut header = [&[0x0A, kind.len() as u8], kind, &[0x18]].concat();
        push_varint(&mut header, before_data.len() + data.len());
        Ok(Some([&(header.len() as u32).to_be_bytes()[..], &header, &before_data, &data].concat()))
    }

    fn decompress(&self) -> Result<Vec<u8>> {
        let (mut size, mut content) = (None, None);
        for field in fields(&self.blob) {
            match field? {
                (2, Value::Number(number)) => size = Some(number),
                (method @ (1 | 3..=7), Value::Bytes(bytes)) => content = Some((method, bytes)),
                _ => {}
            }
        }
        let read = |decoder: &mut dyn Read| {
            let mut data = Vec::with_capacity(size.unwrap_or(0).min(LARGEST_DATA) as usize);
            decoder.take(LARGEST_DATA + 1).read_to_end(&mut data).map(|_| data).map_err(damaged)
        };
        let data = match content.ok_or_else(|| damaged("a block is empty"))? {
            (1, bytes) => bytes.to_vec(),
            (3, bytes) => read(&mut flate2::bufread::ZlibDecoder::new(bytes))?,
            (6, bytes) => {
                let size = size.filter(|&size| size <= LARGEST_DATA);
                let size = size.ok_or_else(|| damaged("a block has an impossible size"))?;
                lz4_flex::block::decompress(bytes, size as usize).map_err(damaged)?
            }
            #[cfg(feature = "zstd")]
            (7, bytes) => read(&mut zstd::Decoder::with_buffer(bytes).map_err(damaged)?)?,
            (method, _) => {
                let name = ["LZMA", "bzip2", "LZ4", "zstd"][method as usize - 4];
                return Err(invalid(format!(
                    "the blocks are compressed with {name}, which this build does not read; \
                     convert the file with `osmium cat`"
                )));
            }
        };
        let found = data.len() as u64;
        match found <= LARGEST_DATA && size.is_none_or(|size| size == found) {
            true => Ok(data),
            false => Err(damaged("a block is not of the size that it states")),
        }
    }
}

/// In a `PrimitiveBlock`, field 2 is a group, whose field 4 is a relation, whose field 10 has the types.
fn check_member_types(block: &[u8]) -> Result<()> {
    fn each(message: &[u8], number: u64, take: &dyn Fn(Value<'_>) -> Result<()>) -> Result<()> {
        fields(message).try_for_each(|field| match field? {
            (found, value) if found == number => take(value),
            _ => Ok(()),
        })
    }
    let inside = |value: Value<'_>, number, take: &dyn Fn(Value<'_>) -> Result<()>| match value {
        Value::Bytes(message) => each(message, number, take),
        Value::Number(_) => Ok(()),
    };
    let check = |types: Value<'_>| match types {
        Value::Number(0..=2) => Ok(()),
        Value::Bytes(packed) if packed.iter().all(|&kind| kind <= 2) => Ok(()),
        _ => Err(damaged("a relation has a member of an unknown type")),
    };
    each(block, 2, &|group| inside(group, 4, &|relation| inside(relation, 10, &check)))
}

enum Value<'m> {
    Number(u64),
    Bytes(&'m [u8]),
}

/// The numbers and values of the fields of a Protocol Buffers message. An error is the last item.
fn fields(mut message: &[u8]) -> impl Iterator<Item = Result<(u64, Value<'_>)>> {
    fn varint(bytes: &mut &[u8]) -> Option<u64> {
        let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
        let digits = bytes.split_off(..length)?;
        Some(digits.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)))
    }
    fn field<'m>(message: &mut &'m [u8]) -> Option<(u64, Value<'m>)> {
        let tag = varint(message)?;
        let length = match tag & 7 {
            0 => return Some((tag >> 3, Value::Number(varint(message)?))),
            1 => 8,
            2 => usize::try_from(varint(message)?).ok()?,
            5 => 4,
            _ => return None,
        };
        Some((tag >> 3, Value::Bytes(message.split_off(..length)?)))
    }
    std::iter::from_fn(move || {
        (!message.is_empty()).then(|| {
            field(&mut message).ok_or_else(|| {
                message = &[];
                damaged("a field is malformed")
            })
        })
    })
}

fn push_varint(bytes: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}
