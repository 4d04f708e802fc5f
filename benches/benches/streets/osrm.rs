//! Runs `benches/run_osrm.py`, and compares routes with OSRM's.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use pspdb::{Snap, Snapshot};
use pspdb_benches::{Times, row};

/// What OSRM took and found. A figure that was not measured is NaN.
pub struct Osrm {
    pub build: f64,
    pub bytes: f64,
    pub table: f64,
    /// The seconds and the metres of each pair.
    routes: Vec<[f64; 2]>,
}

impl Osrm {
    /// `points` are the sources and then the targets. Nothing is measured without `PSPDB_OSRM`.
    pub fn measure(extract: &Path, points: &[[f64; 2]], threads: usize) -> Result<Self> {
        let Some(python) = std::env::var_os("PSPDB_OSRM") else {
            println!("\nSkipped OSRM: set PSPDB_OSRM to a Python 3.12 that has `osrm-bindings`.");
            return Ok(Self {
                build: f64::NAN,
                bytes: f64::NAN,
                table: f64::NAN,
                routes: Vec::new(),
            });
        };
        let file = tempfile::NamedTempFile::new()?;
        let lines = points.iter().map(|[lon, lat]| format!("{lon},{lat}\n"));
        std::fs::write(&file, lines.collect::<String>())?;
        let mut command = Command::new(python);
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/run_osrm.py"));
        command.args([extract, file.path()]).arg(format!("--threads={threads}"));
        let output = command.stderr(Stdio::inherit()).output().context("cannot run PSPDB_OSRM")?;
        ensure!(output.status.success(), "run_osrm.py failed");
        let text = String::from_utf8(output.stdout)?;
        let numbers = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        ensure!(numbers.len() == 3 + points.len(), "run_osrm.py printed {} numbers", numbers.len());
        let routes = numbers[3..].as_chunks().0.to_vec();
        Ok(Self { build: numbers[0], bytes: numbers[1], table: numbers[2], routes })
    }

    /// Prints how the routes between the same points, snapped, differ.
    pub fn compare(&self, snapshot: &Snapshot, snaps: &[Snap]) -> Result<()> {
        if self.routes.is_empty() {
            return Ok(());
        }
        let (sources, targets) = snaps.split_at(snaps.len() / 2);
        let pairs: Vec<_> =
            sources.iter().zip(targets).map(|(s, t)| (s.handle, t.handle)).collect();
        let ours = snapshot.distances_along(&pairs, "length")?;
        let (mut durations, mut lengths) = (Times::default(), Times::default());
        for (ours, [seconds, metres]) in ours.iter().zip(&self.routes) {
            if let Some((time, length)) = ours.filter(|_| *seconds > 0.0 && *metres > 0.0) {
                durations.0.push(time.to_f64() / seconds);
                lengths.0.push(length.to_f64() / metres);
            }
        }
        let theirs = self.routes.iter().filter(|route| !route[0].is_nan()).count();
        let both = format!("{} in both", durations.0.len());
        let found = [ours.iter().flatten().count().to_string(), format!("OSRM {theirs}")];
        row(&[
            &format!("routes for {} pairs of points", pairs.len()),
            &found[0],
            &found[1],
            &both,
            "",
        ]);
        let is_near = |ratio: f64| (ratio - 1.0).abs() <= 0.1;
        let near = |ratios: &Times| {
            100.0 * ratios.0.iter().filter(|&&ratio| is_near(ratio)).count() as f64
                / ratios.0.len() as f64
        };
        let verdicts = [
            ("duration", &durations, "median within 10 %", is_near(durations.median())),
            ("length", &lengths, "90 % within 10 %", near(&lengths) >= 90.0),
        ];
        for (name, ratios, target, is_met) in verdicts {
            let (share, median) = (format!("{:.1} % within 10 %", near(ratios)), ratios.median());
            let verdict = format!("{target}: {}", if is_met { "met" } else { "**short**" });
            row(&[name, &share, "OSRM", &format!("median {median:.3}×"), &verdict]);
        }
        Ok(())
    }
}
