//! Writers and readers in separate processes, killed and interrupted.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use crate::scratch::Scratch;

/// The store is a chain of this many edges. Batch `n` sets [`PROBES`] of them to `n`, in different
/// partitions, so each state has its own answers and a mix of two has neither's.
const CHAIN: u64 = 200;
const PROBES: [u64; 4] = [5, 70, 130, 190];
const BUILD: &str = "--index road --partitions 4";

fn chain() -> Scratch {
    let s =
        Scratch::edges(&(0..CHAIN).map(|v| format!("{v},{},0 ", v + 1)).collect::<String>(), BUILD);
    let pairs = PROBES.map(|v| format!("{v},{}\n", v + 1)).concat();
    s.file("p", format!("{pairs}0,{CHAIN}\n"));
    s
}

fn batch(number: u64) -> String {
    PROBES.map(|v| format!("set,{v},{},{number}\n", v + 1)).concat()
}

/// The one batch that a new reader's answers belong to.
fn seen(s: &Scratch) -> u64 {
    let answers = s.ok("query s --pairs p");
    let distances = answers.lines().skip(1).map(|row| row.rsplit(',').next().unwrap());
    let distances: Vec<u64> = distances.map(|distance| distance.parse().unwrap()).collect();
    let number = distances[0];
    assert_eq!(distances, [number, number, number, number, 4 * number], "a mix of batches");
    number
}

/// Runs `write` while two readers check again and again that they see what it has acknowledged.
fn beside_readers(s: &Scratch, write: impl FnOnce(&AtomicU64) + Send) {
    let acknowledged = AtomicU64::new(0);
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| write(&acknowledged));
        let read = || {
            while !writer.is_finished() {
                let least = acknowledged.load(SeqCst);
                let number = seen(s);
                assert!(number >= least, "saw batch {number} after {least}");
                acknowledged.fetch_max(number, SeqCst);
            }
        };
        std::thread::scope(|readers| {
            readers.spawn(read);
            read();
        });
    });
}

#[test]
fn a_killed_writer_loses_no_acknowledged_batch_and_blocks_nobody() {
    let (s, mut rng) = (chain(), fastrand::Rng::with_seed(11));
    beside_readers(&s, |acknowledged| {
        let mut stored = 0;
        for _ in 0..25 {
            // The feed is short, so that some kills fall in the closing checkpoint.
            let last = stored + rng.u64(1..12);
            s.file("feed", (1..=last).map(batch).collect::<String>());
            let mut writer =
                s.command("update s feed --batch-size 4 --resume feed").spawn().unwrap();
            let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
            let acknowledge = |line: std::io::Result<String>| {
                let rows: u64 = line.unwrap().strip_prefix("committed ").unwrap().parse().unwrap();
                acknowledged.fetch_max(rows / 4, SeqCst);
            };
            let wanted = rng.u64(0..=last - stored) as usize;
            assert_eq!(lines.by_ref().take(wanted).map(acknowledge).count(), wanted, "blocked");
            std::thread::sleep(Duration::from_micros(rng.u64(0..4000)));
            writer.kill().unwrap();
            assert_ne!(writer.wait().unwrap().code(), Some(1), "the writer failed by itself");
            lines.for_each(acknowledge);
            stored = seen(&s);
            assert!((acknowledged.load(SeqCst)..=last).contains(&stored));
        }
    });
    s.ok("verify s --deep");
}

#[test]
fn a_second_writer_is_refused_while_a_piped_feed_is_open() {
    let s = chain();
    let mut writer = s.command("update s - --batch-size 4").stdin(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
    writer.stdin.as_ref().unwrap().write_all(batch(7).as_bytes()).unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "committed 4");
    s.file("u", batch(8));
    for call in ["update s u", "checkpoint s", "compact s", "build g s --force"] {
        s.fails(call, "writer");
    }
    s.ok("backup s copy");
    s.prints("query copy 5 6", "7");
    assert!(writer.wait().unwrap().success());
    s.ok("update s u");
    assert_eq!(seen(&s), 8);
}

#[test]
fn readers_go_on_across_compaction_and_forced_builds() {
    let s = chain();
    beside_readers(&s, |acknowledged| {
        for number in 1..=4 {
            s.file("u", batch(number)).file("next", s.ok("export s --with u"));
            s.ok(&format!("build next s --force {BUILD}"));
            acknowledged.fetch_max(number, SeqCst);
            s.ok("compact s");
        }
    });
    assert_eq!(seen(&s), 4);
}

#[test]
#[cfg(unix)]
fn an_interrupted_build_leaves_nothing_behind() {
    use std::os::unix::process::ExitStatusExt;

    let s = Scratch::new();
    s.ok("generate grid g.gr --width 300");
    let entries = || std::fs::read_dir(s.path(".")).unwrap().count();
    let before = entries();
    for signal in [2, 15] {
        let mut build = s.command("build g.gr s --index road --threads 1").spawn().unwrap();
        while entries() == before {
            assert!(build.try_wait().unwrap().is_none(), "the build never began");
            std::thread::sleep(Duration::from_millis(2));
        }
        let kill = format!("kill -{signal} {}", build.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(build.wait().unwrap().signal(), Some(signal));
        assert_eq!(entries(), before);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn sigterm_during_metis_ends_the_build_as_at_any_other_time() {
    use std::os::unix::process::ExitStatusExt;

    let s = Scratch::new();
    s.ok("generate grid g.gr --width 120");
    let mut build =
        s.command("build g.gr s --index pbs --partitions 200 --threads 2").spawn().unwrap();
    // METIS alone catches SIGABRT, and only while it runs.
    let status = format!("/proc/{}/status", build.id());
    let in_metis = || {
        let status = std::fs::read_to_string(&status).unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << 5 != 0
    };
    while !in_metis() {
        assert!(build.try_wait().unwrap().is_none(), "METIS never ran");
        std::thread::sleep(Duration::from_millis(2));
    }
    std::thread::sleep(Duration::from_millis(30));
    let kill = format!("kill -15 {}", build.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let ended = build.wait_with_output().unwrap();
    assert_eq!(ended.status.signal(), Some(15));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("cancelled"));
    assert!(!s.path("s").exists() && !s.path("s.building").exists());
}
