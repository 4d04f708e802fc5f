//! The one error type of the library.

use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

/// The result of every fallible call in this crate.
///
/// ```
/// fn read(path: &str) -> pspdb::Result<pspdb::Graph> {
///     pspdb::Graph::read(path)
/// }
/// assert!(read("no-such-file.gr").is_err());
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. The message says what happened, where, and what to do next.
///
/// ```
/// let error = pspdb::Graph::read("no-such-file.gr").unwrap_err();
/// assert_eq!(error.kind(), pspdb::ErrorKind::Io);
/// assert!(error.to_string().contains("no-such-file.gr"));
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    row: Option<usize>,
    /// Nothing changes it, so a panic cannot leave it broken.
    source: Option<Arc<AssertUnwindSafe<io::Error>>>,
    poisoned: bool,
}

/// The class of an [`Error`], for programs that react to it.
///
/// ```
/// let error = pspdb::Graph::read("no-such-file.gr").unwrap_err();
/// assert!(matches!(error.kind(), pspdb::ErrorKind::Io));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a file operation.
    Io,
    /// A file, weight or id is malformed or ambiguous.
    Input,
    /// The options cannot work together, or not on this graph.
    Options,
    /// The vertex is not in the graph.
    UnknownVertex,
    /// No edge matches a change.
    UnknownEdge,
    /// A handle or a set of places belongs to a state that has since changed.
    Stale,
    /// The index would not fit in memory or on disk.
    TooLarge,
    /// The destination already exists.
    Exists,
    /// The path holds no store.
    NotAStore,
    /// A file of the store is missing, cut short or fails its checksum.
    Damaged,
    /// The store was written by a newer version.
    NewerFormat,
    /// Another writer has the store open.
    Locked,
    /// The handle cannot write: it was opened read-only, or an earlier write failed.
    ReadOnly,
    /// The work was cancelled through its [`Monitor`](crate::Monitor).
    Cancelled,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            row: None,
            source: None,
            poisoned: false,
        }))
    }

    /// A failed file operation: `action` completes "cannot ...".
    #[cold]
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {action} {}: {cause}", path.display()))
            .because(cause)
    }

    /// Keeps a copy of `cause` as the source.
    #[cold]
    pub(crate) fn because(mut self, cause: &io::Error) -> Self {
        let described = || io::Error::new(cause.kind(), cause.to_string());
        let copy = cause.raw_os_error().map_or_else(described, io::Error::from_raw_os_error);
        self.0.source = Some(Arc::new(AssertUnwindSafe(copy)));
        self
    }

    /// The refusal of a handle whose earlier write failed with `cause`, or panicked.
    #[cold]
    pub(crate) fn poisoned(cause: Option<&Self>) -> Self {
        let what = cause.map_or_else(|| "panicked".into(), |cause| format!("failed ({cause})"));
        let message = format!("an earlier write {what}; open the store again");
        let mut error = Self::new(ErrorKind::ReadOnly, message);
        (error.0.source, error.0.poisoned) = (cause.and_then(|cause| cause.0.source.clone()), true);
        error
    }

    /// Whether a handle refused to write because an earlier write failed, and not because it may
    /// only read. Both are [`ErrorKind::ReadOnly`], but only this one ends when the store is opened
    /// again.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let reader = pspdb::Store::open_read_only(&path)?;
    /// assert!(!reader.checkpoint().unwrap_err().is_poisoned());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn is_poisoned(&self) -> bool {
        self.0.poisoned
    }

    /// Stored data that contradicts itself.
    #[cold]
    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        Self::new(
            ErrorKind::Damaged,
            format!("the store is damaged: {cause}; restore a backup or build it again"),
        )
    }

    /// Puts a place, such as a file and line, before the message.
    #[cold]
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        let message = format!("{place}: {self}");
        Self(Box::new(Details { message, row: None, ..*self.0 }))
    }

    /// The class of this error.
    ///
    /// ```
    /// let error = pspdb::Graph::read("no-such-file.gr").unwrap_err();
    /// assert_eq!(error.kind(), pspdb::ErrorKind::Io);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The same error, for a batch that the user never saw.
    #[cold]
    pub(crate) fn without_row(mut self) -> Self {
        self.0.row = None;
        self
    }

    /// Blames one item of a batch or list, counted from 0.
    #[cold]
    pub(crate) fn in_row(mut self, row: usize) -> Self {
        self.0.row = Some(row);
        self
    }

    /// The position, from 0, of the change or pair that was refused, if one was. The message
    /// starts with it, counted from 1; the alternate form (`{:#}`) leaves that out.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let error = store.snapshot().distances(&[(1, 2), (1, 99)]).unwrap_err();
    /// assert_eq!(error.row(), Some(1));
    /// assert_eq!(error.to_string(), "row 2: unknown vertex 99");
    /// assert_eq!(format!("{error:#}"), "unknown vertex 99");
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(row) = self.0.row.filter(|_| !f.alternate()) {
            write!(f, "row {}: ", row + 1)?;
        }
        Printable(&self.0.message).fmt(f)
    }
}

/// A text with its control characters escaped, so that an id in a message cannot steer a terminal.
pub(crate) struct Printable<'t>(pub &'t str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c.is_control() {
            true => write!(f, "{}", c.escape_default()),
            false => write!(f, "{c}"),
        })
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {
    /// The [`io::Error`] of a failed file operation. The message includes its text already.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &source.0 as _)
    }
}
