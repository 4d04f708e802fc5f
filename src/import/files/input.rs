//! A file that is about to be read, and its rows.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use crate::error::Result;
use crate::graph::{IdRef, plain_number};
use crate::import::text::{Budget, DecimalMark, Source, Table, ids, is_number, whole_number};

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
    pub(super) keep_columns: bool,
    pub(super) label: Option<String>,
    pub(super) label_is_optional: bool,
    pub(super) metrics: Vec<String>,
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
        Self {
            source,
            numeric_ids: false,
            decimal_mark: None,
            keep_columns: false,
            label: None,
            label_is_optional: false,
            metrics: Vec::new(),
        }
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

    /// Keeps the other columns of a table of [`pairs`](Self::pairs).
    ///
    /// ```
    /// let input = pspdb::files::Input::new("trip,from,to\nA7,1,2\n".as_bytes(), "trips.csv");
    /// let mut rows = input.keep_columns(true).pairs()?;
    /// assert_eq!(rows.other_columns(), ["trip"]);
    /// assert_eq!(rows.next().unwrap()?.others, ["A7"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn keep_columns(self, keep_columns: bool) -> Self {
        Self { keep_columns, ..self }
    }

    /// Picks the column that labels a table's [`locations`](Self::locations). For
    /// [`pairs`](Self::pairs), `name` picks two such as `from_name` and `to_name`.
    ///
    /// ```
    /// let input = pspdb::files::Input::new("shop,node\nMill,4\n".as_bytes(), "shops.csv");
    /// assert_eq!(input.label("shop").locations(|_| None)?[0].label.as_deref(), Some("Mill"));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn label(self, column: impl Into<String>) -> Self {
        Self { label: Some(column.into()), ..self }
    }

    /// As [`label`](Self::label), but [`locations`](Self::locations) without that column are no error.
    ///
    /// ```
    /// let input = pspdb::files::Input::new("4\n".as_bytes(), "depots.txt");
    /// assert_eq!(input.label_if_any("shop").locations(|_| None)?[0].label, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn label_if_any(self, column: impl Into<String>) -> Self {
        Self { label_is_optional: true, ..self.label(column) }
    }

    /// Names a store's metrics, so that [`updates`](Self::updates) can have a column for each. A
    /// column `weight` or `cost` is for the first, in place of one with its name.
    ///
    /// ```
    /// let text = "op,source,target,time,length\ninsert,1,2,30,400\n";
    /// let input = pspdb::files::Input::new(text.as_bytes(), "new.csv").metrics(["time", "length"]);
    /// assert_eq!(input.updates()?.next().unwrap()?.weights[1], ("length".into(), 400u64.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn metrics(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { metrics: names.into_iter().map(Into::into).collect(), ..self }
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
    pub(super) other_columns: Vec<String>,
    tally: Rc<Tally>,
}

/// What [`Rows`] shares with the function that reads them.
#[derive(Default)]
pub(super) struct Tally {
    blank_rows: Cell<u64>,
    budget: RefCell<Option<Budget>>,
}

impl Tally {
    /// Counts a row of this type with so many bytes of text, if the caller keeps the rows.
    #[inline]
    pub fn keep<T>(&self, text: usize) -> Result<()> {
        let mut budget = self.budget.borrow_mut();
        budget.as_mut().map_or(Ok(()), |budget| budget.keep(size_of::<T>() + 64 + text))
    }
}

type Next<'a, T> = Box<dyn FnMut() -> Result<Option<T>> + 'a>;

impl<'a, T> Rows<'a, T> {
    pub(super) fn new(mut next: impl FnMut(&Tally) -> Result<Option<T>> + 'a) -> Self {
        let tally = Rc::<Tally>::default();
        let shared = Rc::clone(&tally);
        Self { next: Some(Box::new(move || next(&shared))), other_columns: Vec::new(), tally }
    }

    /// One item for each row of a table.
    pub(super) fn of(table: Table<'a>, mut row: impl FnMut(&Table<'a>) -> Result<T> + 'a) -> Self {
        Self::some_of(table, move |table| row(table).map(Some))
    }

    /// As `of`, but passes over the rows that give `None`.
    pub(super) fn some_of(
        mut table: Table<'a>,
        mut row: impl FnMut(&Table<'a>) -> Result<Option<T>> + 'a,
    ) -> Self {
        Self::new(move |tally| {
            while table.advance()? {
                tally.blank_rows.set(table.blank);
                let item = tally.keep::<T>(table.row.bytes()).and_then(|()| row(&table));
                if let Some(item) = item.map_err(|error| table.place(error))? {
                    return Ok(Some(item));
                }
            }
            Ok(None)
        })
    }

    /// The names of the columns that [`Input::keep_columns`] keeps.
    pub fn other_columns(&self) -> &[String] {
        &self.other_columns
    }

    /// How many empty rows of a table were skipped above the latest row.
    ///
    /// ```
    /// let mut rows = pspdb::files::Input::new("1,2\n,\n3,4\n\n".as_bytes(), "p.csv").pairs()?;
    /// assert_eq!((rows.by_ref().count(), rows.blank_rows()), (2, 1));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn blank_rows(&self) -> u64 {
        self.tally.blank_rows.get()
    }

    /// For a caller that keeps every row: ends with an error once the rows would take a third of
    /// the memory that the process may use.
    ///
    /// ```
    /// let mut rows = pspdb::files::Input::new("close,1,2\n".as_bytes(), "changes").updates()?;
    /// rows.limit_to_memory();
    /// assert_eq!(rows.collect::<Result<Vec<_>, _>>()?.len(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn limit_to_memory(&mut self) {
        self.tally.budget.borrow_mut().get_or_insert_default();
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

/// Whether a field can only be a vertex: a number, `@LON,LAT` or `@LON,LAT,HEADING`.
pub(super) fn is_vertex(field: &[u8]) -> bool {
    let mut place = field.strip_prefix(b"@").unwrap_or_default().split(|&byte| byte == b',');
    is_number(field) || matches!(place.clone().count(), 2 | 3) && place.all(is_number)
}
