use crate::log::{Change, Codec, Entry, Vertex};
use crate::manifest::{Manifest, Metric};
use crate::name::Name;
use crate::segment::{self, Descriptor, Layout};
use crate::{Error, Result};

fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[at] ^= 1 << (at % 8);
    bytes
}

fn segment_of(chunks: Vec<&[u8]>) -> Vec<u8> {
    let descriptor = Descriptor {
        id: 7.into(),
        width: 1.into(),
        chunks: 3.into(),
        group_shift: 2.into(),
        length: 0.into(),
    };
    segment::encode(1, &[(descriptor, chunks)]).into_file(2)
}

fn chunks_of(bytes: &[u8]) -> Result<Vec<&[u8]>> {
    let layout = Layout::read(bytes, 1, 2)?;
    (0..layout.blocks()).try_for_each(|block| layout.check_block(bytes, block))?;
    let column = segment::columns(&bytes[layout.directory()?])?[0];
    Ok(layout
        .chunks(&bytes[layout.table(&column)?])?
        .into_iter()
        .map(|range| &bytes[range])
        .collect())
}

#[test]
fn equal_chunks_are_stored_once_and_read_back() {
    let chunks: Vec<&[u8]> = vec![&[5; 5000], b"other", &[], &[5; 5000]];
    let bytes = segment_of(chunks.clone());
    assert!(bytes.len() < 6000);
    assert_eq!(chunks_of(&bytes).unwrap(), chunks);
}

#[test]
fn every_flip_and_cut_of_a_segment_is_noticed() {
    let bytes = segment_of(vec![&[5; 5000]]);
    for at in 0..bytes.len() {
        assert!(chunks_of(&flipped(&bytes, at)).is_err(), "flip at {at}");
        assert!(chunks_of(&bytes[..at]).is_err(), "cut at {at}");
    }
    assert!(Layout::read(&bytes, 1, 3).is_err());
}

#[test]
fn every_flip_and_cut_of_a_manifest_is_noticed() {
    let manifest = Manifest { store: 9, metrics: vec![Metric::default()], ..Manifest::default() };
    let bytes = manifest.encode().unwrap();
    assert_eq!(Manifest::decode(&bytes).unwrap(), manifest);
    for at in 0..bytes.len() {
        assert!(Manifest::decode(&flipped(&bytes, at)).is_err(), "flip at {at}");
        assert!(Manifest::decode(&bytes[..at]).is_err(), "cut at {at}");
    }
}

#[test]
fn a_newer_manifest_says_so() {
    let mut bytes = Manifest::default().encode().unwrap();
    bytes[8] = 200;
    assert_eq!(Manifest::decode(&bytes), Err(Error::Version(200)));
}

fn entry(vertex: u64) -> Entry {
    Entry { token: None, changes: vec![Change::DeleteVertex(Vertex::Number(vertex))] }
}

#[test]
fn a_bad_record_is_damage_only_if_a_later_one_vouches_for_it() {
    let codec = Codec::new(1, 2);
    let first = codec.encode(11, 10, Some(&entry(1))).unwrap();
    for at in 0..first.len() {
        let then = |next: Vec<u8>| codec.decode(&[flipped(&first, at), next].concat(), 10);
        assert_eq!(then(codec.encode(12, 10, Some(&entry(2))).unwrap()).unwrap().length, 0);
        assert!(then(codec.encode(12, 11, Some(&entry(2))).unwrap()).is_err());
        assert!(then(codec.encode(11, 11, None).unwrap()).is_err());
    }
}

#[test]
fn a_log_is_read_up_to_its_torn_tail_and_only_in_its_own_generation() {
    let codec = Codec::new(1, 2);
    let whole =
        [codec.encode(1, 0, Some(&entry(1))).unwrap(), codec.encode(1, 1, None).unwrap()].concat();
    let torn = codec.encode(2, 1, Some(&entry(2))).unwrap();
    for cut in 0..torn.len() {
        let replay = codec.decode(&[&whole, &torn[..cut]].concat(), 0).unwrap();
        assert_eq!(
            (replay.entries, replay.length, replay.vouched),
            (vec![entry(1)], whole.len(), 1)
        );
    }
    assert_eq!(Codec::new(1, 3).decode(&whole, 0).unwrap().length, 0);
}

#[test]
fn only_our_own_file_names_parse() {
    for name in [Name::Log(26), Name::Segment(26 << 32 | 5), Name::Unfinished(u64::MAX)] {
        assert_eq!(Name::parse(&name.to_string()), Some(name));
    }
    for other in ["1a.psplog", "20250101.log", "2025010112000000.seg"] {
        assert_eq!(Name::parse(other), None);
    }
}
