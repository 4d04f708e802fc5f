//! The `pspdb` command: arguments and printing, on the library's public API.
//!
//! It is a library so that the Python package can carry it too. This interface is not stable.

/// Prints a line on standard error, where a failure has nowhere to be reported.
macro_rules! note {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stderr(), "{}", $crate::output::printable(&format!($($text)*)));
    }};
}

mod bench;
mod changes;
mod commands;
mod draw;
mod experiments;
mod generate;
mod nearby;
mod numbering;
mod options;
mod outline;
mod output;
mod places;
mod progress;
mod querying;
mod reader;
mod route;
mod schedules;
mod searching;
mod several_paths;
mod side_file;
mod snapping;
mod sources;
mod weights;

use std::ffi::OsString;

use clap::Parser;

pub use draw::{Picture, page};

/// Exact shortest paths from an on-disk index, for graphs that change.
#[derive(Parser)]
#[command(name = "pspdb", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const EXAMPLES: &str = "\
Examples:
  pspdb demo
  pspdb build roads.osm.pbf roads.psp
  pspdb path roads.psp @8.68,50.11 @8.57,50.05 --geojson
  pspdb update roads.psp traffic.csv

`-` as a file is standard input. The exit code is 0 on success, 1 on failure and 2 on a wrong call.";

/// Runs the command on its arguments, the first of which is its own name, and gives its exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let done = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command.run(),
        Err(call) if call.use_stderr() => call.exit(),
        Err(help) => help.print().map_err(|cause| output::failed(&cause).into()),
    };
    match done {
        Err(error) if !output::is_closed_pipe(&error) => {
            note!("error: {}", output::describe(&error));
            progress::end_if_interrupted();
            if error.is::<options::WrongCall>() { 2 } else { 1 }
        }
        _ => 0,
    }
}
