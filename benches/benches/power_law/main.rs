//! `sketch` on a huge power-law graph, through the `pspdb` binary, on two threads. The graph is piped
//! from the generator, so its text takes no disk. Linux only.
//!
//! ```sh
//! cargo build --release
//! cargo bench -p pspdb-benches --bench power_law -- --edges 100000000 --budget 2GiB --work /var/tmp/social
//! ```
//!
//! | Option | Meaning |
//! |---|---|
//! | `--edges N` | The undirected edges, ten for each vertex; 10 million unless told. |
//! | `--budget SIZE` | The memory budget of the build; none unless told. |
//! | `--work DIR` | Keeps the store and the true answers there. It must be on a disk, or nothing is ever cold. |
//! | `--reuse` | Takes the store of an earlier run, with the figures of its build. |
//! | `--answers-only` | Stops once it has the true answers, which later runs take from `--work`. |
//! | `--pspdb FILE` | The binary, if it is not `target/release/pspdb`. |

#[cfg(target_os = "linux")]
mod rows;
#[cfg(target_os = "linux")]
mod truth;

fn main() -> anyhow::Result<()> {
    #[cfg(target_os = "linux")]
    if !pspdb_benches::process::watch_if_asked()? {
        rows::print()?;
    }
    Ok(())
}
