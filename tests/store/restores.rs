//! Files that people copy, put back and remove.

use std::fs;
use std::path::{Path, PathBuf};

use pspdb::{Batch, ErrorKind, Monitor, Store};

use crate::common::Mix;
use crate::session::{Session, files};

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension() == Some(ending.as_ref())
}

fn copy_into(file: &Path, folder: &Path) {
    fs::copy(file, folder.join(file.file_name().unwrap())).unwrap();
}

/// A closed store and its backup, each of which has gone on in its own way to the same generation.
fn diverged() -> (Session, PathBuf) {
    let mut session = Session::small();
    let (backup, mut model) = (session.folder.path().join("backup"), session.model.clone());
    session.store().backup(&backup).unwrap();
    session.commit(60, Mix::TRAFFIC);
    session.store().checkpoint().unwrap();
    session.close();
    let copy = Store::open(&backup).unwrap();
    copy.commit(model.advance(&mut session.random, Mix::TRAFFIC, 60)).unwrap();
    copy.checkpoint().unwrap();
    (session, backup)
}

#[test]
fn two_copies_never_give_one_name_to_different_segments() {
    let (session, backup) = diverged();
    let (own, mut differing) = (files(&session.path), 0);
    for (path, bytes) in files(&backup).into_iter().filter(|file| has_ending(&file.0, "pspseg")) {
        match own.get(&session.path.join(path.file_name().unwrap())) {
            Some(same_name) => assert!(*same_name == bytes),
            None => differing += 1,
        }
    }
    assert!(differing > 1);
}

#[test]
fn half_a_restore_is_damage_and_no_writer_removes_a_file() {
    let (session, backup) = diverged();
    let own = files(&session.path);
    let is_new = |path: &PathBuf| !own.contains_key(&session.path.join(path.file_name().unwrap()));
    let log = files(&backup).into_keys().find(|path| has_ending(path, "psplog")).unwrap();
    let segments: Vec<PathBuf> = files(&backup).into_keys().filter(is_new).collect();
    let is_refused = || {
        let before = files(&session.path);
        let read = Store::open_read_only(&session.path)
            .and_then(|store| store.snapshot().verify(&Monitor::new()));
        assert_eq!(read.unwrap_err().kind(), ErrorKind::Damaged);
        assert_eq!(Store::open(&session.path).unwrap_err().kind(), ErrorKind::Damaged);
        assert!(files(&session.path) == before);
    };
    for file in [&backup.join("MANIFEST"), &log].into_iter().chain(&segments[1..]) {
        copy_into(file, &session.path);
        is_refused();
    }
    // The copy of the last segment is under way, and then done.
    fs::write(session.path.join(segments[0].file_name().unwrap()), b"PSPDB").unwrap();
    is_refused();
    copy_into(&segments[0], &session.path);
    Store::open(&session.path).unwrap().snapshot().verify_deep(&Monitor::new()).unwrap();
    assert_eq!(files(&session.path).len(), files(&backup).len());
}

#[test]
fn log_of_another_copy_is_damage() {
    let (session, backup) = diverged();
    Store::open(&backup).unwrap().commit(Batch::new()).unwrap();
    let log = files(&backup).into_keys().find(|path| has_ending(path, "psplog")).unwrap();
    copy_into(&log, &session.path);
    let error = Store::open_read_only(&session.path).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Damaged && error.to_string().contains("two copies"),
        "{error}"
    );
}

#[test]
fn removing_the_lock_file_lets_no_second_writer_in() {
    let mut session = Session::small();
    for _ in 0..2 {
        // Windows refuses.
        assert_eq!(fs::remove_file(session.path.join("LOCK")).is_ok(), cfg!(unix));
        assert_eq!(Store::open(&session.path).unwrap_err().kind(), ErrorKind::Locked);
        session.commit(1, Mix::TRAFFIC);
        session.reopen(session.options.clone());
        session.check(&session.store().snapshot());
    }
}
