//! Tables that are not text with separators. Each is decoded to CSV with a header, so that one table
//! reader, with one set of rules for columns, lies under all of them.

mod csv;
#[cfg(feature = "geojson")]
pub(super) mod geojson;
pub(crate) mod networkx;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
mod parquet_pages;
#[cfg(feature = "parquet")]
mod parquet_schema;
#[cfg(feature = "parquet")]
mod parquet_values;
