//! A continent of copies of New York against New York itself, through the `pspdb` binary and the
//! library, on two threads and with at most 256 open files. Linux only, and it must be allowed to
//! lock the stores in memory.
//!
//! ```sh
//! cargo build --release
//! cargo bench -p pspdb-benches --bench continent -- --copies 90 --work /var/tmp/continent
//! ```
//!
//! | Option | Meaning |
//! |---|---|
//! | `--copies N` | The copies of New York; 4 unless told. |
//! | `--build-budget SIZE` | For the second build of the copies; 1 GiB for 90, and at least 128 MiB. |
//! | `--work DIR` | Keeps graphs and stores there. It must be on a disk, or nothing is ever cold. |
//! | `--reuse` | Takes the stores of an earlier run, with the figures of their builds. |
//! | `--pairs N` | The pairs to answer under the budget; 100,000 unless told. |
//! | `--pspdb FILE` | The binary, if it is not `target/release/pspdb`. |

#[cfg(target_os = "linux")]
mod resident;
#[cfg(target_os = "linux")]
mod rows;
#[cfg(target_os = "linux")]
mod site;

fn main() -> anyhow::Result<()> {
    #[cfg(target_os = "linux")]
    if !pspdb_benches::process::watch_if_asked()? {
        rows::print()?;
    }
    Ok(())
}
