//! A file that is about to be read, and its rows.

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::error::Result;
use crate::graph::{IdRef, plain_number};
use crate::import::text::{DecimalMark, Source, Table, ids, whole_number};

/// A file or stream that is about to be read as one kind of table.
///
/// ```
/// let input = pspdb::files::Input::new("4\n8\n".as_bytes(), "depots.txt");
/// assert_eq!(input.ids()?.count(), 2);
/// # Ok::<(), pspdb::Error>(())
/// ```
pub struct Input<'a> {
    pub(super) source: Source<'a>,
    pub(super) numeric_ids: bool,
    pub(super) decimal_mark: Option<DecimalMark>,
}

impl<'a> Input<'a> {
    /// Opens a file, or standard input for `-`.
    ///
    /// ```
    /// assert!(pspdb::files::Input::open("no-such-file.csv").is_err());
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Source::open(path.as_ref()).map(Self::of)
    }

    /// Reads from any stream. Messages call it `name`.
    ///
    /// ```
    /// let input = pspdb::files::Input::new(std::io::stdin(), "the feed");
    /// ```
    pub fn new(reader: impl Read + 'a, name: &str) -> Self {
        Self::of(Source::new(reader, name))
    }

    fn of(source: Source<'a>) -> Self {
        Self { source, numeric_ids: false, decimal_mark: None }
    }

    /// Says that all of the graph's ids are numbers, so that `17.0` means 17. By default it is a name.
    ///
    /// ```
    /// let mut ids = pspdb::files::Input::new("17.0".as_bytes(), "ids").numeric_ids(true).ids()?;
    /// assert_eq!(ids.next().unwrap()?.id, 17);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn numeric_ids(self, numeric_ids: bool) -> Self {
        Self { numeric_ids, ..self }
    }

    /// Settles weights such as `1,250`, which are otherwise refused where they could be thousands.
    ///
    /// ```
    /// let input = pspdb::files::Input::new("set\t1\t2\t1,250".as_bytes(), "changes");
    /// let mut rows = input.decimal_mark(pspdb::DecimalMark::Comma).updates()?;
    /// assert_eq!(rows.next().unwrap()?.weight, Some("1.25".parse()?));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("numeric_ids", &self.numeric_ids).finish_non_exhaustive()
    }
}

/// The rows of a file, each as soon as its line has arrived. An error names the file and the line,
/// and is the last item.
///
/// ```
/// let rows = pspdb::files::Input::new("1,2\n3\n5,6\n".as_bytes(), "p.csv").pairs()?;
/// let error = rows.collect::<Result<Vec<_>, _>>().unwrap_err();
/// assert_eq!(error.to_string(), "p.csv, line 2: the target is missing");
/// # Ok::<(), pspdb::Error>(())
/// ```
pub struct Rows<'a, T> {
    next: Option<Next<'a, T>>,
}

type Next<'a, T> = Box<dyn FnMut() -> Result<Option<T>> + 'a>;

impl<'a, T> Rows<'a, T> {
    pub(super) fn new(next: impl FnMut() -> Result<Option<T>> + 'a) -> Self {
        Self { next: Some(Box::new(next)) }
    }

    pub(super) fn of(
        mut table: Table<'a>,
        mut row: impl FnMut(&Table<'a>) -> Result<T> + 'a,
    ) -> Self {
        Self::new(move || match table.advance()? {
            true => row(&table).map(Some).map_err(|error| table.place(error)),
            false => Ok(None),
        })
    }
}

impl<T> Iterator for Rows<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        let item = self.next.as_mut()?().transpose();
        if !matches!(item, Some(Ok(_))) {
            self.next = None;
        }
        item
    }
}

impl<T> fmt::Debug for Rows<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}

#[inline]
pub(super) fn vertex<'t>(field: &'t [u8], role: &str, numeric_ids: bool) -> Result<IdRef<'t>> {
    if let Some(number) = plain_number(field) {
        return Ok(IdRef::Number(number));
    }
    Ok(match ids::parse(field, role)? {
        (id @ IdRef::Name(name), false) if numeric_ids => {
            whole_number(name.as_bytes()).map_or(id, IdRef::Number)
        }
        (id, _) => id,
    })
}
