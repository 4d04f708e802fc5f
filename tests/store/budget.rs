//! Builds and compactions within a memory budget.

use std::path::Path;

use fastrand::Rng;
use pspdb::{Builder, Error, ErrorKind, Monitor, ReadOptions};

use crate::common::{Family, Ids, Mix, Shape};

/// The budget that a refusal names first.
#[track_caller]
fn enough(refusal: Error) -> u64 {
    assert_eq!(refusal.kind(), ErrorKind::TooLarge, "{refusal}");
    let message = refusal.to_string();
    let mebibytes = message.split_once("; allow ").unwrap().1.split_once(" MiB or more").unwrap().0;
    mebibytes.parse::<u64>().unwrap() << 20
}

fn entries(folder: &Path) -> usize {
    std::fs::read_dir(folder).unwrap().count()
}

#[test]
fn the_budget_that_a_refusal_names_builds_and_compacts_an_exact_store() {
    let streets = Shape { ids: Ids::Mixed, ..Shape::streets(32_000) };
    let social = Shape { family: Family::Social, ids: Ids::Sparse, coordinates: false, ..streets };
    for (shape, index) in [(streets, "road"), (social, "sketch")] {
        let (folder, random) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(1));
        let (mut model, path) = (shape.model(), folder.path().join("s"));
        let (graph, within) = (model.graph(), |bytes| Builder::new().memory_budget(bytes));
        let budget = enough(within(1 << 20).build(&graph, &path).unwrap_err());
        assert_eq!(entries(folder.path()), 0);
        let store = within(budget).build(&graph, &path).unwrap();
        assert_eq!(store.snapshot().info().unwrap().index, index);
        model.check_answers(&store.snapshot(), random, 2, 12);

        store.commit(model.advance(random, Mix { structural: 10, ..Mix::TRAFFIC }, 30)).unwrap();
        let budget = enough(store.compact_within(1 << 20, None, &Monitor::new()).unwrap_err());
        store.compact_within(budget, None, &Monitor::new()).unwrap();
        model.check_graph(&store.snapshot());
        model.check_answers(&store.snapshot(), random, 2, 12);
        assert_eq!(entries(folder.path()), 1);
    }
}

#[test]
fn an_index_that_is_built_in_memory_names_those_that_are_not() {
    let (folder, model) = (tempfile::tempdir().unwrap(), Shape::streets(32_000).model());
    let builder = Builder::new().index("pch").memory_budget(32 << 20);
    let error = builder.build(&model.graph(), folder.path().join("s")).unwrap_err();
    let message = error.to_string();
    assert!(message.contains("`road` (from") && message.contains("`sketch` (from"), "{message}");
    assert!(enough(error) > 32 << 20);
    let small = Shape::streets(500).model();
    let store = builder.build(&small.graph(), folder.path().join("s")).unwrap();
    small.check(&store.snapshot(), &mut Rng::with_seed(1));
}

#[test]
fn a_bad_line_or_a_cancelled_stage_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let reading = ReadOptions::new().memory_budget(32 << 20).scratch_directory(folder.path());
    let text: String = (0..40_000).map(|v| format!("a {} {} 1\n", v + 1, v / 2 + 1)).collect();
    let error = reading.read_from(format!("{text}a 1 x 1\n").as_bytes(), "g.gr").unwrap_err();
    assert!(error.to_string().contains("line 40001"), "{error}");
    let graph = reading.read_from(text.as_bytes(), "g.gr").unwrap();
    for reports in [0, 1, 3] {
        let (switch, seen) = (Monitor::new(), std::sync::atomic::AtomicU32::new(0));
        let monitor = switch.clone().on_progress(move |_| {
            if seen.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == reports {
                switch.cancel();
            }
        });
        let builder = Builder::new().index("road").memory_budget(64 << 20).monitor(monitor);
        let error = builder.build(&graph, folder.path().join("s")).unwrap_err();
        assert_eq!((error.kind(), entries(folder.path())), (ErrorKind::Cancelled, 0));
    }
    let missing = reading.scratch_directory(folder.path().join("missing"));
    let error = missing.read_from(text.as_bytes(), "g.gr").unwrap_err();
    assert!(error.to_string().contains("cannot create a scratch file in"), "{error}");
}
