//! Lists of pairs.

use super::auxiliary::{Auxiliary, is_dimacs};
use super::coordinates::point;
use super::input::{Input, Rows, is_vertex, vertex};
use crate::error::Result;
use crate::graph::VertexId;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{LAT, LON, Names, is_index, key};
use crate::import::text::{Record, Table, invalid, is_number, refused};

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
    /// With [`Input::keep_columns`], the row's fields in the [`Rows::other_columns`].
    pub others: Vec<String>,
    /// With [`Input::label`], what the table calls the source and the target.
    pub labels: Option<Box<[String; 2]>>,
}

/// The columns that give a pair's two ends.
#[derive(Clone, Copy)]
pub(super) enum Ends {
    Ids([usize; 2]),
    Points { lon: [usize; 2], lat: [usize; 2], degrees: bool },
}

impl Ends {
    pub fn named(names: &Names) -> Option<Self> {
        let degrees = names.pair(&LAT[..2]).is_some();
        let points =
            || Some(Self::Points { lon: names.pair(LON)?, lat: names.pair(LAT)?, degrees });
        // Beside coordinates, a pair such as `from_name,to_name` holds labels.
        points().filter(|_| !names.has_ends()).or_else(|| names.ends().map(Self::Ids))
    }

    pub fn of(table: &Table<'_>) -> Result<Self> {
        let Some(header) = &table.header else { return Ok(Self::Ids([0, 1])) };
        let names = Names::of(header);
        let columns = names.data_columns();
        let only_two =
            (columns.len() == 2).then_some(Self::Ids([columns.start, columns.start + 1]));
        Self::named(&names).or(only_two).ok_or_else(|| {
            table.lines.fault(format!(
                "cannot tell the two ends' columns (the header has {}); name them `source` and `target`",
                header.listing()
            ))
        })
    }

    #[inline]
    pub fn end(self, row: &Record, side: usize, numeric_ids: bool) -> Result<VertexId> {
        let role = ["source", "target"][side];
        match self {
            Self::Ids(columns) => Ok(vertex(row.get(columns[side]), role, numeric_ids)?.to_id()),
            Self::Points { lon, lat, degrees } => {
                let point = point(row.get(lon[side]), row.get(lat[side]), degrees)?;
                let [x, y] = point.ok_or_else(|| invalid(format!("the {role} is missing")))?;
                Ok(VertexId::Name(format!("@{x},{y}")))
            }
        }
    }
}

fn label_columns(table: &Table<'_>, name: &str) -> Result<[usize; 2]> {
    let names = table.header.as_ref().map(Names::of).unwrap_or_default();
    names.pair(&[&key(name.as_bytes())]).ok_or_else(|| {
        let message = format!(
            "there are no two columns such as `from_{name}` and `to_{name}` for the labels"
        );
        refused(message).at(&table.lines.name)
    })
}

impl<'a> Input<'a> {
    /// Reads pairs: a table with the columns `source` and `target`, two columns under no header, or
    /// a DIMACS `.p2p` file. An id such as `"@8.4,49.0"` comes through as a name, and so do the
    /// columns `from_lon`, `from_lat`, `to_lon` and `to_lat`.
    ///
    /// ```
    /// let text = "p aux sp p2p 2\nq 1 2\nq 3 4\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "ny.p2p").pairs()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn pairs(self) -> Result<Rows<'a, Pair>> {
        let Self { source, numeric_ids, keep_columns, label, .. } = self;
        let mut lines = source.lines()?;
        if is_dimacs(&mut lines, b"q", 2)? {
            let mut file = Auxiliary::new(lines, "p2p", "q SOURCE TARGET");
            let pair = move |line, [source, target]: [&[u8]; 2]| {
                let source = vertex(source, "source", numeric_ids)?.to_id();
                let target = vertex(target, "target", numeric_ids)?.to_id();
                Ok(Pair { line, source, target, others: Vec::new(), labels: None })
            };
            return Ok(Rows::new(move |tally| {
                file.next(|line, ends: [&[u8]; 2]| {
                    tally.keep::<Pair>(ends[0].len() + ends[1].len())?;
                    pair(line, ends)
                })
            }));
        }
        let is_header = |row: &Record| {
            let names = Names::of(row);
            // Where ids are names, `user1,user2` may well be a pair.
            let is_no_pair = (numeric_ids || row.width() > 2) && !row.fields().any(is_number);
            names.has_ends()
                || is_no_pair && (Ends::named(&names).is_some() || names.are_automatic())
        };
        let is_data = |row: &Record| is_vertex(row.get(0)) && is_vertex(row.get(1));
        let (table, _) =
            header::open(lines, &Shape { is_header: &is_header, is_data: &is_data, fields: 2 })?;
        let ends = Ends::of(&table)?;
        let labelled = label.map(|name| label_columns(&table, &name)).transpose()?;
        let header = table.header.clone().filter(|_| keep_columns).unwrap_or_default();
        let kept =
            (0..header.width()).filter(|c| !matches!(ends, Ends::Ids(ids) if ids.contains(c)));
        let kept: Vec<usize> = kept.collect();
        let keys = Names::of(&header).0;
        let name = |&column: &usize| match column == 0 && is_index(&keys[0]) {
            true => "index".to_owned(),
            false => String::from_utf8_lossy(header.get(column)).into_owned(),
        };
        let other_columns = kept.iter().map(name).collect();
        let mut rows = Rows::of(table, move |table| {
            let row = &table.row;
            if table.header.is_none() && row.width() > 2 {
                return Err(invalid(format!(
                    "this row has {} fields, not 2; name the columns `source` and `target` in a \
                     header, and put quotes around an id with a comma in it",
                    row.width()
                )));
            }
            let (source, target) = (ends.end(row, 0, numeric_ids)?, ends.end(row, 1, numeric_ids)?);
            let mut others = Vec::with_capacity(kept.len());
            for &column in &kept {
                others.push(row.text(column, "field")?.to_owned());
            }
            let mut labels = None;
            if let Some([from, to]) = labelled {
                labels = Some(Box::new([
                    row.text(from, "label")?.into(),
                    row.text(to, "label")?.into(),
                ]));
            }
            Ok(Pair { line: table.line, source, target, others, labels })
        });
        rows.other_columns = other_columns;
        Ok(rows)
    }
}
