//! Endless input under a cap on memory.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::scratch::Scratch;

/// Runs the command in 256 MiB of address space, and feeds it `start` and then `row` until it ends.
/// `#` in the row is its number.
#[track_caller]
fn assert_hits_limit(scratch: &Scratch, arguments: &str, start: &str, row: &str) {
    let mut child = Command::new("sh")
        .args(["-c", "ulimit -v 262144 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_pspdb")])
        .args(arguments.split(' ').chain(["--threads", "1"]))
        .current_dir(scratch.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(start.as_bytes()).unwrap();
    let rows = |number: u64| row.replace('#', &number.to_string()).repeat(1 + 9999 / row.len());
    let fed = (0..).take_while(|&number| input.write_all(rows(number).as_bytes()).is_ok()).count();
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && message.contains("the limit is a third of the memory"),
        "{arguments} on {start}, after {fed} writes: {}: {message}",
        output.status
    );
}

#[test]
fn an_endless_graph_is_refused_and_leaves_nothing() {
    let (scratch, long) = (Scratch::new(), "x".repeat(10_000));
    let way = format!(r#"<tag k="highway" v="primary"/><tag k="name" v="{long}"/>"#);
    for (start, row) in [
        ("", "1 2\n".to_owned()),
        ("from,to\n", format!("1,#{long}\n")),
        ("", format!("1 2 {{'name': '{long}'}}\n")),
        (r#"{"type": "FeatureCollection", "features": ["#, "0,".to_owned()),
        (r#"<graphml><graph edgedefault="directed">"#, format!(r##"<node id="#{long}"/>"##)),
        ("<osm>", format!(r##"<way id="#">{way}</way>"##)),
    ] {
        assert_hits_limit(&scratch, "build - s", start, &row);
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    }
}

#[test]
fn endless_rules_lists_and_changes_are_refused() {
    let scratch = Scratch::edges("1,2,1 2,3,1", "");
    let insertion = format!("insert-vertex,#{}\n", "x".repeat(10_000));
    assert_hits_limit(&scratch, "build g t --turns -", "from,via,to,cost\n", "1,2,3,no\n");
    assert_hits_limit(&scratch, "build g t --no-through -", "", "1\n");
    assert_hits_limit(&scratch, "update s -", "", &insertion);
    scratch.prints("query s 1 3", "2");
}
