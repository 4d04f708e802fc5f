//! The files that go with a graph: pairs, id lists, coordinates and updates.
//!
//! They get the same tolerance as graph files: any supported compression, UTF-8 or UTF-16, any line
//! end, the usual separators, decimal commas, a title above the header, and blank rows.
//!
//! ```
//! let text = "From;To\r\n17.0;Oslo\r\n";
//! for pair in pspdb::files::Input::new(text.as_bytes(), "pairs.csv").pairs()? {
//!     let pair = pair?;
//!     println!("line {}: {} to {}", pair.line, pair.source, pair.target);
//! }
//! # Ok::<(), pspdb::Error>(())
//! ```

mod coordinates;
mod field;
mod input;
mod lists;
mod updates;

pub use coordinates::Position;
pub(super) use coordinates::attach;
pub use field::csv_field;
pub use input::{Input, Rows};
pub use lists::{Listed, Pair};
pub use updates::{Op, Update};
