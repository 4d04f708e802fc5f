//! More open segments than a process may have maps.

use pspdb::{Builder, OpenOptions};

use crate::common::Shape;

#[test]
fn seventy_thousand_open_segments_give_right_answers() {
    let (folder, model) = (tempfile::tempdir().unwrap(), Shape::streets(1500).model());
    let path = folder.path().join("store");
    Builder::new()
        .index("road")
        .partitions(100)
        .leaf_size(12)
        .build(&model.graph(), &path)
        .unwrap();
    let (mut snapshots, mut open) = (Vec::new(), 0);
    while open < 70_000 {
        let options = OpenOptions::new().read_only(true);
        let options =
            if snapshots.len() % 2 == 0 { options } else { options.memory_budget(1 << 16) };
        let snapshot = options.open(&path).unwrap().snapshot();
        snapshot.graph().unwrap();
        open += snapshot.stats().segments_mapped;
        snapshots.push(snapshot);
    }
    for snapshot in snapshots.iter().step_by((snapshots.len() / 4) | 1).chain(snapshots.last()) {
        model.check_graph(snapshot);
        model.check_answers(snapshot, &mut fastrand::Rng::with_seed(1), 2, 20);
    }
}
