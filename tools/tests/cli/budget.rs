//! `--memory-budget` for `build` and `compact`.

use std::io::Write;
use std::process::Stdio;

use crate::scratch::Scratch;

#[test]
fn a_town_with_two_metrics_and_turn_rules_is_built_and_compacted_within_a_budget() {
    let (s, mut rows) = (Scratch::new(), "id,source,target,time,length,name\n".to_owned());
    let (random, mut turns) = (&mut fastrand::Rng::with_seed(1), "from,via,to,cost\n".to_owned());
    for v in 21..1200 {
        for other in [v - 1, v - 20] {
            let [time, length] = [90, 900].map(|end| random.u32(1..end));
            rows += &format!("{},{v},{other},{time},{length},street {}\n", v + other, v / 80);
        }
        if v > 22 && v % 5 == 0 {
            turns += &format!("{},{v},{},{}\n", v - 1, v - 20, ["no", "7"][v % 2]);
        }
    }
    s.file("g.csv", rows).file("t.csv", turns);
    let build = "build g.csv s --undirected --metrics time,length --attributes name --turns t.csv --index road";
    s.fails(&format!("{build} --memory-budget 1MiB"), "a memory budget of 1 MiB is too small");
    assert_eq!(std::fs::read_dir(s.path(".")).unwrap().count(), 2);
    s.ok(&format!("{build} --memory-budget 48MiB"));
    s.ok("verify s --deep");
    s.changes("set,500,499,3, close,900,880,,").ok("update s u");
    let before = s.ok("export s");
    s.fails("compact s --memory-budget 1MiB", "MiB or more").ok("compact s --memory-budget 48MiB");
    s.ok("verify s --deep");
    assert_eq!(s.ok("export s"), before);
}

#[test]
fn a_build_that_is_killed_while_it_reads_leaves_no_scratch_file() {
    let s = Scratch::new();
    let mut command = s.command("build - s --memory-budget 32MiB");
    let mut build = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut input = build.stdin.take().unwrap();
    input.write_all("1 2\n".repeat(1 << 20).as_bytes()).unwrap();
    #[cfg(target_os = "linux")]
    {
        let open = std::fs::read_dir(format!("/proc/{}/fd", build.id())).unwrap();
        let mut files = open.filter_map(|entry| std::fs::read_link(entry.ok()?.path()).ok());
        let folder = s.path(".").canonicalize().unwrap();
        assert!(files.any(|file| file.starts_with(&folder)), "nothing was spilled");
    }
    build.kill().unwrap();
    build.wait().unwrap();
    assert_eq!(std::fs::read_dir(s.path(".")).unwrap().count(), 0);
}
