//! The files that go with a graph: pairs, id lists, places, coordinates, updates, speeds, areas,
//! trips and values.
//!
//! They get the same tolerance as graph files: any supported compression, UTF-8 or UTF-16, any line
//! end, the usual separators, decimal commas, a title above the header, blank rows, and a data
//! frame's index. With the features `parquet` and `geojson`, a table may be in those formats.
//!
//! ```
//! let text = "From;To\r\n17.0;Oslo\r\n";
//! for pair in pspdb::files::Input::new(text.as_bytes(), "pairs.csv").pairs()? {
//!     let pair = pair?;
//!     println!("line {}: {} to {}", pair.line, pair.source, pair.target);
//! }
//! # Ok::<(), pspdb::Error>(())
//! ```

mod areas;
mod auxiliary;
mod coordinates;
mod field;
mod input;
mod pairs;
mod places;
mod schedules;
mod speeds;
mod trips;
mod updates;
mod values;
mod weights;

pub use coordinates::Position;
pub(super) use coordinates::attach;
pub use field::csv_field;
pub use input::{Input, Rows};
pub use pairs::Pair;
pub use places::{Listed, Location};
pub use schedules::time_of_day;
pub use trips::Trips;
pub use updates::{Op, Update};
pub use values::Valued;
pub use weights::Weighed;
