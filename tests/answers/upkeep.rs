//! Verification, and the partition connectivity.

use pspdb::{Batch, Builder, ErrorKind, GraphBuilder, Monitor, Store};

use crate::common::Shape;
use crate::{build, small_cells};

#[test]
fn verify_finds_a_flipped_bit_in_any_segment() {
    let (folder, store) = build(small_cells(), &Shape::streets(600).model().graph());
    let (path, segments) = (folder.path().join("store"), store.snapshot().info().unwrap().segments);
    drop(store);
    let files = std::fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        files.filter(|file| file.extension().is_some_and(|ending| ending == "pspseg")).collect();
    assert_eq!(files.len() as u64, segments);
    for file in files {
        let sound = std::fs::read(&file).unwrap();
        let mut flipped = sound.clone();
        flipped[sound.len() * 2 / 3] ^= 4;
        std::fs::write(&file, flipped).unwrap();
        let error =
            Store::open_read_only(&path).unwrap().snapshot().verify(&Monitor::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Damaged);
        assert!(error.to_string().contains(file.file_name().unwrap().to_str().unwrap()), "{error}");
        std::fs::write(&file, sound).unwrap();
    }
    Store::open_read_only(&path).unwrap().snapshot().verify_deep(&Monitor::new()).unwrap();
}

#[test]
fn deep_verification_can_be_cancelled_midway() {
    let (_folder, store) = build(small_cells(), &Shape::streets(600).model().graph());
    let switch = Monitor::new();
    let monitor = switch.clone().on_progress(move |progress| {
        if progress.done > 2 {
            switch.cancel();
        }
    });
    assert_eq!(store.snapshot().verify_deep(&monitor).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn connectivity_counts_the_pieces_of_a_partition() {
    let mut line = GraphBuilder::undirected();
    (0..9u32).for_each(|v| _ = line.edge(v, v + 1, 1).unwrap());
    let (_folder, store) =
        build(Builder::new().index("road").partitions(1), &line.build().unwrap());
    let after = |batch: &Batch| store.snapshot().what_if(batch).unwrap().connectivity().unwrap();
    assert_eq!(after(Batch::new().close(2, 3)), 1.0);
    assert_eq!(after(Batch::new().delete(2, 3)), 2.0);
    assert_eq!(after(Batch::new().delete(2, 3).delete_vertex(6)), 3.0);
}
