//! Streams a generated graph to a file, in the format that the file's name asks for.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::Plan;

type Out = BufWriter<Box<dyn Write>>;

/// The name of standard output.
const PIPE: &str = "-";

impl Plan {
    /// Writes DIMACS to a `.gr` file or `source,target,weight` to a `.csv` file, replacing it.
    /// Coordinates go to a DIMACS `.co` file beside it, whose path is returned. The path `-` is
    /// standard output, which gets DIMACS and no coordinates.
    ///
    /// An undirected edge is listed in both directions, or with `once` in one, which halves the
    /// file but needs it to be read as undirected.
    pub fn write(&self, path: &Path, once: bool) -> Result<Option<PathBuf>> {
        let is_pipe = path == Path::new(PIPE);
        let extension = if is_pipe { Some("gr".as_ref()) } else { path.extension() };
        let extension = extension.unwrap_or_default().to_ascii_lowercase();
        let both_ways = self.undirected && !once;
        let arcs = self.edges << u32::from(both_ways);
        let (header, prefix, gap) = match extension.to_str() {
            Some("gr") => (format!("p sp {} {arcs}", self.vertices), "a ", b' '),
            Some("csv") => ("source,target,weight".to_owned(), "", b','),
            _ => bail!("cannot tell the format of {}; end the name in .gr or .csv", path.display()),
        };
        create(path, |out| {
            writeln!(out, "{header}")?;
            let mut digits = [itoa::Buffer::new(); 3];
            (self.stream)(&mut |a, b, weight| {
                let [a_digits, b_digits, weight_digits] = &mut digits;
                let (a, b) = (a_digits.format(a + 1), b_digits.format(b + 1));
                let weight: &str = match weight.to_u64() {
                    Some(whole) => weight_digits.format(whole),
                    None => &weight.to_string(),
                };
                for (a, b) in [(a, b), (b, a)].into_iter().take(1 + usize::from(both_ways)) {
                    out.write_all(prefix.as_bytes())?;
                    for (field, end) in [(a, gap), (b, gap), (weight, b'\n')] {
                        out.write_all(field.as_bytes())?;
                        out.write_all(&[end])?;
                    }
                }
                Ok(())
            })
        })?;
        let Some(point) = self.point.as_ref().filter(|_| !is_pipe) else { return Ok(None) };
        let path = path.with_extension("co");
        create(&path, |out| {
            writeln!(out, "p aux sp co {}", self.vertices)?;
            for v in 0..self.vertices {
                let [lon, lat] = point(v).map(|degrees| (degrees * 1e6).round() as i64);
                writeln!(out, "v {} {lon} {lat}", v + 1)?;
            }
            Ok(())
        })?;
        Ok(Some(path))
    }
}

/// Writes under another name first, so that a file cut short is never taken for a whole graph.
fn create(path: &Path, fill: impl FnOnce(&mut Out) -> Result<()>) -> Result<()> {
    let fill = |to: Box<dyn Write>| {
        let mut out = BufWriter::with_capacity(1 << 20, to);
        fill(&mut out).and_then(|()| Ok(out.flush()?))
    };
    if path == Path::new(PIPE) {
        return fill(Box::new(std::io::stdout().lock()));
    }
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let write = || -> Result<()> {
        fill(Box::new(File::create(&partial)?))?;
        Ok(std::fs::rename(&partial, path)?)
    };
    write()
        .inspect_err(|_| drop(std::fs::remove_file(&partial)))
        .with_context(|| format!("cannot write {}", path.display()))
}
