//! Runs a program and reports what it used.
//!
//! A child's peak memory starts at its parent's, and a benchmark holds large graphs. So the
//! benchmark starts itself again, and that small process starts the program and reports on it.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use nix::sys::resource::{Resource, UsageWho, getrusage, setrlimit};

const WATCH: &str = "--watch";

/// The most files that a watched program may have open, as under `ulimit -n`.
pub const OPEN_FILES: u64 = 256;

/// What a process used.
#[derive(Clone, Copy)]
pub struct Usage {
    /// From its start to its end.
    pub seconds: f64,
    /// The most bytes that were resident.
    pub peak: f64,
    /// The bytes that it read from disk, rather than from the page cache.
    pub read: f64,
}

impl Usage {
    /// Runs `program`, with its standard output in the file `out`, and keeps the usage beside that.
    pub fn of(program: &Path, arguments: &[&str], out: &Path) -> Result<Self> {
        Self::with_input(program, arguments, Stdio::null(), out)
    }

    /// As [`of`](Self::of), with this standard input.
    pub fn with_input(
        program: &Path,
        arguments: &[&str],
        input: Stdio,
        out: &Path,
    ) -> Result<Self> {
        let mut watcher = Command::new(std::env::current_exe()?);
        watcher.arg(WATCH).arg(out.with_extension("usage")).arg(program).args(arguments);
        let done = watcher.stdin(input).stdout(File::create(out)?).output()?;
        let complaint = String::from_utf8_lossy(&done.stderr);
        ensure!(done.status.success(), "`{}` failed: {complaint}", arguments.join(" "));
        Self::kept(out)
    }

    /// The usage of the last run that wrote `out`.
    pub fn kept(out: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(out.with_extension("usage"))?;
        match text.split(' ').map(str::parse).collect::<Result<Vec<f64>, _>>()?[..] {
            [seconds, peak, read] => Ok(Self { seconds, peak, read }),
            _ => bail!("the usage beside {} is incomplete", out.display()),
        }
    }
}

/// Does the watching, and says so, if [`Usage::of`] started this process. Call it first in `main`.
pub fn watch_if_asked() -> Result<bool> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [flag, report, program, arguments @ ..] = &arguments[..] else { return Ok(false) };
    if flag != WATCH {
        return Ok(false);
    }
    setrlimit(Resource::RLIMIT_NOFILE, OPEN_FILES, OPEN_FILES)?;
    let (status, seconds) = crate::seconds(|| Command::new(program).args(arguments).status());
    let status = status.with_context(|| format!("cannot start {}", program.display()))?;
    ensure!(status.success(), "{status}");
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let (peak, read) = (usage.max_rss() * 1024, usage.block_reads() * 512);
    std::fs::write(report, format!("{seconds} {peak} {read}"))?;
    Ok(true)
}

/// Drops the files in `folder` from the page cache. Pages that a process has mapped stay.
pub fn evict(folder: &Path) -> Result<()> {
    use nix::fcntl::{PosixFadviseAdvice::POSIX_FADV_DONTNEED, posix_fadvise};
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        match path.is_dir() {
            true => evict(&path)?,
            false => posix_fadvise(File::open(path)?, 0, 0, POSIX_FADV_DONTNEED)?,
        }
    }
    Ok(())
}
