//! Versions that are published to a folder.

use std::path::Path;

use fastrand::Rng;
use pspdb::{Builder, ErrorKind, Monitor, Published, Publisher, Store};

use crate::common::Mix;
use crate::session::{Session, files};

fn publish(session: &Session, site: &Path) -> pspdb::Result<Published> {
    Publisher::new().keep(1).publish(&session.store().snapshot(), site)
}

#[test]
fn folder_holds_the_last_version_and_those_that_local_readers_lease() {
    let mut session = Session::small();
    let (site, random) = (session.folder.path().join("www/roads"), &mut Rng::with_seed(1));
    publish(&session, &site).unwrap();
    let (first, reader) = (session.model.clone(), Store::open_read_only(&site).unwrap());
    for version in 2..5 {
        session.commit(5, Mix::ROADWORKS);
        assert_eq!(publish(&session, &site).unwrap().version, version);
    }
    first.check(&reader.snapshot(), random);
    session.model.check(&reader.refresh().unwrap(), random);

    // A checkpoint writes the very segments that were published from the log.
    session.store().checkpoint().unwrap();
    let again = publish(&session, &site).unwrap();
    assert!((again.version, again.bytes_sent) == (4, 0) && again.segments_removed > 0, "{again:?}");
    let segments =
        files(&site).into_iter().filter(|file| file.0.extension().is_some_and(|e| e == "pspseg"));
    assert_eq!(segments.map(|file| file.1.len() as u64).sum::<u64>(), again.bytes);
    reader.refresh().unwrap().verify(&Monitor::new()).unwrap();
}

#[test]
fn publishing_and_writing_keep_out_of_each_other_s_folders() {
    let session = Session::small();
    let [site, copy] = ["www", "copy"].map(|name| session.folder.path().join(name));
    session.store().backup(&copy).unwrap();
    let before = files(&copy);
    assert_eq!(publish(&session, &copy).unwrap_err().kind(), ErrorKind::Exists);
    assert_eq!(files(&copy), before);
    publish(&session, &site).unwrap();
    assert_eq!(Store::open(&site).unwrap_err().kind(), ErrorKind::ReadOnly);
    let forced = Builder::new().force(true).build(&session.model.graph(), &site);
    assert_eq!(forced.unwrap_err().kind(), ErrorKind::Exists);
}

#[test]
fn damaged_segment_is_never_published() {
    let session = Session::small();
    let (path, mut bytes) =
        files(&session.path).into_iter().max_by_key(|file| file.1.len()).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    let (site, copy) = (session.folder.path().join("www"), session.folder.path().join("copy"));
    session.store().backup(&copy).unwrap();
    std::fs::write(copy.join(path.file_name().unwrap()), bytes).unwrap();
    let damaged = Store::open_read_only(&copy).unwrap().snapshot();
    assert_eq!(Publisher::new().publish(&damaged, &site).unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(Store::open_read_only(&site).unwrap_err().kind(), ErrorKind::NotAStore);
}
