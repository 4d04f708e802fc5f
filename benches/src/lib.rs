//! What the benchmarks share: real graphs, seeded workloads, timing, peers and Markdown output.
//!
//! Every benchmark is a plain program. Words on its command line select the graphs or rows whose
//! names contain them. `PSPDB_DATA` names the folder of real graphs, by default `../shared/data`.

mod baseline;
mod network;
#[cfg(feature = "peers")]
pub mod peers;
#[cfg(target_os = "linux")]
pub mod process;
mod report;
mod timing;
mod trial;

pub use baseline::Baseline;
pub use network::{Network, data_file};
pub use report::{Target, bytes, header, is_selected, row, time};
pub use timing::{Times, per_call, pool, seconds};
pub use trial::{Trial, per_call_briefly};
