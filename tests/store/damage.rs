//! Files that were harmed while the store was closed.

use std::fs;
use std::path::Path;

use pspdb::{Builder, ErrorKind, Result, Snapshot, Store};

use crate::common::{Ids, Mix, Shape};
use crate::session::{Session, Step, files};

/// A closed store with two commits in its log, or with none.
fn closed(index: &str, logged: bool) -> Session {
    let builder = Builder::new().index(index).partitions(2).leaf_size(40).bandwidth(3);
    let mut session =
        Session::new(Shape { ids: Ids::Mixed, ..Shape::streets(150) }.model(), &builder);
    (0..2).for_each(|_| session.commit(1, Mix::TRAFFIC));
    if !logged {
        session.take(Step::Checkpoint);
    }
    session.close();
    session
}

/// Each answer apart, so that one error hides no wrong answer elsewhere.
fn answers(snapshot: &Snapshot, session: &Session) -> Vec<Result<Option<pspdb::Weight>>> {
    let ids = &session.model.ids;
    let answer = |at: usize| match (&ids[at * 7], &ids[at * 53 % 150]) {
        (source, target) if at.is_multiple_of(2) => snapshot.distance(source, target),
        (source, target) => Ok(snapshot.path(source, target)?.map(|path| path.distance)),
    };
    (0..20).map(answer).collect()
}

/// Harms each file in each of the ways that `harms` lists, where `None` removes it. Each answer
/// must stay right or be an error that names the file, and a backup must always be such an error.
fn harm_each_file(logged: bool, harms: impl Fn(&Path, &[u8]) -> Vec<Option<Vec<u8>>>) {
    for index in ["road", "p-pt-cp"] {
        let session = closed(index, logged);
        let right = answers(&Store::open_read_only(&session.path).unwrap().snapshot(), &session);
        for (path, bytes) in files(&session.path).into_iter().filter(|file| !file.1.is_empty()) {
            let names_it = |error: pspdb::Error| {
                use ErrorKind::{Damaged, NewerFormat, NotAStore};
                assert!(matches!(error.kind(), Damaged | NewerFormat | NotAStore), "{error:?}");
                assert!(error.to_string().contains(path.to_str().unwrap()), "{path:?}: {error}");
            };
            for harmed in harms(&path, &bytes) {
                fs::remove_file(&path).unwrap();
                harmed.iter().for_each(|harmed| fs::write(&path, harmed).unwrap());
                let Ok(store) = Store::open_read_only(&session.path).map_err(names_it) else {
                    continue;
                };
                for (answer, right) in answers(&store.snapshot(), &session).into_iter().zip(&right)
                {
                    answer.map_or_else(names_it, |answer| {
                        assert_eq!(Some(&answer), right.as_ref().ok())
                    });
                }
                if path.extension() == Some("pspseg".as_ref()) {
                    names_it(store.backup(session.folder.path().join("copy")).unwrap_err());
                }
            }
            fs::write(&path, bytes).unwrap();
        }
    }
}

#[test]
fn flipped_bit_gives_an_error_or_the_right_answer() {
    harm_each_file(true, |path, bytes| {
        let is_segment = path.extension() == Some("pspseg".as_ref());
        let places = (0..bytes.len()).step_by(if is_segment { 2039 } else { 1 });
        let flip = |at: usize| {
            let mut bytes = bytes.to_vec();
            bytes[at] ^= 1 << (at % 8);
            Some(bytes)
        };
        places.chain([8, 33, bytes.len() - 1]).map(flip).collect()
    });
}

/// The log has no commits here, since one that is cut short cannot be told from a torn one.
#[test]
fn truncated_or_missing_file_gives_an_error_or_the_right_answer() {
    harm_each_file(false, |_, bytes| {
        let lengths = [0, 19, bytes.len() / 2, bytes.len() - 1];
        lengths.into_iter().map(|length| Some(bytes[..length].to_vec())).chain([None]).collect()
    });
}

#[test]
fn log_cut_anywhere_gives_a_prefix_of_the_commits() {
    let mut session = Session::small();
    let is_log = |path: &Path| path.extension() == Some("psplog".as_ref());
    let log = files(&session.path).into_keys().find(|path| is_log(path)).unwrap();
    let mut states = Vec::new();
    for _ in 0..4 {
        states.push((fs::read(&log).unwrap().len(), session.model.clone()));
        session.commit(2, Mix::TRAFFIC);
    }
    session.close();
    let bytes = fs::read(&log).unwrap();
    for length in (states[0].0..=states[3].0).rev().step_by(5) {
        fs::write(&log, &bytes[..length]).unwrap();
        let model = &states.iter().rfind(|state| state.0 <= length).unwrap().1;
        model.check_graph(&Store::open_read_only(&session.path).unwrap().snapshot());
    }
}

#[test]
fn newer_format_is_refused_by_name() {
    let session = closed("road", false);
    let manifest = session.path.join("MANIFEST");
    let bytes = fs::read(&manifest).unwrap();
    for (at, cause) in [(8, "format version 99"), (12, "features")] {
        fs::write(&manifest, [&bytes[..at], &[99], &bytes[at + 1..]].concat()).unwrap();
        let error = Store::open(&session.path).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NewerFormat);
        assert!(error.to_string().contains(cause), "{error}");
    }
}
