//! Commits, checkpoints and builds, as the files show them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pspdb::{Batch, Builder, Durability, ErrorKind, Monitor, OpenOptions, Store};

use crate::common::{Mix, Shape};
use crate::session::{Session, Step, files};

#[test]
fn checkpoint_rewrites_only_the_weights_of_one_partition_and_the_overlay() {
    let builder = Builder::new().index("road").partitions(10).leaf_size(40);
    let mut session = Session::new(Shape::streets(1000).model(), &builder);
    for _ in 0..5 {
        let before = files(&session.path);
        session.commit(1, Mix::TRAFFIC);
        session.store().checkpoint().unwrap();
        let after = files(&session.path);
        let segments = after.iter().filter(|(path, _)| path.extension() == Some("pspseg".as_ref()));
        let rewritten = segments.filter(|(path, bytes)| before.get(*path) != Some(bytes)).count();
        assert!(rewritten <= 2 && after.len() > 20 && after.len() == before.len());
    }
}

#[test]
fn log_and_disk_stay_bounded_under_a_long_feed() {
    let mut session = Session::small();
    session.reopen(OpenOptions::new().durability(Durability::Relaxed).checkpoint_after(100));
    let reader = Store::open_read_only(&session.path).unwrap();
    let size = |session: &Session| files(&session.path).values().map(Vec::len).sum::<usize>();
    let built = size(&session);
    for _ in 0..40 {
        (0..53).for_each(|_| session.commit(1, Mix::TRAFFIC));
        reader.refresh().unwrap();
        // Two generations, each with a log of 100 records of under 50 bytes.
        assert!(size(&session) < 2 * (built + 5000) + built / 4);
    }
    session.check(&reader.snapshot());
}

#[test]
fn latest_token_survives_every_kind_of_upkeep() {
    let mut session = Session::small();
    for (step, token) in
        [Step::Reopen, Step::Checkpoint, Step::Compact].into_iter().zip(["a", "", "c"])
    {
        session.commit_batch(Batch::new().token(token).clone());
        session.commit(1, Mix::TRAFFIC);
        session.store().commit(Batch::new().token("refused").close(1, 0).clone()).unwrap_err();
        session.take(step);
        let copy = session.folder.path().join(format!("copy-{token}"));
        session.store().backup(&copy).unwrap();
        for path in [&session.path, &copy] {
            let snapshot = Store::open_read_only(path).unwrap().snapshot();
            assert_eq!(snapshot.token(), Some(token.as_bytes()));
        }
    }
}

#[test]
fn relaxed_commits_reach_readers_and_the_next_writer() {
    let mut session = Session::small();
    session.reopen(OpenOptions::new().durability(Durability::Relaxed));
    for step in [Step::Refresh, Step::Refresh, Step::Reopen, Step::Refresh] {
        (0..5).for_each(|_| session.commit(2, Mix::TRAFFIC));
        session.take(step);
    }
}

#[test]
fn bad_weight_refuses_the_batch_by_row_and_changes_no_file() {
    let mut session = Session::small();
    let before = files(&session.path);
    for weight in ["-1", "NaN", "inf", "0.5", "18446744073709551615"] {
        let mut batch = Batch::new();
        batch.skip_missing(true).delete_vertex(9).insert(1, 2, weight);
        let error = session.store().commit(batch).unwrap_err();
        assert_eq!((error.kind(), error.row()), (ErrorKind::Input, Some(1)), "{error}");
    }
    let too_much = Batch::new().insert(1, 2, 1u64 << 59).insert(2, 3, 1u64 << 59).clone();
    assert!(session.store().commit(too_much).unwrap_err().to_string().contains("overflow"));
    assert!(files(&session.path) == before);
    session.check(&session.store().snapshot());
}

#[test]
fn only_one_handle_writes() {
    let session = Session::small();
    assert_eq!(Store::open(&session.path).unwrap_err().kind(), ErrorKind::Locked);
    let forced = Builder::new().force(true).build(&session.model.graph(), &session.path);
    assert_eq!(forced.unwrap_err().kind(), ErrorKind::Locked);
    let reader = Store::open_read_only(&session.path).unwrap();
    assert_eq!(reader.commit(Batch::new()).unwrap_err().kind(), ErrorKind::ReadOnly);
}

/// Cancels `work` at its first report of progress, then at its second and so on until it succeeds,
/// and compares the files of `folder` after each cancellation.
fn cancel_at_each_report(folder: &std::path::Path, work: impl Fn(Monitor) -> pspdb::Result<()>) {
    let before = files(folder);
    for report in 0.. {
        let (switch, reports) = (Monitor::new(), AtomicUsize::new(0));
        let monitor = switch.clone().on_progress(move |_| {
            if reports.fetch_add(1, Relaxed) == report {
                switch.cancel();
            }
        });
        let Err(error) = work(monitor) else { return assert!(report > 2) };
        assert_eq!(error.kind(), ErrorKind::Cancelled);
        assert!(files(folder) == before, "cancelled at report {report}");
    }
}

#[test]
fn cancelled_work_leaves_nothing_behind() {
    let mut session = Session::small();
    session.commit(3, Mix::TRAFFIC);
    cancel_at_each_report(&session.path, |monitor| session.store().compact(&monitor));
    session.take(Step::Refresh);
    session.close();
    let builder = Builder::new().strategy("post").partitions(3).leaf_size(20).force(true);
    let graph = Shape::streets(100).model().graph();
    let build = |monitor, path| builder.clone().monitor(monitor).build(&graph, path).map(drop);
    cancel_at_each_report(&session.path, |monitor| build(monitor, session.path.clone()));
    let folder = tempfile::tempdir().unwrap();
    cancel_at_each_report(folder.path(), |monitor| build(monitor, folder.path().join("new.psp")));
}
