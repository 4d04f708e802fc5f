//! `publish`, and stores at addresses.

use crate::scratch::Scratch;

#[cfg(feature = "remote")]
#[path = "../../../tests/remote/server.rs"]
mod server;

#[test]
fn a_published_folder_answers_and_follows_its_store() {
    let s = Scratch::edges("1,2,4 2,3,3", "");
    s.ends_with(0, "publish s www", "version 1").prints("query www 1 3", "7");
    s.changes("set,1,2,9,").ok("update s u");
    s.ends_with(0, "publish s www --keep 1", "version 2").prints("query www 1 3", "12");
    s.fails("update www u", "published copy").fails("publish www s", "not published there");
    s.ends_with(2, "publish s www --keep 0", "--keep");
}

#[test]
#[cfg(feature = "remote")]
fn a_bucket_and_a_web_server_are_read_through_the_cache() {
    let s = Scratch::edges("1,2,4 2,3,3", "");
    let server = server::Server::new(&s.path("www"));
    let with_bucket = |arguments| {
        let keys = [("AWS_ACCESS_KEY_ID", "dummy"), ("AWS_SECRET_ACCESS_KEY", "dummy")];
        let mut command = s.command(arguments);
        command.env_clear().envs(keys).env("AWS_ENDPOINT", format!("http://{}", server.host));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    };
    with_bucket("publish s s3://maps/roads");
    assert_eq!(with_bucket("query s3://maps/roads 1 3 --cache c"), b"7\n");
    let url = server.url("maps/roads");
    server.seen();
    s.prints(&format!("query {url} 1 3 --cache c"), "7");
    assert!(server.seen().iter().all(|seen| !seen.path.ends_with(".pspseg")));
    for command in ["inspect", "verify"] {
        s.ok(&format!("{command} {url}"));
    }
    s.changes("set,1,2,9,").fails(&format!("update {url} u"), "can only be read");
}
