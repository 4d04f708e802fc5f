//! Readers of a static web server.

use std::time::Duration;

use pspdb::{ErrorKind, Monitor, Store};

use crate::common::Mix;
use crate::server::{Fault, round_trips};
use crate::site::{Site, files, reader};

fn segment_bytes(site: &Site) -> u64 {
    let seen = site.server.seen();
    seen.iter().filter(|seen| seen.path.ends_with(".pspseg")).map(|seen| seen.bytes as u64).sum()
}

#[test]
fn reader_fetches_what_it_touches_once_and_follows_new_versions() {
    let mut site = Site::published(12_000);
    let store = reader().open(site.url() + "/").unwrap();
    let (first, local, ids) = (store.snapshot(), site.store.snapshot(), &site.model.ids);
    assert_eq!(segment_bytes(&site), 0);
    assert_eq!(
        first.distance(&ids[3], &ids[9000]).unwrap(),
        local.distance(&ids[3], &ids[9000]).unwrap()
    );
    let bytes = local.info().unwrap().bytes;
    assert!((1..bytes / 2).contains(&segment_bytes(&site)));
    first.distance(&ids[3], &ids[9000]).unwrap();
    assert!(site.server.seen().is_empty());
    site.check(&first);

    let before = site.model.clone();
    site.commit(Mix::TRAFFIC, 1);
    assert_eq!(store.refresh().unwrap().sequence(), 0);
    site.publish(2);
    site.server.seen();
    site.check(&store.refresh().unwrap());
    assert!((1..bytes / 2).contains(&segment_bytes(&site)));
    before.check_graph(&first);
}

#[test]
fn both_ends_of_a_first_query_are_fetched_at_the_same_time() {
    let site = Site::published(3000);
    let (snapshot, ids) = (reader().open(site.url()).unwrap().snapshot(), &site.model.ids);
    site.server.seen();
    site.server.misbehave(|_, _| Some(Fault::Delay(Duration::from_millis(400))));
    let expected = site.model.dijkstra(&[(3, 0)])[2900];
    assert_eq!(snapshot.distance(&ids[3], &ids[2900]).unwrap(), expected.map(Into::into));
    // The locations and the overlay, and then both partitions: seven small segments.
    let seen = site.server.seen();
    assert!(seen.len() >= 7 && round_trips(&seen) <= 3, "{seen:?}");
}

#[test]
fn remote_store_verifies_and_is_copied_but_is_never_written() {
    let site = Site::published(600);
    let store = reader().memory_budget(0).open(site.url()).unwrap();
    store.snapshot().verify(&Monitor::new()).unwrap();
    store.backup(site.path("copy")).unwrap();
    site.check(&Store::open(site.path("copy")).unwrap().snapshot());
    assert_eq!(Store::open(site.url()).unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(store.backup(site.url()).unwrap_err().kind(), ErrorKind::Options);
    assert_eq!(reader().open(site.server.url("other")).unwrap_err().kind(), ErrorKind::NotAStore);
    assert_eq!(reader().open("ftp://127.0.0.1/roads").unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn served_folder_of_a_live_store_shows_the_commits_in_its_log() {
    let mut site = Site::new(300);
    let server = crate::server::Server::new(&site.path(""));
    let store = reader().open(server.url("store")).unwrap();
    site.commit(Mix::ROADWORKS, 10);
    site.check(&store.refresh().unwrap());
}

#[test]
fn passing_faults_and_a_server_without_ranges_change_no_answer() {
    let site = Site::published(3000);
    for fault in [Fault::Cut, Fault::WrongByte, Fault::Busy, Fault::IgnoreRanges] {
        let (mut struck, always) = (std::collections::HashSet::new(), fault == Fault::IgnoreRanges);
        // The first request for each segment fails.
        site.server.misbehave(move |_, path| {
            (always || (path.ends_with(".pspseg") && struck.insert(path.to_owned())))
                .then_some(fault)
        });
        site.check(&reader().open(site.url()).unwrap().snapshot());
    }
}

#[test]
fn lasting_faults_give_errors_that_poison_neither_the_snapshot_nor_the_cache() {
    let site = Site::published(600);
    let (options, ids) = (reader().cache(site.path("cache")), &site.model.ids);
    let snapshot = options.open(site.url()).unwrap().snapshot();
    for (fault, kind) in [
        (Fault::WrongByte, ErrorKind::Damaged),
        (Fault::Cut, ErrorKind::Io),
        (Fault::Deny, ErrorKind::Io),
    ] {
        site.server.misbehave(move |_, _| Some(fault));
        let error = snapshot.distance(&ids[0], &ids[599]).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(&site.url()), "{error:?}");
        assert_eq!(options.open(site.url()).unwrap_err().kind(), kind);
    }
    site.server.misbehave(|_, _| None);
    site.check(&snapshot);
    site.check(&options.open(site.url()).unwrap().snapshot());
}

#[test]
fn reader_of_a_version_that_was_removed_is_told_to_refresh() {
    let mut site = Site::published(600);
    let store = reader().open(site.url()).unwrap();
    site.commit(Mix::TRAFFIC, 200);
    assert!(site.publish(1).segments_removed > 0);
    let error = store.snapshot().graph().unwrap_err();
    assert!(error.to_string().contains("refresh"), "{error}");
    site.check(&store.refresh().unwrap());
}

#[test]
fn cache_spares_the_next_reader_its_fetches_and_mends_itself() {
    let site = Site::published(3000);
    let (cache, options) = (site.path("cache"), reader().cache(site.path("cache")));
    let fetched = || {
        site.check(&options.open(site.url()).unwrap().snapshot());
        segment_bytes(&site)
    };
    assert!(fetched() > 0);
    assert_eq!(fetched(), 0);
    for (number, file) in files(&cache).iter().enumerate() {
        let mut bytes = std::fs::read(file).unwrap();
        match number % 2 {
            0 => bytes[70] ^= 1,
            _ => bytes.truncate(100),
        }
        std::fs::write(file, bytes).unwrap();
    }
    assert!(fetched() > 0);
    assert_eq!(fetched(), 0);
}

#[test]
fn cache_stays_within_its_size_and_removes_only_its_own_files() {
    const SIZE: u64 = 200_000;
    let site = Site::published(3000);
    let store = reader().cache(site.path("cache")).cache_size(SIZE).open(site.url()).unwrap();
    std::fs::write(site.path("cache/notes"), "").unwrap();
    for _ in 0..2 {
        // A refresh lets go of what the snapshots before it have read, as that is over the size.
        site.check(&store.refresh().unwrap());
        assert!(segment_bytes(&site) > SIZE);
        let sizes =
            files(&site.path("cache")).into_iter().map(|file| file.metadata().unwrap().len());
        assert!((1..=SIZE).contains(&sizes.sum()));
    }
    assert!(site.path("cache/notes").exists());
}

#[test]
fn password_and_token_of_an_address_appear_in_no_message() {
    let site = Site::published(120);
    let url = format!("http://reader:hunter2@{}/roads?token=sesame", site.server.host);
    let (store, ids) = (reader().open(&url).unwrap(), &site.model.ids);
    let mut texts = vec![format!("{store:?}"), format!("{:?}", Store::open(&url))];
    for fault in [Fault::Deny, Fault::Cut, Fault::WrongByte] {
        site.server.misbehave(move |_, _| Some(fault));
        texts.push(format!("{:?}", reader().open(&url).unwrap_err()));
        texts.push(format!("{:?}", store.snapshot().distance(&ids[0], &ids[119]).unwrap_err()));
    }
    for text in texts {
        // The last is the header that carries the password.
        let secrets = ["hunter2", "sesame", "cmVhZGVyOmh1bnRlcjI"];
        assert!(text.contains("/roads") && !secrets.iter().any(|s| text.contains(s)), "{text}");
    }
}
