//! How deep a Parquet file's schema is, checked before the crate sees it.
//!
//! The crate follows the schema by recursion, so a deep one would overflow the stack. The footer is in
//! Thrift's compact form. It lists the schema's tree in preorder, with the children of each node counted.

use super::parquet_pages::varint;

/// The most lists, maps and structs inside one another. A list or a map takes two levels.
pub(super) const DEEPEST: usize = 128;

/// The field of the footer that lists the schema, and that of a node with its number of children.
const SCHEMA: u64 = 2;
const CHILDREN: u64 = 5;

/// Whether the footer has a schema of more than [`DEEPEST`] levels, as far as it can be read.
pub(super) fn is_too_deep(file: &[u8]) -> bool {
    let mut depth = 0;
    let _ = footer(file).and_then(|mut footer| {
        fields(&mut footer, |id, kind, bytes| match id {
            SCHEMA => measure(bytes, &mut depth),
            _ => skip(kind, bytes, 0),
        })
    });
    depth > DEEPEST
}

fn footer(file: &[u8]) -> Option<&[u8]> {
    let (rest, &[a, b, c, d, ..]) = file.split_last_chunk::<8>()?;
    rest.get(rest.len().checked_sub(u32::from_le_bytes([a, b, c, d]) as usize)?..)
}

/// Raises `depth` to that of the list of nodes. It stops at the first that lies too deep.
fn measure(bytes: &mut &[u8], depth: &mut usize) -> Option<()> {
    // The children still to come, of each node on the way to the next.
    let mut open: Vec<u64> = Vec::new();
    for _ in 0..list(bytes)?.0 {
        let mut children = 0;
        fields(bytes, |id, kind, bytes| match id {
            CHILDREN => varint(bytes).map(|zigzag| children = zigzag / 2),
            _ => skip(kind, bytes, 0),
        })?;
        open.last_mut().into_iter().for_each(|left| *left -= 1);
        open.push(children);
        *depth = open.len().max(*depth);
        (*depth <= DEEPEST).then_some(())?;
        while open.pop_if(|left| *left == 0).is_some() {}
    }
    Some(())
}

/// Has `read` take each field of a struct, given its id and its type.
fn fields(
    bytes: &mut &[u8],
    mut read: impl FnMut(u64, u8, &mut &[u8]) -> Option<()>,
) -> Option<()> {
    let mut id = 0u64;
    loop {
        let head = *bytes.split_off_first()?;
        id = match (head >> 4, head & 15) {
            (_, 0) => return Some(()),
            (0, _) => varint(bytes)? / 2,
            (step, _) => id.wrapping_add(step.into()),
        };
        read(id, head & 15, bytes)?;
    }
}

/// The length of a list, and the type of its items.
fn list(bytes: &mut &[u8]) -> Option<(u64, u8)> {
    let head = *bytes.split_off_first()?;
    Some((if head >> 4 == 15 { varint(bytes)? } else { (head >> 4).into() }, head & 15))
}

/// Moves past a field of the type `kind` that is inside `depth` others.
fn skip(kind: u8, bytes: &mut &[u8], depth: usize) -> Option<()> {
    // A truth is in the head of its field, but takes a byte as an item.
    let item = |kind: u8, bytes: &mut &[u8]| skip(kind.max(3), bytes, depth + 1);
    let length = match kind {
        _ if depth > DEEPEST => return None,
        1 | 2 => 0,
        3 => 1,
        4..=6 => return varint(bytes).map(drop),
        7 => 8,
        8 => varint(bytes)?.try_into().ok()?,
        9 | 10 => {
            let (count, kind) = list(bytes)?;
            return (0..count).try_for_each(|_| item(kind, bytes));
        }
        11 => {
            let count = varint(bytes)?;
            let kinds = if count > 0 { *bytes.split_off_first()? } else { 0 };
            return (0..count)
                .try_for_each(|_| item(kinds >> 4, bytes).and(item(kinds & 15, bytes)));
        }
        12 => return fields(bytes, |_, kind, bytes| skip(kind, bytes, depth + 1)),
        13 => 16,
        _ => return None,
    };
    bytes.split_off(..length).map(drop)
}
