//! Ids as fields of a CSV file.

use std::borrow::Cow;

use crate::graph::VertexId;
use crate::import::text::{ids, whole_number};

/// An id as a field of a CSV file, which every reader here reads back as the same id.
///
/// An id that a spreadsheet would run as a formula, or a name like `17.0` that would be read as
/// a number, gets an apostrophe in front. With
/// `guard_numbers`, so does one that it would alter as a number or a date: `007`, `1e5`, `3-4`, or
/// an integer of over 15 digits. Quotes are added where they are needed.
///
/// ```
/// use pspdb::files::csv_field;
/// assert_eq!(csv_field(&"=1+1".into(), false), "'=1+1");
/// assert_eq!(csv_field(&"007".into(), false), "007");
/// assert_eq!(csv_field(&"007".into(), true), "'007");
/// assert_eq!(csv_field(&"Frankfurt, Main".into(), false), "\"Frankfurt, Main\"");
/// ```
pub fn csv_field(id: &VertexId, guard_numbers: bool) -> Cow<'_, str> {
    let mut text = id.as_name().map_or_else(|| id.to_string().into(), Cow::from);
    let is_float = id.as_name().is_some_and(|name| whole_number(name.as_bytes()).is_some());
    if is_float || ids::needs_guard(&text) || guard_numbers && ids::looks_numeric(&text) {
        text = format!("'{text}").into();
    }
    let special =
        text.contains([',', ';', '"', '\t', '\n', '\r']) || text.starts_with(['#', '%', '`']);
    if special || text.ends_with(char::is_whitespace) {
        text = format!("\"{}\"", text.replace('"', "\"\"")).into();
    }
    text
}
