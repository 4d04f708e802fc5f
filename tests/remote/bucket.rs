//! Publishing to a bucket, and reading from it. Every client has the test's server as its endpoint,
//! and dummy keys.

use pspdb::{ErrorKind, OpenOptions, Publisher};

use crate::common::Mix;
use crate::server::Fault;
use crate::site::{Site, files, reader};

const URL: &str = "s3://maps/city/roads";
const KEYS: [(&str, &str); 3] =
    [("access_key_id", "dummy-id"), ("secret_access_key", "dummy-key"), ("token", "dummy-token")];

fn clients(site: &Site) -> (Publisher, OpenOptions) {
    let endpoint = format!("http://{}", site.server.host);
    let settings = KEYS.into_iter().chain([("endpoint", endpoint.as_str())]);
    settings.fold((Publisher::new(), reader()), |(publisher, reader), (name, value)| {
        (publisher.remote_option(name, value), reader.remote_option(name, value))
    })
}

#[test]
fn only_new_segments_are_sent_the_manifest_goes_last_and_old_versions_go() {
    let mut site = Site::new(1200);
    let (publisher, reader) = clients(&site);
    let (publisher, mut store) = (publisher.keep(2), None);
    for version in 1..5 {
        let published = publisher.publish(&site.store.snapshot(), URL).unwrap();
        let mut puts = site.server.seen();
        puts.retain(|seen| seen.method == "PUT");
        assert!(puts.last().unwrap().path.ends_with("/roads/MANIFEST"));
        assert_eq!(puts.iter().map(|put| put.bytes as u64).sum::<u64>(), published.bytes_sent);
        assert_eq!((published.version, published.segments_removed > 0), (version, version > 2));
        assert_eq!(published.bytes_sent < published.bytes, version > 1);
        site.check(&store.get_or_insert_with(|| reader.open(URL).unwrap()).refresh().unwrap());
        site.commit(Mix::TRAFFIC, 2);
    }
    let mut logs = files(&site.path("www/maps/city/roads"));
    logs.retain(|file| file.extension().is_some_and(|ending| ending == "psplog"));
    assert_eq!(logs.len(), 2);
}

#[test]
fn failure_at_any_request_leaves_one_whole_version_and_the_next_try_finishes() {
    let mut site = Site::new(200);
    let (publisher, reader) = clients(&site);
    let publisher = publisher.keep(1);
    publisher.publish(&site.store.snapshot(), URL).unwrap();
    for passed in 0.. {
        let (before, mut requests) = (site.model.clone(), 0..);
        site.commit(Mix::TRAFFIC, 3);
        site.server.misbehave(move |_, _| (requests.next() >= Some(passed)).then_some(Fault::Deny));
        let outcome = publisher.publish(&site.store.snapshot(), URL);
        site.server.misbehave(|_, _| None);
        let found = reader.open(URL).unwrap().snapshot();
        let is_new = found.sequence() == site.store.snapshot().sequence();
        if is_new { &site.model } else { &before }.check_graph(&found);
        publisher.publish(&site.store.snapshot(), URL).unwrap();
        site.check(&reader.open(URL).unwrap().snapshot());
        match outcome {
            Ok(_) => return assert!(is_new && passed > 6),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Io),
        }
    }
}

#[test]
fn refusal_says_why_and_shows_no_key() {
    let site = Site::new(120);
    let (publisher, reader) = clients(&site);
    site.server.misbehave(|_, _| Some(Fault::Deny));
    let errors = [
        publisher.publish(&site.store.snapshot(), URL).unwrap_err(),
        reader.open(URL).unwrap_err(),
    ];
    for error in errors {
        let text =
            format!("{error} {:?} {publisher:?} {reader:?}", std::error::Error::source(&error));
        assert!(
            text.contains(URL) && text.contains("403") && text.contains("AccessDenied"),
            "{text}"
        );
        assert!(!text.contains("dummy") && !text.contains("Signature"), "{text}");
    }
}

#[test]
fn place_with_other_files_and_a_web_server_are_refused() {
    let site = Site::new(120);
    let (publisher, snapshot) = (clients(&site).0, site.store.snapshot());
    std::fs::create_dir_all(site.path("www/maps/city")).unwrap();
    site.store.backup(site.path("www/maps/city/roads")).unwrap();
    assert_eq!(publisher.publish(&snapshot, URL).unwrap_err().kind(), ErrorKind::Exists);
    assert_eq!(
        Publisher::new().publish(&snapshot, site.url()).unwrap_err().kind(),
        ErrorKind::Options
    );
    assert!(site.server.seen().iter().all(|seen| seen.method == "GET"));
}
