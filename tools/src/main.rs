//! The `pspdb` command.

fn main() -> std::process::ExitCode {
    pspdb_cli::run(std::env::args_os()).into()
}
