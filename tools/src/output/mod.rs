//! Standard output, and the forms that results take on it.

pub mod geojson;
pub mod json;
mod parquet;
pub mod stream;
mod table;

use std::io::{self, BufWriter, Write};

use pspdb::Weight;

pub use parquet::Kind;
pub use table::{Field, MapStyle, Passed, Repeated, Row, Style, Table};

/// Says where a write failed, and keeps its kind.
pub fn failed(cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot write to standard output: {cause}"))
}

/// Whether the reader of standard output has left, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes to standard output through a buffer, and flushes it.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    Ok(write(&mut out).and_then(|()| out.flush()).map_err(|cause| failed(&cause))?)
}

pub fn line(text: impl std::fmt::Display) -> anyhow::Result<()> {
    print(|out| writeln!(out, "{text}"))
}

/// A message with its control characters escaped, apart from its own line ends.
pub fn printable(message: &str) -> String {
    let is_raw = |c: char| c == '\n' || !c.is_control();
    message
        .chars()
        .map(|c| if is_raw(c) { c.to_string() } else { c.escape_default().to_string() })
        .collect()
}

/// An id as a message shows it, on one line.
pub fn shown(id: &pspdb::VertexId) -> String {
    printable(&id.to_string()).replace('\n', "\\n")
}

/// A distance as people and CSV files get it.
pub fn distance(distance: Option<Weight>) -> String {
    distance.map_or_else(|| "unreachable".into(), |distance| distance.to_string())
}

/// The result's own columns and then the user's, which get `_in` after a name that is taken.
pub fn with_others(mut columns: Vec<String>, others: &[impl AsRef<str>]) -> Vec<String> {
    for mut name in others.iter().map(|name| name.as_ref().to_owned()) {
        while columns.contains(&name) {
            name += "_in";
        }
        columns.push(name);
    }
    columns
}

/// A number of bytes, for people.
pub fn size(bytes: u64) -> String {
    match bytes.checked_ilog10().unwrap_or(0).min(12) / 3 {
        0 => format!("{bytes} bytes"),
        power => {
            let unit = ["kB", "MB", "GB", "TB"][power as usize - 1];
            format!("{:.1} {unit}", bytes as f64 / 1000_f64.powi(power as i32))
        }
    }
}

/// A count with its noun.
pub fn counted(count: u64, noun: &str) -> String {
    match (count, noun.strip_suffix("vertex")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(kind)) => format!("{count} {kind}vertices"),
        _ => format!("{count} {noun}s"),
    }
}

/// An error and its causes on one line. `{:#}` would make the library's errors leave out their row,
/// and repeat the source that their message includes.
pub fn describe(error: &anyhow::Error) -> String {
    let own = error.chain().position(|cause| cause.is::<pspdb::Error>());
    let causes = error.chain().take(own.map_or(usize::MAX, |at| at + 1));
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
