//! Lists of pairs and of ids.

use super::input::{Input, Rows, vertex};
use crate::error::Result;
use crate::graph::{IdRef, VertexId};
use crate::import::text::header::{self, Names, SOURCE, Shape, TARGET};
use crate::import::text::{Lines, Record, Separator, count, invalid, is_number, shown, words};

/// The names of a column of vertex ids.
pub(super) const VERTEX: &[&str] = &["vertex", "vertexid", "node", "nodeid", "id", "osmid"];
/// Words that head a list of numbers, but that could be vertices where ids are names.
const ROLES: &[&str] = &[
    "ids",
    "vertices",
    "nodes",
    "source",
    "sources",
    "target",
    "targets",
    "from",
    "to",
    "origin",
    "origins",
    "destination",
    "destinations",
    "depot",
    "depots",
    "place",
    "places",
];

/// A row of a file of pairs.
///
/// ```
/// let pair = pspdb::files::Input::new("3,4".as_bytes(), "p.csv").pairs()?.next().unwrap()?;
/// assert!(pair.line == 1 && pair.source == 3 && pair.target == 4);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The row's line, from 1.
    pub line: u64,
    /// Where the path starts.
    pub source: VertexId,
    /// Where it ends.
    pub target: VertexId,
}

/// A row of a list of ids.
///
/// ```
/// let row = pspdb::files::Input::new("\nOslo".as_bytes(), "ids").ids()?.next().unwrap()?;
/// assert!(row.line == 2 && row.id == "Oslo");
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listed {
    /// The row's line, from 1.
    pub line: u64,
    /// The vertex.
    pub id: VertexId,
}

/// Whether a field can only be a vertex: a number, or `@LON,LAT`.
fn is_vertex(field: &[u8]) -> bool {
    let mut place = field.strip_prefix(b"@").unwrap_or_default().split(|&byte| byte == b',');
    is_number(field) || place.clone().count() == 2 && place.all(is_number)
}

/// Whether the first line that is no DIMACS comment is a `p aux` line, or `tag` and numbers.
pub(super) fn is_dimacs(lines: &mut Lines<'_>, tag: &[u8], numbers: usize) -> Result<bool> {
    lines.look_ahead(|lines| {
        while lines.advance()? {
            let line = lines.line().to_ascii_lowercase();
            match &words(&line).take(numbers + 2).collect::<Vec<_>>()[..] {
                [] | [b"c", ..] => {}
                [b"p", b"aux", _, ..] => return Ok(true),
                [first, rest @ ..] => {
                    return Ok(*first == tag
                        && rest.len() == numbers
                        && rest.iter().all(|w| is_number(w)));
                }
            }
        }
        Ok(false)
    })
}

/// The lines of a DIMACS auxiliary file, checked against the count in its `p aux sp` line.
pub(super) struct Auxiliary<'a> {
    pub lines: Lines<'a>,
    kind: &'static str,
    form: &'static str,
    promised: Option<u64>,
    found: u64,
}

impl<'a> Auxiliary<'a> {
    /// `form` shows a data line, such as `q SOURCE TARGET`.
    pub fn new(lines: Lines<'a>, kind: &'static str, form: &'static str) -> Self {
        Self { lines, kind, form, promised: None, found: 0 }
    }

    /// Reads the next data line's `N` values through `row`.
    pub fn next<const N: usize, T>(
        &mut self,
        row: impl FnOnce(u64, [&[u8]; N]) -> Result<T>,
    ) -> Result<Option<T>> {
        while self.lines.advance_to_content(b"cC")? {
            let line = self.lines.line();
            let mut rest = words(line);
            let tag = rest.next().unwrap_or_default();
            if tag.eq_ignore_ascii_case(b"p")
                && rest.nth(2).is_some_and(|kind| kind.eq_ignore_ascii_case(self.kind.as_bytes()))
            {
                self.promised = Some(count(rest.next(), "count").map_err(|e| self.lines.place(e))?);
                continue;
            }
            let values = [(); N].map(|()| rest.next().unwrap_or_default());
            if !tag.eq_ignore_ascii_case(&self.form.as_bytes()[..1]) || rest.next().is_some() {
                let message = format!("expected `{}`, but found `{}`", self.form, shown(line));
                return Err(self.lines.place(invalid(message)));
            }
            self.found += 1;
            return row(self.lines.number(), values).map(Some).map_err(|e| self.lines.place(e));
        }
        match self.promised.filter(|&promised| promised != self.found) {
            None => Ok(None),
            Some(promised) => Err(self.lines.fault(format!(
                "the `p` line promises {promised} rows, but the file has {}; is it cut short?",
                self.found
            ))),
        }
    }
}

impl<'a> Input<'a> {
    /// Reads pairs: a table with the columns `source` and `target`, two columns under no header, or
    /// a DIMACS `.p2p` file. An id such as `"@8.4,49.0"` comes through as a name.
    ///
    /// ```
    /// let text = "p aux sp p2p 2\nq 1 2\nq 3 4\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "ny.p2p").pairs()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn pairs(self) -> Result<Rows<'a, Pair>> {
        let Self { source, numeric_ids, .. } = self;
        let pair = move |line, [source, target]: [&[u8]; 2]| {
            let source = vertex(source, "source", numeric_ids)?.to_id();
            Ok(Pair { line, source, target: vertex(target, "target", numeric_ids)?.to_id() })
        };
        let mut lines = source.lines()?;
        if is_dimacs(&mut lines, b"q", 2)? {
            let mut file = Auxiliary::new(lines, "p2p", "q SOURCE TARGET");
            return Ok(Rows::new(move || file.next(pair)));
        }
        let shape = Shape {
            is_header: &|row| Names::of(row).has_ends(),
            is_data: &|row| is_vertex(row.get(0)) && is_vertex(row.get(1)),
            fields: 2,
        };
        let (table, _) = header::open(lines, &shape)?;
        let names = table.header.as_ref().map(Names::of).unwrap_or_default();
        let columns = [names.find(SOURCE).unwrap_or(0), names.find(TARGET).unwrap_or(1)];
        Ok(Rows::of(table, move |table| {
            if table.header.is_none() && table.row.width() > 2 {
                return Err(invalid(format!(
                    "this row has {} fields, not 2; name the columns `source` and `target` in a \
                     header, and put quotes around an id with a comma in it",
                    table.row.width()
                )));
            }
            pair(table.line, columns.map(|column| table.row.get(column)))
        }))
    }

    /// Reads a list of ids: one on each line, or the column `id`, `vertex` or `node` of a table.
    ///
    /// ```
    /// let text = "vertex,distance\n4,0\n8,2.5\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "near.csv").ids()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn ids(self) -> Result<Rows<'a, Listed>> {
        let Self { source, numeric_ids, .. } = self;
        let column = |row: &Record| {
            let names = Names::of(row);
            names.find(VERTEX).or(names.find(ROLES).filter(|_| numeric_ids && row.width() == 1))
        };
        let shape = Shape {
            is_header: &|row| column(row).is_some(),
            is_data: &|row| row.width() == 1 && is_vertex(row.get(0)),
            fields: 1,
        };
        let (mut table, _) = header::open(source.lines()?, &shape)?;
        let column = table.header.as_ref().and_then(column).unwrap_or(0);
        if table.widest == 1 {
            table.separator = Separator::NONE;
        }
        let listed = move || {
            while table.advance()? {
                let field = table.row.get(column);
                // A spreadsheet pads a list with separators if any other cell was ever used.
                let padding = field.iter().rev().take_while(|byte| b",; ".contains(byte)).count();
                let bare = &field[..field.len() - padding];
                let whole_line =
                    table.separator == Separator::NONE && !table.lines.line().contains(&b'"');
                if whole_line && bare.is_empty() {
                    continue;
                }
                let field = if whole_line && is_number(bare) { bare } else { field };
                let id = vertex(field, "id", numeric_ids).map(IdRef::to_id);
                return Ok(Some(Listed { line: table.line, id: id.map_err(|e| table.place(e))? }));
            }
            Ok(None)
        };
        Ok(Rows::new(listed))
    }
}
