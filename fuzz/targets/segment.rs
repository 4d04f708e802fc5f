#![no_main]
//! Reads the input as a segment: as it is, and as the body of one with the right checksums.

use pspdb_format::segment::{ALIGN, BLOCK, Layout, columns, encode};

const STORE: u64 = 7;
const ID: u64 = 1 << 32;

fn seal(input: &[u8]) -> Vec<u8> {
    let mut bytes = [&encode(STORE, &[]).into_file(ID)[..40], input].concat();
    // Padding lets a short input point into several blocks.
    bytes.resize(bytes.len() + BLOCK * (input.len() % 3), 0);
    let body = bytes.len() as u64;
    bytes[32..40].copy_from_slice(&body.to_le_bytes());
    let checksum = |(data, block): (&[u8], u64)| {
        let salt = [STORE, ID, block].map(u64::to_le_bytes);
        crc32fast::hash(&[salt.as_flattened(), data].concat()).to_le_bytes()
    };
    let checksums: Vec<u8> = bytes.chunks(BLOCK).zip(0..).flat_map(checksum).collect();
    [bytes, checksums].concat()
}

type Columns<'a> = Vec<(pspdb_format::segment::Descriptor, Vec<&'a [u8]>)>;

fn read(bytes: &[u8]) -> pspdb_format::Result<Columns<'_>> {
    let layout = Layout::read(bytes, STORE, ID)?;
    (0..layout.blocks()).try_for_each(|block| layout.check_block(bytes, block))?;
    let mut found = Vec::new();
    for column in columns(&bytes[layout.directory()?])? {
        let ranges = layout.chunks(&bytes[layout.table(column)?])?;
        assert!(ranges.iter().all(|range| range.start % ALIGN == 0));
        found.push((column.descriptor, ranges.into_iter().map(|range| &bytes[range]).collect()));
    }
    Ok(found)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = read(input);
    let mut sealed = seal(input);
    if let Ok(found) = read(&sealed) {
        assert_eq!(read(&encode(STORE, &found).into_file(ID)), Ok(found));
    }
    let at = crc32fast::hash(input) as usize % sealed.len();
    sealed[at] ^= 1 << (at % 8);
    assert!(read(&sealed).is_err());
});
