use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pspdb_format::name::Name;

use super::*;
use crate::error::{ErrorKind, Result};
use crate::storage::disk::Os;

const ID: ColumnId = ColumnId::metric(0);

#[derive(Clone)]
struct Numbers(Packed);

impl Persistent for Numbers {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        self.0.save(sink, ID);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        Packed::load(source, ID).map(Self)
    }
}

fn stored(budget: Option<u64>) -> (tempfile::TempDir, Arc<SegmentCache>, Arc<Lazy<Numbers>>) {
    let folder = tempfile::tempdir().unwrap();
    let cache = SegmentCache::new(Arc::new(Os), folder.path(), 1, budget);
    let numbers = Numbers(Packed::flat(&(0..100_000u32).collect::<Vec<_>>()).unwrap());
    let lazy = Lazy::changed(numbers, None).write(&Writer::new(&cache, 1)).unwrap();
    (folder, cache, lazy)
}

#[test]
fn a_write_leaves_clones_alone_and_rewrites_one_segment() {
    let (_folder, cache, before) = stored(None);
    let mut numbers = before.get(&()).unwrap().clone();
    numbers.0.set(50_000, 7).unwrap();
    let after = Lazy::changed(numbers, Some(&before)).write(&Writer::new(&cache, 2)).unwrap();
    assert_eq!(before.get(&()).unwrap().0.get(50_000).unwrap(), 50_000);
    assert_eq!(after.get(&()).unwrap().0.get(50_000).unwrap(), 7);
    let (old, new) = (&before.segment_set().metrics[0], &after.segment_set().metrics[0]);
    assert!(old.len() > 3);
    assert_eq!(old.iter().zip(new).filter(|(old, new)| old != new).count(), 1);
}

#[test]
fn a_column_widens_and_grows_across_checkpoints() {
    let (_folder, cache, mut lazy) = stored(Some(1));
    let mut expected: Vec<u64> = (0..100_000).collect();
    for (generation, value) in [(2, 5), (3, 1 << 40), (4, 6)] {
        let mut numbers = lazy.get(&()).unwrap().clone();
        for _ in 0..9000 {
            numbers.0.set(expected.len() as u32, value).unwrap();
            expected.push(value);
        }
        lazy = Lazy::changed(numbers, Some(&lazy)).write(&Writer::new(&cache, generation)).unwrap();
        let column = &lazy.get(&()).unwrap().0;
        assert!(
            (0..column.len() as u32).map(|i| column.get(i).unwrap()).eq(expected.iter().copied())
        );
        assert!(column.get(expected.len() as u32).is_err());
    }
}

#[test]
fn damage_is_found_on_touch_and_is_never_copied() {
    let (_folder, cache, lazy) = stored(None);
    let path = cache.path(Name::Segment(lazy.segment_set().metrics[0][0].id));
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[10_000] ^= 1;
    std::fs::write(&path, bytes).unwrap();
    let mut numbers = lazy.get(&()).unwrap().clone();
    assert_eq!(numbers.0.get(1).unwrap(), 1);
    assert_eq!(cache.segments_mapped.load(Relaxed), 1);
    assert_eq!(numbers.0.get(2400).unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(numbers.0.set(1, 9).unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(lazy.verify().unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn rows_of_any_length_come_back_whole() {
    let lengths: Vec<usize> =
        (0..9000).map(|row| if row % 1000 == 7 { 70_000 } else { row % 5 }).collect();
    let layout = RowLayout::new(lengths.iter().copied()).unwrap();
    let column = layout.column(|at| at as u32).unwrap();
    let mut start = 0;
    for (row, &length) in lengths.iter().enumerate() {
        let found = column.slice(layout.span(row as u32).unwrap()).unwrap();
        assert!(found.iter().copied().eq(start..start + length as u32));
        start += length as u32;
    }
}

fn segment_files(folder: &tempfile::TempDir) -> usize {
    folder.path().read_dir().unwrap().count()
}

#[test]
fn equal_segments_are_stored_once_and_outlast_a_discarded_generation() {
    let (folder, cache, first) = stored(None);
    let (files, written) = (segment_files(&folder), cache.bytes_written.load(Relaxed));
    let fresh = Numbers(Packed::flat(&(0..100_000u32).collect::<Vec<_>>()).unwrap());
    let writer = Writer::new(&cache, 2);
    let second = Lazy::changed(fresh, None).write(&writer).unwrap();
    assert_eq!(second.segment_set(), first.segment_set());
    assert_eq!((segment_files(&folder), cache.bytes_written.load(Relaxed)), (files, written));
    writer.discard();
    first.verify().unwrap();
}

#[test]
fn half_written_file_under_a_segments_name_is_replaced() {
    let (_folder, cache, first) = stored(None);
    let path = cache.path(Name::Segment(first.segment_set().metrics[0][1].id));
    std::fs::File::options().write(true).open(path).unwrap().set_len(5000).unwrap();
    let fresh = Numbers(Packed::flat(&(0..100_000u32).collect::<Vec<_>>()).unwrap());
    Lazy::changed(fresh, None).write(&Writer::new(&cache, 2)).unwrap().verify().unwrap();
}

#[test]
fn segment_whose_hash_is_taken_gets_another_id() {
    let folder = tempfile::tempdir().unwrap();
    let cache = SegmentCache::new(Arc::new(Os), folder.path(), 1, None);
    let descriptor = super::raw::Raw::empty(1).descriptor(7, 0);
    let body = |text: &[u8]| pspdb_format::segment::encode(1, &[(descriptor, vec![text])]);
    let (writer, id) = (Writer::new(&cache, 1), body(b"new").hash());
    writer.copy(id, &body(b"old").into_file(id)).unwrap();
    assert_ne!(writer.write(|| body(b"new")).unwrap().reference.id, id);
    assert_eq!(std::fs::read(cache.path(Name::Segment(id))).unwrap(), body(b"old").into_file(id));
}
